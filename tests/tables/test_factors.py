import numpy as np
import pytest

from longevity.errors import LongevityWarning
from longevity.tables import Experience, LifeTable, experience_factors, published_table

TABLE = published_table("hfr")
AGES = np.arange(60, 90)


def fund(deaths, exposure, first_age=60):
    return Experience(deaths=deaths, exposure=exposure, first_age=first_age, first_year=2020, sex="female")


def test_the_scaled_table_expects_exactly_the_actual_deaths():
    exposure = np.full((30, 3), 400.0)
    deaths = np.random.default_rng(1).poisson(0.8 * exposure * TABLE.rates[AGES, None])
    result = experience_factors(fund(deaths, exposure), TABLE)
    assert 1200 * TABLE.scaled(result.factors).rates[AGES].sum() == pytest.approx(deaths.sum())
    assert list(result.to_frame().reset_index()) == ["age", "factor", "lower", "upper", "sex"]
    assert result.plot().axes


def test_the_interval_is_garwoods():
    # The tabulated 95% limits for 10 Poisson events are 4.795 and 18.390.
    band = experience_factors(fund([[10]], [[1000]]), LifeTable.from_rates([0.02])).bands.iloc[0]
    assert 20 * band[["ratio", "lower", "upper"]].to_numpy() == pytest.approx([10, 4.795, 18.390], abs=5e-4)


def test_each_year_meets_its_own_rates():
    table = LifeTable.from_rates([[0.02, 0.01]], first_year=2020)
    assert experience_factors(fund([[2, 9]], [[100, 900]]), table).factors[60] == pytest.approx(1)


def test_thin_bands_merge():
    exposure = np.full((30, 1), 100.0)
    bands = experience_factors(fund(exposure * TABLE.rates[AGES, None], exposure), TABLE).bands
    assert bands[["first_age", "last_age"]].to_numpy().tolist() == [[60, 74], [75, 79], [80, 84], [85, 89]]
    assert (bands["expected"] >= 25).all()


def test_a_factor_of_zero_is_flagged():
    with pytest.warns(LongevityWarning, match="no deaths at ages 60-60"):
        assert experience_factors(fund([[0]], [[10]]), TABLE).upper[60] > 1
