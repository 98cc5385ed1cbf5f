"""The regression that gives a hedge's value at a horizon, without simulating again from there."""

from __future__ import annotations

import numpy as np

from longevity.arrays import FloatArray

_KNOTS = (0.01, 0.12, 0.35, 0.65, 0.88, 0.995)
_STEP = 1e-3
_NOTHING = 1e-12


def conditional_mean(values: FloatArray, features: FloatArray) -> FloatArray:
    """Return the fit of `values` to a natural spline in the best linear index of the features (rows).

    Each feature also enters times the spline's slope. That corrects the index, and lets a feature matter
    little where an option is far from paying.
    """
    # On a million paths each row is 8 MB, so the work is done in place.
    spread = features.std(axis=1)
    moving = spread > _NOTHING * np.abs(features).max(axis=1)
    scaled = features[moving]
    scaled -= scaled.mean(axis=1, keepdims=True)
    scaled /= spread[moving, None]

    def coefficients(rows: FloatArray) -> FloatArray:
        return np.asarray(np.linalg.lstsq(rows @ rows.T, rows @ values, rcond=_NOTHING)[0])

    index = coefficients(scaled) @ scaled if moving.any() else np.zeros_like(values)
    if index.std() <= _NOTHING * np.abs(values).max():
        return np.full_like(values, values.mean())
    index /= index.std()
    knots = np.unique(np.quantile(index, _KNOTS))
    curve = _natural_spline(index, knots)
    slope = coefficients(curve) @ (_natural_spline(index + _STEP, knots) - curve)
    scaled *= slope / (np.abs(slope).mean() or 1.0)
    rows = np.vstack([curve, scaled])
    return np.asarray(coefficients(rows) @ rows)


def _natural_spline(x: FloatArray, knots: FloatArray) -> FloatArray:
    """Return a basis, as rows, of the cubic splines that are straight beyond the outer knots."""
    last = np.maximum(x - knots[-1], 0.0) ** 3

    def bend(knot: float) -> FloatArray:
        return np.asarray((np.maximum(x - knot, 0.0) ** 3 - last) / (knots[-1] - knot))

    basis = np.ones((max(len(knots), 2), len(x)))
    basis[1] = x
    for row, knot in zip(basis[2:], knots, strict=False):
        row[:] = bend(knot)
    if len(knots) > 2:
        basis[2:] -= bend(knots[-2])
    return basis
