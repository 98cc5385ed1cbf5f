"""A mortality basis applied to a book: how each life's force of mortality differs from the model's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from longevity.arrays import BoolArray, FloatArray
from longevity.errors import InputError, require_choice
from longevity.tables.closure import FINAL_AGE

_AGES = FINAL_AGE + 1
_DESIGNS = ("level", "fading", "partner_level", "partner_fading")


@dataclass(frozen=True, eq=False, kw_only=True)
class Rating:
    r"""Each life's force of mortality as a multiple of the model's, and how well that multiple is known.

    With the parameters $b$, the multiple of row $i$ from age $x$ to $x + 1$ is

    $$\exp\big((\text{level}_i + \text{fade}_x \, \text{fading}_i + \text{shared}_{\text{sex},x}) \cdot b\big).$$

    The parameters have a `mean` and a `covariance`; one without variance is a known offset.

    `level` and `fading` are rows of the members x parameters, and None is all zero. `partner_level` and
    `partner_fading` are the same for each row's partner, and None gives partners their member's, which is
    also the fastest to simulate. `fade` has a number for each age from 0 to 130. `shared` maps a sex to those
    ages x parameters, and is the place for every effect of sex and age alone.

    `years` is the length of the experience behind the parameters, which sets how far one more year can move
    them; without it, the one-year view takes their whole error. `name` stands for the basis in reports.

    >>> rating = Rating(mean=np.log([0.8]), covariance=np.array([[0.03**2]]), level=np.ones((1, 1)))
    >>> book = lg.Portfolio(pd.DataFrame([{"sex": "male", "age": 65, "annual_amount": 1000}]), rating=rating)
    >>> lg.best_estimate(book, lg.ag2014().simulate(100), 0.02).value > 15_318
    True
    """

    mean: FloatArray
    covariance: FloatArray = field(repr=False)
    level: FloatArray | None = field(default=None, repr=False)
    fading: FloatArray | None = field(default=None, repr=False)
    partner_level: FloatArray | None = field(default=None, repr=False)
    partner_fading: FloatArray | None = field(default=None, repr=False)
    fade: FloatArray = field(default_factory=lambda: np.zeros(_AGES), repr=False)
    shared: Mapping[str, FloatArray] = field(default_factory=dict, repr=False)
    years: float | None = None
    name: str = "rating"

    def check(self, rows: int) -> None:
        """Raise an error unless the arrays suit each other and that many `rows` of members."""
        size = np.size(self.mean)
        shapes = {"mean": (size,), "covariance": (size, size), "fade": (_AGES,)}
        shapes |= {name: (rows, size) for name in _DESIGNS if getattr(self, name) is not None}
        arrays = [(name, getattr(self, name), shape) for name, shape in shapes.items()]
        for sex, design in self.shared.items():
            require_choice("sex of a rating's shared curve", sex, ("male", "female"))
            arrays.append((f"shared[{sex!r}]", design, (_AGES, size)))
        for name, array, shape in arrays:
            if not isinstance(array, np.ndarray) or array.shape != shape or not np.isfinite(array).all():
                raise InputError(
                    f"The rating's {name} has the shape {np.shape(array)}, for {rows:,} rows of members and "
                    f"{size} parameters. Give an array of finite numbers with the shape {shape}."
                )
        roots = np.linalg.eigvalsh(self.covariance)
        if not size or not np.allclose(self.covariance, self.covariance.T) or roots[0] < -1e-9 * roots[-1]:
            raise InputError("The rating's covariance is not one. Give a symmetric, positive matrix.")
        if self.fading is not None and self.fading.any() and not self.fade.any():
            raise InputError(
                "The rating has fading effects, but its fade is 0 at every age. Give that curve."
            )
        if self.years is not None and not self.years > 0:
            raise InputError(f"The rating's years is {self.years!r}. Give a number above 0, or None.")

    def designs(self, rows: int) -> list[FloatArray]:
        """Return the level and the fading of so many `rows` of members, then of partners, with defaults filled in."""
        nothing = np.zeros((rows, len(self.mean)))
        level, fading = (nothing if each is None else each for each in (self.level, self.fading))
        return [
            level,
            fading,
            level if self.partner_level is None else self.partner_level,
            fading if self.partner_fading is None else self.partner_fading,
        ]

    def by_age(self, sex: str) -> FloatArray:
        """Return the design, as ages x parameters, that all lives of a `sex` share."""
        return self.shared.get(sex, np.zeros((_AGES, len(self.mean))))

    def average(self, weights: FloatArray) -> Rating:
        """Return the basis for one row, which is the average of all the rows by their `weights`."""
        given = {name: getattr(self, name) for name in _DESIGNS}
        shares = weights[None] / weights.sum()
        return replace(
            self, **{name: shares @ design for name, design in given.items() if design is not None}
        )

    def select(self, chosen: BoolArray) -> Rating:
        """Return the same basis for the rows where `chosen` is true."""
        given = {name: getattr(self, name) for name in _DESIGNS}
        return replace(self, **{name: design[chosen] for name, design in given.items() if design is not None})
