"""The commands' contract, on the acceptance study and on the one that `init` writes."""

import shutil
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture
def one_life(tmp_path):
    shutil.copy(HERE / "one-life.csv", tmp_path)
    path = tmp_path / "one-life.toml"
    text = (HERE / "one-life.toml").read_text().replace("200_000", "8_192")
    path.write_text(text.replace("[solvency]", "[solvency]\nprojection_paths = 256\nprojection_dates = 4"))
    return path


def test_run_meets_the_acceptance_figures_under_the_contracts_keys(cli, one_life):
    found = cli("run", one_life, "--json").json
    assert found["best_estimate"] == pytest.approx(15.317829, rel=1e-5)
    assert found["longevity"]["scr"]["standard_formula"] == pytest.approx(1.160222, rel=1e-4)
    assert found["longevity"]["scr"]["one_year"] == pytest.approx(0.314, rel=0.02)
    assert found["longevity"]["scr"]["run_off"] == pytest.approx(0.904, rel=0.02)
    assert found["longevity"]["risk_margin"] == pytest.approx(1.002396, rel=1e-4)
    spread, trigger, survivor = found["hedges"]
    assert [each["name"] for each in found["hedges"]] == ["spread", "trigger", "survivor"]
    assert (spread["coupon"], trigger["coupon"]) == pytest.approx((0.0035395, 0.0123411), rel=0.02)
    assert survivor["risk_loading"] == pytest.approx(0.01394, rel=0.012)
    assert spread["risk_loading"] == 0 < spread["standard_error"] < 0.02 * spread["coupon"]
    for hedged in (*found["hedges"], found["hedged"]):
        assert hedged["longevity"]["scr"].keys() == {"standard_formula", "one_year", "run_off"}
        assert 0 <= hedged["longevity"]["scr"]["standard_formula"] < 1.16
        assert hedged["longevity"]["risk_margin"] == found["longevity"]["risk_margin"]
    assert found["balance_sheet"]["before"]["modules"]["longevity"] == pytest.approx(1.160222, rel=1e-4)
    assert "over-hedged" in " ".join(found["warnings"])
    assert "holds no risk premium" in " ".join(found["warnings"])


def test_value_gives_the_same_distribution_on_any_number_of_workers(cli, one_life):
    one, three = (cli("value", one_life, "--json", "--workers", workers).json for workers in (1, 3))
    assert one.pop("seconds") > 0 < three.pop("seconds")
    assert one == three
    assert one["quantiles"]["0.995"] - one["best_estimate"] == pytest.approx(0.904, rel=0.03)
    assert one["mean"] == pytest.approx(15.317829, rel=1e-3)


def test_init_writes_a_study_that_runs_and_replaces_nothing(cli, tmp_path):
    study = Path(cli("init", tmp_path / "new", "--json").json["study"])
    study.write_text(study.read_text().replace("20_000", "1_024"))
    found = cli("run", study, "--json").json
    assert found["hedged"]["longevity"]["scr"]["run_off"] < 0.5 * found["longevity"]["scr"]["run_off"]
    again = cli("init", study.parent)
    assert (again.code, "1_024" in study.read_text()) == (2, True)
    assert "already holds" in again.err
