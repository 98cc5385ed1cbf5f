"""How the estimates of one Lee-Carter likelihood respond to its last year's deaths, from its information matrix."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from longevity.arrays import BoolArray, FloatArray
from longevity.models.fitting.time_series import bridge

_STRONG = 100
"""The strength from which an index needs one Newton step, not two: what the first leaves falls as 1 / strength."""
_MOST_FLATTENING = 0.9
"""The largest share of the curvature that the residuals may take away in a step, which keeps the step finite."""


@dataclass(frozen=True, eq=False)
class Estimates:
    """A likelihood's parameters, each with a last axis of paths; the base is held as its change."""

    to_base: FloatArray
    loading: FloatArray
    index: FloatArray


@dataclass(frozen=True, eq=False)
class Optimum:
    """ln mu = a `parent`'s fit + base[x] + loading[x] index[t], with each cell's expected `deaths` times its weight.

    The observed deaths exceed those by the product of the two `residuals`, by age and by year. `gaps` has the
    weights of the years up to the first after the data. With `rebridged`, the index of years without data moves
    onto the line to the years after them.
    """

    base: FloatArray
    loading: FloatArray
    index: FloatArray
    deaths: FloatArray
    residuals: tuple[FloatArray, FloatArray]
    gaps: FloatArray
    rebridged: bool
    parent: Optimum | None

    @cached_property
    def seen(self) -> BoolArray:
        """Which years have weight."""
        return np.asarray(self.deaths.any(axis=0))

    @cached_property
    def strength(self) -> float:
        """The deviance that the index explains, over what the best index would explain of pure chance."""
        explained = self.loading**2 @ self.deaths @ self.index**2
        return float(explained / (np.sqrt(len(self.base)) + np.sqrt(self.seen.sum())) ** 2)

    def _expected_information(self) -> FloatArray:
        """Return it for the base, the loading and the index in that order, with constraints that identify them."""
        deaths, ages, terms = self.deaths, len(self.base), (np.ones_like(self.index), self.index)
        across = np.vstack([deaths * term * self.loading[:, None] for term in terms])
        by_age = np.block([[np.diag(deaths @ (one * other)) for other in terms] for one in terms])
        matrix = np.block([[by_age, across], [across.T, np.diag(self.loading**2 @ deaths)]])
        # Rates do not change with the index's level or scale, nor with its years without weight: these stay.
        diagonal = matrix.diagonal().copy()
        for rows, direction in ((slice(ages, 2 * ages), self.loading), (slice(2 * ages, None), self.seen)):
            held = diagonal[rows] * direction
            matrix[rows, rows] += np.outer(held, held) / (held @ direction)
        matrix[np.diag_indices_from(matrix)] += diagonal == 0
        return matrix

    @cached_property
    def _covariance(self) -> FloatArray:
        """The inverse of the observed information, for the base and the loading.

        The residuals take p q' + q p' from the expected information, with p on the loading and q on the index.
        """
        inverse, ages = np.linalg.inv(self._expected_information()), len(self.base)
        pair = np.zeros((len(inverse), 2))
        pair[ages : 2 * ages, 0], pair[2 * ages :, 1] = self.residuals
        spread = inverse @ pair
        inner = pair.T @ spread
        flattening = inner[0, 1] + np.sqrt(inner[0, 0] * inner[1, 1])
        swap = (1 - np.eye(2)) * max(flattening / _MOST_FLATTENING, 1.0)
        inverse += spread @ np.linalg.solve(swap - inner, spread.T)  # Woodbury's identity
        return _single(inverse[: 2 * ages, : 2 * ages])

    @cached_property
    def _explained(self) -> FloatArray:
        """Each cell's expected deaths times the part of its ln mu that the indices give, plus its residual."""
        fits = filter(None, (self, self.parent))
        logs = sum(np.outer(each.loading, each.index[-len(self.index) :]) for each in fits)
        return _single(self.deaths * logs + np.outer(*self.residuals))

    def moved(self, surprise: FloatArray, parent: Estimates | None) -> Estimates:
        """Return the estimates after a relative `surprise` in the last year's deaths, and the parent's own refit.

        The deaths are taken as linear in ln mu, while the product of loading and index is kept whole. The index
        is solved exactly for the age parameters, before and after each Newton step of those.
        """
        extra, ages, offset = _single(self.deaths[:, -1:] * surprise), len(self.base), np.zeros((1, 1))
        if parent:
            offset = parent.to_base
            parent = Estimates(*map(_single, (offset, parent.loading, parent.index[-len(self.index) :])))
        # Until the end, `level` holds the change in the parent's base as well as in this one's.
        level, loading = _single(offset), _single(self.loading[:, None])
        index = self._index_for(level, loading, extra, parent)
        for _ in range(1 if self.strength >= _STRONG else 2):
            step = self._covariance @ self._age_scores(Estimates(level, loading, index), extra, parent)
            level, loading = level + step[:ages], loading + step[ages:]
            index = self._index_for(level, loading, extra, parent)
        kept = self.index[:, None] * (not self.rebridged)
        index = kept + bridged(index - kept, (self.gaps > 0).astype(np.float64))
        # The index is centred again, as a fit does it; without the bridging, only its change is.
        centre = (self.seen / self.seen.sum()) @ (index - kept)
        return Estimates(level - offset + centre * loading, loading.astype(np.float64), index - centre)

    def _index_for(
        self, level: FloatArray, loading: FloatArray, extra: FloatArray, parent: Estimates | None
    ) -> FloatArray:
        """Return the best index for some age parameters, given the `extra` deaths of the last year."""
        by_year, total = _single(self.deaths).T, np.empty((len(self.index), extra.shape[1]), extra.dtype)
        total[:] = self._explained.T @ loading - by_year @ (loading * level)
        total[-1] += np.einsum("xp,xp->p", loading, extra)
        if parent:
            total -= by_year @ (loading * parent.loading) * parent.index
        return np.asarray(total / (by_year @ loading**2 + ~self.seen[:, None]))

    def _age_scores(self, own: Estimates, extra: FloatArray, parent: Estimates | None) -> FloatArray:
        """Return the log-likelihood's gradient in the base and then in the loading."""
        deaths, index = _single(self.deaths), own.index
        scores = np.empty((2, *extra.shape), extra.dtype)
        by_index = deaths @ index
        np.add(extra, self._explained.sum(axis=1, keepdims=True), out=scores[0])
        scores[0] -= own.to_base * deaths.sum(axis=1, keepdims=True)
        scores[0] -= own.loading * by_index
        np.matmul(self._explained, index, out=scores[1])
        scores[1] += extra * index[-1]
        scores[1] -= own.to_base * by_index
        scores[1] -= own.loading * (deaths @ index**2)
        if parent:
            scores[0] -= parent.loading * (deaths @ parent.index)
            scores[1] -= parent.loading * (deaths @ (parent.index * index))
        return scores.reshape(-1, extra.shape[1])


def _single(values: ArrayLike) -> FloatArray:
    """Return the values in single precision, which halves the time and moves a loss by about 1e-5 of the VaR."""
    return cast(FloatArray, np.asarray(values, dtype=np.float32))


def bridged(values: FloatArray, weights: FloatArray, trend: bool = True) -> FloatArray:
    """Return `bridge` of each column; the years beyond the `weights` have full weight."""
    if (weights >= 1).all():
        return values
    early = _bridge_matrix(tuple(weights.tolist()), trend) @ values[: len(weights)]
    return np.concatenate([early, values[len(weights) :]])


@lru_cache(maxsize=32)
def _bridge_matrix(weights: tuple[float, ...], trend: bool) -> FloatArray:
    return np.column_stack([bridge(unit, np.array(weights), trend) for unit in np.eye(len(weights))])
