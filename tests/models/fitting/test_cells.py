from dataclasses import replace

import numpy as np
import pytest

from longevity.errors import InputError, LongevityWarning, collect_warnings
from longevity.models.fitting import fit_model
from tests.models.fitting.made_up import AGES, BASE, COHORT_SURFACE, INDEX, LEE_CARTER, changed, experience


def test_missing_and_unexposed_cells_get_no_weight_and_are_counted():
    data = changed(changed(experience(), np.s_[3:5, 7], deaths=np.nan), np.s_[9, :3], exposure=0)
    for name in ("lc", "lc-svd"):
        with pytest.warns(
            LongevityWarning, match="2 missing .*; 3 with zero exposure .*; 895 with fractional"
        ):
            fit = fit_model(name, data)
        assert fit.nobs == 895
        np.testing.assert_allclose(np.log(fit.part().fitted_rates), LEE_CARTER, atol=1e-7)


@pytest.mark.parametrize("name", ["lc", "apc", "cbd"])
def test_zero_deaths_keep_their_weight_in_a_small_country(name):
    data = experience(seed=1, exposure=120)
    with pytest.warns(LongevityWarning, match=r"\d+ with zero deaths \(kept\)"):
        fit = fit_model(name, data, clip=3)
    part = fit.part()
    assert fit.converged
    assert fit.nobs == 900 - 12
    assert part.fitted_deaths.sum() == pytest.approx((data.deaths * part.weights).sum(), rel=1e-7)


def test_an_observed_jump_off_never_projects_zero():
    data = changed(experience(seed=1), np.s_[4, -1], deaths=0)
    fitted = fit_model("lc", data).model.table()
    with pytest.warns(LongevityWarning, match="1 ages have no deaths"):
        observed = fit_model("lc", data, jump_off="observed").model.table()
    assert observed.q_at(64, 2050) == fitted.q_at(64, 2050) > 0
    assert observed.q_at(65, 2050) != fitted.q_at(65, 2050)


def test_an_open_last_age_is_left_to_the_closure():
    data = replace(changed(experience(), np.s_[-1], deaths=9e4), open_last_age=True)
    with pytest.warns(LongevityWarning, match="age 89 is an open age group, so its 30 cells"):
        fit = fit_model("lc", data)
    assert fit.nobs == 870
    assert fit.model.table().rates[29, 29] == pytest.approx(np.exp(LEE_CARTER[-1, -1]), rel=0.02)


def test_an_age_or_a_year_without_data_is_interpolated():
    data = changed(changed(experience(), np.s_[10], deaths=0), np.s_[:, 12], exposure=np.nan)
    with pytest.warns(LongevityWarning, match="Ages 70 take .* bridged over 2002"):
        fit = fit_model("lc", data)
    index = fit.part().period_indices["period"]
    assert fit.npar == 88 - 3
    assert index[2002] == pytest.approx((index[2001] + index[2003]) / 2)
    np.testing.assert_allclose(np.log(fit.part().fitted_rates[:, 0]), LEE_CARTER[:, 0], atol=1e-7)
    assert fit.model.dynamics.intercept[0] == pytest.approx(np.diff(INDEX).mean())


def test_a_cohort_without_deaths_is_forecast_instead_of_being_minus_infinity():
    data = changed(experience(LEE_CARTER + COHORT_SURFACE, seed=1), np.s_[0, -1], deaths=0)
    fit = fit_model("apc", data)
    assert fit.converged
    assert fit.part().cohort_effect.index[-1] == 1958
    assert fit.model.table().q_at(61, 2020) == pytest.approx(np.exp(LEE_CARTER[1, -1]), rel=0.25)


def test_more_deaths_than_lives_get_no_weight_under_the_logit_link():
    with pytest.warns(LongevityWarning, match="1 with more deaths than lives"):
        assert fit_model("cbd", changed(experience(), np.s_[5, 5], deaths=3e5)).nobs == 899


def test_five_year_age_groups_are_refused_by_name():
    with pytest.raises(InputError, match="five-year age groups"):
        fit_model("lc", changed(experience(), AGES % 5 > 0, deaths=np.nan))


def test_clean_data_give_no_warning():
    with collect_warnings() as messages:
        assert fit_model("lc", experience(seed=1)).model.last_year == 2019
    assert messages == []


def test_an_age_whose_rate_runs_away_is_named():
    surface = LEE_CARTER.copy()
    surface[3] = BASE[3] - 0.1 * INDEX
    with pytest.warns(LongevityWarning, match="ages 63 rise by over 2%"):
        _ = fit_model("lc", experience(surface, seed=1)).model


def test_sexes_on_different_grids_are_refused():
    with pytest.raises(InputError, match="share one grid"):
        fit_model("lc", [experience(), experience(sex="female", first_year=1991)])
