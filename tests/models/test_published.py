from importlib import resources

import numpy as np
import pandas as pd
import pytest

import longevity as lg
from tests.books import AG2014, LEE_CARTER


def printed(name):
    return pd.read_csv(resources.files("longevity.models") / "data" / f"{name}.csv")


@pytest.mark.parametrize("sex", ["male", "female"])
def test_ag2014_follows_its_published_equations(sex):
    ages = printed("ag2014-age-parameters").query("sex == @sex")
    dynamics = printed("ag2014-dynamics").set_index("sex").loc[sex]
    trend, deviation = dynamics.K_2013 + 30 * dynamics.theta, dynamics.kappa_2013 * dynamics.a**30
    europe = np.exp(ages.A + ages.B * trend).to_numpy()
    mu = europe * np.exp(ages.alpha + ages.beta * deviation).to_numpy()
    weights = 1 / 11 + np.outer(np.arange(91, 121) - 85, np.arange(80, 91) - 85) / 110
    closed = 1 / (1 + np.exp(-weights @ np.log(mu[80:] / (1 - mu[80:]))))
    np.testing.assert_allclose(AG2014.table(sex).period(2043).rates, [*mu, *closed], rtol=1e-12)
    np.testing.assert_allclose(AG2014.table(sex, population="europe").period(2043).rates[:91], europe)


@pytest.mark.parametrize("correlation", [-1.0, 0.0, 0.9, 1.0])
def test_the_sex_correlation_keeps_each_sexs_own_law(correlation):
    root = lg.ag2014(correlation).dynamics.shock_loading
    covariance, rows = root @ root.T, printed("ag2014-dynamics").set_index("sex")
    for first, row in ((0, rows.loc["male"]), (2, rows.loc["female"])):
        wanted = [[row.var_epsilon, row.covariance], [row.covariance, row.var_delta]]
        np.testing.assert_allclose(covariance[first : first + 2, first : first + 2], wanted, rtol=1e-7)
    assert covariance[0, 2] == pytest.approx(correlation * np.sqrt(rows.var_epsilon.prod()), abs=1e-7)


def test_an_impossible_correlation_is_refused():
    with pytest.raises(lg.InputError, match="from -1 to 1"):
        lg.ag2014(1.1)


def test_the_thesis_model_drifts_from_its_last_index_and_closes_at_100():
    ages, index = printed("nl-male-lee-carter-ages"), printed("nl-male-lee-carter-years").k
    table = LEE_CARTER.table()
    for year, level in ((1950, index[0]), (2020, index.iloc[-1] - 10 * 0.16835)):
        np.testing.assert_allclose(table.period(year).rates[:-1], np.exp(ages.a + ages.b * level))
        assert table.q_at(100, year) == 1
    assert (ages.b**2).sum() == pytest.approx(1, abs=0.01)
