"""Smith-Wilson interpolation and extrapolation, as EIOPA applies it until 2027.

P(t) = exp(-w t) (1 + sum_u H(t, u) Q[u]), with w = ln(1 + UFR) and
H(t, u) = alpha min(t, u) - exp(-alpha max(t, u)) sinh(alpha min(t, u)).
"""

from __future__ import annotations

import bisect
import math

import numpy as np

from longevity.arrays import FloatArray
from longevity.curves.curve import MONTHS
from longevity.curves.quotes import Quotes
from longevity.errors import ConvergenceError

CONVERGENCE_TOLERANCE = 1e-4
LARGEST_ALPHA = 2.0
# The search counts in millionths, the precision to which EIOPA sets alpha.
_UNIT, _SMALLEST, _STRIDE = 1_000_000, 50_000, 10_000


class SmithWilson:
    """The Smith-Wilson curves that price some quotes exactly and tend to one ultimate forward rate."""

    def __init__(self, quotes: Quotes, ufr: float) -> None:
        self._intensity = math.log1p(ufr)
        self._times, flows = quotes.cash_flows()
        self._flows = flows * np.exp(-self._intensity * self._times)

    def discounts(self, alpha: float) -> FloatArray:
        """Return the monthly discount factors for a speed of convergence."""
        factor = 1 + _wilson(MONTHS, self._times, alpha) @ self._weights(alpha)
        return np.asarray(np.exp(-self._intensity * MONTHS) * factor)

    def search_alpha(self, convergence_point: float) -> float:
        """Return the least alpha, from 0.05, whose forward rate at that maturity is within 1 bp of w."""

        def converges(millionths: int) -> bool:
            return self._forward_gap(millionths / _UNIT, convergence_point) <= CONVERGENCE_TOLERANCE

        for upper in range(_SMALLEST, round(LARGEST_ALPHA * _UNIT) + 1, _STRIDE):
            if converges(upper):
                candidates = range(max(upper - _STRIDE, _SMALLEST), upper + 1)
                return candidates[bisect.bisect_left(candidates, True, key=converges)] / _UNIT
        raise ConvergenceError(
            f"No alpha up to {LARGEST_ALPHA:g} brings the forward rate at {convergence_point:g} years within "
            "1 bp of the UFR. Check the last rates and the UFR, or give a later convergence_point."
        )

    def _weights(self, alpha: float) -> FloatArray:
        system = self._flows @ _wilson(self._times, self._times, alpha) @ self._flows.T
        return np.asarray(self._flows.T @ np.linalg.solve(system, 1 - self._flows.sum(axis=1)))

    def _forward_gap(self, alpha: float, maturity: float) -> float:
        """|f(t) - w| at a maturity past the last payment; infinite if the discount factor is not positive."""
        weights = self._weights(alpha)
        tail = math.exp(-alpha * maturity) * float(np.sinh(alpha * self._times) @ weights)
        factor = 1 + alpha * float(self._times @ weights) - tail
        return abs(alpha * tail / factor) if factor > 0 else math.inf


def _wilson(rows: FloatArray, columns: FloatArray, alpha: float) -> FloatArray:
    shorter, longer = alpha * np.minimum.outer(rows, columns), alpha * np.maximum.outer(rows, columns)
    return np.asarray(shorter - np.exp(-longer) * np.sinh(shorter))
