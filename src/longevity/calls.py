"""What every public function does with its arguments before it starts, and calls that are made only once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache, wraps
from inspect import Parameter, signature
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin, get_type_hints

from longevity.errors import InputError
from longevity.results import Numeric

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

FORMER_KEYWORDS = {"portfolio": "book", "candidates": "hedges"}
"""Keywords of earlier releases, which keep working."""


def checked(function: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """Make a function accept `FORMER_KEYWORDS`, and refuse a swapped argument or the wrong kind of settings.

    Only the parameters that are annotated as text or with one of the library's classes are checked.
    """
    parameters = signature(function).parameters
    positional = [name for name, each in parameters.items() if each.kind is each.POSITIONAL_OR_KEYWORD]

    @wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Outcome:
        for former, name in FORMER_KEYWORDS.items():
            if former in kwargs and name in parameters and name not in kwargs:
                kwargs[name] = kwargs.pop(former)
        hints = _hints(function)
        for name, given in (*zip(positional, args, strict=False), *kwargs.items()):
            if name not in hints or (given is None and parameters[name].default is not Parameter.empty):
                continue
            if not _fits(given, hints[name]):
                title = function.__qualname__.removesuffix(".__init__")
                order = ", ".join(each for each in positional if each != "self")
                usual = f"The order is {title}({order})." if name in positional else f"See help({title})."
                raise InputError(
                    f"{title}: {name} takes {_words(hints[name])}, not {_kind(given)}. "
                    f"{_remedy(given, hints[name], hints) or usual}"
                )
        return function(*args, **kwargs)

    return call


def remembered(memo: dict[Any, Any], key: object, compute: Callable[[], Outcome]) -> Outcome:
    """Return what `compute()` gives, which is called only if the `memo` does not yet hold it under the `key`."""
    if key not in memo:
        memo[key] = compute()
    kept: Outcome = memo[key]
    return kept


@cache
def _hints(function: Callable[..., object]) -> dict[str, Any]:
    hints = get_type_hints(function).items()
    return {name: hint for name, hint in hints if name != "return" and (hint is str or _names_ours(hint))}


def _options(hint: Any) -> tuple[Any, ...]:
    if isinstance(hint, TypeVar):
        return (hint.__bound__,)
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def _names_ours(hint: Any) -> bool:
    """Whether an annotation allows one of the library's classes, or a sequence of them."""
    return any(
        _names_ours(get_args(kind)[0])
        if get_origin(kind) is Sequence
        else getattr(kind, "__module__", "").startswith("longevity.")
        for kind in _options(hint)
    )


def _is_ours(given: object) -> bool:
    if isinstance(given, list | tuple):
        return any(map(_is_ours, given))
    return not isinstance(given, Numeric) and any(map(_names_ours, type(given).__mro__))


def _fits(given: object, hint: Any) -> bool:
    """Whether an annotation allows a value; where it allows a plain one, the function judges that itself."""
    for kind in _options(hint):
        if get_origin(kind) is Sequence:
            items = given if isinstance(given, Sequence) else ()
            fits = isinstance(given, Iterable) and all(_fits(item, get_args(kind)[0]) for item in items)
        elif kind is NoneType or _names_ours(kind):
            fits = isinstance(given, kind)
        else:
            fits = not _is_ours(given)
        if fits:
            return True
    return False


def _remedy(given: object, hint: Any, hints: dict[str, Any]) -> str | None:
    if isinstance(given, type):
        return f"Make one with {given.__name__}(...)." if given.__module__.startswith("longevity.") else None
    if _is_ours(given) and _fits([given], hint):
        return "Put it in a list."
    homes = [name for name, other in hints.items() if _is_ours(given) and _fits(given, other)]
    return f"Pass it as {homes[0]}=..." if homes else None


def _words(hint: Any) -> str:
    return " or ".join(
        f"a list of {_words(get_args(kind)[0])}" if get_origin(kind) is Sequence else kind.__name__
        for kind in _options(hint)
        if kind is not NoneType
    )


def _kind(given: object) -> str:
    if isinstance(given, list | tuple) and given:
        return f"a list of {' and '.join(dict.fromkeys(map(_kind, given)))}"
    if isinstance(given, type):
        return f"the class {given.__name__}"
    return "None" if given is None else type(given).__name__
