"""`longevity deviation`: how a book's mortality strays from an index population's."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from longevity.cli.console import (
    JsonOption,
    SexOption,
    json_rows,
    parse_range,
    print_json,
    print_table,
    print_warnings,
)
from longevity.cli.experience import EndOption, OverdispersionOption
from longevity.cli.outputs import refuse_overwriting, require_png
from longevity.cli.reading import with_reading_options
from longevity.errors import InputError, collect_warnings

if TYPE_CHECKING:
    from longevity.io.tabular.dialect import ReadingSettings
    from longevity.models.deviation.fit import DeviationFit


@with_reading_options(without=("unit",))
def deviation(
    data: Annotated[Path | None, Argument(help="The book's deaths, with or without exposures.")] = None,
    exposures: Annotated[Path | None, Argument(help="The exposures, if they are in another file.")] = None,
    *,
    records: Annotated[
        Path | None, Option(help="The book's records, one for each life, in place of DATA.")
    ] = None,
    reference: Annotated[str, Option(help="A model of the index population, such as nl-2023.")],
    parent: Annotated[
        str | None, Option(help="The reference's population that the book strays from. Default: its first.")
    ] = None,
    form: Annotated[
        str, Option(help="The form of the deviation: common-age-effect or m7-m5.")
    ] = "common-age-effect",
    sex: SexOption = None,
    ages: Annotated[str | None, Option(help="The ages to fit. Default: 60-89.")] = None,
    years: Annotated[str | None, Option(help="The years to fit. Default: all in the model's past.")] = None,
    end: EndOption = None,
    persistence: Annotated[
        float | None, Option(help="The share of the deviation that is left a year later. Default: fitted.")
    ] = None,
    overdispersion: OverdispersionOption = 1.0,
    chart: Annotated[Path | None, Option(help="Write the chart to this PNG file.")] = None,
    as_json: JsonOption = False,
    reading: ReadingSettings,
) -> None:
    """Fit a book's basis risk: how its mortality strays from an index population's."""
    from longevity.io.lives import read_lives
    from longevity.io.mortality.experience import read_for_fitting
    from longevity.io.mortality.observations import standard_sex
    from longevity.io.sources import load_model
    from longevity.io.writing import write_atomically
    from longevity.models.deviation.fit import fit_deviation

    require_png(chart)
    with collect_warnings() as warnings:
        book: Any
        if records and not data:
            book = read_lives(records, end=end, **reading).select(sex and standard_sex(sex))
        elif data and not (records or end):
            book = read_for_fitting(data, exposures, sex, **reading)
        else:
            raise InputError("Give either deaths and exposures, or --records with any --end.")
        fit = fit_deviation(
            book,
            load_model(reference),
            form,
            parent=parent,
            ages=parse_range("--ages", ages),
            years=parse_range("--years", years),
            persistence=persistence,
            overdispersion=overdispersion,
        )
        if chart:
            from longevity.report.charts.canvas import png

            refuse_overwriting(chart, data, exposures, records, reference)
            write_atomically(chart, png(fit))
    if as_json:
        names = ("form", "parent", "ages", "deaths", "lives", "ratio", "volatility", "persistence", "noise")
        print_json(
            {name: getattr(fit, name) for name in names}
            | {"best": asdict(fit.best), "upper": asdict(fit.upper), "overdispersion": overdispersion}
            | {"years": json_rows(fit.to_frame(), "year"), "warnings": warnings}
        )
        return
    _show(fit, overdispersion)
    print_warnings(warnings)


def _show(fit: DeviationFit, overdispersion: float) -> None:
    about = {
        "Ages and years": f"{fit.ages[0]}-{fit.ages[1]}, {fit.seen.years[0]}-{fit.seen.years[-1]}",
        "Deaths": f"{fit.deaths:,.0f}",
        "Actual over expected": f"{fit.ratio:.1%}",
        f"Chance in a year's level, at overdispersion {overdispersion:g}": f"{fit.noise:.2%}",
    }
    print_table(f"{fit.source} against {fit.parent}, by {fit.form}", ("", ""), about.items())
    indices = [("Level", fit.best, 0), ("Level, at its 95% upper bound", fit.upper, 0)]
    indices += [("Slope, per ten years of age", fit.best, 1)] * (len(fit.best.volatility) - 1)
    rows = [
        (
            name,
            f"{process.volatility[at]:.2%}",
            f"{process.persistence[at]:.2f}" if process.volatility[at] else "",
        )
        for name, process, at in indices
    ]
    if fit.best.correlation:
        rows.append(("Correlation of their shocks", f"{fit.best.correlation:.2f}", ""))
    print_table("The deviation, with that chance taken out", ("", "Volatility", "Persistence"), rows)
