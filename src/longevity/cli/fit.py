"""`longevity fit`: fit a mortality model to deaths and exposures."""

from __future__ import annotations

import time
import tomllib
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from longevity.cli.console import (
    JsonOption,
    SchedulerOption,
    WorkersOption,
    parse_range,
    print_json,
    print_warnings,
    printable,
    running,
)
from longevity.cli.outputs import refuse_overwriting
from longevity.cli.reading import with_reading_options
from longevity.errors import ConvergenceError, InputError, collect_warnings, warn

if TYPE_CHECKING:
    from longevity.io.tabular.dialect import ReadingSettings
    from longevity.models.fitting import Fit

_MODELS = (
    "The model to fit: lc, lc-svd, lc-svd-matched, lc-breakpoint, lc-by-cause, li-lee, rh, elcc, apc, cbd, "
    "m6, m7 or plat."
)
GroupOption = Annotated[
    list[Path] | None,
    Option(
        help="For li-lee: the group's deaths and exposures. Repeat it, or name a folder of HMD files, to sum."
    ),
]


@with_reading_options(without=("date_order",))
def fit(
    file: Annotated[Path, Argument(help="Deaths, with or without exposures; for lc-svd, rates will do.")],
    exposures: Annotated[Path | None, Argument(help="Exposures or populations, if not in FILE.")] = None,
    *,
    model: Annotated[str, Option(help=_MODELS)],
    sex: Annotated[
        str | None,
        Option(help="The sex to fit: male, female or total. Default: men and women, in one model."),
    ] = None,
    ages: Annotated[str | None, Option(help="The ages to fit, as in 55-89.")] = None,
    years: Annotated[str | None, Option(help="The years to fit, as in 1970-2019.")] = None,
    clip: Annotated[int, Option(help="Give the first and last N cohorts no weight.")] = 0,
    group: GroupOption = None,
    also: Annotated[
        list[Path] | None, Option(help="Another population or cause, named after its file. May be repeated.")
    ] = None,
    hunt_villegas: Annotated[
        bool, Option("--hunt-villegas", help="For rh and elcc: allow the cohort effect no linear trend.")
    ] = False,
    settings: Annotated[
        list[str] | None,
        Option(
            "--set", help="A setting of the fit, as in jump_off=observed or bridge=[2020,2021]. Repeatable."
        ),
    ] = None,
    bootstrap: Annotated[int, Option(help="Save this many bootstrap samples with the model.")] = 0,
    bootstrap_method: Annotated[
        str, Option(help="How the bootstrap draws: semiparametric or residual.")
    ] = "semiparametric",
    seed: Annotated[int, Option(help="The bootstrap's random seed.")] = 1,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: Annotated[Path | None, Option(help="Save the model to this JSON file.")] = None,
    as_json: JsonOption = False,
    reading: ReadingSettings,
) -> None:
    """Fit a mortality model to deaths and exposures, and save it for use in a study."""
    from longevity.io.models.saved import save_model
    from longevity.io.mortality.group import read_group
    from longevity.models.fitting import fit_model
    from longevity.scenarios import bootstrap as resampling

    if out:
        refuse_overwriting(out, file, exposures, *(group or ()), *(also or ()))
    if bootstrap and not out:
        raise InputError("Bootstrap samples are kept in the saved model. Add --out.")
    ranges: dict[str, Any] = {"ages": parse_range("--ages", ages), "years": parse_range("--years", years)}
    options = fit_options(settings, hunt_villegas)
    if any(name.endswith("arima") for name in options):
        # Loaded here, so that the clock leaves them out.
        import statsmodels.base.covtype
        import statsmodels.tsa.arima.model  # noqa: F401
    with collect_warnings() as warnings:
        data = _read_data([file, *(also or ())], exposures, sex, model == "lc-svd", {**ranges, **reading})
        pooled = read_group(group, sex, ages=ranges["ages"], **reading) if group else None
        with running(workers, scheduler) if bootstrap else nullcontext() as runner:
            started = time.perf_counter()
            result = fit_model(model, data, group=pooled, clip=clip, **ranges, **options)
            report, fitted = _statistics(result), result.model if result.converged else None
            if fitted and bootstrap:
                fitted = resampling.bootstrap(
                    fitted, bootstrap, method=bootstrap_method, seed=seed, runner=runner
                )
            seconds = time.perf_counter() - started
        if fitted and out:
            save_model(fitted, out)
    if as_json:
        assumptions = dict(fitted.assumptions) if fitted else {}
        print_json({**report, "seconds": seconds, "assumptions": assumptions, "warnings": warnings})
    else:
        if fitted:
            print(printable(result.summary() + (f"\n\nSaved to {out}" if out else "")))
        print_warnings(message for message in warnings if message != result.fault)
    if result.fault:
        raise ConvergenceError(result.fault)


def _statistics(result: Fit) -> dict[str, object]:
    of_deaths = ("loglik", "deviance", "aic", "bic")
    return {
        "model": result.name,
        **{name: None if result.rates_alone else getattr(result, name) for name in of_deaths},
        **{name: getattr(result, name) for name in ("npar", "nobs", "converged", "status")},
    }


def fit_options(texts: list[str] | None, hunt_villegas: bool) -> dict[str, Any]:
    """Turn the values of --set, and --hunt-villegas, into the keywords of a fit."""
    options: dict[str, Any] = {"hunt_villegas": True} if hunt_villegas else {}
    for text in texts or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or name in ("name", "data", "group", "ages", "years", "clip"):
            raise InputError(f"--set is {text!r}. Write NAME=VALUE, for a setting without a flag of its own.")
        try:
            options[name.replace("-", "_")] = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            options[name.replace("-", "_")] = value
    return options


def _read_data(
    files: list[Path], exposures: Path | None, sex: str | None, rates_will_do: bool, settings: dict[str, Any]
) -> Any:
    from longevity.io.mortality.experience import read_for_fitting
    from longevity.io.mortality.tables import read_table

    if len(files) > 1:
        if len({file.stem for file in files}) < len(files):
            raise InputError(
                "Each population or cause is named after its file. Give the files distinct names."
            )
        return {file.stem: read_for_fitting(file, exposures, sex, **settings) for file in files}
    try:
        return read_for_fitting(files[0], exposures, sex, **settings)
    except InputError as error:
        if not rates_will_do or exposures:
            raise
        try:
            table = read_table(files[0], sex=sex, **settings)
        except InputError as second:
            raise (
                error if str(second) == str(error) else InputError(f"{error}\nRead as rates alone: {second}")
            ) from None
        warn(f"{files[0]} gives no usable deaths and exposures, so the fit is to its rates alone.")
        return table
