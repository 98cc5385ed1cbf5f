"""How a model's factors move from one year to the next."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray, frozen
from longevity.errors import InputError


@dataclass(frozen=True, eq=False, kw_only=True)
class Dynamics:
    """Linear Gaussian factors: s[t+1] = intercept + transition s[t] + shock_loading z[t+1].

    The shocks z are independent standard normals. Random walks, autoregressions and ARIMA models all
    take this form; an ARIMA model's lags are further factors on which no age loads.

    `drift_loading` (factors x shocks) says how an estimated intercept depends on the shocks that it
    averages. With n = `observations`, its error is drift_loading z / sqrt(n), and one more year moves
    it by drift_loading z / (n + 1). For a random walk it is that factor's row of `shock_loading`; for
    a factor without an estimated drift it is zero.
    """

    names: tuple[str, ...]
    state: FloatArray
    intercept: FloatArray
    transition: FloatArray
    shock_loading: FloatArray
    drift_loading: FloatArray
    observations: int

    def __post_init__(self) -> None:
        size, shocks = len(self.names), np.shape(self.shock_loading)[-1]
        shapes = {
            "state": (size,),
            "intercept": (size,),
            "transition": (size, size),
            "shock_loading": (size, shocks),
            "drift_loading": (size, shocks),
        }
        for name, shape in shapes.items():
            values = frozen(getattr(self, name))
            if values.shape != shape or not np.isfinite(values).all():
                raise InputError(f"The dynamics' {name} must hold finite numbers in the shape {shape}.")
            object.__setattr__(self, name, values)
        if len(set(self.names)) != size or self.observations < 1:
            raise InputError("The dynamics need distinct factor names and at least one observation.")

    @property
    def shocks(self) -> int:
        """The number of independent shocks in a year."""
        return int(self.shock_loading.shape[1])

    @cached_property
    def key(self) -> Hashable:
        """Every field by value, for finding what equal dynamics have given before."""
        arrays = (self.state, self.intercept, self.transition, self.shock_loading, self.drift_loading)
        return self.names, self.observations, *(each.tobytes() for each in arrays)

    def with_factor(self, name: str, *, persistence: float, volatility: float | None = None) -> Dynamics:
        """Return the dynamics with one more factor: an AR(1) from zero, with a shock of its own or none."""
        added = ((0, 1), (0, int(volatility is not None)))
        transition, shock_loading = np.pad(self.transition, (0, 1)), np.pad(self.shock_loading, added)
        transition[-1, -1], shock_loading[-1, -1] = persistence, volatility or 0.0
        return replace(
            self,
            names=(*self.names, name),
            state=np.append(self.state, 0.0),
            intercept=np.append(self.intercept, 0.0),
            transition=transition,
            shock_loading=shock_loading,
            drift_loading=np.pad(self.drift_loading, added),
        )

    def project(
        self, shocks: FloatArray, drift: FloatArray | None = None, out: FloatArray | None = None
    ) -> FloatArray:
        """Turn shocks (years x shocks x paths) into factors (years x factors x paths).

        `drift`, as factors x paths or with the years before those, is added to the intercept.
        """
        factors: FloatArray = np.matmul(self.shock_loading, shocks, out=out)
        factors += self.intercept[:, None] if drift is None else self.intercept[:, None] + drift
        previous = self.state[:, None]
        for year in factors:
            year += self.transition @ previous
            previous = year
        return factors

    def central_path(self, years: int) -> FloatArray:
        """Return the factors (years x factors) with every shock zero."""
        return _central_path(self, years).copy()


@lru_cache(maxsize=16)
def _central_path(dynamics: Dynamics, years: int) -> FloatArray:
    """Return the path, which every stressed copy of a model asks for again."""
    return dynamics.project(np.zeros((years, dynamics.shocks, 1)))[:, :, 0]


def covariance_root(covariance: ArrayLike, source: str) -> FloatArray:
    """Return L with L L' = covariance: the Cholesky factor, or a symmetric root where that is singular."""
    matrix = np.atleast_2d(np.asarray(covariance, dtype=np.float64))
    if matrix.shape[0] != matrix.shape[1] or not np.allclose(matrix, matrix.T, rtol=1e-8, atol=0):
        raise InputError(f"{source}: the covariance must be a square, symmetric matrix of numbers.")
    try:
        return np.asarray(np.linalg.cholesky(matrix), dtype=np.float64)
    except np.linalg.LinAlgError:
        values = np.linalg.eigvalsh(matrix)
    if values[0] < -1e-10 * abs(values[-1]):
        raise InputError(
            f"{source}: the covariance is not positive semi-definite (it has the eigenvalue "
            f"{values[0]:.3g}). Check that its correlations are consistent and lie between -1 and 1."
        )
    return symmetric_root(matrix)


def symmetric_root(covariance: FloatArray) -> FloatArray:
    """Return the symmetric square root of a covariance; an eigenvalue that rounding made negative counts as 0."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray((vectors * np.sqrt(values.clip(min=0))) @ vectors.T)


def couple_sexes(male: ArrayLike, female: ArrayLike, correlation: float) -> FloatArray:
    """Join two covariances, each with its trend shock first, through the correlation of those two shocks.

    Every other shock is its regression on its own sex's trend shock plus an independent residual. That
    keeps each sex's law, and the result is a valid covariance, which zero cross terms would not give.
    """
    if not -1 <= correlation <= 1:
        raise InputError(f"sex_correlation is {correlation}. Give a number from -1 to 1.")
    men, women = np.atleast_2d(np.asarray(male, float)), np.atleast_2d(np.asarray(female, float))
    cross = correlation * np.outer(men[0] / np.sqrt(men[0, 0]), women[0] / np.sqrt(women[0, 0]))
    return np.block([[men, cross], [cross.T, women]])
