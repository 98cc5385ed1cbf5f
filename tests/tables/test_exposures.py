import numpy as np
import pytest

from longevity.errors import InputError
from longevity.tables.exposures import experience_from_cohort_deaths, experience_from_triangles


def test_triangles_give_the_time_lived_by_simulated_lives():
    rng = np.random.default_rng(1)
    born = rng.uniform(-3, 1, 2_000_000)
    died = born + rng.exponential(10, len(born))
    ages = np.arange(3)[:, None]
    population = [[((np.floor(t - born) == x) & (died > t)).sum() for t in (0, 1)] for x in range(3)]
    here = (np.floor(died - born) == ages) & (np.floor(died) == 0)
    lower, upper = ((here & (np.floor(born) == -ages - older)).sum(axis=1, keepdims=True) for older in (0, 1))
    lived = (np.minimum(np.minimum(died, 1), born + ages + 1) - np.maximum(born + ages, 0)).clip(min=0)
    data = experience_from_triangles(population, lower, upper, first_age=0, first_year=2000)
    np.testing.assert_allclose(data.exposure[:, 0], lived.sum(axis=1), rtol=2e-3)
    np.testing.assert_array_equal(data.deaths[:, 0], here.sum(axis=1))


def test_cohort_deaths_follow_the_ag_formulas():
    data = experience_from_cohort_deaths(
        [[1000, 1020], [990, 996], [980, 985]], [[30], [12], [6]], first_age=0, first_year=2020
    )
    assert data.deaths[:, 0].tolist() == [30 + 12 / 2, (12 + 6) / 2]
    assert data.exposure[:, 0] == pytest.approx([1010 + (30 - 12 / 2) / 6, 993 + (12 - 6) / 12])


def test_only_the_newborn_all_die_at_one_age():
    data = experience_from_cohort_deaths([[1000, 1020]], [[30], [12]], first_age=60, first_year=2020)
    assert (data.deaths[0, 0], data.exposure[0, 0]) == (21, 1011.5)


def test_a_population_without_its_closing_year_is_refused():
    with pytest.raises(InputError, match="one more year"):
        experience_from_triangles([[1000]], [[5]], [[5]], first_age=0, first_year=2020)
