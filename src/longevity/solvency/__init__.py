"""Solvency II: regimes, capital, the risk margin and the balance sheet."""

from longevity.solvency.interest import shocked_curves
from longevity.solvency.regimes import Regime, default_regime, get_regime

__all__ = ["Regime", "default_regime", "get_regime", "shocked_curves"]
