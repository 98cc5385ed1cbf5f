"""The regulatory parameters of each regime, as data, each with the article that sets it.

A bare article is one of Delegated Regulation (EU) 2015/35; the Directive is 2009/138/EC.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray
from longevity.errors import InputError, require_choice
from longevity.results import Result

if TYPE_CHECKING:
    import pandas as pd

Knots = tuple[tuple[float, float], ...]
"""(maturity, value) pairs: linear between them and level outside."""

Correlations = tuple[tuple[str, str, float], ...]
"""(risk, risk, correlation); a pair that is not listed has none."""

LIFE = ("longevity", "mortality", "expense", "disability", "lapse", "revision", "catastrophe")
MARKET = ("interest", "equity", "property", "spread", "currency", "concentration")
RISKS = (*LIFE, *MARKET, "health", "non_life", "intangible")
"""The risks of the basic SCR, apart from counterparty default, which rests on the others."""


@dataclass(frozen=True)
class InterestShocks:
    """How zero rates move: up to r (1 + s) + b, and down to r (1 - s) - b.

    The rise is at least `least_rise`. With a `ufr_shift`, only the liquid rates are shocked, and the curve
    is extrapolated again to a UFR moved by that much. The `floor` comes last, after that extrapolation and
    the volatility adjustment. The fall never raises a rate, so without b a negative rate stays.
    """

    relative_up: Knots
    relative_down: Knots
    absolute_up: Knots = ((1, 0.0),)
    absolute_down: Knots = ((1, 0.0),)
    least_rise: float | None = None
    floor: Knots | None = None
    ufr_shift: float | None = None


@dataclass(frozen=True, repr=False)
class Regime(Result):
    """One set of rules. Rates are decimals; vary one with `dataclasses.replace`.

    name: "eu-2016", "eu-2027", "uk", or your own.
    confidence: the probability of the SCR's value at risk.
    longevity_shock, mortality_shock: the lasting fall and the lasting rise in every q, as shares.
    catastrophe_shock: what is added to every q for twelve months.
    expense_shock, expense_inflation_shock: the rise in expenses, as a share, and in their inflation.
    cost_of_capital: the risk margin's yearly rate.
    risk_margin_decay, risk_margin_floor: the yearly factor on a later SCR's weight in it, and the least weight.
    extrapolation: the method by which a curve goes on past its liquid rates.
    interest_shocks: the upward and the downward shock, by maturity.
    default_probabilities: the yearly chance of default at each credit step, from 0 to 6.
    reinsurance_loss_rate, derivative_loss_rate: the share of a claim on a seller that its default costs.
    reinsurance_mitigation_share, derivative_mitigation_share: the share of a hedge's relief in that claim.
    reinsurance_collateral_factor, derivative_collateral_factor: the share of collateral that is credited.
    default_multiples: pairs of a limit on the default loss's standard deviation, as a share of the total
        loss given default, and the multiple of that deviation which is charged up to the limit.
    recoverable_loss_rate: the share that is lost in the expected default on a recoverable.
    operational_premium_rate, operational_provision_rate: operational risk's rates on premiums and provisions.
    operational_cap: the most that operational risk can be, as a share of the basic SCR.
    mcr_provision_rate, mcr_capital_at_risk_rate: the MCR's rates on the best estimate and capital at risk.
    mcr_corridor: the least and the most that the MCR can be, as shares of the SCR.
    life_correlations, module_correlations: those within life risk, and those between the main modules.
    market_correlations_up, market_correlations_down: those within market risk, by the shock that bites.
    restricted_tier_1_limit: the most that restricted tier 1 can be, as a share of tier 1.
    lower_tiers_limit, tier_3_limit: the share of the SCR that tiers 2 and 3, and tier 3 alone, may cover.
    mcr_tier_2_limit: the share of the MCR that tier 2 may cover.
    articles: the legal source of each parameter, by name.

    >>> get_regime("eu-2027").cost_of_capital
    0.0475
    """

    name: str
    confidence: float
    longevity_shock: float
    mortality_shock: float
    expense_shock: float
    expense_inflation_shock: float
    cost_of_capital: float
    risk_margin_decay: float
    risk_margin_floor: float
    extrapolation: str
    interest_shocks: InterestShocks
    default_probabilities: tuple[float, ...]
    reinsurance_loss_rate: float
    reinsurance_mitigation_share: float
    derivative_loss_rate: float
    derivative_mitigation_share: float
    default_multiples: tuple[tuple[float, float], ...]
    operational_cap: float
    operational_premium_rate: float
    operational_provision_rate: float
    mcr_provision_rate: float
    mcr_corridor: tuple[float, float]
    life_correlations: Correlations
    market_correlations_up: Correlations
    market_correlations_down: Correlations
    module_correlations: Correlations
    articles: Mapping[str, str] = field(compare=False)
    catastrophe_shock: float = 0.0015
    reinsurance_collateral_factor: float = 0.5
    derivative_collateral_factor: float = 0.9
    recoverable_loss_rate: float = 0.5
    mcr_capital_at_risk_rate: float = 0.0007
    restricted_tier_1_limit: float = 0.2
    lower_tiers_limit: float = 0.5
    tier_3_limit: float = 0.15
    mcr_tier_2_limit: float = 0.2

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, int | float) and not 0 <= value <= 1:
                raise InputError(f"The regime's {name} is {value}. Give a decimal from 0 to 1: 0.06 for 6%.")

    def risk_margin_weights(self, times: ArrayLike) -> FloatArray:
        """Return the weight in the risk margin of the SCR held `times` years after valuation."""
        weights = self.risk_margin_decay ** np.asarray(times, dtype=np.float64)
        return np.asarray(np.maximum(weights, self.risk_margin_floor))

    def to_frame(self) -> pd.DataFrame:
        """Return each parameter's value and article."""
        import pandas as pd

        names = [each.name for each in fields(self) if each.name in self.articles]
        rows: dict[str, Any] = {
            "value": [getattr(self, name) for name in names],
            "article": [self.articles[name] for name in names],
        }
        return pd.DataFrame(rows, index=pd.Index(names, name="parameter"))

    def __repr__(self) -> str:
        return f"Regime({self.name!r})"


def _cited(**parameters: tuple[Any, str]) -> dict[str, Any]:
    values = {name: value for name, (value, _) in parameters.items()}
    return {**values, "articles": {name: article for name, (_, article) in parameters.items()}}


def _amended(regime: Regime, name: str, **parameters: tuple[Any, str]) -> Regime:
    changes = _cited(**parameters)
    return replace(regime, name=name, **{**changes, "articles": {**regime.articles, **changes["articles"]}})


def _yearly(figures: str, unit: float, end: tuple[float, float]) -> Knots:
    return (*((year, int(figure) / unit) for year, figure in enumerate(figures.split(), 1)), end)


def _with(risk: str, **others: float) -> Correlations:
    return tuple((risk, other, correlation) for other, correlation in others.items())


def _market(equity: float, property: float, spread: float) -> Correlations:
    return (
        *_with("interest", equity=equity, property=property, spread=spread, currency=0.25),
        *_with("equity", property=0.75, spread=0.75, currency=0.25),
        *_with("property", spread=0.5, currency=0.25),
        *_with("spread", currency=0.25),
    )


_SHOCKS_2016 = InterestShocks(
    relative_up=_yearly("70 70 64 59 55 52 49 47 44 42 39 37 35 34 33 31 30 29 27 26", 100, (90, 0.2)),
    relative_down=_yearly("75 65 56 50 46 42 39 36 33 31 30 29 28 28 27 28 28 28 29 29", 100, (90, 0.2)),
    least_rise=0.01,
)

_SHOCKS_2027 = InterestShocks(
    relative_up=_yearly(
        "61 53 49 46 45 41 37 34 32 30 30 30 30 29 28 28 27 26 26 25 25 24 24 23 22 "
        "22 21 21 20 20 20 20 20 20 20 20 21 21 21 21 21 21 21 21 21 21 21 21 21 21",
        100,
        (90, 0.2),
    ),
    relative_down=_yearly(
        "58 51 44 40 40 38 37 38 39 40 41 42 43 44 45 47 48 49 49 50 49 50 51 51 52 "
        "52 53 53 53 53 53 53 54 54 54 54 55 55 56 57 57 58 59 61 62 62 63 64 64 65",
        100,
        (90, 0.2),
    ),
    absolute_up=_yearly(
        "214 186 172 161 158 144 130 119 112 105 105 105 105 102 98 98 95 91 91 88 87 85 82 80 78 "
        "76 74 72 70 69 70 71 71 71 71 72 72 72 73 73 74 74 75 75 75 75 75 74 74 73",
        10_000,
        (60, 0.0),
    ),
    absolute_down=_yearly(
        "116 99 83 74 71 67 63 62 61 61 60 60 59 58 57 56 55 54 52 50 49 49 48 48 47 "
        "46 45 44 42 41 40 39 37 36 35 34 33 32 31 30 29 28 27 26 25 23 22 21 19 18",
        10_000,
        (60, 0.0),
    ),
    floor=((7, -0.0125), (20, -0.00893)),
    ufr_shift=0.0015,
)

_LIFE = (
    *_with("mortality", longevity=-0.25, disability=0.25, expense=0.25, catastrophe=0.25),
    *_with("longevity", expense=0.25, revision=0.25, lapse=0.25),
    *_with("disability", expense=0.5, catastrophe=0.25),
    *_with("expense", revision=0.5, lapse=0.5, catastrophe=0.25),
    *_with("lapse", catastrophe=0.25),
)

_MODULES = (
    *_with("market", counterparty=0.25, life=0.25, health=0.25, non_life=0.25),
    *_with("counterparty", life=0.25, health=0.25, non_life=0.5),
    *_with("life", health=0.25),
)

EU_2016 = Regime(
    name="eu-2016",
    **_cited(
        confidence=(0.995, "Directive, Article 101(3)"),
        longevity_shock=(0.20, "Article 138"),
        mortality_shock=(0.15, "Article 137"),
        catastrophe_shock=(0.0015, "Article 143"),
        expense_shock=(0.10, "Article 140"),
        expense_inflation_shock=(0.01, "Article 140"),
        cost_of_capital=(0.06, "Article 39"),
        risk_margin_decay=(1.0, "Article 37"),
        risk_margin_floor=(1.0, "Article 37"),
        extrapolation=("smith-wilson", "Article 46, and EIOPA's technical documentation"),
        interest_shocks=(_SHOCKS_2016, "Articles 166 and 167"),
        default_probabilities=((0.00002, 0.0001, 0.0005, 0.0024, 0.012, 0.042, 0.042), "Article 199"),
        reinsurance_loss_rate=(0.5, "Article 192(2)"),
        reinsurance_mitigation_share=(0.5, "Article 192(2)"),
        derivative_loss_rate=(0.9, "Article 192(3)"),
        derivative_mitigation_share=(1.0, "Article 192(3)"),
        reinsurance_collateral_factor=(0.5, "Article 197"),
        derivative_collateral_factor=(0.9, "Article 197"),
        recoverable_loss_rate=(0.5, "Article 61"),
        default_multiples=(((0.07, 3.0), (0.20, 5.0)), "Article 200"),
        operational_cap=(0.30, "Article 204"),
        operational_premium_rate=(0.04, "Article 204"),
        operational_provision_rate=(0.0045, "Article 204"),
        mcr_provision_rate=(0.021, "Article 251"),
        mcr_capital_at_risk_rate=(0.0007, "Article 251"),
        restricted_tier_1_limit=(0.2, "Article 82"),
        lower_tiers_limit=(0.5, "Article 82"),
        tier_3_limit=(0.15, "Article 82"),
        mcr_tier_2_limit=(0.2, "Article 82"),
        mcr_corridor=((0.25, 0.45), "Directive, Article 129(3)"),
        life_correlations=(_LIFE, "Article 136"),
        market_correlations_up=(_market(equity=0.0, property=0.0, spread=0.0), "Article 164"),
        market_correlations_down=(_market(equity=0.5, property=0.5, spread=0.5), "Article 164"),
        module_correlations=(_MODULES, "Directive, Annex IV"),
    ),
)

_RECITALS = "as amended by Regulation 2026/269, from its recitals"
_REVIEW = "as amended by Regulation 2026/269, from a secondary source"
EU_2027_START = dt.date(2027, 1, 30)
EU_2027 = _amended(
    EU_2016,
    "eu-2027",
    cost_of_capital=(0.0475, f"Article 39 {_RECITALS}"),
    risk_margin_decay=(0.96, f"Article 37 {_REVIEW}"),
    risk_margin_floor=(0.5, f"Article 37 {_RECITALS}"),
    extrapolation=("eu-2027", f"Article 46 {_REVIEW}"),
    interest_shocks=(_SHOCKS_2027, f"Articles 166 and 167 {_REVIEW}"),
    market_correlations_down=(_market(equity=0.5, property=0.5, spread=0.25), f"Article 164 {_RECITALS}"),
)

_UK_REFORM = (
    "as amended for the United Kingdom and now in SI 2023/1347, regulation 7B, from a secondary source"
)
UK = _amended(
    EU_2016,
    "uk",
    cost_of_capital=(0.04, f"Article 39 {_UK_REFORM}"),
    risk_margin_decay=(0.9, f"Article 37 {_UK_REFORM}"),
    risk_margin_floor=(0.25, f"Article 37 {_UK_REFORM}"),
)

REGIMES = {regime.name: regime for regime in (EU_2016, EU_2027, UK)}


def get_regime(name: str | Regime) -> Regime:
    """Return the regime "eu-2016", "eu-2027" or "uk"; a `Regime` is returned as it is.

    `name` stands for Solvency II as it began, Solvency II from 2027, or the United Kingdom's rules.
    """
    if isinstance(name, Regime):
        return name
    require_choice("regime", name, REGIMES)
    return REGIMES[name]


def default_regime(valuation_date: dt.date) -> Regime:
    """Return the European rules in force on a date: "eu-2027" from 30 January 2027, else "eu-2016"."""
    return EU_2027 if valuation_date.toordinal() >= EU_2027_START.toordinal() else EU_2016
