"""Li-Lee: a group's trend, and populations whose deviations from it fade."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from longevity.errors import InputError, require_choice
from longevity.models.fitting.cells import common_grid
from longevity.models.fitting.declaration import (
    Data,
    by_name,
    fit_calibration,
    flag,
    on_one_grid,
    read_settings,
)
from longevity.models.fitting.form import Form, Term
from longevity.models.fitting.li_lee.calibration import Excess, LiLeeCalibration
from longevity.models.fitting.li_lee.form import CLOSURES, GROUP
from longevity.models.fitting.result import Fit
from longevity.models.fitting.settings import whole_numbers, whole_range
from longevity.models.fitting.submodel import Submodel
from longevity.models.fitting.time_series import Arima
from longevity.models.published import SEX_CORRELATION
from longevity.tables.experience import Experience

_TREND = Form(terms=(Term(name="trend"),))
_DEVIATION = Form(terms=(Term(name="deviation"),))


@dataclass(frozen=True, kw_only=True)
class LiLee:
    r"""Li-Lee: a group's trend $K$, which is a random walk, and a population's deviation $\kappa$, an AR(1).

    $$\ln \mu_{x,t} = A_x + B_x K_t + \alpha_x + \beta_x \kappa_t$$

    The defaults are AG2014's procedure: the sexes are estimated apart, and their trend shocks are assumed to
    have the `sex_correlation`, by default 0.9. `joint_covariance` estimates that instead, and `ar_constant`
    gives $\kappa$ a constant. `group_years` is the group's period, if not the populations'. `closure` extends
    the "rates" of each year to the highest ages, or the "parameters" once.

    The last years of the data can be `excess_years`. They stay out of the trend, and get a term of their own
    from `excess_first_age`. Its `excess_permanent_share` never fades, and the rest keeps the share
    `excess_decay` of itself each year.
    """

    group_years: tuple[int, int] | None = None
    joint_covariance: bool = False
    sex_correlation: float | None = None
    ar_constant: bool = False
    closure: str = "rates"
    excess_years: Sequence[int] = ()
    excess_first_age: int = 55
    excess_decay: float = 0.5
    excess_permanent_share: float = 0.0

    def __post_init__(self) -> None:
        require_choice("closure", self.closure, CLOSURES)
        flag("ar_constant", self.ar_constant)
        for setting in ("excess_decay", "excess_permanent_share"):
            if not isinstance(share := getattr(self, setting), int | float) or not 0 <= share <= 1:
                raise InputError(f"{setting} is {share!r}. Give a number from 0 to 1.")
        if self.sex_correlation is not None:
            if not isinstance(self.sex_correlation, int | float) or not -1 <= self.sex_correlation <= 1:
                raise InputError(f"sex_correlation is {self.sex_correlation!r}. Give a number from -1 to 1.")
            if self.joint_covariance:
                raise InputError("joint_covariance estimates the sex_correlation. Give only one of the two.")
        flag("joint_covariance", self.joint_covariance)

    def fit(
        self,
        data: Data,
        *,
        group: Data | None = None,
        ages: tuple[int, int] | None = None,
        years: tuple[int, int] | None = None,
        **settings: Any,
    ) -> Fit:
        """Fit one or more populations against `group`, by default their sum; `settings` are `Settings`.

        `data` holds the deaths and exposures, and `ages` and `years` the first and the last to fit.
        """
        chosen = read_settings(settings)
        if chosen.period_arima != Arima() or "cohort_arima" in settings:
            raise InputError("Li-Lee's indices are a random walk and an AR(1). Leave out the ARIMA settings.")
        populations = on_one_grid(data, ages, years)
        if GROUP in populations:
            raise InputError(f"The name {GROUP!r} is kept for the group. Give that population another.")
        first = next(iter(populations.values()))[0]
        pooled = self._group(populations, group, first, first.first_year if years else None)
        shared_ages = (first.first_age, int(pooled[0].ages[-1]))
        submodels = [
            Submodel(form=_DEVIATION, data=(experience.select(shared_ages),), population=name)
            for name, sexes in populations.items()
            for experience in sexes
        ]
        submodels += [
            Submodel(form=_TREND, data=(experience,), population=GROUP, role="group") for experience in pooled
        ]
        excess = self._excess(submodels[0].data[0])
        last_trend_year = excess.years[0] - 1 if excess else int(first.years[-1])
        chosen = replace(
            chosen, year_weights={**chosen.year_weights, **dict.fromkeys(self.excess_years, 0.0)}
        )
        chosen.check_years(pooled[0].years)
        assumed = SEX_CORRELATION if self.sex_correlation is None else self.sex_correlation
        last_seen = pooled[0].years[~np.isnan(pooled[0].deaths).all(axis=0)][-1]
        options: dict[str, str | float | int | bool] = {
            "group_years": f"{pooled[0].first_year}-{last_seen}",
            "ar_constant": self.ar_constant,
            "closure": self.closure,
        }
        if len(pooled) > 1:
            options["sex_correlation"] = "estimated" if self.joint_covariance else assumed
        if excess:
            options |= {
                "excess_years": f"{excess.years[0]}-{excess.years[1]}",
                "excess_first_age": excess.first_age,
                "excess_decay": excess.decay,
                "excess_permanent_share": excess.permanent_share,
            }
        return fit_calibration(
            LiLeeCalibration(
                name="li-lee",
                submodels=tuple(submodels),
                settings=chosen,
                options=options,
                sex_correlation=None if self.joint_covariance else assumed,
                ar_constant=self.ar_constant,
                closing_year=last_trend_year if self.closure == "parameters" else None,
                excess=excess,
            )
        )

    def _group(
        self,
        populations: Mapping[str, Sequence[Experience]],
        group: Data | None,
        first: Experience,
        start: int | None,
    ) -> list[Experience]:
        """Return the group by sex, on the populations' ages, with empty years up to their last."""
        members = [experience for sexes in populations.values() for experience in sexes]
        sexes = list(dict.fromkeys(experience.sex for experience in members))
        if group is not None:
            members = [experience for held in by_name(group).values() for experience in held]
        elif len(populations) < 2:
            raise InputError("Li-Lee needs the group's deaths and exposures (group), or several populations.")
        if len(sexes) > 2 or not set(sexes) <= {experience.sex for experience in members}:
            raise InputError(
                f"Li-Lee takes one or two sexes, and the group needs each of them. The populations have "
                f"{', '.join(sexes)}, and the group has {', '.join(dict.fromkeys(e.sex for e in members))}."
            )
        members = [experience for experience in members if experience.sex in sexes]
        last_year = int(first.years[-1])
        years = whole_range("group_years", self.group_years) or (
            max(start or 0, *(experience.first_year for experience in members)),
            min(last_year, *(int(experience.years[-1]) for experience in members)),
        )
        if not years[0] <= first.first_year < years[1] <= last_year:
            raise InputError(
                f"The group covers {years[0]}-{years[1]} and the populations {first.first_year}-{last_year}. The "
                "two must overlap, and the group may not start or end later. Change years or group_years."
            )
        members = common_grid(members, (first.first_age, int(first.ages[-1])), years)
        return [_pool([e for e in members if e.sex == sex], last_year - years[1]) for sex in sexes]

    def _excess(self, data: Experience) -> Excess | None:
        years = sorted(whole_numbers("excess_years", self.excess_years, "[2020, 2021]"))
        if not years:
            return None
        (first_age,) = whole_numbers("excess_first_age", [self.excess_first_age], "55")
        if years != data.years[-len(years) :].tolist() or first_age >= data.ages[-1]:
            raise InputError(
                f"excess_years must be the last years of the fit, which ends in {data.years[-1]}, and "
                f"excess_first_age below its last age, {data.ages[-1]}. For earlier years, use year_weights."
            )
        return Excess(
            years=(years[0], years[-1]),
            first_age=max(first_age, data.first_age),
            decay=self.excess_decay,
            permanent_share=self.excess_permanent_share,
        )


def _pool(members: Sequence[Experience], empty_years: int) -> Experience:
    deaths, exposure = (
        np.pad(np.sum(values, axis=0), ((0, 0), (0, empty_years)), constant_values=np.nan)
        for values in ([e.deaths for e in members], [e.central_exposure for e in members])
    )
    name = " + ".join(dict.fromkeys(experience.name for experience in members))
    return replace(members[0], deaths=deaths, exposure=exposure, exposure_kind="central", name=name)
