"""Turns a condition by age into ranges of ages, for people to read."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike


def age_ranges(ages: ArrayLike) -> tuple[tuple[int, int], ...]:
    """Return rising whole ages as inclusive ranges.

    >>> age_ranges([15, 16, 17, 40])
    ((15, 17), (40, 40))
    """
    held = np.asarray(ages, dtype=np.int64)
    runs = np.split(held, np.flatnonzero(np.diff(held) > 1) + 1)
    return tuple((int(run[0]), int(run[-1])) for run in runs if run.size)


def ranges_text(ranges: Iterable[tuple[int, int]]) -> str:
    """Return ranges as "15-17, 40", or "none"."""
    return ", ".join(str(low) if low == high else f"{low}-{high}" for low, high in ranges) or "none"
