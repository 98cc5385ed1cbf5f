"""The named single-population models, each a declaration for the one fitter."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from longevity.errors import InputError, require_choice
from longevity.models.fitting.declaration import (
    DEFAULT_POPULATION,
    Declaration,
    Period,
    fit_calibration,
    on_one_grid,
)
from longevity.models.fitting.form import Method
from longevity.models.fitting.result import Fit
from longevity.models.fitting.submodel import Submodel
from longevity.models.fitting.time_series import Arima
from longevity.tables.experience import Experience
from longevity.tables.life_table import LifeTable

_PERIOD = Period("period")
_LEVEL = Period("period", lambda ages: 1.0)
_SLOPE = Period("slope", lambda ages: ages - ages.mean())
_CURVATURE = Period("curvature", lambda ages: (ages - ages.mean()) ** 2 - ages.var())
_TRENDING = Arima(1, 1, 0)
_REVERTING = Arima(1, 0, 0)


class LeeCarter(Declaration):
    r"""Lee-Carter: $\ln \mu_{x,t} = a_x + b_x k_t$.

    `method` is "likelihood" (Poisson), "svd", or "svd-matched", which solves $k$ again so that each year's
    fitted deaths equal the observed.

    >>> deaths = [[120, 113, 110, 101, 98], [131, 127, 119, 114, 107]]
    >>> data = lg.tables.Experience(
    ...     deaths=deaths, exposure=[[1e4] * 5] * 2, first_age=65, first_year=2015, sex="male"
    ... )
    >>> lg.LeeCarter().fit(data).converged
    True
    """

    def __init__(self, method: Method = "likelihood") -> None:
        require_choice("method", method, ("likelihood", "svd", "svd-matched"))
        super().__init__("lc" if method == "likelihood" else f"lc-{method}", [_PERIOD])
        self.method = method

    def fit_rates(
        self,
        tables: LifeTable | Sequence[LifeTable],
        *,
        ages: tuple[int, int] | None = None,
        years: tuple[int, int] | None = None,
        **settings: Any,
    ) -> Fit:
        """Fit by SVD to rates alone; `tables` is a table by age and year, or one for each sex.

        `ages`, `years` and the `settings` are those of `fit`. The fit has no likelihood, and its model cannot
        be refitted or bootstrapped.
        """
        if self.method != "svd":
            raise InputError(f"Model {self.name!r} needs deaths and exposures. Rates alone suit lc-svd.")
        data = []
        for table in [tables] if isinstance(tables, LifeTable) else tables:
            if table.first_year is None:
                raise InputError(f"{table.name} has no calendar years. Give rates by age and year.")
            rates = np.where((table.q > 0) & (table.q < 1), table.rates, np.nan)
            data.append(
                Experience(
                    deaths=rates,
                    exposure=np.ones_like(rates),
                    first_age=table.first_age,
                    first_year=table.first_year,
                    sex=table.sex or "total",
                    name=table.name,
                )
            )
        return fit_calibration(self._calibration(on_one_grid(data, ages, years), settings), rates_alone=True)


class RenshawHaberman(Declaration):
    r"""Lee-Carter with a cohort effect: $\ln \mu_{x,t} = a_x + b_x k_t + g_{t-x}$.

    `hunt_villegas` allows $g$ no linear trend. That restricts the model, and removes its ridge.
    """

    def __init__(self, hunt_villegas: bool = False) -> None:
        super().__init__("rh", [_PERIOD], cohort=_TRENDING, hunt_villegas=hunt_villegas)


class CombinedLeeCarter(Declaration):
    """Both sexes in one likelihood, with their own a and b but the same period index and cohort effect.

    With `hunt_villegas`, the cohort effect may have no linear trend.
    """

    def __init__(self, hunt_villegas: bool = False) -> None:
        super().__init__("elcc", [_PERIOD], cohort=Arima(), hunt_villegas=hunt_villegas, shared=True)


class AgePeriodCohort(Declaration):
    r"""The age-period-cohort model: $\ln \mu_{x,t} = a_x + k_t + g_{t-x}$."""

    def __init__(self) -> None:
        super().__init__("apc", [_LEVEL], cohort=_TRENDING)


class CairnsBlakeDowd(Declaration):
    r"""Cairns-Blake-Dowd: $\mathrm{logit}\ q_{x,t} = k^{(1)}_t + (x - \bar x) k^{(2)}_t$."""

    def __init__(self) -> None:
        super().__init__("cbd", [_LEVEL, _SLOPE], link="logit", base=False)


class M6(Declaration):
    """Cairns-Blake-Dowd with a cohort effect."""

    def __init__(self) -> None:
        super().__init__("m6", [_LEVEL, _SLOPE], link="logit", base=False, cohort=_TRENDING)


class M7(Declaration):
    """Cairns-Blake-Dowd with a quadratic age term and a cohort effect."""

    def __init__(self) -> None:
        super().__init__("m7", [_LEVEL, _SLOPE, _CURVATURE], link="logit", base=False, cohort=_REVERTING)


class Plat(Declaration):
    r"""Plat's model, with three period indices and a cohort effect; $\bar x$ is the mean of the fitted ages.

    $$\ln \mu_{x,t} = a_x + k^{(1)}_t + (\bar x - x) k^{(2)}_t + \max(\bar x - x, 0) k^{(3)}_t + g_{t-x}$$
    """

    def __init__(self) -> None:
        slope = Period("slope", lambda ages: ages.mean() - ages)
        young = Period("young", lambda ages: np.maximum(ages.mean() - ages, 0))
        super().__init__("plat", [_LEVEL, slope, young], cohort=_REVERTING)


class BreakpointLeeCarter(Declaration):
    """Lee-Carter with one b before `break_year` and another after it.

    The index is zero in that year, so the two regimes meet there. The later one is projected.
    """

    def __init__(self, break_year: int) -> None:
        if not isinstance(break_year, int | np.integer):
            raise InputError(f"break_year is {break_year!r}. Give a calendar year, such as 1990.")
        self.break_year = int(break_year)
        periods = [
            Period("period", first_year=self.break_year + 1),
            Period("earlier", last_year=self.break_year - 1),
        ]
        super().__init__("lc-breakpoint", periods)

    def _options(self) -> dict[str, str | float | int | bool]:
        return {**super()._options(), "break_year": self.break_year}


class LeeCarterByCause(Declaration):
    """One Lee-Carter for each cause of death, on the same exposure; the indices correlate, and rates add up.

    Give the data by cause, as in {"cancer": cancer, "other": other}.
    """

    def __init__(self) -> None:
        super().__init__("lc-by-cause", [_PERIOD])

    def _submodels(self, data: Mapping[str, Sequence[Experience]]) -> Iterable[Submodel]:
        if len(data) < 2:
            raise InputError(
                "A fit by cause needs two causes or more, as in {'cancer': cancer, 'other': other}."
            )
        exposures = {e.sex: e.central_exposure for e in next(iter(data.values()))}
        for cause, sexes in data.items():
            if {e.sex for e in sexes} != set(exposures) or not all(
                np.allclose(e.central_exposure, exposures[e.sex], rtol=1e-6, equal_nan=True) for e in sexes
            ):
                raise InputError(
                    f"Cause {cause!r} has other sexes or exposures than {next(iter(data))!r}. Give every cause "
                    "the whole population's central exposure."
                )
        for submodel in super()._submodels(data):
            yield replace(submodel, population=DEFAULT_POPULATION, cause=submodel.population)
