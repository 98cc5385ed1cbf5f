"""The commands that follow a study through time: roll and project."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from longevity.cli.console import (
    FullOption,
    JsonOption,
    SchedulerOption,
    WorkersOption,
    print_json,
    running,
)
from longevity.cli.outputs import guarding
from longevity.cli.study_commands import StudyArgument, opened_study


def roll(
    old: Annotated[Path, Argument(help="The earlier study file.", metavar="OLD")],
    new: Annotated[Path, Argument(help="The later study file.", metavar="NEW")],
    out: Annotated[
        Path | None, Option(help="Write roll.html, roll.xlsx and roll.json here.", metavar="DIR")
    ] = None,
    paths: Annotated[int | None, Option(help="The most common paths for the steps. Default: 4096.")] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
    full: FullOption = False,
) -> None:
    """Explain the change in the balance sheet between two studies, step by step."""
    from longevity.cli.pages import print_answer
    from longevity.over_time.change import STEP_PATHS
    from longevity.report.exhibits.inputs import currency
    from longevity.report.numbers import amounts_in
    from longevity.report.over_time import ROLL_FILES, roll_heading, roll_page, write_roll
    from longevity.study import read_study, roll_studies
    from longevity.study.results.over_time import RollOutput

    with running(workers, scheduler) as runner:
        studies = [read_study(path, runner=runner) for path in (old, new)]
        with guarding(out, ROLL_FILES, *studies):
            document = roll_studies(*studies, paths=STEP_PATHS if paths is None else paths)
    written = write_roll(document, out) if out else []
    if as_json:
        print_json(document)
    else:
        results = RollOutput.read(document)
        with amounts_in(currency(results.new)):
            print_answer(roll_heading(results), roll_page(results, full), results.warnings, written, full)


def project(
    study: StudyArgument,
    years: Annotated[
        int | None,
        Option(help="The number of years to project. Default: as the study says, or 30.", metavar="N"),
    ] = None,
    out: Annotated[
        Path | None,
        Option(help="Write projection.html, projection.xlsx and projection.json here.", metavar="DIR"),
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
    full: FullOption = False,
) -> None:
    """Run the balance sheet forward in run-off, without and with the hedges, on named paths."""
    from longevity.cli.pages import print_answer
    from longevity.report.exhibits.inputs import currency
    from longevity.report.numbers import amounts_in
    from longevity.report.over_time import (
        PROJECTION_FILES,
        projection_heading,
        projection_page,
        write_projection,
    )
    from longevity.study import project_study
    from longevity.study.results.over_time import ProjectOutput

    with opened_study(study, workers, scheduler) as opened, guarding(out, PROJECTION_FILES, opened):
        document = project_study(opened, years=years)
    written = write_projection(document, out) if out else []
    if as_json:
        print_json(document)
    else:
        results = ProjectOutput.read(document)
        with amounts_in(currency(results.study)):
            page = projection_page(results, full)
            print_answer(projection_heading(results), page, results.warnings, written, full)
