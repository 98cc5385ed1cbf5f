"""`longevity update`: bring a model up to date with later deaths or published rates."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from longevity.cli.console import JsonOption, parse_range, print_json, print_table, print_warnings, printable
from longevity.cli.outputs import refuse_overwriting
from longevity.cli.reading import with_reading_options
from longevity.errors import collect_warnings

if TYPE_CHECKING:
    from longevity.io.tabular.dialect import ReadingSettings
    from longevity.models.model import MortalityModel

_AGE = 65


@with_reading_options(without=("date_order",))
def update(
    model: Annotated[str, Argument(help="A shipped model such as nl-2023, or a model's file.")],
    file: Annotated[Path, Argument(help="Deaths, with or without exposures; or rates by age and year.")],
    exposures: Annotated[Path | None, Argument(help="Exposures or populations, if not in FILE.")] = None,
    *,
    sex: Annotated[str | None, Option(help="The one sex to read. Default: each of the model's.")] = None,
    population: Annotated[str | None, Option(help="The model's population that FILE is of.")] = None,
    ages: Annotated[
        str | None, Option(help="The ages that count, as in 55-90. Default: the fitted ones.")
    ] = None,
    last_year: Annotated[int | None, Option(help="The last year to use. Default: the data's.")] = None,
    excess_years: Annotated[
        str | None, Option(help="Years, as in 2022-2023, in which only the excess mortality is estimated.")
    ] = None,
    match: Annotated[
        str | None,
        Option(
            help="Follow the deaths at all ages, or each sex's total: ages or total. Default: total for Li-Lee."
        ),
    ] = None,
    cohort_size: Annotated[
        float, Option(help="For published rates: the yearly births of each sex, which set their weight.")
    ] = 100_000,
    out: Annotated[Path | None, Option(help="Save the model to this JSON file.")] = None,
    as_json: JsonOption = False,
    reading: ReadingSettings,
) -> None:
    """Bring a model up to date with later years, by estimating only its period indices."""
    from longevity.io.models.saved import save_model
    from longevity.io.mortality.group import hmd_exposures
    from longevity.io.new_years import read_new_years
    from longevity.io.sources import load_model
    from longevity.models.updating import update_model

    exposures, passing = exposures or hmd_exposures(file), parse_range("--excess-years", excess_years)
    if out:
        refuse_overwriting(out, model, file, exposures)
    with collect_warnings() as warnings:
        old = load_model(model)
        result = update_model(
            old,
            read_new_years(old, file, exposures, sex, **reading),
            population=population,
            ages=parse_range("--ages", ages),
            last_year=last_year,
            excess_years=range(passing[0], passing[1] + 1) if passing else (),
            cohort_size=cohort_size,
            match=match,
        )
        new, deaths = result.model, result.to_frame().reset_index().to_dict("records")
        lives = _life_expectancies(old, new, population or old.populations[0])
        if out:
            save_model(new, out)
    if as_json:
        about = {"model": new.name, "last_year": new.last_year, "assumptions": dict(new.assumptions)}
        found = {"deaths": deaths, "indices": result.indices.reset_index().to_dict("list")}
        print_json({**about, **found, "cohort_life_expectancy": lives, "warnings": warnings})
        return
    print_table(
        f"Mortality at ages {new.assumptions['updated_ages']}, against {new.name}",
        ("", "Against a year earlier's forecast", "Against the updated model"),
        (
            (
                f"{row['year']}, {row['sex']}",
                *(f"{row['actual'] / row[of] - 1:+z.1%}" for of in ("expected", "fitted")),
            )
            for row in deaths
        ),
    )
    print_table(
        f"Cohort life expectancy in {new.last_year + 1}",
        ("", "Before the update", "After it"),
        ((f"{row['sex']}, age {row['age']}", f"{row['before']:.2f}", f"{row['after']:.2f}") for row in lives),
    )
    print(printable(f"Saved to {out}" if out else "Nothing was saved. Add --out to keep the model."))
    print_warnings(warnings)


def _life_expectancies(old: MortalityModel, new: MortalityModel, population: str) -> list[dict[str, Any]]:
    rows = []
    for surface in (each for each in new.surfaces if each.population == population):
        age = max(_AGE, surface.youngest_age)
        before, after = (
            each.table(surface.sex, population=population).cohort_life_expectancy(age, new.last_year + 1)
            for each in (old, new)
        )
        rows.append({"sex": surface.sex, "age": age, "before": before, "after": after})
    return rows
