"""Reads the fixed cash flows of a book's assets."""

from __future__ import annotations

from typing import Unpack

from longevity.curves.curve import HORIZON
from longevity.io.files import FilePath
from longevity.io.kinds import CASH_FLOWS, reads
from longevity.io.tabular.dialect import Dialect, ReadingSettings
from longevity.io.tabular.records import YEARS, Field, read_records

_TITLES = "assets?|bonds?|beleggingen|kasstromen"
_FIELDS = (
    Field("time", "maturity, years, tenor, looptijd, laufzeit, echeance", known=YEARS),
    Field(
        "amount",
        "cash flow, payment, bedrag, kasstroom, montant, betrag, zahlung, flux",
        known="nominal|nominaal",
        money=True,
    ),
)


@reads(CASH_FLOWS)
def read_cash_flows(path: FilePath, **settings: Unpack[ReadingSettings]) -> dict[float, float]:
    """Return `amount` by `time`, in years from the valuation date; amounts at one time are added up."""
    records = read_records(path, _FIELDS, Dialect.of(settings), known=_TITLES, confirmed_by=["amount_unit"])
    times, amounts = records["time"].numbers(), records["amount"].amounts(periodic=False)
    cause = (
        f"{{}} is not a time. Give years from the valuation date, from 0 to {HORIZON}, not a calendar year."
    )
    records["time"].refuse((times < 0) | (times > HORIZON), cause)
    records.raise_any()
    flows: dict[float, float] = {}
    for time, amount in zip(times.tolist(), amounts.tolist(), strict=True):
        flows[time] = flows.get(time, 0.0) + amount
    return flows
