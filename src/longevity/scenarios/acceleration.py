"""Chooses between the compiled loops and their NumPy equals."""

from __future__ import annotations

import importlib
import os
from functools import cache
from types import ModuleType

from longevity.errors import require_choice

FEWEST_PATHS = 32


def compiled(pays: bool) -> ModuleType | None:
    """Return the compiled loops, unless numba is absent, LONGEVITY_KERNEL is "numpy", or they do not pay.

    Loading numba takes half a second and 100 MB, which small work never earns back.
    """
    wanted = os.environ.get("LONGEVITY_KERNEL", "numba")
    require_choice("LONGEVITY_KERNEL", wanted, ("numba", "numpy"))
    return _load() if wanted == "numba" and pays else None


@cache
def _load() -> ModuleType | None:
    try:
        return importlib.import_module("longevity.scenarios.compiled")
    except ImportError:
        return None
