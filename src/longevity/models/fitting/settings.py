"""The choices, beyond the model itself, that shape a fit and its projection."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from longevity.arrays import FloatArray, IntArray
from longevity.errors import InputError, require_choice
from longevity.models.fitting.time_series import Arima


def whole_numbers(setting: str, values: Any, example: str, count: int | None = None) -> tuple[int, ...]:
    """Return a setting as a tuple of whole numbers, or raise an `InputError` that shows an example."""
    try:
        numbers = tuple(values)
    except TypeError:
        numbers = (None,)
    if not all(isinstance(n, int | np.integer) for n in numbers) or count not in (None, len(numbers)):
        raise InputError(f"{setting} is {values!r}. Give whole numbers, such as {example}.")
    return tuple(int(number) for number in numbers)


def whole_range(setting: str, values: Any) -> tuple[int, int] | None:
    """Return a setting as an inclusive range, or None where it is not given."""
    if values is None:
        return None
    low, high = whole_numbers(setting, values, "(60, 89)" if "age" in setting else "(1970, 2019)", 2)
    return low, high


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What every `fit` takes as keywords.

    `clip` gives the first and last n cohorts no weight. `year_weights` (0 to 1) weigh a year in the
    likelihood and in the dynamics; years in `bridge` count in the likelihood, but their index is replaced
    by a straight line. An ARIMA model is an `Arima` or its (p, d, q). `closure_ages` are those through
    which Kannisto's line runs: by default the last eleven fitted ages up to 100.
    """

    clip: int = 0
    year_weights: Mapping[int, float] = field(default_factory=dict)
    bridge: tuple[int, ...] = ()
    period_arima: Arima = field(default_factory=Arima)
    cohort_arima: Arima = field(default_factory=lambda: Arima(1, 1, 0))
    jump_off: Literal["fitted", "observed"] = "fitted"
    closure_ages: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        require_choice("jump_off", self.jump_off, ("fitted", "observed"))
        if not isinstance(self.clip, int | np.integer) or self.clip < 0:
            raise InputError(f"clip is {self.clip!r}. Give a whole number of cohorts, from 0.")
        try:
            weights = {int(year): float(weight) for year, weight in self.year_weights.items()}
        except (AttributeError, TypeError, ValueError):
            weights = {0: np.nan}
        if not all(0 <= weight <= 1 for weight in weights.values()):
            raise InputError(
                f"year_weights is {self.year_weights!r}. Map years to weights from 0 to 1, such as {{2020: 0}}."
            )
        object.__setattr__(self, "year_weights", weights)
        object.__setattr__(self, "bridge", whole_numbers("bridge", self.bridge, "[2020, 2021]"))
        object.__setattr__(self, "closure_ages", whole_range("closure_ages", self.closure_ages))
        for name in ("period_arima", "cohort_arima"):
            if not isinstance(order := getattr(self, name), Arima):
                p, d, q = whole_numbers(name, order, "(1, 1, 0)", 3)
                object.__setattr__(self, name, Arima(p, d, q, constant=d < 2))

    def check_years(self, years: IntArray) -> None:
        """Raise an `InputError` if a named year is not among `years`, or rules out the jump-off."""
        if outside := sorted({*self.year_weights, *self.bridge} - set(years.tolist())):
            raise InputError(
                f"{outside[0]} is weighted or bridged, but the fit covers {years[0]}-{years[-1]}. "
                "Name only years within the fit."
            )
        if self.jump_off == "observed" and self.index_weights(years)[-1] < 1:
            raise InputError(
                f"An observed jump-off would carry {years[-1]} into every later year, but that year is "
                "weighted down or bridged. Use the fitted jump-off."
            )

    def likelihood_weights(self, years: IntArray) -> FloatArray:
        """Return each year's weight in the likelihood."""
        return np.array([self.year_weights.get(year, 1.0) for year in years.tolist()])

    def index_weights(self, years: IntArray) -> FloatArray:
        """Return each year's weight in the dynamics."""
        return self.likelihood_weights(years) * [year not in self.bridge for year in years.tolist()]

    def describe(self, cohort: bool) -> dict[str, str | float | int | bool]:
        """Return the settings as a model's assumptions."""
        weights = ", ".join(f"{year}: {weight:g}" for year, weight in sorted(self.year_weights.items()))
        return {
            "clip": int(self.clip),
            "year_weights": weights or "none",
            "bridge": ", ".join(map(str, self.bridge)) or "none",
            "period_arima": str(self.period_arima),
            **({"cohort_arima": str(self.cohort_arima)} if cohort else {}),
            "jump_off": self.jump_off,
        }
