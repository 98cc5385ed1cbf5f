"""Small synthetic studies that between them reach every part of the report."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from longevity.study import read_study, run_study

ON_ONE_WORKER = pytest.mark.xdist_group("report")
"""For each module that opens these studies, so that a run of the tests on several workers simulates them once."""

HOSTILE = ["<script>", "=1+1", "$x^$", "[bold]"]

MEMBERS = """id,sex,birth_date,annual_amount,start_age,count
SECRET-A7,male,1937-03-17,13579.11,65,300
SECRET-B8,male,1933-11-23,24680.22,65,200
SECRET-C9,female,1935-07-29,19753.33,65,250
"""
PRIVATE = ["SECRET", "1937-03", "1933-11", "1935-07", "13579.1", "13,579", "24680.2", "24,680.2", "19753.3"]
SWAPS = "maturity,par_rate\n1,0.02\n5,0.023\n10,0.026\n15,0.028\n20,0.029\n"

PLAIN = """
valuation_date = 2015-12-31
curve = { flat = 0.02 }
portfolio = { file = "members.csv" }
simulation = { paths = 512, analysis_paths = 256 }
solvency = { projection_paths = 128, projection_dates = 4 }
balance_sheet = { revaluation_paths = 128 }
"""

BUSY = """
name = "<b>Fund</b> & $co^$"
valuation_date = 2016-06-30
curve = { file = "swaps.csv", method = "smith-wilson", ufr = 0.033, cra = 0.001, va = 0.002 }
portfolio = { file = "members.csv", frequency = 4 }
simulation = { paths = 512, analysis_paths = 256 }
solvency = { regime = "eu-2016", scr_method = "one-year", projection_paths = 128, projection_dates = 4 }
assets = { funding_ratio = 1.15, matching = 0.8 }
balance_sheet = { revaluation_paths = 128, expense_per_member = 50, other_modules = { equity = 3e6 } }

[hedging]
horizon = 3
other_model = { model = "ag2014", sex_correlation = 0.2 }
sweep = { hedge = "<script>", attachments = [0.0, 0.04], exhaustions = [0.06, 0.12] }

[[hedges]]
name = "<script>"
type = "corridor-swap"
sex = "male"
age = 80
term = 8
notional = 1e6
attachment = 0.02
exhaustion = 0.12
pricing = "wang"
distortion = 0.2

[[hedges]]
name = "=1+1"
type = "indemnity-swap"
notional = 0.25
pricing = "sharpe-ratio"
sharpe_ratio = 0.2

[[hedges]]
name = "$x^$"
type = "survivor-swap"
sex = "female"
age = 80
term = 8
notional = "optimal"

[[hedges]]
name = "[bold]"
type = "q-forward"
sex = "male"
age = 85
term = 8
notional = 2e6
coupon = 150.0
"""

FULL_COVER = PLAIN + 'hedges = [{ name = "cover", type = "indemnity-swap", collateral = 1e12 }]\n'

NO_SCR = PLAIN.replace(
    "solvency = {", 'mortality = { model = "none", table = "hs" }\nsolvency = { scr_method = "run-off",'
)

BY_AGE = (
    PLAIN
    + """
by_age = { sex = "male", ages = [80, 90] }

[[hedges]]
name = "[bold]"
type = "corridor-swap"
sex = "male"
age = 80
term = 8
attachment = 0.02
exhaustion = 0.12
pricing = "equivalent-utility"
risk_aversion = 10
"""
)

STUDIES = {"plain": PLAIN, "by age": BY_AGE, "busy": BUSY, "full cover": FULL_COVER, "no SCR": NO_SCR}


def write_study(folder, text):
    """Write a study with its inputs, and return its path."""
    for name, content in {"members.csv": MEMBERS, "swaps.csv": SWAPS, "study.toml": text}.items():
        Path(folder, name).write_text(content)
    return Path(folder, "study.toml")


@cache
def opened(name):
    """Return a study that has been run, and what results.json holds for it."""
    with TemporaryDirectory() as folder:
        study = read_study(write_study(folder, STUDIES[name]))
        return study, run_study(study, report=True)
