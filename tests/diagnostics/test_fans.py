from datetime import date

import numpy as np
import pytest
from scipy import stats

from longevity.diagnostics import life_expectancy_fan, rate_fan
from longevity.models.fitting import fit_model
from longevity.models.published import ag2014
from tests.diagnostics.synthetic import lee_carter


def test_a_lee_carter_fan_is_lognormal_and_starts_from_the_fitted_past():
    fit = fit_model("lc", lee_carter())
    part, fan = fit.part(), rate_fan(fit.model.simulate(20_000), age=70, years=16, paths=20_000)
    deviation = part.loadings.loc[70, "period"] * part.period_indices["period"].diff().std() * np.sqrt(16)
    found = np.log(fan.quantiles.loc[2035] / fan.best_estimate[2035]) / deviation
    assert found.to_numpy() == pytest.approx(stats.norm.ppf(fan.quantiles.columns), abs=0.06)
    assert fan.best_estimate.loc[:2019].to_numpy() == pytest.approx(part.fitted_rates[10])


@pytest.mark.parametrize(("kind", "published"), [("period", 62.73), ("cohort", 67.55)])
def test_a_life_expectancy_fan_surrounds_the_published_figure(kind, published):
    scenarios = ag2014().simulate(1_000_000, valuation_date=date(2056, 1, 1))
    fan = life_expectancy_fan(scenarios, "male", 25, years=9, kind=kind, paths=500)
    row = fan.to_frame().loc[2064]
    assert fan.paths == 500
    assert row["best estimate"] == pytest.approx(published, abs=0.005)
    assert row["2.5%"] < row["25.0%"] < published < row["75.0%"] < row["97.5%"]
