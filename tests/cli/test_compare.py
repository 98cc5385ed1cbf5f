import json
import re

import pytest

from tests.report.studies import ON_ONE_WORKER, opened

pytestmark = ON_ONE_WORKER


@pytest.fixture
def saved(tmp_path):
    def save(folder, name="busy", change=lambda document: None):
        document = json.loads(json.dumps(opened(name)[1]))
        change(document)
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "results.json").write_text(json.dumps(document))
        return tmp_path / folder

    return save


def test_a_run_does_not_differ_from_itself(cli, saved):
    folder = saved("a", "by age")
    shown = cli("compare", folder, folder / "results.json").out
    assert "The inputs are the same." in shown
    assert "The results are the same." in shown


def test_exactly_what_changed_is_listed(cli, saved):
    def change(document):
        document["manifest"]["settings"]["hedges"][3]["term"] = 9
        document["manifest"]["settings"]["hedges"].reverse()
        document["manifest"]["inputs"]["members.csv"] = "0" * 64
        document["best_estimate"] += 2e6
        document["hedges"][0]["coupon"] += document["hedges"][0]["standard_error"]
        document["warnings"].append("New.")

    runs = saved("a"), saved("b", change=change)
    found = cli("compare", *runs, "--json").json
    assert [each["name"] for each in found["inputs"]] == ['hedge."[bold]".term', "file members.csv"]
    estimate, coupon = found["results"]
    assert (estimate["change"], estimate["within_noise"]) == (pytest.approx(2e6), False)
    assert (coupon["group"], coupon["name"], coupon["within_noise"]) == ('Hedge "<script>"', "Coupon", True)
    assert (found["warnings_gone"], found["warnings_new"]) == ([], ["New."])
    shown = cli("compare", *runs).out
    assert "Coupon *" in shown
    assert "in EUR million" in shown
    assert "Warning only in B: New." in shown


def test_a_change_outside_the_main_figures_is_not_called_the_same(cli, saved):
    other = saved("b", change=lambda document: document["curve"]["spot"].reverse())
    assert "These parts of the results differ: curve." in cli("compare", saved("a"), other).out


def test_runs_without_and_with_hedges_can_be_compared(cli, saved):
    runs = saved("a", "no SCR"), saved("b")
    results = {
        (each["group"], each["name"]): (each["a"], each["b"])
        for each in cli("compare", *runs, "--json").json["results"]
    }
    assert results['Hedge "=1+1"', "Notional"] == (None, 0.25)
    shown = cli("compare", *runs).out
    assert max(map(len, shown.splitlines())) <= 100
    assert re.findall(r'^hedge\."=1\+1"\S*', shown, re.MULTILINE) == ['hedge."=1+1".type']
    assert "in EUR" not in shown, "a flat rate has no currency"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda document: document.update(version=2), "format version 2"),
        (lambda document: document.pop("format"), "does not hold the results of a run"),
        (lambda document: document.pop("hedged"), "incomplete or damaged at hedged: it is missing"),
        (lambda document: document.update(best_estimate="much"), "incomplete or damaged"),
        (lambda document: document.update(best_estimate=float("nan")), "not JSON, or is damaged"),
    ],
)
def test_a_wrong_file_is_refused_by_name(cli, saved, change, message):
    refused = cli("compare", saved("a", "plain"), wrong := saved("b", "plain", change))
    assert (refused.code, refused.out) == (2, "")
    assert message in refused.err
    assert str(wrong) in refused.err


def test_a_folder_without_results_is_refused(cli, tmp_path):
    assert "results.json does not exist" in cli("compare", tmp_path, tmp_path).err
