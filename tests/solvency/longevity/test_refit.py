"""The one-year view by refitting, against fits from scratch on the longer history."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.stats import norm

import longevity as lg
from longevity.models.variants import scaled, with_trend
from longevity.solvency.longevity.position import position
from tests import plain
from tests.books import AG2014, RATE, book, experience, fitted

SETTINGS = lg.CapitalSettings(one_year="refit", refit_paths=256, projection_paths=256, projection_dates=4)


def capital(model, *hedges, today=None, **changes):
    scenarios = model.simulate(256, sobol=True, valuation_date=today)
    return lg.longevity_capital(book(), scenarios, RATE, hedges, settings=replace(SETTINGS, **changes))


def test_with_exact_deaths_the_scr_is_the_loss_after_a_fresh_fit_on_the_worst_year():
    (data,) = experience("male")
    data = replace(data, deaths=1e4 * data.deaths, exposure=1e4 * data.exposure)
    model = lg.fit_model("lc", data).model
    shocks = np.zeros((66, 1, 1))
    shocks[0] = -norm.ppf(0.995) * np.sign(model.dynamics.shock_loading)
    first = plain.mu_cube(model, plain.factor_paths(model.dynamics, shocks), "male")[:, :1]
    longer = replace(
        data,
        deaths=np.column_stack([data.deaths, data.exposure[:, -1] * first[55:96, 0, 0]]),
        exposure=np.column_stack([data.exposure, data.exposure[:, -1]]),
    )
    again = lg.fit_model("lc", longer).model
    later = plain.mu_cube(again, plain.central_factors(again, 65), "male")
    after = plain.present_values(book(), {"male": 1 - np.exp(-np.hstack([first, later]))}, RATE)
    before = plain.present_values(book(), plain.q_cubes(model, plain.central_factors(model, 66)), RATE)
    assert capital(model).scr("one-year").value == pytest.approx((after - before)[0], rel=0.02)


@pytest.mark.parametrize(
    ("name", "change", "quiet_years"),
    [
        ("lc", lambda model: model, 0),
        ("lc", lambda model: model, 4),
        ("cbd", lambda model: model, 0),
        ("lc", lambda model: scaled(model, 0.7), 0),
    ],
    ids=["plain", "quiet years", "logit", "scaled"],
)
def test_a_refit_is_unbiased_and_near_the_drift_view(name, change, quiet_years):
    model = change(fitted(name, "male"))
    found = capital(model, today=date(model.last_year + 1 + quiet_years, 1, 1), refit_paths=128)
    simulated, drift = found.position("one-year"), found.net_loss("one-year", np.zeros(0), one_year="drift")
    assert abs(simulated.sample.average(simulated.loss)) < 0.1 * drift.value
    assert found.scr("one-year").value == pytest.approx(drift.value, rel=0.25)


def test_the_projection_starts_at_the_refit_and_an_indemnity_swap_follows_it():
    found = capital(fitted("lc", "male"), lg.IndemnitySwap(notional=0.75), refit_paths=64)
    scr = found.scr("one-year").value
    assert found.projection("one-year")[0] == pytest.approx(scr)
    assert found.scr("one-year", found.names).value == pytest.approx(scr / 4)
    np.testing.assert_allclose(
        found.projection("one-year", found.names), found.projection("one-year") / 4, atol=1e-8
    )


def test_a_published_model_or_a_changed_trend_cannot_be_fitted_again():
    for model in (AG2014, with_trend(fitted("lc", "male"), 1.5)):
        with pytest.raises(lg.InputError, match='one_year = "refit"'):
            capital(model).scr("one-year")


def test_an_index_hedge_is_valued_on_the_refitted_model_too():
    (data,) = experience("male")
    small = lg.fit_model("lc", replace(data, deaths=data.deaths / 10, exposure=data.exposure / 10)).model
    matching = lg.SurvivorSwap(sex="male", age=65, term=65)
    found = capital(small, matching, lg.Hedge(lg.IndemnitySwap(), valuation="simulated"))
    for name in found.names:
        assert found.scr("one-year", [name]).value < 0.02 * found.scr("one-year").value


def test_between_year_ends_a_refit_on_exact_deaths_is_the_drift_view_on_every_path():
    (data,) = experience("male")
    model = lg.fit_model("lc", replace(data, deaths=1e4 * data.deaths, exposure=1e4 * data.exposure)).model
    found = capital(model, today=date(model.last_year + 1, 9, 1), refit_paths=16)
    refit, drift = (found.position("one-year", one_year=view).loss for view in ("refit", "drift"))
    np.testing.assert_allclose(refit, drift[:16], atol=0.005 * drift.std())


def test_paths_without_a_finite_value_are_refused():
    def explosive(block):
        lost = replace(block, shocks=lambda years: np.nan * block.shocks(years))
        return lost, lost

    with pytest.raises(lg.ConvergenceError, match="8 of 8 paths have no finite value"):
        position(book(), [], AG2014.simulate(8), lg.flat_curve(RATE), horizon=1, outlook=explosive)
