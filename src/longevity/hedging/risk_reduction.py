"""How much risk a set of hedges removes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray
from longevity.calls import checked
from longevity.curves import CurveLike
from longevity.errors import InputError
from longevity.hedging.causes import Cause, residual_causes
from longevity.instruments.instrument import Instrument
from longevity.liabilities.portfolio import Portfolio
from longevity.models.model import MortalityModel
from longevity.results import Result
from longevity.scenarios.estimates import Estimate, Sample
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.hedge import Hedge, as_hedges
from longevity.solvency.longevity.capital import LongevityCapital, longevity_capital
from longevity.solvency.longevity.position import Position, position
from longevity.solvency.longevity.risk import SCR_METHODS, CapitalSettings
from longevity.tables.closure import FINAL_AGE

Measure = Callable[[Sample, FloatArray], float]

NO_RISK = 1e-9


@dataclass(frozen=True)
class Reduction:
    """A risk measure without and with the hedges, and `share`, 1 less their ratio; 0 if there was no risk."""

    unhedged: Estimate
    hedged: Estimate
    share: Estimate


@dataclass(frozen=True, eq=False)
class Effectiveness(Result):
    """The fall in risk, by view and measure, and the causes of the variance that is left in run-off.

    The view "cash flows" is the present value of all payments. The view "value" is the payments up to
    `horizon` years ahead plus the best estimate then. VaR and expected shortfall are at `level`.
    """

    horizon: int
    level: float
    reductions: Mapping[tuple[str, str], Reduction]
    causes: Sequence[Cause]
    run_off: Position = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """Return each measure without and with the hedges, and its fall with a 95% interval."""
        rows = {
            key: {
                "unhedged": each.unhedged.value,
                "hedged": each.hedged.value,
                "reduction": each.share.value,
                "low": each.share.low,
                "high": each.share.high,
            }
            for key, each in self.reductions.items()
        }
        return pd.DataFrame(rows).T.rename_axis(["view", "measure"])

    def to_dict(self) -> dict[str, Any]:
        """Return plain JSON values."""
        return {
            "horizon": self.horizon,
            "level": self.level,
            "reductions": [
                {"view": view, "measure": measure, **asdict(each)}
                for (view, measure), each in self.reductions.items()
            ],
            "causes": [asdict(cause) for cause in self.causes],
        }


@checked
def effectiveness(
    book: Portfolio,
    hedges: Sequence[Hedge | Instrument],
    scenarios: Scenarios,
    curve: CurveLike,
    *,
    horizon: int = 10,
    level: float = 0.995,
    struck_on: MortalityModel | None = None,
    settings: CapitalSettings | None = None,
) -> Effectiveness:
    """Return the fall in variance, VaR, expected shortfall and SCR that the `hedges` bring together.

    The `book` is valued on the `scenarios`, in its own money, and `curve` is a `Curve`, a QuantLib term
    structure, or a flat annual rate such as 0.02. `horizon` is the number of years after which the book's
    value is also judged, and `level` the probability of the VaR and the shortfall. `settings` says how the
    SCR is measured.

    To judge hedges under another model than the one that sized them, simulate that other model and pass the
    first as `struck_on`, which then sets the fixed legs.

    >>> book = lg.Portfolio(pd.DataFrame([{"sex": "male", "age": 85, "annual_amount": 1000}]))
    >>> half = lg.IndemnitySwap(notional=0.5)
    >>> judged = lg.effectiveness(book, [half], lg.ag2014().simulate(1000), 0.02, horizon=5)
    >>> round(float(judged.to_frame()["reduction"].iloc[0]), 2)
    0.75
    """
    held = as_hedges(hedges) if struck_on is None else strike(as_hedges(hedges), struck_on)
    return effectiveness_of(
        longevity_capital(book, scenarios, curve, held, settings=settings), horizon, level
    )


def effectiveness_of(
    capital: LongevityCapital, horizon: int, level: float, paths: int | None = None
) -> Effectiveness:
    """Return the effectiveness of a capital result's hedges; `paths` limits the runs that it does not yet hold."""
    if not capital.hedges:
        raise InputError("There is no hedge to judge. Add at least one.")
    if not isinstance(horizon, int | np.integer) or not 1 <= horizon <= FINAL_AGE:
        raise InputError(f"horizon is {horizon!r}. Give a whole number of years from 1 to {FINAL_AGE}.")
    require_level(level)
    scenarios, holdings = (
        capital.scenarios.limited(paths or capital.scenarios.paths),
        capital.holdings(capital.names),
    )
    ahead = position(
        capital.portfolio,
        capital.hedges,
        scenarios,
        capital.curve,
        horizon=horizon,
        learn=capital.settings.one_year != "state",
        tail_level=level if capital.settings.tail_sampling else None,
        label=f"Value after {horizon} years",
    )
    measures: dict[str, Measure] = {
        "variance": variance,
        "value at risk": partial(value_at_risk, level),
        "expected shortfall": lambda sample, loss: sample.shortfall(loss, level),
    }
    views = {"cash flows": capital.position("run-off"), "value": ahead}
    scale = NO_RISK * float(capital.remaining[0])
    scr = {("SCR", method): scr_reduction(capital, method, capital.names) for method in SCR_METHODS}
    # At the regime's level the VaR of all cash flows is the run-off SCR, and one figure has one error.
    same = (
        {("cash flows", "value at risk"): scr["SCR", "run-off"]} if level == capital.regime.confidence else {}
    )
    reductions = {
        (view, name): same.get((view, name))
        or reduction(simulated, measure, holdings, scale ** (1 + (name == "variance")))
        for view, simulated in views.items()
        for name, measure in measures.items()
    }
    causes = residual_causes(capital.portfolio, capital.hedges, scenarios, capital.curve)
    return Effectiveness(horizon, level, reductions | scr, causes, views["cash flows"])


def scr_reduction(capital: LongevityCapital, method: str, names: Sequence[str]) -> Reduction:
    """Return the fall in the longevity SCR that the hedges of these names bring."""
    before, after = capital.scr(method), capital.scr(method, names)
    least = NO_RISK * float(capital.remaining[0])
    if method == "standard-formula":
        share = after.scaled(-1 / before.value, 1) if before.value > least else Estimate.exact(0)
    else:
        measure = partial(value_at_risk, capital.regime.confidence)
        share = reduction(capital.position(method), measure, capital.holdings(names), least).share
    return Reduction(before, after, share)


def require_level(level: float) -> None:
    """Raise an `InputError` unless `level` can be that of a VaR."""
    if not 0.5 < level < 1:
        raise InputError(f"level is {level}. Give a decimal between 0.5 and 1, such as 0.995.")


def variance(sample: Sample, loss: FloatArray) -> float:
    """Return the variance of a loss."""
    return sample.average((loss - sample.average(loss)) ** 2)


def value_at_risk(level: float, sample: Sample, loss: FloatArray) -> float:
    """Return a quantile of a loss, and no less than zero."""
    return max(sample.quantile(loss, level).value, 0.0)


def reduction(simulated: Position, measure: Measure, holdings: FloatArray, least: float = 0.0) -> Reduction:
    """Return the fall in a measure; a risk of `least` or less counts as none."""

    def share(sample: Sample, loss: FloatArray, net: FloatArray) -> float:
        before = measure(sample, loss)
        return 1 - measure(sample, net) / before if before > least else 0.0

    return Reduction(
        simulated.measure(lambda sample, loss, _: measure(sample, loss), holdings),
        simulated.measure(lambda sample, _, net: measure(sample, net), holdings),
        simulated.measure(share, holdings),
    )


def strike(hedges: Sequence[Hedge], model: MortalityModel) -> tuple[Hedge, ...]:
    """Return the hedges with a model's best estimate as the fixed leg of each that has none of its own."""
    return tuple(replace(hedge, instrument=hedge.instrument.struck_on(model)) for hedge in hedges)
