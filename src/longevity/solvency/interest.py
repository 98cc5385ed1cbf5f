"""The standard formula's interest rate shocks, and the extrapolation that each regime prescribes."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from longevity.arrays import FloatArray
from longevity.calls import checked
from longevity.curves import Curve, CurveLike, as_curve
from longevity.curves.adjustments import (
    below_matching_adjustment,
    matching_adjustment,
    with_matching_adjustment,
)
from longevity.curves.bumps import shock_rates
from longevity.curves.construction import Construction, extrapolated_from
from longevity.curves.curve import MONTHS
from longevity.errors import warn
from longevity.solvency.regimes import InterestShocks, Knots, Regime, get_regime
from longevity.wording import extrapolation_words, regime_words


@checked
def shocked_curves(curve: CurveLike, regime: Regime | str) -> dict[str, Curve]:
    """Return the curves "up" and "down" after a `regime`'s interest rate shocks.

    The shocks act on the basic curve, any volatility adjustment is added after them, and a floor comes last. A
    matching adjustment is added to the result. `curve` is the one to shock.

    >>> shocked = shocked_curves(0.03, "eu-2016")
    >>> [round(float(each.spot(10)), 6) for each in shocked.values()]
    [0.0426, 0.0207]
    """
    curve, rules = as_curve(curve), get_regime(regime)
    if spread := matching_adjustment(curve):
        basics = shocked_curves(curve.without_adjustment(), rules)
        return {direction: with_matching_adjustment(basic, spread) for direction, basic in basics.items()}
    shocks = rules.interest_shocks
    source = None if shocks.ufr_shift is None else _rates_to_shock(curve, rules)
    shocked = {}
    for direction, move, sign in (("up", _rise, 1), ("down", _fall, -1)):
        shock, label = partial(move, shocks), f"{rules.name} {direction}"
        if shocks.ufr_shift is None or source is None:
            shocked[direction] = shock_rates(curve, shock, label)
        else:
            moved = source.with_ufr_moved(sign * shocks.ufr_shift)
            shocked[direction] = _as_shocked(moved.build(shock), label)
    if shocks.floor is not None:
        shocked["down"] = _floored(shocked["down"], curve, shocks.floor)
    return shocked


def regime_curve(curve: Curve, regime: Regime) -> Curve:
    """Return the curve's own quotes under the regime's extrapolation, or the curve if it has none."""
    if matching_adjustment(curve):
        return below_matching_adjustment(curve, lambda basic: regime_curve(basic, regime))
    source = extrapolated_from(curve)
    if source is None or _published(curve) or source.method == regime.extrapolation:
        return curve
    if source.alpha is not None:
        warn(
            f"The alpha of {source.alpha:g} was given for {extrapolation_words(source.method)}. It also replaces the "
            f"speed that {extrapolation_words(regime.extrapolation)} prescribes. Leave alpha out to let each method "
            "set its own."
        )
    return source.with_method(regime.extrapolation).build()


def _published(curve: Curve) -> bool:
    return curve.settings.get("method") == "published"


def _rates_to_shock(curve: Curve, regime: Regime) -> Construction | None:
    """Return what to extrapolate from after a shock: market quotes, or a workbook's own basic rates."""
    source = extrapolated_from(curve.without_adjustment() if _published(curve) else curve)
    if source is None:
        warn(
            f"Under {regime_words(regime.name)}, the interest shocks extrapolate the shocked rates again to an "
            "ultimate forward rate. This curve has none to extrapolate to, so every maturity was shocked directly, "
            "which overstates the shock at long maturities. Give EIOPA's workbook, or swaps or zero rates with a "
            "ufr, to avoid this."
        )
        return None
    if not _published(curve):
        return source
    if len(source.llfr_weights or ()) == 1:
        warn(
            f"The workbook has no first smoothing point or LLFR weights for {curve.settings['column']}, so "
            f"under {regime_words(regime.name)} the interest shocks extrapolate from its last liquid point, "
            f"{source.cutoff:g} years, with all the weight there. Give market rates with llfr_weight to use other "
            "weights."
        )
    return replace(source.with_method(regime.extrapolation), va=curve.settings["va"])


def _as_shocked(curve: Curve, label: str) -> Curve:
    """Return the curve with its shock named, and without the quotes, which no longer give it."""
    basic = curve.basic and _as_shocked(curve.basic, label)
    return replace(curve, settings={**curve.settings, "shock": label}, basic=basic, construction=None)


def _rise(shocks: InterestShocks, times: FloatArray, rates: FloatArray) -> FloatArray:
    rise = rates * _at(times, shocks.relative_up) + _at(times, shocks.absolute_up)
    return rates + (rise if shocks.least_rise is None else np.maximum(rise, shocks.least_rise))


def _fall(shocks: InterestShocks, times: FloatArray, rates: FloatArray) -> FloatArray:
    fallen = rates * (1 - _at(times, shocks.relative_down)) - _at(times, shocks.absolute_down)
    return np.minimum(fallen, rates)


def _floored(shocked: Curve, unshocked: Curve, floor: Knots) -> Curve:
    """Return the curve with no rate below the floor; a rate that was below it already is not raised."""
    times = MONTHS[: shocked.monthly_discounts.size]
    largest = np.maximum((1 + _at(times, floor)) ** -times, unshocked.discount(times))
    basic = shocked.basic and _floored(shocked.basic, unshocked.without_adjustment(), floor)
    return replace(shocked, monthly_discounts=np.minimum(shocked.monthly_discounts, largest), basic=basic)


def _at(times: FloatArray, knots: Knots) -> FloatArray:
    maturities, values = np.array(knots).T
    return np.asarray(np.interp(times, maturities, values))
