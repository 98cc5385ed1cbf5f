"""The inner loops of a simulation, compiled by numba; each has a NumPy equal.

`advance` is the kernel for a surface with one log-linear predictor. It keeps each cohort's row in the first-level
cache from its rate to its weighted sum. exp and log are written out, because the compiler vectorises only what
it can see.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from longevity.arrays import FloatArray, IntArray
from longevity.models.rates import LEAST_ODDS

Function = TypeVar("Function", bound=Callable[..., Any])

_LN2_HIGH = 0.693145751953125
_LN2_LOW = 1.42860682030941723212e-6
_ROUNDER = 1.5 * 2.0**52
"""Adding this rounds a number to a whole one, and leaves that in the lowest bits."""
_LARGEST_EXPONENT = 700.0
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP_TERMS = tuple(1 / math.factorial(power) for power in range(12))
_ATANH_TERMS = tuple(2 / (2 * power + 1) for power in range(10))
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def _inlined(function: Function) -> Function:
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def _compiled(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder can hold the cache, so each process compiles for itself.
        return cast(Function, numba.njit(**_OPTIONS)(function))


@_inlined
def _exp(x: float) -> float:
    """Return 2^k exp(r), with |r| <= ln(2) / 2 and Taylor's series in pairs; the relative error is under 1e-14."""
    x = min(max(x, -_LARGEST_EXPONENT), _LARGEST_EXPONENT)
    rounded = x * (1 / math.log(2)) + _ROUNDER
    k = rounded - _ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    c, square = _EXP_TERMS, r * r
    series = c[10] + c[11] * r
    series = series * square + (c[8] + c[9] * r)
    series = series * square + (c[6] + c[7] * r)
    series = series * square + (c[4] + c[5] * r)
    series = series * square + (c[2] + c[3] * r)
    series = series * square + (1.0 + r)
    power = np.int64(np.float64(rounded).view(np.int64) << 52)
    return np.int64(np.float64(series).view(np.int64) + power).view(np.float64)


@_inlined
def _log(x: float) -> float:
    """Return k ln 2 + 2 atanh((m - 1) / (m + 1)), for x = 2^k m with m near 1."""
    bits = np.float64(x).view(np.int64)
    k = (bits - _ROOT_HALF_BITS) >> 52
    m = np.int64(bits - (k << 52)).view(np.float64)
    s = (m - 1.0) / (m + 1.0)
    c, square = _ATANH_TERMS, s * s
    fourth = square * square
    series = c[8] + c[9] * square
    series = series * fourth + (c[6] + c[7] * square)
    series = series * fourth + (c[4] + c[5] * square)
    series = series * fourth + (c[2] + c[3] * square)
    series = series * fourth + (c[0] + c[1] * square)
    return float(k * math.log(2) + s * series)


@_inlined
def _fill(row: FloatArray, value: float) -> None:
    """Set a whole row; a slice assignment would take far longer to compile."""
    for path in range(len(row)):
        row[path] = value


@_compiled
def _fitted_rate(design: FloatArray, factors: FloatArray, rate: FloatArray) -> None:
    """Write one age's mu; `design` holds its loadings, then its base."""
    _fill(rate, design[-1])
    for index in range(len(design) - 1):
        loading, factor = design[index], factors[index]
        if loading != 0.0:
            for path in range(len(rate)):
                rate[path] += loading * factor[path]
    for path in range(len(rate)):
        rate[path] = _exp(rate[path])


@_compiled
def _add_to_line(
    rate: FloatArray, line: FloatArray, column: int, level: FloatArray, slope: FloatArray
) -> None:
    """Add one fitting age's share to Kannisto's line through -logit mu."""
    to_level, to_slope = line[0, column], line[1, column]
    for path in range(len(rate)):
        odds = _log(max(1.0 / rate[path] - 1.0, LEAST_ODDS))
        level[path] += to_level * odds
        slope[path] += to_slope * odds


@_compiled
def _live(chance: FloatArray, scale: float, row: FloatArray, weights: FloatArray, totals: FloatArray) -> None:
    """Take one cohort through the year, with q times `scale`, and add its weighted survival to the totals."""
    weight, total = weights[0], totals[0]
    for path in range(len(row)):
        alive = row[path] * max(scale * chance[path] + (1.0 - scale), 0.0)
        row[path] = alive
        total[path] += weight * alive
    for index in range(1, len(weights)):
        weight, total = weights[index], totals[index]
        for path in range(len(row)):
            total[path] += weight * row[path]


@_compiled
def advance(
    survival: FloatArray,
    age: int,
    factors: FloatArray,
    multipliers: FloatArray,
    weights: FloatArray,
    totals: FloatArray,
    design: FloatArray,
    line: FloatArray,
    ages: tuple[int, int, int, int],
) -> None:
    """Take consecutive cohorts, the youngest aged `age`, through some years, and add to each year's totals.

    The first axis of `factors`, `multipliers` (by age), `weights` (cohorts x sums) and `totals` is those years.
    `ages` holds the surface's first age, Kannisto's first fitting age, the top age and the final age.
    """
    first_age, fit_age, top_age, final_age = ages
    closed = first_age + len(design)
    work = np.empty((5, survival.shape[1]))
    rate, chance, level, slope, odds = work[0], work[1], work[2], work[3], work[4]
    for year in range(len(factors)):
        low = age + year
        high = min(low + len(survival), final_age)
        if high <= low:
            return
        closing = min(high, top_age + 1) > closed
        fitting = range(fit_age, fit_age + line.shape[1] * closing)
        if closing:
            _fill(level, 0.0)
            _fill(slope, 0.0)
        first = min(low, top_age)
        for x in range(min(first, fit_age) if closing else first, high):
            fits = fitting.start <= x < fitting.stop
            if x < first and not fits:
                continue
            if x < closed:
                _fitted_rate(design[x - first_age], factors[year], rate)
                if fits:
                    _add_to_line(rate, line, x - fit_age, level, slope)
            elif x <= top_age:
                if x == max(first, closed):
                    # From here on `slope` holds the factor by which the odds change with each year of age.
                    for path in range(len(rate)):
                        odds[path] = _exp(level[path] + slope[path] * x)
                        slope[path] = _exp(slope[path])
                for path in range(len(rate)):
                    rate[path] = 1.0 / (1.0 + odds[path])
                    odds[path] *= slope[path]
            if first <= x <= top_age:
                for path in range(len(rate)):
                    chance[path] = _exp(-rate[path])
            if x >= low:
                _live(chance, multipliers[year, x], survival[x - low], weights[year, x - low], totals[year])


@_compiled
def fill_normals(generator: np.random.Generator, out: FloatArray) -> None:
    """Write the very numbers that `generator.standard_normal` gives, in a third of its time."""
    for row in out:
        for path in range(len(row)):
            row[path] = generator.standard_normal()


@_compiled
def project(
    shocks: FloatArray, drift: FloatArray, state: FloatArray, system: FloatArray, out: FloatArray
) -> None:
    """Write what `Dynamics.project` gives into the first rows of `out`.

    `system` is the shock loading, the transition and the intercept side by side. `drift` may have no years.
    """
    width, size = shocks.shape[1], len(state)
    previous = np.empty((size, out.shape[2]))
    for index in range(size):
        _fill(previous[index], state[index])
    for year in range(len(out)):
        if year:
            previous = out[year - 1]
        for index in range(size):
            row = out[year, index]
            _fill(row, system[index, -1])
            for column in range(width + size):
                weight = system[index, column]
                if weight != 0.0:
                    source = shocks[year, column] if column < width else previous[column - width]
                    for path in range(len(row)):
                        row[path] += weight * source[path]
            if len(drift):
                for path in range(len(row)):
                    row[path] += drift[year, index, path]


@_compiled
def add_pairs(
    survival: FloatArray, starts: IntArray, second: IntArray, weights: FloatArray, total: FloatArray
) -> None:
    """Add the weighted joint survival of pairs; those from `starts[c]` up to `starts[c + 1]` hold cohort c first."""
    partners = np.empty(len(total))
    for first in range(len(starts) - 1):
        pair, stop = starts[first], starts[first + 1]
        while stop > pair and weights[stop - 1] == 0.0:
            stop -= 1
        if stop == pair:
            continue
        _fill(partners, 0.0)
        while pair + 4 <= stop:
            w, x, y, z = weights[pair], weights[pair + 1], weights[pair + 2], weights[pair + 3]
            a, b = survival[second[pair]], survival[second[pair + 1]]
            c, d = survival[second[pair + 2]], survival[second[pair + 3]]
            for path in range(len(total)):
                partners[path] += w * a[path] + x * b[path] + y * c[path] + z * d[path]
            pair += 4
        for last in range(pair, stop):
            w, a = weights[last], survival[second[last]]
            for path in range(len(total)):
                partners[path] += w * a[path]
        a = survival[first]
        for path in range(len(total)):
            total[path] += a[path] * partners[path]
