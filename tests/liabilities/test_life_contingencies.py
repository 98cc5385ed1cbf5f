import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from longevity.errors import InputError
from longevity.liabilities.life_contingencies import (
    annuity,
    assurance,
    commutation_columns,
    equivalent_selection,
    pure_endowment,
)
from longevity.tables import LifeTable, Makeham, published_table, select_table
from longevity.tables.fractional_ages import FRACTIONAL_ASSUMPTIONS

HS = published_table("hs")
OPEN = LifeTable(q=HS.q[:91])


@pytest.mark.parametrize("table", [HS, OPEN, OPEN.closed(), HS.scaled(0.5)])
@pytest.mark.parametrize("assumption", FRACTIONAL_ASSUMPTIONS)
@pytest.mark.parametrize(("age", "frequency"), [(0, 1), (65.3, 12), (90, 4)])
def test_an_assurance_at_zero_interest_is_one(table, assumption, age, frequency):
    assert assurance(table, age, 0.0, frequency=frequency, assumption=assumption) == pytest.approx(
        1, abs=1e-12
    )


def test_the_standard_ultimate_life_table_at_five_percent():
    # Dickson, Hardy and Waters: mu = 0.00022 + 2.7e-6 * 1.124^x.
    table = Makeham(s=np.exp(-0.00022), g=np.exp(-2.7e-6 / np.log(1.124)), c=1.124).table()
    assert annuity(table, 65, 0.05) == pytest.approx(13.5498, abs=5e-5)
    assert assurance(table, 65, 0.05) == pytest.approx(0.35477, abs=5e-6)


def test_monthly_values_follow_the_closed_forms_for_uniform_deaths():
    i, d = 0.04, 0.04 / 1.04
    i12, d12 = 12 * (1.04 ** (1 / 12) - 1), 12 * (1 - 1.04 ** (-1 / 12))
    monthly = (i * d * annuity(HS, 60, i) - (i - i12)) / (i12 * d12)
    assert annuity(HS, 60, i, frequency=12) == pytest.approx(monthly)
    assert annuity(HS, 60, i, frequency=12, timing="arrears") == pytest.approx(monthly - 1 / 12)
    assert assurance(HS, 60, i, frequency=12) == pytest.approx(i / i12 * assurance(HS, 60, i))


@pytest.mark.parametrize("age", [15, 40, 60])
def test_a_monthly_annuity_deferred_fifty_years_is_positive(age):
    deferred = annuity(HS, age, 0.04, frequency=12, deferral=50)
    later = pure_endowment(HS, age, 0.04, term=50) * annuity(HS, age + 50, 0.04, frequency=12)
    assert deferred > 0
    assert deferred == pytest.approx(later, rel=1e-9, abs=0)


def test_growth_acts_as_a_lower_rate_and_zero_growth_is_level():
    table = HS.scaled(0.8)
    level = (1.03 ** -np.arange(66.0)) @ np.cumprod(np.r_[1, 1 - 0.8 * HS.q_at(np.arange(65, 130))])
    assert annuity(table, 65, 0.03, growth=0.0) == pytest.approx(level)
    assert annuity(table, 65, 0.05, growth=0.02) == pytest.approx(annuity(table, 65, 1.05 / 1.02 - 1))


def test_an_endowment_assurance_and_its_annuity_add_up():
    endowment = assurance(HS, 40, 0.04, term=25) + pure_endowment(HS, 40, 0.04, term=25)
    assert endowment + 0.04 / 1.04 * annuity(HS, 40, 0.04, term=25) == pytest.approx(1)


@pytest.mark.parametrize("table", [HS, OPEN])
def test_commutation_columns_give_the_direct_values(table):
    row = commutation_columns(table, 0.04).loc[50]
    assert row["N"] / row["D"] == pytest.approx(annuity(table, 50, 0.04))
    assert row["M"] / row["D"] == pytest.approx(assurance(table, 50, 0.04))
    assert row["S"] / row["D"] == pytest.approx(sum(annuity(table, 50, 0.04, deferral=k) for k in range(81)))
    assert row["R"] == pytest.approx(row["N"] - 0.04 / 1.04 * row["S"])


def test_a_quantlib_curve_discounts():
    curve = ql.FlatForward(ql.Date(1, 1, 2026), 0.03, ql.SimpleDayCounter(), ql.Continuous)
    assert annuity(HS, 65, curve) == pytest.approx(annuity(HS, 65, np.expm1(0.03)))


def test_the_equivalent_correction_prices_annuities_as_selection_does():
    corrected = HS.scaled(1 - equivalent_selection(HS, (60, 90)))

    def select(age):
        return annuity(select_table(HS, age), age, 0.05)

    for age in (60, 75, 90):
        assert 1 + (1 - corrected.q_at(age)) / 1.05 * select(age + 1) == pytest.approx(select(age))
    assert select_table(HS, 60).q[:6] / HS.q[60:66] == pytest.approx(
        [0.0506, 0.1506, 0.4743, 0.6793, 0.9868, 1]
    )


def test_a_short_table_serves_only_the_years_that_it_covers():
    short = LifeTable(q=HS.q[:50])
    assert annuity(short, 30, 0.04, term=20) == annuity(HS, 30, 0.04, term=20)
    with pytest.raises(InputError, match="Extend or close"):
        annuity(short, 30, 0.04)


@pytest.mark.parametrize(
    "settings", [{"frequency": 0}, {"term": 2.5}, {"deferral": -1}, {"growth": 2}, {"timing": "due"}]
)
def test_bad_terms_are_refused(settings):
    with pytest.raises(InputError):
        annuity(HS, 65, 0.03, **settings)
