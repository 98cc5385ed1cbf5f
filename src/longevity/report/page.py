"""report.html: one file that needs no network and runs no script."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from longevity.report.charts.web import svg
from longevity.report.exhibits.inputs import ERRORS
from longevity.report.layout import Caveat, Chapter, Chart, Exhibit, Point, Table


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
        board=sum(chapter.for_board for chapter in chapters),
        grouped=lambda exhibits: [(kind, list(alike)) for kind, alike in groupby(exhibits, _kind)],
        svg=lambda chart, name: Markup(svg(chart, name)),
    )


def _kind(exhibit: Exhibit) -> str:
    """Return how an exhibit is laid out; short lists of settings share the page's width."""
    if isinstance(exhibit, Table):
        return "table" if any(exhibit.header) or exhibit.note else "settings"
    return {Chart: "chart", Point: "point", Caveat: "caveat"}.get(type(exhibit), "text")
