"""A term sheet in a study file, from the quote to the running contract, and candidates side by side."""

import json

import pytest
from typer.testing import CliRunner

import longevity as lg
from longevity.cli.app import app
from longevity.report.exhibits.prices import terms
from longevity.study import check_study, hedge_study, price_study
from longevity.study.results.outputs import PriceOutput

MEMBERS = """id,sex,age,annual_amount,count,scheme
1,male,88,1000,600,A
2,female,90,800,400,B
"""
STUDY = """valuation_date = 2014-12-31
curve.flat = 0.02
portfolio = { file = "members.csv", frequency = 4 }
simulation = { paths = 256, analysis_paths = 64 }
solvency = { projection_dates = 4, projection_paths = 64 }
assets = { funding_ratio = 1.4, matching = 1.0 }
hedging = { exposure_dates = 4, horizon = 2 }
"""
SWAP = """name = "Scheme A"
type = "indemnity-swap"
notional = 0.5
cover.where.scheme = "A"
"""
FORWARD = """name = "forward"
type = "s-forward"
sex = "male"
age = 88
term = 3
notional = 1e6
price_of_risk = 0.2
"""


@pytest.fixture
def write(tmp_path):
    def written(tables):
        (tmp_path / "members.csv").write_text(MEMBERS)
        (tmp_path / "study.toml").write_text(STUDY + tables)
        return tmp_path / "study.toml"

    return written


def test_a_quote_is_checked_written_down_and_read_back(write, tmp_path):
    arguments = ["price", str(write(f"[[hedges]]\n{SWAP}fee = 0.01")), "--out", str(tmp_path), "--json"]
    (new,) = json.loads(CliRunner().invoke(app, arguments).stdout)["hedges"]
    block = lg.read_portfolio(tmp_path / "members.csv", frequency=4, where={"scheme": "A"})
    scenarios = lg.read_study(tmp_path / "study.toml").scenarios
    assert new["fee"] == 0.01
    assert new["fixed_leg_value"] == pytest.approx(0.5 * lg.best_estimate(block, scenarios, 0.02).value)
    wang = next(each["implied_by_fee"] for each in new["principles"] if each["pricing"] == "wang")
    priced = lg.price(lg.IndemnitySwap(), scenarios.limited(64), 0.02, lg.WangTransform(**wang), book=block)
    assert priced.fair_fee.value == pytest.approx(0.01)

    running = write(f'[[hedges]]\n{SWAP}fee = {{ 2015 = 0.01 }}\nschedule = "scheme-a-schedule.csv"')
    values = lg.run_study(lg.read_study(running))["hedges"][0]["running"]
    assert values["experience_value"] == pytest.approx(0, abs=0.01)
    assert values["termination_value"] == pytest.approx(-0.01 * new["fixed_leg_value"])

    agreed = (tmp_path / "scheme-a-schedule.csv").read_bytes()
    write(f"[[hedges]]\n{SWAP}fee = 0.01\nterm = 2")
    assert "holds another schedule" in str(CliRunner().invoke(app, arguments).exception)
    assert (tmp_path / "scheme-a-schedule.csv").read_bytes() == agreed


def test_every_principle_is_calibrated_to_a_quoted_fee(write):
    (hedge,) = price_study(lg.read_study(write(f"[[hedges]]\n{SWAP}quoted_fee = 0.005")))["hedges"]
    assert [each["fair_fee"] for each in hedge["principles"]] == pytest.approx([0.005] * 5)
    assert (hedge["fee"], hedge["value"]) == pytest.approx((0.005, 0), abs=1e-4)


@pytest.mark.parametrize(("terms", "warned"), [("", True), ("fee = 0.0", True), ("fee = 0.03", False)])
def test_nobody_quotes_a_deal_with_no_fee_and_no_loading(write, terms, warned):
    study = lg.read_study(write(f"[[hedges]]\n{SWAP}{terms}"))
    with lg.errors.collect_warnings() as warnings:
        assert study.prices
    assert ("nobody will quote it" in " ".join(warnings).lower()) == warned


@pytest.mark.parametrize(("terms", "warned"), [("", True), ("price_of_risk = 0.0", False)])
def test_a_running_deal_at_market_value_needs_todays_price(write, terms, warned):
    running = 'fixed_payments = [1e4]\nfee = 0.03\nlegal_form = "derivative"\nvaluation = "market"\n'
    study = lg.read_study(write(f'[[hedges]]\ntype = "indemnity-swap"\n{running}{terms}'))
    with lg.errors.collect_warnings() as warnings:
        assert study.prices
    assert ("is not today's price" in " ".join(warnings)) == warned


def test_longevity_hedge_says_that_a_hedge_does_not_count_and_has_no_fee(write):
    forward = 'type = "q-forward"\nsex = "male"\nage = 85\nterm = 2\nnotional = 1e4\ncredit_step = 5'
    found = lg.study.hedge_study(lg.read_study(write(f"[[hedges]]\n{forward}")))
    assert any("for 0% on the balance sheet" in each and "Article 213" in each for each in found["warnings"])
    assert [found["hedges"][0][key] for key in ("fee", "fair_fee", "fixed_leg_value")] == [None] * 3


def test_a_candidate_has_the_figures_of_the_study_that_holds_it_alone(write):
    swap = f"{SWAP}fee = 0.03\ncollateral_terms = {{ threshold = 1000.0 }}\n"
    both = f"[[candidates]]\n{swap}[[candidates]]\n{FORWARD}"
    first, second = hedge_study(lg.read_study(write(both)))["candidates"]
    study = lg.read_study(write(f"[[hedges]]\n{swap}"))
    held, sheet = hedge_study(study), study.balance_sheet
    assert first["exposure"] == held["hedges"][0]["exposure"]
    assert first["cost"]["value"] == pytest.approx(0.03 * held["hedges"][0]["fixed_leg_value"])
    assert first["scr_released"]["value"] == pytest.approx(sheet.before.scr - sheet.after.scr)
    assert first["solvency_ratio"]["value"] == pytest.approx(sheet.after.solvency_ratio)
    waived = first["solvency_ratio_unrecognised"]["value"]
    assert waived == pytest.approx(sheet.unrecognised.solvency_ratio)
    assert waived < sheet.before.solvency_ratio < sheet.after.solvency_ratio
    left = sum(each["share"]["value"] for each in held["effectiveness"]["causes"] if each["included"])
    assert first["variance_removed"]["value"] == pytest.approx(1 - left)
    assert list(held["hedges"][0]["break_even_fee"]) == ["eu-2016", "eu-2027", "uk"]
    assert held["defaults"][0]["after"]["scr"] == pytest.approx(sheet.before.scr)
    # An index knows nothing of who dies in this book, and a derivative releases no risk margin.
    assert second["risk_margin_released"]["value"] == 0 < first["risk_margin_released"]["value"]
    sampling = [
        next(c["share"]["value"] for c in each["removed"] if "sampling" in c["cause"])
        for each in (first, second)
    ]
    assert sampling[0] > 0.4
    assert sampling[1] == pytest.approx(0, abs=1e-9)


def printed(*arguments):
    return " ".join(CliRunner().invoke(app, list(map(str, arguments))).stdout.split())


def test_the_table_of_candidates_has_the_ratio_without_recognition(write):
    text = printed("hedge", write(f"[[candidates]]\n{FORWARD}"))
    assert "Solvency ratio without recognition" in text
    assert "relief depends on whether the supervisor" in text


def test_an_agreed_coupon_stands_beside_the_models(write):
    results = PriceOutput.model_validate(
        price_study(lg.read_study(write(f"[[hedges]]\n{FORWARD}coupon = 1234.0")))
    )
    table = terms(results)
    cells = dict(zip(table.header, table.rows[0], strict=True))
    assert "booked at its agreed coupon" in table.note
    assert "1,234" in table.note
    assert cells["Model's coupon, a year"].value == results.hedges[0].coupon.value != 1234


def test_a_doubt_about_an_illustrative_price_says_that_it_touches_only_the_comparison(write):
    layer = """[[hedges]]
type = "corridor-swap"
sex = "male"
age = 88
term = 3
notional = 1e6
attachment = 0.05
exhaustion = 0.2
"""
    (doubt,) = (each for each in price_study(lg.read_study(write(layer)))["warnings"] if "utility" in each)
    assert "only the comparison" in doubt
    assert "wealth" not in doubt
    chosen = write(f'{layer}pricing = "equivalent-utility"\nrisk_aversion = 3.0')
    assert any("Give the seller's wealth" in each for each in price_study(lg.read_study(chosen))["warnings"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("fee = 4.0", "line 21, candidate 'Scheme A'.*write 4% as 0.04"),
        ("fees = 0.04", r"line 21, candidates\[1\].fees.*fee"),
        ("fee = { first = 0.04 }", "by calendar year"),
        ("collateral_terms.treshold = 1.0", "threshold"),
        ("cover.where.sex = 'female'", "No member"),
    ],
)
def test_a_fault_in_a_candidate_is_named(write, keys, words):
    with pytest.raises(lg.InputError, match=words):
        check_study(lg.read_study(write(f"[[hedges]]\n{FORWARD}[[candidates]]\n{SWAP}{keys}")))
