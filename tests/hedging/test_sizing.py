from dataclasses import replace

import numpy as np
import pytest

import longevity as lg
from longevity.models.variants import from_tables
from tests.books import LEE_CARTER, RATE, book, discount, member, paid

SCENARIOS = LEE_CARTER.simulate(4096, sobol=True)
OTHERS = LEE_CARTER.simulate(8192, seed=9, sobol=True)
BOOK = book(member(annual_amount=1e6))
NEAR = lg.Hedge(lg.QForward(sex="male", age=70, term=5), name="near", pricing=lg.SharpeRatio(0.2))
FAR = lg.Hedge(lg.QForward(sex="male", age=80, term=18), name="far", pricing=lg.SharpeRatio(0.2))
OWED = lg.value(BOOK, OTHERS, RATE).present_values
GAINS = np.array([discount(h.instrument.term) @ paid(h.instrument, OTHERS) for h in (NEAR, FAR)])


def size(*candidates, scenarios=SCENARIOS, **options):
    return lg.size_hedges(BOOK, candidates or [NEAR, FAR], scenarios, RATE, **options)


def regression(owed, gains):
    covariance = np.cov(np.vstack([gains, owed]))
    return np.linalg.solve(covariance[:-1, :-1], covariance[:-1, -1])


def test_the_least_variance_is_at_the_regression_notionals_and_is_judged_on_other_paths():
    found = size(scenarios=OTHERS)
    notionals = np.array(list(found.notionals.values()))
    np.testing.assert_allclose(notionals, regression(OWED, GAINS), rtol=0.01)
    assert found.judged.share.value == pytest.approx(1 - np.var(OWED - notionals @ GAINS) / np.var(OWED))
    assert not np.allclose(notionals, regression(OWED, GAINS), rtol=1e-5)
    assert found.in_sample == pytest.approx(found.judged.share.value, abs=0.005)


@pytest.mark.parametrize(("bounds", "binding"), [((0, 1e6), 1e6), ((9e7, None), 9e7)])
def test_a_bound_binds_and_the_other_hedge_makes_up_for_it(bounds, binding):
    found = size(bounds={"near": bounds}).notionals
    held = size(FAR, held=[replace(NEAR, instrument=replace(NEAR.instrument, notional=binding))]).notionals
    wanted = regression(OWED - binding * GAINS[0], GAINS[1:])[0]
    assert found == pytest.approx({"near": binding, "far": wanted}, rel=0.02)
    assert held["far"] == pytest.approx(found["far"], rel=1e-4)


def test_a_budget_gives_the_lagrange_solution():
    costs = 0.2 * np.sqrt([5, 18]) * GAINS.std(axis=1)
    free, along = regression(OWED, GAINS), np.linalg.solve(np.cov(GAINS), costs)
    budget = 0.7 * costs @ free
    found = size(budget=budget)
    wanted = free - along * (costs @ free - budget) / (costs @ along)
    np.testing.assert_allclose(list(found.notionals.values()), wanted, rtol=0.02)
    assert found.cost == pytest.approx(budget, rel=1e-6)
    assert size(budget=0.0).notionals == {"near": 0, "far": 0}


@pytest.mark.parametrize("basis", ["risk-loading", "premium"])
def test_a_budget_holds_for_a_loading_that_grows_faster_than_the_notional(basis):
    option = lg.CorridorSwap(sex="male", age=65, term=20, attachment=0.0, exhaustion=0.3)
    hedge = lg.Hedge(option, pricing=lg.EquivalentUtility(5.0, wealth=1e6))
    (sized,) = size(hedge, budget=5000.0, cost_basis=basis).hedges
    found = lg.price(sized.instrument, OTHERS, RATE, sized.pricing)
    assert (found.premium if basis == "premium" else found.risk_loading).value == pytest.approx(
        5000, rel=0.02
    )


@pytest.mark.parametrize("view", ["one-year", "run-off"])
def test_no_nearby_notional_leaves_less_capital(view):
    found = size(FAR, scenarios=OTHERS, objective="capital", view=view)
    capital = lg.longevity_capital(BOOK, OTHERS, RATE, found.hedges)
    left = [capital.net_loss(view, np.array([multiple])).value for multiple in (0, 0.8, 1, 1.2)]
    assert np.argmin(left) == 2
    assert found.judged.share.value == pytest.approx(1 - left[2] / left[0])


def test_an_indemnity_swap_takes_the_whole_book():
    found = size(lg.IndemnitySwap(), FAR, scenarios=SCENARIOS.limited(512))
    assert found.notionals["IndemnitySwap 1"] == pytest.approx(1, abs=1e-4)
    assert size(lg.IndemnitySwap(term=15), scenarios=SCENARIOS.limited(512)).notionals == {"IndemnitySwap": 1}


def test_a_hedge_that_does_nothing_is_not_bought():
    never = lg.CorridorSwap(sex="male", age=65, term=3, attachment=0.8, exhaustion=0.9)
    with pytest.warns(lg.LongevityWarning, match="never pays"):
        assert size(never).notionals == {"CorridorSwap": 0}
    certain = from_tables({"male": LEE_CARTER.table()}, 2011).simulate(100)
    with pytest.warns(lg.LongevityWarning, match="never pays"):
        found = size(lg.LongevityBond(sex="male", age=65, term=9), scenarios=certain, objective="capital")
    assert (found.notionals, found.judged.share.value) == ({"LongevityBond": 0}, 0)
    with pytest.warns(lg.LongevityWarning, match="budget limits nothing"):
        size(FAR.instrument, budget=1.0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": {"neer": (0, 1)}}, "Did you mean 'near'"),
        ({"bounds": {"near": (2, 1)}}, "rising pair"),
        ({"bounds": {"near": (1e7, None)}, "budget": 1.0}, "least notionals cost"),
        ({"objective": "var"}, "Unknown objective"),
        ({"level": 99.5}, "level is 99.5"),
    ],
)
def test_impossible_searches_are_refused(options, message):
    with pytest.raises(lg.InputError, match=message):
        size(**options)
