import pytest

from tests.diagnostics.synthetic import lee_carter


@pytest.fixture
def file(tmp_path):
    lee_carter(cohort=0.08).to_frame().to_csv(tmp_path / "synthetic.csv")
    return tmp_path / "synthetic.csv"


def test_the_true_model_is_preferred_and_every_chart_is_written(cli, file, tmp_path):
    options = ("--model", "lc,rh", "--hunt-villegas", "--test-ages", "60,79", "--out", tmp_path / "out")
    found = cli("diagnose", file, *options, "--json").json
    assert found["best"] == "rh"
    assert found["likelihood_ratio_tests"][0]["p_value"] < 1e-6
    assert found["residuals"]["lc"]["cohort_share"] > 0.5 > found["residuals"]["rh"]["cohort_share"]
    assert found["backtests"]["lc"]["fit_years"] == [1980, 2009]
    assert len(found["cointegration"]["total"]["pairs"]) == 2
    assert sorted(found["files"]) == sorted(path.name for path in (tmp_path / "out").iterdir())
    assert {"ranking.png", "lc-residuals.png", "rh-backtest.csv", "rh-fans.png"} < set(found["files"])


def test_the_text_has_every_section(cli, file):
    text = cli("diagnose", file, "--model", "cbd", "--model", "m6", "--window", "rolling", "--holdout", 3).out
    for words in (
        "Ranking",
        "Likelihood-ratio",
        "Residuals",
        "rolling window from 1980-2016",
        "Engle-Granger",
    ):
        assert words in text


def test_a_short_history_skips_cointegration_with_a_warning(cli, file):
    found = cli("diagnose", file, "--years", "2010-2019", "--holdout", 0, "--json").json
    assert found["cointegration"] == found["backtests"] == {}
    assert any("at least 20 years" in message for message in found["warnings"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--model", "cdb"], "Did you mean"),
        (["--hunt-villegas"], "is for rh or elcc"),
        (["--holdout", 39], "from 0 to 37"),
        (["--test-ages", "sixty"], "40,60,75"),
    ],
)
def test_bad_input_exits_with_a_message(cli, file, arguments, message):
    outcome = cli("diagnose", file, *arguments)
    assert outcome.code == 2
    assert message in outcome.err
