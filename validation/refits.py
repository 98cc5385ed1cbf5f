"""The linear refit beside the exact one, on the same paths and the very same deaths.

`python -m validation.refits` prints the comparison for the shipped bases; it takes about ten minutes.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

import longevity as lg
from bases.recipes import fit_basis, read_countries
from longevity.arrays import FloatArray
from longevity.liabilities.book import Book
from longevity.models.fitting.linear.refit import followers
from longevity.scenarios.block import Block
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.longevity.linear_refit import LinearRefit
from longevity.solvency.longevity.position import Position, position, tail_of
from longevity.solvency.longevity.refit import Refit, TabledBlock, twelve_months
from validation.page import reference_data
from validation.risk import FUNDS, LEVEL, fund

PATHS = lg.CapitalSettings.refit_paths
CURVE = lg.curves.as_curve(0.03)


@dataclass(frozen=True, eq=False)
class _SameDeaths(LinearRefit):
    """A linear refit that takes each block's deaths from the `exact` refits of it, which are made only once."""

    exact: Refit
    crude_rates: dict[float, FloatArray] = field(default_factory=dict)
    refits: dict[float, dict] = field(default_factory=dict)

    def exactly(self, block: Block) -> tuple[Block, Block]:
        if (key := block.noise(1)[0, 0]) not in self.refits:
            best, _ = self.exact(block)
            data = [[part.data[0] for part in model.calibration.submodels] for model in best.models]
            rates = [[each.deaths[:, -1] / each.exposure[:, -1] for each in parts] for parts in data]
            self.crude_rates[key] = np.moveaxis(rates, 0, -1)
            models = [replace(model, calibration=None) for model in best.models]
            self.refits[key] = {"models": models, "first_rates": best.first_rates, "trends": best.trends}
        return TabledBlock.outlook(block, **self.refits[key])

    def chance(self, block: Block) -> FloatArray:
        model, summary = block.model, self.fit.summary
        kept = [*summary.rows(model.dynamics.names), -1]  # A refit sees no excess mortality.
        factors, errors = twelve_months(block).factors(1)[0, kept], []
        for at in range(len(summary.parts)):
            surface = followers(model, summary).index(at)
            rates = np.exp(model.evaluators[surface].designs[0][: summary.ages, kept] @ factors)
            errors.append(self.crude_rates[block.noise(1)[0, 0]][surface] / rates - 1)
        return np.stack(errors)


class Comparison:
    """Both refits on the same paths, half of them near the tail of `book`; the linear one may have its own model."""

    def __init__(self, book: lg.Portfolio, exact: Scenarios, linear: Scenarios | None = None) -> None:
        self.refit = _SameDeaths(LinearRefit.of(linear or exact).fit, Refit.of(exact))
        year = exact.afresh(0, 1)
        tail = tail_of(Book(book, year, CURVE, 1), year, 1, True, LEVEL)
        self.paths = [replace(each.afresh(0, 1), tail=tail) for each in (exact, linear or exact)]

    def positions(self, book: lg.Portfolio, hedges: Sequence[lg.Hedge] = ()) -> list[Position]:
        """Return the position after a year by the exact and by the linear refit."""
        return [
            position(book, hedges, paths, CURVE, horizon=1, learn=True, outlook=outlook)
            for paths, outlook in zip(self.paths, (self.refit.exactly, self.refit), strict=True)
        ]


def _half_hedged(found: Position) -> FloatArray:
    """Return the notionals at which each hedge alone would take about half of the loss."""
    return np.array([0.5 * np.polyfit(gain, found.loss, 1)[0] for gain in found.gains])


def _row(comparison: Comparison, sexes: Sequence[str]) -> str:
    """Return the gaps in the VaR, the exact unhedged one's standard error, and the gap from path to path."""
    instruments = (
        lg.SurvivorSwap(sex=sexes[0], age=65, term=30),
        lg.CorridorSwap(sex=sexes[0], age=65, term=20, attachment=0.02, exhaustion=0.2),
        lg.QForward(sex=sexes[0], age=75, term=10),
    )
    exact, linear = comparison.positions(fund(*sexes), [lg.Hedge(each) for each in instruments])
    holdings = np.eye(4, 3, -1) * _half_hedged(exact)
    wanted = [exact.value_at_risk(LEVEL, held) for held in holdings]
    gaps = [
        linear.value_at_risk(LEVEL, h).value / var.value - 1 for h, var in zip(holdings, wanted, strict=True)
    ]
    spreads = np.array([np.std(linear.loss - exact.loss), wanted[0].standard_error]) / wanted[0].value
    return " | ".join([*(f"{gap:+z.1%}" for gap in gaps), *(f"{each:.1%}" for each in spreads)])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    countries = read_countries(reference_data() / "hmd-recent")
    print("| Basis | Book | Unhedged | Survivor swap | Corridor | q-forward | One path | Simulation error |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for prefix, shipped in (("nl", lg.nl_2023()), ("be", lg.be_2024())):
        models = (fit_basis(countries, prefix).model, shipped)
        paths = [model.simulate(PATHS, sobol=True, valuation_date=date(2025, 12, 31)) for model in models]
        comparison = Comparison(fund(*FUNDS), *paths)
        for sexes in (["male"], ["female"], list(FUNDS)):
            print(f"| `{shipped.name}` | {' and '.join(sexes)} | {_row(comparison, sexes)} |", flush=True)
