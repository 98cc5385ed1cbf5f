"""Discount curves from files of par swaps or zero rates, and from EIOPA's workbook."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from pathlib import PurePath
from typing import Any, Unpack

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray
from longevity.curves import Curve
from longevity.curves.construction import METHODS, REGULATORY_METHODS, Construction
from longevity.curves.curve import HORIZON, as_date
from longevity.curves.quotes import Quotes
from longevity.errors import InputError, prefixed, require_choice, warn
from longevity.io.curves.conventions import (
    COMPOUNDING_WORDS,
    RATE_WORDS,
    YEARS_IN,
    annually_compounded,
    compounding,
    date_in,
    tenor_years,
)
from longevity.io.curves.eiopa import BASIC_SHEET, published_curve
from longevity.io.files import FilePath
from longevity.io.kinds import CURVE, reads
from longevity.io.tabular.dialect import Dialect, ReadingSettings
from longevity.io.tabular.records import YEARS, Field, Records, read_records
from longevity.io.tabular.remarks import Remark
from longevity.io.tabular.sheets import read_sheets
from longevity.solvency.regimes import default_regime

EURO_UFR, EURO_UFR_YEARS, EURO_CRA = 0.033, range(2024, 2027), 0.001
LARGEST_QUOTE = 0.25
_SHORTEST = 0.95 / 12
MATURITY = Field(
    "maturity",
    "maturity years, tenor, tenor years, term, looptijd, laufzeit, maturite",
    known=f"{YEARS}|(?:in )?months?",
)
FIELDS = (
    MATURITY,
    Field("par_rate", "swap rate, par swap rate, par", required=False, known=COMPOUNDING_WORDS),
    Field("zero_rate", "zero, spot, spot rate, zero coupon rate", required=False, known=COMPOUNDING_WORDS),
    Field("liquid", "dlt", required=False),
    Field("llfr_weight", required=False),
)


@reads(CURVE)
def read_curve(
    path: FilePath | pd.DataFrame,
    *,
    currency: str = "EUR",
    method: str | None = None,
    ufr: float | None = None,
    cra: float | None = None,
    va: float | bool = False,
    date: dt.date | str | None = None,
    last_liquid_point: float | None = None,
    convergence_point: float | None = None,
    alpha: float | None = None,
    phase_in: int | None = None,
    frequency: int | None = None,
    fallback_date: dt.date | str | None = None,
    **settings: Unpack[ReadingSettings],
) -> Curve:
    """Return the curve in EIOPA's workbook, zipped or not, or the one built from a file of market rates.

    `path` is a file or a data frame, and `currency` picks a workbook's curve. Market rates have the columns
    `maturity` and either `par_rate` or `zero_rate`, and may have `liquid` and `llfr_weight`. Swaps follow the
    European `method` of the curve's date, with the euro's ultimate forward rate `ufr` and credit risk
    adjustment `cra`, unless told otherwise; zero rates without a `ufr` are used as they are. `va` is the size
    of the volatility adjustment, or True for a workbook's own. `date` defaults to one in the file's name, and
    then to `fallback_date`, which a workbook ignores.

    All rates are decimals. `last_liquid_point` and `convergence_point` are maturities in years, `alpha` is
    the yearly speed of convergence, `phase_in` is the calendar year whose alpha the 2027 method takes, and
    `frequency` is the swaps' number of fixed payments a year. The `settings` are those of
    `longevity.io.Dialect`, such as the sheet or the decimal mark.

    >>> rates = pd.DataFrame({"maturity": [1, 2, 3], "zero_rate": [0.02, 0.025, 0.03]})
    >>> round(float(lg.read_curve(rates).spot(2)), 6)
    0.025
    """
    dialect = Dialect.of(settings)
    options: dict[str, Any] = {
        "ufr": ufr,
        "cra": cra,
        "last_liquid_point": last_liquid_point,
        "convergence_point": convergence_point,
        "alpha": alpha,
        "phase_in": phase_in,
    }
    if isinstance(path, pd.DataFrame):
        name, records = "", read_records(path, FIELDS, dialect, known=RATE_WORDS)
    else:
        name, sheets = PurePath(path).name, read_sheets(path, dialect)
        if BASIC_SHEET in sheets:
            given = {**options, "method": method, "date": date, "frequency": frequency}
            if unused := [setting for setting, value in given.items() if value is not None]:
                raise InputError(
                    f"{path} holds finished curves, which are used as published. Leave out "
                    f"{', '.join(unused)}, or give a file of market rates."
                )
            return published_curve(sheets, name, currency, va)
        records = read_records(sheets, FIELDS, dialect, known=RATE_WORDS)
    if va is True:
        raise InputError(
            f"{records.source} holds no volatility adjustment. Give its size, as in va = 0.0014."
        )
    quotes, weights = _quotes(records, frequency)
    day = as_date(date) or date_in(name) or as_date(fallback_date)
    if method is None and (quotes.kind == "swap" or ufr is not None):
        method = default_regime(day).extrapolation if day else "smith-wilson"
    require_choice("curve method", method := method or "bootstrap", METHODS)
    if method in REGULATORY_METHODS:
        options |= _euro_defaults(options, quotes, currency, day)
    options = {setting: value for setting, value in options.items() if value is not None}
    options |= {"currency": currency, "llfr_weights": weights, "labels": {"source": name or records.source}}
    with prefixed(f"{records.source}:"):
        return Construction(quotes, method, day, va=va or 0.0, **options).build()


def _quotes(records: Records, frequency: int | None) -> tuple[Quotes, dict[float, float]]:
    """Return the liquid quotes and their LLFR weights."""
    swaps = "par_rate" in records
    if swaps == ("zero_rate" in records):
        raise InputError(
            f"{records.source} needs exactly one of the columns par_rate (swaps) and zero_rate (compounded "
            "annually). Rename its column of rates, or set columns to map one of the two to it."
        )
    if frequency is not None and not swaps:
        raise InputError(f"{records.source} holds zero rates, which have no coupons. Leave out frequency.")
    records.refuse_misspelt()
    maturities, column = read_maturities(records), records["par_rate" if swaps else "zero_rate"]
    records.refuse_duplicates("maturity")
    liquid = records["liquid"].flags() if "liquid" in records else np.ones(len(records), dtype=bool)
    if (short := liquid & (maturities >= 0) & (maturities < _SHORTEST)).any():
        records.account.leave_out("a maturity below a month", records.lines[short], short.sum())
        if maturities[short].any():
            lines = ", ".join(map(str, records.lines[short]))
            warn(
                f"{records.source}: a curve starts at one month, so the quotes on lines {lines} are left out."
            )
        liquid &= ~short
    rates = column.rates(largest=LARGEST_QUOTE, optional=True, titled=True)
    column.refuse(column.empty & liquid, "there is no rate. Fill it in, or remove the row.")
    times_a_year = compounding(records, "par_rate" if swaps else "zero_rate")
    if swaps:
        frequency = _coupons(records, times_a_year, frequency)
    elif times_a_year not in (None, 1):
        rates = annually_compounded(rates, times_a_year)
        records.account.notes.append("The rates were converted to annual compounding.")
    weights = np.zeros(len(records))
    if "llfr_weight" in records:
        shares = replace(records["llfr_weight"], dialect=replace(records.dialect, unit=None))
        weights = np.nan_to_num(shares.rates(largest=1, optional=True, what="a weight"))
        shares.refuse((weights != 0) & ~liquid, "the quote is not liquid. Set its weight to 0.")
    records.raise_any()
    if not liquid.any():
        raise InputError(f"{records.source} has no liquid quote. Set liquid to 1 in the rows to use.")
    with prefixed(f"{records.source}:"):
        coupons = 1 if frequency is None else frequency
        quotes = Quotes("swap" if swaps else "zero", maturities[liquid], rates[liquid], coupons)
    return quotes, dict(zip(maturities.tolist(), weights.tolist(), strict=True))


def read_maturities(records: Records) -> FloatArray:
    """Return maturities in years, from numbers and from tenors such as 6M."""
    column = records["maturity"]
    tenors = column.each(tenor_years).astype(np.float64)
    plain = np.isnan(tenors)
    unit = YEARS_IN.get(column.remark.period or "year", 1.0)
    numbers = replace(column, cells=np.where(plain, column.cells, "0"), remark=Remark()).numbers()
    maturities = np.where(plain, numbers * unit, tenors)
    outside = (maturities < 0) | (maturities > HORIZON)
    column.refuse(outside, f"{{}} is not a maturity. Give years, from 0 up to {HORIZON}.")
    return maturities


def _coupons(records: Records, stated: float | None, frequency: int | None) -> int | None:
    """Return the swaps' number of fixed payments a year: the setting's, or else the file's."""
    if stated == np.inf:
        raise InputError(
            f"{records.source} has continuously compounded rates, which par swap rates never are. If they are "
            "zero rates, set columns to map zero_rate to them."
        )
    if frequency is None and stated not in (None, 1):
        warn(
            f"{records.source}: the swaps pay {stated:g} times a year, as it says. Set frequency to confirm it."
        )
    return int(stated) if frequency is None and stated else frequency


def _euro_defaults(
    options: dict[str, Any], quotes: Quotes, currency: str, day: dt.date | None
) -> dict[str, float]:
    defaults = {"ufr": EURO_UFR, "cra": EURO_CRA if quotes.kind == "swap" else 0.0}
    missing = [setting for setting in (*defaults, "last_liquid_point") if options[setting] is None]
    if missing and currency.upper() not in ("EUR", "EURO"):
        raise InputError(f"The defaults are the euro's. For {currency}, give {', '.join(missing)}.")
    if "ufr" in missing and day and day.year not in EURO_UFR_YEARS:
        warn(
            f"The curve of {day} uses a UFR of {EURO_UFR:.1%}, the euro's for {EURO_UFR_YEARS[0]}-"
            f"{EURO_UFR_YEARS[-1]}. Give ufr to use that year's."
        )
    return {setting: value for setting, value in defaults.items() if setting in missing}
