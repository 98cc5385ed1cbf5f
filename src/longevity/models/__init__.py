"""Mortality models: their common form, fitting and published parameter sets."""

from longevity.models.fitting import LeeCarter, fit_model
from longevity.models.model import MortalityModel
from longevity.models.published import ag2014, nl_male_2010
from longevity.models.variants import scaled, with_deviation, with_tables, with_trend

__all__ = [
    "LeeCarter",
    "MortalityModel",
    "ag2014",
    "fit_model",
    "nl_male_2010",
    "scaled",
    "with_deviation",
    "with_tables",
    "with_trend",
]
