"""The `longevity` command. Commands import the library inside their bodies, so that help is instant."""

from __future__ import annotations

import os
import sys

import typer

from longevity.cli.compare import compare
from longevity.cli.console import printable
from longevity.cli.curve import curve
from longevity.cli.diagnose import diagnose
from longevity.cli.fit import fit
from longevity.cli.graduate import graduate
from longevity.cli.study_commands import hedge, init, price, run, value
from longevity.cli.table import table
from longevity.errors import ConvergenceError, InputError

_INTERRUPTED = 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _longevity() -> None:
    """Price longevity derivatives and measure Solvency II risk."""


app.command()(init)
app.command()(run)
app.command()(value)
app.command()(price)
app.command()(hedge)
app.command()(compare)
app.command()(curve)
app.command()(fit)
app.command()(diagnose)
app.command()(graduate)
app.command()(table)


def main(arguments: list[str] | None = None) -> None:
    """Run a command; exit 2 on bad input and 3 on a fit that does not converge."""
    # Our own threads use the cores; BLAS reads this when it is first loaded.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(arguments, prog_name="longevity")
    except (InputError, ConvergenceError) as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3)
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            # Files have been put back by now; a normal exit would wait for the threads' blocks to finish.
            print("Interrupted.", file=sys.stderr, flush=True)
            os._exit(_INTERRUPTED)
        raise
