from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from longevity.diagnostics import compare_models, residuals
from longevity.errors import ConvergenceError, InputError, LongevityWarning
from longevity.models.fitting import fit_model
from tests.diagnostics.synthetic import lee_carter

PLAIN, WAVY = lee_carter(), lee_carter(cohort=0.08)


def test_the_true_model_leaves_only_chance():
    found = residuals(fit_model("lc", PLAIN))
    # The dispersion's standard error is sqrt(2 / 722) = 0.053.
    assert found.dispersion == pytest.approx(1, abs=0.16)
    assert 0.02 < found.beyond_two < 0.07
    assert "No marked cohort pattern" in found.verdict
    cells = found.to_frame()
    assert cells.loc[("male", 63, 1985), "actual"] == PLAIN.deaths[3, 5]
    assert cells["expected"].sum() == pytest.approx(PLAIN.deaths.sum())


def test_a_missing_cohort_effect_shows_along_the_diagonals():
    found = residuals(fit_model("lc", WAVY))
    assert found.cohort_share > 0.5
    assert "try a cohort effect" in found.verdict
    assert "times as much as chance" in found.verdict


def test_cells_without_weight_are_left_out():
    cells = residuals(fit_model("lc", PLAIN, clip=3)).to_frame()
    assert len(cells) == 800 - 12
    assert np.isfinite(cells).all(axis=None)


@pytest.mark.parametrize(("data", "best", "rejected"), [(PLAIN, "lc", False), (WAVY, "rh", True)])
def test_the_true_model_wins(data, best, rejected):
    fits = [fit_model("lc", data), fit_model("rh", data, hunt_villegas=True)]
    comparison = compare_models(fits)
    (test,) = comparison.tests.itertuples()
    assert comparison.best == best
    assert comparison.ranking.loc["rh", ["aic", "bic"]].tolist() == pytest.approx([fits[1].aic, fits[1].bic])
    assert test.statistic == pytest.approx(fits[0].deviance - fits[1].deviance)
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, fits[1].npar - fits[0].npar))
    assert (test.p_value < 0.01) == rejected


def test_different_links_and_cells_are_scored_on_one_likelihood():
    fits = [fit_model("lc", PLAIN), fit_model("cbd", PLAIN), fit_model("m6", PLAIN, clip=2)]
    with pytest.warns(LongevityWarning, match="cbd is not tested against m6"):
        comparison = compare_models(fits)
    shared = fits[2].part().weights > 0
    for fit in fits:
        plain = stats.poisson.logpmf(PLAIN.deaths, PLAIN.exposure * fit.part().fitted_rates)[shared].sum()
        assert comparison.ranking.loc[fit.name, "loglik"] == pytest.approx(plain)
    assert set(comparison.ranking["nobs"]) == {794}
    assert comparison.tests.empty


def test_fits_to_different_data_are_not_ranked():
    with pytest.raises(InputError, match="different data"):
        compare_models([fit_model("lc", PLAIN), fit_model("apc", PLAIN, ages=(60, 75))])


def test_a_failed_fit_is_never_ranked():
    failed = replace(fit_model("apc", WAVY), fault="It sits on a ridge.")
    with pytest.warns(LongevityWarning, match="apc is left out"):
        comparison = compare_models([fit_model("lc", WAVY), failed])
    assert list(comparison.ranking.index) == ["lc"]
    for use in (residuals, lambda fit: compare_models([fit])):
        with pytest.raises(ConvergenceError, match="ridge"):
            use(failed)
