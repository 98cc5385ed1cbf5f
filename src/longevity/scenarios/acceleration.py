"""Chooses between the compiled loops and their NumPy equals."""

from __future__ import annotations

import importlib
import os
from functools import cache
from types import ModuleType

from longevity.errors import require_choice

_FEWEST_PATHS = 32


def compiled(paths: int = _FEWEST_PATHS) -> ModuleType | None:
    """Return the compiled loops, unless numba is absent, LONGEVITY_KERNEL is "numpy", or the paths are few."""
    wanted = os.environ.get("LONGEVITY_KERNEL", "numba")
    require_choice("LONGEVITY_KERNEL", wanted, ("numba", "numpy"))
    return _load() if wanted == "numba" and paths >= _FEWEST_PATHS else None


@cache
def _load() -> ModuleType | None:
    try:
        return importlib.import_module("longevity.scenarios.compiled")
    except ImportError:
        return None
