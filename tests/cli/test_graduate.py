import pytest

from longevity.tables.published import PUBLISHED_TABLES
from tests.conftest import ROOT

COUNTS = ROOT / "scenarios" / "synthetic-experience.csv"


def test_makeham_gives_the_published_constants(cli, published):
    file = published / "belgium-1959-1963-total.csv"
    found = cli("graduate", file, "--law", "makeham", "--ages", "25-80", "--json").json
    assert found["parameters"] == pytest.approx(
        {"s": 0.9994309407, "g": 0.9996291314, "c": 1.1046961662}, abs=1e-8
    )
    assert "Imprudent for annuities" in cli("graduate", file, "--ages", "25-80").out


def test_stages_and_a_join_rebuild_hd(cli, published):
    steps = "--sex male --ages 15-66 --fix s=0.999585 --stage 15-33:s --stage 33-66:g,c --stage 15-33:s"
    file = published / "belgium-1968-1972-crude.csv"
    found = cli("graduate", file, *steps.split(), "--join", "70:67-85", "--json").json
    assert found["parameters"] == pytest.approx(PUBLISHED_TABLES["hd"].law.parameters, abs=1e-8)


@pytest.mark.parametrize("law", ["kannisto", "whittaker"])
def test_counts_are_graduated_into_a_table_that_can_be_used(cli, tmp_path, law):
    out, chart, choice = (
        tmp_path / "smooth.csv",
        tmp_path / "smooth.png",
        ("--sex", "female", "--years", 2025),
    )
    found = cli(
        "graduate", COUNTS, "--law", law, *choice, "--ages", "60-95", "--out", out, "--chart", chart, "--json"
    )
    assert found.json["method"] == "poisson"
    assert chart.read_bytes().startswith(b"\x89PNG")
    smooth = cli("table", out, "--age", 65, "--json").json
    crude = cli("table", COUNTS, "--sex", "female", "--year", 2025, "--age", 65, "--extend", "--json").json
    assert smooth["sex"] == "female"
    assert smooth["period_life_expectancy"] == pytest.approx(crude["period_life_expectancy"], abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["--stage", "15-33"], 2, "15-70:g,c"),
        (["--fix", "s"], 2, "s=0.9995"),
        (["--chart", "chart.pdf"], 2, ".png"),
        (["--years", "1959-1963"], 2, "only counts can be pooled"),
        (["--ages", "0-10"], 3, "rises with age"),
    ],
)
def test_a_failure_leaves_earlier_output_alone(cli, published, tmp_path, arguments, code, message):
    out = tmp_path / "table.csv"
    out.write_text("earlier")
    outcome = cli("graduate", published / "belgium-1959-1963-total.csv", *arguments, "--out", out)
    assert (outcome.code, out.read_text()) == (code, "earlier")
    assert message in outcome.err


def test_pooling_all_years_is_announced(cli, tmp_path):
    file = tmp_path / "counts.csv"
    rows = (f"{year},{age},{age - 50},1000\n" for year in (2020, 2021) for age in range(60, 66))
    file.write_text("year,age,deaths,exposure\n" + "".join(rows))
    assert "2020 to 2021 are pooled" in cli("graduate", file, "--law", "gompertz").err
    assert "pooled" not in cli("graduate", file, "--law", "gompertz", "--years", "2020-2021").err
