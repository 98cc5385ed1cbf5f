"""Reads and writes the agreed schedule of an indemnity swap."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from longevity.calls import checked
from longevity.errors import prefixed
from longevity.instruments.fixed_leg import FixedLeg
from longevity.io.files import FilePath
from longevity.io.tabular.dialect import Dialect, ReadingSettings
from longevity.io.tabular.records import Field, read_records
from longevity.io.writing import csv_text, write_atomically

_FIELDS = (
    Field("date", "payment date, pay date, due date, datum, betaaldatum, date de paiement, zahlungsdatum"),
    Field("amount", "fixed amount, fixed payment, fixed leg, cash flow, payment, bedrag, montant, betrag"),
    Field("start_date", "effective date, inception date, ingangsdatum", required=False),
)


def read_fixed_leg(path: FilePath, **settings: Unpack[ReadingSettings]) -> FixedLeg:
    r"""Return the schedule in the file at `path`, with the columns `date`, `amount` and optionally `start_date`.

    The `settings` say how to read a file that cannot say so itself, as for `read_portfolio`.

    >>> _ = Path("schedule.csv").write_text("date,amount\n2026-01-31,980\n2026-02-28,978")
    >>> lg.read_fixed_leg("schedule.csv").amounts
    [980.0, 978.0]
    """
    records = read_records(path, _FIELDS, Dialect.of(settings))
    dates, amounts = records["date"].dates(), records["amount"].numbers(grouped=True)
    records["amount"].refuse(amounts < 0, "{} is negative. Give each fixed payment as a positive amount.")
    order = np.argsort(dates, kind="stable")
    repeated = np.zeros(len(dates), dtype=bool)
    repeated[order[1:]] = np.diff(dates[order]) == np.timedelta64(0, "D")
    records["date"].refuse(repeated, "{} is there twice. Give one amount for each date.")
    start = None
    if "start_date" in records:
        starts = records["start_date"].dates(optional=True)
        if (given := ~np.isnat(starts)).any():
            start = starts[given][0].item()
            other = given & (starts != starts[given][0])
            records["start_date"].refuse_first(other, f"{{}} is not {start}. Give the deal one start.")
    records.raise_any()
    with prefixed(f"{path}:"):
        return FixedLeg(dates[order].tolist(), amounts[order].tolist(), start)


def fixed_leg_text(schedule: FixedLeg) -> str:
    """Return a schedule as CSV."""
    return csv_text(schedule.to_frame().assign(start_date=schedule.start))


@checked
def write_fixed_leg(schedule: FixedLeg, path: FilePath) -> None:
    """Write a `schedule` to the CSV file at `path`, which `read_fixed_leg` reads back.

    >>> book = lg.Portfolio(pd.DataFrame([{"sex": "male", "age": 65, "annual_amount": 1000}]))
    >>> deal = lg.IndemnitySwap(fee=0.04).scheduled(book, lg.ag2014().simulate(4))
    >>> lg.write_fixed_leg(deal.schedule, "schedule.csv")
    >>> lg.read_fixed_leg("schedule.csv").dates[0]
    datetime.date(2014, 12, 31)
    """
    write_atomically(path, fixed_leg_text(schedule))
