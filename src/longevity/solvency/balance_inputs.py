"""What a balance sheet needs besides the book, the scenarios, the curve and the hedges."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real

import numpy as np

from longevity.curves import Curve
from longevity.curves.curve import HORIZON, require_rate
from longevity.errors import InputError, require_choice
from longevity.solvency.modules import LIFE, MARKET, OTHER

DEFAULT_FUNDING_RATIO = 1.2
DEFAULT_MATCHING = 1.0
COMPUTED_MODULES = ("longevity", "mortality", "expense", "interest")
INPUT_MODULES = tuple(risk for risk in (*LIFE, *MARKET, *OTHER) if risk not in COMPUTED_MODULES)
_LARGEST_RATIO = 10


@dataclass(frozen=True)
class Assets:
    """The investments, without the hedges: what they are worth, and how they move with interest rates.

    Give a market `value`, or a `funding_ratio`, their multiple of the best estimate (default 1.2). Give
    their fixed `cash_flows`, as years from valuation to amounts, or `matching`, the share of the liabilities'
    interest sensitivity that they offset (default 1; 0 is cash). A default that is used warns.
    """

    value: float | None = None
    _: KW_ONLY
    funding_ratio: float | None = None
    cash_flows: Mapping[float, float] | None = None
    matching: float | None = None

    def __post_init__(self) -> None:
        for first, second in (("value", "funding_ratio"), ("cash_flows", "matching")):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise InputError(f"The assets have both {first} and {second}. Give one of the two.")
        if self.value is not None:
            _require_amount("The assets' value", self.value)
        for name in ("funding_ratio", "matching"):
            ratio = getattr(self, name)
            if ratio is not None and not (isinstance(ratio, Real) and 0 <= float(ratio) < _LARGEST_RATIO):
                raise InputError(f"The assets' {name} is {ratio}. Give a decimal, such as 1.1 for 110%.")
        if self.cash_flows is not None:
            try:
                flows = {float(time): float(amount) for time, amount in self.cash_flows.items()}
            except (AttributeError, TypeError, ValueError):
                raise InputError(
                    "The assets' cash_flows must map years to amounts, as in {10: 5e6}."
                ) from None
            if len(flows) < len(self.cash_flows):
                raise InputError("The assets' cash_flows hold a time twice. Add its amounts together.")
            for time, amount in flows.items():
                if not (0 <= time <= HORIZON and math.isfinite(amount)):
                    raise InputError(
                        f"The assets pay {amount:g} at time {time:g}. Give finite amounts, at 0 to {HORIZON} "
                        "years from the valuation date."
                    )
            object.__setattr__(self, "cash_flows", flows)

    def rate_sensitive_value(self, curve: Curve, best_estimate: float) -> float:
        """Return the value of the part that moves with rates, given the liabilities' on the same curve."""
        if self.cash_flows is None:
            return (DEFAULT_MATCHING if self.matching is None else self.matching) * best_estimate
        discounts = curve.without_adjustment().discount(list(self.cash_flows))
        return float(np.dot(discounts, list(self.cash_flows.values())))


@dataclass(frozen=True, kw_only=True)
class BalanceSettings:
    """The balance sheet's other inputs; amounts are in the book's money.

    expense_per_member: the yearly cost of each member, and then of a surviving partner.
    expense_inflation: its yearly growth.
    other_modules: charges that are not computed here, by name, such as {"equity": 4e6, "spread": 2e6}.
    earned_premiums: those of the last twelve months, for operational risk.
    mcr_floor: the MCR's absolute floor.
    mortality_netting: whether an index hedge's loss in the mortality stress is set against the annuities'
        gain, so that only an excess is charged.
    revaluation_paths: the common paths on which hedges are valued again after a change.
    """

    expense_per_member: float = 0.0
    expense_inflation: float = 0.0
    other_modules: Mapping[str, float] = field(default_factory=dict)
    earned_premiums: float = 0.0
    mcr_floor: float = 0.0
    mortality_netting: bool = True
    revaluation_paths: int = 4096

    def __post_init__(self) -> None:
        for name in ("expense_per_member", "earned_premiums", "mcr_floor"):
            _require_amount(name, getattr(self, name))
        require_rate("expense_inflation", self.expense_inflation, 0.15)
        for name, charge in self.other_modules.items():
            if name in (*COMPUTED_MODULES, "counterparty", "operational"):
                raise InputError(f"The {name} module is computed. Take it out of other_modules.")
            require_choice("module", name, INPUT_MODULES)
            _require_amount(f"The {name} module", charge)
        object.__setattr__(self, "other_modules", {name: float(c) for name, c in self.other_modules.items()})
        if not isinstance(self.revaluation_paths, int) or self.revaluation_paths < 100:
            raise InputError(
                f"revaluation_paths is {self.revaluation_paths}. Give a whole number from 100 up."
            )


def _require_amount(name: str, amount: float) -> None:
    if not (isinstance(amount, Real) and 0 <= float(amount) < math.inf):
        raise InputError(f"{name} is {amount!r}. Give an amount from 0 up.")
