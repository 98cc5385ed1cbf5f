"""What changed between two runs, in their inputs and in their results."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from longevity.report.exhibits import balance, hedging, prices
from longevity.report.exhibits.inputs import currency
from longevity.report.exhibits.words import METHODS, label, quoted, setting
from longevity.report.layout import Cell, Table
from longevity.report.numbers import Kind, Number, plain
from longevity.study.results.balance import Line, Stage
from longevity.study.results.capital import LongevityRisk
from longevity.study.results.manifest import Manifest
from longevity.study.results.outputs import RunOutput, read_run
from longevity.study.results.part import Settings

_SAME = 1e-12
_NOISE = 2.0
_HASH_DIGITS = 12

Key = tuple[str, str]
"""A figure's group and its name."""


@dataclass(frozen=True)
class InputChange:
    """A setting, a file's hash or a version in each run; None where a run lacks it."""

    name: str
    a: object
    b: object


@dataclass(frozen=True)
class ChangeErrors:
    """The standard errors of a figure in each run, and of its change if the runs are independent."""

    a: float
    b: float
    change: float


@dataclass(frozen=True)
class FigureChange:
    """A figure in each run; None where a run lacks it."""

    group: str
    name: str
    kind: Kind
    a: float | None
    b: float | None
    change: float | None
    standard_errors: ChangeErrors
    within_noise: bool


@dataclass(frozen=True)
class Comparison:
    """What differs between two runs; `compare_results` explains the fields."""

    inputs: list[InputChange]
    results: list[FigureChange]
    unchanged: int
    parts: list[str]
    warnings_gone: list[str]
    warnings_new: list[str]


def compare_results(
    first: Mapping[str, object], second: Mapping[str, object], names: Sequence[str] = ("Run A", "Run B")
) -> dict[str, Any]:
    """Return what differs between two runs' documents, as plain JSON values; `a` is `first` and `b` is `second`.

    "inputs" lists the settings, file hashes and versions that differ, and "results" the main figures that do.
    A change is `within_noise` if it is below twice its standard error, the runs being taken as independent.
    "parts" lists every top-level key of the documents that differs. `names` stand for the runs in an error.
    """
    return asdict(comparison(first, second, names))


def comparison(first: Mapping[str, object], second: Mapping[str, object], names: Sequence[str]) -> Comparison:
    """Return what differs between two runs' documents."""
    a, b = read_run(first, names[0]), read_run(second, names[1])
    inputs_a, inputs_b = _inputs(a.manifest), _inputs(b.manifest)
    inputs = [InputChange(name, inputs_a.get(name), inputs_b.get(name)) for name in inputs_a | inputs_b]
    figures_a, figures_b = dict(_figures(a)), dict(_figures(b))
    figures = [_change(key, figures_a.get(key), figures_b.get(key)) for key in figures_a | figures_b]
    changed = [each for each in figures if not _same(each.a, each.b)]
    return Comparison(
        inputs=[each for each in inputs if each.a != each.b],
        results=changed,
        unchanged=len(figures) - len(changed),
        parts=[name for name in {**first, **second} if first.get(name) != second.get(name)],
        warnings_gone=[each for each in a.warnings if each not in b.warnings],
        warnings_new=[each for each in b.warnings if each not in a.warnings],
    )


def _inputs(manifest: Manifest) -> Settings:
    used: Settings = {
        "hedge": {quoted(hedge.name): hedge.settings for hedge in manifest.settings.hedges},
        "model used": manifest.model.to_dict(),
        "curve used": manifest.curve.to_dict(),
        "version of": manifest.versions,
    }
    files = {f"file {name}": digest for name, digest in manifest.inputs.items()}
    return dict(_flat(manifest.settings.others | used)) | files


def _flat(values: Settings, prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _figures(results: RunOutput) -> Iterator[tuple[Key, Number]]:
    sheet, book = results.balance_sheet, results.portfolio
    yield ("The book", "Members"), plain(book.members)
    yield ("The book", "Pensions a year"), Number(book.annual_amount)
    yield ("The book", "Partners' pensions a year"), Number(book.partner_amount)
    yield ("The book", "Best estimate"), Number(results.best_estimate)
    stages: list[tuple[Stage, Line, LongevityRisk]] = [("before", "best_estimate", results.longevity)]
    if results.hedges:
        stages.append(("after", "hedge_cost", results.hedged.longevity))
    for stage, opening, risk in stages:
        for name in (opening, *balance.MAIN_LINES):
            yield (f"The whole balance sheet, {stage} hedging", label(name)), balance.line(sheet, name, stage)
        group = f"Longevity risk alone, {stage} hedging"
        for key, words in METHODS.items():
            yield (group, f"SCR, {words}"), Number.of(risk.scr[key])
        yield (group, "Risk margin"), Number.of(risk.risk_margin)
    for hedge in results.hedges:
        group = f"Hedge {quoted(hedge.name)}"
        yield (group, "Notional"), prices.notional(hedge.notional)
        yield (group, "Coupon"), Number.of(hedge.coupon)
        yield (group, "Risk loading"), Number.of(hedge.risk_loading)
    if judged := results.effectiveness:
        for each in judged.reductions:
            if each.view != "SCR":
                yield (
                    ("Longevity risk removed", hedging.measure_label(judged, each)),
                    hedging.portion(each.share),
                )


def _same(a: float | None, b: float | None) -> bool:
    return a == b if a is None or b is None else math.isclose(a, b, rel_tol=_SAME)


def _change(key: Key, first: Number | None, second: Number | None) -> FigureChange:
    a, b = first or Number(None), second or Number(None)
    change = None if a.value is None or b.value is None else b.value - a.value
    errors = ChangeErrors(a.error, b.error, math.hypot(a.error, b.error))
    noise = change is not None and abs(change) < _NOISE * errors.change
    return FigureChange(*key, (first or b).kind, a.value, b.value, change, errors, noise)


def comparison_page(found: Comparison) -> list[str | Table]:
    """Return a comparison for the terminal."""
    page: list[str | Table] = ["The inputs are the same."]
    if found.inputs:
        rows = _input_rows(found.inputs)
        files = any(each.name.startswith("file ") for each in found.inputs)
        note = "A file shows the start of its SHA-256." if files else ""
        page = [Table("Inputs that changed", ["", "A", "B"], rows, note)]
    if found.results:
        for group in dict.fromkeys(each.group for each in found.results):
            changed = [_result_row(each) for each in found.results if each.group == group]
            page.append(Table(group, ["", "A", "B", "Change"], changed))
        note = f"Main figures that are the same: {found.unchanged}. "
        note += (
            "A balance sheet and a risk margin follow their own run's rules and measure of the longevity SCR."
        )
        if any(each.within_noise for each in found.results):
            note += (
                " A change with a * is below twice its standard error, so it may be only simulation noise."
            )
        page.append(note)
    elif others := [part for part in found.parts if part not in ("manifest", "warnings", "name")]:
        page.append(f"The main figures are the same. These parts of the results differ: {', '.join(others)}.")
    else:
        page.append("The results are the same.")
    page += [f"Warning only in A: {each}" for each in found.warnings_gone]
    return page + [f"Warning only in B: {each}" for each in found.warnings_new]


def _input_rows(changes: Sequence[InputChange]) -> list[list[str]]:
    """Return a row for each input that changed; a hedge that only one run has takes one row, with its type."""
    alone = tuple(
        each.name.removesuffix("type")
        for each in changes
        if each.name.startswith("hedge.") and each.name.endswith('".type') and None in (each.a, each.b)
    )
    return [
        [each.name, _input(each.name, each.a), _input(each.name, each.b)]
        for each in changes
        if not each.name.startswith(alone) or each.name.removesuffix("type") in alone
    ]


def shared_currency(*documents: Mapping[str, object]) -> str:
    """Return the currency of some runs, or "" unless they all have the same one."""
    codes = {currency(read_run(each)) for each in documents}
    return codes.pop() if len(codes) == 1 else ""


def _input(name: str, value: object) -> str:
    if value is None:
        return "not set"
    return str(value)[:_HASH_DIGITS] if name.startswith("file ") else setting(value)


def _result_row(result: FigureChange) -> list[Cell]:
    kind, errors = result.kind, result.standard_errors
    values = [value for value in (result.a, result.b) if value is not None]
    decimals = 1 if kind == "share" else max(prices.notional(abs(value)).decimals for value in values)
    return [
        f"{result.name} *" if result.within_noise else result.name,
        Number(result.a, errors.a, kind, decimals),
        Number(result.b, errors.b, kind, decimals),
        Number(result.change, errors.change, "points" if kind == "share" else kind, decimals),
    ]
