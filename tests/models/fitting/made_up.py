"""Synthetic data with known parameters, for the fitting tests."""

from dataclasses import replace

import numpy as np

from longevity.tables.experience import Experience
from longevity.tables.life_table import rate_from_q

AGES, YEARS = np.arange(60, 90), np.arange(1990, 2020)
BORN = YEARS - AGES[:, None]
BASE = -4.6 + 0.1 * (AGES - 60)
LOADING = np.linspace(1.6, 0.4, len(AGES)) / len(AGES)


def walk(seed, drift=-0.6, volatility=0.6):
    """A random walk over YEARS that sums to zero."""
    index = np.cumsum(np.random.default_rng(seed).normal(drift, volatility, len(YEARS)))
    return index - index.mean()


INDEX = walk(1)
LEE_CARTER = BASE[:, None] + np.outer(LOADING, INDEX)
_BIRTHS = np.arange(BORN.min(), BORN.max() + 1)
_WAVE = 0.06 * np.sin(_BIRTHS / 2.5)
COHORT = _WAVE - np.polyval(np.polyfit(_BIRTHS - 1930, _WAVE, 2), _BIRTHS - 1930)
"""Without a level, a trend or a curve, so that it meets every model's constraints."""
COHORT_SURFACE = COHORT[BORN - BORN.min()]


def experience(predictor=LEE_CARTER, *, exposure=1e5, seed=None, link="log", **labels):
    """Expected deaths, or Poisson ones where a seed is given."""
    deaths = exposure * np.exp(predictor) / (1 if link == "log" else 1 + np.exp(predictor))
    if seed is not None:
        deaths = np.random.default_rng(seed).poisson(deaths)
    labels = {"first_age": 60, "first_year": 1990, "sex": "male", **labels}
    kind = "central" if link == "log" else "initial"
    return Experience(deaths=deaths, exposure=np.full(deaths.shape, exposure), exposure_kind=kind, **labels)


def changed(data, where, **values):
    """The data with deaths or exposure replaced in some cells."""
    arrays = {name: getattr(data, name).copy() for name in values}
    for name, value in values.items():
        arrays[name][where] = value
    return replace(data, **arrays)


def both_sexes(seed=1, exposure=1e5):
    """Men and women with a cohort effect and correlated indices."""
    women = BASE[:, None] - 0.4 + np.outer(LOADING, 0.8 * INDEX + walk(2, -0.1, 0.3))
    return [
        experience(LEE_CARTER + COHORT_SURFACE, seed=seed, exposure=exposure),
        experience(women + COHORT_SURFACE, seed=seed + 1, exposure=exposure, sex="female"),
    ]


def arguments(name):
    """Data and options with which `fit_model` can fit any named model to both sexes."""
    data = both_sexes()
    if name == "lc-by-cause":
        return {"heart": data, "other": both_sexes(seed=7)}, {}
    if name == "li-lee":
        trend = experience(seed=3, exposure=1e6)
        return data, {"group": [trend, replace(trend, sex="female", deaths=trend.deaths * 0.7)]}
    options = {
        "lc-breakpoint": {"break_year": 2004},
        "rh": {"hunt_villegas": True},
        "elcc": {"hunt_villegas": True},
    }
    return data, options.get(name, {})


def next_rates(model, years=1):
    """Each surface's best-estimate mu in the coming years, as `refit` takes them."""
    return {
        position: rate_from_q(model.central_q(position, years)[surface.first_age : surface.last_age + 1])
        for position, surface in enumerate(model.surfaces)
    }
