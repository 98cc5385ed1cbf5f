import csv
import json
import re

import pytest

from longevity.cli.pages import print_page
from longevity.report import terminal
from longevity.study.results.outputs import Results
from tests.report.studies import BUSY, HOSTILE, ON_ONE_WORKER, PLAIN, PRIVATE, STUDIES, opened, write_study

pytestmark = ON_ONE_WORKER


def figures(text, label):
    """Return the numbers on the first line that starts with a label."""
    line = next(line for line in text.splitlines() if line.startswith(label))
    return [float(each.replace(",", "")) for each in re.findall(r"-?\d[\d,.]*", line[len(label) :])]


def test_run_prints_the_figures_that_it_writes(cli, tmp_path):
    ran = cli("run", write_study(tmp_path, PLAIN), "--out", tmp_path / "new" / "out", "--full")
    assert ran.code == 0
    assert sorted(path.name for path in (tmp_path / "new" / "out").iterdir()) == [
        "report.html",
        "report.xlsx",
        "results.json",
    ]
    results = json.loads((tmp_path / "new" / "out" / "results.json").read_text())
    assert results == json.loads(json.dumps(opened("plain")[1])), "the same manifest gives the same numbers"
    assert "Read 750 members in 3 rows, with pensions of 13,948,110 a year" in ran.out
    margins = [sheet["before"]["risk_margin"] / 1e6 for sheet in results["regimes"].values()]
    assert figures(ran.out[ran.out.index("each regime") :], "Risk margin") == pytest.approx(
        margins, abs=0.005
    )
    scr = results["longevity"]["scr"]["standard_formula"] / 1e6
    assert figures(ran.out, "SCR, standard formula (used)") == pytest.approx([scr], abs=0.005)
    assert "Warning: The assets are assumed" in ran.err


def test_the_answer_fits_one_screen_and_leaves_errors_and_settings_to_the_rest(capsys):
    results = Results.read(opened("by age")[1])
    print_page(results.name, terminal.run_page(results))
    shown = capsys.readouterr().out
    assert len(shown.splitlines()) <= 26
    assert not re.search(r"±|_|eu-20", shown)
    print_page(results.name, terminal.run_page(results, full=True))
    assert re.search(r"SCR, all modules.*±.*analysis_paths", capsys.readouterr().out, re.DOTALL)


def test_value_prints_its_quantiles(cli, tmp_path):
    study = write_study(tmp_path, PLAIN)
    shown, error = figures(cli("value", study).out, "99.5% quantile")
    assert shown == pytest.approx(cli("value", study, "--json").json["quantiles"]["0.995"] / 1e6, abs=error)


def test_price_marks_the_principle_that_is_used_and_those_that_are_illustrative(cli, tmp_path):
    shown = cli("price", write_study(tmp_path, STUDIES["by age"]), "--full").out
    *_, coupon, error = figures(shown, "Equivalent utility (used)")
    assert coupon == pytest.approx(opened("by age")[1]["hedges"][0]["coupon"], abs=error)
    assert "Sharpe ratio (illustrative)" in shown
    assert 'Sensitivities of "[bold]"' in shown


@pytest.mark.parametrize(
    ("name", "page"),
    [
        *((name, terminal.run_page) for name in STUDIES),
        ("busy", terminal.price_page),
        ("busy", terminal.hedge_page),
    ],
)
def test_a_page_fits_100_columns_and_keeps_names_as_typed(name, page, capsys):
    document = opened(name)[1]
    print_page("\x1b[2J", page(Results.read(document), full=True))
    shown = capsys.readouterr().out
    assert max(map(len, shown.splitlines())) <= 100
    assert all(f"\n{hedge['name']} " in shown for hedge in document["hedges"])
    assert not any(text in shown for text in ("\x1b", "…", *PRIVATE))


def test_hedge_writes_its_frontier(cli, tmp_path):
    study = BUSY[: BUSY.index('[[hedges]]\nname = "=1+1"')].replace(HOSTILE[0], HOSTILE[1])
    results = cli("hedge", write_study(tmp_path, study), "--out", tmp_path, "--json").json
    assert json.loads((tmp_path / "hedge.json").read_text()) == results
    assert (tmp_path / "frontier.png").read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader((tmp_path / "frontier.csv").read_text().splitlines()))
    assert {row["hedge"] for row in rows} == {"'=1+1"}
    assert [float(row["cost"]) for row in rows] == [layer["cost"] for layer in results["frontier"]["layers"]]


@pytest.mark.parametrize("command", ["run", "hedge"])
@pytest.mark.parametrize("out", ["members.csv", "members.csv/deeper", "taken"])
def test_a_folder_that_cannot_be_written_is_refused_before_the_run(cli, tmp_path, command, out):
    study = write_study(tmp_path, PLAIN.replace("members.csv", "missing.csv"))
    for name in ("report.xlsx", "hedge.json"):
        (tmp_path / "taken" / name).mkdir(parents=True)
    refused = cli(command, study, "--out", tmp_path / out)
    assert (refused.code, refused.out) == (2, "")
    assert "Cannot write into" in refused.err


def test_an_input_is_never_overwritten(cli, tmp_path):
    study = write_study(tmp_path, PLAIN.replace("members.csv", "report.xlsx"))
    members = (tmp_path / "members.csv").rename(tmp_path / "report.xlsx")
    before = members.read_bytes()
    refused = cli("run", study, "--out", tmp_path)
    assert "would overwrite the input" in refused.err
    assert (members.read_bytes(), (tmp_path / "report.html").exists()) == (before, False)
