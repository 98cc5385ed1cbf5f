"""`longevity graduate`: smooth a crude table or counts, and judge the result."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from longevity.cli.console import JsonOption, SexOption, parse_range, print_json, print_table, print_warnings
from longevity.cli.outputs import refuse_overwriting, require_png
from longevity.cli.reading import with_reading_options
from longevity.errors import InputError, collect_warnings, warn

if TYPE_CHECKING:
    from longevity.io.tabular.dialect import ReadingSettings
    from longevity.tables.graduation.judgement import Judgement
    from longevity.tables.graduation.methods import Graduation


@with_reading_options(tables=True)
def graduate(
    file: Annotated[Path, Argument(help="A crude table, or deaths with exposures.")],
    exposures: Annotated[Path | None, Argument(help="The exposures, if they are in another file.")] = None,
    *,
    law: Annotated[str, Option(help="The graduation: makeham, gompertz, kannisto or whittaker.")] = "makeham",
    sex: SexOption = None,
    ages: Annotated[str | None, Option(help="The ages to fit, such as 25-80. Default: all.")] = None,
    years: Annotated[str | None, Option(help="The years to pool, or a table's one year.")] = None,
    method: Annotated[
        str | None,
        Option(help="Least squares on p or l, or poisson likelihood. Default: poisson for counts, else p."),
    ] = None,
    fix: Annotated[
        list[str] | None, Option(help="Hold one of the law's constants, as in s=0.9995. Repeatable.")
    ] = None,
    stage: Annotated[
        list[str] | None, Option(help="Fit some constants again on other ages, as in 15-70:g,c. Repeatable.")
    ] = None,
    join: Annotated[
        str | None, Option(help="A second law's first age and fitting ages, as in 70:67-85.")
    ] = None,
    smoothing: Annotated[
        float | None,
        Option(help="For whittaker: the weight of smoothness against fit. Default: chosen from the data."),
    ] = None,
    order: Annotated[
        int | None, Option(help="For whittaker: the order of the differences. Default: 2.")
    ] = None,
    out: Annotated[Path | None, Option(help="Write the graduated table to this CSV file.")] = None,
    chart: Annotated[Path | None, Option(help="Write the chart to this PNG file.")] = None,
    as_json: JsonOption = False,
    reading: ReadingSettings,
) -> None:
    """Smooth a crude table, or deaths and exposures, and judge the result."""
    from longevity import tables
    from longevity.io.sources import load_table_or_counts
    from longevity.io.writing import write_atomically, write_csv
    from longevity.report.charts.canvas import png

    for target in filter(None, (out, chart)):
        refuse_overwriting(target, file, exposures)
    require_png(chart)
    constants = (_parts("--fix", text, r"(\w)=(\d*\.?\d+(?:e-?\d+)?)", "s=0.9995") for text in fix or ())
    fixed = {name: float(value) for name, value in constants}
    pooled = parse_range("--years", f"{years}-{years}" if years and years.isdigit() else years)
    with collect_warnings() as warnings:
        data = load_table_or_counts(file, exposures, sex=sex, years=pooled, **reading)
        if isinstance(data, tables.Experience) and not pooled and len(data.years) > 1:
            warn(
                f"{data.name}: all years from {data.years[0]} to {data.years[-1]} are pooled. To choose, add --years."
            )
        span = parse_range("--ages", ages)
        fit = tables.graduate(
            data, law, ages=span, method=method, fixed=fixed, smoothing=smoothing, order=order
        )
        for text in stage or ():
            low, high, free = _parts("--stage", text, r"(\d+)-(\d+):([a-z][a-z,]*)", "15-70:g,c")
            fit = fit.refit((int(low), int(high)), free.replace(",", ""))
        if join:
            age, low, high = _parts("--join", join, r"(\d+):(\d+)-(\d+)", "70:67-85")
            fit = fit.join(int(age), (int(low), int(high)))
        judgement = fit.judge()
        if out:
            columns = tables.life_table_columns(fit.table)
            write_csv(columns.assign(sex=fit.table.sex) if fit.table.sex else columns, out)
        if chart:
            write_atomically(chart, png(fit))
    if as_json:
        about = {"law": fit.kind, "method": fit.method, "ages": fit.ages, "stages": fit.stages}
        tests = {name: value for name, value in vars(judgement).items() if name != "by_age"}
        print_json({**about, "parameters": fit.parameters, "judgement": tests, "warnings": warnings})
        return
    _show(fit, judgement)
    print_warnings(warnings)


def _parts(option: str, text: str, pattern: str, example: str) -> tuple[str, ...]:
    if not (match := re.fullmatch(pattern, text.replace(" ", "").lower())):
        raise InputError(f"{option} is {text!r}. Write it as in {example}.")
    return match.groups()


def _show(fit: Graduation, judgement: Judgement) -> None:
    from longevity.tables.age_ranges import ranges_text

    digits = 4 if fit.law is None else 12
    print_table(fit.table.name, ("", ""), ((name, f"{v:.{digits}g}") for name, v in fit.parameters.items()))
    print_table("Stages", ("",), ((stage,) for stage in fit.stages))
    rows = {
        "Sum of squares on q": f"{judgement.sum_of_squares_q:.6g}",
        "Sum of squares on l, from a million": f"{judgement.sum_of_squares_l:.6g}",
        "Signs": f"{judgement.positive} +, {judgement.negative} - (p = {judgement.signs_p_value:.3f})",
        "Runs of one sign": f"{judgement.runs} (p = {judgement.runs_p_value:.3f})",
        "Imprudent for annuities at ages": ranges_text(judgement.imprudent_for_annuities),
        "Imprudent for death cover at ages": ranges_text(judgement.imprudent_for_death_cover),
    }
    print_table(f"Against the crude table, ages {fit.ages[0]}-{fit.ages[1]}", ("", ""), rows.items())
