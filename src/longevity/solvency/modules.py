"""The standard formula's arithmetic: aggregation, counterparty default, operational risk and the MCR.

Amounts may be arrays, with one entry for each future year.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray
from longevity.solvency.regimes import Correlations, Regime

LIFE = ("longevity", "mortality", "expense", "disability", "lapse", "revision", "catastrophe")
MARKET = ("interest", "equity", "property", "spread", "currency", "concentration")
OTHER = ("health", "non_life", "intangible")


def aggregate(charges: Mapping[str, ArrayLike], correlations: Correlations) -> FloatArray:
    """Return sqrt(sum_ij rho_ij SCR_i SCR_j).

    >>> float(aggregate({"a": 3, "b": 4}, ()))
    5.0
    """
    amounts = {risk: np.asarray(charge, dtype=np.float64) for risk, charge in charges.items()}
    variance = sum(amount**2 for amount in amounts.values())
    for first, second, correlation in correlations:
        if first in amounts and second in amounts:
            variance = variance + 2 * correlation * amounts[first] * amounts[second]
    return np.asarray(np.sqrt(variance))


def basic_scr(
    charges: Mapping[str, ArrayLike], regime: Regime, rates_fall: bool = False
) -> dict[str, FloatArray]:
    """Return "life", "market" and "basic_scr" for charges by risk; a risk that is left out has none.

    `rates_fall` says that the interest charge comes from the downward shock, which correlates more.
    """
    market = regime.market_correlations_down if rates_fall else regime.market_correlations_up
    totals = {
        "life": aggregate({risk: charges.get(risk, 0.0) for risk in LIFE}, regime.life_correlations),
        "market": aggregate({risk: charges.get(risk, 0.0) for risk in MARKET}, market),
    }
    modules = {risk: charges.get(risk, 0.0) for risk in ("counterparty", "health", "non_life")}
    diversified = aggregate({**totals, **modules}, regime.module_correlations)
    return {**totals, "basic_scr": diversified + np.asarray(charges.get("intangible", 0.0))}


def loss_given_default(
    legal_form: str, value: ArrayLike, mitigation: ArrayLike, collateral: ArrayLike, regime: Regime
) -> FloatArray:
    """Return the loss if a hedge's seller defaults.

    `value` is the hedge's worth to its buyer, `mitigation` the SCR that it saves, and `collateral` the credit
    for what the seller has posted.
    """
    rate, share = {
        "reinsurance": (regime.reinsurance_loss_rate, regime.reinsurance_mitigation_share),
        "derivative": (regime.derivative_loss_rate, regime.derivative_mitigation_share),
    }[legal_form]
    loss = rate * (np.asarray(value) + share * np.asarray(mitigation)) - np.asarray(collateral)
    return np.asarray(np.maximum(loss, 0.0))


@dataclass(frozen=True)
class Exposure:
    """What is lost if one counterparty, of a credit step from 0 to 6, defaults."""

    credit_step: int
    loss: ArrayLike


def counterparty_scr(exposures: Sequence[Exposure], regime: Regime) -> FloatArray:
    """Return the type 1 counterparty default charge (Articles 200 and 201), one exposure for each name."""
    if not exposures:
        return np.asarray(0.0)
    chance = np.array([regime.default_probabilities[each.credit_step] for each in exposures])
    losses = np.stack(np.broadcast_arrays(*(np.asarray(each.loss, float) for each in exposures)), axis=-1)
    spread = chance * (1 - chance)
    # Summing over names equals the regulation's sum over groups of equal default probability.
    between = np.outer(spread, spread) / (1.25 * np.add.outer(chance, chance) - np.outer(chance, chance))
    variance = (losses @ between * losses).sum(axis=-1) + losses**2 @ (1.5 * spread / (2.5 - chance))
    deviation, total = np.sqrt(variance), losses.sum(axis=-1)
    within = [deviation <= share * total for share, _ in regime.default_multiples]
    charges = [multiple * deviation for _, multiple in regime.default_multiples]
    return np.asarray(np.select(within, charges, total))


def operational_scr(
    basic: ArrayLike, best_estimate: ArrayLike, premiums: ArrayLike, regime: Regime
) -> FloatArray:
    """Return the operational charge, from the basic SCR, the gross best estimate and a year's premiums."""
    charge = np.maximum(
        regime.operational_premium_rate * np.asarray(premiums),
        regime.operational_provision_rate * np.asarray(best_estimate),
    )
    return np.asarray(np.minimum(regime.operational_cap * np.asarray(basic), charge))


def minimum_capital(scr: float, net_best_estimate: float, floor: float, regime: Regime) -> float:
    """Return the MCR: a share of the best estimate net of reinsurance, within its corridor and floor."""
    lowest, highest = regime.mcr_corridor
    linear = regime.mcr_provision_rate * max(net_best_estimate, 0.0)
    return max(min(max(linear, lowest * scr), highest * scr), floor)
