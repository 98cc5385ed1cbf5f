"""The rows of the reporting templates, for the workbook."""

from __future__ import annotations

from itertools import groupby

from longevity.report.exhibits.balance import columns
from longevity.report.layout import Cell, Chapter, Exhibit, Table
from longevity.report.numbers import Number
from longevity.solvency.balance.templates import TITLES
from longevity.study.results.outputs import Results
from longevity.wording import regime_words

_CAVEAT = (
    "An aid to reconciliation, and not a filing. The codes are from a secondary copy of an older taxonomy, so check "
    "them against the one that you report under. A swap is one figure, net of its coupons. Investments are net of "
    "any other liabilities, and subordinated debt is left in the excess of assets. The simulation's errors are those "
    "on the sheet Balance sheet."
)


def chapter(results: Results) -> Chapter:
    """Return a table for each template, under the study's regime."""
    stages = {stage: words for stage, words in columns(results.balance_sheet).items() if stage != "change"}
    exhibits: list[Exhibit] = []
    for name, found in groupby(results.templates, lambda row: row.template):
        rows: list[list[Cell]] = [
            [row.item, row.row, *(Number(getattr(row, stage)) for stage in stages)] for row in found
        ]
        exhibits.append(Table(f"{name} {TITLES.get(name, '')}", ["", "Row", *stages.values()], rows))
    title = f"Rows of the reporting templates, under {regime_words(results.balance_sheet.regime)}"
    return Chapter("Templates", title, [_CAVEAT, *exhibits] if exhibits else [])
