"""Every file that is read or written.

The readers share one layer, from the bottom up: `files` (bytes and text), `sheets` (grids of cells),
`records` (a table under a header) and `columns` (numbers, dates and sexes). `dialect` holds its settings.
"""

from longevity.io.curves import read_curve
from longevity.io.dialect import Dialect
from longevity.io.experience import read_experience, read_experiences
from longevity.io.factors import read_experience_factors
from longevity.io.members import read_portfolio
from longevity.io.model_files import read_model, save_model
from longevity.io.tables import read_table

__all__ = [
    "Dialect",
    "read_curve",
    "read_experience",
    "read_experience_factors",
    "read_experiences",
    "read_model",
    "read_portfolio",
    "read_table",
    "save_model",
]
