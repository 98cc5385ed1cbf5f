import json

import pytest

import longevity as lg
from longevity.errors import collect_warnings
from longevity.io import read_basis, save_basis
from tests.lives import TABLE, simulate

HEADER = "id,sex,birth_date,entry_date,exit_date,death_date"
ALIVE = "1,m,1950-01-01,2015-01-01,2019-12-31,"


@pytest.fixture
def read(tmp_path):
    def run(*rows, header=HEADER, **settings):
        (tmp_path / "records.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        with collect_warnings() as warnings:
            return lg.read_lives(tmp_path / "records.csv", **settings), " ".join(warnings)

    return run


def test_dates_give_exposure_by_age_and_year(read):
    lives, _ = read("1,f,1950-07-02,2015-01-01,,2016-12-31", "2,m,1950-01-01,2016-01-01,,2017-01-01")
    frame = lives.to_frame().query("exposure > 0 or deaths > 0")
    assert frame.loc["female", "exposure"].tolist() == pytest.approx([0.5] * 4, abs=0.002)
    assert frame.index[frame["deaths"] > 0].tolist() == [("male", 67, 2017), ("female", 66, 2016)]


def test_a_dutch_file_with_monthly_pensions(read):
    header = "Geslacht;Geboortedatum;Ingangsdatum;Datum overlijden;Pensioen (per maand);Regeling"
    rows = ("V;31-01-1950;01-01-2015;;1.000,50;A", "M;15-06-1940;01-01-2018;31-12-2018;200;")
    lives, warnings = read(*rows, header=header, end="2019-12-31")
    assert "If one of 'Regeling' says when lives left" in warnings
    assert (lives.deaths, lives.exposure, *lives.amount) == pytest.approx((1, 6, 12_006, 2400))
    assert lives.labels["Regeling"].tolist() == ["A", "(empty)"]


def test_deaths_outside_the_period_are_named_and_not_counted(read):
    deaths = ("2014-12-31", "2015-01-01", "2017-12-31", "2018-01-01")
    rows = [f"{at},m,1950-01-01,2010-01-01,,{death}" for at, death in enumerate(deaths)]
    lives, warnings = read(*rows, start="2015-01-01", end="2017-12-31")
    assert (lives.deaths, lives.exposure) == pytest.approx((2, 6), abs=0.002)
    assert "outside the period, and are not counted (2 in all): line 2, 5." in warnings


@pytest.mark.parametrize("exit_date", ["2019-12-31", ""])
def test_ending_before_late_reports_gives_no_second_warning(read, exit_date):
    def records(in_last_quarter):
        months = [f"{year}-{month:02}" for year in range(2015, 2020) for month in range(1, 13)]
        deaths = [
            f"{month}-15" for month in months for _ in range(20 if month < "2019-10" else in_last_quarter)
        ]
        return [
            f"{at},m,1950-01-01,2015-01-01,{exit_date},{day}" for at, day in enumerate(deaths + [""] * 2000)
        ]

    assert "set end to an earlier date" in read(*records(2), end="2019-12-31")[1]
    lives, warnings = read(*records(2), end="2019-09-30")
    assert (lives.deaths, warnings) == (57 * 20, "")
    assert "not counted (60 in all)" in read(*records(20), end="2019-09-30")[1]
    assert "outside the period" in read(*records(2), end="2017-12-31")[1]
    assert "not counted (20 in all)" in read(*records(2), start="2015-02-01", end="2019-09-30")[1]


def test_a_death_after_leaving_is_named_and_a_return_is_no_duplicate(read):
    lives, warnings = read(
        ALIVE + "2021-05-05", "2,m,1950-01-01,2015-01-01,2016-01-01,", "2,m,1950-01-01,2017-01-01,2018-01-01,"
    )
    assert (lives.deaths, lives.exposure) == pytest.approx((0, 7))
    assert "after the life's exit_date, and are not counted (1 in all): line 2." in warnings


def test_equal_rows_and_cleared_pensions_are_named(read):
    _, warnings = read(
        "m,60.5,65.5,0,900",
        "m,60.5,65.5,0,900",
        "f,70,71,1,0",
        header="sex,entry_age,exit_age,died,annual_amount",
    )
    for words in (
        "(1 in all): line 3",
        "100% of the dead have a pension of zero",
        "every age at death is whole",
    ):
        assert words in warnings


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            "2,m,1950-01-01,2015-01-01,2014-01-01,",
            "line 3, column 'exit_date': the exit on '2014-01-01' is before",
        ),
        ("2,m,1950-01-01,2015-01-01,,2014-01-01", "line 3, column 'death_date': the death on"),
        ("2,m,2016-01-01,2015-01-01,2019-01-01,", "before the birth"),
        ("1,m,1950-01-01,2018-01-01,2020-01-01,", "line 3, column 'id': '1' is a duplicate"),
        ("2,m,1950-01-01,2015-01-01,,", "line 3.*Set end"),
        ("2,m,1950-01-01,2015-01-01,9999-12-31,", "over 130 at its exit"),
        ("2,m,soon,2015-01-01,2019-01-01,", "^[^\n]*is not a date[^\n]*$"),
    ],
)
def test_a_faulty_row_is_named(read, row, message):
    with pytest.raises(lg.InputError, match=message):
        read(ALIVE, row)


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("sex,entry_age,exit_age,died", "m,70,69,0", "before the entry"),
        ("sex,entry_age,exit_age", "m,70,71", "died or death_date"),
        ("sex,entry_age,exit_age,died,count", "m,70,71,0,5", "share a row"),
        (f"{HEADER},died", "1,m,1950-01-01,2015-01-01,2019-01-01,2018-01-01,0", "did not die"),
        (f"{HEADER},died", "1,m,1950-01-01,2015-01-01,2019-01-01,2020-01-01,1", "after the exit"),
    ],
)
def test_columns_that_do_not_add_up_are_refused(read, header, row, message):
    with pytest.raises(lg.InputError, match=message):
        read(row, header=header)


def test_a_basis_comes_back_whole_and_a_damaged_one_is_refused(tmp_path):
    basis, path = (
        lg.fit_hazards(simulate(500, 1), TABLE, "sex, amount:fading, region").basis,
        tmp_path / "b.json",
    )
    save_basis(basis, path)
    again = read_basis(path)
    assert (again.effects, again.assumptions, again.years) == (basis.effects, basis.assumptions, basis.years)
    assert (again.estimates == basis.estimates).all()
    assert (again.covariance == basis.covariance).all()
    document = json.loads(path.read_text())
    for change, message in (
        ({"version": 2}, "Upgrade longevity"),
        ({"format": "longevity-model"}, "not a saved basis"),
        ({"basis": document["basis"] | {"estimates": [0.1]}}, "estimates must hold"),
    ):
        path.write_text(json.dumps(document | change))
        with pytest.raises(lg.InputError, match=message):
            read_basis(path)
