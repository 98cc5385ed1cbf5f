"""The full cube of rates, 10,000 paths x 50 years x 101 ages, beside pystmomo; each in a process of its own."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import ENGLAND_WALES, NO_DATA, PEAK_MEMORY, PEER_PYTHON, Row, output_of
from longevity import read_experience

SCRIPT = """
import time, numpy as np
deaths, exposure = np.loadtxt("deaths.txt"), np.loadtxt("exposure.txt")
{set_up}
times = []
for _ in range(5):
    start = time.perf_counter()
    cube = {work}
    times.append(time.perf_counter() - start)
    assert cube.size == 10_000 * 50 * 101
    del cube
print(min(times), peak_bytes() / 2**20)
"""
OURS = {
    "set_up": "import longevity as lg; data = lg.tables.Experience(deaths=deaths, exposure=exposure, first_age=0, "
    "first_year=1961); model = lg.LeeCarter().fit(data).model",
    "work": "model.simulate(10_000).rates(ages=(0, 100), years=(2012, 2061))",
}
THEIRS = {
    "set_up": "import pystmomo; fit = pystmomo.lc().fit(deaths, exposure, np.arange(101), np.arange(1961, 2012))",
    "work": "pystmomo.simulate(fit, nsim=10_000, h=50, seed=1).rates",
}


def measure() -> list[Row]:
    """Return the rows of this benchmark."""
    work = "The full cube of rates"
    if not ENGLAND_WALES.exists():
        return [(work, NO_DATA, "", False)]
    data = read_experience(ENGLAND_WALES)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "deaths.txt"), data.deaths)
        np.savetxt(Path(folder, "exposure.txt"), data.exposure)
        seconds, memory = output_of([sys.executable, "-c", PEAK_MEMORY + SCRIPT.format(**OURS)], folder)
        peer = output_of([PEER_PYTHON, "-c", PEAK_MEMORY + SCRIPT.format(**THEIRS)], folder)
    if not peer:
        return [
            (work, f"{seconds:.3f} s, {memory:,.0f} MiB; pystmomo is not installed, or failed", "", False)
        ]
    speed, share = peer[0] / seconds, memory / peer[1]
    return [
        (
            work,
            f"{seconds:.3f} s against {peer[0]:.3f} s: {speed:.1f} times",
            "2 times faster than pystmomo",
            speed >= 2,
        ),
        (
            f"{work}: memory",
            f"{memory:,.0f} MiB against {peer[1]:,.0f}: {share:.0%}",
            "a third of pystmomo's",
            share <= 1 / 3,
        ),
    ]
