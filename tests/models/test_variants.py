import numpy as np
import pytest

import longevity as lg
from longevity.models.variants import scaled, with_deviation, with_tables, with_trend, with_volatility
from longevity.tables.published import published_table
from tests.books import AG2014, LEE_CARTER, RATE, book

AGES, YEARS = np.arange(60, 100)[:, None], np.arange(2014, 2060)


def q(model, sex="male", **choices):
    return model.table(sex, **choices).q_at(AGES, YEARS)


def test_scaling_starts_in_its_year_and_compounds():
    twice = scaled(scaled(AG2014, 0.8), 0.5, from_year=2030)
    np.testing.assert_allclose(q(twice), q(AG2014) * np.where(YEARS < 2030, 0.8, 0.4))
    assert twice.assumptions["q_factor"] == pytest.approx(0.4)
    assert scaled(LEE_CARTER, 0.8).table().q_at(100, 2020) == 1


def test_twice_the_trend_gets_there_in_half_the_time():
    assert with_trend(LEE_CARTER, 2).table().q_at(70, 2020) == pytest.approx(
        LEE_CARTER.table().q_at(70, 2030)
    )


def test_volatility_scales_shocks_and_the_drifts_error():
    central = AG2014.dynamics.central_path(5)[:, :, None]
    once, twice = (
        model.simulate(8, parameter_risk=True).factors(5) - central
        for model in (AG2014, with_volatility(AG2014, 2))
    )
    np.testing.assert_allclose(twice, 2 * once, atol=1e-12)


def test_a_table_replaces_the_best_estimate_of_its_sex_alone():
    table = published_table("hfr")
    model = with_tables(AG2014, {"male": table})
    np.testing.assert_allclose(q(model), table.q_at(AGES, YEARS))
    np.testing.assert_array_equal(q(model, "female"), q(AG2014, "female"))


def test_a_table_with_a_base_year_takes_the_models_improvements():
    table, own = published_table("hfr"), q(AG2014)
    wanted = table.q_at(AGES) * own / own[:, YEARS == 2020]
    np.testing.assert_allclose(q(with_tables(AG2014, {"male": table}, 2020)), wanted)


def test_a_closed_table_closes_the_model_and_a_short_one_limits_its_ages():
    table = lg.LifeTable(q=[0.5, 0.5, 1.0], first_age=65)
    scenarios = with_tables(AG2014, {"male": table}).simulate(4)
    assert lg.best_estimate(book(), scenarios, 0.0).value == pytest.approx(0.75)
    with pytest.raises(lg.InputError, match="starts at age 65"):
        lg.price(lg.SurvivorSwap(sex="male", age=60, term=2), scenarios, RATE)


def test_a_table_that_starts_late_or_outlives_the_model_says_so():
    late = lg.LifeTable(q=np.full((100, 1), 0.1), first_year=2020)
    with pytest.warns(lg.LongevityWarning, match="starts in 2020"):
        model = with_tables(AG2014, {"male": late})
    np.testing.assert_allclose(q(model), np.where(YEARS < 2020, q(AG2014), 0.1))
    with pytest.raises(lg.InputError, match="outlives age 100"):
        with_tables(LEE_CARTER, {"male": published_table("hs")})


def test_a_deviation_is_an_autoregression_around_its_parent():
    model = with_deviation(AG2014, "fund", volatility=0.03, persistence=0.8, parent="europe")
    np.testing.assert_allclose(q(model, population="fund"), q(AG2014, population="europe"))
    fund, parent = (
        model.simulate(8192).rates("female", ages=(70, 70), years=(2014, 2023), population=name)[0]
        for name in ("fund", "europe")
    )
    wanted = 0.03 * np.sqrt(np.cumsum(0.64 ** np.arange(10)))
    np.testing.assert_allclose(np.log(fund / parent).std(axis=1), wanted, rtol=0.03)


@pytest.mark.parametrize(("name", "volatility"), [("europe", 0.01), ("fund", 3.0)])
def test_a_deviation_needs_a_new_name_and_a_decimal(name, volatility):
    with pytest.raises(lg.InputError, match=name):
        with_deviation(AG2014, name, volatility=volatility, persistence=0.9)
