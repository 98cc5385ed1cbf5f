import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from longevity.errors import InputError, LongevityWarning, collect_warnings
from longevity.tables import LifeTable, compare_tables, life_table_columns, published_table
from longevity.tables.fractional_ages import FRACTIONAL_ASSUMPTIONS
from longevity.tables.laws import Kannisto

HS = published_table("hs")
ASSUMPTIONS = st.sampled_from(FRACTIONAL_ASSUMPTIONS)
ANY_Q = st.lists(st.floats(0, 1), min_size=1, max_size=8)


@given(ANY_Q, st.floats(0, 9), ASSUMPTIONS)
def test_survival_starts_at_one_and_never_rises(q, age, assumption):
    survival = LifeTable(q=q).survival(age, np.linspace(0, 6, 145), assumption=assumption)
    assert survival[0] == 1
    assert (np.diff(survival) <= 1e-15).all()
    assert survival[-1] >= 0


@given(st.floats(0, 105), ASSUMPTIONS)
def test_two_half_years_multiply_to_the_year(age, assumption):
    half, year = HS.survival(age, [0.5, 1], assumption=assumption)
    assert year < half < 1
    assert half * HS.survival(age + 0.5, 0.5, assumption=assumption) == pytest.approx(year, rel=1e-12)


@pytest.mark.parametrize(
    ("assumption", "expected"), [("uniform", 0.91), ("constant-force", 0.8**0.5), ("balducci", 0.64 / 0.73)]
)
def test_a_quarter_year_follows_the_named_assumption(assumption, expected):
    assert LifeTable(q=[0.36]).survival(0, 0.25, assumption=assumption) == pytest.approx(expected)


def test_a_table_by_year_is_read_along_the_cohort():
    table = LifeTable(q=[[0.1, 0.2], [0.3, 0.4], [1, 1]], first_year=2020)
    assert table.survival(0, 2, 2020) == pytest.approx(0.9 * 0.6)
    assert table.cohort_life_expectancy(0, 2020) == pytest.approx(0.5 + 0.9 + 0.9 * 0.6)
    assert table.period_life_expectancy(0, 2020) == pytest.approx(0.5 + 0.9 + 0.9 * 0.7)
    with pytest.raises(InputError, match="Give a year"):
        table.period()
    with pytest.warns(LongevityWarning, match="ends in 2021"):
        table.cohort_life_expectancy(0, 2021)


def test_q_m_and_l_give_the_same_table():
    columns = life_table_columns(HS)
    assert LifeTable.from_rates(columns["mu"]).q == pytest.approx(HS.q)
    assert LifeTable.from_survivors(columns["l"]).q == pytest.approx(HS.q[:-1])
    with pytest.raises(InputError, match="age 62"):
        LifeTable.from_survivors([10, 8, 9], first_age=60)


def test_an_open_last_age_holds_all_later_years():
    table = LifeTable.from_rates([0.1, 0.2], first_age=89)
    columns = life_table_columns(table, radix=1000)
    assert columns["d"].sum() == pytest.approx(1000)
    assert columns.loc[90, "e"] == pytest.approx(1 / 0.2, rel=0.004)
    assert columns["L"].sum() / 1000 == pytest.approx(table.period_life_expectancy(89))
    assert life_table_columns(table.closed(90)).loc[90, "e"] == 0.5


def test_a_table_that_ends_early_warns_or_is_refused():
    with pytest.warns(LongevityWarning, match="ends at age 85"):
        LifeTable(q=HS.q[:86]).period_life_expectancy(65)
    with pytest.raises(InputError, match="Extend or close"):
        LifeTable(q=HS.q[:50]).period_life_expectancy(20)
    with collect_warnings() as messages:
        life_table_columns(HS)
        life_table_columns(LifeTable(q=HS.q[:86]).closed())
    assert not messages


def test_extension_continues_a_kannisto_table_exactly():
    whole = Kannisto(a=2e-5, b=0.105).table()
    assert LifeTable(q=whole.q[60:91], first_age=60).extended().q == pytest.approx(whole.q[60:])
    with pytest.raises(InputError, match="cannot be extended"):
        whole.closed(100).extended()


def test_scaling_takes_the_nearest_factor_and_keeps_a_closed_table_closed():
    table = LifeTable(q=[0.1, 0.2, 0.3, 0.8, 1.0])
    assert table.scaled(pd.Series({1: 0.5, 2: 2.0})).q == pytest.approx([0.05, 0.1, 0.6, 1, 1])
    assert table.scaled(0.5).q[-1] == 1
    with pytest.raises(InputError, match="not negative"):
        table.scaled(-1)


def test_a_comparison_finds_the_ages_where_mortality_rose():
    factors = pd.Series(0.9, index=HS.ages)
    factors.loc[15:20], factors.loc[70] = 1.1, 1.2
    later = HS.scaled(factors)
    comparison = compare_tables(HS, LifeTable(q=later.q[10:], first_age=10))
    frame = comparison.to_frame()
    assert comparison.mortality_rose == ((15, 20), (70, 70))
    assert frame["ratio"].to_numpy() == pytest.approx(factors.loc[10:].to_numpy())
    change = later.period_life_expectancy(65) - HS.period_life_expectancy(65)
    assert frame.loc[65, "change_in_e"] == pytest.approx(change)
    assert comparison.plot().axes
