"""The random numbers of one block. They depend on the seed and the block's index alone."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy.special import expit, ndtri

from longevity.arrays import FloatArray, IntArray
from longevity.models.dynamics import Dynamics
from longevity.models.model import MortalityModel
from longevity.scenarios.acceleration import compiled
from longevity.scenarios.execution import one_blas_thread
from longevity.scenarios.recent import FIRST_BLOCKS, RECENT
from longevity.scenarios.sobol import BITS, sobol_points

SOBOL_YEARS = 40
SOBOL_DIRECTIONS = 24
_FEW_NORMALS = 65_536
_HALF_LIFE_OF_INTEREST = 10.0


@dataclass(frozen=True, eq=False)
class Tail:
    """Importance sampling: half of the paths move `shift` standard deviations along a unit `direction`.

    The other half stay, so no weight exceeds 2 and a poor direction costs little.
    """

    direction: FloatArray
    shift: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampler:
    """Draws standard normals as rows x paths, one year's shocks after another.

    Asking for more rows leaves the earlier ones as they were. `directions` holds the orthonormal
    directions, as rows, that take Sobol points.
    """

    seed: int
    size: int
    antithetic: bool = False
    directions: FloatArray | None = None
    tail: Tail | None = None

    @cached_property
    def key(self) -> Hashable:
        """All that the numbers depend on, by value."""
        directions = None if self.directions is None else (len(self.directions), self.directions.tobytes())
        tail = self.tail and (self.tail.direction.tobytes(), self.tail.shift)
        return self.seed, self.size, self.antithetic, directions, tail

    def generator(self, block: int, stream: int) -> np.random.Generator:
        """Return one of a block's independent generators."""
        return np.random.Generator(
            np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(block, stream)))
        )

    def plain(self, block: int, stream: int, rows: int) -> FloatArray:
        """Return pseudo-random normals, mirrored in adjacent pairs if the paths are antithetic."""
        draw = partial(self._draw, block, stream, rows)
        if block >= FIRST_BLOCKS:
            return draw()
        return RECENT.get((self.seed, self.size, self.antithetic, block, stream), draw, rows)[:rows].copy()

    def _draw(self, block: int, stream: int, rows: int) -> FloatArray:
        normals, generator = np.empty((rows, self._drawn)), self.generator(block, stream)
        if loops := compiled(normals.size > _FEW_NORMALS):
            loops.fill_normals(generator, normals)
        else:
            generator.standard_normal(out=normals)
        return self._mirrored(normals)

    def shocks(self, block: int, rows: int) -> FloatArray:
        """Return at least `rows` rows of shocks."""
        steered = [] if self.directions is None else [self.directions.shape[1]]
        steered += [len(self.tail.direction)] if self.tail else []
        normals = self.plain(block, 0, max([rows, *steered]))
        if not steered:
            return normals
        uniforms = self._uniforms(block)
        if self.directions is not None:
            _replace_along(normals, self.directions, self._mirrored(ndtri(uniforms[-len(self.directions) :])))
        if self.tail:
            _replace_along(normals, self.tail.direction[None, :], self._along(self.tail, uniforms)[None, :])
        return normals

    def ratios(self, block: int) -> FloatArray:
        """Return each path's likelihood ratio, which undoes the move into the tail."""
        if not self.tail:
            return np.ones(self.size)
        along = self._along(self.tail, self._uniforms(block))
        return np.asarray(2 * expit(-self.tail.shift * (along - self.tail.shift / 2)))

    def _along(self, tail: Tail, uniforms: FloatArray) -> FloatArray:
        moved, uniform = np.divmod(2 * uniforms[:1], 1.0)
        return np.asarray(
            self._mirrored(ndtri(uniform))[0] + tail.shift * np.repeat(moved, 1 + self.antithetic)
        )

    @property
    def _drawn(self) -> int:
        return self.size // 2 if self.antithetic else self.size

    def _mirrored(self, normals: FloatArray) -> FloatArray:
        return (
            np.stack([normals, -normals], axis=-1).reshape(len(normals), -1) if self.antithetic else normals
        )

    def _uniforms(self, block: int) -> FloatArray:
        """Return a row for the tail, if there is one, then a row for each Sobol direction."""
        rng = self.generator(block, 1)
        if self.directions is None:
            return _centres(rng.integers(2**BITS, size=(1, self._drawn)))
        # Each block shifts the digits of one net at random, and so is independent.
        points = sobol_points(self.seed, len(self.directions) + bool(self.tail), self._drawn)
        return _centres(points ^ rng.integers(2**BITS, size=(len(points), 1)))


def split_years(whole: FloatArray, bridge: FloatArray, elapsed: float) -> tuple[FloatArray, FloatArray]:
    """Split the shocks of the years from the valuation date at the year end that lies within each.

    The parts are independent, with variances 1 - `elapsed` and `elapsed`: this is Brownian motion's bridge,
    on the further normals `bridge`. A path thus stays nearly the same path from one day to the next.
    """
    before = (1 - elapsed) * whole + np.sqrt(elapsed * (1 - elapsed)) * bridge
    return before, whole - before


def by_calendar_year(before: FloatArray, after: FloatArray) -> FloatArray:
    """Join the parts of `split_years` into calendar years, of which the first is a part year."""
    return np.concatenate([before[:1], before[1:] + after[:-1]])


def _centres(cells: IntArray) -> FloatArray:
    return np.asarray((cells + 0.5) / 2**BITS)


def _replace_along(normals: FloatArray, directions: FloatArray, values: FloatArray) -> None:
    """Set the components of `normals` along orthonormal directions, which leaves their law unchanged."""
    rows = normals[: directions.shape[1]]
    rows += directions.T @ (values - directions @ rows)


def main_directions(model: MortalityModel, years: int, uncertain_drift: bool) -> FloatArray:
    """Return the directions in which shocks move older ages' rates most, with nearer years counting more.

    Columns follow the sampler's rows: the drift's error, then each year's shocks.
    """
    loadings = np.stack([d[len(d) * 2 // 3 :, :-1].mean(axis=0) for e in model.evaluators for d in e.designs])
    return _main_directions(model.dynamics, loadings.tobytes(), years, uncertain_drift)


@lru_cache(maxsize=32)
def _main_directions(dynamics: Dynamics, loadings: bytes, years: int, uncertain_drift: bool) -> FloatArray:
    size = (years + 1) * dynamics.shocks
    unit = np.eye(size).reshape(years + 1, dynamics.shocks, size)
    drift = uncertain_drift * dynamics.drift_loading @ unit[0] / np.sqrt(dynamics.observations)
    response = replace(dynamics, state=0 * dynamics.state, intercept=0 * dynamics.state).project(
        unit[1:], drift
    )
    decay = 0.5 ** (np.arange(years) / _HALF_LIFE_OF_INTEREST)
    moves = decay[:, None, None] * (np.frombuffer(loadings).reshape(-1, len(dynamics.names)) @ response)
    with one_blas_thread():
        _, sizes, directions = np.linalg.svd(moves.reshape(-1, size), full_matrices=False)
    directions = directions[: np.clip(np.sum(sizes > 1e-6 * sizes[0]), 1, SOBOL_DIRECTIONS)]
    # A singular vector's sign is the linear algebra library's choice; fixing it makes runs portable.
    return np.asarray(directions * np.where(directions @ np.cos(np.arange(size)) < 0, -1.0, 1.0)[:, None])
