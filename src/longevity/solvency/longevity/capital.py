"""The longevity SCR by each method, now and over time, without hedges and with any of them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray
from longevity.calls import checked
from longevity.curves import CurveLike, as_curve
from longevity.instruments.instrument import Instrument
from longevity.liabilities.portfolio import Portfolio
from longevity.results import Result
from longevity.scenarios.estimates import Estimate
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.hedge import Hedge, as_hedges, with_price_of_risk
from longevity.solvency.longevity import checks
from longevity.solvency.longevity.projection import project
from longevity.solvency.longevity.risk import SCR_METHODS, CapitalSettings, LongevityRisk
from longevity.solvency.regimes import Regime, default_regime, get_regime
from longevity.solvency.risk_margin import risk_margin


@dataclass(frozen=True, eq=False, repr=False)
class LongevityCapital(LongevityRisk, Result):
    """The longevity SCR of a book; each figure is simulated when it is first asked for, and kept.

    Methods take the names of the hedges to count; `names` holds them all. An SCR is in the money of its date.
    `longevity_capital` makes one, and keeps its inputs here: the `portfolio`, `scenarios`, `curve` and
    `hedges`, the `regime`, and the `settings` that say how the SCR is measured.
    """

    _shown = ("regime", "settings.scr_method", "names", "scenarios.paths")

    def scr(self, method: str | None = None, hedges: Collection[str] = ()) -> Estimate:
        """Return today's SCR, in money, with the `hedges` of those names.

        `method` is "standard-formula", "one-year" or "run-off", and by default the one in the settings.
        """
        method, holdings = method or self.settings.scr_method, self.holdings(hedges)
        net = self.net_loss(method, holdings)
        if method != "standard-formula" and not holdings.any():
            checks.check_paths(self, method, net)
        return net.floored()

    def projection(self, method: str | None = None, hedges: Collection[str] = ()) -> FloatArray:
        """Return the SCR 0, 1, 2, ... years after valuation, each measured afresh from the best estimate.

        A full "refit" is too slow to repeat at later dates, so its projection is the "drift" one, scaled to today's.

        `method` and `hedges` are those of `scr`.
        """
        return project(self, method or self.settings.scr_method, self.holdings(hedges))[0]

    def risk_margin(
        self,
        method: str | None = None,
        hedges: Collection[str] = (),
        *,
        regime: Regime | str | None = None,
        every_hedge: bool = False,
    ) -> Estimate:
        """Return the risk margin for longevity risk alone; its standard error is an upper bound.

        Of the named `hedges`, only those with `risk_margin_relief` count, unless `every_hedge` is set.

        `method` is that of `scr`, and `regime` gives other rules than the capital's own.
        """
        relieving = np.array([every_hedge or hedge.risk_margin_relief for hedge in self.hedges], dtype=bool)
        holdings = self.holdings(hedges) * relieving
        projected = project(self.without_adjustment, method or self.settings.scr_method, holdings)
        margin, error = (risk_margin(each, self.curve, regime or self.regime) for each in projected)
        return Estimate.around(margin, error)

    def check_hedges(self) -> None:
        """Warn of over-hedging, and of relief under the standard stress that the VaR does not bear out."""
        checks.check_hedges(self, SCR_METHODS)

    def to_frame(self) -> pd.DataFrame:
        """Return each method's SCR without the hedges and with them all, each with its 95% interval."""
        selections = {"unhedged": ()} | ({"hedged": self.names} if self.hedges else {})
        rows = {
            (method, label): vars(self.scr(method, names))
            for method in SCR_METHODS
            for label, names in selections.items()
        }
        return pd.DataFrame(rows).T.rename_axis(["scr_method", "book"])


@checked
def longevity_capital(
    book: Portfolio,
    scenarios: Scenarios,
    curve: CurveLike,
    hedges: Sequence[Hedge | Instrument] = (),
    *,
    regime: Regime | str | None = None,
    settings: CapitalSettings | None = None,
) -> LongevityCapital:
    """Return a book's longevity SCR and risk margin, without or with any of its `hedges`.

    The `book` is valued on the `scenarios`, in its own money, and `curve` is a `Curve`, a QuantLib term
    structure, or a flat annual rate such as 0.02. `regime` is "eu-2016", "eu-2027", "uk" or a `Regime`, and
    by default follows the valuation date. `settings` says how the SCR is measured.

    >>> book = lg.Portfolio(pd.DataFrame([{"sex": "male", "age": 65, "annual_amount": 1000}]))
    >>> round(lg.longevity_capital(book, lg.ag2014().simulate(1000), 0.02).scr("standard-formula"))
    1160
    """
    rates = as_curve(curve)
    rates.check_date(scenarios.valuation_date)
    rules = default_regime(scenarios.valuation_date) if regime is None else get_regime(regime)
    held = tuple(with_price_of_risk(hedge, book, scenarios, rates) for hedge in as_hedges(hedges))
    return LongevityCapital(book, scenarios, rates, held, rules, settings or CapitalSettings())
