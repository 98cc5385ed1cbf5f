import importlib
import pkgutil
import re
from io import BytesIO

import pandas as pd
import pytest

import longevity
from longevity.hedging.frontier import Frontier
from longevity.hedging.risk_reduction import effectiveness_of
from longevity.hedging.sizing import Sizing
from longevity.hedging.worth import economics
from longevity.liabilities.valuation import value
from longevity.pricing.running import RunningValue
from longevity.report.charts.canvas import chart, png
from longevity.report.charts.kinds import bar_chart
from longevity.report.charts.web import svg
from longevity.report.numbers import Number
from longevity.results import Result
from tests.report.studies import HOSTILE, ON_ONE_WORKER, opened

pytestmark = ON_ONE_WORKER

WITHOUT_A_CHART = {"Diagnosis", "ImprovementScale", "Lives", "MemberBasis", "Regime", "Update"}
"""A regime is a list of rules, and a diagnosis holds results that each have their own chart."""


def descendants(kind):
    return [each for child in kind.__subclasses__() for each in (child, *descendants(child))]


def widths(figure):
    return [bar.get_width() for bar in figure.axes[0].patches]


@pytest.fixture(scope="module")
def study():
    return opened("busy")[0]


def test_every_result_has_a_chart_or_is_known_to_have_none():
    for module in pkgutil.walk_packages(longevity.__path__, "longevity."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    ours = [kind for kind in descendants(Result) if kind.__module__.startswith("longevity.")]
    assert {
        kind.__name__ for kind in ours if chart.dispatch(kind) is chart.dispatch(object)
    } == WITHOUT_A_CHART


def test_the_liabilities_charts_show_their_figures(study):
    valuation = value(study.portfolio, study.scenarios, study.curve)
    assert widths(study.portfolio.plot()) == pytest.approx([250 * 19753.33, 300 * 13579.11 + 200 * 24680.22])
    paid = valuation.best_estimate.plot().axes[0].lines[0].get_ydata()
    assert paid.sum() == pytest.approx(valuation.best_estimate.cash_flows.sum(), rel=1e-3)
    shares, edges, _ = valuation.plot().axes[0].patches[0].get_data()
    assert shares @ (edges[1:] + edges[:-1]) / 2 == pytest.approx(valuation.mean.value, rel=1e-3)


def test_the_hedging_charts_show_their_figures(study):
    price, capital = study.prices["<script>"], study.capital
    heights = [bar.get_height() for bar in price.plot().axes[0].patches]
    assert heights == pytest.approx(price.cash_flows()["expected_payment"].tolist())
    assert sorted(widths(capital.plot())) == pytest.approx(sorted(capital.to_frame()["value"]))
    judged, worth = effectiveness_of(capital, 3, 0.995, 128), economics(capital, study.prices)
    assert widths(judged.plot()) == pytest.approx(judged.to_frame()["reduction"].tolist())
    assert widths(worth.plot())[:2] == [worth.premium, worth.cost]


def test_the_frontier_joins_only_the_efficient_layers():
    layers = pd.DataFrame(
        {
            "attachment": [0, 0.1, 0.2],
            "exhaustion": 0.3,
            "cost": [5.0, 4.0, 1.0],
            "scr_released": [9.0, 2.0, 3.0],
        }
    ).assign(efficient=[True, False, True], break_even_cost=6.0)
    layers[["coupon", "standard_error", "scr_standard_error", "break_even_coupon"]] = 0.5
    efficient, others, _ = Frontier("$x^$", "run-off", "premium", layers).plot().axes[0].lines
    assert (efficient.get_xydata().tolist(), others.get_xydata().tolist()) == ([[3, 1], [9, 5]], [[2, 4]])


def test_users_text_stays_text_in_charts_and_in_a_notebook(study):
    sizing = Sizing(**vars(study.sizing) | {"hedges": tuple(study.hedges)})
    figure = sizing.plot()
    assert widths(figure) == list(sizing.notionals.values())
    figure.savefig(BytesIO())
    drawn = bar_chart("$x^$", HOSTILE, {name: [Number(1.0)] * 4 for name in HOSTILE})
    assert png(drawn).startswith(b"\x89PNG")
    for markup in (svg(drawn, "chart"), sizing._repr_html_()):
        assert "<script>" not in markup
        assert all(f">{name}<" in markup for name in ("&lt;script&gt;", *HOSTILE[1:]))


def test_a_notebook_shows_a_chart_without_pyplot_and_amounts_without_exponents():
    value = RunningValue(12_345_678.9, 0.123456, -0.0)
    assert value.plot()._repr_png_().startswith(b"\x89PNG")
    assert re.findall("<td>(.*)</td>", value._repr_html_()) == ["12,345,679", "0.12346", "0"]
