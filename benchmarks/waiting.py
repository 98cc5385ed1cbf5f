"""What a user waits for: whole commands against the floor, which is Python's import of the libraries."""

import compileall
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import longevity
from benchmarks.timing import EXAMPLE, LONGEVITY, PEAK_MEMORY, ROOT, Row, least, output_of

INSURER = EXAMPLE.with_name("dutch-annuity-insurer.toml")
FLOOR = (sys.executable, "-c", "import numpy, pandas, scipy.optimize, QuantLib")
KERNEL = (sys.executable, "-c", "import longevity as lg; lg.ag2014().simulate(1024).prepare()")
ROUNDS = 3
MILLION_PATHS = """
import time, longevity.study as jobs
start = time.perf_counter()
jobs.{}_study(jobs.read_study({!r}))
print(time.perf_counter() - start, peak_bytes())
"""


def _seconds(*command: str | Path) -> float:
    return least(lambda: subprocess.run(command, check=True, capture_output=True), 1)


def _commands(folder: Path) -> dict[str, tuple[int | None, tuple[str | Path, ...]]]:
    """Return each command with its target, in floors; the variants of the examples are written to the folder."""
    for inputs in ("scenarios", "curves"):
        shutil.copytree(ROOT / inputs, folder / inputs)
    alone, rated = (folder / "scenarios" / f"{name}.toml" for name in ("alone", "rated"))
    alone.write_text(re.sub(r"\[\[alternatives]][^[]*", "", EXAMPLE.read_text()))
    rated.write_text(re.sub(r"(?m)^experience = .*", 'basis = "synthetic-basis.json"', INSURER.read_text()))
    return {
        "Load the library and its kernel, and do nothing": (None, KERNEL),
        "`value`, start to exit": (2, (LONGEVITY, "value", EXAMPLE)),
        "`run`": (3, (LONGEVITY, "run", EXAMPLE)),
        "`run` without the alternatives": (None, (LONGEVITY, "run", alone)),
        "`run --out`": (7, (LONGEVITY, "run", EXAMPLE, "--out", folder / "report")),
        "`run` on the insurer, as in `make demo`": (None, (LONGEVITY, "run", INSURER)),
        "The same with a fitted basis": (None, (LONGEVITY, "run", rated)),
    }


def measure() -> list[Row]:
    """Return the rows of this benchmark."""
    # As after an ordinary install and a first run: the source and the kernel have been compiled.
    compileall.compile_dir(Path(longevity.__file__).parent, quiet=1)
    _seconds(LONGEVITY, "run", EXAMPLE)
    with tempfile.TemporaryDirectory() as folder:
        works = _commands(Path(folder))
        floors, times = [], {work: list[float]() for work in works}
        # A shared machine's speed drifts, so the floor is taken before each command.
        for _ in range(ROUNDS):
            for work, (_, command) in works.items():
                floors.append(_seconds(*FLOOR))
                times[work].append(_seconds(*command))
        large = [_on_a_million_paths(job, Path(folder)) for job in ("value", "run")]
    floor = median(floors)
    rows: list[Row] = [("The floor", f"{floor:.2f} s", "", True)]
    for work, (target, _) in works.items():
        ratio = median(times[work]) / floor
        measured = f"{ratio * floor:.1f} s: {ratio:.1f} times the floor"
        rows.append((work, measured, f"at most {target}" if target else "", ratio <= (target or ratio)))
    return rows + large


def _on_a_million_paths(job: str, folder: Path) -> Row:
    study = folder / "scenarios" / "million.toml"
    study.write_text(re.sub(r"(?m)^paths = .*", "paths = 1_000_000", EXAMPLE.read_text()))
    seconds, peak = output_of([sys.executable, "-c", PEAK_MEMORY + MILLION_PATHS.format(job, str(study))])
    return f"`{job}` on 1,000,000 paths", f"{seconds:.0f} s, {peak / 1e9:.2f} GB", "under 1 GB", peak < 1e9
