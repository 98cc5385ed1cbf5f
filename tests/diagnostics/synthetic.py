"""Synthetic deaths from a Lee-Carter model with known parameters."""

import numpy as np

from longevity.tables import Experience


def lee_carter(seed=1, *, years=40, ages=20, lives=50_000.0, cohort=0.0, sex="male", walks=1):
    """Ages from 60 and years from 1980. With `walks` equal to `ages`, each age has a trend of its own."""
    rng = np.random.default_rng(seed)
    age, year = np.arange(ages)[:, None], np.arange(years)
    index = np.cumsum(rng.normal(-0.015, 0.03, (walks, years)), axis=1)
    logs = -4.5 + 0.1 * age + (1.2 - 0.02 * age) * index + cohort * np.sin(year - age)
    exposure = np.full(logs.shape, lives)
    deaths = rng.poisson(exposure * np.exp(logs))
    return Experience(
        deaths=deaths, exposure=exposure, first_age=60, first_year=1980, sex=sex, name="synthetic"
    )
