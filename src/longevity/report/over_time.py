"""What `roll` and `project` show in the terminal, and the page, the workbook and the JSON that they write."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from longevity.io.files import FilePath
from longevity.io.results import json_text
from longevity.over_time.paths import BEST_ESTIMATE
from longevity.report.exhibits import change, inputs, projection
from longevity.report.exhibits.words import label
from longevity.report.files import write_files
from longevity.report.layout import Chapter, Exhibit, Table
from longevity.report.numbers import amounts_in
from longevity.study.results.outputs import Output
from longevity.study.results.over_time import ProjectOutput, RollOutput

ROLL_FILES = ("roll.html", "roll.xlsx", "roll.json")
PROJECTION_FILES = ("projection.html", "projection.xlsx", "projection.json")


def roll_heading(results: RollOutput) -> tuple[str, str]:
    """Return the title of an analysis of change, and what was read for it."""
    read = f"The old study: {inputs.what_was_read(results.old)}\nThe new study: {inputs.what_was_read(results.new)}"
    return f"{results.new.name}: analysis of change", read


def projection_heading(results: ProjectOutput) -> tuple[str, str]:
    """Return the title of a projection, and what was read for it."""
    return f"{results.study.name}: projection", inputs.what_was_read(results.study)


def roll_page(results: RollOutput, full: bool = False) -> list[str | Table]:
    """Return the answer and the steps; `full` adds any hedges' effectiveness and the deaths."""
    page: list[str | Table] = [*change.points(results), change.table(results)]
    return [*page, *_longevity(results)] if full else page


def _longevity(results: RollOutput) -> list[Table]:
    return [*([change.effectiveness(results)] if change.is_hedged(results) else []), change.deaths(results)]


def projection_page(results: ProjectOutput, full: bool = False) -> list[str | Table]:
    """Return the answer and each path in a line; `full` adds the best estimate's main years."""
    page: list[str | Table] = [*projection.points(results), projection.summary(results)]
    if full:
        page += _path_tables(results, BEST_ESTIMATE, projection.main_years(results))
        page.append(projection.assumptions(results))
    return page


def _path_tables(results: ProjectOutput, name: str, years: Sequence[int]) -> list[Table]:
    deal, book = results.paths[name].deal, list(projection.stages(results, name))[-1]
    tables = [projection.solvency(results, name, years), projection.generation(results, name, book, years)]
    return [*tables, projection.deal(results, name, deal, years)] if deal else tables


def write_roll(document: Mapping[str, object], folder: FilePath) -> list[Path]:
    """Write what `roll_studies` returned into a `folder` as roll.html, roll.xlsx and roll.json, all or none.

    `document` is that result, or the same as loaded from its JSON file.
    """
    from longevity.report.charts.over_time import waterfall

    results = RollOutput.read(document)
    with amounts_in(inputs.currency(results.new)):
        answer: list[Exhibit] = [*change.points(results), waterfall("own_funds", results.own_funds)]
        chapters = [
            Chapter("Answer", "The answer", answer, for_board=True),
            Chapter("Steps", "The steps", [change.table(results)]),
            Chapter("Longevity", "Longevity, and what the hedges took away", _longevity(results)),
            Chapter("Old study", "The old study's assumptions", _assumptions(results.old)),
            Chapter("New study", "The new study's assumptions", _assumptions(results.new)),
        ]
        contents = _contents(*roll_heading(results), results.warnings, chapters, chapters)
    return write_files(folder, dict(zip(ROLL_FILES, (*contents, json_text(document)), strict=True)))


def write_projection(document: Mapping[str, object], folder: FilePath) -> list[Path]:
    """Write what `project_study` returned into a `folder` as projection.html, .xlsx and .json, all or none.

    `document` is that result, or the same as loaded from its JSON file.
    """
    results = ProjectOutput.read(document)
    with amounts_in(inputs.currency(results.study)):
        contents = _projection_contents(results)
    return write_files(folder, dict(zip(PROJECTION_FILES, (*contents, json_text(document)), strict=True)))


def _projection_contents(results: ProjectOutput) -> tuple[str, bytes]:
    from longevity.report.charts.over_time import hidden, ratios

    deal, years = results.paths[BEST_ESTIMATE].deal, projection.main_years(results)
    answer = Chapter(
        "Answer",
        "The answer",
        [*projection.points(results), projection.summary(results), ratios(results)],
        for_board=True,
    )
    closing = Chapter(
        "Assumptions", "Assumptions", [projection.assumptions(results), *_assumptions(results.study)]
    )
    main: list[Exhibit] = [*_path_tables(results, BEST_ESTIMATE, years)]
    if deal:
        main[-1] = hidden(results, deal).instead_of(projection.deal(results, BEST_ESTIMATE, deal, years))
    page = [answer, Chapter("Best estimate", "The best estimate", main)]
    if others := [projection.solvency(results, name, years) for name in results.named_paths]:
        page.append(Chapter("Paths", "The named paths", others))
    sheets = [answer]
    for number, name in enumerate(results.paths):
        books = list(projection.stages(results, name))
        tables = _path_tables(results, name, results.years)
        tables += [projection.generation(results, name, book, results.years) for book in books[:-1]]
        tables += [projection.balance(results, name, book) for book in books]
        sheets.append(
            Chapter(f"Path {number}" if number else label(name), projection.path_label(name), tables)
        )
    return _contents(*projection_heading(results), results.warnings, [*page, closing], [*sheets, closing])


def _assumptions(study: Output) -> list[Table]:
    tables = [table for table in inputs.assumption_tables(study) if table.title != "Projection"]
    return [*tables, inputs.provenance(study)]


def _contents(
    title: str, read: str, warnings: Sequence[str], page: Sequence[Chapter], sheets: Sequence[Chapter]
) -> tuple[str, bytes]:
    from longevity.report.page import html
    from longevity.report.workbook.tables import workbook_of

    return html(title, read, warnings, page), workbook_of(title, read, warnings, sheets)
