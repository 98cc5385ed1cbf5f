"""The Solvency II balance sheet before and after hedging, and the same book under each regime."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from longevity.calls import checked
from longevity.curves import Curve, CurveLike, as_curve
from longevity.curves.curve import same_rates
from longevity.errors import InputError, require_choice, warn
from longevity.instruments.instrument import Instrument
from longevity.liabilities.portfolio import Portfolio
from longevity.pricing.pricer import Price, price_deal
from longevity.results import Result
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.balance.assets import Assets, settled
from longevity.solvency.balance.bridge import Bridge
from longevity.solvency.balance.errors import standard_errors
from longevity.solvency.balance.margin import RiskMargin, project_risk_margin
from longevity.solvency.balance.recognition import Recognition, recognition
from longevity.solvency.balance.state import SolvencyState, solvency_state
from longevity.solvency.balance.templates import templates
from longevity.solvency.hedge import BOOKING_TERMS, Hedge, as_hedges
from longevity.solvency.interest import regime_curve, shocked_curves
from longevity.solvency.longevity.capital import LongevityCapital, longevity_capital
from longevity.solvency.longevity.checks import check_over_hedging
from longevity.solvency.longevity.risk import CapitalSettings
from longevity.solvency.modules.module import Charges, Module
from longevity.solvency.modules.values import Valuer
from longevity.solvency.regimes import REGIMES, RISKS, Regime, get_regime
from longevity.solvency.settings import BalanceSettings
from longevity.wording import extrapolation_words, regime_words

NOTABLE_RATIO_CHANGE = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class BalanceSheet(Result):
    """A book's balance sheet under one regime, `before` any hedge and `after` them all.

    `after` gives each hedge the relief that its `recognition` allows. `shocked` holds the interest shocks'
    curves. `regime` holds the rules, `assets` the investments, and `asset_notes` the assumptions behind those.
    `charges` holds the book and its hedges, from which every module is calculated.
    """

    regime: Regime
    before: SolvencyState
    after: SolvencyState
    assets: Assets
    asset_notes: Mapping[str, Any]
    charges: Charges
    recognition: Mapping[str, Recognition] = field(default_factory=dict)
    shocked: Mapping[str, Curve] = field(default_factory=dict)
    _shown = ("regime", "before.own_funds", "before.scr", "after.own_funds", "after.scr")

    @property
    def curve(self) -> Curve:
        """The curve of the best estimate."""
        return self.charges.capital.curve

    @property
    def hedges(self) -> tuple[Hedge, ...]:
        """The hedges that `after` holds."""
        return self.charges.capital.hedges

    @property
    def scr_method(self) -> str:
        """How longevity risk is measured: "standard-formula", "one-year" or "run-off"."""
        return self.charges.capital.settings.scr_method

    @property
    def bridge(self) -> Bridge:
        """How the hedges change own funds less the SCR; a positive step is a gain."""
        return Bridge.between(self.before, self.after)

    @cached_property
    def unrecognised(self) -> SolvencyState:
        """The balance sheet if no hedge were recognised: the cost is paid, and the relief is not had."""
        return self._counting(shares={hedge.name: 0.0 for hedge in self.hedges})

    @cached_property
    def other_netting(self) -> SolvencyState | None:
        """`after` with `mortality_netting` the other way, if that moves the ratio by more than a point."""
        if all(hedge.instrument.reads_book(self.charges.capital.basis) for hedge in self.hedges):
            return None
        other = self._counting(other_netting=True)
        booked, ratio = self.after.solvency_ratio, other.solvency_ratio
        if booked is None or ratio is None:
            return None if booked == ratio else other
        return other if abs(ratio - booked) > NOTABLE_RATIO_CHANGE else None

    def _counting(self, **changes: Any) -> SolvencyState:
        if not self.hedges:
            return self.before
        return solvency_state(
            replace(self.charges, **changes), self.hedges, self.assets, self.shocked, self.before
        )

    def templates(self) -> pd.DataFrame:
        """Return the rows of S.02.01, S.12.01, S.25.01, S.26.03 and S.28.01, to reconcile with and not to file."""
        table: dict[tuple[str, str], dict[str, Any]] = {}
        for stage in ("before", "after", "unrecognised"):
            for name, rows in templates(getattr(self, stage)).items():
                for code, (words, amount) in rows.items():
                    table.setdefault((name, code), {"template": name, "row": code, "item": words})[stage] = (
                        amount
                    )
        return pd.DataFrame(list(table.values())).set_index(["template", "row"])

    @cached_property
    def risk_margins(self) -> dict[str, RiskMargin]:
        """The risk margin with no hedge, with reinsurance alone, with every hedge that counts, and as booked."""
        known = {state.risk_margin.hedges: state.risk_margin for state in (self.before, self.after)}

        def counting(hedges: Sequence[Hedge]) -> RiskMargin:
            hedges = [hedge for hedge in hedges if self.charges.share(hedge)]
            names = tuple(hedge.name for hedge in hedges)
            return known[names] if names in known else project_risk_margin(self.charges, hedges)

        return {
            "unhedged": self.before.risk_margin,
            "reinsurance_only": counting(
                [hedge for hedge in self.hedges if hedge.legal_form == "reinsurance"]
            ),
            "every_hedge": counting(self.hedges),
            "booked": self.after.risk_margin,
        }

    @cached_property
    def standard_errors(self) -> dict[str, dict[str, float]]:
        """The simulation's errors, by line: "before", "after", "change", "unrecognised" and "risk_margin_by_relief"."""
        return standard_errors(self.charges, self.before, self.after, self.unrecognised, self.risk_margins)

    @property
    def assumptions(self) -> dict[str, Any]:
        """The settings behind the figures, as plain JSON values."""
        valuer = self.charges.valuer
        terms = ("name", *BOOKING_TERMS, "implied_price_of_risk")
        computed = valuer.settings.capital_at_risk == "book"
        return {
            "valuation_date": valuer.scenarios.valuation_date.isoformat(),
            "cost_of_capital": self.regime.cost_of_capital,
            "assets": dict(self.asset_notes),
            "curve": self.curve.assumptions,
            **asdict(self.charges.capital.settings),
            **asdict(valuer.settings),
            **({"capital_at_risk_amount": valuer.capital_at_risk(self.curve)} if computed else {}),
            **({"own_modules": [repr(module) for module in self.charges.own]} if self.charges.own else {}),
            "hedges": [
                {term: getattr(hedge, term) for term in terms} | {"coupon": valuer.coupon(hedge)}
                for hedge in self.hedges
            ],
        }

    def under(self, regime: Regime | str, curve: CurveLike | None = None) -> BalanceSheet:
        """Return the same book, assets and struck hedges under another `regime`.

        A curve with market quotes and a UFR is extrapolated as that regime prescribes, unless `curve` is
        given. Nothing is simulated again if the curve and the life stresses stay the same.
        """
        rules, charges = get_regime(regime), self.charges
        if curve is None:
            same = rules.extrapolation == self.regime.extrapolation
            rates = self.curve if same else regime_curve(self.curve, rules)
        else:
            rates = as_curve(curve)
            rates.check_date(charges.valuer.scenarios.valuation_date)
        if rates is self.curve and rules is self.regime:
            return self
        capital = charges.capital if rates is self.curve else replace(charges.capital, curve=rates)
        return _sheet(replace(charges, capital=capital.under(rules)), self.assets, self.asset_notes)

    def by_regime(self, curves: Mapping[str, CurveLike] | None = None) -> RegimeComparison:
        """Return the balance sheet `under` each regime; `curves` gives any of them a curve of its own."""
        curves = curves or {}
        sheets: dict[str, BalanceSheet] = {}
        for name in curves:
            require_choice("regime", name, REGIMES)
        for name, regime in (REGIMES | {self.regime.name: self.regime}).items():
            # A regime that needs the same new curve as an earlier one shares that one's simulations.
            alike = (
                s
                for n, s in sheets.items()
                if n not in curves and s.regime.extrapolation == regime.extrapolation
            )
            source = self if regime is self.regime else next(alike, self)
            sheets[name] = source.under(regime, curves.get(name))
        return RegimeComparison(sheets)

    def to_frame(self) -> pd.DataFrame:
        """Return every line before and after hedging, its change, and their standard errors.

        The longevity line names its method.
        """
        columns = {"before": self.before.figures()} | ({"after": self.after.figures()} if self.hedges else {})
        frame = pd.DataFrame(columns, dtype="Float64").rename_axis(self.regime.name)
        if self.hedges:
            frame["change"] = frame["after"] - frame["before"]
        for column in list(frame):
            errors = self.standard_errors[str(column)]
            frame[f"{column}_error"] = [errors.get(line.removeprefix("scr_"), 0.0) for line in frame.index]
        return frame.rename(index={"scr_longevity": f"scr_longevity ({self.scr_method})"})

    def to_dict(self) -> dict[str, Any]:
        """Return plain JSON values; `after` equals `before` if there are no hedges."""
        return {
            "regime": self.regime.name,
            "scr_method": self.scr_method,
            "before": self.before.to_dict(),
            "after": self.after.to_dict(),
            "unrecognised": self.unrecognised.to_dict(),
            "other_netting": self.other_netting and self.other_netting.to_dict(),
            "recognised_shares": {name: verdict.share for name, verdict in self.recognition.items()},
            "bridge": self.bridge.to_dict(),
            "risk_margin_by_relief": {name: margin.value for name, margin in self.risk_margins.items()},
            "assumptions": self.assumptions,
        }

    def __str__(self) -> str:
        return self.to_frame().to_string(float_format="{:,.4f}".format)


@dataclass(frozen=True, eq=False)
class RegimeComparison(Result):
    """One book's balance sheets, by the name of the regime."""

    sheets: Mapping[str, BalanceSheet]

    def __getitem__(self, regime: str) -> BalanceSheet:
        require_choice("regime", regime, self.sheets)
        return self.sheets[regime]

    def to_frame(self) -> pd.DataFrame:
        """Return the lines before and after hedging, regime by regime."""
        frames = {name: sheet.to_frame().filter(["before", "after"]) for name, sheet in self.sheets.items()}
        return pd.concat(frames, axis=1).rename_axis(None)

    def to_dict(self) -> dict[str, Any]:
        """Return each regime's balance sheet as plain JSON values."""
        return {name: sheet.to_dict() for name, sheet in self.sheets.items()}


@checked
def balance_sheet(
    book: Portfolio,
    scenarios: Scenarios,
    curve: CurveLike,
    hedges: Sequence[Hedge | Instrument] = (),
    *,
    assets: Assets | float | None = None,
    regime: Regime | str | None = None,
    settings: BalanceSettings | None = None,
    capital: CapitalSettings | LongevityCapital | None = None,
    prices: Mapping[str, Price] | None = None,
    modules: Sequence[Module] = (),
) -> BalanceSheet:
    """Return the Solvency II balance sheet before and after the `hedges`, instruments or `Hedge`s.

    The `book` is valued on the `scenarios`, in its own money, and `curve` is a `Curve`, a QuantLib term
    structure, or a flat annual rate such as 0.02. `assets` is an `Assets` or their market value. `regime` is
    "eu-2016", "eu-2027", "uk" or a `Regime`, and by default follows the valuation date. `settings` holds
    expenses and other modules' charges.

    `capital` says how longevity risk is measured, by default with the standard formula; to save time it may
    be a finished `longevity_capital` of the same inputs, and `prices` may hold the hedges' prices on them, by
    name. A hedge without an agreed coupon is struck at its price. `modules` are SCR modules of one's own,
    each in the place of any standard one with its name.

    >>> book = lg.Portfolio(pd.DataFrame([{"sex": "male", "age": 65, "annual_amount": 1000}]))
    >>> sheet = lg.balance_sheet(book, lg.ag2014().simulate(1000), 0.02, assets=20_000)
    >>> round(sheet.before.own_funds), round(sheet.before.scr)
    (3635, 1229)
    """
    rates, held = as_curve(curve), as_hedges(hedges)
    if isinstance(capital, LongevityCapital):
        _require_same_inputs(capital, book, scenarios, rates, held)
        measure, held = capital, capital.hedges
    else:
        measure = longevity_capital(book, scenarios, rates, held, regime=regime, settings=capital)
        held = measure.hedges
        check_over_hedging(measure, [measure.settings.scr_method], measure.names)
    for module in modules:
        require_choice("name of a module", module.name, RISKS)
    rules, prices = get_regime(regime or measure.regime), dict(prices or {})
    for name in prices.keys() - set(measure.names):
        raise InputError(
            f"prices holds {name!r}, which is not a hedge. The hedges are {list(measure.names)}."
        )
    for hedge in held:
        if hedge.name not in prices:
            prices[hedge.name] = price_deal(hedge.deal(measure.basis, book), hedge.pricing)
    valuer = Valuer(book, scenarios, rates, held, prices, settings or BalanceSettings())
    if valuer.settings.tax_rate and valuer.settings.tax_capacity is None:
        warn(
            "There is a tax_rate but no tax_capacity, so tax lowers the SCR by the net deferred tax liability at "
            "most. Give tax_capacity: that liability plus the tax on the future profits that you can demonstrate."
        )
    if regime_curve(rates, rules) is not rates:
        warn(
            f"The curve is built by {extrapolation_words(rates.settings['method'])}, but {regime_words(rules.name)} "
            f"prescribes {extrapolation_words(rules.extrapolation)}. It is used as given; to follow the rules, "
            f'build it with method = "{rules.extrapolation}".'
        )
    given = assets if isinstance(assets, Assets) else Assets(assets)
    return _sheet(
        Charges(valuer, measure.under(rules), tuple(modules)),
        *settled(given, valuer.values(rates).best_estimate, rates),
    )


def _sheet(charges: Charges, assets: Assets, notes: Mapping[str, Any]) -> BalanceSheet:
    regime, hedges = charges.capital.regime, charges.capital.hedges
    shocked = shocked_curves(charges.capital.curve, regime)
    verdicts = {hedge.name: recognition(charges, hedge) for hedge in hedges}
    charges = replace(charges, shares={name: verdict.share for name, verdict in verdicts.items()})
    before = solvency_state(charges, (), assets, shocked)
    after = solvency_state(charges, hedges, assets, shocked, before) if hedges else before
    return BalanceSheet(regime, before, after, assets, notes, charges, verdicts, shocked)


def _as_stated(hedges: Sequence[Hedge]) -> list[dict[str, Any]]:
    return [vars(hedge) | {"implied_price_of_risk": None} for hedge in hedges]


def _require_same_inputs(
    capital: LongevityCapital, book: Portfolio, scenarios: Scenarios, curve: Curve, hedges: Sequence[Hedge]
) -> None:
    same = {
        "book": capital.portfolio is book,
        "scenarios": capital.scenarios is scenarios,
        "curve": same_rates(curve, capital.curve),
        "hedges": _as_stated(capital.hedges) == _as_stated(hedges),
    }
    if others := [name for name, holds in same.items() if not holds]:
        raise InputError(
            f"The longevity capital was measured on other inputs ({', '.join(others)}). Pass the same ones to "
            "both, or give only its settings as capital."
        )
