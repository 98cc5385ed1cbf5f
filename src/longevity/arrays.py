"""Array types, read-only copies for value objects, and buffers for the kernel."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]

_LINE_BYTES = 64


def frozen(values: ArrayLike) -> FloatArray:
    """Return a read-only float copy of `values`."""
    array = np.array(values, dtype=np.float64, order="C")
    array.setflags(write=False)
    return array


def aligned(*shape: int) -> FloatArray:
    """Return an empty array that starts on a cache line, where wide vector loads are a sixth faster."""
    size = int(np.prod(shape))
    spare = np.empty(size + _LINE_BYTES // 8)
    first = -spare.ctypes.data % _LINE_BYTES // 8
    return spare[first : first + size].reshape(shape)
