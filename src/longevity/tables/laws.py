"""Mortality laws: a whole table from two or three constants."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray
from longevity.errors import InputError
from longevity.tables.closure import CLOSING_AGE
from longevity.tables.life_table import LifeTable


class Law(ABC):
    """Mortality as a formula of age. Its constants always refer to real ages, never to shifted ones."""

    @abstractmethod
    def rates(self, ages: ArrayLike) -> FloatArray:
        r"""Return the central death rate, $-\ln p_x$, for the year that starts at each of the `ages`."""

    @property
    @abstractmethod
    def parameters(self) -> dict[str, float]:
        """The constants by name."""

    def table(self, *, sex: str | None = None, name: str | None = None) -> LifeTable:
        """Return the law's table for ages 0 to 120, labelled with a `sex` and a `name`."""
        rates = self.rates(np.arange(CLOSING_AGE + 1))
        return LifeTable.from_rates(rates, sex=sex, name=name or type(self).__name__)


@dataclass(frozen=True, kw_only=True)
class Makeham(Law):
    """Makeham's law, $p_x = s g^{c^x (c - 1)}$; with $s = 1$ it is Gompertz's.

    `s` is the yearly chance of surviving the part of mortality that does not depend on age. `g` sets the level
    of the other part, and `c` is the factor by which that part grows with each year of age.

    >>> law = Makeham(s=0.999408, g=0.999534, c=1.105046)
    >>> round(law.equal_age(60, 70), 3)
    66.2
    """

    s: float = 1.0
    g: float
    c: float

    def __post_init__(self) -> None:
        if not (0 < self.s <= 1 and 0 < self.g < 1 and 1 < self.c < 10):
            raise InputError(
                f"Makeham's law needs 0 < s <= 1, 0 < g < 1 and 1 < c < 10, but s is {self.s:.10g}, "
                f"g {self.g:.10g} and c {self.c:.10g}. Typical values are 0.9995, 0.9995 and 1.1."
            )

    @property
    def parameters(self) -> dict[str, float]:
        """The constants s, g and c."""
        return asdict(self)

    def rates(self, ages: ArrayLike) -> FloatArray:
        r"""Return the central death rate, $-\ln p_x$, for the year that starts at each of the `ages`."""
        return -math.log(self.s) - math.log(self.g) * (self.c - 1) * self.c ** np.asarray(ages, np.float64)

    def force(self, ages: ArrayLike) -> FloatArray:
        r"""Return the force of mortality at exact `ages`, $\mu_x = -\ln s - c^x \ln g \ln c$."""
        growth = self.c ** np.asarray(ages, np.float64)
        return -math.log(self.s) - math.log(self.g) * math.log(self.c) * growth

    def equal_age(self, first: float, second: float) -> float:
        """Return the one age at which two lives survive jointly as lives aged `first` and `second` do."""
        younger, gap = min(first, second), abs(first - second)
        return younger + math.log((1 + self.c**gap) / 2) / math.log(self.c)

    def continued(self, age: int, c: float) -> Makeham:
        """Return the law with another growth factor `c`, the same s, and the same force of mortality at `age`."""
        log_g = math.log(self.g) * (self.c / c) ** age * math.log(self.c) / math.log(c)
        return Makeham(s=self.s, g=math.exp(log_g), c=c)


@dataclass(frozen=True, kw_only=True)
class JoinedMakeham(Law):
    """One Makeham law below the whole age `join_age`, and another from it; survivors are continuous."""

    young: Makeham
    old: Makeham
    join_age: int

    @property
    def parameters(self) -> dict[str, float]:
        """The first law's s, g and c, the age of the join, and the second law's s_old, g_old and c_old."""
        old = {f"{name}_old": value for name, value in self.old.parameters.items()}
        return {**self.young.parameters, "join_age": self.join_age, **old}

    def rates(self, ages: ArrayLike) -> FloatArray:
        """Return -ln p for the year that starts at each whole age."""
        return np.where(np.less(ages, self.join_age), self.young.rates(ages), self.old.rates(ages))

    def force(self, ages: ArrayLike) -> FloatArray:
        """Return the force of mortality at exact ages."""
        return np.where(np.less(ages, self.join_age), self.young.force(ages), self.old.force(ages))


@dataclass(frozen=True, kw_only=True)
class Kannisto(Law):
    """Kannisto's law, mu[x] = a e^(bx) / (1 + a e^(bx)), with mu constant from age x to x + 1."""

    a: float
    b: float

    def __post_init__(self) -> None:
        if not (0 < self.a < math.inf and 0 < self.b < math.inf):
            raise InputError(
                f"Kannisto's law needs a and b above 0, but a is {self.a:.10g} and b {self.b:.10g}. "
                "Typical values are 0.00001 and 0.11."
            )

    @property
    def parameters(self) -> dict[str, float]:
        """The constants a and b."""
        return asdict(self)

    def rates(self, ages: ArrayLike) -> FloatArray:
        """Return -ln p for the year that starts at each age."""
        return 1 / (1 + np.exp(-self.b * np.asarray(ages, np.float64)) / self.a)
