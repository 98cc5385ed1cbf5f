"""Survival within a year of age, under a named assumption."""

from __future__ import annotations

import numpy as np

from longevity.arrays import FloatArray
from longevity.errors import require_choice

FRACTIONAL_ASSUMPTIONS = ("uniform", "constant-force", "balducci")


def survival_curve(q: FloatArray, times: FloatArray, assumption: str) -> FloatArray:
    """Return survival from the start of the year of q[0] to each time; `q` reaches past the last time.

    Deaths are uniform in a year with q = 1, where the other two assumptions have no meaning.
    """
    require_choice("fractional-age assumption", assumption, FRACTIONAL_ASSUMPTIONS)
    whole = np.floor(times).astype(np.int64)
    part, dying = times - whole, q[whole]
    within = 1 - part * dying
    if assumption != "uniform":
        below_one = np.where(dying < 1, dying, 0.0)
        if assumption == "constant-force":
            curved = (1 - below_one) ** part
        else:
            curved = (1 - below_one) / (1 - (1 - part) * below_one)
        within = np.where(dying < 1, curved, within)
    return np.asarray(np.concatenate([[1.0], np.cumprod(1 - q)])[whole] * within)
