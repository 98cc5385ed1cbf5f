"""A bad study exits 2 with its file, line, cause and remedy."""

import pytest

LAYER = 'type = "corridor-swap"\nsex = "male"\nage = 85\nterm = 6\nattachment = 0.1\n'
SWAP = 'type = "survivor-swap"\nsex = "male"\nage = 85\nterm = 6\n'

FAULTS = [
    ({"simulation": "pahts = 100"}, "pahts", "Did you mean 'paths'"),
    ({"simulation": 'paths = "many"'}, "many", "Give a whole number"),
    ({"simulation": "paths = 1_000_000_000"}, "1_000", "at most 20000000"),
    ({"curve": "flat = 0.02\nseed = 3"}, "seed", "belongs under [simulation]"),
    ({"curve": "flat = nan"}, "nan", "finite"),
    ({"curve": "flat = 2"}, "[curve]", "Give a decimal"),
    ({"curve": 'file = "nowhere.csv"'}, "nowhere", "nowhere.csv"),
    ({"top": 'valuation_date = "31/12/2025"'}, "31/12", "Write a date as 2025-12-31"),
    ({"top": "valuation_date = 1999-12-31"}, "1999", "runs to the end of 2013"),
    ({"portfolio": '+experience = "lost.csv"'}, "lost", "lost.csv"),
    ({"portfolio": '+population = "europa"'}, "europa", "Did you mean 'europe'"),
    ({"portfolio": "+frequency = 52"}, "52", "1 to 12"),
    ({"portfolio": '+timing = "late"'}, "late", "'arrears' or 'advance'"),
    ({"mortality": 'model = "ag2041"'}, "[mortality]", "Did you mean 'ag2014'"),
    ({"mortality": 'model = "lc"'}, "[mortality]", "has to be fitted"),
    ({"mortality": "ages = [60, 90]"}, "ages", "setting of a fit"),
    ({"mortality": "sex_correlation = 90"}, "sex_correlation", "from -1 to 1"),
    ({"mortality": "populations.fund = { volatility = 0.1 }"}, "fund", "persistence: it is missing"),
    ({"hedge": f"{LAYER}exhaustion = 0.05"}, "exhaustion", "above the attachment"),
    ({"hedge": f"{LAYER}exhaustoin = 0.2"}, "exhaustoin", "Did you mean 'exhaustion'"),
    ({"hedge": 'type = "coridor-swap"'}, "[[hedges]]", "Did you mean 'corridor-swap'"),
    ({"hedge": f'{SWAP}notional = "best"'}, "best", "a number or 'optimal'"),
    ({"hedge": f"{SWAP}notional = 1e300"}, "1e300", "from 0 to 1,000,000,000,000,000"),
    ({"hedge": f"{SWAP}price_of_risk = 20"}, "price_of_risk", "Give a decimal"),
    ({"hedge": f"{SWAP}risk_aversion = 2"}, "[[hedges]]", 'Add pricing = "equivalent-utility"'),
    ({"hedge": f'{SWAP}pricing = "wang"'}, "[[hedges]]", "needs distortion, or a quote"),
    ({"hedge": f"{SWAP}quote = 1e6"}, "[[hedges]]", "Check the quote"),
    ({"hedge": f"{SWAP}bounds = [0, 1]"}, "bounds", '"optimal"'),
    ({"hedge": f'{SWAP}population = "mars"'}, "mars", "netherlands, europe"),
]


@pytest.mark.parametrize(("tables", "mark", "remedy"), FAULTS, ids=[remedy for *_, remedy in FAULTS])
def test_a_fault_is_placed_and_explained(cli, write, tables, mark, remedy):
    tables = dict(tables)
    path = write(*[tables.pop("hedge")] if "hedge" in tables else [], **tables)
    line = next(number for number, text in enumerate(path.read_text().split("\n"), 1) if mark in text)
    outcome = cli("run", path, "--json")
    assert (outcome.code, outcome.out) == (2, "")
    for part in (str(path), f"line {line},", remedy):
        assert part in outcome.err


def test_all_faults_of_form_come_at_once_and_the_second_hedge_is_told_from_the_first(cli, write):
    error = cli("run", write(SWAP, f"{SWAP}trem = 3", simulation="seed = -1"), "--json").err
    assert "has 2 problems" in error
    assert "hedges[2].trem" in error
    path = write(f"{LAYER}exhaustion = 0.2", f"{LAYER}exhaustion = 0.1")
    assert f"line {len(path.read_text().splitlines())}, hedge 'corridor-swap 2'" in cli("run", path).err


def test_missing_parts_are_named(cli, write, tmp_path):
    assert "nothing.toml" in cli("run", tmp_path / "nothing.toml").err
    assert "curve: it is missing" in cli("run", write(curve="")).err
    assert "[portfolio]: The table is missing" in cli("value", write(portfolio="")).err
    assert "has no hedge" in cli("price", write()).err
    assert "line 1" in cli("run", write(top="valuation_date = = 3")).err
