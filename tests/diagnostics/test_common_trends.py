import numpy as np
import pytest
from statsmodels.tsa.stattools import coint

from longevity.diagnostics import cointegration
from longevity.errors import InputError
from longevity.models.published import nl_male_2010
from longevity.tables import LifeTable
from tests.diagnostics.synthetic import lee_carter

AGES = [60, 70, 79]


def test_one_common_trend_is_found():
    result = cointegration(lee_carter(years=100, lives=1e6), AGES)
    assert result.unit_roots["order"].tolist() == [1, 1, 1]
    assert "3 of 3 pairs" in result.verdict
    assert "supports one common trend" in result.verdict


def test_separate_trends_are_not_and_the_statistics_match_statsmodels():
    data = lee_carter(years=100, lives=1e6, walks=20)
    result, logs = cointegration(data, AGES), np.log(data.deaths / data.exposure)
    assert "do not show the one common trend" in result.verdict
    for (age, on), test in result.pairs.iterrows():
        statistic, _, critical = coint(logs[age - 60], logs[on - 60], maxlag=test["lags"], autolag=None)
        assert result.matrix().loc[age, on] == pytest.approx(statistic)
        assert test["critical"] == pytest.approx(critical[1], abs=0.02)
        assert test["critical"] < result.unit_roots["critical_level"].min() - 0.4


def test_ages_without_a_trend_are_set_aside():
    noise = np.random.default_rng(1).normal(-4, 0.1, (3, 60))
    result = cointegration(LifeTable.from_rates(np.exp(noise), first_age=60, first_year=1950))
    assert result.unit_roots["order"].tolist() == [0, 0, 0]
    assert "says nothing here" in result.verdict


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (lee_carter(years=15), "at least 20 years"),
        (lee_carter(lives=30), "no deaths at age 60"),
        (LifeTable(q=[0.1]), "at least 20 years"),
        (nl_male_2010().table(last_year=2060), "exact step"),
    ],
)
def test_unsuitable_data_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        cointegration(data, AGES)
