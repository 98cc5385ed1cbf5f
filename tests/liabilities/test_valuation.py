"""The kernel and the compression to weights, against the plain cube."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import longevity as lg
from longevity.models.variants import from_tables, with_tables
from longevity.scenarios.acceleration import FEWEST_PATHS
from longevity.tables.published import published_table
from tests import plain
from tests.books import AG2014, LEE_CARTER, RATE, book, experience, fitted, member, partner

EXACT = 1e-12
MIXED = [
    member(65, annual_amount=3.0),
    member(71.3, "female", 2.0, count=4, indexation=0.02),
    member(58.5, start_age=67, indexation=0.02, **partner(55.2)),
    member(60, "female", start_age=62, end_age=67.25, **partner(63.9, "male")),
    member(82.7, **partner(79.1, "male"), indexation=-0.01),
    member(66, "female", 0.0, **partner(66, "female")),
    member(93.4, "female", end_age=97),
]


def assert_plain(portfolio, scenarios, adjust=lambda q: q, tolerance=EXACT):
    model, today = scenarios.model, scenarios.valuation_date
    years = 132 - 55 if model.surfaces[0].first_age > 1 else 131
    factors = np.concatenate([plain.central_factors(model, years), scenarios.factors(years)], axis=2)
    q = adjust(plain.q_cubes(model, factors, portfolio.population))
    wanted, found = plain.present_values(portfolio, q, RATE, today), lg.value(portfolio, scenarios, RATE)
    np.testing.assert_allclose([found.best_estimate.value, *found.present_values], wanted, rtol=tolerance)


@pytest.mark.parametrize("timing", ["arrears", "advance"])
@pytest.mark.parametrize("frequency", range(1, 13))
def test_every_frequency_and_timing(frequency, timing):
    members = [row for row in MIXED if row["age"] != 58.5 or frequency % 2 == 0]
    assert_plain(book(*members, frequency=frequency, timing=timing), AG2014.simulate(4))


@pytest.mark.parametrize("timing", ["arrears", "advance"])
@pytest.mark.parametrize(
    "today", [date(2014, 3, 17), date(2016, 7, 1), date(2015, 12, 30), date(2025, 12, 31)]
)
def test_any_valuation_date(today, timing):
    scenarios = AG2014.simulate(4, valuation_date=today)
    assert_plain(book(*MIXED, frequency=4, timing=timing), scenarios, tolerance=1e-11)


def test_enough_paths_for_the_compiled_kernel():
    assert_plain(book(*MIXED, frequency=12), AG2014.simulate(FEWEST_PATHS))


def test_birth_dates():
    born = {"birth_date": pd.Timestamp(1948, 2, 29), "partner_birth_date": pd.Timestamp(1951, 12, 31)}
    members = [member(np.nan, **born | partner(np.nan)), member(70.5, "female")]
    scenarios = AG2014.simulate(4, valuation_date=date(2014, 9, 30))
    assert_plain(book(*members, frequency=12), scenarios, tolerance=1e-10)


def test_experience_factors_that_lower_and_raise_q():
    factors = {"male": pd.Series({60: 0.6, 90: 1.0}), "female": pd.Series({70: 0.9, 100: 2.5})}
    assert_plain(book(*MIXED, frequency=2, experience=factors), AG2014.simulate(4))


def test_the_youngest_and_the_oldest_lives_and_another_population():
    members = [member(0, start_age=65), member(119.5, "female", 1e3), member(120, annual_amount=1e3)]
    assert_plain(book(*members, population="europe"), AG2014.simulate(4, parameter_risk=True))


@pytest.mark.parametrize("timing", ["arrears", "advance"])
def test_nobody_outlives_the_closing_age(timing):
    members = [member(97.5), member(99), member(100), member(90, **partner(99.2, "male"))]
    factors = {"male": pd.Series([0.5])}
    assert_plain(book(*members, frequency=12, timing=timing, experience=factors), LEE_CARTER.simulate(4))
    assert lg.best_estimate(book(member(100)), LEE_CARTER.simulate(4), 0.0).value == 0


@pytest.mark.parametrize("name", ["lc", "apc", "cbd", "m7", "plat"])
def test_fitted_models(name):
    model = fitted(name)
    assert_plain(book(*MIXED, frequency=2), model.simulate(4, valuation_date=date(model.last_year + 3, 1, 1)))


def test_a_model_by_cause():
    (whole,) = experience("male")
    share = np.linspace(0.2, 0.5, len(whole.years))
    causes = {"heart": replace(whole, deaths=whole.deaths * share)}
    causes["other"] = replace(whole, deaths=whole.deaths * (1 - share))
    assert_plain(book(member(60.4), member(97)), lg.fit_model("lc-by-cause", causes).model.simulate(4))


def test_a_table_as_best_estimate_takes_the_models_relative_moves():
    table, scenarios = published_table("hfr"), AG2014.simulate(4)
    wanted = table.q_at(np.arange(131))[:, None, None]

    def onto_table(q):
        moved = np.minimum(wanted * q["male"] / q["male"][:, :, :1], 1.0)
        moved[130] = 1.0
        return q | {"male": moved}

    assert_plain(book(*MIXED), scenarios.under(with_tables(AG2014, {"male": table})), onto_table)


def test_a_constant_q_gives_a_geometric_series_without_any_risk():
    model = from_tables({"male": lg.LifeTable(q=np.full(50, 0.1))}, 2020)
    found, ratio = lg.value(book(), model.simulate(8), RATE), 0.9 / 1.02
    assert found.best_estimate.value == pytest.approx(ratio * (1 - ratio**65) / (1 - ratio), rel=EXACT)
    assert found.standard_deviation.value < EXACT


@pytest.mark.parametrize("frequency", [1, 12])
@pytest.mark.parametrize("indexation", [0.0, 0.03])
def test_dates_between_the_grids_points_cost_little(frequency, indexation):
    members = [member(age, start_age=67, indexation=indexation) for age in (40.01, 55.46, 64.03, 66.96)]
    q, scenarios = plain.q_cubes(AG2014, plain.central_factors(AG2014, 100)), AG2014.simulate(4)
    for row in members:
        one = book(row, frequency=frequency, timing="advance")
        wanted = plain.present_values(one, q, RATE)[0]
        assert lg.best_estimate(one, scenarios, RATE).value == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize("timing", ["arrears", "advance"])
def test_cash_flows_and_durations(timing):
    portfolio, scenarios = book(*MIXED, frequency=4, timing=timing), AG2014.simulate(4)
    q = plain.q_cubes(AG2014, plain.central_factors(AG2014, 80))
    times, amounts = np.array([(t, a[0]) for _, t, a in plain.payments(portfolio, q, date(2014, 1, 1))]).T
    years = np.ceil(times) - 1 if timing == "arrears" else np.floor(times)
    found, values = lg.best_estimate(portfolio, scenarios, RATE), amounts * (1 + RATE) ** -times
    flows = found.to_frame()["cash_flow"].loc[2014:2080]
    np.testing.assert_allclose(flows, np.bincount(years.astype(int), amounts)[:67], rtol=1e-10)
    assert found.duration == pytest.approx(values @ times / values.sum())
    up, down = (lg.best_estimate(portfolio, scenarios, RATE + move).value for move in (1e-5, -1e-5))
    assert found.modified_duration == pytest.approx((down - up) / 2e-5 / found.value, rel=1e-6)


@settings(max_examples=10)
@given(age=st.floats(20, 100), share=st.floats(0.01, 0.99), frequency=st.integers(1, 12))
def test_splitting_a_member_changes_nothing(age, share, frequency):
    def part(size, count=1):
        return member(age, "female", size, start_age=67, count=count, **partner(age - 3, "male", size / 2))

    scenarios = AG2014.simulate(4)
    whole, *split = (
        lg.value(book(*rows, frequency=frequency), scenarios, RATE).present_values
        for rows in ([part(1)], [part(share), part(1 - share)], [part(0.25, count=4)])
    )
    np.testing.assert_allclose(split, [whole, whole], rtol=EXACT)


def test_sampling_risk_against_a_life_by_life_simulation():
    members = [
        member(70, annual_amount=10.0, count=3),
        member(60, "female", 4.0, start_age=65, count=5, indexation=0.02),
        member(75, annual_amount=6.0, count=4, **partner(68, amount=5.0)),
    ]
    q, rng = plain.q_cubes(AG2014, plain.central_factors(AG2014, 70)), np.random.default_rng(1)
    years, runs = np.arange(1, 71), 10_000

    def alive(sex, age):
        return rng.random((runs, 1)) < plain.survival(q[sex], age)[1:, 0]

    payments = np.zeros((runs, 70))
    for row in (each for each in members for _ in range(each["count"])):
        living, growth = alive(row["sex"], row["age"]), (1 + row.get("indexation", 0)) ** years
        payments += row["annual_amount"] * growth * living * (row["age"] + years > row.get("start_age", 0))
        if "partner_age" in row:
            payments += row["partner_amount"] * (alive("female", row["partner_age"]) & ~living)
    tables = {sex: AG2014.table(sex) for sex in ("male", "female")}
    scenarios = from_tables(tables, 2014).simulate(runs, sampling_risk=True)
    with pytest.warns(lg.LongevityWarning, match="acts like only 10 equal pensions"):
        found = lg.value(book(*members), scenarios, RATE)
    totals = payments @ (1 + RATE) ** -years
    assert found.mean.value == pytest.approx(totals.mean(), rel=0.005)
    assert found.standard_deviation.value == pytest.approx(totals.std(), rel=0.03)
    swap = lg.price(lg.IndemnitySwap(term=30), scenarios, RATE, book=book(*members))
    yearly = swap.cash_flows()["standard_error"] * np.sqrt(runs)
    np.testing.assert_allclose(yearly, payments.std(axis=0)[:30], rtol=0.06)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (member(101), "column age: 101 is outside the model's ages, 1-100"),
        (member(sex="female"), "no 'female' rates"),
        (member(np.nan, birth_date=pd.Timestamp(2030, 1, 1)), "after the valuation date"),
        (member(40, birth_date=pd.Timestamp(1950, 1, 1)), "does not fit column age"),
        (member(**partner(0.5, "male")), "column partner_age"),
        (member(partner_amount=1), "column partner_sex"),
        (member(annual_amount=-1), "not negative"),
        (member(indexation=2), "looks like a percentage"),
        (member(start_age=65, end_age=60), "not above the start age"),
        (member(strat_age=65), "Did you mean 'start_age'"),
    ],
)
def test_a_member_who_cannot_be_valued_is_named(row, message):
    with pytest.raises(lg.InputError, match=message):
        lg.best_estimate(book(row), LEE_CARTER.simulate(4), RATE)
