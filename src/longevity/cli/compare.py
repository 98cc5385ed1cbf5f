"""`longevity compare`: what changed between two runs."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument

from longevity.cli.console import JsonOption, print_json, print_warnings


def compare(
    first: Annotated[
        Path, Argument(help="A folder that `run --out` wrote, or its results.json.", metavar="A")
    ],
    second: Annotated[Path, Argument(help="The folder or results.json to compare A with.", metavar="B")],
    as_json: JsonOption = False,
) -> None:
    """Show what changed between two runs, in their inputs and in their results."""
    from longevity.cli.pages import print_page
    from longevity.errors import collect_warnings
    from longevity.io.results import read_results
    from longevity.report.comparison import comparison, comparison_page, shared_currency
    from longevity.report.numbers import amounts_in

    with collect_warnings() as warnings:
        runs = read_results(first), read_results(second)
        found = comparison(*runs, (str(first), str(second)))
    if as_json:
        print_json({"a": str(first), "b": str(second), **asdict(found), "warnings": warnings})
    else:
        with amounts_in(shared_currency(*runs)):
            print_page(f"From A, {first}, to B, {second}", comparison_page(found))
        print_warnings(warnings)
