"""The library's own errors and warnings."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

__all__ = ["ConvergenceError", "InputError", "LongevityError", "LongevityWarning"]

MAX_LISTED_PROBLEMS = 20
_LISTED_EXAMPLES = 3


class LongevityError(Exception):
    """The base of every error that the library raises on purpose.

    >>> issubclass(lg.InputError, lg.LongevityError)
    True
    """


class InputError(LongevityError, ValueError):
    """Input that cannot be used; the message names the place, the cause and the remedy.

    >>> lg.Runner(workers=0)
    Traceback (most recent call last):
    longevity.errors.InputError: workers is 0. Give a number from 1 to 1024.
    """


class ConvergenceError(LongevityError):
    """A fit or a search that did not reach a trustworthy answer.

    It is no `InputError`: the input was valid, and other ages, years or settings may succeed.

    >>> issubclass(lg.ConvergenceError, lg.InputError)
    False
    """


class LongevityWarning(UserWarning):
    """A result that stands, but that its reader should treat with care.

    `warnings.simplefilter("error", lg.LongevityWarning)` makes each one stop the program.

    >>> with lg.errors.collect_warnings() as caveats:
    ...     _ = lg.ag2014().simulate(100, valuation_date=pd.Timestamp("2025-12-31").date())
    >>> caveats[0].split(".")[0]
    "Model 'ag2014' ends in 2013"
    """


def warn(message: str) -> None:
    """Issue a `LongevityWarning`; studies and commands copy these into their output."""
    warnings.warn(message, LongevityWarning, stacklevel=3)


@contextmanager
def collect_warnings(earlier: list[str] | None = None) -> Iterator[list[str]]:
    """Gather the distinct `LongevityWarning` messages raised inside the block, after any `earlier` ones."""
    messages = [] if earlier is None else earlier
    with warnings.catch_warnings():
        warnings.simplefilter("always", LongevityWarning)
        show_others = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: object) -> None:
            if not issubclass(category, LongevityWarning):
                show_others(message, category, *place)  # type: ignore[arg-type]
            elif str(message) not in messages:
                messages.append(str(message))

        warnings.showwarning = show  # type: ignore[assignment]
        yield messages


@contextmanager
def prefixed(words: str) -> Iterator[None]:
    """Put some `words`, such as a file's name and a colon, before any `InputError` raised inside the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{words} {error}") from error


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or lists them all."""
    choices = list(known)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean {nearest[0]!r}?" if nearest else f"Use one of: {', '.join(choices)}."


def require_choice(setting: str, value: str, known: Iterable[str]) -> None:
    """Raise an `InputError` unless `value` is one of `known`."""
    choices = list(known)
    if value not in choices:
        raise InputError(f"Unknown {setting} {value!r}. {suggest(str(value), choices)}")


class Problems:
    """Collects the faults of one input, so that the user sees them all in one error."""

    def __init__(self, source: str) -> None:
        self.source = source
        self._listed: list[str] = []
        self._count = 0
        self.diagnosis: str | None = None
        """What seems to lie behind many faults; it is said first, and few of them are then listed."""

    def add(self, place: str, cause: str) -> None:
        """Record one fault; `cause` ends with the remedy."""
        self.add_many([(place, cause)], 1)

    def add_many(self, faults: Iterable[tuple[str, str]], count: int) -> None:
        """Record `count` faults, reading from `faults` only as many as will be listed."""
        self._count += count
        for place, cause in faults:
            if len(self._listed) >= MAX_LISTED_PROBLEMS:
                break
            self._listed.append(f"{place}: {cause}")

    def raise_any(self) -> None:
        """Raise one `InputError` for everything recorded, if anything was."""
        if self._count == 1 and self._listed:
            raise InputError(f"{self.source}, {self._listed[0]}")
        if self._count:
            listed = self._listed[:_LISTED_EXAMPLES] if self.diagnosis else self._listed
            subject = f"{self.source}: {self.diagnosis} The file" if self.diagnosis else self.source
            lines = [f"{subject} has {self._count:,} problems:", *(f"  {fault}" for fault in listed)]
            if self._count > len(listed):
                lines.append(f"  ... and {self._count - len(listed):,} more.")
            raise InputError("\n".join(lines))
