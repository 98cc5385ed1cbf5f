from pathlib import Path

import pytest

SWAPS = Path(__file__).parents[2] / "curves" / "eur-swaps-2025-12-31.csv"


def test_json_holds_the_contracts_keys(cli):
    found = cli("curve", SWAPS, "--method", "smith-wilson", "--ufr", 0.033, "--cra", 0.001, "--json").json
    assert found["maturities"] == list(range(1, 151))
    assert found["spot"][0] == pytest.approx(0.02176 - 0.001)
    assert (found["alpha"], found["warnings"]) == (0.073632, [])


def test_a_shocked_curve_is_printed_and_its_file_reads_back(cli, tmp_path):
    shown = cli("curve", SWAPS, "--shock", "up", "--regime", "eu-2016", "--out", tmp_path / "up.csv")
    assert "eu-2016 up" in shown.out
    assert f"{0.02076 * 1.7:.3%}" in shown.out
    assert cli("curve", tmp_path / "up.csv", "--json").json["spot"][0] == pytest.approx(0.02076 * 1.7)


@pytest.mark.parametrize(
    "options",
    [("--ufr", 3.3), ("--method", "spline"), ("--shock", "up"), ("--with-va",), ("--date", "yesterday")],
)
def test_bad_options_exit_2(cli, options):
    outcome = cli("curve", SWAPS, *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err.startswith("Error: ")


def test_the_input_is_never_overwritten(cli, tmp_path):
    copy = tmp_path / "swaps.csv"
    copy.write_bytes(SWAPS.read_bytes())
    assert cli("curve", copy, "--out", copy).code == 2
    assert copy.read_bytes() == SWAPS.read_bytes()
