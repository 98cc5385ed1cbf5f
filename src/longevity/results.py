"""What every result can do: become a table, show itself in a notebook, and draw itself."""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any, ClassVar, SupportsFloat, TypeVar

import numpy as np

from longevity.wording import readable

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Outcome = TypeVar("Outcome")

_LONGEST_PART = 60
_LONGEST_REPR = 240


class Result(ABC):
    """The base of every result."""

    _shown: ClassVar[tuple[str, ...]] = ()
    """The attributes that `repr` shows, where those are not the dataclass's own fields."""

    def __init_subclass__(cls) -> None:
        # A dataclass writes its own long repr, unless the class itself has one.
        super().__init_subclass__()
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """Return the result as a labelled table."""

    def plot(self) -> Figure:
        """Return the result's chart as a matplotlib figure."""
        from longevity.report.charts.canvas import plot

        return plot(self)

    def __repr__(self) -> str:
        own: list[str] = [each.name for each in fields(self) if each.repr] if is_dataclass(self) else []
        parts: list[str] = []
        for name in self._shown or own:
            value = operator.attrgetter(name)(self)
            if value is not None and not name.startswith("_"):
                parts.append(f"{name}={_brief(value)}")
        while len(", ".join(parts)) > _LONGEST_REPR:
            parts[-2:] = ["..."]
        return f"<{type(self).__name__} {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(max_rows=60, max_cols=20, float_format=readable)


def _brief(value: Any) -> str:
    """Return a few characters for a value: a figure rounded, and anything large by its size or its class."""
    if isinstance(value, float | Numeric):
        text = f"{value:.0f}" if abs(value) >= 1e5 else f"{value:.6g}"
        error = getattr(value, "standard_error", 0.0)
        return f"{text} ± {_brief(float(f'{error:.2g}'))}" if error else text
    if getattr(value, "shape", ()):
        return f"<{' x '.join(map(str, value.shape))} values>"
    if isinstance(value, Mapping):
        text = "{" + ", ".join(f"{key!r}: {_brief(each)}" for key, each in value.items()) + "}"
    else:
        text = repr(value)
    if len(text) <= _LONGEST_PART:
        return text
    if isinstance(value, str):
        return f"{text[:_LONGEST_PART]}...{text[-1]}"
    return f"<{len(value)} in all>" if isinstance(value, Collection) else f"<{type(value).__name__}>"


def _left(operation: Callable[[float, Any], Outcome]) -> Callable[[Numeric, SupportsFloat], Outcome]:
    return lambda self, other: operation(float(self), other)


def _right(operation: Callable[[Any, float], Outcome]) -> Callable[[Numeric, SupportsFloat], Outcome]:
    return lambda self, other: operation(other, float(self))


class Numeric:
    """Lets a result stand for its `value` in formats, arithmetic, ordering, numpy and pandas.

    Arithmetic gives a plain float. Figures from the same paths are dependent, so the error of their sum does
    not follow from their own errors.
    """

    value: float

    __add__, __radd__ = _left(operator.add), _right(operator.add)
    __sub__, __rsub__ = _left(operator.sub), _right(operator.sub)
    __mul__, __rmul__ = _left(operator.mul), _right(operator.mul)
    __truediv__, __rtruediv__ = _left(operator.truediv), _right(operator.truediv)
    __floordiv__, __rfloordiv__ = _left(operator.floordiv), _right(operator.floordiv)
    __mod__, __rmod__ = _left(operator.mod), _right(operator.mod)
    __pow__, __rpow__ = _left(operator.pow), _right(operator.pow)
    __lt__, __le__ = _left(operator.lt), _left(operator.le)
    __gt__, __ge__ = _left(operator.gt), _left(operator.ge)

    def __float__(self) -> float:
        return float(self.value)

    def __int__(self) -> int:
        return int(self.value)

    def __neg__(self) -> float:
        return -self.value

    def __pos__(self) -> float:
        return self.value

    def __abs__(self) -> float:
        return abs(self.value)

    def __round__(self, digits: int | None = None) -> float:
        return round(self.value, digits)

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else str(self)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray[Any, Any]:
        return np.array(self.value, dtype)
