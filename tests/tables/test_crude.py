import numpy as np
import pytest

from longevity.errors import InputError, LongevityWarning
from longevity.tables import Experience, crude_table, crude_table_from_cohorts


def counts(deaths, exposure, **labels):
    return Experience(deaths=deaths, exposure=exposure, first_age=90, first_year=2020, **labels)


def test_years_are_pooled_by_counts_and_not_by_rates():
    data = counts([[1, 30]], [[100, 900]])
    assert crude_table(data).rates == pytest.approx([0.031])
    assert crude_table(data, (2020, 2020)).rates == pytest.approx([0.01])
    assert crude_table(counts([[1, 30]], [[100, 900]], exposure_kind="initial")).q == pytest.approx([0.031])


def test_a_cell_without_deaths_takes_its_exposure_with_it():
    with pytest.warns(LongevityWarning, match="1 cell"):
        assert crude_table(counts([[np.nan, 30]], [[100, 900]])).rates == pytest.approx([1 / 30])


def test_empty_top_ages_join_the_open_group():
    table = crude_table(counts([[10], [4], [0], [0]], [[50], [7], [1], [0]], open_last_age=True))
    assert table.rates == pytest.approx([0.2, 0.5])


def test_a_gap_in_the_exposure_is_refused():
    with pytest.raises(InputError, match="no exposure at age 91"):
        crude_table(counts([[1], [0], [1]], [[5], [0], [5]]))


def test_cohort_counts_give_back_the_q_that_made_them():
    q, births = np.array([0.02, 0.1, 0.3]), np.array([1000.0, 1500, 900, 1200, 2000, 700])
    entrants = np.outer(np.cumprod(np.r_[1, 1 - q[:-1]]), np.ones(4))
    entrants *= births[2 + np.arange(4) - np.arange(3)[:, None]]
    after = 0.6 * q[:, None] * entrants
    before = np.full((3, 4), 999.0)
    before[:, 1:] = 0.4 * q[:, None] * entrants[:, :-1]
    assert crude_table_from_cohorts(entrants - after, before, after).q == pytest.approx(q)
    doubled = crude_table_from_cohorts(entrants - after, before, after, births=2 * births[2:])
    assert doubled.q == pytest.approx([0.01, 0.1, 0.3])
