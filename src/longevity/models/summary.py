"""What a linear refit needs of a fit beyond the model's own parameters. It holds no deaths and no exposures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.legendre import legvander

from longevity.arrays import FloatArray, frozen
from longevity.errors import InputError
from longevity.models.surface import Surface

_AGE_DEGREE, _YEAR_DEGREE = 6, 2
_CELLS_PER_DEGREE = 6


@dataclass(frozen=True, eq=False, kw_only=True)
class IndexSummary:
    """One Lee-Carter likelihood: that of the index `factor`, with the fit of `parent` as its offset.

    `index` runs to the last year of data, and so do each year's weights in the likelihood and in the dynamics.
    Indices of one `family` have their dynamics estimated together: random walks, or AR(1)s if they have a parent.
    `past_size` and `last_size` are `outline`s of the population, over all years and in the last one.
    `residual_ages` and `residual_years` are the `main_pattern` of the residuals; an older summary has none.
    """

    factor: str
    parent: str | None
    family: str
    constant: bool
    index: FloatArray
    likelihood_weights: FloatArray
    index_weights: FloatArray
    past_size: FloatArray
    last_size: FloatArray
    residual_ages: FloatArray | None = None
    residual_years: FloatArray | None = None

    def __post_init__(self) -> None:
        by_year, axes = ["index", "likelihood_weights", "index_weights"], {"past_size": 2, "last_size": 2}
        if self.residual_ages is not None or self.residual_years is not None:
            by_year.append("residual_years")
            axes["residual_ages"] = 1
        for name in (*by_year, *axes):
            values = frozen(getattr(self, name))
            fits = values.ndim == axes[name] if name in axes else values.shape == (len(self.index),)
            if not (fits and values.size and np.isfinite(values).all()):
                raise InputError(f"The summary of {self.factor!r} has a damaged {name}. Fit the model again.")
            object.__setattr__(self, name, values)

    def exposure(self, ages: int, later_years: int) -> FloatArray:
        """Return the smooth population as ages x years, with each year's weight; later years repeat the last."""
        past = _drawn(self.past_size, ages, len(self.index)) * self.likelihood_weights
        return np.hstack([past, np.repeat(_drawn(self.last_size, ages, 1), later_years, axis=1)])

    def residuals(self, ages: int, later_years: int) -> tuple[FloatArray, FloatArray]:
        """Return the residuals' main pattern by age and by year; later years have no residuals."""
        if self.residual_ages is None or self.residual_years is None:
            return np.zeros(ages), np.zeros(len(self.index) + later_years)
        return self.residual_ages, np.pad(self.residual_years, (0, later_years))


@dataclass(frozen=True, eq=False, kw_only=True)
class FitSummary:
    """The likelihoods behind a model, parents first, on its first `ages` ages and with data up to `last_year`.

    With a `closing_year`, the parameters were closed on that year's rates at the `closure` ages. In a model that
    has been moved on, `states` holds the indices of each year from `last_year` until the one before its own.
    """

    parts: tuple[IndexSummary, ...]
    ages: int
    last_year: int
    closure: tuple[int, int]
    closing_year: int | None = None
    states: tuple[tuple[float, ...], ...] = ()

    def __post_init__(self) -> None:
        factors = [part.factor for part in self.parts]
        ordered = all(part.parent in (None, *factors[:at]) for at, part in enumerate(self.parts))
        if not (factors and ordered and all(len(state) == len(factors) for state in self.states)):
            raise InputError("The summary of the fit does not match its own indices. Fit the model again.")
        if any(
            part.residual_ages is not None and len(part.residual_ages) != self.ages for part in self.parts
        ):
            raise InputError("The summary of the fit does not match its own ages. Fit the model again.")

    def rows(self, names: Sequence[str]) -> list[int]:
        """Return the position of each index among a model's factors."""
        return [names.index(part.factor) for part in self.parts]

    def describes(self, surfaces: Sequence[Surface], last_year: int) -> bool:
        """Return whether a model's surfaces and last year are still those of this fit, or copies of them."""
        loaded = [set(surface.predictors[0].loadings) for surface in surfaces]
        factors = {part.factor for part in self.parts}
        return (
            last_year == self.last_year + len(self.states)
            and factors <= set().union(*loaded)
            and all(factors & each for each in loaded)
            and all(len(s.predictors) == 1 and len(s.predictors[0].base) >= self.ages > 1 for s in surfaces)
        )

    def after(self, states: FloatArray, names: Sequence[str]) -> FitSummary | None:
        """Return the summary after more years, given the factors (years x `names`) at the start of each."""
        if any(part.factor not in names for part in self.parts):
            return None
        return replace(self, states=(*self.states, *map(tuple, states[:, self.rows(names)].tolist())))


def outline(exposure: FloatArray, deaths: FloatArray) -> FloatArray:
    """Return the Legendre coefficients, by age x by year, of a smooth surface through ln `exposure`.

    Cells count as their expected `deaths` do. There are at most 7 x 3 coefficients, and far fewer than cells.
    """
    most = (_AGE_DEGREE, _YEAR_DEGREE)
    terms = [1 + min(size // _CELLS_PER_DEGREE, top) for size, top in zip(exposure.shape, most, strict=True)]
    design = np.kron(_powers(exposure.shape[0], terms[0]), _powers(exposure.shape[1], terms[1]))
    known = (deaths > 0).ravel()
    weights = np.sqrt(deaths.ravel()[known])
    found = np.linalg.lstsq(design[known] * weights[:, None], np.log(exposure.ravel()[known]) * weights)[0]
    return np.asarray(found.reshape(terms), dtype=np.float64)


def main_pattern(residuals: FloatArray, deaths: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return a vector by age and one by year whose product is nearest to the `residuals`, in deaths.

    Each age and year counts inversely to its expected `deaths`, so this is about what a second Lee-Carter term
    would find. A grid so small that the pattern would give its cells away gets zeros.
    """
    by_age, by_year = np.sqrt(deaths.sum(axis=1)), np.sqrt(deaths.sum(axis=0))
    if min(np.count_nonzero(by_age), np.count_nonzero(by_year)) < _CELLS_PER_DEGREE:
        return np.zeros_like(by_age), np.zeros_like(by_year)
    scale = np.outer(by_age, by_year)
    left, sizes, right = np.linalg.svd(residuals / np.where(scale > 0, scale, 1.0), full_matrices=False)
    sign = np.sign(max(right[0], key=abs))
    return sign * sizes[0] * left[:, 0] * by_age, sign * right[0] * by_year


def _drawn(coefficients: FloatArray, ages: int, years: int) -> FloatArray:
    by_age, by_year = _powers(ages, len(coefficients)), _powers(years, coefficients.shape[1])
    return np.asarray(np.exp(by_age @ coefficients @ by_year.T))


def _powers(points: int, terms: int) -> FloatArray:
    return np.asarray(legvander(np.linspace(-1, 1, points), terms - 1), dtype=np.float64)
