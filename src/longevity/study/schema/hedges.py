"""The `[[hedges]]` tables of a study file: one class for each `type`."""

from __future__ import annotations

import datetime as dt
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from longevity import instruments
from longevity.instruments.instrument import LegalForm, ValuationBasis
from longevity.solvency.hedge import Reinsurer
from longevity.study.schema.section import BySex, FileSection, Section
from longevity.tables.closure import CLOSING_AGE

Pricing = Literal["risk-neutral", "equivalent-utility", "sharpe-ratio", "wang", "cost-of-capital"]


class CollateralSection(Section):
    """The terms on which a hedge's two sides post collateral. With no key at all, they leave no exposure."""

    threshold: float = 0.0
    """Whichever side owes posts the value before the fee, beyond this amount."""
    calls_per_year: int | None = None
    """How often it is called. Default: without any delay."""
    review_years: int | None = None
    """The year ends between reviews of its mortality basis. Default: it is up to date at every call."""
    basis: BySex | None = None
    """The collateral's mortality until the first review, given like `fixed`. Default: today's best estimate."""
    fee_share: float = 0.0
    """The share of the value of the fees left that the hedger posts."""


class HedgeSection(FileSection):
    """The keys of every hedge."""

    instrument: ClassVar[type[instruments.Instrument]]
    type: str
    """The kind of instrument, such as `indemnity-swap`. Each kind's own keys are listed below."""
    name: str | None = None
    """Its name in the output. Default: its type and its number."""
    notional: float | Literal["optimal"] = 1.0
    """Money for each unit of the payoff, or for an indemnity swap the share of the book."""
    bounds: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    """The least and the greatest notional that `"optimal"` may choose."""
    fixed: BySex | None = None
    """The fixed leg: a table's or a model's name or file, or one for each sex. Default: the best estimate."""
    coupon: float | None = None
    """The agreed yearly coupon of a contract that has been struck."""
    pricing: Pricing | None = None
    """The principle behind its price. Default: `risk-neutral`."""
    quote: float | None = None
    """A quoted yearly coupon, to which every principle is calibrated."""
    price_of_risk: float | None = None
    """For `risk-neutral`: the shift of the trend, in standard deviations a year. Default: 0, no risk premium."""
    risk_aversion: float | None = None
    """For `equivalent-utility`: the seller's risk aversion."""
    wealth: float | None = None
    """The seller's wealth, which divides the risk aversion."""
    wealth_exponent: float | None = None
    """The power of wealth, from 0 to 1. Default: 1 with a wealth, else 0."""
    buyer_risk_aversion: float | None = None
    """The hedger's absolute risk aversion, for the highest price that it would pay."""
    sharpe_ratio: float | None = None
    """For `sharpe-ratio`: the yearly ratio."""
    distortion: float | None = None
    """For `wang`: the shift of the normal score."""
    cost_of_capital: float | None = None
    """For `cost-of-capital`: the seller's yearly rate. Default: 0.06."""
    legal_form: LegalForm | None = None
    """What the contract is in law. Default: `reinsurance` for an indemnity swap, else `derivative`."""
    risk_margin_relief: bool | None = None
    """Whether it lowers the risk margin. Default: only reinsurance does."""
    valuation: ValuationBasis | None = None
    """At its mean, on the liabilities' basis (an indemnity swap's default), or a derivative at its price."""
    credit_step: int = 2
    """The counterparty's credit quality step, from 0 (AAA) to 6."""
    collateral: float = 0.0
    """The credit for collateral against its default. Default: the regulation's share of `collateral_value`."""
    collateral_value: float = 0.0
    """The risk-adjusted value of the collateral that the counterparty has posted."""
    recognised: bool = True
    """With `false` it is paid for and gives no relief. Otherwise the law's tests decide."""
    reinsurer: Reinsurer | None = None
    """The regime whose capital requirement a reinsurer meets, or why there is none. Default: it meets one."""
    replaced: bool = False
    """Whether a hedge in its last twelve months will be followed by a like one, so that it counts in full."""
    collateral_terms: CollateralSection | None = None
    """What is posted later, and today too unless `collateral` or `collateral_value` says so. Default: no terms."""
    counterparty: str | None = None
    """Hedges with the same one default together. Default: each has its own."""

    @property
    def quoted(self) -> dict[str, float]:
        """Any quote, as `calibrate` takes it."""
        quotes = {"coupon": self.quote, "fee": getattr(self, "quoted_fee", None)}
        return {kind: quote for kind, quote in quotes.items() if quote is not None}

    @property
    def agreed_fee(self) -> float | list[float] | dict[str, float] | None:
        """The fee that is booked: the agreed one, or without an agreed price the quoted one."""
        return None

    def label(self, index: int) -> str:
        """Return its name in the output, given its place among the hedges, from 0."""
        return self.name or f"{self.type} {index + 1}"


class CohortSection(Section):
    """One part of a basket."""

    sex: str
    """`male` or `female`."""
    age: int
    """The cohort's age on 1 January of the contract's first year."""
    weight: float = 1.0
    """The cohort's weight. Weights are scaled to sum to 1."""


class IndexSection(HedgeSection):
    """The keys of every hedge but the indemnity swap."""

    term: int
    """The number of calendar year ends to maturity."""
    sex: str | None = None
    """The sex of the index's cohort."""
    age: int | None = None
    """The age of the index's cohort on 1 January of the contract's first year."""
    basket: list[CohortSection] | None = None
    """Cohorts with weights, instead of `sex` and `age`."""
    population: str | None = None
    """The model's population that the index follows. Default: its first."""
    start_year: int | None = None
    """The first year of a running contract, which also needs `fixed` and `published`."""
    published: BySex | list[float] | None = None
    """The index so far: a table by year, or one cohort's central rates."""


class IndexSwapSection(IndexSection):
    """Pays the fall in the death rate each year."""

    instrument = instruments.IndexSwap
    type: Literal["index-swap"]
    index: Literal["difference", "relative"] = "difference"
    """Whether it pays fixed - m, or 1 - m / fixed, where m is the death rate."""
    direction: Literal["longevity", "mortality"] = "longevity"
    """Whether it pays when people live longer, or when they die sooner."""
    positive_part: bool = False
    """Drop the negative payments, so that the hedger only receives."""


class CorridorSection(IndexSection):
    """Pays the relative fall in the death rate, within a layer, each year."""

    instrument = instruments.CorridorSwap
    type: Literal["corridor-swap"]
    attachment: float
    """The fall at which it starts to pay, as a decimal."""
    exhaustion: float
    """The fall at which the payment stops rising."""
    payoff: Literal["spread", "trigger"] = "spread"
    """The part within the layer, or the whole capped fall once it passes the attachment."""
    settlement: bool = False
    """At maturity, also pay the value of the later years, from what is known then."""
    settlement_age: int = CLOSING_AGE
    """The age up to which a `settlement` values the years after maturity."""


class QForwardSection(IndexSection):
    """Pays the fall in q once; its ages are those reached in the last year."""

    instrument = instruments.QForward
    type: Literal["q-forward"]
    last_age: int | None = None
    """Makes a band of ages from `age` up."""


class SurvivorSwapSection(IndexSection):
    """Pays survival less fixed survival each year."""

    instrument = instruments.SurvivorSwap
    type: Literal["survivor-swap"]


class SForwardSection(IndexSection):
    """Pays survival less fixed survival once."""

    instrument = instruments.SForward
    type: Literal["s-forward"]


class BondSection(IndexSection):
    """Pays survival each year."""

    instrument = instruments.LongevityBond
    type: Literal["longevity-bond"]


class LiabilitySpreadSection(IndexSection):
    """Pays a layer of the value L of an index annuity of 1 a year, at maturity."""

    instrument = instruments.LiabilityIndexSpread
    type: Literal["liability-index-spread"]
    attachment: float
    """The cost L of the index annuity at which the hedge starts to pay."""
    exhaustion: float
    """The L at which the payment stops rising."""
    strikes: Literal["absolute", "relative"] = "absolute"
    """With `relative`, the attachment and the exhaustion are shares above the fixed leg's L."""
    start_age: int = 0
    """The age from which the index annuity runs."""
    interest_rate: float | None = None
    """An agreed rate for L. Default: the curve's forward rates."""


class CoverSection(Section):
    """The block of the book that an indemnity swap covers."""

    where: dict[str, str | list[str]] = Field(default_factory=dict)
    """A column of the member file to the values that are covered, as in `{ scheme = ["A", "B"] }`."""
    pensioners: bool = False
    """Cover only those whose pension had started on the date `since`."""
    partners: bool = True
    """Cover their partners' pensions too."""
    since: dt.date | None = None
    """The date that decides who is a pensioner. Default: the start of the `schedule`, or else the valuation date."""


class IndemnitySection(HedgeSection):
    """Pays the book's own payments less fixed payments."""

    instrument = instruments.IndemnitySwap
    type: Literal["indemnity-swap"]
    term: int | None = None
    """The number of year ends left. Default: for life, or as many as there are `fixed_payments`."""
    fixed_payments: list[float] | None = None
    """The agreed payments for the whole block at each year end left, instead of `fixed`."""
    paid_so_far: float | None = None
    """With `fixed_payments`, the whole block's pensions paid since 1 January. Default: as expected."""
    part_year: bool = False
    """The deal starts on the valuation date, so the first of `fixed_payments` is for the rest of that year."""
    fee: float | list[float] | dict[str, float] | None = None
    """The agreed share of the fixed leg: level, a list from its first year, or `{ 2026 = 0.03, 2036 = 0.04 }`."""
    quoted_fee: float | None = None
    """A quoted level fee, to which every principle is calibrated. It is the `fee`, unless a price was agreed."""
    termination_share: float = 1.0
    """The share of the fees left that is paid if the deal ends early."""
    cover: CoverSection | None = None
    """The covered block. Default: the whole book."""
    schedule: str | None = None
    """A file of the agreed payments by date, for the whole block; `longevity price --out` writes one."""

    @property
    def agreed_fee(self) -> float | list[float] | dict[str, float] | None:
        """The fee that is booked: the agreed one, or without an agreed price the quoted one."""
        return self.quoted_fee if self.fee is None and self.coupon is None else self.fee


AnyHedge = Annotated[
    IndexSwapSection
    | CorridorSection
    | QForwardSection
    | SurvivorSwapSection
    | SForwardSection
    | BondSection
    | LiabilitySpreadSection
    | IndemnitySection,
    Field(discriminator="type"),
]
