"""Model risk: the main figures under other bases, and under other futures for the excess mortality."""

from __future__ import annotations

from collections.abc import Collection
from typing import Annotated, Self

from pydantic import Field

from longevity.models.model import MortalityModel
from longevity.scenarios.estimates import Estimate
from longevity.solvency.balance.errors import standard_errors
from longevity.solvency.balance.sheet import BalanceSheet
from longevity.solvency.balance.state import SolvencyState
from longevity.solvency.longevity.capital import LongevityCapital
from longevity.solvency.longevity.risk import SCR_METHODS, OneYear
from longevity.study.results.capital import EVERY_METHOD, method_key
from longevity.study.results.manifest import Named
from longevity.study.results.part import Apart, Beside, BesideByName, Part


class AlternativeRisk(Part):
    """Longevity risk alone under another basis."""

    scr: Annotated[BesideByName, EVERY_METHOD] = Field(description="The longevity SCR by each method.")
    one_year: OneYear = Field(description="What the one-year VaR estimates again after a year.")
    risk_margin: Beside = Field(
        description="The risk margin for longevity risk alone, with the hedges that count in it."
    )

    @classmethod
    def of(cls, capital: LongevityCapital, hedges: Collection[str]) -> Self:
        """Return longevity risk with the hedges of these names."""
        return cls(
            scr={method_key(each): capital.scr(each, hedges) for each in SCR_METHODS},
            one_year=capital.settings.one_year,
            risk_margin=capital.risk_margin(None, hedges),
        )


class AlternativeState(Part):
    """Longevity risk and the whole balance sheet under another basis, without the hedges or with them."""

    longevity: AlternativeRisk = Field(description="The SCR and the risk margin for longevity risk alone.")
    own_funds: Beside = Field(description="Own funds on this basis.")
    scr: Beside = Field(description="The SCR of all modules on this basis.")
    solvency_ratio: Annotated[Estimate | None, Apart()] = Field(
        description="Eligible own funds over the SCR, as a decimal; null if there is no SCR."
    )

    @staticmethod
    def figures(state: SolvencyState, errors: dict[str, float]) -> dict[str, Estimate | None]:
        """Return the lines of a balance sheet, with their errors."""
        values = {name: getattr(state, name) for name in ("own_funds", "scr", "solvency_ratio")}
        return {name: None if v is None else Estimate.around(v, errors[name]) for name, v in values.items()}


class AlternativeHedged(AlternativeState):
    """The figures under another basis with all the hedges, as they were struck on the main basis."""

    hedge_value: Beside = Field(
        description="Today's value of what the hedges are expected to pay, as it is booked."
    )
    net_value: Beside = Field(description="The hedges' value less that of their coupons and fees.")


class Alternative(AlternativeState):
    """The study under one of `[[alternatives]]`, without hedges; the assets keep their value."""

    name: str = Field(description="The alternative's name in the study.")
    model: Named = Field(
        description="The alternative's mortality model, with its source and its assumptions."
    )
    paths: int = Field(description="The number of simulated paths.")
    best_estimate: float = Field(description="The present value of the pensions, without expenses.")
    hedged: AlternativeHedged = Field(description="The alternative's figures with all the hedges.")

    @classmethod
    def of(cls, name: str, model: MortalityModel, best_estimate: float, sheet: BalanceSheet) -> Self:
        """Return the figures of a balance sheet on that model."""
        capital, before, after = sheet.charges.capital, sheet.before, sheet.after
        margins = {"unhedged": before.risk_margin, "booked": after.risk_margin}
        # The sheet's own errors would also project what is not shown here.
        errors = standard_errors(sheet.charges, before, after, after, margins)
        hedged = {
            "longevity": AlternativeRisk.of(capital, capital.names),
            "hedge_value": Estimate.around(after.hedge_value, errors["after"]["hedge_value"]),
            "net_value": Estimate.around(
                after.hedge_value - after.hedge_premium, errors["after"]["hedge_cost"]
            ),
        }
        found = {
            "name": name,
            "model": model.description,
            "paths": capital.scenarios.paths,
            "best_estimate": best_estimate,
            "longevity": AlternativeRisk.of(capital, ()),
            "hedged": AlternativeHedged.model_validate(hedged | cls.figures(after, errors["after"])),
        }
        return cls.model_validate(found | cls.figures(before, errors["before"]))


class ExcessCase(Part):
    """The pensions under one future for the model's excess mortality."""

    name: str = Field(description="The future for the excess mortality, in words.")
    decay: float = Field(description="The share of the passing excess that is left a year later.")
    permanent_share: float = Field(description="The share of the last year's excess that stays for good.")
    best_estimate: float = Field(description="The present value of the pensions, without expenses.")
