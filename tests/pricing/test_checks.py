"""Prices that cannot be right warn, and sound ones do not. The published rates are synthetic."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import longevity as lg
from longevity.errors import collect_warnings
from longevity.instruments.index import Cohort
from longevity.models.variants import from_tables, scaled, with_deviation, with_tables
from tests.books import AG2014, RATE, discount, fitted
from tests.models.fitting import made_up

SCENARIOS = AG2014.simulate(512)
TERMS = {"sex": "male", "age": 65, "term": 20}
LAYER = lg.LiabilityIndexSpread(**TERMS, attachment=0.0, exhaustion=0.01, strikes="relative")
TABLES = {sex: AG2014.table(sex) for sex in ("male", "female")}
RUNNING = TERMS | {"start_year": 2014, "fixed": TABLES}
CORRIDOR = lg.CorridorSwap(**RUNNING, attachment=0.05, exhaustion=0.15)


def warnings_of(instrument, scenarios=SCENARIOS, principle=None):
    with collect_warnings() as found:
        lg.price(instrument, scenarios, RATE, principle)
    return [message for message in found if "paths carry" not in message]


def after(years, model=AG2014):
    return model.simulate(4, valuation_date=date(2013 + years, 12, 31))


def cohort_rates(years, table=TABLES["male"], age=65, start=2014):
    return -np.log1p(-table.q_at(age + np.arange(years), start + np.arange(years)))


def times(factor, table):
    return replace(table, q=1 - (1 - table.q) ** factor)


def test_a_premium_above_a_layers_cap_warns_and_gives_the_cap():
    cap = 0.01 * np.exp(-cohort_rates(55).cumsum()) @ discount(55)
    assert lg.price(LAYER, SCENARIOS, RATE, lg.SharpeRatio(0.3)).premium.value > cap
    (message,) = warnings_of(LAYER, principle=lg.SharpeRatio(0.3))
    assert f"above the most that it pays on any of 512 paths ({cap:.5g} today), so the buyer" in message
    assert "Bring sharpe_ratio nearer to 0" in message
    with pytest.warns(lg.LongevityWarning, match="LiabilityIndexSpread has a premium .* above the most"):
        lg.calibrate(LAYER, SCENARIOS, RATE, lg.SharpeRatio(0), coupon=1.001 * cap / discount(20).sum())
    with collect_warnings() as found:
        lg.calibrate(LAYER, SCENARIOS, RATE, lg.SharpeRatio(0), coupon=0.999 * cap / discount(20).sum())
    assert not found


@pytest.mark.parametrize(
    ("instrument", "principle", "text"),
    [
        (
            LAYER,
            lg.SharpeRatio(-0.3),
            "below the least that it pays on any of 512 paths (0 today), so the seller",
        ),
        (LAYER, lg.CostOfCapital(0.5, projection_paths=256, projection_dates=3), "Bring cost_of_capital"),
        (lg.IndexSwap(**TERMS), lg.EquivalentUtility(1e7), "Bring risk_aversion"),
    ],
)
def test_any_principle_warns_of_a_premium_outside_the_payments(instrument, principle, text):
    (message,) = warnings_of(instrument, principle=principle)
    assert text in message


@pytest.mark.parametrize(
    ("instrument", "principle"),
    [
        (LAYER, lg.SharpeRatio(0.2)),
        (LAYER, lg.WangTransform(3.0)),
        (LAYER, lg.EquivalentUtility(1e25)),
        (lg.SurvivorSwap(**TERMS), lg.SharpeRatio(0.3)),
        (lg.SurvivorSwap(**TERMS), lg.RiskNeutral(3.0)),
        (replace(LAYER, attachment=0.5, exhaustion=0.6), lg.SharpeRatio(0.3)),
    ],
)
def test_a_premium_that_the_contract_can_pay_is_silent(instrument, principle):
    assert not warnings_of(instrument, principle=principle)


@pytest.mark.parametrize(
    "contract",
    [
        CORRIDOR,
        lg.IndexSwap(**RUNNING),
        lg.QForward(**RUNNING, last_age=69),
        lg.SurvivorSwap(**RUNNING),
        lg.SForward(**RUNNING),
        lg.LongevityBond(**RUNNING),
        replace(LAYER, **RUNNING, interest_rate=0.02),
    ],
    ids=lambda contract: type(contract).__name__,
)
def test_every_running_index_contract_warns_of_published_rates_far_from_the_models(contract):
    def published(factor):
        return warnings_of(replace(contract, published=times(factor, TABLES["male"])), after(3))

    assert published(0.951) == published(1.049) == []
    (lower,), (higher,) = published(0.9), published(1.06)
    assert "for 2014-2016 on the contract of 2014 (male, age 65) are 10% below" in lower
    assert "6% above" in higher
    assert "up to 2016: give them as update under [mortality]" in lower


def test_only_the_last_three_published_years_count():
    def published(*factors):
        rates = list(cohort_rates(len(factors)) * factors)
        return warnings_of(replace(CORRIDOR, published=rates), after(len(factors)))

    assert not published(0.5, 1, 1, 1)
    assert not published(1, 1, 1, 0.9)
    assert "for 2015-2017" in published(1, 0.7, 1, 1)[0]
    assert "for 2014 on" in published(0.9)[0]
    assert not warnings_of(replace(CORRIDOR, published=TABLES), after(0))


def test_a_basket_weighs_its_cohorts_departures():
    basket = [Cohort("male", 65, 3), Cohort("female", 80, 1)]
    published = TABLES | {"male": times(0.88, TABLES["male"])}
    (message,) = warnings_of(
        replace(CORRIDOR, sex=None, age=None, basket=basket, published=published), after(3)
    )
    assert "(a basket) are 9% below" in message


@pytest.mark.parametrize(
    "remedy",
    [
        lambda lower: scaled(AG2014, 0.8, from_year=2017),
        lambda lower: with_tables(AG2014, lower, first_year=2017),
        lambda lower: from_tables(lower, 2017),
    ],
    ids=["scaled", "table", "table alone"],
)
def test_a_best_estimate_at_the_published_level_ends_the_warning(remedy):
    model = remedy({"male": times(0.8, TABLES["male"])})
    assert not warnings_of(replace(CORRIDOR, published=list(0.8 * cohort_rates(3))), after(3, model))
    assert "25% above" in warnings_of(replace(CORRIDOR, published=list(cohort_rates(3))), after(3, model))[0]


def test_the_index_is_held_against_its_own_population():
    model = with_deviation(AG2014, "fund", volatility=0.01, persistence=0.9)
    model = with_tables(model, {"male": times(0.8, TABLES["male"])}, population="fund")
    contract = replace(CORRIDOR, published=TABLES)
    assert not warnings_of(contract, after(3, model))
    assert "25% above" in warnings_of(replace(contract, population="fund"), after(3, model))[0]


def test_a_fitted_model_is_compared_on_its_fitted_past_and_on_the_ages_that_it_has():
    model = fitted("apc", "male")
    start, past = model.last_year - 2, model.table("male")
    contract = replace(CORRIDOR, age=53, start_year=start)
    rates = [0.5, 0.5, 0.9 * cohort_rates(1, past, 55, model.last_year)[0]]
    assert "10% below" in warnings_of(replace(contract, published=rates), model.simulate(4))[0]
    assert not warnings_of(replace(contract, age=52, published=rates), model.simulate(4))


def test_a_bad_year_that_the_model_was_fitted_to_is_no_departure():
    log_rates = made_up.LEE_CARTER + 12 * np.outer(made_up.LOADING, made_up.YEARS == 2018)
    model = lg.fit_model("lc", made_up.experience(log_rates)).model
    published = list(np.exp(log_rates[[5, 6, 7], [-3, -2, -1]]))
    assert not warnings_of(replace(CORRIDOR, start_year=2017, published=published), model.simulate(4))


def test_published_rates_that_miss_a_year_warn_where_the_payoff_does_not_need_them():
    (message,) = warnings_of(replace(CORRIDOR, published=[0.012]), after(3))
    assert "each of the 3 years from 2014 up to 2016" in message
