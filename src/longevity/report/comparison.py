"""What changed between two runs, in their inputs and in their results."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from longevity.errors import InputError
from longevity.io.results import REMEDY, check_results
from longevity.report.blocks import Cell, Table, Values
from longevity.report.exhibits import balance, hedging, prices
from longevity.report.exhibits.words import METHODS, figure, label, method, quoted, setting
from longevity.report.numbers import Number, plain

_SAME = 1e-12
_NOISE = 2.0
_LINES = ("risk_margin", "own_funds", "scr", "solvency_ratio")
_HASH_DIGITS = 12

Key = tuple[str, str]
"""A figure's group and its name."""


def compare_results(
    first: Values, second: Values, names: Sequence[str] = ("Run A", "Run B")
) -> dict[str, Any]:
    """Return what differs between two runs' documents, as plain JSON values; `a` is the first and `b` the second.

    "inputs" lists the settings, file hashes and versions that differ, and "results" the main figures that do.
    A change is `within_noise` if it is below twice its standard error, the runs being taken as independent.
    "parts" lists every top-level key of the documents that differs. `names` stand for the runs in an error.
    """
    (settings_a, figures_a), (settings_b, figures_b) = _read(first, names[0]), _read(second, names[1])
    pairs = {name: (figures_a.get(name), figures_b.get(name)) for name in figures_a | figures_b}
    return {
        "inputs": [
            {"name": name, "a": settings_a.get(name), "b": settings_b.get(name)}
            for name in settings_a | settings_b
            if settings_a.get(name) != settings_b.get(name)
        ],
        "results": [_change(name, a, b) for name, (a, b) in pairs.items() if not _same(a, b)],
        "unchanged": sum(_same(a, b) for a, b in pairs.values()),
        "parts": [name for name in {**first, **second} if first.get(name) != second.get(name)],
        "warnings_gone": [each for each in first["warnings"] if each not in second["warnings"]],
        "warnings_new": [each for each in second["warnings"] if each not in first["warnings"]],
    }


def _read(document: Values, source: str) -> tuple[dict[str, object], dict[Key, Number]]:
    check_results(document, source)
    try:
        manifest, stated = document["manifest"], dict(document["manifest"]["settings"])
        hedges = {
            quoted(hedge): {k: v for k, v in hedge.items() if k != "name"} for hedge in stated.pop("hedges")
        }
        used = {
            "model used": manifest["model"],
            "curve used": manifest["curve"],
            "version of": manifest["versions"],
        }
        files = {f"file {name}": digest for name, digest in manifest["inputs"].items()}
        figures = dict(_figures(document))
        if not all(isinstance(each, str) for each in document["warnings"]):
            raise TypeError("a warning is not text")
        if not all(math.isfinite((each.value or 0.0) + each.error) for each in figures.values()):
            raise ValueError("a figure is not a number")
    except (KeyError, TypeError, AttributeError, ValueError, IndexError, OverflowError) as error:
        raise InputError(f"{source} is incomplete or damaged ({error!r}). {REMEDY}") from None
    return dict(_flat(stated | {"hedge": hedges} | used)) | files, figures


def _flat(values: Values, prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _figures(document: Values) -> Iterator[tuple[Key, Number]]:
    sheet, book, hedged = document["balance_sheet"], document["portfolio"], bool(document["hedges"])
    yield ("The book", "Members"), plain(book["members"])
    yield ("The book", "Pensions a year"), Number(book["annual_amount"])
    yield ("The book", "Partners' pensions a year"), Number(book["partner_amount"])
    yield ("The book", "Best estimate"), Number(document["best_estimate"])
    stages = {"before": document} | ({"after": document["hedged"]} if hedged else {})
    for stage, held in stages.items():
        for name in ("hedge_cost" if stage == "after" else "best_estimate", *_LINES):
            yield (f"The whole balance sheet, {stage} hedging", label(name)), balance.line(sheet, name, stage)
        group = f"Longevity risk alone, {stage} hedging"
        for key in METHODS:
            yield (group, f"SCR, {method(key)}"), figure(held["longevity"], "scr", key)
        yield (group, "Risk margin"), figure(held["longevity"], "risk_margin")
    for hedge in document["hedges"]:
        yield (f"Hedge {quoted(hedge)}", "Notional"), prices.notional(hedge["notional"])
        for name in ("coupon", "risk_loading"):
            yield (f"Hedge {quoted(hedge)}", label(name)), prices.part(hedge, name)
    if judged := document.get("effectiveness"):
        for each in (each for each in judged["reductions"] if each["view"] != "SCR"):
            yield (
                ("Longevity risk removed", hedging.measure_label(judged, each)),
                hedging.portion(each["share"]),
            )


def _same(a: Number | None, b: Number | None) -> bool:
    if a is None or b is None or a.value is None or b.value is None:
        return (a and a.value) == (b and b.value)
    return math.isclose(a.value, b.value, rel_tol=_SAME)


def _change(key: Key, a: Number | None, b: Number | None) -> dict[str, Any]:
    known = a or b
    assert known
    (old, old_error), (new, new_error) = (
        (each.value, each.error) if each else (None, 0.0) for each in (a, b)
    )
    change, error = None if old is None or new is None else new - old, math.hypot(old_error, new_error)
    return {
        "group": key[0],
        "name": key[1],
        "kind": known.kind,
        "a": old,
        "b": new,
        "change": change,
        "standard_errors": {"a": old_error, "b": new_error, "change": error},
        "within_noise": change is not None and abs(change) < _NOISE * error,
    }


def comparison_page(found: Values) -> list[str | Table]:
    """Return a comparison for the terminal."""
    page: list[str | Table] = ["The inputs are the same."]
    if found["inputs"]:
        rows = [
            [each["name"], *(_input(each["name"], each[run]) for run in "ab")] for each in found["inputs"]
        ]
        page = [
            Table(
                "Inputs that changed",
                ["", "A", "B"],
                rows,
                "A file shows the start of its SHA-256." * any(row[0].startswith("file ") for row in rows),
            )
        ]
    if found["results"]:
        for group in dict.fromkeys(each["group"] for each in found["results"]):
            changed = [_result_row(each) for each in found["results"] if each["group"] == group]
            page.append(Table(group, ["", "A", "B", "Change"], changed))
        note = f"Main figures that are the same: {found['unchanged']}. "
        note += "A balance sheet and a risk margin follow their own run's regime and scr_method."
        if any(each["within_noise"] for each in found["results"]):
            note += (
                " A change with a * is below twice its standard error, so it may be only simulation noise."
            )
        page.append(note)
    elif others := [part for part in found["parts"] if part not in ("manifest", "warnings", "name")]:
        page.append(f"The main figures are the same. These parts of the results differ: {', '.join(others)}.")
    else:
        page.append("The results are the same.")
    page += [f"Warning only in A: {each}" for each in found["warnings_gone"]]
    return page + [f"Warning only in B: {each}" for each in found["warnings_new"]]


def _input(name: str, value: object) -> str:
    if value is None:
        return "not set"
    return str(value)[:_HASH_DIGITS] if name.startswith("file ") else setting(value)


def _result_row(result: Values) -> list[Cell]:
    kind, errors = result["kind"], result["standard_errors"]
    values = [result[run] for run in "ab" if result[run] is not None]
    decimals = 1 if kind == "share" else max(prices.notional(abs(value)).decimals for value in values)
    return [
        result["name"] + " *" * result["within_noise"],
        *(Number(result[run], errors[run], kind, decimals) for run in "ab"),
        Number(result["change"], errors["change"], "points" if kind == "share" else kind, decimals),
    ]
