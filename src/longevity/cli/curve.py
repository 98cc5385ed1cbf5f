"""`longevity curve`: build or read a discount curve, and print its rates."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from longevity.cli.console import JsonOption, print_json, print_table, print_warnings
from longevity.cli.outputs import refuse_overwriting
from longevity.cli.reading import with_reading_options
from longevity.errors import InputError, collect_warnings, require_choice

if TYPE_CHECKING:
    from longevity.io.tabular.dialect import ReadingSettings

SHOWN_MATURITIES = (1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100, 120, 150)


@with_reading_options(without=("date_order", "measure"))
def curve(
    file: Annotated[Path, Argument(help="Par swaps, zero rates, or EIOPA's workbook, zipped or not.")],
    currency: Annotated[str, Option(help="The currency or country, as in EIOPA's workbook.")] = "EUR",
    method: Annotated[
        str | None, Option(help="The extrapolation: smith-wilson, eu-2027, flat-forward or bootstrap.")
    ] = None,
    ufr: Annotated[
        float | None, Option(help="The ultimate forward rate, as a decimal. Default for the euro: 0.033.")
    ] = None,
    cra: Annotated[
        float | None, Option(help="The credit risk adjustment, as a decimal. Default for euro swaps: 0.001.")
    ] = None,
    va: Annotated[float | None, Option(help="A volatility adjustment to add, such as 0.0014.")] = None,
    with_va: Annotated[
        bool, Option("--with-va", help="Read the workbook's curve with its volatility adjustment.")
    ] = False,
    date: Annotated[str | None, Option(help="The curve's date. Default: one in the file's name.")] = None,
    last_liquid_point: Annotated[
        float | None, Option(help="The maturity at which extrapolation starts, in years.")
    ] = None,
    convergence_point: Annotated[
        float | None, Option(help="The maturity at which Smith-Wilson reaches the UFR, in years.")
    ] = None,
    alpha: Annotated[
        float | None, Option(help="The speed of convergence to the UFR, in place of the regulator's.")
    ] = None,
    phase_in: Annotated[int | None, Option(help="The year of the 2027 phase-in to apply.")] = None,
    frequency: Annotated[int | None, Option(help="The swaps' fixed coupons a year. Default: 1.")] = None,
    shock: Annotated[str | None, Option(help="Apply an interest shock: up or down.")] = None,
    regime: Annotated[
        str | None, Option(help="The rules that set the shock: eu-2016, eu-2027 or uk.")
    ] = None,
    out: Annotated[Path | None, Option(help="Write every maturity to this CSV file.")] = None,
    as_json: JsonOption = False,
    *,
    reading: ReadingSettings,
) -> None:
    """Build or read a discount curve, and print its rates."""
    from longevity.io.curves.reading import read_curve
    from longevity.io.writing import write_csv
    from longevity.solvency.interest import shocked_curves

    if with_va and va is not None:
        raise InputError("Give --with-va for a workbook's adjustment, or --va for your own, not both.")
    if (shock is None) != (regime is None):
        raise InputError("--shock and --regime go together, as in --shock down --regime eu-2027.")
    if out:
        refuse_overwriting(out, file)
    with collect_warnings() as warnings:
        result = read_curve(
            file,
            currency=currency,
            method=method,
            ufr=ufr,
            cra=cra,
            va=with_va if va is None else va,
            date=date,
            last_liquid_point=last_liquid_point,
            convergence_point=convergence_point,
            alpha=alpha,
            phase_in=phase_in,
            frequency=frequency,
            **reading,
        )
        if shock is not None and regime is not None:
            require_choice("shock", shock, ("up", "down"))
            result = shocked_curves(result, regime)[shock]
    table, assumptions = result.to_frame(), result.assumptions
    if out:
        write_csv(table, out)
    if as_json:
        columns = {name: table[name].tolist() for name in table.columns}
        about = {"alpha": assumptions.get("alpha"), "assumptions": assumptions, "warnings": warnings}
        print_json({"maturities": table.index.tolist(), **columns, **about})
        return
    settings = [(name.replace("_", " "), _text(value)) for name, value in assumptions.items()]
    print_table("Curve", ("", ""), settings)
    print_table(
        "Rates, compounded annually",
        ("Maturity", "Spot", "One-year forward", "Discount factor"),
        (
            (str(maturity), f"{spot:.3%}", f"{forward:.3%}", f"{discount:.6f}")
            for maturity, spot, forward, discount in table.itertuples()
            if maturity in (*SHOWN_MATURITIES, table.index[-1])
        ),
    )
    print_warnings(warnings)


def _text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_text(each)}" for key, each in value.items())
    if isinstance(value, float):
        return f"{value:g}"
    return "none" if value is None else str(value)
