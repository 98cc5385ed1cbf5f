"""How much of each cause of risk one more hedge removes."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from longevity.arrays import FloatArray
from longevity.curves import Curve
from longevity.errors import collect_warnings
from longevity.hedging.risk_reduction import NO_RISK
from longevity.liabilities.portfolio import Portfolio
from longevity.scenarios.estimates import Estimate, Sample
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.hedge import Hedge
from longevity.solvency.longevity.position import position


def variance_removed(
    book: Portfolio, hedges: Sequence[Hedge], scenarios: Scenarios, curve: Curve
) -> dict[str, Estimate]:
    """Return the share of the unhedged variance in run-off that the last of some hedges removes.

    That is given for "all" the scenarios' risks, and for "trend", "misestimation" and "sampling" each alone,
    whether or not the scenarios hold the last two. Trend includes parameter risk and population basis.
    """

    def losses(paths: Scenarios) -> FloatArray:
        found = position(book, hedges, paths, curve, label="Risk removed")
        held = found.loss - found.gains[:-1].sum(axis=0)
        return np.stack([found.loss, held, held - found.gains[-1]])

    calm = scenarios.without_book_risks()
    parts = {"trend": losses(calm)}
    if book.rating is not None:
        parts["misestimation"] = losses(replace(calm, misestimation_risk=True)) - parts["trend"]
    # Only a variance is read here, so a small book's warning about its quantiles would mislead.
    with nullcontext() if scenarios.sampling_risk else collect_warnings():
        parts["sampling"] = losses(replace(calm, sampling_risk=True)) - parts["trend"]
    floor = (NO_RISK * book.annual_amount) ** 2
    together = np.sum([part for cause, part in parts.items() if is_included(cause, scenarios)], axis=0)
    return {
        cause: _share(part, scenarios.sample, floor) for cause, part in ({"all": together} | parts).items()
    }


def is_included(cause: str, scenarios: Scenarios) -> bool:
    """Return whether the scenarios hold a cause of risk."""
    return {"misestimation": scenarios.misestimation_risk, "sampling": scenarios.sampling_risk}.get(
        cause, True
    )


def _share(losses: FloatArray, sample: Sample, floor: float) -> Estimate:
    whole, before, after = ((each - sample.average(each)) ** 2 for each in losses)
    if (variance := sample.average(whole)) <= floor:
        return Estimate.exact(0.0)
    share = sample.average(before - after) / variance
    return sample.estimate(share, (before - after - share * whole) / variance)
