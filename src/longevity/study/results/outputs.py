"""What each job gives as a whole; `Results` is results.json. A part that a later release adds has a default."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Self

from pydantic import Field, ValidationError, model_validator

from longevity.errors import InputError
from longevity.io.results import REMEDY, check_results
from longevity.study.results.alternatives import Alternative, ExcessCase
from longevity.study.results.balance import Sensitivity, SheetPart, TemplateRow
from longevity.study.results.basis import LifeExpectancy, Rates, Rule, YearEnds
from longevity.study.results.by_age import AtAge
from longevity.study.results.capital import EquivalentShock, LongevityRisk, WithHedges
from longevity.study.results.deals import CandidatePart, DefaultPart
from longevity.study.results.hedging import EffectivenessPart, FrontierPart, OtherModel, SizingPart
from longevity.study.results.inputs import Understanding
from longevity.study.results.manifest import BookTotals, Manifest
from longevity.study.results.part import Beside, BesideByName, Part
from longevity.study.results.pensions import CashFlows, Distribution, Pensions
from longevity.study.results.prices import HedgeAlone, HedgePart
from longevity.study.results.recognition import EvidencePart
from longevity.study.results.risk_adjustment import RiskAdjustmentPart

_CAUSES = {
    "missing": "it is missing",
    "string_type": "it should be text",
    "int_type": "it should be a whole number",
    "bool_type": "it should be true or false",
    "dict_type": "it should be an object",
    "model_type": "it should be an object",
    "dataclass_exact_type": "it has no standard error",
}


class Readable(Part):
    """The whole of what a command gives."""

    @classmethod
    def read(cls, document: Mapping[str, object], source: str = "The document") -> Self:
        """Return a job's plain values as the model; an `InputError` names `source` and the first fault's place."""
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            fault = error.errors()[0]
        steps, cause = list(fault["loc"]), _CAUSES.get(fault["type"], fault["msg"])
        if fault["type"] == "key":
            steps.append(fault["ctx"]["key"])
            cause = fault["ctx"]["cause"]
        cause = cause.removeprefix("Value error, ").replace("Input ", "it ").replace("a valid ", "a ")
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).lstrip(".")
        where = f" at {place}" if place else ""
        raise InputError(f"{source} is incomplete or damaged{where}: {cause}. {REMEDY}")


class Output(Readable):
    """What every job gives."""

    name: str = Field(description="The study's title.")
    valuation_date: str = Field(description="The date of every value, as YYYY-MM-DD.")
    paths: int = Field(description="The number of simulated paths.")
    portfolio: BookTotals | None = Field(
        default=None, description="The totals of the member file, if the study has one."
    )
    warnings: list[str] = Field(description="Every warning of the run.")
    manifest: Manifest = Field(
        description="The settings, the inputs, the seed and the versions that determine the figures."
    )


class ValueOutput(Pensions, Output):
    """What `longevity value` gives."""

    seconds: float = Field(description="The seconds that the computation took, without start-up or reading.")
    standard_deviation: Beside = Field(description="The standard deviation of the pensions' present value.")
    quantiles: BesideByName = Field(
        description="The quantiles of the pensions' present value, by probability."
    )


class CheckOutput(Understanding, Output):
    """What `longevity check` gives."""


class PriceOutput(Output):
    """What `longevity price` gives."""

    hedges: Sequence[HedgePart] = Field(description="Each hedge's terms and prices.")
    sizing: SizingPart | None = Field(
        description='The search for the notionals that are `"optimal"`; null if none is.'
    )


class CapitalOutput(PriceOutput):
    """What `longevity hedge` and `longevity run` share."""

    longevity: LongevityRisk = Field(
        description="The SCR and the risk margin for longevity risk alone, without hedges."
    )
    hedged: WithHedges = Field(description="Longevity risk alone with all the hedges, and whether they pay.")
    effectiveness: EffectivenessPart | None = Field(
        default=None, description="The longevity risk that the hedges remove together."
    )
    other_model: OtherModel | None = Field(
        default=None, description="The risk that the hedges remove under `[hedging.other_model]`."
    )
    frontier: FrontierPart | None = Field(
        default=None, description="The cost and the capital released for each layer of `[hedging.sweep]`."
    )
    defaults: list[DefaultPart] = Field(
        default=[], description="The balance sheet on the day after each seller's default."
    )
    candidates: list[CandidatePart] = Field(
        default=[], description="What each of `[[candidates]]` would change."
    )


class HedgeOutput(CapitalOutput):
    """What `longevity hedge` gives; `effectiveness` is missing only in a study with candidates alone."""


class RunOutput(Pensions, CapitalOutput):
    """What `longevity run` gives without `--out`."""

    format: str = Field(description="The file's format, which is always `longevity-results`.")
    version: int = Field(description="The version of the file's format.")
    portfolio: BookTotals = Field(description="The totals of the member file.")
    hedges: Sequence[HedgeAlone] = Field(description="Each hedge's terms, prices and effect on its own.")
    balance_sheet: SheetPart = Field(description="The whole balance sheet, under the study's regime.")
    regimes: dict[str, SheetPart] = Field(
        min_length=1, description="The whole balance sheet under each regime."
    )
    basis_risk: EvidencePart | None = Field(
        default=None, description="The evidence on basis risk, for all the hedges together."
    )
    by_age: list[AtAge] = Field(default=[], description="The study for one life of each age in `[by_age]`.")
    risk_adjustment: RiskAdjustmentPart | None = Field(
        default=None, description="The IFRS 17 risk adjustment, if there is `[ifrs17]`."
    )
    alternatives: list[Alternative] = Field(
        default=[], description="The main figures under each of `[[alternatives]]`."
    )

    @model_validator(mode="after")
    def _check_hedges(self) -> Self:
        lists = {f"by_age[{at}].hedges": len(row.hedges) for at, row in enumerate(self.by_age)}
        lists["balance_sheet.assumptions.hedges"] = len(self.balance_sheet.assumptions.hedges)
        for place, count in lists.items():
            if count != len(self.hedges):
                raise ValueError(f"hedges has {len(self.hedges)} entries, but {place} has {count}")
        return self


class Results(Understanding, RunOutput):
    """A run with all that its report shows. Amounts are in the member file's currency, and rates are decimals."""

    distribution: Distribution = Field(description="The distribution of the pensions' present value.")
    sensitivities: dict[str, dict[str, Sensitivity]] = Field(
        description="What each move does to the balance sheet, by risk and then by move."
    )
    equivalent_shocks: list[EquivalentShock] = Field(
        description="The equivalent longevity shock of each VaR, for the book and for single lives."
    )
    life_expectancy: list[LifeExpectancy] = Field(
        min_length=1, description="The life expectancy by calendar year, with its quantiles, for each sex."
    )
    curve: Rates = Field(description="The discount curve.")
    year_ends: YearEnds = Field(description="The discount factor to each year's end.")
    expense_cash_flows: CashFlows | None = Field(
        description="The expected expenses by calendar year; null if there are none."
    )
    excess_mortality: list[ExcessCase] = Field(
        default=[],
        description="The best estimate under several futures for the model's excess mortality, if it has any.",
    )
    rules: list[Rule] = Field(description="The regime's parameters that are single numbers or names.")
    templates: list[TemplateRow] = Field(
        default=[], description="The rows of the Solvency II reporting templates, to reconcile with."
    )


def read_run(document: Mapping[str, object], source: str = "The document") -> RunOutput:
    """Return a run's plain values as the model: a `Results`, if they hold the report's figures."""
    return (Results if "distribution" in check_results(document, source) else RunOutput).read(
        document, source
    )
