"""The distribution of deaths: Poisson under the log link, binomial under the logit link."""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from longevity.arrays import FloatArray
from longevity.models.fitting.form import Link
from longevity.tables.experience import Experience


def exposure_for(link: Link, experience: Experience) -> FloatArray:
    """Return the exposure that goes with a link: central for log, initial for logit."""
    return experience.central_exposure if link == "log" else experience.initial_exposure


def force(link: Link, predictor: FloatArray) -> FloatArray:
    """Return the force of mortality mu."""
    return np.exp(predictor) if link == "log" else np.logaddexp(0.0, predictor)


def deaths_per_exposure(link: Link, rates: FloatArray) -> FloatArray:
    """Return the expected deaths for each unit of the link's exposure, given mu."""
    return rates if link == "log" else -np.expm1(-rates)


def crude_predictor(link: Link, deaths: FloatArray, exposure: FloatArray) -> FloatArray:
    """Return link(observed rate), with half a death standing in for none so that it is finite."""
    deaths = np.where(deaths > 0, deaths, 0.5)
    if link == "logit":
        exposure = np.where(exposure > deaths, exposure - deaths, 0.5)
    return np.log(deaths / exposure)


def _divergence(actual: FloatArray, expected: FloatArray) -> FloatArray:
    ratio = np.divide(actual, expected, out=np.ones_like(actual), where=actual > 0)
    return np.asarray(actual * np.log(ratio) - actual + expected)


def unit_deviance(link: Link, deaths: FloatArray, expected: FloatArray, exposure: FloatArray) -> FloatArray:
    """Return each cell's contribution to the deviance."""
    half = _divergence(deaths, expected)
    if link == "logit":
        half += _divergence(exposure - deaths, exposure - expected)
    return 2 * np.maximum(half, 0.0)


def log_density(link: Link, deaths: FloatArray, expected: FloatArray, exposure: FloatArray) -> FloatArray:
    """Return each cell's log-likelihood, with its constant; the binomial coefficient counts whole lives."""
    if link == "log":
        return np.asarray(xlogy(deaths, expected) - expected - gammaln(deaths + 1))
    lives, died, q = np.round(exposure), np.round(deaths), expected / exposure
    ways = gammaln(lives + 1) - gammaln(died + 1) - gammaln(lives - died + 1)
    return np.asarray(ways + xlogy(deaths, q) + xlog1py(exposure - deaths, -q))


def random_deaths(
    link: Link, expected: FloatArray, exposure: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """Draw deaths with the given means; a missing cell stays missing."""
    usable = (expected > 0) & (exposure > 0)
    deaths = expected.copy()
    if link == "log":
        deaths[usable] = rng.poisson(expected[usable])
    else:
        lives = np.ceil(exposure[usable])
        q = np.minimum(expected[usable] / exposure[usable], 1.0)
        deaths[usable] = rng.binomial(lives.astype(np.int64), q) / lives * exposure[usable]
    return deaths
