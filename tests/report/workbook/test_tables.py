import json
import re

import pytest

from tests.report.reading import report
from tests.report.studies import ON_ONE_WORKER, STUDIES, opened

pytestmark = ON_ONE_WORKER


def row_of(sheet, title, label):
    """Return the numbers in the row with a label, in the table with a title."""
    below = sheet[[row[0] for row in sheet].index(title) :]
    return [cell for cell in next(row for row in below if row[0] == label) if isinstance(cell, float)]


@pytest.mark.parametrize("name", STUDIES)
def test_every_figure_on_the_page_is_the_workbooks_rounded(name):
    found = report(name)
    rows = [row for sheet in found.sheets.values() for row in sheet]
    compared = 0
    for (title, *unit), *shown in found.page.tables:
        start = [row[0] for row in rows].index(title.strip()) + 1
        held, rows = rows[start : start + len(shown)], rows[start + len(shown) :]
        if "" not in shown[0][1:]:  # A board's table leaves the errors to the workbook.
            held = [
                [c for c, name in zip(row, held[0], strict=True) if name != "Standard error"] for row in held
            ]
        for texts, cells in zip(shown, held, strict=True):
            for text, cell in zip(texts, cells, strict=False):
                if isinstance(cell, str):
                    assert cell in (text, "Standard error")
                    continue
                digits = re.search(r"-?[\d,.]+", text)[0].replace(",", "")
                percent = any(
                    each.endswith("pp") for each in texts[texts.index(text) - text.startswith("±") :][:1]
                )
                factor = 0.01 if "%" in text or percent else 1e6 if "million" in str(unit) else 1
                places = (
                    len(digits.partition(".")[2]) if "." in digits else len(digits.rstrip("0")) - len(digits)
                )
                if float(digits) == 0 and "." not in digits:
                    assert abs(cell) < max(1, *(each for each in cells if isinstance(each, float)))
                    continue
                allowed = (1 if text.startswith("±") else 0.5001) * 10.0**-places
                assert abs(cell / factor - float(digits)) <= allowed, (title, texts)
                compared += 1
    assert compared > 50


def test_the_workbook_holds_the_figures_of_the_json():
    found = report("busy")
    results, sheets = found.json, found.sheets
    assert results == json.loads(json.dumps(opened("busy")[1]))
    before, after = (results["balance_sheet"][stage] for stage in ("before", "after"))
    answer = "The whole balance sheet under Solvency II (2016 rules)"
    for label, key in {
        "Own funds": "own_funds",
        "SCR, all modules": "scr",
        "Solvency ratio": "solvency_ratio",
    }.items():
        expected = [
            before[key],
            after[key],
            after[key] - before[key],
            results["balance_sheet"]["unrecognised"][key],
        ]
        assert row_of(sheets["Answer"], answer, label)[::2] == pytest.approx(expected, rel=1e-12)
    alone, hedged = results["longevity"], results["hedged"]["longevity"]
    for label, key in {"SCR, one-year VaR (used)": "one_year", "SCR, run-off VaR": "run_off"}.items():
        expected = [book[part][key] for book in (alone, hedged) for part in ("scr", "scr_standard_error")]
        assert row_of(sheets["SCR"], "Longevity risk alone", label) == pytest.approx(expected, rel=1e-12)
    for hedge in results["hedges"]:
        expected = [hedge[key] for key in ("notional", "coupon", "standard_error", "risk_loading")]
        assert row_of(sheets["Prices"], "The hedges", hedge["name"])[:4] == pytest.approx(expected, rel=1e-12)
    margins = row_of(
        sheets["Risk margin"], "The risk margin of the whole balance sheet", "As booked, after hedging"
    )
    assert margins[::2] == pytest.approx(
        [each["after"]["risk_margin"] for each in results["regimes"].values()]
    )
    assert [row[0] for row in sheets["Warnings"][1:]] == results["warnings"]
