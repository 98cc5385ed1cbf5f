"""Deaths and central exposures from populations on 1 January and deaths by Lexis triangle or by cohort."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from longevity.errors import InputError
from longevity.tables.experience import Experience


def experience_from_triangles(
    population: ArrayLike, lower: ArrayLike, upper: ArrayLike, **labels: Any
) -> Experience:
    r"""Return the deaths and central exposures from populations and deaths by Lexis triangle.

    The `population` $P$ is on 1 January, as ages x (years + 1). Of the deaths at age $x$ in year $t$, the
    `lower` ones $L$ are of those born in $t - x$, and the `upper` ones $U$ of those born a year before. With
    birthdays and deaths evenly spread, the exposure is

    $$E_{x,t} = \frac{P_{x,t} + P_{x,t+1}}{2} + \frac{L_{x,t} - U_{x,t}}{6}.$$

    `labels` are the other fields of `Experience`, such as `first_age` and `first_year`.

    >>> experience_from_triangles([[1000, 980]], [[14]], [[8]], first_age=70, first_year=2020).exposure
    array([[991.]])
    """
    lives, younger, older = (np.asarray(values, dtype=np.float64) for values in (population, lower, upper))
    name = labels.get("name", "The data")
    if younger.ndim != 2 or younger.shape != older.shape or lives.shape != (len(older), older.shape[1] + 1):
        raise InputError(
            f"{name}: the population has the shape {lives.shape} and the deaths {younger.shape}. Give both as "
            "ages x years, the population with one more year: 1 January after the last year of deaths."
        )
    if any((values < 0).any() for values in (lives, younger, older)):
        raise InputError(f"{name}: a population or a number of deaths is negative. Correct it.")
    # Only rounded or inconsistent counts at the highest ages can make this negative.
    exposure = np.maximum((lives[:, :-1] + lives[:, 1:]) / 2 + (younger - older) / 6, 0.0)
    return Experience(deaths=younger + older, exposure=exposure, **labels)


def experience_from_cohort_deaths(
    population: ArrayLike, deaths: ArrayLike, *, first_age: int, **labels: Any
) -> Experience:
    """Return the experience from deaths by the age that would have been reached on 31 December.

    `population` is on 1 January, as ages x (years + 1). A cohort's deaths in a year are split evenly over its
    two ages, except that the newborn all die at age 0. Age x needs the deaths of x + 1, so the result ends
    one age below `deaths`.

    Both arrays start at `first_age`. `labels` are the other fields of `Experience`, such as `first_year`.
    """
    lives, died = np.asarray(population, dtype=np.float64), np.asarray(deaths, dtype=np.float64)
    if lives.ndim != 2 or died.ndim != 2 or len(died) < 2 or len(lives) not in (len(died), len(died) - 1):
        raise InputError(
            f"{labels.get('name', 'The data')}: the population has the shape {lives.shape} and the deaths "
            f"{died.shape}. Give both as ages x years from the same age; the deaths may have one more age."
        )
    lower, upper = died[:-1] / 2, died[1:] / 2
    if first_age == 0:
        lower[0] = died[0]
    return experience_from_triangles(lives[: len(lower)], lower, upper, first_age=first_age, **labels)
