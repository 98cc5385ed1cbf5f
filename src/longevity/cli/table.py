"""`longevity table`: life expectancy, and a life table's columns, from a model or a table."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from longevity.cli.console import JsonOption, SexOption, parse_range, print_json, print_table, print_warnings
from longevity.cli.outputs import refuse_overwriting
from longevity.cli.reading import with_reading_options
from longevity.errors import InputError, collect_warnings, warn

if TYPE_CHECKING:
    from longevity.io.tabular.dialect import ReadingSettings
    from longevity.tables.life_table import LifeTable

_LABELS = {
    "q": "Death probability q",
    "period_life_expectancy": "Period life expectancy",
    "cohort_life_expectancy": "Cohort life expectancy",
    "annuity_in_advance": "Annuity of 1 a year, in advance",
    "annuity_in_arrears": "Annuity of 1 a year, in arrears",
    "assurance": "Whole-life assurance of 1",
}


@with_reading_options(tables=True)
def table(
    source: Annotated[
        str,
        Argument(
            metavar="MODEL_OR_FILE",
            help="nl-2023, be-2024, ag2014, hs, hd, hfr, a saved model, the AG's workbook, a table file, or "
            "deaths and exposures.",
        ),
    ],
    exposures: Annotated[Path | None, Argument(help="The exposures, if they are in another file.")] = None,
    *,
    age: Annotated[int, Option(help="The exact age on 1 January.", min=0, max=130)],
    sex: SexOption = None,
    year: Annotated[
        int | None, Option(help="The calendar year. Default for a model: its first projected year.")
    ] = None,
    population: Annotated[
        str | None, Option(help="The model's population to show. Default: its first.")
    ] = None,
    improvement: Annotated[Path | None, Option(help="A scale of yearly improvements to the table.")] = None,
    base_year: Annotated[
        int | None,
        Option(
            "--table-base-year", "--base-year", help="The year in which the table holds, with --improvement."
        ),
    ] = None,
    improvement_sheet: Annotated[str | None, Option(help="The improvement scale's sheet.")] = None,
    improvement_column: Annotated[
        str | None, Option(help="The header of the improvement scale's rates.")
    ] = None,
    improvement_unit: Annotated[
        str | None, Option(help="The improvement scale's unit, such as percent.")
    ] = None,
    extend: Annotated[bool, Option("--extend", help="Extend the table to 120 by Kannisto's law.")] = False,
    extend_from: Annotated[
        str | None, Option(help="Extend the table by Kannisto's law through these ages, such as 85-95.")
    ] = None,
    close_at: Annotated[int | None, Option(help="End the table with q = 1 at this age.")] = None,
    rate: Annotated[float | None, Option(help="Also value annuities at this rate, such as 0.03.")] = None,
    out: Annotated[Path | None, Option(help="Write the year's q, p, l, d, L, e and mu to this CSV.")] = None,
    as_json: JsonOption = False,
    reading: ReadingSettings,
) -> None:
    """Show the life expectancy that a model or a table gives."""
    from longevity.io.sources import load_improvement
    from longevity.io.writing import write_csv
    from longevity.tables.columns import life_table_columns

    scale_settings = (improvement_sheet, improvement_column, improvement_unit)
    if (improvement is None) != (base_year is None) or (improvement is None and any(scale_settings)):
        raise InputError("A scale needs both --improvement FILE and --base-year, in which the table holds.")
    with collect_warnings() as warnings:
        first_age = 0 if out or extend or extend_from or close_at else age
        held, read_at = _load(source, exposures, sex, first_age, base_year or year, population, reading)
        held = held.extended(parse_range("--extend-from", extend_from)) if extend or extend_from else held
        held = held if close_at is None else held.closed(close_at)
        if improvement and base_year is not None:
            own_sex = sex or (held.sex if held.sex != "total" else None)
            held = load_improvement(improvement, own_sex, *scale_settings).project(held, base_year)
            read_at = base_year if year is None else year
        year = read_at
        if age > held.ages[-1] and (held.q[-1] == 1).all():
            raise InputError(f"Nobody in {held.name} outlives age {held.ages[-1]}. Choose an age up to that.")
        figures = {
            "q": float(held.q_at(age, year)),
            "period_life_expectancy": held.period_life_expectancy(age, year),
            "cohort_life_expectancy": held.cohort_life_expectancy(age, year),
        }
        if rate is not None:
            from longevity.liabilities.life_contingencies import annuity, assurance

            for timing in ("advance", "arrears"):
                figures[f"annuity_in_{timing}"] = annuity(held, age, rate, timing=timing, year=year)
            figures["assurance"] = assurance(held, age, rate, year=year)
        if out:
            refuse_overwriting(out, source, exposures, improvement)
            write_csv(life_table_columns(held, year), out)
    if as_json:
        about = {"table": held.name, "sex": held.sex, "age": age, "year": year, "rate": rate}
        print_json({**about, "last_age": int(held.ages[-1]), **figures, "warnings": warnings})
        return
    title = (held.name, held.sex, f"age {age}", year and f"in {year}", rate is not None and f"at {rate:.2%}")
    rows = ((_LABELS[key], f"{value:.{2 if 'expectancy' in key else 6}f}") for key, value in figures.items())
    print_table(", ".join(str(word) for word in title if word), ("", ""), rows)
    print_warnings(warnings)


def _load(
    source: str,
    exposures: Path | None,
    sex: str | None,
    age: int,
    year: int | None,
    population: str | None,
    reading: ReadingSettings,
) -> tuple[LifeTable, int | None]:
    """Return the table, and the year at which to read it."""
    from longevity.io.mortality.observations import standard_sex
    from longevity.io.sources import is_model, load_model, load_table_or_counts
    from longevity.tables.closure import FINAL_AGE
    from longevity.tables.crude import crude_table
    from longevity.tables.experience import Experience

    if is_model(source, sheet=reading.get("sheet")):
        if exposures:
            raise InputError(f"{source} is a model, so it takes no exposures. Leave out {exposures}.")
        model = load_model(source, sheet=reading.get("sheet"))
        year = model.last_year + 1 if year is None else year
        last_year = max(year, model.last_year) + FINAL_AGE
        return model.table(sex and standard_sex(sex), population=population, last_year=last_year), year
    if population:
        raise InputError(f"{source} is not a model, so it has no populations. Leave out --population.")
    data = load_table_or_counts(source, exposures, sex=sex, from_age=age, from_year=year, **reading)
    if isinstance(data, Experience):
        crude = crude_table(data, None if year is None else (year, year))
        if year is None and len(data.years) > 1:
            warn(
                f"{data.name}: all years from {data.years[0]} to {data.years[-1]} are pooled. For one, add --year."
            )
        elif year is not None and year < data.years[-1]:
            warn(
                f"{data.name}: only the counts of {year} are used, so the cohort life expectancy equals the "
                "period one. For a cohort's, fit a model and give that."
            )
        return crude, None
    return data, year if len(data.years) else None
