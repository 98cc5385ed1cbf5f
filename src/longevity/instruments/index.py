"""The mortality index behind a contract: its cohorts, its fixed leg and its published past."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from inspect import cleandoc, getdoc
from typing import ClassVar, Self

import numpy as np

from longevity.arrays import FloatArray
from longevity.calls import remembered
from longevity.errors import InputError, require_choice
from longevity.instruments.instrument import Basis, Instrument
from longevity.instruments.instrument import Tables as Tables
from longevity.liabilities.portfolio import MAX_AMOUNT
from longevity.models.model import MortalityModel
from longevity.scenarios.block import Block
from longevity.tables.closure import FINAL_AGE
from longevity.tables.experience import SEXES
from longevity.tables.life_table import LifeTable, rate_from_q


@dataclass(frozen=True)
class Cohort:
    """One part of a basket: a `sex`, a whole `age` on 1 January of the first year, and a relative `weight`.

    >>> basket = [lg.Cohort("male", 65, weight=2), lg.Cohort("female", 62)]
    >>> lg.SurvivorSwap(basket=basket, term=10).basket[1]
    Cohort(sex='female', age=62, weight=1.0)
    """

    sex: str
    age: int
    weight: float = 1.0

    def __post_init__(self) -> None:
        require_choice("sex", self.sex, SEXES)
        if not isinstance(self.age, int | np.integer) or not 0 <= self.age < FINAL_AGE:
            raise InputError(f"A cohort's age is {self.age!r}. Give a whole number below {FINAL_AGE}.")
        if not 0 < self.weight <= MAX_AMOUNT:
            raise InputError(
                f"A cohort's weight is {self.weight!r}. Give a positive number up to {MAX_AMOUNT:,.0f}."
            )


def table_for(tables: Tables, sex: str) -> LifeTable:
    """Return the table of one sex."""
    if isinstance(tables, LifeTable):
        return tables
    if sex not in tables:
        raise InputError(f"There is a table for {' and '.join(tables)}, but none for {sex}. Add one.")
    return tables[sex]


@dataclass(frozen=True, eq=False, kw_only=True)
class IndexInstrument(Instrument):
    """A contract on one cohort (`sex`, whole `age`) or on a `basket`, whose weights are scaled to sum to 1.

    Payments are multiplied by the `notional`, in money, and `coupon` is the agreed yearly amount of a
    contract that has been struck. `term` counts calendar year ends. `population` names one of the model's.
    The `fixed` leg is the model's best estimate unless a table is given.

    A running contract gives its `start_year`, its `fixed` table, and the rates `published` since: a table by
    year, or for one cohort a list of central rates. Its ages and term are those at the start.
    """

    follows_book: ClassVar[bool | None] = False
    ages_rise: ClassVar[bool] = True
    """Whether the index follows its cohorts, rather than the same ages in every year."""
    term: int
    sex: str | None = None
    age: int | None = None
    basket: Sequence[Cohort] = ()
    population: str | None = None
    fixed: Tables | None = None
    start_year: int | None = None
    published: Tables | Sequence[float] | None = None

    def __init_subclass__(cls) -> None:
        """Put the terms that all contracts on an index share into each one's help, before its example."""
        super().__init_subclass__()
        if cls.__doc__:
            own, prompt, example = cleandoc(cls.__doc__).partition(">>>")
            cls.__doc__ = f"{own.strip()}\n\n{getdoc(IndexInstrument)}\n\n{prompt}{example}".strip()

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_years("term")
        object.__setattr__(self, "basket", tuple(self.basket))
        if {self.sex is None, self.age is None} != {bool(self.basket)}:
            raise InputError(f"{type(self).__name__} needs either sex and age, or a basket, and not both.")
        self.require(
            self.published is None or self.start_year is not None, "start_year", "given with published"
        )
        self.require(bool(self.cohorts), "basket", "a list of cohorts")

    @property
    def cohorts(self) -> Sequence[Cohort]:
        """The cohorts of the index."""
        return self.basket if self.sex is None or self.age is None else (Cohort(self.sex, self.age),)

    @property
    def starts_today(self) -> bool:
        """Whether it has no `start_year`."""
        return self.start_year is None

    def on_population(self, population: str, model: MortalityModel) -> Self:
        """Return the contract on another `population` of the `model`.

        A new contract's fixed table then gives way to the best estimate.
        """
        if (self.population or model.populations[0]) == population:
            return self
        return replace(self, population=population, fixed=None if self.start_year is None else self.fixed)

    def struck_on(self, model: MortalityModel) -> Self:
        """Return the contract with a `model`'s best estimate as its fixed leg, unless one has been agreed."""
        if self.fixed is not None:
            return self
        sexes = {cohort.sex for cohort in self.cohorts}
        return replace(self, fixed={sex: model.table(sex, population=self.population) for sex in sexes})

    def years_run(self, basis: Basis) -> int:
        """Return the number of year ends from the contract's start to the valuation date of the `basis`."""
        now = basis.scenarios.timeline.first_year
        passed = 0 if self.start_year is None else now - self.start_year
        self.require(
            0 <= passed < self.term, "start_year", f"from {now - self.term + 1} to {now}, to be running"
        )
        self.require(
            not passed or self.fixed is not None, "fixed", "the agreed table, for a running contract"
        )
        return passed

    def years_left(self, basis: Basis) -> int:
        """Return the number of year ends from the valuation date of the `basis` to maturity."""
        return self.term - self.years_run(basis)

    def average(self, by_cohort: FloatArray) -> FloatArray:
        """Return the basket's weighted mean of `by_cohort`, from years x cohorts x paths to years x paths."""
        weights = np.array([cohort.weight for cohort in self.cohorts])
        return np.asarray((weights / weights.sum()) @ by_cohort)

    def rates(self, paths: Block, basis: Basis, years: range, *, cohort: bool = True) -> FloatArray:
        """Return the index's central rates on the `paths`, as years x cohorts x paths.

        `years` count from 0, the current year of the `basis`. Without `cohort`, the ages stay as they are
        instead of rising with the years. The part of the first year that has passed is at the best estimate,
        whatever shock or stress the paths hold.
        """
        rates, elapsed = self._path_rates(paths, basis, years, cohort), basis.scenarios.timeline.elapsed
        if elapsed and 0 in years:
            key = ("passed", tuple(self.cohorts), self.population, self.years_run(basis), cohort)
            passed = remembered(
                basis.memo,
                key,
                lambda: self._path_rates(basis.scenarios.central(), basis, range(1), cohort)[0],
            )
            rates[0] = elapsed * passed + (1 - elapsed) * rates[0]
        return rates

    def _path_rates(self, paths: Block, basis: Basis, years: range, cohort: bool = True) -> FloatArray:
        rates = np.empty((len(years), len(self.cohorts), paths.paths))
        passed = self.years_run(basis) if cohort else 0
        for sex in dict.fromkeys(each.sex for each in self.cohorts):
            columns = [index for index, each in enumerate(self.cohorts) if each.sex == sex]
            ages = [self.cohorts[index].age + passed for index in columns]
            rates[:, columns] = paths.rates(sex, ages, years, self.population, cohort=cohort, keep=True)
        return rates

    def fixed_rates(self, basis: Basis, years: range, *, cohort: bool = True) -> FloatArray:
        """Return the fixed leg's central rates, as years x cohorts x 1.

        `years` count from 0, the current year of the `basis`, so last year is -1. Without `cohort`, the ages
        stay as they are instead of rising with the years.
        """
        if self.fixed is not None:
            return self._look_up(self.fixed, basis, years, cohort)
        key = (tuple(self.cohorts), self.population, years, cohort)
        return remembered(
            basis.memo, key, lambda: self.rates(basis.scenarios.central(), basis, years, cohort=cohort)
        )

    def _look_up(self, tables: Tables, basis: Basis, years: range, cohort: bool = True) -> FloatArray:
        steps, now = np.array(years, dtype=np.int64), basis.scenarios.timeline.first_year
        older = cohort * (steps + self.years_run(basis))
        columns = [table_for(tables, each.sex).q_at(each.age + older, now + steps) for each in self.cohorts]
        return rate_from_q(np.stack(columns, axis=1))[:, :, None]

    def published_rates(self, basis: Basis) -> FloatArray:
        """Return the central rates of the years before the current one of the `basis`, as years x cohorts x 1."""
        passed, now = self.years_run(basis), basis.scenarios.timeline.first_year
        if not passed and self.published is None:
            return np.zeros((0, len(self.cohorts), 1))
        wanted = f"the index's rates for each of the {passed} years from {self.start_year} up to {now - 1}"
        if isinstance(self.published, LifeTable | Mapping):
            for each in self.cohorts:
                table = table_for(self.published, each.sex)
                covered = now - 1 in table.years and each.age + self.ages_rise * (passed - 1) in table.ages
                self.require(covered or not passed, "published", wanted)
            return self._look_up(self.published, basis, range(-passed, 0), self.ages_rise)
        rates = np.asarray(() if self.published is None else self.published, dtype=np.float64)
        self.require(rates.shape == (passed,), "published", wanted)
        self.require(
            bool(((rates >= 0) & (rates <= 1)).all()), "published", "central rates as decimals, 0 to 1"
        )
        self.require(len(self.cohorts) == 1, "published", "a table by age and year, for a basket")
        return rates[:, None, None]

    def survival(self, paths: Block, basis: Basis, years: int) -> FloatArray:
        """Return survival on the `paths` from the contract's start, as years x cohorts x paths.

        It is given at the next `years` year ends after the valuation date of the `basis`.
        """
        past = self.published_rates(basis).sum(axis=0)
        rates = self._path_rates if self.start_year is None else self.rates
        return self._survival(rates(paths, basis, range(years)), past, basis)

    def fixed_survival(self, basis: Basis, years: int) -> FloatArray:
        """Return the fixed leg's survival on the `basis`, from the start to the next `years` year ends."""
        passed = self.years_run(basis)
        rates = self.fixed_rates(basis, range(-passed, years))
        return self._survival(rates[passed:], rates[:passed].sum(axis=0), basis)

    def _survival(self, rates: FloatArray, past: FloatArray, basis: Basis) -> FloatArray:
        hazard = -rates
        if self.start_year is None:
            hazard[0] *= 1 - basis.scenarios.timeline.elapsed
        hazard[0] -= past
        for year in range(1, len(hazard)):
            hazard[year] += hazard[year - 1]
        return np.exp(hazard, out=hazard)


def at_maturity(amount: FloatArray, years: int) -> FloatArray:
    """Return one payment for each path as the last of `years` yearly payments."""
    payments = np.zeros((years, *np.shape(amount)))
    payments[-1] = amount
    return payments
