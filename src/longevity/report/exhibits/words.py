"""The words for keys and methods, and the way to a figure with its error."""

from __future__ import annotations

from longevity.report.blocks import Values
from longevity.report.numbers import Number

METHODS = {"standard_formula": "standard formula", "one_year": "one-year VaR", "run_off": "run-off VaR"}
PRINCIPLES = {
    "risk-neutral": "Risk-neutral",
    "equivalent-utility": "Equivalent utility",
    "sharpe-ratio": "Sharpe ratio",
    "wang": "Wang transform",
    "cost-of-capital": "Cost of capital",
}


def label(name: str) -> str:
    """Return a key as the start of a sentence."""
    words = " ".join(word.upper() if word in ("scr", "mcr", "ufr") else word for word in name.split("_"))
    return words[:1].upper() + words[1:]


def method(name: str) -> str:
    """Return the words for one of the three longevity SCRs."""
    return METHODS[name.replace("-", "_")]


def figure(values: Values, name: str, key: str | None = None) -> Number:
    """Return the amount under `name`, or one of several under it, with the standard error beside it."""
    value, error = values[name], values.get(f"{name}_standard_error")
    return Number(value, error or 0.0) if key is None else Number(value[key], (error or {}).get(key, 0.0))


def quoted(hedge: Values) -> str:
    """Return a hedge's name in quotation marks."""
    return f'"{hedge["name"]}"'


def the_hedges(document: Values) -> str:
    """Return "the hedge" or "the hedges"."""
    return "the hedge" if len(document["hedges"]) == 1 else "the hedges"


def setting(value: object) -> str:
    """Return a setting as text, with up to ten digits."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e6 else f"{value:,.10g}"
    if isinstance(value, int):
        return f"{value:,}" if abs(value) >= 10_000 else str(value)
    if isinstance(value, dict):
        return f"({settings(value)})"
    if isinstance(value, list):
        return ", ".join(map(setting, value))
    return "none" if value is None else str(value)


def given(values: Values) -> dict[str, object]:
    """Return the settings that hold something."""
    return {name: value for name, value in values.items() if value not in (None, {}, [], "")}


def settings(values: Values) -> str:
    """Return settings on one line, by their names in the study file."""
    return ", ".join(f"{name} {setting(value)}" for name, value in given(values).items())
