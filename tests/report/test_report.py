import json
import re
import shutil
import subprocess
import zipfile
from dataclasses import dataclass
from functools import cache
from html.parser import HTMLParser
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from python_calamine import CalamineWorkbook

from longevity.errors import InputError
from longevity.report import write_report
from longevity.report.exhibits import balance
from longevity.report.exhibits.answer import sentences
from tests.report.studies import HOSTILE, PRIVATE, STUDIES, opened


class Page(HTMLParser):
    """Reads a report's tags, its tables as rows of text, and the text in its charts."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.tables, self.labels, self._into = [], [], [], [], None
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        if tag == "table":
            self.tables.append([])
        if tag in ("tr", "caption"):
            self.tables[-1].append([])
        if tag in ("td", "th", "caption", "span", "text") and (tag != "span" or self._into):
            self._into = self.labels if tag == "text" else self.tables[-1][-1]
            self._into.append("")

    def handle_endtag(self, tag):
        self._into = None

    def handle_data(self, data):
        if self._into:
            self._into[-1] += data


def sheets_of(content):
    book = CalamineWorkbook.from_filelike(BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@dataclass
class Report:
    html: str
    xlsx: bytes
    json: dict
    page: Page
    sheets: dict


@cache
def report(name):
    with TemporaryDirectory() as folder:
        html, xlsx, results = (path.read_bytes() for path in write_report(opened(name)[1], folder))
    return Report(html.decode(), xlsx, json.loads(results), Page(html.decode()), sheets_of(xlsx))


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
        for texts, cells in zip(shown, held, strict=True):
            for text, cell in zip(texts, cells, strict=False):
                if isinstance(cell, str):
                    assert cell in (text, "Standard error")
                    continue
                digits = re.search(r"-?[\d,.]+", text)[0].replace(",", "")
                percent = any(
                    each.endswith("pp") for each in texts[texts.index(text) - text.startswith("±") :][:1]
                )
                factor = 0.01 if "%" in text or percent else 1e6 if unit else 1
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
    answer = "The whole balance sheet under eu-2016"
    for label, key in {
        "Own funds": "own_funds",
        "SCR, all modules": "scr",
        "Solvency ratio": "solvency_ratio",
    }.items():
        expected = [before[key], after[key], after[key] - before[key]]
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


def rebuilt(sheets):
    """Return each total's rebuilt and reported figure."""
    return {
        (name, row[0]): (row[1], row[2])
        for name, sheet in sheets.items()
        if sheet[2:] and sheet[2][1:2] == ["Rebuilt here"]
        for row in sheet[3 : [row[0] for row in sheet].index("", 3)]
    }


@pytest.mark.parametrize("name", STUDIES)
def test_the_yearly_columns_add_up_to_what_is_reported(name):
    found = report(name)
    totals = rebuilt(found.sheets)
    assert totals["Best estimate", "Pensions"][1] == pytest.approx(found.json["best_estimate"], rel=1e-14)
    assert len(totals) >= 5
    for ours, reported in totals.values():
        assert ours == pytest.approx(reported, rel=1e-10, abs=1e-6)


def test_yearly_payments_in_arrears_are_discounted_from_the_year_end():
    sheet = report("plain").sheets["Best estimate"]
    first = [row[0] for row in sheet].index(2016)
    assert [row[2] for row in sheet[first : first + 30]] == pytest.approx([1.02**-t for t in range(1, 31)])


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed.")
def test_libreoffice_recalculates_the_same_totals(tmp_path):
    found = report("busy")
    with zipfile.ZipFile(BytesIO(found.xlsx)) as whole, zipfile.ZipFile(tmp_path / "bare.xlsx", "w") as bare:
        for name in whole.namelist():
            bare.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f>", whole.read(name)))
    assert not any(ours for ours, _ in rebuilt(sheets_of((tmp_path / "bare.xlsx").read_bytes())).values())
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again", "bare.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    sheets = sheets_of((tmp_path / "again" / "bare.xlsx").read_bytes())
    assert rebuilt(sheets).keys() == rebuilt(found.sheets).keys()
    for ours, reported in rebuilt(sheets).values():
        assert ours == pytest.approx(reported, rel=1e-10)
    assert "=1+1" in [row[0] for row in sheets["Prices"]]


def test_users_text_stays_text():
    found = report("busy")
    assert not {"script", "b"} & set(found.page.tags)
    assert "<h1>&lt;b&gt;Fund&lt;/b&gt; &amp; $co^$</h1>" in found.html
    hedges = next(table for table in found.page.tables if table[0] == ["The hedges"])
    assert [row[0] for row in hedges[2:]] == HOSTILE
    assert "Longevity (one-year VaR)" in found.page.labels
    with zipfile.ZipFile(BytesIO(found.xlsx)) as whole:
        formulas = [
            each for name in whole.namelist() for each in re.findall(rb"<f>(.*?)</f>", whole.read(name))
        ]
    assert formulas
    assert all(re.match(rb"SUM\(|ROUND\(|[A-Z]\d+\*", formula) for formula in formulas)


def test_the_page_needs_no_other_file():
    found = report("busy")
    assert found.page.tags.count("svg") >= 12
    assert all(
        value.startswith("#") for name, value in found.page.attributes if name.endswith(("href", "src"))
    )
    assert not re.search(r"https?:|@import|url\((?!#)", found.html)
    ids = [value for name, value in found.page.attributes if name == "id"]
    assert len(ids) == len(set(ids))


def test_no_output_holds_a_members_own_data():
    found, (study, _) = report("busy"), opened("busy")
    results = (study.portfolio, study.capital, study.balance_sheet, study.sizing, *study.prices.values())
    texts = [
        found.html,
        str(found.sheets),
        json.dumps(found.json),
        *(repr(each) + each._repr_html_() for each in results),
    ]
    for private in PRIVATE:
        assert not any(private in text for text in texts)


def test_the_same_document_gives_the_same_files(tmp_path):
    html, xlsx, _ = write_report(report("no SCR").json, tmp_path)
    assert (html.read_text("utf-8"), xlsx.read_bytes()) == (report("no SCR").html, report("no SCR").xlsx)


def test_a_document_without_the_reports_figures_is_refused_and_nothing_is_written(tmp_path):
    partial = {key: value for key, value in opened("plain")[1].items() if key != "distribution"}
    with pytest.raises(InputError, match="report=True"):
        write_report(partial, tmp_path)
    assert not list(Path(tmp_path).iterdir())


def test_the_answer_says_which_way_each_figure_moves():
    document = json.loads(json.dumps(opened("by age")[1]))
    sheet = document["balance_sheet"]
    sheet["before"] |= {"scr": 10e6, "solvency_ratio": 1.5}
    sheet["after"] |= {"scr": 12.5e6, "solvency_ratio": 1.2, "hedge_premium": 3e6, "hedge_value": 4e6}
    cost, release, ratio = sentences(document)
    assert cost.startswith("The hedge adds 1.00 million of value")
    assert "it adds 2.50 million of SCR on the whole balance sheet" in release
    assert "releases no risk margin, as a derivative does not count there" in release
    assert ratio == "The solvency ratio under eu-2016 falls from 150.0% to 120.0%."
    sheet["after"]["solvency_ratio"] = None
    assert "150.0% before hedging, and undefined" in sentences(document)[2]
    assert "there is no SCR, and so no solvency ratio" in sentences(opened("no SCR")[1])[0]


@pytest.mark.parametrize(
    ("own_funds", "ending"),
    [
        (120, "%."),
        (80, "not cover the SCR."),
        (20, "not cover the SCR or the MCR."),
        (-5, "ratio says little."),
    ],
)
def test_the_answer_says_when_own_funds_fall_short(own_funds, ending):
    document = json.loads(json.dumps(opened("by age")[1]))
    document["balance_sheet"]["after"] |= {"own_funds": own_funds, "scr": 100, "mcr": 30}
    assert sentences(document)[2].endswith(ending)


def test_the_report_names_each_regimes_curve_and_each_departure_where_it_applies():
    busy, cover = opened("busy")[1], opened("full cover")[1]
    assert "smith-wilson for eu-2016, eu-2027 for eu-2027, smith-wilson for uk" in balance.regimes(busy).note
    assert "the same flat one in all" in balance.regimes(cover).note
    assert ["mortality_netting" in balance.modules(each).note for each in (busy, cover)] == [True, False]
    assert "payments, partly on the best estimate," in sentences(busy)[0]
    assert "payments, on the best estimate," in sentences(cover)[0]
