"""The balance sheet against plain sums over one life's survival, at a flat 2%."""

import datetime as dt
import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from longevity.curves import bump_ufr, swap_curve
from longevity.errors import InputError, collect_warnings
from longevity.hedging import economics
from longevity.instruments.indemnity import IndemnitySwap
from longevity.instruments.rate_swaps import CorridorSwap
from longevity.instruments.survivor_swaps import SurvivorSwap
from longevity.liabilities.portfolio import Portfolio
from longevity.models.published import ag2014
from longevity.models.variants import scaled, with_trend
from longevity.pricing.market import RiskNeutral
from longevity.pricing.pricer import price
from longevity.solvency import (
    Assets,
    BalanceSettings,
    CapitalSettings,
    Hedge,
    balance_sheet,
    longevity_capital,
    sensitivities,
)

MODEL = ag2014()
SCENARIOS = MODEL.simulate(1024, seed=1)
QUICK = CapitalSettings(projection_paths=256, projection_dates=6)
YEARS = np.arange(1, 66)
DISCOUNT = 1.02 ** -YEARS.astype(float)
MAN = {"sex": "male", "age": 65.0, "annual_amount": 1.0}
WIDOW_ONLY = {
    **MAN,
    "annual_amount": 0.0,
    "partner_amount": 1.0,
    "partner_sex": "female",
    "partner_age": 65.0,
}
QUOTES = ([1, 5, 10, 20], [0.01, 0.015, 0.02, 0.022])
SMITH_WILSON = swap_curve(*QUOTES, method="smith-wilson", ufr=0.033, va=0.002)
CORRIDOR = CorridorSwap(sex="male", age=65, term=20, attachment=0.05, exhaustion=0.2, notional=0.1)
TABLES = {sex: MODEL.table(sex) for sex in ("male", "female")}


def book(*members):
    return Portfolio(pd.DataFrame(members or [MAN]))


def sheet(hedges=(), members=(), curve=0.02, scenarios=SCENARIOS, **options):
    return balance_sheet(
        book(*members), scenarios, curve, hedges, **{"assets": 20.0, "capital": QUICK, **options}
    )


def alive(factor=1.0, start=0, sex="male"):
    """Survival from 65 in 2014 to each year end, with every q multiplied by `factor` after `start` years."""
    q = TABLES[sex].q_at(64 + YEARS, 2013 + YEARS)
    return np.cumprod(1 - np.where(start < YEARS, factor * q, q))


def left(payments, start=0):
    """The value after `start` years of the later payments."""
    return float(payments[start:] @ DISCOUNT[start:]) * 1.02**start


def test_one_life_line_by_line():
    estimates = np.array([left(alive(), year) for year in range(65)])
    stresses = np.array([left(alive(0.8, year), year) for year in range(65)]) - estimates
    scr = stresses + np.minimum(0.3 * stresses, 0.0045 * estimates)
    margin = 0.06 * scr @ DISCOUNT
    state = sheet().before
    assert state.best_estimate == pytest.approx(estimates[0])
    assert state.modules["longevity"] == pytest.approx(stresses[0])
    assert state.risk_margin.value == pytest.approx(margin)
    assert state.solvency_ratio == pytest.approx((20 - estimates[0] - margin) / scr[0])
    assert state.mcr == pytest.approx(0.021 * estimates[0])
    duration = left(YEARS * alive()) / estimates[0] / 1.02
    proportional = 0.06 * scr[0] * (estimates / estimates[0]) @ DISCOUNT
    expected = {"proportional": proportional, "duration": 0.06 * duration * scr[0] / 1.02}
    assert state.risk_margin.simplifications == pytest.approx(expected)
    assert state.risk_margin.errors["proportional"] == pytest.approx(proportional / margin - 1)


def test_mortality_falls_on_the_widows_pension_alone():
    young = {**WIDOW_ONLY, "partner_age": 40.0}
    q = TABLES["female"].q_at(39 + np.arange(1, 91), 2013 + np.arange(1, 91))
    dead = [1 - np.append(alive(factor), np.zeros(25)) for factor in (1.15, 1)]
    values = [
        np.cumprod(1 - f * q) * d @ 1.02 ** -np.arange(1.0, 91) for f, d in zip((1.15, 1), dead, strict=True)
    ]
    assert sheet(members=[MAN, young]).before.modules["mortality"] == pytest.approx(
        values[0] - values[1], rel=1e-5
    )
    assert sheet().before.modules["mortality"] == 0


def test_expenses_in_the_best_estimate_and_in_two_modules():
    settings = BalanceSettings(expense_per_member=0.05, expense_inflation=0.02)
    state, costs = sheet(members=[{**MAN, "start_age": 70.0}], settings=settings).before, 0.05 * 1.02**YEARS
    paid = costs + (YEARS > 5)
    assert state.best_estimate == pytest.approx(left(paid * alive()))
    assert state.modules["longevity"] == pytest.approx(left(paid * (alive(0.8) - alive())))
    for year in (0, 10):
        shocked = 1.1 * 0.05 * 1.02**year * 1.03 ** (YEARS - year)
        assert state.risk_margin.modules["expense"][year] == pytest.approx(
            left((shocked - costs) * alive(), year)
        )
    longevity, expense = state.modules["longevity"], state.modules["expense"]
    assert state.subtotals["life"] == pytest.approx(
        math.sqrt(longevity**2 + expense**2 + 0.5 * longevity * expense)
    )


def test_interest_risk_of_cash_matched_assets_and_a_long_bond():
    falls = [75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29, 20]
    down = 1 + 0.02 * (1 - np.interp(YEARS, [*range(1, 21), 90], falls) / 100)
    rise = alive() @ down**-YEARS - left(alive())
    for matching in (0, 0.6, 1):
        state = sheet(assets=Assets(20, matching=matching)).before
        assert state.modules["interest"] == pytest.approx((1 - matching) * rise, abs=1e-9)
    settings = BalanceSettings(other_modules={"equity": 2})
    long = sheet(assets=Assets(20, cash_flows={40: 40}), settings=settings).before
    up = 1.02 + np.maximum(
        0.01, 0.02 * np.interp(YEARS, [1, 2, 3, 4, 5, 6, 7], [0.7, 0.7, 0.64, 0.59, 0.55, 0.52, 0.49])
    )
    loss = 40 * (1.02**-40 - 1.03**-40) - left(alive()) + alive() @ up**-YEARS
    assert long.modules["interest"] == pytest.approx(loss)
    assert long.subtotals["market"] == pytest.approx(math.hypot(loss, 2))
    assert long.risk_margin.value == pytest.approx(state.risk_margin.value)


def test_a_struck_swaps_coupons_carry_interest_risk():
    after = sheet([IndemnitySwap(term=1, coupon=0.5)]).after
    assert after.hedge_premium == pytest.approx(0.5 / 1.02)
    assert after.modules["interest"] == pytest.approx(0.5 / 1.005 - 0.5 / 1.02)
    assert after.mcr == pytest.approx(0.021 * (left(alive()) + 0.5 / 1.02))


@pytest.mark.parametrize("method", ["standard-formula", "one-year", "run-off"])
def test_a_whole_of_life_indemnity_swap_leaves_only_default_and_operational_risk(method):
    members = [MAN, {**WIDOW_ONLY, "partner_age": 50.0}]
    result = sheet([IndemnitySwap(coupon=0.0)], members, capital=replace(QUICK, scr_method=method))
    assert result.before.modules["mortality"] > 0
    for risk in ("longevity", "mortality", "catastrophe"):
        assert result.after.modules[risk] == pytest.approx(0, abs=1e-9)
        assert result.after.risk_margin.modules[risk] == pytest.approx(0, abs=1e-6)
    default = 3 * math.sqrt(0.0005 * 0.9995) * 0.25 * result.before.subtotals["life"]
    assert result.after.modules["counterparty"] == pytest.approx(default)
    assert result.after.scr == pytest.approx(1.3 * default)
    assert 0 < result.after.risk_margin.value < 0.05 * result.before.risk_margin.value


def test_collateral_can_remove_the_whole_scr_and_with_it_the_ratio():
    result = sheet([Hedge(IndemnitySwap(coupon=0.0), collateral=5)])
    assert result.after.solvency_ratio is None
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["after"]["solvency_ratio"] is None


def test_a_trace_of_an_scr_gives_no_ratio():
    state = sheet([]).before
    assert replace(state, scr=1e-8 * state.best_estimate).solvency_ratio is None


def test_one_counterparty_diversifies_less_than_two():
    def charge(*names, steps=(3, 3)):
        swap = IndemnitySwap(notional=0.3, coupon=0.0)
        terms = zip("ab", names, steps, strict=True)
        hedges = [
            Hedge(swap, name=n, counterparty=c, credit_step=s, legal_form="derivative") for n, c, s in terms
        ]
        return sheet(hedges).after.modules["counterparty"]

    loss = 0.9 * 0.6 * left(alive(0.8) - alive())
    assert charge("bank", "bank") == pytest.approx(3 * math.sqrt(0.0024 * 0.9976) * loss)
    assert charge("bank", "other") < 0.9 * charge("bank", "bank")
    with pytest.raises(InputError, match="two credit steps"):
        charge("bank", "bank", steps=(2, 3))


def default_charge(*losses, chance=0.0005):
    """Three standard deviations of the loss on independent names of one credit step (Articles 200 and 201)."""
    spread = chance * (1 - chance)
    between = spread**2 / (2.5 * chance - chance**2) * sum(losses) ** 2
    return 3 * math.sqrt(between + 1.5 * spread / (2.5 - chance) * sum(loss**2 for loss in losses))


@pytest.mark.parametrize(
    ("shares", "sellers", "effects"),
    [
        ((1.0, 1.0), "aa", [1.0]),
        ((1.0, 1.0), "ab", [0.5, 0.5]),
        ((0.9, 0.3), "ab", [0.7 + 0.15, 0.1 + 0.05]),
        ((0.6, 0.6, 0.6), "aab", [0.4 + 0.4, 0.2]),
    ],
)
def test_overlapping_hedges_keep_the_whole_mitigating_effect(shares, sellers, effects):
    hedges = [
        Hedge(IndemnitySwap(notional=share, coupon=0.0), name=str(number), counterparty=seller)
        for number, (share, seller) in enumerate(zip(shares, sellers, strict=True))
    ]
    after = sheet(hedges).after
    for year in (0, 10):
        saved = left(alive(0.8, year) - alive(), year)
        wanted = default_charge(*(0.25 * saved * effect for effect in effects))
        assert after.risk_margin.modules["counterparty"][year] == pytest.approx(wanted)
    assert after.modules["counterparty"] == after.risk_margin.modules["counterparty"][0]


@pytest.mark.parametrize("coupon", [-0.02, 0.005])
def test_what_a_hedge_is_worth_is_lost_in_a_default_and_what_is_owed_is_not(coupon):
    after = sheet([IndemnitySwap(term=65, coupon=coupon)]).after
    for year in (0, 5):
        value, saved = -coupon * left(np.ones(65), year), left(alive(0.8, year) - alive(), year)
        wanted = default_charge(0.5 * (value + 0.5 * saved))
        assert after.risk_margin.modules["counterparty"][year] == pytest.approx(wanted)


def test_input_life_modules_run_off_and_market_ones_stay_out_of_the_risk_margin():
    margin = sheet(settings=BalanceSettings(other_modules={"lapse": 0.4, "equity": 3})).before.risk_margin
    estimates = np.array([left(alive(), year) for year in range(50)])
    assert margin.modules["lapse"][:50] == pytest.approx(0.4 * estimates / estimates[0])
    assert "equity" not in margin.modules


def test_earned_premiums_raise_operational_risk_today_and_not_later():
    state = sheet(settings=BalanceSettings(earned_premiums=5.0)).before
    assert state.modules["operational"] == pytest.approx(0.04 * 5)
    assert state.risk_margin.modules["operational"][:2] == pytest.approx([0.2, 0.0045 * left(alive(), 1)])


def test_between_year_ends_each_later_scr_is_in_the_money_of_its_own_date():
    """Without interest on one side, the two projections differ by the discounting of the stress alone."""
    today, rest = dt.date(2014, 7, 2), 183 / 365
    paid = {**MAN, "age": 66 - rest, "start_age": 86 - rest, "end_age": 87 - rest}
    free, dear = (
        longevity_capital(book(paid), MODEL.simulate(4, valuation_date=today), rate).projection()
        for rate in (0.0, 0.05)
    )
    assert dear[:15] / free[:15] == pytest.approx(1.05 ** (np.arange(15) - 21.0), rel=1e-3)


@pytest.mark.parametrize("instrument", [SurvivorSwap(sex="male", age=65, term=30), IndemnitySwap(term=30)])
@pytest.mark.parametrize("legal_form", ["derivative", "reinsurance"])
def test_only_reinsurance_is_discounted_with_the_volatility_adjustment(instrument, legal_form):
    struck = replace(instrument, fixed=TABLES["male"].scaled(1.1), coupon=0.01, notional=0.5)
    result = sheet([Hedge(struck, legal_form=legal_form, valuation="best-estimate")], curve=SMITH_WILSON)
    curve = SMITH_WILSON if legal_form == "reinsurance" else SMITH_WILSON.without_adjustment()
    factors = 0.5 * curve.discount(YEARS[:30])
    assert result.after.hedge_value == pytest.approx(factors @ (alive() - alive(1.1))[:30])
    assert result.after.hedge_premium == pytest.approx(0.02 * factors.sum())
    released = result.before.modules["longevity"] - result.after.modules["longevity"]
    assert released == pytest.approx(factors @ (alive(0.8) - alive())[:30])
    quote = price(struck, SCENARIOS, SMITH_WILSON, book=book(), legal_form=legal_form)
    assert quote.annuity == pytest.approx(2 * factors.sum())


def test_a_derivatives_price_and_its_gain_on_each_path_ignore_the_volatility_adjustment():
    adjusted, basic = (
        longevity_capital(book(), SCENARIOS, each, [CORRIDOR], settings=replace(QUICK, tail_sampling=False))
        for each in (SMITH_WILSON, SMITH_WILSON.without_adjustment())
    )
    np.testing.assert_allclose(adjusted.position("run-off").gains, basic.position("run-off").gains)
    assert (
        price(CORRIDOR, SCENARIOS, adjusted.curve).premium == price(CORRIDOR, SCENARIOS, basic.curve).premium
    )


def test_an_index_hedge_is_charged_for_mortality_only_beyond_the_annuities_gain():
    def charge(notional, **settings):
        hedge = Hedge(SurvivorSwap(sex="male", age=65, term=40, notional=notional), valuation="best-estimate")
        return sheet([hedge], settings=BalanceSettings(**settings)).after.modules["mortality"]

    fall = (alive() - alive(1.15)) * DISCOUNT
    assert charge(0.5) == 0
    assert charge(0.5, mortality_netting=False) == pytest.approx(0.5 * fall[:40].sum())
    with collect_warnings() as messages:
        assert charge(3) == pytest.approx(3 * fall[:40].sum() - fall.sum())
    assert any("held at zero" in message for message in messages)


def test_legal_form_decides_the_relief_which_ends_at_maturity():
    derivative, reinsured, allowed = (
        sheet([Hedge(CORRIDOR, **terms)])
        for terms in ({}, {"legal_form": "reinsurance"}, {"risk_margin_relief": True})
    )
    unhedged = derivative.before.risk_margin
    assert (
        derivative.after.risk_margin.value
        == derivative.risk_margins["reinsurance_only"].value
        == unhedged.value
    )
    assert derivative.risk_margins["every_hedge"].value == allowed.after.risk_margin.value < unhedged.value
    scr = reinsured.after.risk_margin.scr
    assert (scr[:20] < unhedged.scr[:20]).all()
    np.testing.assert_allclose(scr[20:], unhedged.scr[20:])


@pytest.fixture(scope="module")
def hedged():
    hedges = [Hedge(CORRIDOR, name="index", pricing=RiskNeutral(0.2)), IndemnitySwap(notional=0.3, term=15)]
    settings = BalanceSettings(
        expense_per_member=0.02, other_modules={"lapse": 0.1, "spread": 0.5}, revaluation_paths=256
    )
    return sheet(hedges, curve=SMITH_WILSON, assets=Assets(20, matching=0.7), settings=settings)


def test_the_bridge_adds_up_and_the_hedge_costs_its_loading(hedged):
    bridge = hedged.bridge
    assert bridge.before + sum(bridge.steps.values()) == pytest.approx(bridge.after, abs=1e-12)
    assert all(abs(step) > 1e-4 for step in bridge.steps.values())
    alone = sheet(
        [Hedge(CORRIDOR, pricing=RiskNeutral(0.2))], settings=BalanceSettings(revaluation_paths=100)
    )
    quote = price(CORRIDOR, SCENARIOS, 0.02, RiskNeutral(0.2))
    assert alone.after.hedge_value == pytest.approx(quote.expected_value.value)
    assert alone.after.own_funds - alone.before.own_funds == pytest.approx(-quote.risk_loading.value)


def test_a_hedge_priced_at_the_cost_of_capital_costs_that_rate():
    free = sheet([IndemnitySwap(term=10, coupon=0.0)])
    released = free.before.risk_margin.value - free.after.risk_margin.value
    struck = sheet([IndemnitySwap(term=10, coupon=released / DISCOUNT[:10].sum())])
    assert struck.after.own_funds == pytest.approx(struck.before.own_funds, abs=0.02 * released)
    worth = economics(struck.charges.capital, struck.charges.valuer.prices)
    assert worth.yearly_cost_of_capital == pytest.approx(0.06, rel=0.02)


def test_the_risk_margin_ignores_the_volatility_adjustment():
    adjusted, basic = (sheet(curve=each).before for each in (SMITH_WILSON, SMITH_WILSON.without_adjustment()))
    assert adjusted.best_estimate < basic.best_estimate
    assert adjusted.risk_margin.value == pytest.approx(basic.risk_margin.value, rel=1e-12)


@pytest.mark.parametrize(("regime", "method"), [("uk", "smith-wilson"), ("eu-2027", "eu-2027")])
def test_another_regime_equals_a_fresh_balance_sheet_on_its_curve(regime, method):
    hedges, assets = (
        [Hedge(replace(CORRIDOR, coupon=0.002), legal_form="reinsurance")],
        Assets(20, matching=0.5),
    )
    first = sheet(hedges, curve=SMITH_WILSON, assets=assets)
    moved = first.by_regime()[regime]
    fresh = sheet(
        hedges, curve=swap_curve(*QUOTES, method=method, ufr=0.033, va=0.002), assets=assets, regime=regime
    )
    assert moved.after.figures() == pytest.approx(fresh.after.figures())
    assert (moved.charges.capital.stress is first.charges.capital.stress) == (regime == "uk")


def test_the_default_regime_follows_a_mid_year_date_and_a_curve_of_the_old_kind_warns():
    with collect_warnings() as messages:
        result = sheet(curve=SMITH_WILSON, scenarios=MODEL.simulate(64, valuation_date=dt.date(2027, 6, 30)))
    assert result.regime.name == "eu-2027"
    assert any("(2027 rules) prescribes the 2027 extrapolation" in message for message in messages)


def test_assets_that_are_left_out_take_visible_defaults():
    with collect_warnings() as messages:
        result = sheet(assets=None)
    assert result.before.assets == pytest.approx(1.2 * left(alive()))
    assert result.assumptions["assets"]["defaults"] == ["funding_ratio", "matching"]
    assert "120% of the best estimate" in messages[0]
    with collect_warnings() as messages:
        sheet(assets=Assets(funding_ratio=1.1, matching=1))
        assert not messages
        sheet(assets=Assets(20, cash_flows={1: 20_000}))
    assert "same unit" in messages[0]


def test_finished_work_is_reused_but_only_on_the_same_inputs():
    members, hedges = book(), [Hedge(CORRIDOR, name="index")]
    capital = longevity_capital(members, SCENARIOS, 0.02, hedges, regime="uk", settings=QUICK)
    quote = price(CORRIDOR, SCENARIOS, 0.02, RiskNeutral(0.5))
    result = balance_sheet(members, SCENARIOS, 0.02, hedges, capital=capital, prices={"index": quote})
    assert (result.regime.name, result.charges.capital) == ("uk", capital)
    assert result.after.hedge_premium == pytest.approx(quote.premium.value)
    with pytest.raises(InputError, match=r"other inputs \(curve, hedges\)"):
        balance_sheet(members, SCENARIOS, 0.03, capital=capital)
    with pytest.raises(InputError, match="not a hedge"):
        balance_sheet(members, SCENARIOS, 0.02, hedges, capital=capital, prices={"other": quote})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Assets(-1), "from 0 up"),
        (lambda: Assets(1, funding_ratio=1), "both value and funding_ratio"),
        (lambda: Assets(1, matching=80), "Give a decimal"),
        (lambda: Assets(1, cash_flows={2030: 1}), "years from the valuation date"),
        (lambda: Assets(1, cash_flows=[1, 2]), "map years to amounts"),
        (lambda: BalanceSettings(other_modules={"equities": 1}), "Did you mean 'equity'"),
        (lambda: BalanceSettings(other_modules={"interest": 1}), "is computed"),
        (lambda: BalanceSettings(expense_inflation=2), "Give a decimal"),
        (lambda: BalanceSettings(mcr_floor=math.nan), "from 0 up"),
    ],
)
def test_bad_inputs_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_sensitivities_against_whole_new_balance_sheets():
    hedges = [Hedge(IndemnitySwap(notional=0.5, term=20, coupon=0.01))]
    base = sheet(hedges, curve=SMITH_WILSON)
    table = sensitivities(base).to_frame()
    rebuilt = {
        ("ufr", "-15 bp"): sheet(hedges, curve=bump_ufr(SMITH_WILSON, -0.0015)),
        ("cost_of_capital", "+100 bp"): base.under(replace(base.regime, cost_of_capital=0.07)),
        ("mortality_level", "-10%"): sheet(curve=SMITH_WILSON, scenarios=scaled(MODEL, 0.9).simulate(64)),
        ("mortality_trend", "+10%"): sheet(curve=SMITH_WILSON, scenarios=with_trend(MODEL, 1.1).simulate(64)),
    }
    for move, new in rebuilt.items():
        assert table.loc[move, "best_estimate"] == pytest.approx(
            new.before.best_estimate - base.before.best_estimate
        )
        change = new.before.own_funds - base.before.own_funds
        assert table.loc[move, "own_funds_unhedged"] == pytest.approx(change, rel=0.03)
    covered = 0.5 * (alive(0.9) - alive())[:20] @ SMITH_WILSON.discount(YEARS[:20])
    assert table.loc[("mortality_level", "-10%"), "hedges"] == pytest.approx(covered)


def test_key_rates_add_up_to_the_parallel_move_and_a_flat_curve_has_no_ufr():
    found = sensitivities(sheet(assets=Assets(20, cash_flows={10: 20})))
    interest = found.to_frame().loc["interest"]
    np.testing.assert_allclose(interest.iloc[1:].sum(), interest.iloc[0], rtol=2e-3)
    assert interest.loc["+1 bp", "best_estimate"] == pytest.approx(alive() @ 1.0201**-YEARS - left(alive()))
    assert interest.loc["+1 bp at 10y", "assets"] == pytest.approx(20 * (1.0201**-10 - 1.02**-10))
    assert "ufr" not in found.to_dict()


def test_results_become_json_tables_and_charts(hedged):
    regimes, moves = hedged.by_regime(), sensitivities(hedged, key_rates=[10])
    document = json.loads(json.dumps({**regimes.to_dict(), "moves": moves.to_dict()}, allow_nan=False))
    assert document["uk"]["after"]["scr"] == regimes.to_frame().loc["scr", ("uk", "after")]
    line = hedged.to_frame().loc["scr_longevity (standard-formula)"]
    assert line["change"] < line["before_error"] == 0 < line["after_error"] == hedged.after.longevity_error
    widths = [bar.get_width() for bar in hedged.bridge.plot().axes[0].patches]
    assert widths == pytest.approx(list(hedged.bridge.to_dict().values()))
    assert hedged.plot().axes[0].patches[-1].get_width() == pytest.approx(hedged.after.scr)
    assert hedged.after.risk_margin.plot().axes[0].lines[0].get_ydata()[0] == hedged.after.risk_margin.scr[0]
    assert len(regimes.plot().axes[0].patches) == 9
    assert len(moves.plot().axes[0].patches) == 2 * len(moves.changes)
