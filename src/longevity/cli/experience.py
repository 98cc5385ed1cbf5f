"""`longevity experience`: a book's own deaths, from one record for each life."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from longevity.cli.console import JsonOption, SexOption, parse_range, print_json, print_warnings
from longevity.cli.outputs import refuse_overwriting, require_png
from longevity.cli.reading import with_reading_options
from longevity.errors import InputError, collect_warnings, require_choice, warn

if TYPE_CHECKING:
    from longevity.io.tabular.dialect import ReadingSettings
    from longevity.tables.life_table import LifeTable

StartOption = Annotated[str | None, Option(help="The period's first day, as in 2015-01-01. Default: all.")]
EndOption = Annotated[str | None, Option(help="The period's last day. An empty exit_date runs to it.")]
OverdispersionOption = Annotated[float, Option(help="The deaths' variance, as a multiple of Poisson's.")]


@with_reading_options(without=("measure", "unit"), amounts=True)
def experience(
    records: Annotated[Path, Argument(help="One row for each life, with its entry, exit and any death.")],
    *,
    reference: Annotated[
        list[str] | None,
        Option(help="A model or a table to compare with; or one for each sex, as in male=FILE."),
    ] = None,
    by: Annotated[list[str] | None, Option(help="A column to split the comparison by. Repeatable.")] = None,
    band_width: Annotated[int, Option(help="The number of ages in each band of the comparison.")] = 5,
    sex: SexOption = None,
    ages: Annotated[str | None, Option(help="The ages that count, such as 60-99. Default: all.")] = None,
    start: StartOption = None,
    end: EndOption = None,
    year: Annotated[int | None, Option(help="The reference's year, for records without dates.")] = None,
    law: Annotated[
        str | None,
        Option(help="What to fit: gompertz, or hazards on the reference, which --fit or --out implies."),
    ] = None,
    fit: Annotated[
        list[str] | None,
        Option(help="Effects to fit, as in sex,amount:fading. Repeatable. Default: chosen by AIC."),
    ] = None,
    category: Annotated[
        list[str] | None, Option(help="A column whose effect is fitted if AIC supports it. Repeatable.")
    ] = None,
    fade_ages: Annotated[
        str | None, Option(help="The ages over which effects fade. Default: 60-100.")
    ] = None,
    credibility: Annotated[
        float | None,
        Option(help="Lean on the reference, given the standard deviation among books, such as 0.2."),
    ] = None,
    weight: Annotated[str | None, Option(help="Fit by lives, the default, or by amounts.")] = None,
    overdispersion: OverdispersionOption = 1.0,
    confidence: Annotated[
        float, Option(help="The probability of the intervals around actual over expected.")
    ] = 0.95,
    out: Annotated[
        Path | None, Option(help="Save the best fit to this JSON file, as a study's basis.")
    ] = None,
    counts: Annotated[
        Path | None, Option(help="Write deaths and exposure by age and year to this CSV.")
    ] = None,
    chart: Annotated[
        Path | None, Option(help="Write the comparison's chart, or the law's, to this PNG.")
    ] = None,
    as_json: JsonOption = False,
    reading: ReadingSettings,
) -> None:
    """Measure a book's own mortality from its records, and fit a basis to it."""
    from longevity.cli.experience_output import Findings
    from longevity.io.lives import read_lives
    from longevity.io.models.basis import save_basis
    from longevity.io.mortality.observations import standard_sex
    from longevity.io.writing import write_atomically, write_csv
    from longevity.tables.lives.actual_expected import compare
    from longevity.tables.lives.basis import FADE_AGES
    from longevity.tables.lives.expected import expect
    from longevity.tables.lives.gompertz import fit_gompertz
    from longevity.tables.lives.hazards import Fitter

    fitting: dict[str, Any] = {"--out": out, "--fit": fit, "--category": category, "--fade-ages": fade_ages}
    fitting |= {"--credibility": credibility, "--weight": weight}
    law = _law(law, [name for name, value in fitting.items() if value is not None])
    if not reference and (law == "hazards" or by or year or (chart and not law)):
        raise InputError("This needs a table or a model to compare with. Add one, as in --reference nl-2023.")
    for target in filter(None, (out, counts, chart)):
        refuse_overwriting(target, records, *(name.rpartition("=")[2] for name in reference or ()))
    require_png(chart)
    with collect_warnings() as warnings:
        lives = read_lives(records, start=start, end=end, **reading)
        found = Findings(lives := lives.select(sex and standard_sex(sex), parse_range("--ages", ages)))
        if reference:
            expected = expect(lives, _tables(reference, lives.sexes), year)
            found.comparison = compare(expected, by or (), band_width, confidence, overdispersion)
            if law == "hazards":
                fade = parse_range("--fade-ages", fade_ages) or FADE_AGES
                fitter = Fitter(expected, fade, credibility, weight or "lives", overdispersion)
                found.hazards = fitter.best(fit or (), category or ())
        if law == "gompertz":
            if len(lives.sexes) > 1 and not sex:
                warn(f"{lives.source}: men and women are pooled in one law. For one of them, add --sex.")
            found.gompertz = fit_gompertz(lives, overdispersion=overdispersion)
        if chart and (drawn := found.comparison or found.gompertz):
            from longevity.report.charts.canvas import png

            write_atomically(chart, png(drawn))
        if counts:
            write_csv(lives.to_frame(), counts)
        if out and found.hazards:
            save_basis(found.hazards.basis, out)
    if as_json:
        print_json({**found.document(), "warnings": warnings})
        return
    found.show()
    if out:
        print(f'Saved the basis. To rate members with it, put basis = "{out.name}" under [portfolio].')
    print_warnings(warnings)


def _law(law: str | None, options: list[str]) -> str | None:
    """Return what to fit, given the options of proportional hazards that are set."""
    if law is not None:
        require_choice("--law", law := law.lower(), ("gompertz", "hazards"))
    if law == "gompertz" and options:
        raise InputError(
            f"{options[0]} belongs to a fit on a reference. Gompertz's law has no calendar year and no trend, so "
            "it cannot rate a study's members. Replace --law gompertz by the study's model, as in --reference nl-2023."
        )
    return "hazards" if options else law


def _tables(references: list[str], sexes: list[str]) -> dict[str, LifeTable]:
    from longevity.io.sources import load_table
    from longevity.io.tabular.words import sex_of

    names = {sex_of(sex): name for sex, _, name in (text.partition("=") for text in references) if name}
    if len(references) == 1 and not any(names):
        return {sex: load_table(references[0], sex) for sex in sexes}
    if len(names) < len(references) or None in names:
        raise InputError("Give one --reference, or one for each sex, as in --reference male=FILE.")
    return {sex: load_table(names[sex], sex) for sex in sexes if sex in names}
