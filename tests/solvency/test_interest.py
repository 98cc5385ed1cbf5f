import numpy as np
import pytest

from longevity.curves import swap_curve, zero_curve
from longevity.errors import collect_warnings
from longevity.solvency.interest import regime_curve, shocked_curves
from longevity.solvency.regimes import get_regime

QUOTES = ([1, 5, 10, 20], [0.01, 0.02, 0.025, 0.03])


@pytest.mark.parametrize(
    ("regime", "rate", "maturity", "up", "down"),
    [
        ("eu-2016", 0.04, 0.5, 0.04 * 1.70, 0.04 * 0.25),
        ("eu-2016", 0.04, 2.5, 0.04 * 1.67, 0.04 * 0.395),
        ("eu-2016", 0.06, 55, 0.06 * 1.23, 0.06 * 0.755),
        ("eu-2016", 0.04, 120, 0.05, 0.032),
        ("eu-2016", -0.004, 5, 0.006, -0.004),
        ("eu-2027", 0.03, 10, 0.039 + 0.0105, 0.018 - 0.0061),
        ("eu-2027", 0.03, 55, 0.03 * 1.20875 + 0.00365, 0.03 * (1 - 0.59375) - 0.0009),
        ("eu-2027", 0.03, 100, 0.036, 0.024),
        ("eu-2027", -0.006, 1, -0.006 * 1.61 + 0.0214, -0.0125),
        ("eu-2027", -0.0085, 20, -0.0085 * 1.25 + 0.0088, -0.00893),
        ("eu-2027", -0.02, 20, -0.02 * 1.25 + 0.0088, -0.02),
    ],
)
def test_shocks_worked_out_by_hand(regime, rate, maturity, up, down):
    shocked = shocked_curves(rate, regime)
    assert [shocked["up"].spot(maturity), shocked["down"].spot(maturity)] == pytest.approx([up, down])


def test_the_volatility_adjustment_is_not_shocked():
    shocked = shocked_curves(zero_curve([10], [0.03], va=0.002), "eu-2016")["down"]
    assert shocked.spot(10) == pytest.approx(0.03 * 0.69 + 0.002)
    assert shocked.without_adjustment().spot(10) == pytest.approx(0.03 * 0.69)


@pytest.mark.parametrize("method", ["smith-wilson", "eu-2027"])
def test_the_2027_shocks_extrapolate_again_to_a_moved_ufr(method):
    with collect_warnings() as messages:
        shocked = shocked_curves(zero_curve(*QUOTES, method=method, ufr=0.033), "eu-2027")
    assert not messages
    assert shocked["up"].spot(20) == pytest.approx(0.03 * 1.25 + 0.0088)
    forwards = [shocked[each].to_frame().loc[150, "forward"] for each in ("up", "down")]
    assert forwards == pytest.approx([0.0345, 0.0315], abs=1e-6)


def test_a_curve_without_market_inputs_warns_under_the_2027_shocks_only():
    with collect_warnings() as messages:
        shocked_curves(0.02, "eu-2016")
        assert not messages
        shocked_curves(0.02, "eu-2027")
    assert "shocked directly" in messages[0]


def test_each_regime_extrapolates_the_same_quotes_its_own_way():
    old, new = (swap_curve(*QUOTES, method=m, ufr=0.033, va=0.001) for m in ("smith-wilson", "eu-2027"))
    assert regime_curve(old, get_regime("uk")) is old
    np.testing.assert_array_equal(
        regime_curve(old, get_regime("eu-2027")).monthly_discounts, new.monthly_discounts
    )
