import datetime as dt
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from longevity.curves import bump_ufr, zero_curve
from longevity.errors import InputError, collect_warnings
from longevity.io.curves import read_curve
from longevity.solvency.interest import shocked_curves

CURVES = Path(__file__).parents[2] / "curves"
SWAPS = CURVES / "eur-swaps-2025-12-31.csv"


def write(folder, text, name="rates.csv"):
    (folder / name).write_text(text)
    return folder / name


def synthetic_workbook(path, years=150, spoilt=None):
    """Flat curves in EIOPA's layout: 2% for the euro, with 10 bp of adjustment, and 4% for sterling."""
    with xlsxwriter.Workbook(path) as book:
        for name, va in (("RFR_spot_no_VA", None), ("RFR_spot_with_VA", 10)):
            sheet = book.add_worksheet(name)
            labels = ["Coupon_freq", "LLP", "Convergence", "UFR", "alpha", "CRA", "VA"]
            sheet.write_column("B4", [*labels, *range(1, years + 1)])
            euro = [0.02 + (va or 0) / 1e4] * years
            sheet.write_column("C2", ["Euro", "EUR_30_6_2024_SWP", 1, 20, 40, 2, 0.05, 10, va, *euro])
            sterling = [1, 50, 40, 4, 0.05, 0, "n/a", *[0.04] * years]
            sheet.write_column("D2", ["United Kingdom", "UK_30_6_2024_OIS", *sterling])
            if spoilt:
                sheet.write(spoilt, "x")
    return path


def test_the_shipped_swaps_give_the_published_2027_curve(published):
    example = pd.read_csv(published / "eiopa-2027-worked-example.csv", index_col=0)["basic_rfr_SWP"]
    curve = read_curve(SWAPS, method="eu-2027")
    np.testing.assert_allclose(curve.spot(example.index), example, atol=1e-5)
    assert curve.assumptions["llfr"] == pytest.approx(0.0322488713, abs=1e-10)
    assert curve.date == dt.date(2025, 12, 31)


@pytest.mark.parametrize(("va", "alpha"), [(0, 0.073632), (0.0014, 0.0873)])
def test_the_defaults_find_eiopas_alpha(va, alpha):
    assert read_curve(SWAPS, va=va).assumptions["alpha"] == alpha


def test_the_method_follows_the_date_and_another_years_ufr_warns():
    with collect_warnings() as messages:
        assert read_curve(SWAPS, date="2027-03-31", ufr=0.033).assumptions["method"] == "eu-2027"
        assert not messages
        old = read_curve(CURVES / "eur-swaps-2012-12-11.csv")
    assert "UFR of 3.3%" in messages[0]
    assert (1 - old.discount(3)) / old.discount([1, 2, 3]).sum() == pytest.approx(0.00424 - 0.001)


def test_zero_rates_are_used_as_they_are(tmp_path):
    curve = read_curve(write(tmp_path, "Looptijd;Spot rate (%)\n10;3,0\n1;2,5\n"))
    assert curve.spot([1, 10]) == pytest.approx([0.025, 0.03])
    assert (curve.date, curve.extrapolate) == (None, False)


def test_a_frame_in_percent_keeps_its_weights_and_skips_illiquid_rows():
    columns = {"maturity": [20, 25, 30], "zero_rate": [3, None, 2], "liquid": [1, 0, 1]}
    frame = pd.DataFrame({**columns, "llfr_weight": [0.5, None, 0.5]})
    curve = read_curve(frame, unit="percent", method="eu-2027")
    assert curve.assumptions["llfr_weights"] == {"20": 0.5, "30": 0.5}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("maturity,rate\n1,0.02\n", {}, "exactly one of the columns"),
        ("maturity,par_rate\n1,2.1\n", {}, "line 2.*looks like percent"),
        ("maturity,par_rate\n1,0.02\n1,0.03\n-1,0.02\n5,\n", {}, "3 problems"),
        ("maturity,par_rate\n1.03,0.02\n", {}, "rates.csv.*whole months"),
        ("maturity,par_rate,liquid\n1,0.02,0\n", {}, "no liquid quote"),
        ("maturity,par_rate,liqiud\n1,0.02,0\n", {}, "close to liquid"),
        ("maturity,par_rate\n1,0.02\n", {"currency": "USD", "ufr": 0.033}, "give cra, last_liquid_point"),
        ("maturity,par_rate\n1,0.02\n", {"va": True}, "Give its size"),
        ("maturity,par_rate\n1,0.02\n", {"frequency": 0}, "coupon frequency"),
        ("maturity,zero_rate\n1,0.02\n", {"frequency": 2}, "no coupons"),
    ],
)
def test_bad_market_rates_are_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read_curve(write(tmp_path, text), **options)


def test_a_zipped_workbook_with_its_adjustment(tmp_path):
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.write(synthetic_workbook(tmp_path / "book.xlsx"), "EIOPA/Term_Structures.xlsx")
    curve = read_curve(tmp_path / "download.zip", va=True)
    assert curve.spot([0.5, 77.7, 150]) == pytest.approx(0.021)
    assert curve.without_adjustment().spot(10) == pytest.approx(0.02)
    assert (curve.date, curve.assumptions["va"]) == (dt.date(2024, 6, 30), 0.001)
    with collect_warnings() as messages:
        shocked_curves(curve, "eu-2027")
    assert "shocked directly" in messages[0]


@pytest.mark.parametrize("currency", ["GBP", "gb", "UK", "united kingdom"])
def test_a_currency_goes_by_code_or_country(tmp_path, currency):
    with collect_warnings() as messages:
        curve = read_curve(synthetic_workbook(tmp_path / "book.xlsx"), currency=currency, va=True)
    assert curve.spot(30) == pytest.approx(0.04)
    assert "no volatility adjustment" in messages[0]


@pytest.mark.parametrize(
    ("layout", "options", "message"),
    [
        ({}, {"currency": "USD"}, "no curve for 'USD'.*'Euro', 'United Kingdom'"),
        ({}, {"ufr": 0.03}, "Leave out ufr"),
        ({}, {"va": 0.002}, "its own volatility adjustment"),
        ({"years": 100}, {}, "maturities 1 to 150"),
        ({"spoilt": "C40"}, {}, "row 40, column Euro: 'x' is not a rate"),
    ],
)
def test_bad_workbooks_are_refused(tmp_path, layout, options, message):
    with pytest.raises(InputError, match=message):
        read_curve(synthetic_workbook(tmp_path / "book.xlsx", **layout), **options)


def test_a_published_curves_ufr_moves_with_its_liquid_rates_held(reference_data):
    book = read_curve(reference_data / "curves" / "EIOPA_RFR_20251231_Term_Structures.xlsx", va=True)
    years, unrounded = np.arange(1, 151), read_curve(SWAPS, va=0.0014).spot(range(1, 21))
    built = zero_curve(range(1, 21), unrounded, method="smith-wilson", ufr=0.028)
    np.testing.assert_allclose(bump_ufr(book, -0.005).spot(years), built.spot(years), atol=3e-5)


@pytest.mark.parametrize(("year", "currency", "rate"), [(2020, "GBP", -0.0011), (2025, "CHF", -0.00037)])
def test_other_currencies_of_the_real_workbooks(reference_data, year, currency, rate):
    path = reference_data / "curves" / f"EIOPA_RFR_{year}1231_Term_Structures.xlsx"
    assert read_curve(path, currency=currency).spot(1) == pytest.approx(rate)
