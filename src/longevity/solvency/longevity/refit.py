"""The one-year view by refitting: simulate a year of deaths, fit the model again, and value on the result."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from longevity.arrays import FloatArray, IntArray
from longevity.errors import InputError
from longevity.models.model import Calibration, MortalityModel
from longevity.scenarios.block import Block
from longevity.scenarios.scenario_set import Scenarios
from longevity.tables.closure import FINAL_AGE
from longevity.tables.life_table import rate_from_q

_YEARS = FINAL_AGE + 1


@dataclass(eq=False, kw_only=True)
class RefittedBlock(Block):
    """Paths that, after their first year, follow the best estimates of their own refits.

    With `around`, a best estimate from the factors, later shocks move them as they move that one.
    """

    around: Block | None = None

    @classmethod
    def outlook(cls, block: Block, **refits: Any) -> tuple[Self, Self]:
        """Return a block's best estimate after a year, and its paths around that; `refits` are the class's fields."""
        known = block.known_at(block.begins + 1, learn=True)
        shared = {each.name: getattr(known, each.name) for each in fields(Block) if each.init}
        shared["hidden_drift"] = None  # It is among the known block's drifts already.
        best = cls(**shared, **refits)
        return best, replace(best, shocks=block.shocks, around=known)


@dataclass(eq=False, kw_only=True)
class TabledBlock(RefittedBlock):
    """Paths that read their rates after the first year from the tables of their own refitted models.

    A refit takes twelve months as its first year, with the rates `first_rates`. After a part year they end
    later than that year does, so its rates are delayed by as much, and `trends` carries them forward.
    """

    follows_factors: ClassVar[bool] = False
    models: list[MortalityModel]
    first_rates: list[FloatArray]
    trends: list[FloatArray]
    cubes: dict[int, FloatArray] = field(default_factory=dict)

    def fill(self, position: int, year: int, low: int, high: int, out: FloatArray) -> None:
        """Write the simulated rates in the first year, and the refitted ones later."""
        if year and not self.around:
            out[low:high] = self._cube(position)[:, year - 1, low:high].T
        else:
            out[low:high] = self.unadjusted(position, np.arange(low, high)[None], range(year, year + 1))[0]

    def unadjusted(
        self, position: int, ages: IntArray, years: range, out: FloatArray | None = None
    ) -> FloatArray:
        """Return the simulated rates in the first year, and the refitted ones later."""
        rates, steps = super().unadjusted(position, ages, years, out), np.array(years)
        rows = np.minimum(ages[steps > 0], self.model.evaluators[position].top_age)
        refitted = np.moveaxis(self._cube(position)[:, steps[steps > 0, None] - 1, rows], 0, -1)
        if self.around:
            refitted *= (rates / self.around.unadjusted(position, ages, years))[steps > 0]
        rates[steps > 0] = refitted
        return rates

    def _cube(self, position: int) -> FloatArray:
        if position not in self.cubes:
            cube = np.empty((self.paths, _YEARS, FINAL_AGE + 1))
            for table, model, first in zip(cube, self.models, self.first_rates[position].T, strict=True):
                table[:] = rate_from_q(model.central_q(position, _YEARS)).T
                if elapsed := self.timeline.elapsed:
                    delayed = np.vstack([first, table[:-1]]) * self.trends[position]
                    table[:] = (1 - elapsed) * table + elapsed * delayed
            self.cubes[position] = cube
        return self.cubes[position]


def twelve_months(block: Block) -> Block:
    """Return paths whose first year with shocks has those of the twelve months after the block begins."""
    if block.start:
        return block
    known = block.known_at(block.begins + 1, learn=True)
    return replace(
        block,
        shocks=lambda _: known.shocks(2).sum(axis=0, keepdims=True),
        drifts=tuple(replace(drift, start=0) for drift in block.drifts),
    )


@dataclass(frozen=True, eq=False)
class Refit:
    """Gives each path of a block the best estimate of a model fitted again after that path's first year.

    `quiet_rates` holds each surface's rates in the years between the data and the valuation date, and
    `trends` the ratio of each later year's best-estimate rates to those of the year before, as years x ages.
    """

    calibration: Calibration
    quiet_rates: list[FloatArray]
    trends: list[FloatArray]

    @classmethod
    def of(cls, scenarios: Scenarios) -> Refit:
        """Return the refit of the scenarios' model, which must have been fitted to data."""
        origin = scenarios.origin
        if origin.calibration is None:
            remedy = (
                'Use "linear-refit", which does not'
                if origin.summary
                else 'Fit a model to data, or use "drift"'
            )
            raise InputError(
                f'one_year = "refit" needs the deaths and exposures behind the model, and {origin.name!r} has '
                f"none for some or all of its populations. {remedy}."
            )
        if scenarios.model.assumptions.get("trend_factor", 1) != 1:
            raise InputError('one_year = "refit" would undo a changed trend. Use "drift".')
        bare = replace(
            origin, surfaces=tuple(replace(s, adjustments=(), final_age=FINAL_AGE) for s in origin.surfaces)
        )
        quiet = scenarios.model.last_year - origin.last_year
        past, trends = [], []
        for position, surface in enumerate(origin.surfaces):
            rates = rate_from_q(bare.central_q(position, quiet + 1 + _YEARS))
            past.append(rates[surface.first_age : surface.last_age + 1, :quiet])
            before, after = rates[:, quiet:-1].T, rates[:, quiet + 1 :].T
            trends.append(np.divide(after, before, out=np.ones_like(after), where=before > 0))
        return cls(origin.calibration, past, trends)

    def __call__(self, block: Block) -> tuple[Block, Block]:
        """Return the best estimate after one year, and the paths around it."""
        year = twelve_months(block)
        first_rates, simulated = [], []
        for position, evaluator in enumerate(block.model.evaluators):
            surface, work = evaluator.surface, np.zeros((FINAL_AGE + 1, block.paths))
            year.fill(position, 0, surface.first_age, evaluator.top_age + 1, work)
            work[evaluator.top_age :] = work[evaluator.top_age]
            first_rates.append(work)
            simulated.append(work[surface.first_age : surface.last_age + 1])
        # The bits of a path's own independent normal seed its deaths, so they do not depend on the worker.
        seeds = np.ascontiguousarray(block.noise(1)[0]).view(np.uint64).tolist()
        models = [
            self.calibration.refit(
                {
                    position: np.column_stack([quiet, rates[:, path]])
                    for position, (quiet, rates) in enumerate(zip(self.quiet_rates, simulated, strict=True))
                },
                np.random.default_rng(seed),
            )
            for path, seed in enumerate(seeds)
        ]
        return TabledBlock.outlook(block, models=models, first_rates=first_rates, trends=self.trends)
