"""The compiled loops that draw a block's normals and turn them into factors."""

from __future__ import annotations

import numpy as np

from longevity.arrays import FloatArray
from longevity.scenarios.compiled.arithmetic import add, fill, loop


@loop
def fill_normals(generator: np.random.Generator, out: FloatArray) -> None:
    """Write the very numbers that `generator.standard_normal` gives, in a third of its time."""
    for row in out:
        for path in range(len(row)):
            row[path] = generator.standard_normal()


@loop
def project(
    shocks: FloatArray,
    shares: FloatArray,
    drifts: FloatArray,
    state: FloatArray,
    system: FloatArray,
    out: FloatArray,
) -> None:
    """Write what `Dynamics.project` gives into the first rows of `out`.

    `system` is the shock loading, the transition and the intercept side by side. Each year takes its `shares` of
    the `drifts` (drifts x factors x paths).
    """
    width, size = shocks.shape[1], len(state)
    previous = np.empty((size, out.shape[2]))
    for index in range(size):
        fill(previous[index], state[index])
    for year in range(len(out)):
        if year:
            previous = out[year - 1]
        for index in range(size):
            row = out[year, index]
            fill(row, system[index, -1])
            for column in range(width + size):
                weight = system[index, column]
                if weight != 0.0:
                    add(row, weight, shocks[year, column] if column < width else previous[column - width])
            for drift in range(len(drifts)):
                if shares[year, drift] != 0.0:
                    add(row, shares[year, drift], drifts[drift, index])
