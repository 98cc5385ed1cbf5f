"""The study file, table by table."""

from __future__ import annotations

import datetime as dt
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from longevity.scenarios.scenario_set import MAX_PATHS, MIN_PATHS
from longevity.solvency.longevity.risk import CapitalSettings, OneYear, ScrMethod
from longevity.solvency.settings import BalanceSettings
from longevity.study.schema.hedges import AnyHedge
from longevity.study.schema.over_time import Ifrs17Section, ProjectionSection
from longevity.study.schema.section import BySex, FileSection, Range, Section

MAX_HEDGES = 100
MAX_ALTERNATIVES = 20


def _date(value: object) -> object:
    return dt.date.fromisoformat(value) if isinstance(value, str) else value


def _file(value: object) -> object:
    return {"file": value} if isinstance(value, str) else value


Date = Annotated[dt.date, BeforeValidator(_date)]
Paths = Annotated[int, Field(ge=MIN_PATHS, le=MAX_PATHS)]


class DeviationSection(FileSection):
    """A further population, whose rates stray from its parent's, from zero: as stated, or as fitted to a book."""

    volatility: float | None = None
    """The standard deviation of the yearly shock, as a decimal."""
    persistence: float | None = None
    """The share that is left a year later. With `records` or `data`, it is fitted unless it is given."""
    parent: str | None = None
    """The population from which it strays. Default: the model's first."""
    records: str | None = None
    """The book's records, one row for each life, to fit instead of stating a `volatility`."""
    end: Date | None = None
    """The last day of the records' period. Default: their last exit."""
    data: str | None = None
    """The book's deaths, with or without exposures, instead of `records`."""
    exposures: str | None = None
    """The exposures, if they are not in `data`."""
    sex: str | None = None
    """The one sex to fit. Default: both, which share the deviation."""
    form: Literal["common-age-effect", "m7-m5"] | None = None
    """What is fitted. Default: `common-age-effect`."""
    ages: Range | None = None
    """The first and the last age to fit. Default: 60 and 89."""
    years: Range | None = None
    """The first and the last year to fit. Default: all that the model's past covers."""
    overdispersion: float | None = None
    """The variance of the book's deaths, as a multiple of Poisson's. Default: 1."""
    estimate: Literal["best", "upper"] | None = None
    """`upper` takes the volatility's 95% upper bound. Default: `best`."""

    @model_validator(mode="after")
    def _stated_or_fitted(self) -> Self:
        given = set(self.pick(*DeviationSection.model_fields))
        stated = {"volatility", "persistence", "parent"}
        unused = {"volatility": given - stated, "records": given & {"exposures"}, "data": given & {"end"}}
        if len(kinds := given & set(unused)) != 1:
            raise ValueError("it needs exactly one of volatility, records and data. Give that one.")
        if wrong := unused[kind := kinds.pop()]:
            raise ValueError(f"with {kind}, {min(wrong)} does nothing. Leave it out.")
        if kind == "volatility" and self.persistence is None:
            raise ValueError("persistence: it is missing. Add it.")
        return self


class UpdateSection(FileSection):
    """Later years, from which only the model's period indices are estimated; the valuation date ends them."""

    file: BySex
    """Deaths, with or without exposures, or published rates by age and year; or such a file for each sex."""
    exposures: str | None = None
    """The exposures, if they are not in `file`, nor beside it as the HMD names them."""
    population: str | None = None
    """The model's population that the data are of. Default: its first."""
    ages: Range | None = None
    """The first and the last age that count. Default: those that the model was fitted on."""
    last_year: int | None = None
    """The last year to use, if not the last one before the valuation date."""
    excess_years: list[int] | None = None
    """Years in which only the excess mortality is estimated, and the trend keeps to its best estimate."""
    match: Literal["ages", "total"] | None = None
    """Whether the indices follow the deaths at all ages, or each sex's total. Default: the total for Li-Lee."""
    cohort_size: float | None = None
    """For rates: the yearly births of each sex behind them, which sets their weight. Default: 100,000."""


class MortalitySection(FileSection):
    """The mortality model: published, saved, or fitted to data."""

    model: str = "ag2014"
    """A shipped model such as `nl-2023`, a model's file, a model to fit to `data`, or `none` for a table alone."""
    sex_correlation: float | None = None
    """For `ag2014`: the correlation of the two sexes' trend shocks. Default: an assumed 0.9."""
    excess_decay: float | None = None
    """The share of the passing excess mortality that is left a year later. Default: the model's."""
    excess_permanent_share: float | None = None
    """The share of the last year's excess mortality that stays for good. Default: the model's."""
    update: Annotated[UpdateSection, BeforeValidator(_file)] | None = None
    """A file of later deaths or published rates, to bring the model up to date; or `[mortality.update]`."""
    data: BySex | None = None
    """Deaths, with or without exposures; or such a file for each population or cause, by name."""
    exposures: str | None = None
    """The exposures, if they are not in `data`."""
    group: str | list[str] | None = None
    """For `li-lee`: the group's deaths and exposures; or its countries' files, or a folder of the HMD's, to sum."""
    sex: str | None = None
    """The one sex to fit. Default: men and women, in one model."""
    ages: Range | None = None
    """The first and the last age to fit."""
    years: Range | None = None
    """The first and the last year to fit."""
    clip: int | None = None
    """The number of first and last cohorts that get no weight."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Further settings of the fit, as in `{ jump_off = "observed" }`."""
    bootstrap: int | None = None
    """The number of bootstrap samples behind `parameter_risk`."""
    bootstrap_method: Literal["semiparametric", "residual"] = "semiparametric"
    """Whether the bootstrap draws new deaths around the observed ones, or shuffles the fit's residuals."""
    table: BySex | None = None
    """A table's name or file, or one for each sex, as the book's best estimate. The model then supplies the risk."""
    table_base_year: int | None = None
    """The year in which that table holds; from then on it takes the scale's improvements, or else the model's."""
    improvement: BySex | None = None
    """A scale of yearly improvements to that table, by age or by age and year: a file, or one for each sex."""
    improvement_sheet: str | None = None
    """The scale's sheet. The keys that say how to read a file are for the table, and not for the scale."""
    improvement_column: str | None = None
    """The header or the position of the scale's rates, where its file has other columns."""
    improvement_unit: str | None = None
    """The unit of the scale's rates, such as `percent`."""
    populations: dict[str, DeviationSection] = Field(default_factory=dict)
    """Further populations, by name, for basis risk."""


class AlternativeSection(MortalitySection):
    """Another basis, with the keys of `[mortality]`, on which `longevity run` repeats the main figures.

    The hedges stay as struck on the main basis, and the assets keep their value. Without `populations` of its
    own, it has the further ones of `[mortality]`; it takes over no other key.
    """

    name: str | None = None
    """Its name in the output. Default: its `model`."""


class CurveSection(FileSection):
    """The discount curve: `flat` or `file`."""

    flat: float | None = None
    """One annually compounded rate, as a decimal."""
    file: str | None = None
    """EIOPA's workbook, or par swap rates or zero rates."""
    currency: str | None = None
    """The workbook's curve. Default: `EUR`."""
    method: str | None = None
    """How market rates are extrapolated. Default: the European method of the curve's date."""
    ufr: float | None = None
    """The ultimate forward rate, as a decimal, towards which the curve is extrapolated."""
    cra: float | None = None
    """The credit adjustment, deducted from swap rates."""
    va: float | bool | None = None
    """Your volatility adjustment, or `true` for a workbook's own. Default: none."""
    matching_adjustment: float | None = None
    """A spread on the whole curve for the best estimate, instead of `va`. Default: none."""
    date: Date | None = None
    """The date of the rates. Default: the workbook's, or one in the file's name."""
    last_liquid_point: float | None = None
    """The maturity at which extrapolation starts, in years."""
    convergence_point: float | None = None
    """The maturity at which Smith-Wilson must have reached the UFR, in years."""
    alpha: float | None = None
    """The speed of convergence, instead of the regulator's."""
    phase_in: int | None = None
    """The year of the phase-in of the 2027 extrapolation."""
    frequency: int | None = None
    """The swaps' fixed payments a year."""


class PortfolioSection(FileSection):
    """The members, and the terms that they share."""

    file: str
    """The member file, as CSV or a workbook, with a row for each member or group of equal members."""
    amount_unit: float | None = None
    """The money that 1 stands for in its amounts, such as 1000. Default: what the header says, or 1."""
    amount_period: str | None = None
    """The time that its amounts cover, such as `month`, `quarter` or `week`. Default: the header's, or `year`."""
    frequency: int = 1
    """Payments a year, from 1 to 12."""
    timing: Literal["arrears", "advance"] = "arrears"
    """Whether a payment falls at the end or at the start of its period."""
    experience: str | float | None = None
    """Multipliers on q: a file of them by age, or one number for all."""
    basis: str | None = None
    """A file from `longevity experience --out`, which rates each member and partner."""
    population: str | None = None
    """The model's population that the members follow. Default: its first."""
    partner: Literal["named", "undetermined"] = "named"
    """With `undetermined`, a member who dies before retirement leaves an assumed partner, as is Dutch practice."""
    partner_frequency: float | None = None
    """The chance that there is such a partner. Default: 1."""
    partner_age_gap: float | None = None
    """The man's age less the woman's, in such a couple. Default: 3."""


class InflationSection(FileSection):
    """The inflation that pensions with an `increase_floor` or an `increase_cap` follow: `flat` or `file`."""

    flat: float | None = None
    """One yearly rate, as a decimal."""
    file: str | None = None
    """Zero-coupon inflation swaps, with the columns `maturity` (in years) and `rate`."""
    volatility: float = 0.0
    """The standard deviation of a year's inflation, which gives floors and caps time value. Omitting it warns."""


class SimulationSection(Section):
    """The scenarios."""

    paths: Paths = 20_000
    """The number of simulated futures. Four times as many give about half the standard error."""
    seed: int = Field(default=1, ge=0)
    """The same seed gives the same numbers, on any number of workers."""
    parameter_risk: bool = False
    """Draw on the model's bootstrap, or without one make the drift uncertain."""
    sampling_risk: bool = False
    """Add the chance in a finite book's deaths."""
    misestimation_risk: bool = False
    """Add the error in the book's fitted basis, drawn from its covariance."""
    sobol: bool = True
    """Put scrambled Sobol points on the main directions, which lowers the error."""
    antithetic: bool = False
    """Pair each path with its mirror image, whose shocks have the other sign."""
    analysis_paths: Paths = 16_384
    """The most paths for sizing, sweeps, other principles and the causes of the risk left."""


class SolvencySection(Section):
    """The rules, and how the longevity SCR is measured."""

    regime: Literal["eu-2016", "eu-2027", "uk"] | None = None
    """The rules to apply. Default: the European ones in force on the valuation date."""
    cost_of_capital: float | None = None
    """The risk margin's yearly rate. Default: the regime's."""
    scr_method: ScrMethod = CapitalSettings.scr_method
    """The longevity SCR behind the risk margin and the balance sheet."""
    one_year: OneYear = CapitalSettings.one_year
    """What is estimated again after a year."""
    projection_paths: Paths = CapitalSettings.projection_paths
    """The number of paths for each later year's SCR."""
    projection_dates: int = CapitalSettings.projection_dates
    """About how many later SCRs are simulated; the others are interpolated. 130 simulates all."""
    refit_paths: Paths = CapitalSettings.refit_paths
    """The most paths for `refit` and `linear-refit`."""
    tail_sampling: bool = CapitalSettings.tail_sampling
    """Put half of the paths near the quantile, and weigh them back."""


class AssetsSection(FileSection):
    """The investments, without the hedges."""

    value: float | None = None
    """The investments' market value."""
    funding_ratio: float | None = None
    """The investments as a multiple of the best estimate, instead of `value`. Default: 1.2, with a warning."""
    cash_flows: str | None = None
    """A file of their fixed cash flows, with the columns `time` (in years) and `amount`."""
    amount_unit: float | None = None
    """The money that 1 stands for in that file; `value` is always in units."""
    matching: float | None = None
    """The share of the liabilities' interest risk that they offset, instead. Default: 1, with a warning."""


class BalanceSection(Section):
    """The balance sheet's other inputs."""

    expense_per_member: float = BalanceSettings.expense_per_member
    """The yearly cost of each member, and then of a surviving partner."""
    expense_inflation: float = BalanceSettings.expense_inflation
    """The yearly growth of that cost, as a decimal."""
    other_modules: dict[str, float] = Field(default_factory=dict)
    """Charges that are not computed here, as in `{ equity = 4e6, spread = 2e6 }`."""
    earned_premiums: float = BalanceSettings.earned_premiums
    """The premiums of the last twelve months, for operational risk."""
    mcr_floor: float = BalanceSettings.mcr_floor
    """The MCR's absolute floor."""
    mortality_netting: bool = BalanceSettings.mortality_netting
    """Set an index hedge's loss in the mortality stress against the annuities' gain."""
    revaluation_paths: Paths = BalanceSettings.revaluation_paths
    """The common paths on which hedges are valued again after a change."""
    tax_rate: float = BalanceSettings.tax_rate
    """The rate of deferred tax, on the hedges' effect on own funds and on the loss in the SCR."""
    tax_capacity: float | None = None
    """The net deferred tax liability plus the tax on demonstrable future profits. Default: that liability."""
    deferred_tax: float = BalanceSettings.deferred_tax
    """The net deferred tax liability before hedging; a net asset is negative."""
    restricted_tier_1: float = BalanceSettings.restricted_tier_1
    """The part of own funds that is restricted tier 1."""
    tier_2: float = BalanceSettings.tier_2
    """The part that is tier 2, such as subordinated debt."""
    tier_3: float = BalanceSettings.tier_3
    """The part that is tier 3, apart from a net deferred tax asset."""
    expected_default: bool = BalanceSettings.expected_default
    """Lower reinsurance recoverables for the seller's expected default."""
    capital_at_risk: float | Literal["book"] = BalanceSettings.capital_at_risk
    """What immediate deaths would cost beyond the best estimate, for the MCR; `"book"` computes it, gross."""
    basis_risk_threshold: float = BalanceSettings.basis_risk_threshold
    """Flag a hedge whose relief under a VaR is short of the standard stress's by more than this share."""


class SweepSection(Section):
    """Layers of one hedge to compare, in `longevity hedge`."""

    hedge: str
    """The name of a corridor swap or a liability index spread."""
    attachments: list[float]
    """The attachments to try."""
    exhaustions: list[float]
    """The exhaustions to try with each lower attachment."""


class HedgingSection(Section):
    """How hedges are judged and sized."""

    horizon: int = 10
    """The years ahead at which effectiveness on value is measured."""
    objective: Literal["variance", "capital"] = "variance"
    """What `notional = "optimal"` minimises; capital is the VaR."""
    view: Literal["run-off", "one-year"] | None = None
    """The horizon of that risk. Default: run-off for variance, one year for capital."""
    budget: float | None = None
    """The most that the optimal hedges may cost."""
    cost_basis: Literal["risk-loading", "premium"] = "risk-loading"
    """What counts as cost, in the budget and in a sweep."""
    exposure_level: float = Field(default=0.975, gt=0.5, lt=1)
    """The probability with which the exposure to a seller stays below its peak."""
    exposure_paths: int = Field(default=2048, ge=4)
    """The paths for exposure, and no more than `analysis_paths`."""
    exposure_dates: int = Field(default=14, ge=4)
    """About how many year ends it is simulated at; a smooth line joins them."""
    sweep: SweepSection | None = None
    """The attachments and exhaustions of the layers to compare; see `[hedging.sweep]`."""
    other_model: MortalitySection | None = None
    """A second model, with the keys of `[mortality]`, under which the same hedges are judged too."""


class ByAgeSection(Section):
    """Repeats the study for one life of each age, with a pension of 1 and each hedge on that life's cohort.

    An index hedge keeps its notional for each unit of the portfolio's yearly pensions.
    """

    ages: list[int] = Field(min_length=1, max_length=100)
    """The ages. A hedge's term is cut where the model's ages end."""
    sex: Literal["male", "female"]
    """The sex of the lives."""
    start_age: int = 65
    """The age from which the pension runs."""


class StudyFile(Section):
    """A study. Paths are relative to the study file."""

    version: Literal[1] = 1
    """The version of the study file's format."""
    name: str | None = None
    """The title of the report. Default: the file's name."""
    valuation_date: Date | None = None
    """The date of every value and age. Default: the curve's date, or else the end of the model's last year."""
    mortality: MortalitySection = Field(default_factory=MortalitySection)
    curve: CurveSection
    portfolio: PortfolioSection | None = None
    inflation: InflationSection | None = None
    simulation: SimulationSection = Field(default_factory=SimulationSection)
    solvency: SolvencySection = Field(default_factory=SolvencySection)
    assets: AssetsSection = Field(default_factory=AssetsSection)
    balance_sheet: BalanceSection = Field(default_factory=BalanceSection)
    hedging: HedgingSection = Field(default_factory=HedgingSection)
    by_age: ByAgeSection | None = None
    projection: ProjectionSection | None = None
    ifrs17: Ifrs17Section | None = None
    alternatives: list[AlternativeSection] = Field(default_factory=list, max_length=MAX_ALTERNATIVES)
    hedges: list[AnyHedge] = Field(default_factory=list, max_length=MAX_HEDGES)
    candidates: list[AnyHedge] = Field(default_factory=list, max_length=MAX_HEDGES)
    """Deals to choose between, each under `[[candidates]]` with the keys of `[[hedges]]`. None is held."""
