"""Writes synthetic-fund.csv: 10,000 made-up members of a Dutch pension fund at the end of 2025."""

from pathlib import Path

import numpy as np
import pandas as pd

MEMBERS = 10_000
VALUATION = np.datetime64("2025-12-31")


def born(ages: np.ndarray) -> np.ndarray:
    """Return the birth dates of people with these ages at the valuation date."""
    return VALUATION - (ages * 365.25).astype("timedelta64[D]")


def main() -> None:
    """Draw the members and write them beside this script."""
    rng = np.random.default_rng(2025)
    male = rng.random(MEMBERS) < 0.55
    ages = 25 + 75 * rng.beta(2.3, 2.6, MEMBERS)
    accrued = np.clip((ages - 22) / 45, 0, 1)
    amounts = (accrued * np.where(male, 17_000, 12_000) * rng.lognormal(-0.18, 0.6, MEMBERS)).round(-1)
    partnered = rng.random(MEMBERS) < np.interp(ages, [25, 40, 70, 100], [0.4, 0.75, 0.7, 0.15])
    partner_male = male ^ (rng.random(MEMBERS) < 0.98)
    partner_ages = np.clip(ages + np.where(male, -2.5, 2.5) + rng.normal(0, 3.5, MEMBERS), 20, 102)
    partners = pd.DataFrame(
        {
            "partner_amount": pd.array((0.7 * amounts).round(), dtype="Int64"),
            "partner_sex": np.where(partner_male, "male", "female"),
            "partner_birth_date": born(partner_ages),
        }
    )
    members = pd.DataFrame(
        {
            "id": [f"S{number:05}" for number in range(1, MEMBERS + 1)],
            "sex": np.where(male, "male", "female"),
            "birth_date": born(ages),
            "annual_amount": amounts.astype(int),
            "start_age": np.where(ages < 63, 68, 67),
        }
    )
    members.join(partners[partnered]).to_csv(Path(__file__).with_name("synthetic-fund.csv"), index=False)


if __name__ == "__main__":
    main()
