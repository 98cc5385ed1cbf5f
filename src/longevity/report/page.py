"""report.html: one file that needs no network and runs no script."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from longevity.report.charts.web import svg
from longevity.report.exhibits.inputs import ERRORS
from longevity.report.layout import Caveat, Chapter, Chart, Exhibit, Point, Table

_TERMS = {
    "own funds": "Own funds are the assets less the liabilities.",
    "risk margin": "The risk margin is the liability for the cost of holding capital until the last pension is paid.",
    "scr": "The SCR, or solvency capital requirement, is the capital for a loss that comes once in 200 years.",
    "ratio": "The solvency ratio is own funds over the SCR.",
    "standard formula": "The standard formula takes the loss from longevity to be that of a fixed fall in death rates.",
    "var": "A VaR, or value at risk, takes that loss from the mortality model, over one year or the whole run-off.",
    "pp": "A change in pp is in percentage points.",
}


def html(title: str, read: str, warnings: Sequence[str], chapters: Sequence[Chapter]) -> str:
    """Return the page; every text in it is escaped."""
    environment = Environment(
        loader=PackageLoader("longevity.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        title=title,
        warnings=warnings,
        chapters=chapters,
        read=read,
        errors=ERRORS,
        glossary=_glossary([each for chapter in chapters if chapter.for_board for each in chapter.exhibits]),
        board=sum(chapter.for_board for chapter in chapters),
        grouped=lambda exhibits: [(kind, list(alike)) for kind, alike in groupby(exhibits, _kind)],
        svg=lambda chart, name: Markup(svg(chart, name)),
    )


def _glossary(exhibits: Sequence[Exhibit]) -> str:
    """Return the meaning of each term that some paragraphs and tables use."""
    texts = [each for each in exhibits if isinstance(each, str)]
    for table in (each for each in exhibits if isinstance(each, Table)):
        texts += [*table.header, *(cell.value for row in table.written for cell in row)]
    used = " ".join(texts).lower()
    return " ".join(meaning for term, meaning in _TERMS.items() if re.search(rf"\b{term}\b", used))


def _kind(exhibit: Exhibit) -> str:
    """Return how an exhibit is laid out; short lists of settings share the page's width."""
    if isinstance(exhibit, Table):
        return "table" if any(exhibit.header) or exhibit.note else "settings"
    return {Chart: "chart", Point: "point", Caveat: "caveat"}.get(type(exhibit), "text")
