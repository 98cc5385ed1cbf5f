"""`longevity diagnose`: whether to trust a model on these data, and which one to prefer."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from longevity.cli.console import JsonOption, SexOption, parse_range, print_json, print_table, print_warnings
from longevity.cli.fit import GroupOption, fit_options
from longevity.cli.outputs import refuse_overwriting
from longevity.cli.reading import with_reading_options
from longevity.errors import InputError, collect_warnings

if TYPE_CHECKING:
    import pandas as pd

    from longevity.diagnostics.diagnosis import Diagnosis
    from longevity.io.tabular.dialect import ReadingSettings
    from longevity.results import Result


@with_reading_options()
def diagnose(
    file: Annotated[Path, Argument(help="Deaths, with or without their exposures.")],
    exposures: Annotated[Path | None, Argument(help="The exposures, if they are in another file.")] = None,
    *,
    model: Annotated[list[str] | None, Option(help="Models to compare, as in lc,rh,m7. Default: lc.")] = None,
    sex: SexOption = None,
    ages: Annotated[str | None, Option(help="The ages to fit, such as 55-89.")] = None,
    years: Annotated[str | None, Option(help="The years to fit, such as 1970-2019.")] = None,
    clip: Annotated[int, Option(help="Give the first and last N cohorts no weight.")] = 0,
    group: GroupOption = None,
    hunt_villegas: Annotated[
        bool, Option("--hunt-villegas", help="For rh and elcc: allow the cohort effect no linear trend.")
    ] = False,
    settings: Annotated[
        list[str] | None, Option("--set", help="A setting of the fit, as NAME=VALUE. Repeatable.")
    ] = None,
    holdout: Annotated[
        int | None, Option(help="The number of years to backtest. Default: a quarter, at most 10.")
    ] = None,
    window: Annotated[str, Option(help="The backtest's window: fixed, rolling or expanding.")] = "fixed",
    test_ages: Annotated[str | None, Option(help="Ages to test for cointegration, as in 40,60,75.")] = None,
    seed: Annotated[int, Option(help="The random seed of the backtests and the fans.", min=0)] = 1,
    out: Annotated[Path | None, Option(help="Write the charts and the tables into this folder.")] = None,
    as_json: JsonOption = False,
    reading: ReadingSettings,
) -> None:
    """Compare models on deaths and exposures: residuals, AIC and BIC, backtests and cointegration."""
    from longevity import diagnostics
    from longevity.io.mortality.experience import read_for_fitting
    from longevity.io.mortality.group import read_group
    from longevity.io.writing import write_all_atomically

    span, period = parse_range("--ages", ages), parse_range("--years", years)
    if test_ages and not all(age.strip().isdecimal() for age in test_ages.split(",")):
        raise InputError(f"--test-ages is {test_ages!r}. Give whole ages between commas, as in 40,60,75.")
    options = fit_options(settings, hunt_villegas)
    if flagged := sorted({"holdout", "window", "test_ages", "seed", "models"} & set(options)):
        raise InputError(f"{flagged[0]} has a flag of its own. Use that instead of --set.")
    with collect_warnings() as warnings:
        data = read_for_fitting(file, exposures, sex, ages=span, years=period, **reading)
        if group:
            options["group"] = read_group(group, sex, ages=span, **reading)
        result = diagnostics.diagnose(
            [name.strip() for text in model or ["lc"] for name in text.split(",")],
            data,
            years=period,
            holdout=holdout,
            window=window,
            test_ages=[int(age) for age in test_ages.split(",")] if test_ages else None,
            seed=seed,
            clip=clip,
            **options,
        )
        files = _files(result, seed) if out else {}
    if out:
        for name in files:
            refuse_overwriting(out / name, file, exposures, *(group or ()))
        write_all_atomically(out, files)
    if as_json:
        print_json({**_document(result), "files": list(files), "warnings": warnings})
        return
    _show(result)
    if out:
        print_table(f"Written to {out}", ("",), ((name,) for name in files))
    print_warnings(warnings)


def _files(result: Diagnosis, seed: int) -> dict[str, str | bytes]:
    from longevity.diagnostics.fans import FAN_PATHS
    from longevity.io.writing import csv_text
    from longevity.report.charts.canvas import png

    shown: dict[str, Result] = {"ranking": result.comparison}
    for name, residuals in result.residuals.items():
        shown |= {f"{name}-residuals": residuals, f"{name}-parameters": result.fits[name]}
    shown |= {f"{name}-backtest": test for name, test in result.backtests.items()}
    shown |= {f"cointegration-{sex}": test for sex, test in result.cointegration.items()}
    files: dict[str, str | bytes] = {}
    for name, each in shown.items():
        files |= {f"{name}.png": png(each), f"{name}.csv": csv_text(each.to_frame())}
    for name in result.residuals:
        files[f"{name}-fans.png"] = png(result.fits[name].model.simulate(FAN_PATHS, seed=seed))
    return files


def _records(frame: pd.DataFrame) -> object:
    return (frame.reset_index() if any(frame.index.names) else frame).to_dict("records")


def _document(result: Diagnosis) -> dict[str, object]:
    comparison = result.comparison
    return {
        "best": comparison.best,
        "basis": comparison.basis,
        "ranking": _records(comparison.ranking),
        "likelihood_ratio_tests": _records(comparison.tests),
        "faults": comparison.faults,
        "residuals": {
            name: {key: getattr(each, key) for key in ("dispersion", "beyond_two", "cohort_share", "verdict")}
            for name, each in result.residuals.items()
        },
        "backtests": {
            name: {
                **{key: value for key, value in vars(test).items() if key not in ("cells", "model")},
                **test.overall,
                "verdict": test.verdict,
                "by_horizon": _records(test.to_frame()),
            }
            for name, test in result.backtests.items()
        },
        "cointegration": {
            sex: {
                "significance": test.significance,
                "unit_roots": _records(test.unit_roots),
                "pairs": _records(test.pairs),
                "verdict": test.verdict,
            }
            for sex, test in result.cointegration.items()
        },
    }


def _print_frame(title: str, frame: pd.DataFrame, columns: dict[str, tuple[str, str]]) -> None:
    """Print the columns named in `columns`, each with its header and its format."""
    rows = (
        [format(row[key], spec) for key, (_, spec) in columns.items()]
        for row in frame.reset_index().to_dict("records")
    )
    print_table(title, [header for header, _ in columns.values()], rows)


def _show(result: Diagnosis) -> None:
    comparison = result.comparison
    ranking = {"model": ("Model", ""), "loglik": ("Log-likelihood", ",.1f"), "npar": ("Parameters", ",")}
    ranking |= {"nobs": ("Cells", ","), "aic": ("AIC", ",.1f"), "bic": ("BIC", ",.1f")}
    _print_frame(f"Ranking by BIC, on {comparison.basis}", comparison.ranking, ranking)
    if len(comparison.tests):
        tests = {"smaller": ("Model", ""), "larger": ("Against", ""), "statistic": ("Statistic", ",.1f")}
        tests |= {"degrees_of_freedom": ("Freedom", ""), "p_value": ("p", ".4f")}
        tests |= {"p_value_dispersed": ("p, given dispersion", ".4f")}
        _print_frame("Likelihood-ratio tests", comparison.tests, tests)
    print(
        "Residuals", *(f"  {name}: {each.verdict}" for name, each in result.residuals.items()), "", sep="\n"
    )
    for name, test in result.backtests.items():
        errors = {"horizon": ("Years ahead", ""), "actual_over_expected": ("Actual/expected", ".3f")}
        errors |= {"mean_absolute_error": ("Mean absolute error", ".1%"), "coverage": ("Coverage", ".0%")}
        title = f"Backtest of {name}: {test.window} window from {test.fit_years[0]}-{test.fit_years[1]}"
        _print_frame(title, test.to_frame(), errors)
        print(test.verdict, end="\n\n")
    for sex, trends in result.cointegration.items():
        roots = {"age": ("Age", ""), "pp_level": ("PP", ".2f"), "adf_level": ("ADF", ".2f")}
        roots |= {"pp_difference": ("PP of changes", ".2f"), "adf_difference": ("ADF of changes", ".2f")}
        _print_frame(f"Unit roots, {sex}", trends.unit_roots, {**roots, "order": ("Unit roots", "")})
        ages = trends.unit_roots.index
        cells = {
            pair: f"{row['statistic']:.2f}{'*' if row['cointegrated'] else ''}"
            for pair, row in trends.pairs.iterrows()
        }
        print_table(
            f"Engle-Granger, {sex}: each row's age regressed on each column's (* cointegrated)",
            ["Age", *map(str, ages)],
            ([str(age), *(cells.get((age, on), "") for on in ages)] for age in ages),
        )
        print(trends.verdict, end="\n\n")
