import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from longevity.errors import ConvergenceError, InputError
from longevity.models import ag2014, fit_model
from longevity.models.fitting import scoring
from longevity.models.variants import with_trend
from longevity.scenarios.bootstrap import bootstrap, deaths_with_residuals
from longevity.scenarios.execution import Runner
from tests.models.fitting.made_up import LEE_CARTER, arguments, experience

SERIAL = Runner(workers=1)


def levels(models):
    return np.array([model.surfaces[0].predictors[0].base for model in models])


def drifts(model):
    return np.array([sample.dynamics.intercept[0] for sample in model.bootstrap])


@pytest.fixture(scope="module")
def model():
    return fit_model("lc", experience(seed=1)).model


@pytest.mark.parametrize("method", ["semiparametric", "residual"])
def test_the_spread_is_the_poisson_standard_error(model, method):
    samples = levels(bootstrap(model, 100, method=method, runner=SERIAL).bootstrap)
    standard_error = experience().deaths.sum(axis=1) ** -0.5
    assert np.mean(samples.std(axis=0) / standard_error) == pytest.approx(1, abs=0.1)
    assert np.abs((samples.mean(axis=0) - levels([model])) / standard_error).max() < 0.5


def test_only_the_residual_bootstrap_sees_overdispersion():
    noise = np.random.default_rng(1).normal(0, 0.05, LEE_CARTER.shape)
    noisy = fit_model("lc", experience(LEE_CARTER + noise, seed=1)).model
    poisson, residual = (
        levels(bootstrap(noisy, 30, method=method).bootstrap).std(axis=0).mean()
        for method in ("semiparametric", "residual")
    )
    assert residual > 2 * poisson


def test_the_drifts_own_error_is_included_unless_turned_off(model):
    dynamics = model.dynamics
    standard_error = dynamics.shock_loading[0, 0] / np.sqrt(29)
    with_error = drifts(bootstrap(model, 300, runner=SERIAL))
    assert with_error.std() == pytest.approx(standard_error, rel=0.15)
    assert with_error.mean() == pytest.approx(dynamics.intercept[0], abs=standard_error / 50)
    assert drifts(bootstrap(model, 20, drift_error=False)).std() < standard_error / 10


def test_parameter_risk_widens_the_scenarios(model):
    sampled = bootstrap(model, 40)
    plain, risky = (
        sampled.simulate(20_000, parameter_risk=on).factors(40)[-1, 0].std() for on in (False, True)
    )
    assert risky / plain == pytest.approx(np.sqrt(1 + 40 / 29), rel=0.2)


class Pickling(ThreadPoolExecutor):
    def map(self, task, items):
        return super().map(pickle.loads(pickle.dumps(task)), items)


def test_samples_depend_on_the_seed_alone(model):
    serial = drifts(bootstrap(model, 45, seed=3, runner=SERIAL))
    with Pickling(2) as executor:
        np.testing.assert_array_equal(
            drifts(bootstrap(model, 45, seed=3, runner=Runner(executor=executor))), serial
        )
    assert len(set(serial) | set(drifts(bootstrap(model, 4, seed=4)))) == 49


@pytest.mark.parametrize("name", ["li-lee", "elcc", "m7", "lc-by-cause"])
@pytest.mark.parametrize("method", ["semiparametric", "residual"])
def test_other_models_give_samples_near_their_own_fit(name, method):
    data, options = arguments(name)
    fitted = bootstrap(fit_model(name, data, **options).model, 2, method=method, drift_error=False)
    for sample in fitted.bootstrap:
        assert sample.dynamics.names == fitted.dynamics.names
        assert 0 < np.abs(sample.central_q(1, 1)[60:90] / fitted.central_q(1, 1)[60:90] - 1).max() < 0.2


def test_residuals_turn_back_into_deaths():
    deaths, expected = (
        np.array([1e-3, 0.5, 3.0, 40.0, 7.0, 1e5]),
        np.array([2.0, 2.0, 0.1, 55.0, 7.0, 99_900.0]),
    )
    residuals = np.sign(deaths - expected) * np.sqrt(
        2 * (deaths * np.log(deaths / expected) - deaths + expected)
    )
    np.testing.assert_allclose(deaths_with_residuals(expected, residuals), deaths, rtol=1e-6)
    assert deaths_with_residuals(np.array([0.5]), np.array([-3.0])) == 0


def test_samples_that_do_not_converge_are_never_used(model, monkeypatch):
    monkeypatch.setattr(scoring, "MAX_STEPS", 1)
    with pytest.raises(ConvergenceError, match="4 of 4 bootstrap samples"):
        bootstrap(model, 4)


def test_a_model_without_data_or_changed_since_its_fit_is_refused(model):
    with pytest.raises(InputError, match="does not hold deaths"):
        bootstrap(ag2014())
    with pytest.raises(InputError, match="Bootstrap first"):
        bootstrap(with_trend(model, 1.5))
