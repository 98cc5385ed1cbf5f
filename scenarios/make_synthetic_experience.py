"""Writes the synthetic deaths and exposures in this folder. They describe no real population.

The group follows Lee-Carter. The country adds a deviation that fades, as in Li-Lee, and a small cohort
effect. Deaths are Poisson. Run it as: python scenarios/make_synthetic_experience.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

AGES, YEARS = np.arange(101), np.arange(1976, 2026)
BORN = YEARS - AGES[:, None]
MIDDLE_AGE_RATE = {"male": 0.0040, "female": 0.0024}
"""The senescent rate at age 50, in the middle year."""


def log_rates(rng: np.random.Generator) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return the group's and the country's ln mu, as ages x years, by sex."""
    loading = 0.45 + 1.1 * np.exp(-AGES / 25) + 0.65 * np.exp(-(((AGES - 70) / 17) ** 2))
    loading *= 1 - 0.6 * np.clip((AGES - 85) / 15, 0, 1)
    cohort = 0.04 * np.sin((BORN - 1900) / 5) - 0.05 * np.exp(-(((BORN - 1935) / 6) ** 2))
    common = rng.normal(size=len(YEARS))
    surfaces = {}
    for sex, level in MIDDLE_AGE_RATE.items():
        odds = level * np.exp(0.102 * (AGES - 50))
        accidents = 0.1 * level * np.exp(-(((AGES - 22) / 7) ** 2))
        base = np.log(odds / (1 + odds) + accidents + 0.005 * np.exp(-2.5 * AGES) + 0.00015)
        trend = np.cumsum(-0.018 + 0.018 * (0.95 * common + 0.31 * rng.normal(size=len(YEARS))))
        deviation = np.zeros(len(YEARS))
        for year in range(1, len(YEARS)):
            deviation[year] = 0.9 * deviation[year - 1] + 0.02 * rng.normal()
        group = base[:, None] + np.outer(loading, trend - trend.mean())
        surfaces[sex] = group, group - 0.04 + deviation + cohort
    return surfaces


def experience(sex: str, log_rate: np.ndarray, births: int, rng: np.random.Generator) -> pd.DataFrame:
    """Return one sex's rows, for a population with about `births` births a year."""
    rates = np.exp(log_rate)
    survival = np.exp(rates / 2 - np.cumsum(rates, axis=0))
    exposure = np.round(births * survival * (1 + 0.15 * np.exp(-(((BORN - 1958) / 14) ** 2))))
    columns = {"year": BORN + AGES[:, None], "age": YEARS - BORN, "sex": np.full(BORN.shape, sex)}
    columns |= {"deaths": rng.poisson(exposure * rates), "exposure": exposure.astype(int)}
    return pd.DataFrame({name: values.T.ravel() for name, values in columns.items()})


def tables() -> dict[str, pd.DataFrame]:
    """Return each file's content, by its name."""
    rng = np.random.default_rng(2025)
    surfaces = log_rates(rng)
    return {
        name: pd.concat([experience(sex, both[position], births, rng) for sex, both in surfaces.items()])
        for position, (name, births) in enumerate(
            [("synthetic-group.csv", 1_500_000), ("synthetic-experience.csv", 100_000)]
        )
    }


if __name__ == "__main__":
    for file_name, table in tables().items():
        table.to_csv(Path(__file__).with_name(file_name), index=False, lineterminator="\n")
