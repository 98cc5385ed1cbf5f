import json

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import longevity as lg
from longevity.over_time.matching import Deaths, match
from longevity.over_time.snapshot import Snapshot
from tests.conftest import ROOT
from tests.over_time import fund

pytestmark = pytest.mark.filterwarnings("ignore::longevity.errors.LongevityWarning")
STUDY = """
valuation_date = {date}
mortality.model = "nl-2023"
curve.flat = 0.03
portfolio.file = "{name}.csv"
simulation = {{ paths = 64, analysis_paths = 64 }}
solvency = {{ projection_paths = 16, projection_dates = 4 }}
assets = {{ value = 1.2e6, matching = 0.5 }}
"""
HEDGE = """
[[hedges]]
name = "<index>"
type = "survivor-swap"
sex = "male"
age = 85
term = 2
notional = 1e5
coupon = 50.0
start_year = 2026
fixed = "nl-2023"
"""
PATH = '[projection]\nspread = 0.01\n[[projection.paths]]\nname = "cure"\nfall = 0.1\n'


@pytest.fixture
def write(tmp_path):
    def study(name, more="", date=fund.OLD, members=fund.MEMBERS):
        pd.DataFrame(members).to_csv(tmp_path / f"{name}.csv", index=False)
        (tmp_path / f"{name}.toml").write_text(STUDY.format(date=date, name=name) + more)
        return tmp_path / f"{name}.toml"

    return study


def cells(path, sheet):
    return [
        cell for row in CalamineWorkbook.from_path(path).get_sheet_by_name(sheet).to_python() for cell in row
    ]


def test_roll_goes_from_one_run_to_the_other_and_writes_its_files(cli, write, tmp_path):
    old, new = write("old", HEDGE), write("new", f"{HEDGE}published = [0.08]", fund.NEW, fund.a_year_later())
    shown = cli("roll", old, new, "--out", tmp_path / "out", "--full")
    assert "realised effectiveness" in " ".join(shown.out.split())
    document = json.loads((tmp_path / "out" / "roll.json").read_text())
    runs = [lg.read_study(each).balance_sheet.after for each in (old, new)]
    for line in ("best_estimate", "own_funds", "scr"):
        change = document[line]
        assert [change["opening"], change["closing"]] == [getattr(run, line) for run in runs]
        assert change["opening"] + sum(step["amount"] for step in change["steps"]) == pytest.approx(
            change["closing"]
        )
    page = (tmp_path / "out" / "roll.html").read_text()
    assert page.count("<svg") == 1
    assert "<index>" not in page
    assert pytest.approx(document["scr"]["steps"][2]["amount"]) in cells(
        tmp_path / "out" / "roll.xlsx", "Steps"
    )
    backwards = cli("roll", new, old)
    assert (backwards.code, "Give the earlier one first" in backwards.err) == (2, True)


def test_project_starts_from_the_run_and_writes_its_files(cli, write, tmp_path):
    study = write("old", HEDGE + PATH)
    document = cli("project", study, "--years", 2, "--json", "--out", tmp_path / "out").json
    sheet = lg.read_study(study).balance_sheet
    assert (document["years"], list(document["paths"])) == ([0, 1, 2], ["best_estimate", "cure"])
    for stage in ("before", "after"):
        for line in ("own_funds", "scr", "solvency_ratio"):
            found = document["paths"]["best_estimate"][stage][line]
            assert (len(found), found[0]) == (3, pytest.approx(getattr(getattr(sheet, stage), line)))
    assert document["named_paths"] == {"cure": {"year": 2026, "fall": 0.1, "basis_year": 2026}}
    assert "&lt;index&gt;&#34; matures in year 2" in (tmp_path / "out" / "projection.html").read_text()
    last = document["paths"]["cure"]["after"]["own_funds"][-1]
    assert pytest.approx(last) in cells(tmp_path / "out" / "projection.xlsx", "Path 1")


def test_an_alternative_basis_comes_true(cli, write):
    more = (
        '[[alternatives]]\nname = "old"\nmodel = "ag2014"\n[[projection.paths]]\nname = "it"\nbasis = "old"'
    )
    found = cli("project", write("other", more), "--years", 1, "--json").json["paths"]["it"]["before"]
    value = lg.best_estimate(fund.book(), fund.MODEL.simulate(4, valuation_date=fund.OLD), 0.03).value
    assert found["capital_generation"]["mortality"][1] == pytest.approx(
        1.03 * (found["best_estimate"][0] - value)
    )


def test_a_study_without_hedges_is_projected_and_gets_its_risk_adjustment(cli, write):
    study = write("plain", "[ifrs17]\nconfidence = 0.8")
    assert "capital generation without hedges" in cli("project", study, "--years", 1, "--full").out
    assert "At a confidence of 80%" in cli("run", study, "--full").out


@pytest.mark.parametrize(
    ("more", "options", "words"),
    [
        (PATH.replace("0.1\n", "10\n"), [], "line 13, path 'cure'"),
        (PATH.replace("fall", "fal"), [], "Did you mean 'fall'"),
        (PATH.replace("0.01", "1"), [], "[projection]: spread is 1"),
        (f'{PATH}basis = "old"', [], "the study has none"),
        ("", ["--years", 0], "years is 0"),
    ],
)
def test_a_faulty_projection_names_its_place(cli, write, more, options, words):
    outcome = cli("project", write("faulty", more), *options)
    assert outcome.code == 2
    assert words in outcome.err


def test_the_later_example_gives_no_warning_about_its_published_rates():
    study = lg.read_study(ROOT / "scenarios" / "two-dates-2026.toml")
    with lg.errors.collect_warnings() as warnings:
        lg.price(study._stated_hedges[1].instrument, study.scenarios.limited(4), study.curve)
    assert warnings == []


def test_the_synthetic_pair_differs_by_its_deaths_and_its_joiners():
    studies = [lg.read_study(ROOT / "scenarios" / f"two-dates-{year}.toml") for year in (2025, 2026)]
    sheets = (
        lg.balance_sheet(each.portfolio, each.scenarios.limited(4), each.curve, assets=each.assets)
        for each in studies
    )
    found = match(*(Snapshot.of(sheet, 4) for sheet in sheets))
    old, new = (set(each.portfolio.members["id"]) for each in studies)
    assert Deaths.of(studies[0].portfolio, found.survivors).lives == len(old - new) > 0
    assert (found.rows < 0).sum() == 25
    assert [[hedge.instrument.struck for hedge in each._stated_hedges] for each in studies] == [
        [True, True]
    ] * 2
