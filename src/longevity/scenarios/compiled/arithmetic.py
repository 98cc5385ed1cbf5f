"""How the loops are compiled, and their arithmetic.

exp and log are written out, because the compiler vectorises only what it can see.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.polynomial import Chebyshev, Polynomial

from longevity.arrays import FloatArray

Function = TypeVar("Function", bound=Callable[..., Any])


def shortened(taylor: list[float], low: float, high: float, terms: int) -> tuple[float, ...]:
    """Return fewer terms that match a Taylor series on an interval, by way of Chebyshev's polynomials."""
    series = Polynomial(taylor).convert(kind=Chebyshev, domain=[low, high]).truncate(terms)
    return tuple(np.asarray(series.convert(kind=Polynomial).coef, dtype=np.float64).tolist())


_LN2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52
"""Adding this rounds a number to a whole one, and leaves that in the lowest bits."""
_LARGEST_EXPONENT = 700.0
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP_TERMS = shortened([1 / math.factorial(n) for n in range(20)], -_LN2 / 2, _LN2 / 2, 11)
_ATANH_TERMS = shortened([2 / (2 * n + 1) for n in range(20)], 0, (3 - math.sqrt(8)) ** 2, 7)
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
_WITHIN: dict[str, Any] = _OPTIONS | {"_nrt": False}
"""A function that makes no array need not count references, and without that it compiles a third sooner."""


def inlined(function: Function) -> Function:
    """Compile a function into each loop that calls it."""
    return cast(Function, numba.njit(forceinline=True, **_WITHIN)(function))


def inner(function: Function) -> Function:
    """Compile a loop for other loops alone, which takes far less time than to open it to Python too."""
    return register_jitable(**_WITHIN)(function)


def loop(function: Function) -> Function:
    """Compile a loop that Python calls, and keep it on disk."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder can hold the cache, so each process compiles for itself.
        return cast(Function, numba.njit(**_OPTIONS)(function))


@inlined
def series(terms: tuple[float, ...], x: float) -> float:
    total = terms[-1]
    for index in range(len(terms) - 2, -1, -1):
        total = total * x + terms[index]
    return total


@inlined
def exp(x: float) -> float:
    """Return 2^k exp(r), with |r| <= ln(2) / 2."""
    x = min(max(x, -_LARGEST_EXPONENT), _LARGEST_EXPONENT)
    rounded = x * (1 / _LN2) + _ROUNDER
    scaled = series(_EXP_TERMS, x - (rounded - _ROUNDER) * _LN2)
    power = np.int64(np.float64(rounded).view(np.int64) << 52)
    return np.int64(np.float64(scaled).view(np.int64) + power).view(np.float64)


@inlined
def log(x: float) -> float:
    """Return k ln 2 + 2 atanh((m - 1) / (m + 1)), for x = 2^k m with m near 1."""
    bits = np.float64(x).view(np.int64)
    k = (bits - _ROOT_HALF_BITS) >> 52
    m = np.int64(bits - (k << 52)).view(np.float64)
    s = (m - 1.0) / (m + 1.0)
    return float(k * _LN2 + s * series(_ATANH_TERMS, s * s))


@inlined
def fill(row: FloatArray, value: float) -> None:
    """Set a whole row; a slice assignment would take far longer to compile."""
    for path in range(len(row)):
        row[path] = value


@inlined
def add(row: FloatArray, weight: float, other: FloatArray) -> None:
    for path in range(len(row)):
        row[path] += weight * other[path]
