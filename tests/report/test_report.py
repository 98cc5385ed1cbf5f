import json
import re
import subprocess
import sys
import zipfile
from html import unescape
from io import BytesIO
from pathlib import Path

import pytest

from longevity.errors import InputError
from longevity.report import write_report
from tests.report.reading import report
from tests.report.studies import HOSTILE, ON_ONE_WORKER, PRIVATE, STUDIES, opened

pytestmark = ON_ONE_WORKER


def test_users_text_stays_text():
    found = report("busy")
    assert not {"script", "b"} & set(found.page.tags)
    assert "<h1>&lt;b&gt;Fund&lt;/b&gt; &amp; $co^$</h1>" in found.html
    hedges = next(table for table in found.page.tables if table[0][0].strip() == "The hedges")
    assert [row[0] for row in hedges[2:]] == HOSTILE
    assert "Longevity SCR released" in found.page.labels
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


def test_the_first_page_has_the_currency_and_each_warning_in_full_but_no_simulation_error():
    found = report("busy")
    first = unescape(found.html[found.html.index("<header>") : found.html.index('id="section-2"')])
    assert found.json["warnings"]
    assert all(warning in first for warning in found.json["warnings"])
    assert "pensions of EUR 13,948,110" in first
    assert "EUR million" in first
    assert 'class="error"' not in first
    assert "Own funds are the assets less the liabilities." in first
    assert "EUR" not in report("plain").html, "a flat rate has no currency"


def test_no_warning_has_an_exponent_or_a_regimes_id():
    warnings = " ".join(warning for name in STUDIES for warning in opened(name)[1]["warnings"])
    assert "interval runs from" in warnings
    assert "2027 rules" in warnings
    assert not re.findall(r"\de[+-]\d|eu-20\d\d|equivalent-utility", warnings)


def test_printing_an_answer_loads_nothing_of_the_page_the_workbook_or_the_charts():
    program = "import sys, longevity.cli.pages, longevity.report.files, longevity.report.terminal; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, check=True, text=True
    ).stdout
    assert "longevity.report.terminal" in loaded
    assert not re.findall(
        r" matplotlib| jinja2| xlsxwriter|report\.(?:charts|workbook|page|comparison)", loaded
    )


def test_settings_keep_their_names_for_the_assumptions_alone():
    page = report("busy").html
    prose = re.sub(
        r'<p class="alert">.*|<[^>]*>',
        " ",
        page[page.index("<main>") : page.index("How the inputs were read</h2>")],
    )
    assert not re.findall(r"[a-z]+_[a-z]+|eu-20\d\d|smith-wilson|Rooijen", prose)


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
