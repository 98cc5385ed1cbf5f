"""The stated errors are honest: over many seeds, 95% intervals hold the truth and errors match the scatter."""

import numpy as np
import pytest
from scipy.stats import norm

import longevity as lg
from tests.books import LEE_CARTER, RATE, book, member

SEEDS = 60
LIFE = book(member(92))
SWAP = lg.CorridorSwap(sex="male", age=92, term=4, attachment=0.0, exhaustion=0.1, notional=0.2)
SAMPLERS = {"plain": (4096, {}), "antithetic": (4096, {"antithetic": True}), "sobol": (8192, {"sobol": True})}


def assert_honest(estimates, truth, name):
    """Allow what 60 seeds cannot tell from 95% and from a ratio of 1, at about three standard errors."""
    covered = np.mean([each.low <= truth <= each.high for each in estimates])
    stated = np.sqrt(np.mean([each.standard_error**2 for each in estimates]))
    assert covered >= 0.85, name
    assert 0.7 < stated / np.std([each.value for each in estimates]) < 1.45, name


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_statistics_of_a_lognormal_variable(sampler):
    (paths, options), spread, found = SAMPLERS[sampler], 0.36320 * np.sqrt(3), []
    for seed in range(SEEDS):
        scenarios = LEE_CARTER.simulate(paths, seed=seed, **options)
        values = np.exp(scenarios.factors(3)[2, 0] - LEE_CARTER.dynamics.central_path(3)[2, 0])
        sample = scenarios.sample
        found.append([sample.mean(values), sample.standard_deviation(values), sample.quantile(values, 0.995)])
    mean = np.exp(spread**2 / 2)
    truths = {
        "mean": mean,
        "deviation": mean * np.sqrt(np.expm1(spread**2)),
        "VaR": np.exp(norm.ppf(0.995) * spread),
    }
    for estimates, (name, truth) in zip(zip(*found, strict=True), truths.items(), strict=True):
        assert_honest(estimates, truth, name)


def figures(scenarios):
    principles = (
        lg.RiskNeutral(0.1),
        lg.EquivalentUtility(200.0),
        lg.SharpeRatio(0.2),
        lg.WangTransform(0.3),
    )
    capital = lg.longevity_capital(LIFE, scenarios, RATE, [SWAP])
    return {each.name: lg.price(SWAP, scenarios, RATE, each).premium for each in principles} | {
        (method, held): capital.scr(method, held)
        for method in ("one-year", "run-off")
        for held in ((), capital.names)
    }


def test_prices_and_tail_sampled_vars_with_and_without_a_hedge():
    truths = figures(LEE_CARTER.simulate(65_536, seed=SEEDS, sobol=True))
    found = [figures(LEE_CARTER.simulate(2048, seed=seed)) for seed in range(SEEDS)]
    for name, truth in truths.items():
        assert_honest([each[name] for each in found], truth.value, name)
