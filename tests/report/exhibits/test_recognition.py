"""The verdicts in the answer, and the templates in the workbook, from one study that uses every setting."""

import pytest

from longevity.report import write_report
from longevity.report.exhibits.recognition import caveats
from longevity.report.terminal import run_page
from longevity.scenarios.estimates import Estimate
from longevity.study import read_study, run_study
from longevity.study.results.outputs import Results
from tests.report.reading import sheets_of
from tests.report.studies import write_study

STUDY = """
valuation_date = 2015-12-31
mortality = { populations = { index = { volatility = 0.01, persistence = 0.9 } } }
curve = { flat = 0.02, matching_adjustment = 0.005 }
portfolio = { file = "members.csv" }
simulation = { paths = 256, analysis_paths = 128 }
solvency = { projection_paths = 64, projection_dates = 4 }
assets = { funding_ratio = 1.2, matching = 0.9 }

[balance_sheet]
revaluation_paths = 128
tax_rate = 0.25
tax_capacity = 5e6
tier_2 = 4e6
expected_default = true
capital_at_risk = 1e6
basis_risk_threshold = 0.3

[[hedges]]
name = "layer"
type = "corridor-swap"
sex = "male"
age = 80
term = 8
notional = 10e6
attachment = 0.15
exhaustion = 0.20
valuation = "market"
price_of_risk = 0.2

[[hedges]]
name = "weak"
type = "s-forward"
sex = "male"
age = 80
term = 5
notional = 1e6
population = "index"
credit_step = 5
price_of_risk = 0.1

[[hedges]]
name = "quota"
type = "indemnity-swap"
notional = 0.2
term = 10
coupon = -1000.0
reinsurer = "third-country"
credit_step = 4
collateral_value = 200e3
"""


@pytest.fixture(scope="module")
def document(tmp_path_factory):
    return run_study(read_study(write_study(tmp_path_factory.mktemp("study"), STUDY)), report=True)


def test_each_hedge_has_a_verdict_with_its_articles(document):
    layer, weak, quota = (hedge["recognition"] for hedge in document["hedges"])
    assert [each["recognised"] for each in (layer, weak, quota)] == [True, False, True]
    assert 0 < quota["share"] < 1
    assert all("Article" in reason for each in (layer, weak, quota) for reason in each["reasons"])
    assert [each["basis_risk"]["without_population_basis"] for each in (layer, weak)] == [["layer"], []]
    for sheet in document["regimes"].values():
        assert sheet["unrecognised"].keys() == sheet["after"].keys()
        assert sheet["after"]["scr"] < sheet["before"]["scr"] <= sheet["unrecognised"]["scr"]
        assert sum(list(sheet["bridge"].values())[:-1]) == pytest.approx(sheet["bridge"]["after"], abs=1e-6)


def test_the_answer_itself_says_what_may_not_count(document):
    results = Results.read(document)
    text = " ".join(part for part in run_page(results) if isinstance(part, str))
    ratio = document["balance_sheet"]["unrecognised"]["solvency_ratio"]
    for words in (
        'Hedge "weak" does not count',
        'Hedge "quota" counts for',
        'may allow none of the relief from hedge "layer"',
        'no population basis risk for "layer":',
        f"The solvency ratio is then {100 * ratio:.0f}"[:-1],
        "market risk premium",
    ):
        assert words in text


@pytest.mark.parametrize(("released", "said"), [(0.3, "lowers"), (-0.3, "raises"), (-0.001, "hardly moves")])
def test_a_flag_says_which_way_the_var_moves(document, released, said):
    results = Results.read(document)
    results.hedges[0].recognition.basis_risk.released["run_off"] = Estimate.exact(released)
    assert any(f"{said} the run-off VaR" in each for each in caveats(results))


def test_the_other_netting_is_in_the_answer_only_where_the_results_hold_it(document):
    sheet = document["balance_sheet"]
    for other, said in ((None, False), (sheet["after"] | {"solvency_ratio": 1.234}, True)):
        results = Results.read(document | {"balance_sheet": sheet | {"other_netting": other}})
        assert ("charged in full when people die sooner" in caveats(results)[-1]) is said
    assert caveats(results)[-1].endswith("123.4%.")


def test_the_workbooks_templates_agree_with_its_balance_sheet(document, tmp_path):
    write_report(document, tmp_path)
    found, rows, template = sheets_of((tmp_path / "report.xlsx").read_bytes()), {}, None
    for words, code, *amounts in found["Templates"]:
        template = words[:7] if words.startswith("S.") else template
        rows[template, code] = amounts[:3]
    table = found["Balance sheet"]
    header = next(row for row in table if "Without recognition" in row)
    places = [header.index(each) for each in ("Before hedging", "After hedging", "Without recognition")]
    for key, words in {
        ("S.02.01", "R1000"): "Own funds",
        ("S.12.01", "R0030"): "Best estimate, with expenses",
        ("S.12.01", "R0100"): "Risk margin",
        ("S.25.01", "R0220"): "SCR",
        ("S.28.01", "R0400"): "MCR",
    }.items():
        reported = next(row for row in table if row[0] == words)
        assert rows[key] == pytest.approx([reported[at] for at in places])
    assert rows["S.26.03", "R0200"][1] == pytest.approx(
        document["balance_sheet"]["after"]["modules"]["longevity"]
    )
