"""What headers, titles and rows of units say about the members' amounts."""

import numpy as np
import pytest

from longevity.errors import InputError, collect_warnings
from longevity.io import read_portfolio
from longevity.io.cash_flows import read_cash_flows
from tests.io.samples import write


@pytest.fixture
def read(tmp_path):
    def read(text, **settings):
        with collect_warnings() as warnings:
            book = read_portfolio(write(tmp_path, "members.csv", text), **settings)
        return book, " ".join(warnings)

    return read


SCALES = {
    12: "Rente (mtl.); Pensioen (per mnd); Monatsrente; Maandbedrag; Monthly pension; Rente mensuelle; "
    "Pension (€/mois); Pension p.m.; Pension (pcm); Uitkering p/m; Bruto pensioen per maand; Rente [EUR/Monat]; "
    "pension_monthly; MonthlyPension; Monatliche Rente; Pension (month)",
    52: "Pension (£ pw); Weekly pension; Pension (per week)",
    13: "Pensioen (per 4 weken)",
    4: "Rente (vierteljährlich); Rente trimestrielle; Pensioen (per kwartaal)",
    1000: "Rente (TEUR); Pension (£'000); Pensioen (x 1.000); Rente (k€); Jahresrente in Tsd. €; Pension (£k); "
    "Montant (en milliers d'euros); Pension (000s); annual_amount (x1000); Rente (T€); Bedrag (x € 1.000)",
    1e6: "Pension (£m); Rente (Mio. EUR)",
    0.01: "Pension (pence); Bedrag (in centen)",
    12000: "Rente (TEUR, mtl.)",
}


@pytest.mark.parametrize(
    ("factor", "header"), [(f, h) for f, each in SCALES.items() for h in each.split("; ")]
)
def test_a_scale_in_a_header_is_applied_and_said(read, factor, header):
    book, warned = read(f"sex;age;{header}\nm;70;500\n")
    assert book.annual_amount == pytest.approx(500 * factor)
    assert "multiplied by" in warned
    assert "not understood" not in warned


@pytest.mark.parametrize(
    "top",
    [
        "Member No;Sex (M/F);Age (years);Pension p.a.",
        "Nr;Geslacht (m/v);Leeftijd (in jaren);Pensioen (bruto, € per jaar)",
        "Nr;Geschlecht;Alter (31.12.2025);Rente (jährlich) [EUR]",
        "Deelnemersbestand per 31-12-2025\nNr;Sexe;Âge;Rente annuelle brute",
        "Monthly report, printed 5 January 2026 3:15 pm\nid;sex;age;Gross annual pension (£)",
    ],
)
def test_harmless_remarks_pass_in_silence(read, top):
    book, warned = read(f"{top}\n1;m;70;9000\n")
    assert (book.annual_amount, warned) == (9000, "")


@pytest.mark.parametrize(
    ("text", "setting", "amount"),
    [
        ("Monthly pensions\nsex;age;pension\nm;70;500", {"amount_period": "month"}, 6000),
        ("Bedragen x 1.000 euro\nsex;age;jaarbedrag\nm;70;5", {"amount_unit": 1000}, 5000),
        ("Alle Beträge in TEUR\nsex;age;rente\nm;70;5000", {"amount_unit": 1}, 5000),
        ("sex;age;rente\nm;70;500\nMontants mensuels en euros", {"amount_period": "month"}, 6000),
        ("sex;age;pension (paid monthly)\nm;70;6000", {"amount_period": "year"}, 6000),
        ("sex;age;pension (M)\nm;70;6000", {"amount_unit": 1}, 6000),
        ("sex;age;Jahresrente (mtl.)\nm;70;6000", {"amount_period": "year"}, 6000),
        ("sex;age;Rente (mtl.);Witwenrente\nm;70;500;0", {"amount_period": "month"}, 6000),
    ],
)
def test_a_doubtful_scale_is_refused_until_it_is_set(read, text, setting, amount):
    with pytest.raises(InputError, match=f"Set {next(iter(setting))}"):
        read(text)
    assert read(text, **setting)[0].annual_amount == amount


@pytest.mark.parametrize(("unit", "factor"), [("EUR/maand", 12), ("x 1.000", 1000), ("£ pw", 52), ("EUR", 1)])
def test_a_row_of_units_counts_as_the_header(read, unit, factor):
    assert read(f"sex;age;pension\n;years;{unit}\nm;70;500\n")[0].annual_amount == 500 * factor


def test_a_mapped_column_keeps_its_scale_and_a_setting_is_not_applied_twice(read):
    text, columns = "sex;age;OP per maand\nm;70;500\n", {"annual_amount": "OP per maand"}
    assert read(text, columns=columns)[0].annual_amount == 6000
    book, warned = read(text, columns=columns, amount_period="month")
    assert (book.annual_amount, warned) == (6000, "")
    with pytest.raises(InputError, match="another scale"):
        read("sex;Age in months;pension\nm;70;9000\n", columns={"age": "Age in months"})


@pytest.mark.parametrize("header", ["Aantal polissen", "Aantal personen"])
def test_a_further_column_that_only_resembles_ours_stays_unused(read, header):
    book, warned = read(f"sex;dob;pension;{header}\nm;1955-03-14;9000;67\n")
    assert book.lives == 1
    assert f"not used: '{header}'" in warned


def test_a_yearly_column_beats_a_monthly_one(read):
    assert read("sex;age;Monatsrente;Jahresrente\nm;70;500;6500\n")[0].annual_amount == 6500


@pytest.mark.parametrize(
    ("top", "quoted"),
    [
        ("sex;Age (at entry);pension", "Age (at entry)"),
        ("sex;age;pension (net)", "net"),
        ("Half of each pension\nsex;age;pension", "Half of each pension"),
    ],
)
def test_any_other_remark_is_quoted(read, top, quoted):
    book, warned = read(f"{top}\nm;70;9000\n")
    assert book.annual_amount == 9000
    assert quoted in warned


def test_a_count_of_something_else_never_multiplies_the_book(read):
    text = "sex;age;pension;Aantal ({})\nm;70;9000;3\n"
    assert read(text.format("deelnemers"))[0].lives == 3
    with pytest.raises(InputError, match="kinderen"):
        read(text.format("kinderen"))
    assert read(text.format("kinderen"), columns={"count": ""})[0].lives == 1


@pytest.mark.parametrize("header", ["Spouse's pension", "Pension (spouse)", "Partner\u2019s pension p.a."])
def test_a_partners_pension_is_not_the_members(read, header):
    book, warned = read(f"sex;age;pension;{header};Spouse's sex;Spouse's age\nm;70;9000;4500;f;68\n")
    assert (book.annual_amount, book.partner_amount) == (9000, 4500)
    assert warned == ""


def test_kept_columns_are_labels_that_follow_a_selection(read):
    text = "sex;age;pension;Scheme\nm;70;9000;A\nf;71;8000;B\n"
    book, warned = read(text, keep=["scheme"])
    assert warned == ""
    assert book.select(np.array([False, True])).labels["scheme"].tolist() == ["B"]
    with pytest.raises(InputError, match="no column 'fund' to keep"):
        read(text, keep=["fund"])


@pytest.mark.filterwarnings("ignore::longevity.errors.LongevityWarning")
@pytest.mark.parametrize(
    "rows", ['amount\n1,"900,000"', "amount (x 1000)\n1,900", "Kasstroom (€ mln)\n1,0.9"]
)
def test_asset_cash_flows_are_money(tmp_path, rows):
    assert read_cash_flows(write(tmp_path, "flows.csv", f"time,{rows}\n")) == {1: 900_000}


def test_the_remedy_for_an_unknown_title_silences_it(read, tmp_path):
    text = "Acme pensioners\nsex;age;pension\nm;70;9000\n"
    for settings in ({}, {"amount_unit": 1}, {"amount_period": "year"}):
        assert "set amount_unit and amount_period" in read(text, **settings)[1]
    book, warned = read(text, amount_unit=1, amount_period="year")
    assert (book.annual_amount, warned) == (9000, "")
    flows = write(tmp_path, "flows.csv", "Acme bonds\ntime;amount\n1;9000\n")
    with collect_warnings() as before:
        read_cash_flows(flows)
    with collect_warnings() as after:
        read_cash_flows(flows, amount_unit=1)
    assert ("set amount_unit to" in before[0], after) == (True, [])
