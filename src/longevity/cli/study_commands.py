"""The commands that work on a study file: run, value, price, hedge and init."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from longevity.cli.console import (
    JsonOption,
    WorkersOption,
    print_json,
    print_warnings,
    printable,
    progress_bar,
)

if TYPE_CHECKING:
    from longevity.study.study import Study

StudyArgument = Annotated[Path, Argument(help="The study file.", metavar="STUDY")]


@contextmanager
def _opened(path: Path, workers: int | None) -> Iterator[Study]:
    from longevity.scenarios.execution import Runner
    from longevity.study import read_study

    with progress_bar() as progress:
        yield read_study(path, runner=Runner(workers=workers, progress=progress))


def _show(document: dict[str, Any], as_json: bool) -> None:
    print_json(document)
    if not as_json:
        print_warnings(document["warnings"])


def run(
    study: StudyArgument,
    out: Annotated[Path | None, Option(help="Write report.html, report.xlsx and results.json here.")] = None,
    workers: WorkersOption = None,
    as_json: JsonOption = False,
) -> None:
    """Value the book, price its hedges, and give the SCR, the risk margin and the balance sheet."""
    from longevity.study import run_study

    with _opened(study, workers) as opened:
        document = run_study(opened, report=out is not None)
    _show(document, as_json)


def value(study: StudyArgument, workers: WorkersOption = None, as_json: JsonOption = False) -> None:
    """Give the best estimate of the liabilities, and the distribution of their present value."""
    from longevity.study import value_study

    with _opened(study, workers) as opened:
        document = value_study(opened)
    _show(document, as_json)


def price(study: StudyArgument, workers: WorkersOption = None, as_json: JsonOption = False) -> None:
    """Price each hedge by every principle, with its expected cash flows and sensitivities."""
    from longevity.study import price_study

    with _opened(study, workers) as opened:
        document = price_study(opened)
    _show(document, as_json)


def hedge(study: StudyArgument, workers: WorkersOption = None, as_json: JsonOption = False) -> None:
    """Measure how much risk the hedges remove, and why some is left."""
    from longevity.study import hedge_study

    with _opened(study, workers) as opened:
        document = hedge_study(opened)
    _show(document, as_json)


def init(
    folder: Annotated[Path, Argument(help="Where to write it.", metavar="DIR")], as_json: JsonOption = False
) -> None:
    """Write a commented study that runs, to start your own from."""
    from longevity.study.starter import write_starter

    study = write_starter(folder)
    if as_json:
        print_json({"study": str(study)})
    else:
        print(printable(f"Wrote {study} and its inputs. Run it with: longevity run {study}"))
