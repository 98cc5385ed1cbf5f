"""The `longevity` command. Commands import the library inside their bodies, so that help is instant."""

from __future__ import annotations

import atexit
import gc
import io
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

import longevity
from longevity.cli.compare import compare
from longevity.cli.console import printable
from longevity.cli.curve import curve
from longevity.cli.deviation import deviation
from longevity.cli.diagnose import diagnose
from longevity.cli.experience import experience
from longevity.cli.fit import fit
from longevity.cli.graduate import graduate
from longevity.cli.over_time import project, roll
from longevity.cli.study_commands import check, hedge, init, price, run, value
from longevity.cli.table import table
from longevity.cli.update import update
from longevity.errors import ConvergenceError, InputError

_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
# How a thread or a library fails to start when there is no room for it.
_SHORT_OF_MEMORY = re.compile(r"can't start new thread|failed to map segment|[Cc]annot allocate memory")
_NO_MEMORY = "There is not enough memory. Use fewer paths or fewer workers, or close other programs."

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)

_GROUPS: dict[str, tuple[Callable[..., None], ...]] = {
    "A study": (init, check, run, value, price, hedge),
    "Through time": (compare, roll, project),
    "Mortality": (fit, update, diagnose, experience, deviation, graduate, table),
    "Interest rates": (curve,),
}
for _group, _commands in _GROUPS.items():
    for _command in _commands:
        app.command(rich_help_panel=_group)(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"longevity {longevity.__version__}")
        raise typer.Exit


@app.callback()
def _longevity(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Price longevity derivatives and measure Solvency II risk. To begin: longevity init DIR."""


def _fail(message: str, code: int) -> NoReturn:
    with suppress(OSError):
        print(f"Error: {printable(message)}", file=sys.stderr, flush=True)
    sys.exit(code)


def _discard_output() -> None:
    """Drop what cannot be written, which Python would otherwise try again, and report, as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(arguments: list[str] | None = None) -> None:
    """Run a command; exit 2 on bad input, 3 on a fit that does not converge, and 1 if the machine fails it."""
    # Our own threads use the cores; BLAS reads this when it is first loaded.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments is None:
        # As a program: imports make a million lasting objects, which the collector would search again and again,
        # and once more on exit.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # Redirected output on Windows has a code page that lacks most letters.
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="replace")
    try:
        try:
            app(arguments, prog_name="longevity")
        finally:
            sys.stdout.flush()
    except (InputError, ConvergenceError) as error:
        _fail(str(error), 2 if isinstance(error, InputError) else 3)
    except MemoryError:
        _fail(_NO_MEMORY, 2)
    except (RuntimeError, ImportError, OSError) as error:
        if isinstance(error, OSError) and error.strerror:
            _discard_output()
            place = f"use {error.filename}" if error.filename else "write the output"
            _fail(f"Cannot {place}: {error.strerror}.", 1)
        if _SHORT_OF_MEMORY.search(f"{error} {error.__context__}"):
            _fail(_NO_MEMORY, 2)
        raise
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            # Files have been put back by now; a normal exit would wait for the threads' blocks to finish.
            print("Interrupted.", file=sys.stderr, flush=True)
            os._exit(_INTERRUPTED)
        raise
