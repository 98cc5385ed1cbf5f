"""Arrays that were made lately, within a fixed amount of memory.

A study passes over the same paths many times, under other stresses and curves. A key holds everything that its array
depends on, by value or as an immutable object, so what is found here is what would be computed, bit for bit.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock

from longevity.arrays import FloatArray

MOST_BYTES = 128 * 2**20
FIRST_BLOCKS = 24
"""Only these blocks are kept: most passes stop within them, and a long pass would push out all the rest."""
_LEAST_BYTES = 2**16
"""What an array counts for at least, since its key takes room too."""


class Recent:
    """Read-only arrays by key; the one that has gone unused for longest leaves first. Threads may share it."""

    def __init__(self, most_bytes: int) -> None:
        self.most_bytes, self.bytes = most_bytes, 0
        self._arrays, self._lock = OrderedDict[Hashable, FloatArray](), Lock()

    def get(self, key: Hashable, make: Callable[[], FloatArray], rows: int = 0) -> FloatArray:
        """Return the array of a key, which is made if none with at least `rows` rows is held."""
        with self._lock:
            if (held := self._arrays.get(key)) is not None and len(held) >= rows:
                self._arrays.move_to_end(key)
                return held
        made = make()
        made.setflags(write=False)
        with self._lock:
            self.bytes += _size(made) - (_size(self._arrays.pop(key)) if key in self._arrays else 0)
            self._arrays[key] = made
            while self.bytes > self.most_bytes:
                self.bytes -= _size(self._arrays.popitem(last=False)[1])
        return made


def _size(array: FloatArray) -> int:
    return max(array.nbytes, _LEAST_BYTES)


RECENT = Recent(MOST_BYTES)
