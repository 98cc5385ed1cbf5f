"""One table written in random dialects reads back the same, and mangled files raise only `InputError`."""

import contextlib
import csv
import datetime as dt
import io
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from longevity.errors import InputError
from longevity.io import read_experience, read_experience_factors, read_portfolio, read_table
from longevity.io.files import read_toml
from tests.io.samples import hmd, workbook, write, xtbml, zipped

STYLES = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t|"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252", "xlsx"]),
        "marks": st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "lineterminator": st.sampled_from(["\n", "\r\n", "\r"]),
        "case": st.sampled_from([str, str.upper, lambda name: f" {name.title().replace('_', ' ')} "]),
        "title": st.sampled_from([[], [["Synthetic export, by age; année 2025"], []]]),
        "footer": st.sampled_from([[], [[], ["Source: none"]], [["1) Provisional, and unaudited"]]]),
        "currency": st.sampled_from(["{}", "€ {}", "{} EUR"]),
        "date": st.sampled_from(
            ["%Y-%m-%d", "%d-%m-%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y%m%d", "serial"]
        ),
        "sexes": st.sampled_from([("male", "female"), ("M", "V"), ("H", "F"), ("Mann", "Frau")]),
        "order": st.randoms(use_true_random=False),
    }
)
MEMBERS = st.lists(
    st.tuples(st.booleans(), st.dates(dt.date(1910, 1, 1), dt.date(2005, 1, 1)), st.integers(0, 10**9)),
    min_size=1,
    max_size=6,
)


def number(value, decimals, style):
    return f"{value:,.{decimals}f}".translate(dict(zip(map(ord, ".,"), style["marks"], strict=True)))


def save(folder, header, rows, style):
    order = style["order"].sample(range(len(header)), len(header))
    table = [[row[position] for position in order] for row in [list(map(style["case"], header)), *rows]]
    table = style["title"] + table + style["footer"]
    if style["encoding"] == "xlsx":
        return write(folder, "file", workbook({"Sheet1": table}))
    text = io.StringIO()
    csv.writer(text, **{name: style[name] for name in ("delimiter", "quoting", "lineterminator")}).writerows(
        table
    )
    return write(folder, "file", text.getvalue(), style["encoding"])


@settings(max_examples=120)
@given(MEMBERS, STYLES)
def test_members_read_back_the_same_or_ask_for_the_date_order(tmp_path_factory, members, style):
    def date(day):
        return (
            str((day - dt.date(1899, 12, 30)).days)
            if style["date"] == "serial"
            else day.strftime(style["date"])
        )

    rows = [
        [
            f"{row:03}",
            style["sexes"][female],
            date(born),
            style["currency"].format(number(cents / 100, 2, style)),
        ]
        for row, (female, born, cents) in enumerate(members)
    ]
    path = save(tmp_path_factory.mktemp("members"), ["id", "sex", "birth_date", "annual_amount"], rows, style)
    order = {"%d-%m-%Y": "day-first", "%m/%d/%Y": "month-first"}.get(style["date"])
    days = [born for _, born, _ in members]
    if order and all(day.day <= 12 for day in days) and any(day.day != day.month for day in days):
        with pytest.raises(InputError, match="Set date_order"):
            read_portfolio(path)
        frame = read_portfolio(path, date_order=order).members
    else:
        frame = read_portfolio(path).members
    assert frame["id"].tolist() == [row[0] for row in rows]
    read = zip(
        frame["sex"] == "female",
        frame["birth_date"].dt.date,
        (100 * frame["annual_amount"]).round(),
        strict=True,
    )
    assert list(read) == members


@settings(max_examples=60)
@given(st.lists(st.integers(1, 10**6), min_size=6, max_size=6), st.booleans(), st.booleans(), STYLES)
def test_a_table_reads_back_the_same(tmp_path_factory, millionths, wide, percent, style):
    cells = [number(n / 1e4, 4, style) + "%" if percent else number(n / 1e6, 6, style) for n in millionths]
    if wide:
        header, rows = ["age", "2024", "2025"], [[60 + x, *cells[2 * x : 2 * x + 2]] for x in range(3)]
    else:
        header, rows = ["age", "year", "qx"], [[60 + n // 2, 2024 + n % 2, cells[n]] for n in range(6)]
    table = read_table(save(tmp_path_factory.mktemp("table"), header, rows, style))
    assert (table.first_age, table.first_year) == (60, 2024)
    assert_allclose(table.q.ravel() * 1e6, millionths)


ROWS = [["id", "sex", "birth_date", "amount", "indexation"], [1, "M", "21-03-1958", "1.200,50", "2%"]]
COUNTS = [(year, age, 1, 2, 3) for year in (2000, 2001) for age in (0, 1, "2+")]
SAMPLES = {
    "members": (
        read_portfolio,
        'id;sex;dob;amount;indexation\n1;M;21-03-1958;"1.200,50";2%\n2;V;1960-01-02;8;\n',
    ),
    "workbook": (read_portfolio, workbook({"Data": ROWS})),
    "zip": (read_table, zipped({"q.csv": "age,q\n60,0.1\n"})),
    "long": (read_experience, "year,age,sex,deaths,exposure\n2000,0,m,1,9\n2000,1+,m,2,8.5\n2001,0,m,1,9\n"),
    "populations": (
        lambda path: read_experience(path, path, sex="male", measure="population"),
        hmd("", COUNTS),
    ),
    "eurostat": (
        read_table,
        "sex,age\\time\t2000\t2001\nM,Y_LT1\t0.1 p\t0.1\nM,Y1\t0.2\t0.2\nM,Y_OPEN\t1\t1\n",
    ),
    "rates": (lambda path: read_table(path, sex="male"), hmd("Death rates", COUNTS)),
    "statline": (
        read_table,
        ";Onderwerp;Sterftekans\nLeeftijd (op 31 december);Perioden;kans\n0;2000;0,1\n1;2000;0,2\n",
    ),
    "survivors": (read_table, "age,lx\n0,100\n1,50\n2,0\n"),
    "xtbml": (lambda path: read_table(path, select_age=60), xtbml({60: {1: 0.1}}, {61: 0.2, 62: 1})),
    "factors": (read_experience_factors, "age,sex,factor\n60,m,0.8\n70,f,0.9\n"),
    "study": (read_toml, 'date = 2025-12-31\n[curve]\nflat = 0.02\nfile = "a.csv"\n'),
}
PIECES = [
    b"",
    b"\n",
    b",",
    b";",
    b"\t",
    b'"',
    b" ",
    b"-",
    b"+",
    b".",
    b"9",
    b"0",
    b"\xff",
    b"e999",
    b"Total",
    b"age",
]


def mangle(content, chance):
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(content) + 1)
        piece = chance.choice([*PIECES, content[chance.randrange(len(content) + 1) :][:30]])
        content = content[:start] + piece + content[start + chance.choice([0, 1, len(piece), 4, 20, 10**6]) :]
    return content


@pytest.mark.parametrize("name", SAMPLES)
def test_mangled_files_raise_only_the_librarys_error(tmp_path, name):
    reader, content = SAMPLES[name]
    content, chance, refused = content.encode() if isinstance(content, str) else content, random.Random(1), 0
    reader(write(tmp_path, "file", content))
    for _ in range(40):
        refused += 1
        with contextlib.suppress(InputError):
            reader(write(tmp_path, "file", mangle(content, chance)))
            refused -= 1
    assert refused > 10
