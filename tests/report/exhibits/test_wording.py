import json
import re

import pytest

from longevity.errors import InputError
from longevity.report.exhibits import balance, prices
from longevity.report.exhibits.answer import points, sentences
from longevity.report.exhibits.inputs import what_was_read
from longevity.study import check_study, read_study
from longevity.study.results.outputs import CheckOutput, Results
from tests.report.studies import ON_ONE_WORKER, PLAIN, opened, write_study

pytestmark = ON_ONE_WORKER


def test_the_answer_says_which_way_each_figure_moves():
    document = json.loads(json.dumps(opened("by age")[1]))
    sheet = document["balance_sheet"]
    sheet["before"] |= {"scr": 10e6, "solvency_ratio": 1.5}
    sheet["after"] |= {"scr": 12.5e6, "solvency_ratio": 1.2, "hedge_premium": 3e6, "hedge_value": 4e6}
    cost, release, ratio = sentences(Results.read(document))
    assert cost.startswith("The hedge adds 1.00 million of value")
    assert "it adds 2.50 million of SCR on the whole balance sheet" in release
    assert "releases no risk margin, as a derivative does not count there" in release
    assert ratio == "The solvency ratio under Solvency II (2016 rules) falls from 150.0% to 120.0%."
    sheet["after"]["solvency_ratio"] = None
    assert "150.0% before hedging, and undefined" in sentences(Results.read(document))[2]
    assert "there is no SCR, and so no solvency ratio" in sentences(Results.read(opened("no SCR")[1]))[0]


@pytest.mark.parametrize(
    ("own_funds", "ending"),
    [
        (120, "%."),
        (80, "not cover the SCR."),
        (20, "not cover the SCR or the MCR."),
        (-5, "ratio says little."),
    ],
)
def test_the_answer_says_when_own_funds_fall_short(own_funds, ending):
    document = json.loads(json.dumps(opened("by age")[1]))
    document["balance_sheet"]["after"] |= {"own_funds": own_funds, "scr": 100, "mcr": 30}
    assert sentences(Results.read(document))[2].endswith(ending)


def test_the_report_names_each_regimes_curve_and_each_departure_where_it_applies():
    busy, cover = Results.read(opened("busy")[1]), Results.read(opened("full cover")[1])
    assert (
        "2027 extrapolation for Solvency II (2027 rules) and Smith-Wilson for Solvency UK"
        in balance.regimes(busy).note
    )
    assert "the same in all" in balance.regimes(cover).note
    assert ["departs from the standard formula" in balance.modules(each).note for each in (busy, cover)] == [
        True,
        False,
    ]
    assert "payments, partly on the best estimate," in sentences(busy)[0]
    assert "nothing comes back" in sentences(cover)[0]


def test_the_answer_opens_with_the_terms_of_the_deal():
    corridor, cover = (points(Results.read(opened(name)[1])) for name in ("by age", "full cover"))
    assert [each.lead for each in cover] == [
        "The deal",
        "The cost",
        "If recognised",
        "If not",
        "Model risk",
    ]
    assert cover[0].startswith(
        'Hedge "cover" is an indemnity swap on 100% of the book, for life, at a coupon of'
    )
    assert "for 8 years" in corridor[0]
    assert corridor[0].endswith("fall by more than 2%, and pays most at 12%.")


@pytest.mark.parametrize(("exhaustion", "ending"), [(0.06, ", and pays most at 6%."), (None, ".")])
def test_the_deal_says_when_an_index_spread_pays(exhaustion, ending):
    document = json.loads(json.dumps(opened("by age")[1]))
    kind = {"type": "liability-index-spread"}
    document["hedges"][0] |= kind
    document["manifest"]["settings"]["hedges"][0] |= kind | {"strikes": "relative", "exhaustion": exhaustion}
    assert points(Results.read(document))[0].endswith(f"more than 2% above its agreed cost{ending}")


def test_a_module_that_the_report_has_never_heard_of_is_shown_by_its_name():
    document = json.loads(json.dumps(opened("by age")[1]))
    document["balance_sheet"]["before"]["modules"]["mass_lapse"] = 2e6
    document["balance_sheet"]["after"]["modules"]["mass_lapse"] = 3e6
    with pytest.raises(InputError, match="unrecognised has the module 'mass_lapse'"):
        Results.read(document)
    document["balance_sheet"]["unrecognised"]["modules"]["mass_lapse"] = 4e6
    rows = {label: cells for label, *cells in balance.modules(Results.read(document)).rows}
    assert [cell.value for cell in rows["Mass lapse"]] == [2e6, 3e6, 1e6, 4e6]


@pytest.mark.parametrize(
    ("mortality", "said"),
    [
        (
            'model = "be-2024-plat"',
            r"Mortality follows an unofficial Plat model of Belgium \(be-2024-plat\)\.",
        ),
        (
            'table = "hs"',
            r"The best estimate of mortality is the table .+, and the risk around it follows .+2014\.",
        ),
        (
            'table = "hs", table_base_year = 2015',
            r"Mortality starts from the table .+ in 2015, and its trend .+",
        ),
        ('model = "none", table = "hs"', r"Mortality follows the table .+, without any randomness\."),
    ],
)
def test_the_heading_says_what_gives_the_best_estimate_and_what_the_risk(tmp_path, mortality, said):
    study = (
        PLAIN.replace('"members.csv"', '"members.csv", experience = 0.85').replace("2015", "2025")
        + f"mortality = {{ {mortality} }}"
    )
    heading = what_was_read(CheckOutput.read(check_study(read_study(write_study(tmp_path, study)))))
    assert re.search(f"{said} The members' own mortality is taken as 85% of that.$", heading)


@pytest.mark.parametrize(("value", "verdict"), [(-2e6, "more"), (2e6, "less")])
def test_a_fee_is_set_against_the_fair_one_and_a_principle_that_cannot_reach_it_is_explained(value, verdict):
    document = json.loads(json.dumps(opened("full cover")[1]))
    (hedge,) = document["hedges"]
    hedge["fee"] = 0.04
    for price in (hedge, *hedge["principles"]):
        price |= {"value": value, "fair_fee": 0.015}
        price["standard_errors"] |= {"value": 0.0, "fair_fee": 0.0}
    for price in hedge["principles"]:
        price["implied_by_fee"] = {"distortion": None if price["pricing"] == "wang" else 0.5}
    for rules, limit in {"eu-2016": 0.06, "eu-2027": 0.03, "uk": 0.02}.items():
        hedge["break_even_fee"][rules]["own_funds"] |= {"value": limit}
    results = Results.read(document)
    (said,) = (each for each in points(results) if each.lead == "The fee")
    assert f"is 1.50%. At 4%, the seller gets 2.00 million {verdict} than that." in said
    assert re.search(
        r"below 6[.0]*% under Solvency II \(2016 rules\), and below 3[.0]*% under .+2027 rules\)\.$", said
    )
    (table,) = prices.implied(results.hedges[0])
    assert "means that the Wang transform cannot find it fair" in table.note
    assert ("need not make it a bad quote" in table.note) is (verdict == "more")
