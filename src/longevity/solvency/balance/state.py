"""One side of the comparison: the balance sheet with a given set of hedges."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import product
from typing import Any

from longevity.curves import Curve
from longevity.solvency.balance.assets import Assets
from longevity.solvency.balance.margin import RiskMargin, project_risk_margin
from longevity.solvency.balance.minimum_capital import combined_mcr, minimum_capital
from longevity.solvency.balance.own_funds import Tiers, tax_absorption
from longevity.solvency.hedge import Hedge
from longevity.solvency.modules.aggregation import basic_scr
from longevity.solvency.modules.counterparty import default_charge, expected_default
from longevity.solvency.modules.interest import interest_losses
from longevity.solvency.modules.module import Charges
from longevity.solvency.modules.operational import operational_scr
from longevity.solvency.modules.standard import charges_for
from longevity.solvency.regimes import EU_2016, RISKS, Regime
from longevity.solvency.settings import BalanceSettings

_NEGLIGIBLE_SHARE = 1e-6


def solvency_ratio(eligible_own_funds: float, scr: float, best_estimate: float) -> float | None:
    """Return the own funds over the SCR, or None if the SCR is below a millionth of the best estimate."""
    return eligible_own_funds / scr if scr > _NEGLIGIBLE_SHARE * best_estimate else None


@dataclass(frozen=True, eq=False)
class SolvencyState:
    """Values and capital, in money at the valuation date.

    `hedge_value` is what the hedges are expected to pay, and `hedge_premium` their coupons. `best_estimate`
    is gross and includes `expenses`. `modules` are the charges before diversification, `subtotals` the life,
    market and basic SCR after it, and `interest_losses` the fall in own funds under each shock.
    `longevity_error` is the simulation's standard error in the longevity charge.

    `risk_premium` is the part of `hedge_value` that market values hold beyond the expected payments. Net of
    coupons, the reinsurance is `recoverables`, before `expected_default`, and `derivatives` holds each of those.
    `deferred_tax` is the net liability, and `tax_absorption` the positive amount by which tax lowers the SCR.
    """

    assets: float
    hedge_value: float
    hedge_premium: float
    best_estimate: float
    expenses: float
    risk_margin: RiskMargin
    modules: Mapping[str, float]
    subtotals: Mapping[str, float]
    interest_losses: Mapping[str, float]
    longevity_error: float
    scr: float
    mcr: float
    risk_premium: float = 0.0
    recoverables: float = 0.0
    derivatives: tuple[float, ...] = ()
    expected_default: float = 0.0
    deferred_tax: float = 0.0
    tax_absorption: float = 0.0
    mcr_steps: Mapping[str, float] = field(default_factory=dict, repr=False)
    settings: BalanceSettings = field(default_factory=BalanceSettings, repr=False)
    regime: Regime = field(default=EU_2016, repr=False)

    @property
    def technical_provisions(self) -> float:
        """The best estimate and the risk margin."""
        return self.best_estimate + self.risk_margin.value

    @property
    def own_funds(self) -> float:
        """The assets and the hedges' net value, less the technical provisions and deferred tax."""
        held = self.assets + self.hedge_value - self.hedge_premium - self.expected_default
        return held - self.technical_provisions - self.deferred_tax

    @property
    def tiers(self) -> dict[str, Tiers]:
        """Own funds by tier: those "available", and those that may cover the "scr" and the "mcr"."""
        available = Tiers.of(self.own_funds, self.deferred_tax, self.settings)
        return {
            "available": available,
            "scr": available.for_scr(self.scr, self.regime),
            "mcr": available.for_mcr(self.mcr, self.regime),
        }

    @property
    def ineligible(self) -> float:
        """The own funds that the limits on the tiers keep from covering the SCR."""
        tiers = self.tiers
        return tiers["available"].total - tiers["scr"].total

    @property
    def eligible_own_funds(self) -> float:
        """The own funds that may cover the SCR."""
        return self.own_funds - self.ineligible

    @property
    def diversification(self) -> float:
        """The SCR before tax less the sum of its modules; never positive."""
        return self.scr + self.tax_absorption - sum(self.modules.values())

    @property
    def surplus(self) -> float:
        """Eligible own funds less the SCR."""
        return self.eligible_own_funds - self.scr

    @property
    def solvency_ratio(self) -> float | None:
        """Eligible own funds over the SCR; None if the SCR is below a millionth of the best estimate."""
        return solvency_ratio(self.eligible_own_funds, self.scr, self.best_estimate)

    def figures(self) -> dict[str, float | None]:
        """Return the lines of the balance sheet, in order."""
        return {
            "assets": self.assets,
            "hedge_value": self.hedge_value,
            "hedge_premium": self.hedge_premium,
            "expected_default": self.expected_default,
            "best_estimate": self.best_estimate,
            "risk_margin": self.risk_margin.value,
            "technical_provisions": self.technical_provisions,
            "deferred_tax": self.deferred_tax,
            "own_funds": self.own_funds,
            "ineligible": self.ineligible,
            **{f"scr_{risk}": charge for risk, charge in self.modules.items()},
            "diversification": self.diversification,
            "tax_absorption": self.tax_absorption,
            "scr": self.scr,
            "mcr": self.mcr,
            "surplus": self.surplus,
            "solvency_ratio": self.solvency_ratio,
        }

    def to_dict(self) -> dict[str, Any]:
        """Return plain JSON values."""
        return {
            **{name: figure for name, figure in self.figures().items() if not name.startswith("scr_")},
            "expenses": self.expenses,
            "risk_premium": self.risk_premium,
            "tiers": {use: asdict(tiers) | {"total": tiers.total} for use, tiers in self.tiers.items()},
            "modules": dict(self.modules),
            **self.subtotals,
            "interest_losses": dict(self.interest_losses),
            "longevity_standard_error": self.longevity_error,
            "risk_margin_detail": self.risk_margin.to_dict(),
        }


def solvency_state(
    charges: Charges,
    hedges: Sequence[Hedge],
    assets: Assets,
    shocked: Mapping[str, Curve],
    unhedged: SolvencyState | None = None,
) -> SolvencyState:
    """Return the balance sheet with some hedges, whose effect against the `unhedged` one is taxed.

    The assets have a value.
    """
    valuer, curve, regime = charges.valuer, charges.capital.curve, charges.capital.regime
    settings, values = valuer.settings, valuer.values(curve)
    risks, interest, subtotals = _basic_scr(charges, hedges, assets, shocked)
    basic = subtotals["basic_scr"]
    risks["operational"] = float(
        operational_scr(basic, values.best_estimate, settings.earned_premiums, regime)
    )
    relieving = [hedge for hedge in hedges if hedge.risk_margin_relief and charges.share(hedge)]
    margin = unhedged.risk_margin if unhedged and not relieving else project_risk_margin(charges, relieving)

    net = {hedge: float(values.net(hedge).sum()) for hedge in hedges}
    reinsured = [hedge for hedge in hedges if hedge.legal_form == "reinsurance"]
    lost = {
        hedge: expected_default(charges, hedge) if settings.expected_default else 0.0 for hedge in reinsured
    }
    gain = sum(net.values()) - sum(lost.values()) + (unhedged.risk_margin if unhedged else margin).value
    deferred_tax = settings.deferred_tax + settings.tax_rate * (gain - margin.value)
    absorbed = tax_absorption(basic + risks["operational"], deferred_tax, settings)
    scr = basic + risks["operational"] - absorbed

    # What is due from a reinsurer lowers the MCR as far as the hedge counts; what is owed to it always raises it.
    ceded = sum(min(net[hedge], charges.share(hedge) * (net[hedge] - lost[hedge])) for hedge in reinsured)
    retained, at_risk = values.best_estimate - ceded, valuer.capital_at_risk(curve)
    return SolvencyState(
        assets=float(assets.value or 0.0),
        hedge_value=float(sum(values.floating[hedge.name].sum() for hedge in hedges)),
        hedge_premium=float(sum(values.coupons[hedge.name].sum() for hedge in hedges)),
        best_estimate=values.best_estimate,
        expenses=float(values.expenses.sum()),
        risk_margin=margin,
        modules=risks,
        subtotals=subtotals,
        interest_losses=interest,
        longevity_error=charges.capital.scr(hedges=charges.counted(hedges)).standard_error,
        scr=scr,
        mcr=minimum_capital(scr, retained, settings.mcr_floor, regime, at_risk),
        risk_premium=float(sum(valuer.risk_premium(hedge, curve) for hedge in hedges)),
        recoverables=float(sum(net[hedge] for hedge in reinsured)),
        derivatives=tuple(net[hedge] for hedge in hedges if hedge not in reinsured),
        expected_default=float(sum(lost.values())),
        deferred_tax=deferred_tax,
        tax_absorption=absorbed,
        mcr_steps=combined_mcr(scr, retained, regime, at_risk),
        settings=settings,
        regime=regime,
    )


def _basic_scr(
    charges: Charges, hedges: Sequence[Hedge], assets: Assets, shocked: Mapping[str, Curve]
) -> tuple[dict[str, float], dict[str, float], dict[str, float]]:
    """Return the charges, the losses under the interest shocks, and the subtotals.

    The part of a hedge that is not recognised may raise a charge, and never lowers one. Its losses are left
    out where they would lower the total, as a mortality charge can through its negative correlation.
    """

    def measured(counting: Charges) -> tuple[dict[str, float], dict[str, float]]:
        found = charges_for(RISKS, counting, hedges, later=False)
        losses = interest_losses(counting, hedges, assets.rate_sensitive_value, shocked)
        return {risk: float(charge[0]) for risk, charge in found.items()}, losses

    views = [measured(charges)]
    if any(charges.share(hedge) < 1 for hedge in hedges):
        (counted, moves), (held, all_moves) = views[0], measured(replace(charges, shares={}))
        worse = {risk: max(charge, held[risk]) for risk, charge in counted.items()}
        views.insert(0, (worse, {way: max(loss, all_moves[way]) for way, loss in moves.items()}))
    default, candidates = float(default_charge(charges, hedges, later=False)[0]), []
    for (found, _), (_, interest) in product(views, views):
        every = {"interest": max(0.0, *interest.values())} | found
        risks = {risk: every[risk] for risk in RISKS if risk in every} | {"counterparty": default}
        totals = basic_scr(risks, charges.capital.regime, rates_fall=interest["down"] >= interest["up"])
        candidates.append((risks, interest, {name: float(total) for name, total in totals.items()}))
    return max(candidates, key=lambda candidate: candidate[2]["basic_scr"])
