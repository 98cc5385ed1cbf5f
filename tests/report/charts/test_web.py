"""The margins of the page's charts, which are estimated, against matplotlib's exact measure of the same text."""

import re
from html import unescape

import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from longevity.report.charts.kinds import bar_chart
from longevity.report.charts.web import svg
from longevity.report.numbers import Number
from tests.report.reading import report
from tests.report.studies import ON_ONE_WORKER

pytestmark = ON_ONE_WORKER

LEVEL_TEXT = r'<text style="([^"]*)" x="([-\d.]+)" y="([-\d.]+)" transform="rotate\(-?0 [^>]*>([^<]*)</text>'
SHARE_BEFORE_THE_ANCHOR = {"start": 0, "middle": 0.5, "end": 1}


def cut_off(chart):
    """Return the level texts that reach beyond a chart's edge."""
    width, height = map(float, re.search(r'viewBox="0 0 (\S+) (\S+)"', chart).groups())
    texts, found = re.findall(LEVEL_TEXT, chart), []
    assert len(texts) > 3
    for style, x, y, text in texts:
        font = FontProperties(family="DejaVu Sans", size=float(re.search(r"([\d.]+)px", style)[1]))
        wide, tall, below = text_to_path.get_text_width_height_descent(unescape(text), font, False)
        left = float(x) - wide * SHARE_BEFORE_THE_ANCHOR[re.search(r"text-anchor: (\w+)", style)[1]]
        if left < 0 or left + wide > width or not tall <= float(y) + below <= height:
            found.append(text)
    return found


def test_no_text_of_the_pages_charts_is_cut_off():
    charts = re.findall(r"<svg .*?</svg>", report("busy").html, flags=re.DOTALL)
    assert len(charts) >= 12
    assert [text for chart in charts for text in cut_off(chart)] == []


@pytest.mark.parametrize("label", ["i", "W" * 40, "Ærø & Söhne <1>"])
def test_the_margin_follows_the_labels(label):
    chart = svg(bar_chart("", [label], {"a": [Number(1_999_999.0)], "b": [Number(-5.0)]}), "chart")
    assert cut_off(chart) == []
    assert cut_off(re.sub(r'viewBox="0 0 \S+', 'viewBox="0 0 400', chart))
