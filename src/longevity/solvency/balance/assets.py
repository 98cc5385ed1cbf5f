"""The investments on the balance sheet."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from longevity.curves import Curve
from longevity.curves.curve import HORIZON
from longevity.errors import InputError, warn
from longevity.solvency.settings import require_amount

DEFAULT_FUNDING_RATIO = 1.2
DEFAULT_MATCHING = 1.0
_LARGEST_RATIO = 10
_LARGEST_CASH_FLOW_SHARE = 1.25


@dataclass(frozen=True)
class Assets:
    """The investments, without the hedges: what they are worth, and how they move with interest rates.

    Give a market `value` in the book's money, or a `funding_ratio`, their multiple of the best estimate
    (default 1.2). Give their fixed `cash_flows`, as years from valuation to amounts, or `matching`, the share
    of the liabilities' interest sensitivity that they offset (default 1; 0 is cash). A default that is used
    warns.

    >>> lg.Assets(funding_ratio=1.1, matching=0.8).funding_ratio
    1.1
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
            require_amount("The assets' value", self.value)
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
                        f"The assets pay {amount:,.12g} at time {time:g}. Give finite amounts, at 0 to {HORIZON} "
                        "years from the valuation date."
                    )
            object.__setattr__(self, "cash_flows", flows)

    def rate_sensitive_value(self, curve: Curve, best_estimate: float) -> float:
        """Return the value on a `curve` of the part that moves with rates, given the `best_estimate` on it."""
        if self.cash_flows is None:
            return (DEFAULT_MATCHING if self.matching is None else self.matching) * best_estimate
        discounts = curve.without_adjustment().discount(list(self.cash_flows))
        return float(np.dot(discounts, list(self.cash_flows.values())))


def settled(assets: Assets, best_estimate: float, curve: Curve) -> tuple[Assets, dict[str, Any]]:
    """Return the assets with a value, and what was given or assumed about them."""
    notes: dict[str, Any] = {"value": assets.value}
    defaults = {}
    if assets.value is None:
        notes["funding_ratio"] = (
            DEFAULT_FUNDING_RATIO if assets.funding_ratio is None else assets.funding_ratio
        )
        notes["value"] = notes["funding_ratio"] * best_estimate
        if assets.funding_ratio is None:
            defaults["funding_ratio"] = f"to be worth {DEFAULT_FUNDING_RATIO:.0%} of the best estimate"
    if assets.cash_flows is None:
        notes["matching"] = DEFAULT_MATCHING if assets.matching is None else assets.matching
        if assets.matching is None:
            defaults["matching"] = "to match the liabilities' interest risk in full"
    else:
        notes["cash_flows_value"] = assets.rate_sensitive_value(curve, best_estimate)
        if notes["cash_flows_value"] > _LARGEST_CASH_FLOW_SHARE * notes["value"]:
            warn(
                f"The assets' cash flows are worth {notes['cash_flows_value']:,.0f}, far more than their value "
                f"of {notes['value']:,.0f}. Check that both are in the same unit."
            )
    if defaults:
        warn(
            f"The assets are assumed {' and '.join(defaults.values())}, which moves the solvency ratio. "
            "Give their value or funding_ratio, and their cash_flows or matching."
        )
    return replace(assets, value=notes["value"], funding_ratio=None), notes | {"defaults": list(defaults)}
