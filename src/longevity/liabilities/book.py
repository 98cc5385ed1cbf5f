"""A portfolio made ready for the kernel. It travels to a worker as weights, without any member's data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from longevity.arrays import FloatArray
from longevity.curves import Curve
from longevity.errors import InputError, warn
from longevity.liabilities.calendar_years import CalendarYears, calendar_years
from longevity.liabilities.cover import Cover
from longevity.liabilities.misestimation import misestimation
from longevity.liabilities.portfolio import Portfolio
from longevity.liabilities.sampling_risk import effective_lives, sampling_covariance
from longevity.liabilities.schedule import Lives, Schedule
from longevity.liabilities.weights import Weights, central_chances, discounted, laid_out, on_year_ends
from longevity.models.dynamics import symmetric_root
from longevity.models.model import MortalityModel
from longevity.scenarios.block import Block
from longevity.scenarios.kernel import Cohorts, Pairs, Undetermined, weighted_survival
from longevity.scenarios.sampling import by_calendar_year, split_years
from longevity.scenarios.scenario_set import Scenarios
from longevity.tables.closure import FINAL_AGE

_FEWEST_LIVES_FOR_NORMAL = 200
_NORMALS_EACH = 2 * (FINAL_AGE + 1)
"""The rows of normals kept for the book and for each block, so that they keep their places from day to day."""
_NO_VARIANCE = 1e-12

Layout = tuple[list[Cohorts], Pairs | None, int, Undetermined | None]
"""The kernel's arguments."""


class Book:
    """Turns a block into the present value, today, of the payments after the scenarios' `start`.

    Sampling risk, where the scenarios ask for it, comes from deaths in the next `horizon` years, or in all.
    Mis-estimation risk shows by then as far as `misestimation` says.
    `part` takes the place of the portfolio's own schedule, for some of its policies. `covers` names the blocks
    that will be read on the same paths, so that the chance in their deaths is drawn together.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        scenarios: Scenarios,
        curve: Curve,
        horizon: int | None = None,
        part: Schedule | None = None,
        covers: Sequence[Cover] = (),
    ) -> None:
        schedule, chances = laid_out(portfolio, scenarios)
        self._source = (portfolio, scenarios, curve, horizon, part)
        self._covers, self._blocks = tuple(dict.fromkeys(covers)), dict[Cover, Book]()
        self._cover: Cover | None = None
        self.years, self.start = schedule.years, min(scenarios.start, schedule.years)
        self._lives, self._timeline = schedule.lives, scenarios.timeline
        self._weights = discounted(part or schedule, curve)
        self._chances = chances
        # Interpolation between grades can leave a trace below zero, where next to nobody is alive.
        self.expected = np.maximum(self._weights.yearly(chances), 0.0)
        """The best estimate of each year's payments, as a present value."""
        self._fewer_grades: tuple[FloatArray, tuple[Lives, ...], FloatArray] | None = None
        if (grades := schedule.grades) and len(grades.path_nodes) < len(grades.nodes):
            on_paths = central_chances(
                schedule.lives_on_paths, self.years, scenarios.model, scenarios.timeline
            )
            self._fewer_grades = (grades.path_shares, schedule.lives_on_paths, on_paths)
        self._layouts: dict[tuple[bool, bool], tuple[Layout, FloatArray]] = {}
        self._errors: FloatArray | None = None
        if scenarios.misestimation_risk and portfolio.rating is None:
            warn(
                "misestimation_risk adds nothing, since the book has no fitted basis whose error it could draw. "
                "Give the portfolio one, or switch it off."
            )
        elif scenarios.misestimation_risk:
            self._errors = misestimation(part or schedule, curve, scenarios.model, self.start, horizon)
        self._noise: FloatArray | None = None
        if scenarios.sampling_risk:
            if (lives := effective_lives(schedule)) < _FEWEST_LIVES_FOR_NORMAL:
                warn(
                    f"Sampling risk is taken as normal, but the book acts like only {lives:.0f} equal pensions. "
                    "Its variance is right; treat its quantiles as rough."
                )
            self._noise = symmetric_root(self._covariance()) @ self._normals()

    def _covariance(self, blocks: FloatArray | None = None) -> FloatArray:
        portfolio, scenarios, curve, horizon, _ = self._source
        schedule = laid_out(portfolio, scenarios)[0]
        stop = self.years if horizon is None else self.start + horizon
        if blocks is None:
            return _whole_covariance(schedule, curve, scenarios.model, self.start, stop)
        return sampling_covariance(schedule, curve.discount, scenarios.model, self.start, stop, blocks)

    def _normals(self) -> FloatArray:
        """Return each calendar year's normal from those of a block, which stand for years from the valuation date."""
        if self.start or not self._timeline.elapsed:
            return np.eye(self.years)
        whole, bridge = np.split(np.eye(2 * self.years), 2)
        normals = by_calendar_year(*split_years(whole, bridge, self._timeline.elapsed))
        return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True))

    def covered(self, cover: Cover | None) -> Book:
        """Return one block of the book, on the same paths."""
        if cover is None:
            return self
        if cover not in self._blocks:
            portfolio, scenarios, curve, horizon, part = self._source
            covers = self._covers if cover in self._covers else (cover,)
            shares = np.stack([each.shares(portfolio, scenarios) for each in covers])
            noises = [None] * len(covers) if self._noise is None else self._noise_of_blocks(shares)
            whole, calm = part or laid_out(portfolio, scenarios)[0], replace(scenarios, sampling_risk=False)
            for each, share, noise in zip(covers, shares, noises, strict=True):
                block = Book(portfolio, calm, curve, horizon, whole.part(share))
                block._cover, block._noise = each, noise
                self._blocks[each] = block
        return self._blocks[cover]

    def _noise_of_blocks(self, shares: FloatArray) -> list[FloatArray]:
        """Return each block's noise: its regression on the whole book's, and the rest on further normals.

        The book's own noise is thus the same with any blocks, and blocks that make up the book add up to it.
        """
        years, normals = self.years, self._normals()
        joint = self._covariance(np.concatenate([np.ones_like(shares[:1]), shares]))
        variances, directions = np.linalg.eigh(joint[:years, :years])
        some = variances > _NO_VARIANCE * variances[-1]
        shared = (
            joint[years:, :years] @ (directions[:, some] / np.sqrt(variances[some])) @ directions[:, some].T
        )
        rest = symmetric_root(joint[years:, years:] - shared @ shared.T)
        normals = np.pad(normals, [(0, 0), (0, _NORMALS_EACH - normals.shape[1])])
        noise = np.hstack([shared, rest]) @ np.kron(np.eye(1 + len(shares)), normals)
        return np.split(noise, len(shares))

    @property
    def portfolio(self) -> Portfolio:
        """The members of the book, or of the block."""
        portfolio, scenarios, *_ = self._source
        return self._cover.of(portfolio, scenarios) if self._cover else portfolio

    def __getstate__(self) -> dict[str, Any]:
        """Leave the members behind, once all that needs them has been worked out."""
        state = vars(self) | {"calendar_years": self.calendar_years}
        state.pop("_source", None)
        return state

    def on(self, curve: Curve) -> Book:
        """Return the same book on another curve."""
        portfolio, scenarios, _, horizon, part = self._source
        return Book(portfolio, scenarios, curve, horizon, part, self._covers)

    @cached_property
    def calendar_years(self) -> CalendarYears:
        """The best estimate by calendar year, with what has been paid since 1 January."""
        if not self._timeline.elapsed:
            return CalendarYears(self.expected, 0.0, 0.0)
        return calendar_years(self.portfolio, *self._source[1:3])

    @property
    def best_estimate(self) -> float:
        """The present value on the path with every shock zero."""
        return float(self.expected[self.start :].sum())

    @property
    def sexes(self) -> list[str]:
        """The sexes among the members and their partners."""
        return list(dict.fromkeys(lives.sex for lives in self._lives))

    def expected_on(self, model: MortalityModel) -> FloatArray:
        """Return `expected` on another model's best estimate, without experience factors or a rating."""
        groups = [
            replace(lives, position=model.locate(lives.sex), experience=None, multiples=None)
            for lives in self._lives
        ]
        for lives in groups:
            if lives.first_age < (youngest := model.surfaces[lives.position].youngest_age):
                raise InputError(
                    f"{model.name} starts at age {youngest}, but the book has lives aged {lives.first_age}. "
                    "Use a table that covers them."
                )
        chances = central_chances(tuple(groups), self.years, model, self._timeline)
        return self._weights.yearly(np.repeat(chances, self._lives[0].grades, axis=1))

    def present_value(self, block: Block) -> FloatArray:
        """Return the present value on each path."""
        if self in block.memo or block.is_central:
            return np.asarray(self.yearly(block).sum(axis=0))
        layout, rest = self._layout(block, by_year=False)
        values: FloatArray = weighted_survival(block, *layout).sum(axis=(0, 1)) + rest.sum()
        if self._errors is not None and block.rating_errors:
            values += self._errors.sum(axis=0) @ block.rating_errors(self._errors.shape[1])
        if self._noise is not None:
            values += self._noise.sum(axis=0) @ block.noise(self._noise.shape[1])
        return values

    def yearly(self, block: Block) -> FloatArray:
        """Return the present value of each year's payments, as years from 0 x paths."""
        if block.is_central:
            return self._on_best_estimate(block.model)[:, None]
        if self not in block.memo:
            layout, rest = self._layout(block, by_year=True)
            sums = weighted_survival(block, *layout)
            values = np.zeros((self.years, block.paths))
            values[self.start :] = sums[:-1, 0] + sums[1:, 1] + rest[:, None]
            if self._errors is not None and block.rating_errors:
                values += self._errors @ block.rating_errors(self._errors.shape[1])
            if self._noise is not None:
                values += self._noise @ block.noise(self._noise.shape[1])
            block.memo[self] = values
        return block.memo[self]

    def _on_best_estimate(self, model: MortalityModel) -> FloatArray:
        """Return `yearly` on a model's best estimate, which needs no kernel."""
        chances = central_chances(self._lives, self.years, model, self._timeline)
        values = np.zeros(self.years)
        values[self.start :] = self._later_weights.yearly(chances[self.start :])
        return values

    @cached_property
    def _later_weights(self) -> Weights:
        return self._weights.after(self.start, self._chances)

    def _layout(self, block: Block, by_year: bool) -> tuple[Layout, FloatArray]:
        """Return the weights of those alive at the start, and what they miss of each year's best estimate.

        They miss something only on the fewer grades of mortality that paths take. One path alone takes all.
        """
        fewer = self._fewer_grades if block.paths > 1 else None
        if (key := (by_year, fewer is None)) not in self._layouts:
            weights, lives = self._later_weights, self._lives
            rest = np.zeros(self.years - self.start)
            if fewer:
                shares, lives, chances = fewer
                rest = weights.yearly(self._chances[self.start :])
                weights = weights.regraded(shares)
                rest -= weights.yearly(chances[self.start :])
            self._layouts[key] = _for_kernel(weights, lives, self.start, _apart if by_year else _merged), rest
        return self._layouts[key]


@lru_cache(maxsize=4)
def _whole_covariance(
    schedule: Schedule, curve: Curve, model: MortalityModel, start: int, stop: int
) -> FloatArray:
    """Return the covariance of a whole book, which takes a pass over its members; several measures need the same."""
    return sampling_covariance(schedule, curve.discount, model, start, stop)


def _merged(sides: FloatArray) -> FloatArray:
    return on_year_ends(sides)[:, None]


def _apart(sides: FloatArray) -> FloatArray:
    weights = np.zeros((sides.shape[1] + 1, 2, sides.shape[2]))
    weights[:-1, 0], weights[1:, 1] = sides
    return weights


def _for_kernel(
    weights: Weights, groups: Sequence[Lives], start: int, arrange: Callable[[FloatArray], FloatArray]
) -> Layout:
    """Return weights cut by sex, and arranged as year ends x sums."""
    single, grades = arrange(weights.single), groups[0].grades
    cohorts = [
        Cohorts(
            lives.position,
            lives.first_age + start,
            single[:, :, lives.columns.start * grades : lives.columns.stop * grades]
            .transpose(0, 2, 1)
            .copy(),
            lives.experience,
            lives.multiples,
        )
        for lives in groups
    ]
    years_left = np.concatenate([lives.final_age - start - lives.ages for lives in groups]).repeat(grades)
    year_ends, pairs, undetermined = np.arange(len(single))[:, None, None], None, None
    if len(weights.first):
        order = np.argsort(weights.first, kind="stable")
        first, second, joint = weights.first[order], weights.second[order], weights.joint[:, order]
        joint = np.einsum("tsk,kc->tsc", arrange(weights.timing.transpose(1, 2, 0)), joint, order="C")
        joint *= year_ends <= np.minimum(years_left[first], years_left[second])
        pairs = Pairs(first, second, joint)
    if len((couples := weights.couples).first):
        paid = arrange(weights.after_start) * (year_ends <= years_left[couples.second])
        undetermined = Undetermined(
            couples.first, couples.second, couples.working, np.ascontiguousarray(paid)
        )
    return cohorts, pairs, start, undetermined
