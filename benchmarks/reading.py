"""Time and memory of reading a million synthetic members.

Each file is read in a process of its own. Times are CPU seconds, without start-up; memory is that whole
process's peak.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import PEAK_MEMORY, Row, output_of

MEMBERS = 1_000_000
SECONDS = 10
GIGABYTES = 1
LARGEST_GROWTH = 5
"""For four times the members."""

READ = """
import sys, time
from longevity.io import read_portfolio
start = time.process_time()
lives = len(read_portfolio(sys.argv[1]).members)
print(lives, time.process_time() - start, peak_bytes() / 1e9)
"""


def synthetic_members(count: int) -> pd.DataFrame:
    """Return members with birth dates and amounts in cents, 60% of them with a partner."""
    random = np.random.default_rng(1)
    born = np.datetime64("1930-01-01") + random.integers(0, 25_000, count)
    amounts = random.lognormal(9, 1, count).round(2)
    male, single = random.random(count) < 0.5, random.random(count) < 0.4
    partners = {
        "partner_amount": (0.7 * amounts).round(2),
        "partner_sex": np.where(male, "female", "male"),
        "partner_birth_date": born + random.integers(-2000, 2000, count),
    }
    members = {
        "id": [f"{number:08}" for number in range(count)],
        "sex": np.where(male, "male", "female"),
        "birth_date": born,
        "annual_amount": amounts,
        "start_age": random.integers(65, 69, count),
        "indexation": random.choice([0, 0.01, 0.02], count),
    }
    return pd.DataFrame(members | {name: pd.Series(values).mask(single) for name, values in partners.items()})


def _read(path: Path, count: int) -> tuple[float, float]:
    lives, seconds, gigabytes = output_of([sys.executable, "-c", PEAK_MEMORY + READ, path]) or (0, 0, 0)
    if lives != count:
        raise RuntimeError(f"{path} could not be read, or did not give {count} members.")
    return seconds, gigabytes


def measure() -> list[Row]:
    """Return rows of the work, what was measured, the target, and whether it is met."""
    members, rows = synthetic_members(MEMBERS), []
    dialects = {
        "plain CSV": {},
        "Dutch CSV": {"sep": ";", "decimal": ",", "date_format": "%d-%m-%Y", "encoding": "utf-16"},
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "members.csv")
        for name, dialect in dialects.items():
            members.to_csv(path, index=False, **dialect)
            seconds, gigabytes = _read(path, MEMBERS)
            work = f"Read {MEMBERS:,} members, {name}"
            rows.append((work, f"{seconds:.1f} s", f"under {SECONDS} s", seconds < SECONDS))
            rows.append(
                (f"{work}: memory", f"{gigabytes:.2f} GB", f"under {GIGABYTES} GB", gigabytes < GIGABYTES)
            )
        members.head(MEMBERS // 4).to_csv(path, index=False, **dialect)
        growth = seconds / _read(path, MEMBERS // 4)[0]
    target = f"under {LARGEST_GROWTH} times"
    return [*rows, ("Read four times the members", f"{growth:.1f} times", target, growth < LARGEST_GROWTH)]
