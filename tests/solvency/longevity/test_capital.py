"""The longevity SCR by each method, now and later, against plain valuations."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import longevity as lg
from longevity.errors import collect_warnings
from longevity.models.variants import from_tables
from longevity.solvency import equivalent_shocks
from tests import plain
from tests.books import AG2014, LEE_CARTER, RATE, book, close_to, discount, member, partner

SIGMA, CHANGES, WORST = 0.36320, 60, -norm.ppf(0.995)
METHODS = ("standard-formula", "one-year", "run-off")
QUICK = lg.CapitalSettings(projection_paths=1024, projection_dates=5)
SCENARIOS = LEE_CARTER.simulate(4096, sobol=True)
TERMS = {"sex": "male", "age": 65, "term": 10}
CORRIDOR = lg.CorridorSwap(**TERMS, notional=0.5, attachment=0.01, exhaustion=0.10, settlement=True)


def capital(*hedges, portfolio=None, scenarios=SCENARIOS, **settings):
    named = [each if isinstance(each, lg.Hedge) else lg.Hedge(each, name="it") for each in hedges]
    return lg.longevity_capital(
        portfolio or book(), scenarios, RATE, named, settings=replace(QUICK, **settings)
    )


def central_q(model=LEE_CARTER, years=37):
    return plain.q_cubes(model, plain.central_factors(model, years))


def one_year_loss(shock, learn):
    """Return the plain loss of the man aged 65 after given first shocks."""
    shocks = np.zeros((37, 1, len(shock)))
    shocks[0, 0] = shock
    first = plain.factor_paths(LEE_CARTER.dynamics, shocks)
    factors = plain.known_factors(LEE_CARTER, first, 1, learn * SIGMA * np.array([shock]) / (CHANGES + 1))
    before, after = (
        plain.present_values(book(), q, RATE) for q in (central_q(), plain.q_cubes(LEE_CARTER, factors))
    )
    return after - before


@pytest.mark.parametrize("today", [date(2014, 1, 1), date(2014, 8, 8)])
def test_the_standard_formula_counts_only_the_policies_that_lose(today):
    rows = [member(70.5, **partner(67)), member(60, annual_amount=0.1, **partner(40, amount=2.0))]
    portfolio, q = book(*rows, member(50, "female", start_age=65), frequency=2), central_q(AG2014, 95)
    shocked = {sex: plain.times(each, 0.8) for sex, each in q.items()}
    before, after = (plain.member_values(portfolio, each, RATE, today) for each in (q, shocked))
    assert (after < before).sum() == 1
    found = capital(portfolio=portfolio, scenarios=AG2014.simulate(4, valuation_date=today))
    assert found.scr("standard-formula").value == pytest.approx(
        np.maximum(after - before, 0).sum(), rel=1e-10
    )


def test_a_book_that_only_gains_has_no_standard_charge_today():
    widow = book(member(60, annual_amount=0.0, **partner(30)))
    found = capital(lg.IndemnitySwap(), portfolio=widow, scenarios=AG2014.simulate(64))
    assert found.scr("standard-formula").value == found.scr("standard-formula", ["it"]).value == 0
    assert found.risk_margin(None, ["it"]).value < 1e-9 * found.risk_margin().value


def test_a_hedges_gain_under_the_standard_stress_is_its_change_in_mean():
    scenarios = SCENARIOS.limited(256)
    fixed = plain.diagonal(-np.log1p(-central_q()["male"][:99]), 65, 10)
    q = plain.diagonal(plain.q_cubes(LEE_CARTER, scenarios.factors(10))["male"], 65, 10)
    before, after = (discount(10) @ np.clip(1 + np.log1p(-f * q) / fixed - 0.01, 0, 0.09) for f in (1, 0.8))
    found = capital(replace(CORRIDOR, settlement=False), scenarios=scenarios)
    relief = found.scr("standard-formula").value - found.scr("standard-formula", ["it"]).value
    assert relief == pytest.approx(0.5 * (after - before).mean())


@pytest.mark.parametrize("parameter_risk", [False, True])
@pytest.mark.parametrize("view", ["state", "drift"])
def test_with_one_factor_the_one_year_scr_is_the_loss_at_the_normal_quantile(view, parameter_risk):
    wanted = one_year_loss([WORST * np.sqrt(1 + parameter_risk / CHANGES)], view == "drift")[0]
    found = capital(scenarios=replace(SCENARIOS, parameter_risk=parameter_risk), one_year=view).scr(
        "one-year"
    )
    assert found.value == pytest.approx(wanted, rel=0.003)


def test_the_run_off_scr_is_the_quantile_of_plain_present_values():
    scenarios = LEE_CARTER.simulate(1000)
    values = plain.present_values(book(), plain.q_cubes(LEE_CARTER, scenarios.factors(37)), RATE)
    wanted = np.quantile(values, 0.995, method="hazen") - plain.present_values(book(), central_q(), RATE)[0]
    assert capital(scenarios=scenarios, tail_sampling=False).scr("run-off").value == pytest.approx(wanted)


@pytest.mark.parametrize("method", METHODS)
def test_a_later_scr_is_a_fresh_valuation_of_the_survivors_with_what_is_left_of_the_hedge(method):
    whole = capital(replace(CORRIDOR, term=12, notional=0.2), projection_dates=4, projection_paths=4096)
    year, alive = 11, plain.survival(central_q()["male"], 65)[11, 0]
    later = LEE_CARTER.simulate(8192, seed=5, sobol=True, valuation_date=date(2011 + year, 1, 1))
    fresh = capital(
        replace(CORRIDOR, age=76, term=1, notional=0.2),
        portfolio=book(member(76, count=alive)),
        scenarios=later,
    )
    for held in ([], ["it"]):
        wanted = fresh.scr(method, held).value
        assert whole.projection(method, held)[year] == pytest.approx(wanted, rel=0.02)
    assert 0 < wanted < 0.98 * fresh.scr(method).value
    np.testing.assert_allclose(whole.projection(method, ["it"])[12:], whole.projection(method)[12:])


@pytest.mark.parametrize("method", METHODS)
def test_interpolating_later_scrs_hardly_moves_the_risk_margin(method):
    portfolio = book(member(65), member(58, start_age=65), member(80, **partner(70, "male")))
    few, every = (
        capital(CORRIDOR, portfolio=portfolio, projection_dates=dates)
        for dates in (lg.CapitalSettings.projection_dates, 130)
    )
    for held in ([], ["it"]):
        found, wanted = (each.risk_margin(method, held, every_hedge=True).value for each in (few, every))
        assert found == pytest.approx(wanted, rel=0.005)


def test_the_risk_margin_is_the_cost_of_each_years_scr_and_a_derivative_earns_no_relief():
    found = capital(CORRIDOR)
    scr, hedged = found.projection(), found.projection(None, ["it"])
    assert found.risk_margin().value == pytest.approx(0.06 * scr @ discount(len(scr)))
    weights = 0.04 * np.maximum(0.9 ** np.arange(len(scr)), 0.25) * discount(len(scr))
    assert found.risk_margin(regime="uk").value == pytest.approx(weights @ scr)
    assert found.risk_margin(None, ["it"]).value == found.risk_margin().value
    relieved = capital(lg.Hedge(CORRIDOR, name="it", legal_form="reinsurance")).risk_margin(None, ["it"])
    assert relieved.value == pytest.approx(0.06 * hedged @ discount(len(scr)))
    assert relieved.value < found.risk_margin().value


@pytest.mark.parametrize("view", ["state", "drift"])
def test_a_hedges_value_after_a_year_agrees_with_nested_simulation(view):
    swap = lg.CorridorSwap(**TERMS, notional=0.8, attachment=0.05, exhaustion=0.15)
    first, weights = np.polynomial.hermite_e.hermegauss(7)
    first, inner = np.append(first, WORST), np.random.default_rng(4).standard_normal((9, 10_000))
    steps = np.vstack([np.zeros(20_000), np.hstack([inner, -inner])]).cumsum(axis=0)
    loadings, years = (
        LEE_CARTER.surfaces[0].predictors[0].loadings["trend"][64:74, None],
        np.arange(10)[:, None],
    )

    def value_after(shock):
        moves = SIGMA * (shock * (1 + (view == "drift") * years / (CHANGES + 1)) + steps)
        return 0.8 * discount(10) @ np.clip(1 - np.exp(loadings * moves) - 0.05, 0, 0.10).mean(axis=1)

    values = np.array([value_after(shock) for shock in first])
    wanted = values[-1] - weights @ values[:-1] / weights.sum()
    found = capital(swap, scenarios=LEE_CARTER.simulate(32_768, sobol=True), one_year=view)
    simulated = found.position("one-year")
    order = np.argsort(simulated.loss)
    gain = np.interp(
        one_year_loss([WORST], view == "drift")[0], simulated.loss[order], simulated.gains[0, order]
    )
    assert gain == pytest.approx(wanted, rel=0.02)


@pytest.mark.parametrize("sampling_risk", [False, True])
@pytest.mark.parametrize("share", [0.4, 1.0])
def test_an_indemnity_swap_for_life_removes_its_share_of_every_scr(share, sampling_risk):
    rows = [member(70.5, count=200, **partner(67)), member(80, "female", count=100)]
    scenarios = AG2014.simulate(256, sampling_risk=sampling_risk, valuation_date=date(2014, 4, 1))
    found = capital(
        lg.IndemnitySwap(notional=share),
        portfolio=book(*rows, frequency=12, timing="advance"),
        scenarios=scenarios,
        projection_paths=64,
        projection_dates=4,
    )
    for method in METHODS:
        for figure in (found.scr, found.risk_margin):
            assert figure(method, ["it"]).value / figure(method).value == pytest.approx(1 - share, abs=1e-6)


def test_an_indemnity_swap_at_its_simulated_value_also_covers_the_chance_in_deaths():
    hedge = lg.Hedge(lg.IndemnitySwap(), name="it", valuation="simulated")
    found = capital(
        hedge, portfolio=book(member(count=300)), scenarios=replace(SCENARIOS, sampling_risk=True)
    )
    assert found.scr("one-year", ["it"]).value < 0.01 * found.scr("one-year").value


def test_one_years_sampling_risk_is_a_binomial_on_the_reserve():
    q = central_q()["male"]
    alive = plain.survival(q, 65)[1:, 0]
    wanted = -WORST * np.sqrt(1000 * alive[0] * (1 - alive[0])) * (discount(37) @ alive) / alive[0]
    scenarios = from_tables({"male": LEE_CARTER.table()}, 2011).simulate(100_000, sampling_risk=True)
    assert close_to(capital(portfolio=book(member(count=1000)), scenarios=scenarios).scr("one-year"), wanted)


def test_a_valuation_within_the_year_still_sees_a_whole_year_of_deaths():
    model, many = (
        from_tables({"male": LEE_CARTER.table().period(2011)}, 2011),
        book(member(count=1000), frequency=12),
    )
    january, december = (
        capital(portfolio=many, scenarios=model.simulate(20_000, sampling_risk=True, valuation_date=today))
        for today in (date(2011, 1, 1), date(2011, 12, 1))
    )
    assert december.position("one-year").loss.std() == pytest.approx(
        january.position("one-year").loss.std(), rel=0.03
    )


def test_an_equivalent_shock_costs_as_much_as_its_var():
    found = capital()
    shocks, q = equivalent_shocks(found, ages=[65, 85]), central_q()
    for method in ("one-year", "run-off"):
        shock = shocks.loc[("book", "all"), method.replace("-", "_")]
        stressed = plain.present_values(book(), {"male": plain.times(q["male"], 1 - shock)}, RATE)
        loss = stressed - plain.present_values(book(), q, RATE)
        assert loss[0] == pytest.approx(found.scr(method).value, rel=1e-3)
    pd.testing.assert_series_equal(
        shocks.loc["male", "65"], shocks.loc["book", "all"], check_names=False, rtol=0.03
    )
    assert (shocks.loc["male", "85"] < shocks.loc["male", "65"]).all()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: capital(lg.SurvivorSwap(**TERMS | {"term": 30}, notional=3)),
            "over-hedged by the standard formula and",
        ),
        (lambda: capital(replace(CORRIDOR, attachment=0.15, exhaustion=0.3, term=3)), "stress flatters it"),
        (lambda: capital(scenarios=LEE_CARTER.simulate(200), tail_sampling=False), "200 paths are too few"),
        (lambda: capital(scenarios=from_tables({"male": LEE_CARTER.table()}, 2011).simulate(8)), "is random"),
        (lambda: capital(lg.SurvivorSwap(**TERMS | {"term": 30}, notional=0.5)), None),
    ],
)
def test_warnings_come_when_they_should_and_only_then(make, message):
    with collect_warnings() as warnings:
        found = make()
        found.check_hedges()
        assert found.to_frame()["value"].min() >= 0
    assert message in " ".join(warnings) if message else not warnings


def test_unknown_names_are_refused():
    with pytest.raises(lg.InputError, match="Did you mean 'run-off'"):
        capital().scr("runoff")
    with pytest.raises(lg.InputError, match="Unknown hedge 'other'"):
        capital(CORRIDOR).scr(None, ["other"])
