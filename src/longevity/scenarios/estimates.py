"""Statistics of simulated figures, each with its error."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from longevity.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Estimate:
    """A figure with its standard error and its 95% confidence interval; an exact figure has error 0."""

    value: float
    standard_error: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> Estimate:
        """Return a figure that involves no simulation."""
        return cls(float(value), 0.0, float(value), float(value))

    def __float__(self) -> float:
        return self.value

    def scaled(self, factor: float = 1.0, shift: float = 0.0) -> Estimate:
        """Return the estimate of factor x figure + shift."""
        low, high = sorted((factor * self.low + shift, factor * self.high + shift))
        return Estimate(factor * self.value + shift, abs(factor) * self.standard_error, low, high)

    def floored(self) -> Estimate:
        """Return the estimate of the figure's positive part."""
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
        count = len(totals)
        if count < 2:
            return Estimate.exact(value)
        error = float(np.sqrt(totals @ totals * count / (count - 1)))
        reach = float(stdtrit(count - 1, 0.975)) * error
        return Estimate(float(value), error, float(value - reach), float(value + reach))

    def average(self, values: FloatArray) -> float:
        """Return the weighted mean alone."""
        return float(np.einsum("i,i", self.weights, values))

    def mean(self, values: FloatArray) -> Estimate:
        """Return the mean."""
        return self.estimate(self.average(values), values)

    def variance(self, values: FloatArray) -> Estimate:
        """Return the variance."""
        return self.mean((values - self.average(values)) ** 2)

    def quantile(self, values: FloatArray, level: float) -> Estimate:
        """Return a quantile; its interval is that of the probability, read off the distribution (Woodruff)."""
        order = np.argsort(values)
        below = np.cumsum(self.weights[order]) - self.weights[order] / 2
        value = float(np.interp(level, below, values[order]))
        chance = self.estimate(level, (values <= value).astype(np.float64))
        if not chance.standard_error:
            return Estimate.exact(value)
        low, high = map(float, np.interp([chance.low, chance.high], below, values[order]))
        return Estimate(value, chance.standard_error * (high - low) / (chance.high - chance.low), low, high)

    def quantile_influence(self, values: FloatArray, level: float) -> tuple[float, FloatArray]:
        """Return a quantile and each path's influence on it, for the error of a ratio or a difference."""
        quantile = self.quantile(values, level)
        beyond = (values > quantile.value).astype(np.float64)
        spread = self.mean(beyond).standard_error
        return quantile.value, beyond * (quantile.standard_error / spread if spread else 0.0)

    def shortfall_influence(self, values: FloatArray, level: float) -> tuple[float, FloatArray]:
        """Return the mean beyond a quantile, and each path's influence on it."""
        quantile = self.quantile(values, level).value
        excess = np.maximum(values - quantile, 0.0) / (1 - level)
        return quantile + self.average(excess), excess
