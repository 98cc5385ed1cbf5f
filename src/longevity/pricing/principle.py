"""What a pricing principle is: a rule that turns simulated payments into a risk loading."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self, get_args

import numpy as np

from longevity.arrays import FloatArray
from longevity.curves import CurveLike, as_curve
from longevity.errors import InputError, require_choice, warn
from longevity.instruments.instrument import Basis, Instrument, LegalForm, present_values
from longevity.liabilities.book import Book
from longevity.liabilities.portfolio import Portfolio
from longevity.scenarios.estimates import Estimate
from longevity.scenarios.scenario_set import Reader, Scenarios
from longevity.wording import principle_words

MAX_PAYMENTS = 250_000_000
_FEWEST_CARRYING_PATHS = 100


@dataclass(frozen=True, eq=False)
class Deal:
    """An instrument on a scenario set. Its payments are simulated once, for every principle that asks."""

    instrument: Instrument
    basis: Basis
    portfolio: Portfolio | None = None
    name: str = ""
    """The hedge's, for warnings."""
    memo: dict[object, Estimate] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls,
        instrument: Instrument,
        scenarios: Scenarios,
        curve: CurveLike,
        book: Portfolio | None,
        legal_form: LegalForm | None = None,
    ) -> Deal:
        """Return the deal on the curve of its legal form, with the hedger's portfolio where there is one."""
        rates = as_curve(curve)
        rates.check_date(scenarios.valuation_date)
        require_choice("legal_form", legal_form or instrument.legal_form, get_args(LegalForm))
        basis = Basis(scenarios, rates, Book(book, scenarios, rates) if book else None)
        return cls(instrument, basis.of(legal_form or instrument.legal_form), book)

    @property
    def discount(self) -> FloatArray:
        """The discount factor of each payment."""
        return self.basis.discount(self.instrument.years_left(self.basis))

    @property
    def fixed_leg_value(self) -> float | None:
        """Today's value of the payments that a fee is a share of, if the contract is quoted by one."""
        fixed = self.instrument.fixed_leg(self.basis)
        return None if fixed is None else float(self.discount @ fixed)

    @cached_property
    def payments(self) -> FloatArray:
        """What the hedger receives and the seller pays, in money, as years x paths."""
        years, paths = len(self.discount), self.basis.scenarios.paths
        if years * paths > MAX_PAYMENTS:
            raise InputError(
                f"{years} years of payments on {paths:,} paths would take too much memory. "
                f"Use fewer paths: at most {MAX_PAYMENTS // years:,}."
            )
        return self._collect(self.basis.scenarios, partial(self.instrument.payments, basis=self.basis))

    @cached_property
    def present_values(self) -> FloatArray:
        """The payments' present value on each path."""
        return self.basis.present_value(self.payments)

    def present_values_on(self, scenarios: Scenarios) -> FloatArray:
        """Return the present values on changed scenarios, with the fixed leg as it was."""
        return self._collect(scenarios, partial(present_values, [self.instrument], self.basis)).ravel()

    def _collect(self, scenarios: Scenarios, reader: Reader) -> FloatArray:
        return scenarios.collect(reader, "Pricing", light=self.instrument.follows_book is False)


@dataclass(frozen=True, eq=False)
class Loading:
    """A risk loading today, in money, with what else its principle has to say.

    `influence` is each path's on the loading, where the principle knows it. `details` holds further
    figures, and `yearly` further columns by year.
    """

    amount: Estimate
    influence: FloatArray | None = None
    details: Mapping[str, Estimate] = field(default_factory=dict)
    yearly: Mapping[str, FloatArray] = field(default_factory=dict)


@dataclass(frozen=True)
class Principle(ABC):
    """The base of the pricing principles; `parameter` names the setting that a quote can determine.

    >>> isinstance(lg.WangTransform(0.1), lg.Principle), lg.WangTransform.parameter
    (True, 'distortion')
    """

    name: ClassVar[str]
    parameter: ClassVar[str]
    proportional: ClassVar[bool] = True
    """Whether the loading is in proportion to the notional."""
    is_mean: ClassVar[bool] = False
    """Whether the premium is a mean over paths of its own, which may pay more or less than any of the deal's."""
    limits: ClassVar[tuple[float, float]] = (-3.0, 3.0)
    """The least and the greatest value of the parameter; one beyond them is taken for a percentage."""

    def __post_init__(self) -> None:
        for setting, value in asdict(self).items():
            if isinstance(value, float) and not np.isfinite(value):
                raise InputError(f"{setting} is {value}. Give a finite number.")
        (low, high), given = self.limits, getattr(self, self.parameter)
        if not low <= given <= high:
            raise InputError(f"{self.parameter} is {given}. Give a decimal from {low:g} to {high:g}.")

    @abstractmethod
    def loading(self, deal: Deal) -> Loading:
        """Return what the seller asks for a `deal` above its expected present value, in today's money."""

    def loading_amount(self, deal: Deal, multiple: float = 1.0) -> float:
        """Return the loading alone, without its error, on a `multiple` of the `deal`."""
        return multiple * self.loading(deal).amount.value

    def search_range(self, deal: Deal) -> tuple[float, float]:
        """Return the least and the greatest value of the parameter that calibration may choose for a `deal`."""
        return self.limits

    def with_parameter(self, value: float) -> Self:
        """Return the same principle with another `value` of its parameter."""
        changes: dict[str, Any] = {self.parameter: float(value)}
        return replace(self, **changes)

    def check_paths(self, deal: Deal, carrying: float, figure: str, remedy: str) -> None:
        """Warn if a `deal`'s paths are too few for the `figure` of that name, and suggest a `remedy`.

        `carrying` is the number of paths on which the figure in effect rests.
        """
        paths = deal.basis.scenarios.paths
        if carrying < min(_FEWEST_CARRYING_PATHS, paths / 4):
            warn(
                f"Pricing by {principle_words(self.name)}: about {carrying:.0f} of {paths:,} paths carry {figure}, "
                f"so it and its error are unreliable. {remedy}, or add paths."
            )
