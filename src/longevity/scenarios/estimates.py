"""Statistics of simulated figures, each with its error."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from longevity.arrays import FloatArray, IntArray
from longevity.results import Numeric


@dataclass(frozen=True)
class Estimate(Numeric):
    """A figure with its standard error and its 95% confidence interval; an exact figure has error 0.

    It works as a number, and arithmetic gives a plain float; `scaled` keeps the error. It equals only an
    `Estimate` with the same four fields. The figure is `value`, its error is `standard_error`, and the interval
    runs from `low` to `high`.

    >>> coupon = Estimate.around(1234.5, 2.0)
    >>> f"{coupon:,.2f}", coupon * 2, coupon > 0, coupon.scaled(2).standard_error
    ('1,234.50', 2469.0, True, 4.0)
    """

    value: float
    standard_error: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> Estimate:
        """Return a `value` that involves no simulation, and so has no error."""
        return cls(float(value), 0.0, float(value), float(value))

    @classmethod
    def around(cls, value: float, standard_error: float, replicates: int = 1_000_000) -> Estimate:
        """Return a `value` with Student's interval, for a `standard_error` from so many `replicates`."""
        reach = stdtrit(replicates - 1, 0.975) * standard_error
        return cls(float(value), float(standard_error), float(value - reach), float(value + reach))

    def scaled(self, factor: float = 1.0, shift: float = 0.0) -> Estimate:
        """Return the estimate of the figure multiplied by `factor`, plus `shift`."""
        low, high = sorted((factor * self.low + shift, factor * self.high + shift))
        return Estimate(factor * self.value + shift, abs(factor) * self.standard_error, low, high)

    def floored(self) -> Estimate:
        """Return the estimate of the figure's positive part."""
        if self.high <= 0:
            return Estimate.exact(0.0)
        return replace(self, value=max(self.value, 0.0), low=max(self.low, 0.0), high=max(self.high, 0.0))


@dataclass(frozen=True, eq=False)
class Sample:
    """How a set of paths was drawn: their probability `weights`, and which independent group each is in.

    A group is one path, an antithetic pair, a block of Sobol points or a bootstrap sample. Every error
    comes from the spread, between groups, of a statistic's first-order influence.
    """

    weights: FloatArray
    groups: IntArray

    def estimate(self, value: float, influence: FloatArray) -> Estimate:
        """Return `value` with the error of the mean of `influence`."""
        totals = np.bincount(self.groups, self.weights * (influence - self.average(influence)))
        count = max(len(totals), 2)
        return Estimate.around(value, np.sqrt(np.sum(totals**2) * count / (count - 1)), count)

    def average(self, values: FloatArray) -> float:
        """Return the weighted mean alone."""
        return float(np.einsum("i,i", self.weights, values))

    def mean(self, values: FloatArray) -> Estimate:
        """Return the mean."""
        return self.estimate(self.average(values), values)

    def deviation_influence(self, values: FloatArray) -> tuple[float, FloatArray]:
        """Return the standard deviation, and each path's influence on it."""
        squares = (values - self.average(values)) ** 2
        deviation = float(np.sqrt(self.average(squares)))
        return deviation, squares / (2 * deviation) if deviation else squares

    def standard_deviation(self, values: FloatArray) -> Estimate:
        """Return the standard deviation."""
        return self.estimate(*self.deviation_influence(values))

    def quantile(self, values: FloatArray, level: float) -> Estimate:
        """Return one quantile."""
        return self.quantiles(values, [level])[0]

    def quantiles(self, values: FloatArray, levels: Sequence[float]) -> list[Estimate]:
        """Return quantiles; each interval is its probability's, read off the distribution (Woodruff)."""
        order = np.argsort(values)
        below, ordered = np.cumsum(self.weights[order]) - self.weights[order] / 2, values[order]
        estimates = []
        for level in levels:
            value = float(np.interp(level, below, ordered))
            chance = self.estimate(level, (values < value).astype(np.float64))
            low, high = map(float, np.interp([chance.low, chance.high], below, ordered))
            slope = (high - low) / (chance.high - chance.low) if chance.high > chance.low else 0.0
            estimates.append(Estimate(value, chance.standard_error * slope, low, high))
        return estimates

    def batches(self, count: int) -> list[tuple[IntArray, Sample]]:
        """Split the paths into independent batches, of whole groups, and return each with its own sample."""
        groups = int(self.groups.max()) + 1
        labels = self.groups * min(count, groups) // groups
        members = [np.flatnonzero(labels == label) for label in range(min(count, groups))]
        return [
            (
                rows,
                Sample(
                    self.weights[rows] / self.weights[rows].sum(), self.groups[rows] - self.groups[rows].min()
                ),
            )
            for rows in members
        ]

    def shortfall(self, values: FloatArray, level: float) -> float:
        """Return the mean beyond a quantile."""
        quantile = self.quantile(values, level).value
        return quantile + self.average(np.maximum(values - quantile, 0.0)) / (1 - level)


def estimates_frame(estimates: Mapping[str, Estimate]) -> pd.DataFrame:
    """Return a table with a row for each estimate."""
    return pd.DataFrame([asdict(estimate) for estimate in estimates.values()], index=list(estimates))
