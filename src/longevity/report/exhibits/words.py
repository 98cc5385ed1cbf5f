"""The words for keys, methods and settings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from longevity.study.results.capital import method_key
from longevity.study.results.outputs import PriceOutput
from longevity.wording import SCR_WORDS, principle_words

METHODS = {method_key(name): words for name, words in SCR_WORDS.items()}
_ABBREVIATIONS = {"scr": "SCR", "mcr": "MCR", "ufr": "UFR", "ifrs17": "IFRS 17"}


def label(name: str) -> str:
    """Return a key as the start of a sentence."""
    words = " ".join(_ABBREVIATIONS.get(word, word) for word in name.split("_"))
    return words[:1].upper() + words[1:]


def method(name: str) -> str:
    """Return the words for one of the three longevity SCRs."""
    return METHODS[method_key(name)]


def principle(name: str) -> str:
    """Return the words for a pricing principle."""
    return label(principle_words(name).removeprefix("the ").removesuffix(" principle"))


def listed(words: Sequence[str]) -> str:
    """Return words with commas between them, and "and" before the last."""
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def quoted(name: str) -> str:
    """Return a hedge's name in quotation marks."""
    return f'"{name}"'


def counted(count: float, noun: str) -> str:
    """Return a number of things."""
    return f"1 {noun}" if count == 1 else f"{setting(float(count))} {noun}s"


def the_hedges(results: PriceOutput) -> str:
    """Return "the hedge" or "the hedges"."""
    return "the hedge" if len(results.hedges) == 1 else "the hedges"


def premiums(results: PriceOutput) -> str:
    """Return what the hedges are paid for with."""
    return " and ".join(sorted({"coupons" if hedge.fee is None else "fees" for hedge in results.hedges}))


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


def given(values: Mapping[str, object]) -> dict[str, object]:
    """Return the settings that hold something."""
    return {name: value for name, value in values.items() if value not in (None, {}, [], "")}


def settings(values: Mapping[str, object]) -> str:
    """Return settings on one line, by their names in the study file."""
    return ", ".join(f"{name} {setting(value)}" for name, value in given(values).items())
