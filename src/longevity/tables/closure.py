"""Kannisto's closure of a table at old ages."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray

CLOSING_AGE = 120
"""Ages above this one repeat its rate."""

FINAL_AGE = 130
"""Valuations follow a life up to this age."""


def kannisto_weights(fit_ages: ArrayLike, ages: ArrayLike) -> FloatArray:
    """Return w, as ages x fit_ages, with logit mu[x] = sum over y of w[x, y] logit mu[y].

    These are the weights of a least-squares line through the fitting ages.
    """
    known = np.asarray(fit_ages, dtype=np.float64)
    centred = known - known.mean()
    slope = centred / (centred @ centred)
    return np.asarray(1 / len(known) + np.outer(np.asarray(ages, dtype=np.float64) - known.mean(), slope))
