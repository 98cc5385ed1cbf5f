"""Whether to trust a fit: residuals, model comparison, cointegration, backtests and fan charts."""

from longevity.diagnostics.backtests import backtest
from longevity.diagnostics.common_trends import cointegration
from longevity.diagnostics.diagnosis import diagnose
from longevity.diagnostics.fans import life_expectancy_fan, rate_fan
from longevity.diagnostics.fit_residuals import residuals
from longevity.diagnostics.ranking import compare_models

__all__ = [
    "backtest",
    "cointegration",
    "compare_models",
    "diagnose",
    "life_expectancy_fan",
    "rate_fan",
    "residuals",
]
