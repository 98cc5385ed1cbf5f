"""Finds the chart that belongs to a result.

Each module of `longevity.report.charts` registers its own with `@chart.register`.
"""

from __future__ import annotations

import importlib
import pkgutil
from functools import singledispatch
from typing import TYPE_CHECKING

from longevity.errors import InputError
from longevity.report import charts

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@singledispatch
def chart(result: object) -> Figure:
    """Draw a result whose chart module is already imported."""
    raise InputError(f"A {type(result).__name__} has no chart. Use to_frame() to see it as a table.")


def plot(result: object) -> Figure:
    """Return the chart of any result."""
    for module in pkgutil.iter_modules(charts.__path__):
        importlib.import_module(f"{charts.__name__}.{module.name}")
    return chart(result)
