"""A fund's own mortality, as multiples of a population table's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from longevity.arrays import FloatArray, IntArray
from longevity.errors import InputError, warn
from longevity.results import Result
from longevity.tables.experience import Experience
from longevity.tables.life_table import LifeTable, q_from_rate, rate_from_q


@dataclass(frozen=True, eq=False, kw_only=True)
class ExperienceFactors(Result):
    """Multipliers on q by age, with the bounds of their confidence interval.

    `bands` holds, for each band of ages, the actual and expected deaths, their ratio and its interval.
    """

    factors: pd.Series[float]
    lower: pd.Series[float]
    upper: pd.Series[float]
    bands: pd.DataFrame
    confidence: float
    sex: str | None
    table_name: str

    def to_frame(self) -> pd.DataFrame:
        """Return factor, lower and upper by age, and the sex where known; a study reads this as CSV."""
        frame = pd.DataFrame({"factor": self.factors, "lower": self.lower, "upper": self.upper})
        return frame.assign(sex=self.sex) if self.sex else frame


def experience_factors(
    fund: Experience,
    table: LifeTable,
    *,
    band_width: int = 5,
    min_expected: float = 25.0,
    confidence: float = 0.95,
) -> ExperienceFactors:
    r"""Measure a `fund`'s deaths against those that a `table` expects in the same ages and years.

    Ages form bands of `band_width`, which merge until each expects `min_expected` deaths. A band's ratio of
    actual to expected deaths multiplies the force of mortality, so the factor on q is
    $(1 - p^{\text{ratio}}) / q$. The interval, of probability `confidence`, is the exact Poisson one, which
    holds for counts of lives and is too narrow for amounts.
    """
    if band_width < 1 or not min_expected >= 0 or not 0 < confidence < 1:
        raise InputError("Give a band_width from 1, a min_expected from 0 and a confidence between 0 and 1.")
    if {fund.sex, table.sex} == {"male", "female"}:
        warn(f"{fund.name} holds {fund.sex} lives, but {table.name} is a {table.sex} table.")
    fund = fund.single_ages()
    deaths, exposure = fund.usable_counts()
    rates = rate_from_q(table.q_at(fund.ages[:, None], fund.years))
    if (unusable := ((rates == 0) | np.isinf(rates)).any(axis=1)).any():
        raise InputError(
            f"{table.name} has q = 0 or q = 1 at age {fund.ages[unusable][0]}, which no factor can scale. "
            "Graduate the table, or leave that age out."
        )
    expected, lived = (exposure * rates).sum(axis=1), exposure.sum(axis=1)
    starts = _band_starts(fund.ages, expected, band_width, min_expected)
    widths = np.diff(starts, append=len(fund.ages))
    actual_total, expected_total = (np.add.reduceat(v, starts) for v in (deaths.sum(axis=1), expected))
    lower, upper = poisson_interval(actual_total, confidence)
    bands = pd.DataFrame(
        {
            "first_age": fund.ages[starts],
            "last_age": fund.ages[starts] + widths - 1,
            "actual": actual_total,
            "expected": expected_total,
            "ratio": actual_total / expected_total,
            "lower": lower / expected_total,
            "upper": upper / expected_total,
        }
    )
    for band in bands[bands["actual"] == 0].itertuples():
        warn(
            f"{fund.name} has no deaths at ages {band.first_age}-{band.last_age}, so their factor is 0 and "
            "nobody would die there. Raise min_expected, or use the interval instead."
        )
    mean_rate = np.divide(expected, lived, out=rates.mean(axis=1), where=lived > 0)

    def on_q(column: str) -> pd.Series[float]:
        scaled = q_from_rate(np.repeat(bands[column].to_numpy(), widths) * mean_rate)
        return pd.Series(scaled / q_from_rate(mean_rate), index=pd.Index(fund.ages, name="age"))

    return ExperienceFactors(
        factors=on_q("ratio"),
        lower=on_q("lower"),
        upper=on_q("upper"),
        bands=bands,
        confidence=confidence,
        sex=None if fund.sex == "total" else fund.sex,
        table_name=table.name,
    )


def poisson_interval(count: FloatArray, confidence: float) -> tuple[FloatArray, FloatArray]:
    """Return the exact bounds on the mean behind a Poisson count."""
    from scipy.special import gammaincinv

    tail = (1 - confidence) / 2
    upper = np.asarray(gammaincinv(count + 1, 1 - tail), dtype=np.float64)
    return np.where(count == 0, 0.0, gammaincinv(count, tail)), upper


def _band_starts(ages: IntArray, expected: FloatArray, width: int, least: float) -> IntArray:
    # Merging on expected deaths, never on actual ones, keeps the ratios unbiased.
    starts = [0]
    for row in np.flatnonzero(ages % width == 0):
        smaller_side = min(expected[starts[-1] : row].sum(), expected[row:].sum())
        if smaller_side > 0 and smaller_side >= least:
            starts.append(int(row))
    return np.array(starts)
