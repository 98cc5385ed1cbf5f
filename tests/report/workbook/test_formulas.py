import re
import shutil
import subprocess
import zipfile
from io import BytesIO

import pytest

from tests.report.reading import report, sheets_of
from tests.report.studies import ON_ONE_WORKER, STUDIES

pytestmark = ON_ONE_WORKER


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
