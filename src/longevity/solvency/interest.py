"""The standard formula's interest rate shocks, and the extrapolation that each regime prescribes."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from longevity.arrays import FloatArray
from longevity.curves import Curve, CurveLike, as_curve
from longevity.curves.bumps import shock_rates
from longevity.curves.construction import Construction
from longevity.errors import warn
from longevity.solvency.regimes import InterestShocks, Knots, Regime, get_regime


def shocked_curves(curve: CurveLike, regime: Regime | str) -> dict[str, Curve]:
    """Return the curves "up" and "down" after a regime's interest rate shocks.

    The shocks act on the basic curve, and any volatility adjustment is added after them.

    >>> shocked = shocked_curves(0.03, "eu-2016")
    >>> [round(float(each.spot(10)), 6) for each in shocked.values()]
    [0.0426, 0.0207]
    """
    curve, rules = as_curve(curve), get_regime(regime)
    shocks, source = rules.interest_shocks, _market_inputs(curve)
    if shocks.ufr_shift is not None and source is None:
        warn(
            f"The {rules.name} interest shocks extrapolate again from shocked market rates, which this curve "
            "lacks, so every maturity was shocked directly. That overstates the shock at long maturities. "
            "Build the curve from swaps or zero rates, with a UFR, to avoid this."
        )
    shocked = {}
    for direction, move, sign in (("up", _rise, 1), ("down", _fall, -1)):
        shock, label = partial(move, shocks), f"{rules.name} {direction}"
        if shocks.ufr_shift is None or source is None or source.ufr is None:
            shocked[direction] = shock_rates(curve, shock, label)
        else:
            rebuilt = replace(source, ufr=source.ufr + sign * shocks.ufr_shift).build(shock)
            basic = rebuilt.basic and replace(rebuilt.basic, construction=None)
            settings = {**rebuilt.settings, "shock": label}
            shocked[direction] = replace(rebuilt, settings=settings, basic=basic, construction=None)
    return shocked


def regime_curve(curve: Curve, regime: Regime) -> Curve:
    """Return the curve's own quotes under the regime's extrapolation, or the curve if it has none."""
    source = _market_inputs(curve)
    if source is None or source.method == regime.extrapolation:
        return curve
    return source.with_method(regime.extrapolation).build()


def _market_inputs(curve: Curve) -> Construction | None:
    """A published curve has a construction too, but only an approximate one, for moving its UFR."""
    source = curve.construction
    exact = source is not None and source.ufr is not None and source.method == curve.settings.get("method")
    return source if exact else None


def _rise(shocks: InterestShocks, times: FloatArray, rates: FloatArray) -> FloatArray:
    rise = rates * _at(times, shocks.relative_up) + _at(times, shocks.absolute_up)
    return rates + (rise if shocks.least_rise is None else np.maximum(rise, shocks.least_rise))


def _fall(shocks: InterestShocks, times: FloatArray, rates: FloatArray) -> FloatArray:
    fallen = rates * (1 - _at(times, shocks.relative_down)) - _at(times, shocks.absolute_down)
    if shocks.floor is not None:
        fallen = np.maximum(fallen, _at(times, shocks.floor))
    return np.minimum(fallen, rates)


def _at(times: FloatArray, knots: Knots) -> FloatArray:
    maturities, values = np.array(knots).T
    return np.asarray(np.interp(times, maturities, values))
