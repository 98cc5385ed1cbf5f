"""An instrument as the balance sheet sees it: with a price, a legal form and a counterparty."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal, get_args

from longevity.calls import checked
from longevity.curves import Curve
from longevity.errors import InputError, prefixed, require_choice
from longevity.instruments.instrument import Basis, Instrument, LegalForm, ValuationBasis
from longevity.liabilities.portfolio import Portfolio
from longevity.pricing.market import RiskNeutral
from longevity.pricing.pricer import Price, calibrate_deal, price_deal
from longevity.pricing.principle import Deal, Principle
from longevity.scenarios.block import Block, Drift
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.collateral import Collateral

Reinsurer = Literal["solvency-ii", "equivalent", "third-country", "non-compliant"]

BOOKING_TERMS = (
    "legal_form",
    "risk_margin_relief",
    "valuation",
    "credit_step",
    "collateral",
    "counterparty",
    "collateral_value",
    "recognised",
    "reinsurer",
    "replaced",
)
"""The plain settings of a `Hedge`, which a study gives and a balance sheet shows."""
_CALIBRATION_PATHS = 16_384


@dataclass(frozen=True, eq=False)
class Hedge:
    """An `instrument` that the book's owner holds, known by its `name` and priced by the principle `pricing`.

    `legal_form` is by default "reinsurance" for an indemnity swap and "derivative" otherwise. A derivative is
    discounted without the volatility adjustment, and only reinsurance lowers the risk margin, unless
    `risk_margin_relief` says otherwise. `valuation` is "simulated", the mean over paths, "best-estimate",
    the liabilities' own basis and an indemnity swap's default, or for a derivative "market", its price. The
    stresses then hold `implied_price_of_risk`, which is found from that price unless it is given.

    `credit_step` runs from 0 (AAA) to 6. `collateral_value` is the risk-adjusted value of what the seller has
    posted, and `collateral` the credit for it against a default, by default the regulation's share of that
    value. `collateral_terms` say what is posted later, and today too unless one of those two is given. Hedges
    with the same `counterparty` default together; by default each has its own.

    With `recognised=False` it is paid for and valued, and gives no relief; otherwise the law's tests decide.
    `reinsurer` says whether the seller of reinsurance meets its capital requirement under "solvency-ii" or an
    "equivalent" regime, is "non-compliant" there, or is in another "third-country". `replaced` says that a
    hedge in its last twelve months will be followed by a like one.

    >>> lg.Hedge(lg.IndemnitySwap(notional=0.5), pricing=lg.SharpeRatio(0.1)).legal_form
    'reinsurance'
    """

    instrument: Instrument
    _: KW_ONLY
    name: str = ""
    pricing: Principle = field(default_factory=RiskNeutral)
    legal_form: LegalForm | None = None
    risk_margin_relief: bool | None = None
    valuation: ValuationBasis | None = None
    credit_step: int = 2
    collateral: float = 0.0
    counterparty: str | None = None
    collateral_value: float = 0.0
    recognised: bool = True
    reinsurer: Reinsurer | None = None
    replaced: bool = False
    implied_price_of_risk: float | None = None
    collateral_terms: Collateral | None = None

    def __post_init__(self) -> None:
        name = self.name or type(self.instrument).__name__
        terms = booking(type(self.instrument), self.legal_form, self.valuation, self.risk_margin_relief)
        for setting, value in {"name": name, **terms}.items():
            object.__setattr__(self, setting, value)
        if self.credit_step not in range(7):
            raise InputError(f"Hedge {name!r}: credit_step is {self.credit_step}. Give 0 (AAA) to 6.")
        for setting in ("collateral", "collateral_value"):
            if not 0 <= (amount := getattr(self, setting)) < float("inf"):
                raise InputError(f"Hedge {name!r}: {setting} is {amount}. Give an amount from 0 up.")
        if 0 < self.collateral_value < self.collateral:
            raise InputError(
                f"Hedge {name!r}: collateral is the credit for what is posted, so it cannot exceed "
                "collateral_value. Leave it out to take the regulation's share."
            )
        if self.reinsurer is not None:
            require_choice("reinsurer", self.reinsurer, get_args(Reinsurer))
            if self.legal_form != "reinsurance":
                raise InputError(
                    f"Hedge {name!r} is a derivative, so it has no reinsurer. Leave that out, or set legal_form."
                )
        if self.valuation == "market" and self.legal_form != "derivative":
            raise InputError(
                f"Hedge {name!r} is reinsurance, which stands at a best estimate and not at market value. "
                'Choose another valuation, or set legal_form = "derivative".'
            )

    def deal(self, basis: Basis, book: Portfolio | None) -> Deal:
        """Return the contract to be priced on a `basis`, with its legal form's curve and the hedger's `book`."""
        return Deal(self.instrument, basis.of(self.legal_form), book, self.name)

    @property
    def priced_by_its_coupon(self) -> bool:
        """Whether it starts today at an agreed coupon or fee and has no other price, so that is the market's."""
        return self.instrument.starts_today and self.instrument.struck and self.pricing == RiskNeutral()

    def market_value(self, price: Price) -> float:
        """Return what its floating leg would sell for today, in money, given its `price`."""
        if self.priced_by_its_coupon and price.agreed_premium is not None:
            return price.agreed_premium
        return price.premium.value

    def valuation_paths(self, scenarios: Scenarios) -> Scenarios:
        """Return the `scenarios` whose mean is its value: at market value they hold the price of risk."""
        if self.valuation == "market" and self.implied_price_of_risk:
            return RiskNeutral(self.implied_price_of_risk).shifted(scenarios)
        return scenarios

    def with_premium(self, block: Block, scenarios: Scenarios, start: float) -> Block:
        """Return a `block` of some `scenarios` with any price of risk in its paths from the time `start` on."""
        if (priced := self.valuation_paths(scenarios)) is scenarios or priced.shift is None:
            return block
        premium = Drift((block.model.dynamics.shock_loading @ priced.shift)[:, None], start)
        return replace(block, drifts=(*block.drifts, premium))


Hedge.__init__ = checked(Hedge.__init__)  # type: ignore[method-assign]


def booking(
    kind: type[Instrument], legal_form: str | None, valuation: str | None, risk_margin_relief: bool | None
) -> dict[str, Any]:
    """Return how a hedge is booked, with its kind of instrument's defaults for whatever is None."""
    legal_form, valuation = legal_form or kind.legal_form, valuation or kind.valuation
    require_choice("legal_form", legal_form, get_args(LegalForm))
    require_choice("valuation", valuation, get_args(ValuationBasis))
    relief = legal_form == "reinsurance" if risk_margin_relief is None else risk_margin_relief
    return {"legal_form": legal_form, "valuation": valuation, "risk_margin_relief": relief}


def with_price_of_risk(hedge: Hedge, book: Portfolio | None, scenarios: Scenarios, curve: Curve) -> Hedge:
    """Return a hedge at market value with the price of risk that its price implies, and any other as it is."""
    if hedge.valuation != "market" or hedge.implied_price_of_risk is not None:
        return hedge
    if isinstance(hedge.pricing, RiskNeutral) and not hedge.priced_by_its_coupon:
        return replace(hedge, implied_price_of_risk=hedge.pricing.price_of_risk)
    deal = Deal.of(hedge.instrument, scenarios.limited(_CALIBRATION_PATHS), curve, book, hedge.legal_form)
    price = price_deal(replace(deal, name=hedge.name), hedge.pricing)
    if hedge.market_value(price) == price.expected_value.value:
        return replace(hedge, implied_price_of_risk=0.0)
    with prefixed(
        f"Hedge {hedge.name!r} cannot stand at market value, since its price implies no price of risk."
    ):
        implied = calibrate_deal(deal, RiskNeutral(), hedge.market_value(price) / price.annuity)
    return replace(hedge, implied_price_of_risk=implied.price_of_risk)


def price_errors(hedges: Sequence[Hedge], prices: Mapping[str, Price]) -> dict[str, float]:
    """Return the standard errors, added up, of some hedges' "value" as booked, their "premium" and their "cost"."""
    errors = dict.fromkeys(("value", "premium", "cost"), 0.0)
    for hedge in hedges:
        price, struck = prices[hedge.name], hedge.instrument.struck
        value = price.expected_value.standard_error if hedge.valuation == "simulated" else 0.0
        premium = 0.0 if struck else price.premium.standard_error
        if hedge.valuation == "market":
            # Its value is its price, so the two cancel unless another coupon was agreed.
            value = 0.0 if hedge.priced_by_its_coupon else price.premium.standard_error
        errors["value"] += value
        errors["premium"] += premium
        same_paths = hedge.valuation == "simulated" and not struck
        if struck or hedge.valuation != "market":
            errors["cost"] += price.risk_loading.standard_error if same_paths else value + premium
    return errors


def as_hedges(hedges: Sequence[Hedge | Instrument]) -> tuple[Hedge, ...]:
    """Return hedges with distinct names; a bare instrument takes the defaults."""
    several = len(hedges) > 1
    named = tuple(
        each
        if isinstance(each, Hedge)
        else Hedge(each, name=f"{type(each).__name__} {number}" if several else "")
        for number, each in enumerate(hedges, 1)
    )
    for name, count in Counter(hedge.name for hedge in named).items():
        if count > 1:
            raise InputError(f"{count} hedges are named {name!r}. Give each its own name.")
    return named
