"""Market-implied inflation, and the increases that it gives a pension with a floor and a cap."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from longevity.arrays import FloatArray
from longevity.errors import InputError

MAX_INFLATION = 0.2


@dataclass(frozen=True, eq=False)
class Inflation:
    """A price index, from one yearly rate or from zero-coupon inflation swaps' `rates` by maturity in years.

    A swap's rate $r$ at maturity $T$ says that the index grows by $(1 + r)^T$. Forward inflation is level
    between two maturities, and stays at the last of them afterwards. `volatility` is that of the logarithm of
    one year's index ratio, as a decimal; it gives a floor and a cap their time value.

    >>> inflation = Inflation(0.032, volatility=0.015)
    >>> inflation.increases(floor=0.0, cap=0.05, years=1).round(6).tolist()
    [[0.031134]]
    """

    rates: float | Mapping[float, float]
    volatility: float = 0.0

    def __post_init__(self) -> None:
        maturities, rates = self._quotes
        if not len(rates) or not (np.isfinite(maturities) & (maturities > 0)).all():
            raise InputError("Inflation needs at least one rate, and maturities in years above 0.")
        if not (np.abs(rates) <= MAX_INFLATION).all():
            raise InputError(
                f"An inflation rate is {rates[np.abs(rates).argmax()]:g}. Write 2% as 0.02; "
                f"the most is {MAX_INFLATION}."
            )
        if not 0 <= self.volatility <= MAX_INFLATION:
            raise InputError(
                f"Inflation's volatility is {self.volatility!r}. Give 0 to {MAX_INFLATION}; write 1.5% as 0.015."
            )

    @property
    def _quotes(self) -> FloatArray:
        quotes = sorted(self.rates.items()) if isinstance(self.rates, Mapping) else [(1.0, self.rates)]
        return np.array(quotes, dtype=np.float64).reshape(-1, 2).T

    def shifted(self, amount: float) -> Inflation:
        """Return the same with an `amount`, such as 0.01, added to every rate."""
        return replace(self, rates={maturity: rate + amount for maturity, rate in self._quotes.T.tolist()})

    def forwards(self, years: int) -> FloatArray:
        """Return the factor by which the index rises in each of the `years` years from the valuation date."""
        maturities, rates = self._quotes
        knots, logs = np.append(0.0, maturities), np.append(0.0, maturities * np.log1p(rates))
        times, last = np.arange(years + 1.0), (logs[-1] - logs[-2]) / (knots[-1] - knots[-2])
        index = np.interp(times, knots, logs) + last * np.maximum(times - knots[-1], 0)
        return np.asarray(np.exp(np.diff(index)))

    def increases(self, floor: ArrayLike, cap: ArrayLike, years: int) -> FloatArray:
        """Return the expected increase in each of the next `years` years, within a `floor` and a `cap`.

        The limits are yearly decimals, and NaN is no limit. The result has a row for each pair of them. For a
        floor $f$ and a cap $c$ it is $f + C(1 + f) - C(1 + c)$, where $C$ is Black's undiscounted call on the
        factor by which the index rises in that year.
        """
        forwards = self.forwards(years)
        floors, caps = (np.atleast_1d(np.asarray(each, dtype=np.float64))[:, None] for each in (floor, cap))

        def call(limits: FloatArray) -> FloatArray:
            strikes = 1 + limits
            if not self.volatility:
                return np.maximum(forwards - strikes, 0.0)
            above = np.log(forwards / strikes) / self.volatility + self.volatility / 2
            return np.asarray(forwards * ndtr(above) - strikes * ndtr(above - self.volatility))

        floored = np.where(np.isnan(floors), forwards - 1, floors + call(floors))
        return np.asarray(floored - np.where(np.isnan(caps), 0.0, call(caps)))
