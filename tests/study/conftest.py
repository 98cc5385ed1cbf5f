import shutil

import pytest

from tests.books import EXPERIENCE

BASE = {
    "": "valuation_date = 2014-01-01",
    "curve": "flat = 0.02",
    "portfolio": 'file = "members.csv"',
    "simulation": "paths = 256\nanalysis_paths = 256",
    "solvency": "projection_paths = 64\nprojection_dates = 4",
    "balance_sheet": "revaluation_paths = 128",
}
MEMBERS = "sex,age,annual_amount,count\nmale,85,10,300\nfemale,88.5,20,100\n"


@pytest.fixture
def write(tmp_path):
    """Writes a small study; a table that is given replaces the default one, or with a leading + adds to it."""
    (tmp_path / "members.csv").write_text(MEMBERS)
    shutil.copy(EXPERIENCE, tmp_path / "experience.csv")

    def study(*hedges, top=BASE[""], **tables):
        added = {
            name: f"{BASE[name]}\n{keys[1:]}" for name, keys in tables.items() if keys and keys[0] == "+"
        }
        parts = [f"[{name}]\n{keys}" for name, keys in (BASE | tables | added).items() if name and keys]
        path = tmp_path / "study.toml"
        path.write_text("\n".join([top, *parts, *(f"[[hedges]]\n{hedge}" for hedge in hedges)]) + "\n")
        return path

    return study
