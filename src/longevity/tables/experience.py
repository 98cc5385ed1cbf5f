"""Deaths and exposures on a grid of single ages and calendar years."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray, IntArray, frozen
from longevity.errors import InputError, Problems, require_choice, warn
from longevity.results import Result

SEXES = ("male", "female", "total")


@dataclass(frozen=True, eq=False, kw_only=True)
class Experience(Result):
    """One population's deaths and exposures, as ages x years; NaN marks a missing cell.

    Central exposure is in person-years. Initial exposure counts the lives at the start of the year. With
    `open_last_age`, the last row holds that age and all above it. `deaths` and `exposure` start at `first_age`
    and `first_year`, and `exposure_kind` is "central" or "initial". `sex` is "male", "female" or "total", and
    `name` labels the data in messages and charts.
    """

    deaths: FloatArray
    exposure: FloatArray
    first_age: int
    first_year: int
    sex: str = "total"
    exposure_kind: Literal["central", "initial"] = "central"
    open_last_age: bool = False
    name: str = "experience"

    def __post_init__(self) -> None:
        object.__setattr__(self, "deaths", frozen(self.deaths))
        object.__setattr__(self, "exposure", frozen(self.exposure))
        require_choice("sex", self.sex, SEXES)
        require_choice("exposure_kind", self.exposure_kind, ("central", "initial"))
        if self.deaths.ndim != 2 or self.deaths.shape != self.exposure.shape or not self.deaths.size:
            raise InputError(
                f"{self.name}: deaths have shape {self.deaths.shape} and exposures {self.exposure.shape}. "
                "Give both on the same grid of ages x years."
            )
        problems = Problems(self.name)
        for label, values in (("deaths", self.deaths), ("exposure", self.exposure)):
            if (wrong := (values < 0) | np.isinf(values)).any():
                cause = f"{label} must be finite and not negative. Correct the cell or leave it empty."
                places = (f"age {self.ages[x]}, year {self.years[t]}" for x, t in np.argwhere(wrong))
                problems.add_many(((place, cause) for place in places), int(wrong.sum()))
        problems.raise_any()

    @property
    def ages(self) -> IntArray:
        """The age of each row."""
        return self.first_age + np.arange(self.deaths.shape[0])

    @property
    def years(self) -> IntArray:
        """The calendar year of each column."""
        return self.first_year + np.arange(self.deaths.shape[1])

    @property
    def central_exposure(self) -> FloatArray:
        """Person-years lived; initial exposure is reduced by half the deaths."""
        return self.exposure if self.exposure_kind == "central" else self.exposure - self.deaths / 2

    @property
    def initial_exposure(self) -> FloatArray:
        """Lives at the start of the year; central exposure is raised by half the deaths."""
        return self.exposure if self.exposure_kind == "initial" else self.exposure + self.deaths / 2

    def select(self, ages: tuple[int, int] | None = None, years: tuple[int, int] | None = None) -> Experience:
        """Return the part within the `ages` and the calendar `years`, each an inclusive (first, last)."""
        rows = span(self.name, "ages", ages, self.ages)
        columns = span(self.name, "years", years, self.years)
        return replace(
            self,
            deaths=self.deaths[rows, columns],
            exposure=self.exposure[rows, columns],
            first_age=self.first_age + rows.start,
            first_year=self.first_year + columns.start,
            open_last_age=self.open_last_age and rows.stop == len(self.ages),
        )

    def single_ages(self) -> Experience:
        """Return the data without an open last age, with a warning if there was one."""
        if not self.open_last_age:
            return self
        warn(f"{self.name}: the open age group {self.ages[-1]}+ is left out, as it is not a single age.")
        return self.select(ages=(self.first_age, int(self.ages[-1]) - 1))

    def usable_counts(self) -> tuple[FloatArray, FloatArray]:
        """Return deaths and central exposure, both zero in cells that are missing or have no exposure.

        A warning counts the cells whose deaths or exposure are lost that way.
        """
        exposure = self.central_exposure
        usable = (exposure > 0) & ~np.isnan(self.deaths)
        if not usable.any():
            raise InputError(f"{self.name} has no exposure in these ages and years. Choose others.")
        if lost := int((~usable & ((self.deaths > 0) | (exposure > 0))).sum()):
            warn(f"{self.name}: {lost:,} cell(s) that lack either deaths or exposure are left out.")
        return np.where(usable, self.deaths, 0.0), np.where(usable, exposure, 0.0)

    def to_frame(self) -> pd.DataFrame:
        """Return deaths and exposure, one row for each age and year."""
        index = pd.MultiIndex.from_product([self.ages.tolist(), self.years.tolist()], names=["age", "year"])
        return pd.DataFrame({"deaths": self.deaths.ravel(), "exposure": self.exposure.ravel()}, index=index)


def span(source: str, label: str, wanted: tuple[int, int] | None, held: IntArray) -> slice:
    """Return the positions of an inclusive range within consecutive `held` values."""
    first, last = int(held[0]), int(held[-1])
    low, high = wanted or (first, last)
    if not first <= low <= high <= last:
        raise InputError(
            f"{source} holds {label} {first}-{last}, so {label} {low}-{high} cannot be used. "
            "Choose a rising range inside it."
        )
    return slice(low - first, high - first + 1)
