"""Warnings about a longevity SCR: too few paths, too much hedge, or relief that the VaR does not bear out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from longevity.arrays import FloatArray
from longevity.errors import warn
from longevity.scenarios.estimates import Estimate
from longevity.solvency.longevity.risk import LongevityRisk
from longevity.wording import SCR_WORDS, readable

_WIDEST_INTERVAL = 0.05
_WIDEST_HEDGED_INTERVAL = 0.1
_FEWEST_TAIL_PATHS = 20
_STRESS_OVER_VAR_RELIEF = 2.0
_NOTABLE_RELIEF = 0.05


def check_paths(capital: LongevityRisk, method: str, scr: Estimate) -> None:
    """Warn if a simulated SCR has no randomness behind it, or too few paths."""
    loss = capital.position(method).loss
    if np.ptp(loss) <= capital.negligible:
        warn(f"Nothing in the scenarios is random, so the {method} SCR is zero. Use a model with a trend.")
    elif (
        loss > scr.value
    ).sum() < _FEWEST_TAIL_PATHS or scr.high - scr.low > 2 * _WIDEST_INTERVAL * scr.value:
        warn(
            f"{len(loss):,} paths are too few for the {method} SCR: its 95% interval runs from "
            f"{readable(scr.low)} to {readable(scr.high)}. Add paths."
        )


def check_hedges(capital: LongevityRisk, methods: Sequence[str]) -> None:
    """Check each hedge alone, and all of them together."""
    for names in (
        dict.fromkeys([*((name,) for name in capital.names), capital.names]) if capital.names else ()
    ):
        label, holdings = _label(names), capital.holdings(names)
        left = {
            method: capital.net_loss(method, holdings).value / gross
            for method in methods
            if (gross := capital.net_loss(method, 0 * holdings).value) > capital.negligible
        }
        check_over_hedging(capital, list(left), names)
        relief = {method: 1 - max(share, 0) for method, share in left.items()}
        stressed, simulated = relief.get("standard-formula", 0), relief.get("one-year", np.inf)
        if stressed > max(_STRESS_OVER_VAR_RELIEF * simulated, simulated + _NOTABLE_RELIEF):
            moves = f"by {simulated:.0%}" if simulated >= 0 else "rises"
            warn(
                f"{label}: the SCR by the standard formula falls by {stressed:.0%}, but the one-year VaR {moves}. "
                "The standard stress flatters it, and a supervisor may not accept the relief."
            )
        for method in (method for method in left if method != "standard-formula"):
            hedged, gross = capital.net_loss(method, holdings), capital.net_loss(method, 0 * holdings).value
            if hedged.high - hedged.low > 2 * _WIDEST_HEDGED_INTERVAL * max(gross, hedged.value):
                warn(
                    f"{label}: the paths are too few for the hedged {method} SCR, whose 95% interval runs from "
                    f"{readable(max(hedged.low, 0))} to {readable(hedged.high)}. "
                    "Noise tends to raise it. Add paths."
                )


def check_over_hedging(capital: LongevityRisk, methods: Sequence[str], names: Sequence[str]) -> None:
    """Warn if some hedges, taken together, gain more than the book loses by any of some methods."""
    if over := [
        method for method in methods if names and _over_hedged(capital, method, capital.holdings(names))
    ]:
        measures = " and the ".join(SCR_WORDS[method] for method in over)
        warn(
            f"{_label(names)}: the book is over-hedged by the {measures}, as the gain is more than the loss. "
            "A hedged SCR is held at zero. Lower the notional."
        )


def _label(names: Sequence[str]) -> str:
    return f"Hedge {names[0]!r}" if len(names) == 1 else "The hedges together"


def _over_hedged(capital: LongevityRisk, method: str, holdings: FloatArray) -> bool:
    """Return whether the hedges gain more than the book loses in the book's own worst case."""
    if method == "standard-formula":
        return bool(capital.net_loss(method, holdings).value < -1e-6 * capital.stress.losses[0])
    simulated = capital.position(method)
    worst = simulated.loss >= capital.net_loss(method, 0 * holdings).value
    return bool((holdings @ simulated.gains)[worst].sum() > 1.01 * simulated.loss[worst].sum())
