"""The commands that work on a study file: check, run, value, price, hedge and init."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

from typer import Argument, Option

from longevity.cli.console import (
    FullOption,
    JsonOption,
    SchedulerOption,
    WorkersOption,
    print_json,
    print_warnings,
    printable,
    running,
)
from longevity.cli.outputs import check_output, guarding

if TYPE_CHECKING:
    from longevity.report.terminal import Page
    from longevity.study.results.outputs import Output
    from longevity.study.study import Study

Shown = TypeVar("Shown", bound="Output")
StudyArgument = Annotated[Path, Argument(help="The study file.", metavar="STUDY")]


@contextmanager
def opened_study(path: Path, workers: int | None, scheduler: str | None) -> Iterator[Study]:
    from longevity.study import read_study

    with running(workers, scheduler) as runner:
        yield read_study(path, runner=runner)


def _show(
    document: Mapping[str, object],
    model: type[Shown],
    page: Callable[[Shown, bool], Page],
    as_json: bool,
    full: bool,
    written: Sequence[Path] = (),
) -> None:
    if as_json:
        print_json(document)
        return
    from longevity.cli.pages import print_answer
    from longevity.report.exhibits.inputs import currency, what_was_read
    from longevity.report.numbers import amounts_in

    results = model.read(document)
    with amounts_in(currency(results)):
        print_answer(
            (results.name, what_was_read(results)), page(results, full), results.warnings, written, full
        )


def run(
    study: StudyArgument,
    out: Annotated[
        Path | None, Option(help="Write report.html, report.xlsx and results.json here.", metavar="DIR")
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
    full: FullOption = False,
) -> None:
    """Value the book, price its hedges, and give the SCR, the risk margin and the balance sheet."""
    from longevity.report.files import REPORT_FILES, write_report
    from longevity.report.terminal import run_page
    from longevity.study import run_study
    from longevity.study.results.outputs import RunOutput

    with opened_study(study, workers, scheduler) as opened, guarding(out, REPORT_FILES, opened):
        document = run_study(opened, report=out is not None)
    _show(document, RunOutput, run_page, as_json, full, write_report(document, out) if out else ())


def check(study: StudyArgument, as_json: JsonOption = False) -> None:
    """Show how each input was understood, with totals to reconcile and the warnings. Nothing is simulated."""
    from longevity.report.exhibits.understanding import exhibits
    from longevity.study import check_study, read_study
    from longevity.study.results.outputs import CheckOutput

    _show(check_study(read_study(study)), CheckOutput, lambda read, _: exhibits(read), as_json, full=True)


def value(
    study: StudyArgument,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
    full: FullOption = False,
) -> None:
    """Give the best estimate of the liabilities, and the distribution of their present value."""
    from longevity.report.terminal import value_page
    from longevity.study import value_study
    from longevity.study.results.outputs import ValueOutput

    with opened_study(study, workers, scheduler) as opened:
        document = value_study(opened)
    _show(document, ValueOutput, value_page, as_json, full)


def price(
    study: StudyArgument,
    out: Annotated[
        Path | None,
        Option(help="Write each new indemnity swap's schedule of fixed payments here.", metavar="DIR"),
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
    full: FullOption = False,
) -> None:
    """Price each hedge by every principle, with its expected cash flows and sensitivities."""
    from longevity.report.terminal import price_page
    from longevity.study import price_study
    from longevity.study.results.outputs import PriceOutput

    with opened_study(study, workers, scheduler) as opened:
        document = price_study(opened)
        written = _write_schedules(opened, out) if out else []
    _show(document, PriceOutput, price_page, as_json, full, written)


def _write_schedules(study: Study, folder: Path) -> list[Path]:
    """Write the new swaps' schedules; one that is there already may be a contract's, and is never replaced."""
    from longevity.errors import InputError, collect_warnings
    from longevity.io.fixed_legs import fixed_leg_text
    from longevity.io.writing import write_all_atomically
    from longevity.study.deals import schedules

    with collect_warnings(study.warnings):
        files = {name: fixed_leg_text(schedule) for name, schedule in schedules(study).items()}
    check_output(folder, list(files), study)
    for name, text in files.items():
        if (folder / name).exists() and (folder / name).read_bytes() != text.encode():
            raise InputError(f"{folder / name} holds another schedule. Move it, or choose another folder.")
    write_all_atomically(folder, files)
    return [folder / name for name in files]


def hedge(
    study: StudyArgument,
    out: Annotated[
        Path | None, Option(help="Write hedge.json and the charts, with any frontier, here.", metavar="DIR")
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
    full: FullOption = False,
) -> None:
    """Measure how much risk the hedges remove and what their sellers may owe, and compare any candidates."""
    from longevity.report.files import FRONTIER_FILES, HEDGE_FILES, write_hedge_files
    from longevity.report.terminal import hedge_page
    from longevity.study import hedge_study
    from longevity.study.results.outputs import HedgeOutput

    with opened_study(study, workers, scheduler) as opened:
        names = HEDGE_FILES + (FRONTIER_FILES if opened.settings.hedging.sweep else ())
        with guarding(out, names, opened):
            document = hedge_study(opened)
    written = write_hedge_files(document, out) if out else []
    _show(document, HedgeOutput, hedge_page, as_json, full, written)
    earlier = [out / name for name in FRONTIER_FILES if out and name not in names and (out / name).exists()]
    print_warnings(f"{path} is from an earlier run: this study has no sweep." for path in earlier)


def init(
    folder: Annotated[Path, Argument(help="The folder to write the study into.", metavar="DIR")],
    as_json: JsonOption = False,
) -> None:
    """Write a commented study that runs, to start your own from."""
    from longevity.study.starter import write_starter

    study = write_starter(folder)
    if as_json:
        print_json({"study": str(study)})
    else:
        print(printable(f"Wrote {study} and its inputs. Run it with: longevity run {study}"))
