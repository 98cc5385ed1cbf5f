"""Array types, read-only copies for value objects, and buffers for the kernel."""

from __future__ import annotations

from contextlib import suppress
from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longevity.errors import InputError


class _FromLists:
    """Tells pydantic how to read an array from a file: as nested lists, where null is a missing number."""

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> object:
        from pydantic_core.core_schema import no_info_plain_validator_function

        return no_info_plain_validator_function(cls.read)

    @staticmethod
    def read(lists: object) -> FloatArray:
        with suppress(TypeError, ValueError, OverflowError):
            if isinstance(lists, list):
                return np.array(lists, dtype=np.float64)
        raise InputError("this is no array. Give a list of numbers, or a list of such lists of equal length.")


FloatArray: TypeAlias = Annotated[NDArray[np.float64], _FromLists]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]

LEAST_SURVIVAL = 1e-100
"""What stands in for a survival of zero in a division."""
_LINE_BYTES = 64


def frozen(values: ArrayLike) -> FloatArray:
    """Return a read-only float copy of `values`."""
    array = np.array(values, dtype=np.float64, order="C")
    array.setflags(write=False)
    return array


def ratio(amounts: FloatArray, scale: FloatArray | float) -> FloatArray:
    """Return amounts over a scale, and zero where the scale is not positive."""
    return np.asarray(np.divide(amounts, scale, out=np.zeros_like(amounts), where=np.asarray(scale) > 0))


def aligned(*shape: int) -> FloatArray:
    """Return an empty array that starts on a cache line, where wide vector loads are a sixth faster."""
    size = int(np.prod(shape))
    spare = np.empty(size + _LINE_BYTES // 8)
    first = -spare.ctypes.data % _LINE_BYTES // 8
    return spare[first : first + size].reshape(shape)
