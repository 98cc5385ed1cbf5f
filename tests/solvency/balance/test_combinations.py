"""Where two parts of the balance sheet meet: expenses and the margin, two kinds of hedge, and the errors."""

from dataclasses import replace

import numpy as np
import pytest

import longevity as lg
from longevity.errors import collect_warnings
from longevity.models.variants import scaled, with_trend
from longevity.solvency import BalanceSettings
from tests import plain
from tests.books import AG2014, RATE, book, discount, member, partner

SCENARIOS = AG2014.simulate(256)
QUICK = lg.CapitalSettings(projection_paths=64, projection_dates=4)
Q = plain.q_cubes(AG2014, plain.central_factors(AG2014, 90))
CORRIDOR = lg.CorridorSwap(sex="male", age=65, term=10, attachment=0.0, exhaustion=0.3, notional=0.1)


def sheet(*hedges, portfolio=None, capital=QUICK, **settings):
    assets, settings = lg.Assets(20, matching=0.5), BalanceSettings(**settings)
    return lg.balance_sheet(
        portfolio or book(), SCENARIOS, RATE, hedges, assets=assets, capital=capital, settings=settings
    )


def rise(portfolio, factor):
    stressed = {sex: plain.times(q, factor) for sex, q in Q.items()}
    return (plain.present_values(portfolio, stressed, RATE) - plain.present_values(portfolio, Q, RATE))[0]


def test_the_projected_best_estimate_holds_the_expenses():
    found, payments = sheet(expense_per_member=0.1), plain.survival(Q["male"], 65)[1:, 0]
    left = np.array([payments[year:] @ discount(90 - year) for year in range(40)])
    assert found.before.risk_margin.best_estimate[:40] == pytest.approx(1.1 * left)
    assert found.charges.capital.remaining[1:40] == pytest.approx(left[1:] * discount(39))


@pytest.mark.parametrize(("notional", "direction"), [(2, "longevity"), (300, "longevity"), (2, "mortality")])
def test_an_index_hedge_beside_an_indemnity_swap_in_the_mortality_stress(notional, direction):
    widow = member(45, annual_amount=0.0, **partner(45, amount=1.0))
    index = lg.IndexSwap(sex="male", age=65, term=5, notional=notional, direction=direction)
    hedges = lg.IndemnitySwap(notional=0.4), lg.Hedge(index, valuation="best-estimate")
    q = plain.diagonal(Q["male"], 65, 5)[:, 0]
    loss = notional * discount(5) @ (np.log1p(-q) - np.log1p(-1.15 * q))
    losing, gaining = 0.6 * rise(book(widow), 1.15), 0.6 * rise(book(), 1.15)
    wanted = losing - loss if direction == "mortality" else losing + max(loss + gaining, 0)
    assert sheet(*hedges, portfolio=book(member(), widow)).after.modules["mortality"] == pytest.approx(wanted)


def test_a_hedge_is_booked_at_its_price_on_all_paths_though_it_is_revalued_on_few():
    found = sheet(CORRIDOR, revaluation_paths=100).after.hedge_value
    assert found == pytest.approx(lg.price(CORRIDOR, SCENARIOS, RATE).expected_value.value, rel=1e-12)


def test_each_sensitivity_of_own_funds_is_that_of_a_new_balance_sheet():
    struck = lg.IndemnitySwap(notional=0.5, term=20, coupon=0.05, fixed=AG2014.table("male"))
    base = sheet(struck)
    moves = lg.sensitivities(base, key_rates=()).to_frame()
    for factor, move in ((0.9, "-10%"), (1.1, "+10%")):
        for risk, change in (("level", scaled), ("trend", with_trend)):
            scenarios = change(AG2014, factor).simulate(4)
            new = lg.balance_sheet(book(), scenarios, RATE, [struck], assets=base.assets, capital=QUICK)
            wanted = new.after.own_funds - base.after.own_funds
            assert moves.loc[(f"mortality_{risk}", move), "own_funds"] == pytest.approx(wanted, rel=0.03)
    cheaper = base.under(replace(base.regime, cost_of_capital=0.05)).after.own_funds - base.after.own_funds
    assert moves.loc[("cost_of_capital", "-100 bp"), "own_funds"] == pytest.approx(cheaper)


@pytest.mark.parametrize("coupon", [None, 0.01])
@pytest.mark.parametrize("legal_form", ["derivative", "reinsurance"])
def test_errors_are_carried_to_each_line(coupon, legal_form):
    hedge = lg.Hedge(
        replace(CORRIDOR, coupon=coupon), name="it", pricing=lg.SharpeRatio(0.3), legal_form=legal_form
    )
    found = sheet(hedge, capital=replace(QUICK, scr_method="run-off"))
    capital, state = found.charges.capital, found.after
    quote = lg.price(hedge.instrument, SCENARIOS, RATE, hedge.pricing)
    cost = (quote.expected_value if coupon else quote.risk_loading).standard_error
    unhedged, margin = (capital.risk_margin(None, held).standard_error for held in ((), ["it"]))
    scr, funds = capital.scr(None, ["it"]).standard_error, cost + margin
    assert min(cost, margin, scr) > 0
    slope = ((state.own_funds + 1e-6 * funds) / (state.scr - 1e-6 * scr) - state.solvency_ratio) / 1e-6
    wanted = {
        "own_funds": funds,
        "surplus": funds + scr,
        "solvency_ratio": slope,
        "mcr": scr * state.mcr / state.scr,
    }
    wanted["hedge_value"] = quote.expected_value.standard_error
    errors = found.standard_errors
    assert {line: errors["after"][line] for line in wanted} == pytest.approx(wanted, rel=1e-4)
    shared = cost if legal_form == "derivative" else cost + margin + unhedged
    assert errors["change"]["own_funds"] == pytest.approx(shared)
    every = capital.risk_margin(None, ["it"], every_hedge=True).standard_error
    assert errors["risk_margin_by_relief"]["every_hedge"] == every


@pytest.mark.parametrize(
    ("method", "words"),
    [("standard-formula", "standard formula"), ("one-year", "one-year VaR"), ("run-off", "run-off VaR")],
)
def test_over_hedging_starts_just_past_the_whole_book(method, words):
    def warnings(extra):
        hedges = lg.IndemnitySwap(), lg.IndemnitySwap(notional=extra)
        with collect_warnings() as messages:
            sheet(*hedges, capital=replace(QUICK, scr_method=method))
        return " ".join(messages)

    assert f"The hedges together: the book is over-hedged by the {words}," in warnings(0.03)
    assert "over-hedged" not in warnings(0.0)
