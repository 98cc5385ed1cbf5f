from dataclasses import replace

import numpy as np
import pytest

import longevity as lg
from longevity.errors import collect_warnings
from longevity.models.variants import from_tables, with_deviation, with_trend
from tests import plain
from tests.books import LEE_CARTER, RATE, book, discount, member, paid

SCENARIOS = LEE_CARTER.simulate(2048)
SWAP = lg.SurvivorSwap(sex="male", age=65, term=20)
WHOLE_LIFE = replace(SWAP, term=36)


def shares(result):
    return result.to_frame()["reduction"]


def causes(result):
    return {cause.name: cause for cause in result.causes}


def test_cash_flow_measures_are_those_of_plain_paths():
    settings = lg.CapitalSettings(tail_sampling=False)
    found = lg.effectiveness(book(), [SWAP], SCENARIOS, RATE, level=0.95, settings=settings)
    owed, central = (
        plain.present_values(book(), plain.q_cubes(LEE_CARTER, factors), RATE)
        for factors in (SCENARIOS.factors(37), plain.central_factors(LEE_CARTER, 37))
    )
    gain = discount(20) @ paid(SWAP, SCENARIOS)
    measures = {
        "variance": np.var,
        "value at risk": lambda loss: np.quantile(loss, 0.95, method="hazen"),
        "expected shortfall": lambda loss: loss[loss > np.quantile(loss, 0.95)].mean(),
    }
    for name, measure in measures.items():
        before, after = measure(owed - central), measure(owed - central - gain + gain.mean())
        row = found.to_frame().loc["cash flows", name]
        assert list(row[:3]) == pytest.approx([before, after, 1 - after / before], rel=0.003)
        assert row["low"] < row["reduction"] < row["high"]


def test_the_value_view_is_the_payments_to_the_horizon_plus_the_best_estimate_then():
    settings, factors = lg.CapitalSettings(tail_sampling=False), SCENARIOS.factors(37)
    found = lg.effectiveness(book(), [SWAP], SCENARIOS, RATE, horizon=5, settings=settings).to_frame()
    learnt = (factors[4] - plain.central_factors(LEE_CARTER, 5)[4]) / (60 + 5)
    q = plain.q_cubes(LEE_CARTER, plain.known_factors(LEE_CARTER, factors, 5, learnt))["male"]
    values = discount(37)[:, None] * plain.survival(q, 65)[1:]
    assert found.loc[("value", "variance"), "unhedged"] == pytest.approx(values.sum(axis=0).var())
    assert found.loc[("value", "variance"), "hedged"] == pytest.approx(
        values[20:].sum(axis=0).var(), rel=0.02
    )


@pytest.mark.parametrize("risks", [{}, {"sampling_risk": True, "parameter_risk": True}], ids=str)
def test_an_indemnity_swap_for_life_is_fully_effective(risks):
    portfolio = book(member(count=300), member(77.5, annual_amount=3, count=50), frequency=4)
    found = lg.effectiveness(portfolio, [lg.IndemnitySwap()], LEE_CARTER.simulate(256, **risks), RATE)
    np.testing.assert_allclose(shares(found), 1, atol=1e-9)
    assert [cause.share.value for cause in found.causes] == pytest.approx([0] * 4, abs=1e-12)


def test_an_index_hedge_loses_effect_as_the_book_shrinks_by_the_variance_of_one_life():
    alive = plain.survival(plain.q_cubes(LEE_CARTER, plain.central_factors(LEE_CARTER, 37))["male"], 65)[:, 0]
    deaths, annuities = -np.diff(alive), np.append(0, discount(36).cumsum())
    one_life = deaths @ annuities**2 - (deaths @ annuities) ** 2
    trend, found = lg.value(book(), SCENARIOS, RATE).standard_deviation.value ** 2, []
    for lives in (100_000, 1000, 200):
        hedge, scenarios = replace(WHOLE_LIFE, notional=lives), replace(SCENARIOS, sampling_risk=True)
        result = lg.effectiveness(book(member(count=lives)), [hedge], scenarios, RATE)
        found.append(shares(result)["cash flows", "variance"])
        assert 1 - found[-1] == pytest.approx(one_life / (one_life + lives * trend), rel=0.12)
        assert causes(result)["sampling risk"].variance.value == pytest.approx(lives * one_life, rel=0.1)
    assert found[0] > found[1] > found[2]


def test_each_cause_shows_where_it_belongs_and_they_add_up():
    model = with_deviation(LEE_CARTER, "fund", volatility=0.02, persistence=0.9)
    portfolio, scenarios = book(member(count=2000), population="fund"), model.simulate(2048)
    matched = causes(lg.effectiveness(portfolio, [replace(WHOLE_LIFE, notional=2000)], scenarios, RATE))
    assert matched["structure"].share.value < 1e-12 < 0.05 < matched["population basis"].share.value
    assert [cause.included for cause in matched.values()] == [True, True, False, False]
    risky = replace(scenarios, parameter_risk=True, sampling_risk=True)
    settings = lg.CapitalSettings(tail_sampling=False)
    found = lg.effectiveness(portfolio, [replace(SWAP, notional=2000)], risky, RATE, settings=settings)
    assert all(cause.included and cause.variance.low > 0 for cause in found.causes)
    total = sum(cause.share.value for cause in found.causes)
    assert total == pytest.approx(1 - shares(found)["cash flows", "variance"])


def test_a_corridor_struck_on_a_slower_trend_is_used_up_under_a_faster_one():
    corridor = lg.CorridorSwap(sex="male", age=65, term=20, attachment=-0.1, exhaustion=0.1, notional=0.3)
    faster = with_trend(LEE_CARTER, 4).simulate(1024)
    own, struck, by_hand = (
        shares(lg.effectiveness(book(), [hedge], faster, RATE, struck_on=model))["cash flows", "variance"]
        for hedge, model in (
            (corridor, None),
            (corridor, LEE_CARTER),
            (replace(corridor, fixed=LEE_CARTER.table()), None),
        )
    )
    assert struck == by_hand < 0.8 * own


def test_without_any_risk_nothing_is_reduced():
    scenarios = from_tables({"male": LEE_CARTER.table()}, 2011).simulate(64)
    found = lg.effectiveness(book(), [SWAP], scenarios, RATE)
    assert shares(found).drop(("SCR", "standard-formula")).eq(0).all()
    assert causes(found)["structure"].share.value == 0


@pytest.mark.parametrize(
    ("hedges", "options"), [([], {}), ([SWAP], {"horizon": 0}), ([SWAP], {"level": 99.5})]
)
def test_impossible_questions_are_refused(hedges, options):
    with pytest.raises(lg.InputError, match=next(iter(options), "no hedge")):
        lg.effectiveness(book(), hedges, SCENARIOS, RATE, **options)


def test_the_run_off_var_has_one_error_and_a_cause_that_is_left_out_does_not_warn():
    with collect_warnings() as messages:
        found = lg.effectiveness(book(), [SWAP], SCENARIOS, RATE).reductions
    assert found["cash flows", "value at risk"] == found["SCR", "run-off"]
    assert not [message for message in messages if "Sampling risk" in message]
