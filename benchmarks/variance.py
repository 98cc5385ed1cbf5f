"""The variance of a price and of a 99.5% quantile over many seeds, times the time taken, against plain paths."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd

import longevity as lg
from benchmarks.timing import Row
from longevity.liabilities import Portfolio

SEEDS = 100
PATHS = 16_384

BOOK = Portfolio(
    pd.DataFrame({"sex": ["male", "female"] * 4, "age": np.repeat([50, 60, 70, 80], 2), "annual_amount": 1})
)
SWAP = lg.CorridorSwap(sex="male", age=65, term=20, attachment=0.10, exhaustion=0.20)
MODEL, CURVE = lg.ag2014(), lg.flat_curve(0.02)


def _coupon(seed: int, better: bool) -> float:
    return lg.price(SWAP, MODEL.simulate(PATHS, seed=seed, sobol=better), CURVE).coupon.value


def _scr(seed: int, better: bool) -> float:
    scenarios, settings = (
        MODEL.simulate(PATHS, seed=seed, sobol=better),
        lg.CapitalSettings(tail_sampling=better),
    )
    return lg.longevity_capital(BOOK, scenarios, CURVE, settings=settings).scr("run-off").value


def _row(work: str, figure: Callable[[int, bool], float]) -> Row:
    costs = []
    for better in (False, True):
        figure(SEEDS, better)
        start = time.perf_counter()
        values = [figure(seed, better) for seed in range(SEEDS)]
        costs.append(np.var(values, ddof=1) * (time.perf_counter() - start))
    gain = costs[0] / costs[1]
    return f"Variance of {work}, for the same time", f"{gain:.0f} times lower", "10 times", gain >= 10


def measure() -> list[Row]:
    """Return the rows of this benchmark."""
    return [_row("a corridor's coupon", _coupon), _row("the run-off SCR", _scr)]
