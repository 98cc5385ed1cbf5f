import datetime as dt
import json
import pickle

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from longevity.curves import Curve, as_curve, flat_curve, zero_curve
from longevity.errors import InputError, collect_warnings

START = ql.Date(31, 12, 2025)


def short_quantlib_curve():
    return ql.DiscountCurve([START, ql.Date(31, 12, 2035)], [1.0, 0.7], ql.SimpleDayCounter())


@pytest.mark.parametrize("rate", [-0.005, 0, 0.02, np.float64(0.1)])
def test_a_flat_curve_compounds_annually_at_any_time_and_shape(rate):
    times = np.array([[0, 0.01, 0.5], [17.3, 150, 170]])
    curve = as_curve(rate)
    np.testing.assert_allclose(curve.discount(times), (1 + rate) ** -times, rtol=1e-11)
    np.testing.assert_allclose(curve.spot(times), rate, atol=1e-12)
    assert curve.date is None
    assert curve.discount([]).shape == (0,)


@pytest.mark.parametrize("date", [None, dt.date(2025, 12, 31), dt.date(2024, 2, 29), dt.date(2023, 1, 30)])
def test_the_term_structure_gives_the_same_discount_factors(date):
    curve = zero_curve([1, 5, 20], [0.01, 0.025, 0.03], method="smith-wilson", ufr=0.033, date=date)
    times, structure = [0.03, 1, 7.77, 60.5, 150, 160], curve.term_structure
    np.testing.assert_allclose(curve.discount(times), [structure.discount(t) for t in times], rtol=1e-12)


def test_a_curve_too_late_for_quantlibs_dates_still_reaches_150_years():
    late = as_curve(ql.FlatForward(ql.Date(1, 1, 2100), 0.02, ql.SimpleDayCounter()))
    assert late.discount(150) == pytest.approx(np.exp(-3))
    assert flat_curve(0.02, dt.date(2100, 1, 1)).term_structure.discount(150.0) == pytest.approx(1.02**-150)


@pytest.mark.parametrize("wrap", [lambda curve: curve, ql.YieldTermStructureHandle])
def test_a_users_day_count_is_respected(wrap):
    curve = as_curve(wrap(ql.FlatForward(START, 0.03, ql.Actual360())))
    days = (dt.date(2065, 12, 31) - dt.date(2025, 12, 31)).days
    assert curve.discount(40) == pytest.approx(np.exp(-0.03 * days / 360), rel=1e-12)
    assert curve.date == dt.date(2025, 12, 31)


def test_a_users_curve_extrapolates_only_if_they_enabled_it():
    structure = short_quantlib_curve()
    assert as_curve(structure).discount(10) == pytest.approx(0.7)
    with pytest.raises(InputError, match=r"ends at 10 years, but 20 are needed.*enableExtrapolation"):
        as_curve(structure).discount([5, 20])
    structure.enableExtrapolation()
    assert as_curve(structure).discount(20) == pytest.approx(0.49)


def test_a_curve_does_not_follow_later_changes_and_can_be_sent_to_a_worker():
    quote = ql.SimpleQuote(0.02)
    curve = as_curve(ql.FlatForward(START, ql.QuoteHandle(quote), ql.SimpleDayCounter()))
    quote.setValue(0.05)
    curve.assumptions["method"] = "changed"
    assert pickle.loads(pickle.dumps(curve)).discount(10) == pytest.approx(np.exp(-0.2))
    assert json.loads(json.dumps(curve.assumptions))["method"] == "quantlib"


@pytest.mark.parametrize(
    ("valuation", "warnings"),
    [
        (dt.date(2025, 12, 31), 0),
        (dt.date(2026, 1, 1), 0),
        (dt.date(2025, 12, 30), 1),
        (dt.date(2026, 1, 2), 1),
    ],
)
def test_a_curve_of_another_date_warns(valuation, warnings):
    with collect_warnings() as messages:
        flat_curve(0.02, dt.date(2025, 12, 31)).check_date(valuation)
        flat_curve(0.02).check_date(valuation)
    assert len(messages) == warnings


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: flat_curve(2), "Give a decimal"),
        (lambda: flat_curve(float("nan")), "Give a decimal"),
        (lambda: flat_curve(0.02, "31/12/2025"), "not a date"),
        (lambda: as_curve("curve.csv"), "read_curve"),
        (lambda: as_curve(True), "not a curve"),
        (lambda: as_curve(ql.YieldTermStructureHandle()), "cannot be read"),
        (lambda: flat_curve(0.02).discount(-1), "from 0 on"),
        (lambda: flat_curve(0.02).discount([1, np.nan]), "finite"),
        (lambda: Curve(np.array([1, 0.9, -0.1])), "no positive discount factor"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_table_and_the_chart_show_spot_and_forward_rates():
    curve = zero_curve([1, 2], [0.01, 0.02])
    assert curve.to_frame().loc[2, "forward"] == pytest.approx(1.02**2 / 1.01 - 1)
    np.testing.assert_allclose(curve.plot().axes[0].lines[0].get_ydata(), [0.01, 0.02])
