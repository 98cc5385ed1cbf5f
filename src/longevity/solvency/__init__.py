"""Solvency II: regimes, capital, the risk margin and the balance sheet."""

from longevity.solvency.balance import BalanceSheet, balance_sheet
from longevity.solvency.balance_inputs import Assets, BalanceSettings
from longevity.solvency.cost_of_capital import CostOfCapital
from longevity.solvency.hedge import Hedge
from longevity.solvency.interest import shocked_curves
from longevity.solvency.longevity import CapitalSettings, LongevityCapital, longevity_capital
from longevity.solvency.longevity_shock import equivalent_shocks
from longevity.solvency.regimes import Regime, get_regime
from longevity.solvency.sensitivity import sensitivities

__all__ = [
    "Assets",
    "BalanceSettings",
    "BalanceSheet",
    "CapitalSettings",
    "CostOfCapital",
    "Hedge",
    "LongevityCapital",
    "Regime",
    "balance_sheet",
    "equivalent_shocks",
    "get_regime",
    "longevity_capital",
    "sensitivities",
    "shocked_curves",
]
