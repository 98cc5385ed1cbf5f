"""Each remedy that a reader's message names can be followed from the command line."""

import pytest

from tests.io.samples import workbook, write, xtbml

TABLE = ("table", "--age", 60, "--json")
ROWS = [["age", "q"], [60, 0.5], [61, 1]]


@pytest.mark.parametrize(
    ("content", "setting", "value"),
    [
        ("age,q\n60,50\n61,100\n", "unit", "percent"),
        ("age;lx\n60;2.000\n61;1.000\n62;0\n", "decimal", ","),
        ("age,GBM\n60,0.5\n61,1\n", "columns", "q=GBM"),
        ("basis,age,q\nold,60,0.1\nnew,60,0.5\nold,61,1\nnew,61,1\n", "where", "basis=new"),
        (workbook({"Old": ROWS, "New": ROWS}), "sheet", "new"),
        ("Exposure\nage,male\n60,0.5\n61,1\n", "measure", "q"),
        ("Ťabulka ť\nage,q\n60,0.5\n61,1\n".encode("cp1250"), "encoding", "cp1250"),
    ],
    ids=lambda value: "" if len(value) > 12 else None,
)
def test_the_setting_that_an_error_names_is_a_flag_that_resolves_it(cli, tmp_path, content, setting, value):
    path = write(tmp_path, "file", content)
    refused = cli(*TABLE, path)
    assert refused.code == 2
    assert setting in refused.err
    assert cli(*TABLE, path, f"--{setting}", value).json["period_life_expectancy"] == 1


def test_select_age(cli, tmp_path):
    path = write(tmp_path, "file", xtbml({60: {1: 0.25}}, {60: 0.5, 61: 1}))
    assert "select_age" in cli(*TABLE, path).json["warnings"][0]
    assert cli(*TABLE, path, "--select-age", 60).json["q"] == 0.25


def test_a_gap_before_the_age_and_year_asked_for_does_not_matter(cli, tmp_path):
    path = write(tmp_path, "file", "qx\nage,1918,2020\n58,0.1,0.1\n59,0.1,\n60,,0.5\n61,1,1\n")
    assert cli(*TABLE, path, "--year", 2020).json["period_life_expectancy"] == 1
    assert "first age 60 in 1918" in cli(*TABLE, path, "--year", 1918).err


def test_a_curve_in_percent_under_its_own_headers(cli, tmp_path):
    path = write(tmp_path, "file", "Jaren:Rente\n1:2,5\n2:2,5\n")
    flags = (
        "--columns",
        "maturity=Jaren",
        "--columns",
        "zero_rate=Rente",
        "--delimiter",
        ":",
        "--unit",
        "percent",
    )
    assert cli("curve", path, *flags, "--json").json["spot"][1] == pytest.approx(0.025)
    assert "NAME=HEADER" in cli("curve", path, "--columns", "Rente").err
