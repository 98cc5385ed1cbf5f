from dataclasses import replace

import numpy as np
import pytest

from longevity.diagnostics import backtest
from longevity.errors import InputError
from longevity.models.fitting import LeeCarter, fit_model
from tests.diagnostics.synthetic import lee_carter

DATA = lee_carter()


def changed_after(data, year, factor):
    return replace(data, deaths=np.where(data.years > year, factor * data.deaths, data.deaths))


def test_the_forecast_is_the_random_walk_from_the_last_fitted_year():
    part = fit_model("lc", DATA, years=(1980, 2009)).part()
    index = part.period_indices["period"].to_numpy()
    expected = np.exp(
        part.base[65] + part.loadings.loc[65, "period"] * (index[-1] + 7 * np.diff(index).mean())
    )
    cells = backtest(LeeCarter(), DATA, (1980, 2009), paths=100).cells.set_index(["age", "year"])
    assert cells.loc[(65, 2016), "forecast"] == pytest.approx(expected)
    assert cells.loc[(65, 2016), "observed"] == DATA.deaths[5, 36] / 50_000
    assert cells.loc[(65, 2016), "horizon"] == 7


@pytest.mark.parametrize("lives", [2_000, 1e6])
def test_intervals_cover_as_intended_when_the_model_is_true(lives):
    tests = [
        backtest(
            "lc", lee_carter(seed, ages=8, lives=lives), (1980, 2009), horizon=3, paths=300, confidence=0.8
        )
        for seed in range(60)
    ]
    coverage = np.array([test.overall["coverage"] for test in tests])
    if lives > 1e5:
        assert coverage.mean() == pytest.approx(0.8, abs=3 * coverage.std() / np.sqrt(60))
    else:
        # Noise in a small population's index passes for volatility, which errs on the wide side.
        assert 0.8 < coverage.mean() < 0.97


def test_the_held_out_years_reach_the_errors_but_never_the_forecast():
    group = lee_carter(lives=1e6)
    plain, halved = (
        backtest(
            "li-lee",
            changed_after(DATA, 2009, factor),
            (1980, 2009),
            group=changed_after(group, 2009, factor),
            group_years=(1980, 2019),
            bridge=[2000, 2015],
            paths=100,
        )
        for factor in (1, 0.5)
    )
    assert halved.cells[["forecast", "lower", "upper"]].equals(plain.cells[["forecast", "lower", "upper"]])
    assert halved.overall["actual_over_expected"] == pytest.approx(plain.overall["actual_over_expected"] / 2)
    assert "fewer deaths" in halved.verdict
    assert "too narrow" in halved.verdict


@pytest.mark.parametrize(("window", "first"), [("rolling", 1983), ("expanding", 1980)])
def test_a_moving_window_repeats_the_fixed_test_from_each_origin(window, first):
    moving = backtest("lc", DATA, (1980, 2014), window=window, horizon=3, paths=100)
    fixed = backtest("lc", DATA, (first, 2017), paths=100)
    assert moving.to_frame()["cells"].tolist() == [100, 80, 60]
    assert moving.to_frame("origin").loc[2017].to_dict() == pytest.approx(fixed.overall)


def test_causes_of_death_are_tested_as_their_sum():
    other = lee_carter(2)
    test = backtest("lc-by-cause", {"cancer": DATA, "other": other}, (1980, 2014), paths=100)
    assert test.cells["observed"].sum() * 50_000 == pytest.approx((DATA.deaths + other.deaths)[:, 35:].sum())
    assert list(test.to_frame("part").index) == ["male"]


def test_a_backtest_needs_years_to_hold_out():
    with pytest.raises(InputError, match="End the fit before the test"):
        backtest("lc", DATA, (1980, 2019))
