"""A fitted basis: how a life's mortality differs from the reference's, and how well that is known."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from longevity.arrays import BoolArray, FloatArray, frozen
from longevity.errors import InputError, require_choice
from longevity.results import Result
from longevity.tables.closure import FINAL_AGE
from longevity.tables.lives.records import find_column

OWN_EFFECTS = ("sex", "age", "amount")
FADE_AGES = (60, 100)
CHECK_AGE = 75
_LISTED = 8


class Traits(NamedTuple):
    """What a basis reads of some lives, be they records, members or partners."""

    male: BoolArray
    amount: FloatArray | None
    labels: pd.DataFrame
    source: str


@dataclass(frozen=True, kw_only=True)
class Effect:
    """One reason for mortality to differ: "sex", "age", "amount", or a column with `categories`.

    A `fading` effect shrinks with age; that of age is the fading itself. The effect of sex is that of being a
    woman, and each category is set against the first. The amount's is per unit of log(amount / middle), with
    `amounts` giving the lowest, the middle and the highest pension; others count as the nearest bound.
    """

    name: str
    fading: bool = False
    categories: tuple[str, ...] = ()
    amounts: tuple[float, float, float] | None = None

    def __post_init__(self) -> None:
        if (self.name == "amount") != bool(self.amounts) or (self.name in OWN_EFFECTS) == bool(
            self.categories
        ):
            raise InputError(f"The effect {self.name!r} has the wrong amounts or categories. Fit it again.")
        if self.amounts and not 0 < self.amounts[0] <= self.amounts[1] <= self.amounts[2]:
            raise InputError("The effect of the amount needs three rising pensions above zero. Fit it again.")

    def __str__(self) -> str:
        return f"{self.name}:fading" if self.fading and self.name != "age" else self.name

    @property
    def parameters(self) -> list[str]:
        """The names of its parameters."""
        values = ("female",) if self.name == "sex" else self.categories[1:]
        return [f"{self} = {value}" for value in values] or [str(self)]

    def columns(self, traits: Traits) -> FloatArray:
        """Return what multiplies its parameters, as lives x parameters."""
        if self.name == "sex":
            return (~traits.male[:, None]).astype(np.float64)
        if self.name == "age":
            return np.ones((len(traits.male), 1))
        if self.amounts:
            assert traits.amount is not None
            lowest, middle, highest = self.amounts
            return np.asarray(np.log(traits.amount.clip(lowest, highest) / middle)[:, None])
        labels = pd.Categorical(traits.labels[find_column(self.name, traits.labels.columns, traits.source)])
        labels = labels.remove_unused_categories()
        if unknown := [name for name in labels.categories if name not in self.categories]:
            raise InputError(
                f"{traits.source}: column {self.name!r} holds {', '.join(map(repr, unknown[:_LISTED]))}, which "
                f"the records did not. Use their values: {', '.join(map(repr, self.categories[:_LISTED]))}."
            )
        return np.column_stack([labels == name for name in self.categories[1:]]).astype(np.float64)


def design(effects: Sequence[Effect], traits: Traits) -> tuple[FloatArray, BoolArray]:
    """Return lives x parameters, the book's level first, and which of the parameters fade."""
    columns = np.hstack([np.ones((len(traits.male), 1)), *(effect.columns(traits) for effect in effects)])
    return columns, np.array([False, *(effect.fading for effect in effects for _ in effect.parameters)])


def fade_curve(fade_ages: tuple[int, int]) -> FloatArray:
    """Return the share of a fading effect that is left at ages 0 to 130, falling in a line from 1 to 0."""
    if not 0 <= fade_ages[0] < fade_ages[1] <= FINAL_AGE:
        raise InputError(
            f"The fade ages are {fade_ages}. Give two rising ages up to {FINAL_AGE}, as in 60-100."
        )
    return np.asarray(np.interp(np.arange(FINAL_AGE + 1), fade_ages, [1.0, 0.0]))


@dataclass(frozen=True, eq=False, kw_only=True)
class MemberBasis(Result):
    """Multipliers on a reference's force of mortality, fitted to a book's records; it holds no life's data.

    The log of a life's multiplier is the book's level plus its `effects`. `estimates` and `covariance` follow
    the order of `parameters`. `reference_q` holds, by sex, the reference's q at age 75 from `reference_year`
    on, by which a study can tell that it uses another reference. `years` is the length of the period, if the
    records had dates, and `assumptions` tells how it was fitted.

    `reference` is the name of the table or model. An effect that fades is whole up to the first of `fade_ages`,
    and gone at the second.
    """

    effects: tuple[Effect, ...]
    estimates: FloatArray
    covariance: FloatArray
    fade_ages: tuple[int, int]
    years: float | None
    reference: str
    reference_year: int
    reference_q: Mapping[str, FloatArray]
    assumptions: Mapping[str, str | int | float]
    _shown = ("formula", "reference")

    def __post_init__(self) -> None:
        size = len(self.parameters)
        for name, shape in (("estimates", (size,)), ("covariance", (size, size))):
            values = frozen(getattr(self, name))
            if values.shape != shape or not np.isfinite(values).all():
                raise InputError(
                    f"The basis's {name} must hold finite numbers in the shape {shape}. Fit it again."
                )
            object.__setattr__(self, name, values)
        if (
            not np.allclose(self.covariance, self.covariance.T)
            or np.linalg.eigvalsh(self.covariance)[0] < -1e-12
        ):
            raise InputError("The basis's covariance is not symmetric and positive. Fit it again.")
        if not self.reference_q or any(np.ndim(q) != 1 or not np.size(q) for q in self.reference_q.values()):
            raise InputError("The basis's reference_q needs a list of q for each sex. Fit it again.")
        fade_curve(self.fade_ages)

    @property
    def formula(self) -> str:
        """The effects, as `fit_hazards` takes them."""
        return ", ".join(map(str, self.effects)) or "level"

    @property
    def parameters(self) -> list[str]:
        """The parameters' names."""
        return ["level", *(name for effect in self.effects for name in effect.parameters)]

    @property
    def columns(self) -> list[str]:
        """The columns of categories, which a member file needs too."""
        return list(dict.fromkeys(effect.name for effect in self.effects if effect.categories))

    def designs(self, traits: Traits) -> tuple[FloatArray, FloatArray]:
        """Return what each parameter is multiplied by, as lives x parameters, for lives with these `traits`.

        The first array is for the part of the log multiplier that stays, and the second for the part that
        fades.
        """
        columns, fades = design(self.effects, traits)
        return columns * ~fades, columns * fades

    def factor(self, sex: str, age: int, amount: float | None = None, **categories: str) -> float:
        """Return the multiplier on the force of mortality of one life, at an `age` last birthday.

        The life has a `sex`, the yearly pension `amount`, and a value for each of the basis's `categories`.
        """
        if amount is None and any(effect.amounts for effect in self.effects):
            raise InputError("This basis depends on the pension's size. Give an amount.")
        require_choice("sex of this basis", sex, self.reference_q)
        one = Traits(
            np.array([sex == "male"]), np.array([amount or 0.0]), pd.DataFrame([categories]), "The life"
        )
        level, fading = self.designs(one)
        return float(np.exp((level[0] + fading[0] * np.interp(age, self.fade_ages, [1, 0])) @ self.estimates))

    def to_frame(self) -> pd.DataFrame:
        """Return each parameter's estimate and standard error, on the log of the force of mortality."""
        columns = {"estimate": self.estimates, "standard_error": np.sqrt(np.diag(self.covariance))}
        return pd.DataFrame(columns, index=pd.Index(self.parameters, name="parameter"))
