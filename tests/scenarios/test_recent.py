"""What is kept between passes is what would be computed, and the work is shared out evenly."""

import datetime as dt
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.stats import qmc

import longevity as lg
from longevity.instruments.instrument import Basis
from longevity.models import scaled
from longevity.models.variants import with_volatility
from longevity.scenarios.recent import RECENT, Recent
from longevity.scenarios.sampling import SOBOL_DIRECTIONS, Tail
from longevity.scenarios.sobol import BITS, sobol_points
from longevity.solvency.longevity.stress import Stress


def test_the_array_unused_for_longest_leaves_first():
    recent, made = Recent(most_bytes=160_000), []
    for key in "abacab":
        recent.get(key, lambda key=key: made.append(key) or np.zeros(10_000))
    assert (made, recent.bytes) == (list("abcb"), 160_000)


def test_a_longer_array_takes_the_place_of_a_shorter_one():
    recent = Recent(most_bytes=1_000_000)
    lengths = [len(recent.get("a", lambda rows=rows: np.zeros((rows, 10_000)), rows)) for rows in (5, 9, 2)]
    assert (lengths, recent.bytes) == ([5, 9, 9], 720_000)


def test_small_arrays_cannot_pile_up():
    recent, made = Recent(most_bytes=2**20), []
    for key in [*range(17), 16, 1, 0]:
        recent.get(key, lambda key=key: made.append(key) or np.zeros(1))
    assert made == [*range(17), 0]


def blocks():
    """Blocks that differ in one thing each."""
    model = lg.ag2014()
    base, shocks = model.simulate(64), model.dynamics.shocks
    older = [
        replace(each, predictors=(replace(each.predictors[0], base=each.predictors[0].base + 0.1),))
        for each in model.surfaces
    ]
    for scenarios in (
        base,
        base.limited(40),
        base.afresh(3),
        base.under(scaled(base.model, 0.8)),
        base.under(with_volatility(base.model, 2)),
        base.under(replace(base.model, surfaces=tuple(older))),
        base.under(replace(base.model, surfaces=tuple(replace(s, closure=(75, 90)) for s in model.surfaces))),
        model.simulate(64, valuation_date=dt.date(2014, 5, 17)),
        *(replace(base, **{flag: True}) for flag in ("antithetic", "sobol", "parameter_risk")),
        replace(base, seed=base.seed + 1),
        replace(base, shift=np.full(shocks, 0.1)),
        *(replace(base, tail=Tail(np.eye(2 * shocks)[shocks], shift)) for shift in (1.0, 2.0)),
    ):
        block = scenarios.block(0)
        yield from (block, block.known_at(4), block.known_at(5), block.quiet_until(4), block.quiet_until(5))
        yield from (block.known_at(4, learn=True, random=random) for random in (False, True))
    yield from (model.simulate(2048).block(index) for index in (0, 1))


def test_no_block_is_given_the_rates_of_another(monkeypatch):
    def rates():
        asked = [("male", [70, 85], True), ("female", [70, 85], True), ("male", [70, 85], False)]
        return [
            block.rates(sex, ages, range(12), cohort=cohort, keep=True)
            for block in blocks()
            for sex, ages, cohort in asked
        ]

    first, again = rates(), rates()
    monkeypatch.setattr(RECENT, "get", lambda key, make, rows=0: make())
    for *kept, afresh in zip(first, again, rates(), strict=True):
        np.testing.assert_array_equal(kept, [afresh, afresh])


def test_no_swap_is_given_the_index_of_another(monkeypatch):
    model, terms = lg.ag2014(), {"sex": "male", "age": 70, "term": 4, "attachment": 0.0, "exhaustion": 0.3}
    tables = {"male": model.table("male")}
    swaps = [lg.CorridorSwap(**terms | other) for other in ({}, {"age": 71}, {"fixed": tables})]
    swaps += [lg.CorridorSwap(**terms, settlement=True, settlement_age=age) for age in (76, 78)]
    dated = [model.simulate(64, valuation_date=dt.date(2014, month, 1)) for month in (1, 7)]
    dated.append(dated[1].under(scaled(dated[1].model, 1.1)))

    def payments():
        found = []
        for factor, scenarios, swap, rate in product((1.0, 1.2), dated, swaps, (0.01, 0.03)):
            tables["male"] = scaled(model, factor).table("male", last_year=2020)
            basis = Basis(scenarios, lg.flat_curve(rate))
            for paths in (*dated[:2], Stress(factor=0.8).on(scenarios)):
                found.append(swap.payments(paths.block(0), basis))
        return found

    kept = payments()
    monkeypatch.setattr(RECENT, "get", lambda key, make, rows=0: make())
    np.testing.assert_array_equal(kept, payments())


def test_a_second_pass_under_a_stress_makes_no_factors():
    scenarios = lg.ag2014().simulate(64, seed=77)
    first, second = (each.block(0) for each in (scenarios, scenarios.under(scaled(scenarios.model, 0.8))))
    rates = [block.rates("male", 65, range(10), keep=True) for block in (first, second)]
    assert ("factors" in first.memo, "factors" in second.memo) == (True, False)
    np.testing.assert_allclose(np.expm1(-rates[1]), 0.8 * np.expm1(-rates[0]))


@pytest.mark.parametrize(
    ("seed", "dimensions", "count"), [(0, 1, 32), (7, 4, 512), (2**62, SOBOL_DIRECTIONS + 1, 1024)]
)
def test_the_sobol_points_are_scipys(seed, dimensions, count):
    theirs = qmc.Sobol(dimensions, bits=BITS, rng=np.random.default_rng(seed)).random(count)
    np.testing.assert_array_equal(sobol_points(seed, dimensions, count), theirs.T * 2**BITS)


@pytest.mark.parametrize(("items", "messages"), [(0, 0), (1, 1), (20, 2), (98, 8), (20_000, 64)])
def test_an_executor_gets_few_messages_and_the_outcomes_keep_their_order(items, messages):
    seen = []
    with ThreadPoolExecutor(2) as pool:
        runner = lg.Runner(workers=2, executor=pool, progress=lambda *_: seen.append(None))
        assert runner.map(abs, range(items), "") == list(range(items))
    assert len(seen) == messages
