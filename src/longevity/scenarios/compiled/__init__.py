"""The inner loops of a simulation, compiled by numba; each has a NumPy equal.

numba renews its cache of a loop only when that loop's own file changes. After editing a function that another
file here uses, delete this folder's `__pycache__`.
"""

from longevity.scenarios.compiled.couples import add_pairs, add_undetermined
from longevity.scenarios.compiled.paths import fill_normals, project
from longevity.scenarios.compiled.rates import adjust, rates_at
from longevity.scenarios.compiled.stresses import stress_changes
from longevity.scenarios.compiled.survival import advance

__all__ = [
    "add_pairs",
    "add_undetermined",
    "adjust",
    "advance",
    "fill_normals",
    "project",
    "rates_at",
    "stress_changes",
]
