"""Time and memory of reading a million synthetic members: `python benchmarks/reading.py`.

Each file is read in a process of its own. Times are CPU seconds, without start-up; memory is that whole
process's peak.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

MEMBERS = 1_000_000
SECONDS = 10
GIGABYTES = 1
LARGEST_GROWTH = 5
"""For four times the members."""

# VmHWM is used where there is one, because ru_maxrss starts from the parent's peak on Linux.
_READ = """
import pathlib, re, resource, sys, time
from longevity.io import read_portfolio
start = time.process_time()
lives = len(read_portfolio(sys.argv[1]).members)
seconds, status = time.process_time() - start, pathlib.Path("/proc/self/status")
if status.exists():
    peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(lives, seconds, peak / 1e9)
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
    output = subprocess.run([sys.executable, "-c", _READ, path], check=True, capture_output=True, text=True)
    lives, seconds, gigabytes = map(float, output.stdout.split())
    if lives != count:
        raise RuntimeError(f"{path} gave {lives} members, not {count}.")
    return seconds, gigabytes


def measure() -> list[tuple[str, str, str, bool]]:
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


if __name__ == "__main__":
    for work, measured, target, met in measure():
        print(f"{work:<48}{measured:>12}   {target}{'' if met else '   MISSED'}")
