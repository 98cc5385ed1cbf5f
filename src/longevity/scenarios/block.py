"""A block of paths: its factors, and the rates that follow from them, made one year at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from types import ModuleType
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray, IntArray, aligned, frozen
from longevity.errors import InputError
from longevity.models.model import MortalityModel
from longevity.models.rates import Revision
from longevity.models.surface import CohortEffect
from longevity.scenarios.acceleration import FEWEST_PATHS, compiled
from longevity.scenarios.recent import RECENT
from longevity.scenarios.timeline import Timeline
from longevity.tables.closure import FINAL_AGE
from longevity.tables.life_table import q_from_rate, rate_from_q

_CELLS_IN_CACHE = 250_000
_KANNISTO_ROWS = 11
_NO_HISTORY = frozen([])
_UNREVISED = Revision(np.empty((0, 0, 0)), np.empty(0, np.int64), np.zeros(1))


@dataclass(frozen=True)
class Drift:
    """A yearly addition (factors x paths) to the intercept, between two times in projection years."""

    amount: FloatArray
    start: float
    stop: float = math.inf

    def shares(self, years: int) -> FloatArray:
        """Return the share of each year that lies between the two times."""
        return np.diff(np.arange(years + 1.0).clip(self.start, max(self.start, self.stop)))


@dataclass(eq=False, kw_only=True)
class Block:
    """Some paths of a scenario set; `shocks(years)` gives their normals as years x shocks x paths.

    The years before `start` have no shocks. `noise(rows)` gives normals that are independent of the shocks.
    After a part year, `opening(year)` gives the part of a year's shocks that falls before the anniversary
    of the valuation date. Times are in years from 1 January of the first projection year.

    The block has `paths` paths of the `model`, on the years of its `timeline`. `rating_errors(rows)` gives the
    normals behind mis-estimation risk. `drifts` are additions to the factors' yearly change, and `hidden_drift`
    is the part of a bootstrap sample's drift that nobody on its paths can know.
    """

    follows_factors: ClassVar[bool] = True
    """Whether the rates are the model's function of the factors, as the compiled kernel assumes."""
    model: MortalityModel
    timeline: Timeline
    paths: int
    shocks: Callable[[int], FloatArray]
    noise: Callable[[int], FloatArray]
    rating_errors: Callable[[int], FloatArray] | None = None
    """Gives further normals, for the errors in a book's rating; they are the same for every book."""
    start: int = 0
    drifts: tuple[Drift, ...] = ()
    hidden_drift: FloatArray | None = None
    """The part of a bootstrap sample's intercept (factors x 1) that nobody on its paths can know."""
    opening: Callable[[int], FloatArray] | None = None
    memo: dict[object, FloatArray] = field(default_factory=dict, init=False)
    """Arrays that several readers of this block would otherwise each compute."""
    recipe: Hashable = field(default=None, init=False)
    """Equal for blocks with the same factors, in any pass. A changed copy has none, so nothing is kept for it."""
    is_central: bool = field(default=False, init=False)
    """Whether this is the model's best-estimate path alone. A changed copy is not."""
    _outlooks: dict[object, Block] = field(default_factory=dict, init=False)

    @property
    def begins(self) -> float:
        """The time at which the paths leave the best estimate."""
        return self.start or self.timeline.elapsed

    def factors(self, years: int) -> FloatArray:
        """Return at least `years` years of factors, then a row of ones, as years x rows x paths."""
        if len(self.memo.get("factors", ())) < years:
            dynamics = self.model.dynamics
            self.memo.clear()
            factors = aligned(years, len(dynamics.names) + 1, self.paths)
            factors[:, -1] = 1.0
            shocks, shares = self.shocks(years), np.empty((years, len(self.drifts)))
            drifts = np.empty((len(self.drifts), len(dynamics.names), self.paths))
            for index, drift in enumerate(self.drifts):
                shares[:, index], drifts[index] = drift.shares(years), drift.amount
            if loops := compiled(self.paths >= FEWEST_PATHS and dynamics.shocks > 1):
                system = np.column_stack([dynamics.shock_loading, dynamics.transition, dynamics.intercept])
                shocks = np.require(shocks, requirements=["C", "W"])
                loops.project(shocks, shares, drifts, dynamics.state.copy(), system, factors)
            else:
                drift_by_year = np.tensordot(shares, drifts, 1) if self.drifts else None
                dynamics.project(shocks, drift_by_year, out=factors[:, :-1])
            self.memo["factors"] = factors
        return self.memo["factors"]

    def known_at(self, year: float, *, learn: bool = False, random: bool = False) -> Block:
        """Return these paths up to the time `year`, and then the best estimate from the state there.

        That time is a year end or an anniversary, in years from 1 January of the first year. With `learn`,
        the changes seen until then join the average that estimates the drift. With `random`, the later shocks
        stay, around that new best estimate.
        """
        if (year, learn, random) in self._outlooks:
            return self._outlooks[year, learn, random]
        # The closure holds the functions, not the block, so that no cycle keeps large arrays alive.
        known = partial(_shocks_until, self.shocks, self.opening, year)
        drifts = tuple(replace(drift, stop=min(year, drift.stop)) for drift in self.drifts)
        later = [] if self.hidden_drift is None else [Drift(-self.hidden_drift, year)]
        if learn:
            dynamics, years = self.model.dynamics, math.ceil(year)
            seen = dynamics.drift_loading @ known(years).sum(axis=0)
            for drift in drifts:
                seen += drift.shares(years).sum() * drift.amount
            later.append(Drift(seen / (dynamics.observations + year - self.begins), year))
        outlook = replace(self, drifts=(*drifts, *later))
        if not random:
            outlook = replace(outlook, shocks=known, opening=None)
        outlook.recipe = self.recipe and (self.recipe, "known", year, learn, random)
        self._outlooks[year, learn, random] = outlook
        return outlook

    def quiet_until(self, year: float) -> Block:
        """Return these paths on the best estimate up to the time `year`, and with their own shocks after it."""

        def shocks(years: int) -> FloatArray:
            return self.shocks(years) - _shocks_until(self.shocks, self.opening, year, years)

        quiet = replace(self, shocks=shocks, drifts=(), opening=None)
        quiet.recipe = self.recipe and (self.recipe, "quiet", year)
        return quiet

    def revision(self, position: int, years: range) -> Revision | None:
        """Return what each path adds to the age parameters of the surface at `position`, in some `years`.

        Only refitted paths add any.
        """
        return None

    def fill(self, position: int, year: int, low: int, high: int, out: FloatArray) -> None:
        r"""Write a surface's unadjusted $\mu$ in one `year`, counted from 0, into `out[low:high]`.

        `position` picks the surface, and the ages run from `low` to just below `high`. The other rows of
        `out` are scratch space.
        """
        self.model.evaluators[position].fill(
            out,
            low,
            high,
            self.factors(year + 1)[year],
            partial(self._cohorts, year),
            self.revision(position, range(year, year + 1)),
        )

    def unadjusted(
        self, position: int, ages: IntArray, years: range, out: FloatArray | None = None
    ) -> FloatArray:
        r"""Return the unadjusted $\mu$ of the surface at `position`, as years x ages x paths.

        `ages` has a row for each of the `years`, which count from 0. `out` may give the array to write into.
        """
        factors, steps = self.factors(years.stop)[years.start : years.stop], np.array(years)[:, None]
        return self.model.evaluators[position].at(
            ages,
            factors,
            lambda part: partial(self._cohorts, steps[part]),
            out,
            self.revision(position, years),
        )

    def _cohorts(self, years: int | IntArray, effect: CohortEffect, rows: IntArray) -> FloatArray:
        if effect not in self.memo:
            past = np.repeat(effect.history[:, None], self.paths, axis=1)
            self.memo[effect] = np.vstack(
                [past, self.factors(1)[:, self.model.dynamics.names.index(effect.factor)]]
            )
        return self.memo[effect][len(effect.history) + years - rows]

    def rates(
        self,
        sex: str | None,
        ages: ArrayLike,
        years: range,
        population: str | None = None,
        *,
        cohort: bool = False,
        out: FloatArray | None = None,
        keep: bool = False,
    ) -> FloatArray:
        r"""Return $\mu$ for a `sex` at whole `ages`, in `years` counted from 0, as years x ages x paths.

        The `population` is by default the model's first, and `out` may give the array to write into. With
        `cohort`, the ages are those in year 0, and rise by one a year. The rate is infinite from the age that
        nobody survives. `keep` says that later passes will ask for the same ages, under any stress.
        """
        position = self.model.locate(sex, population)
        surface = self.model.surfaces[position]
        reached = np.atleast_1d(ages)[None, :] + cohort * np.array(years, dtype=np.int64)[:, None]
        if reached.size and reached.min() < surface.youngest_age:
            raise InputError(
                f"Model {self.model.name!r} starts at age {surface.youngest_age}, so it has no rate for age "
                f"{reached.min()}. Use an older age, or a model that covers it."
            )
        rates = np.empty((*reached.shape, self.paths)) if out is None else out
        # A caller's array may be a slice of a cube, for which the loops are not compiled.
        loops = loops_for(self, position) if out is None else None
        evaluate = partial(self._evaluate, position, reached, years, loops)
        if keep and self.recipe:
            key = (self.recipe, self.model.evaluators[position].key, years, reached.tobytes())
            rates[:] = RECENT.get(key, lambda: evaluate(np.empty(rates.shape)))
        else:
            evaluate(rates)
        if (multipliers := surface.q_factors(self.timeline.first_year, years.stop)) is not None:
            additions = surface.q_additions(self.timeline.first_year, years.stop)
            cells = (np.minimum(reached, FINAL_AGE), np.array(years, dtype=np.int64)[:, None])
            added = np.zeros(reached.shape) if additions is None else additions[cells]
            (loops.adjust if loops else _adjust)(rates, multipliers[cells], added)
        rates[reached >= surface.final_age] = np.inf
        return rates

    def _evaluate(
        self, position: int, ages: IntArray, years: range, loops: ModuleType | None, out: FloatArray
    ) -> FloatArray:
        """Do as `unadjusted`: by the compiled loop, or for as many years at a time as fit in cache."""
        factors = self.factors(max(years.stop, 1))
        if loops:
            loops.rates_at(ages, factors, years.start, *compiled_form(self, position, years.stop), out)
            return out
        stride = max(_CELLS_IN_CACHE // (max(ages.shape[1], _KANNISTO_ROWS) * self.paths), 1)
        for first in range(0, len(years), stride):
            part = slice(first, first + stride)
            self.unadjusted(position, ages[part], years[part], out[part])
        return out


def loops_for(block: Block, position: int) -> ModuleType | None:
    """Return the compiled loops, if they can give a surface's rates and there are paths enough."""
    suits = block.follows_factors and len(block.model.surfaces[position].predictors) == 1
    return compiled(suits and block.paths >= FEWEST_PATHS)


def compiled_form(block: Block, position: int, years: int) -> tuple[object, ...]:
    """Return a surface as the compiled loops take it: its form, Kannisto's line, its ages and any revision."""
    evaluator = block.model.evaluators[position]
    revision = block.revision(position, range(years)) or _UNREVISED
    surface, predictor = evaluator.surface, evaluator.surface.predictors[0]
    effect, names = predictor.cohort, block.model.dynamics.names
    cohorts = (effect.history, names.index(effect.factor)) if effect else (_NO_HISTORY, 0)
    return (
        (evaluator.designs[0], predictor.link == "logit", *cohorts),
        evaluator.line,
        (surface.first_age, evaluator.fit.start, evaluator.top_age, surface.final_age),
        (revision.changes, revision.rows, revision.shares),
    )


def _adjust(rates: FloatArray, scale: FloatArray, added: FloatArray) -> None:
    """Turn each mu into that of scale x q + added, in place; years in which nothing moves are passed over."""
    for year in np.flatnonzero(((scale != 1) | (added != 0)).any(axis=1)):
        q = scale[year, :, None] * q_from_rate(rates[year]) + added[year, :, None]
        rates[year] = rate_from_q(np.minimum(q, 1.0))


def _shocks_until(
    shocks: Callable[[int], FloatArray], opening: Callable[[int], FloatArray] | None, time: float, years: int
) -> FloatArray:
    """Return what has been seen of each year's shocks at a time."""
    whole = min(int(time), years)
    seen = shocks(whole)
    known = np.zeros((years, *seen.shape[1:]))
    known[:whole] = seen
    if whole < min(time, years):
        assert opening is not None
        known[whole] = opening(whole)
    return known
