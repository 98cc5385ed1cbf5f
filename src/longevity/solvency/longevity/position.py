"""A book's loss and its hedges' gains, path by path, at one date: the raw material of every risk measure."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtri

from longevity.arrays import FloatArray, IntArray
from longevity.curves import Curve
from longevity.errors import ConvergenceError
from longevity.instruments.instrument import Basis, present_values
from longevity.liabilities.book import Book
from longevity.liabilities.portfolio import Portfolio
from longevity.scenarios.block import Block
from longevity.scenarios.estimates import Estimate, Sample
from longevity.scenarios.sampling import Tail
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.hedge import Hedge
from longevity.solvency.longevity.regression import conditional_mean

_GRADIENT_YEARS = 60
_GRADIENT_STEP = 0.01
_BATCHES = (4, 24)
_PATHS_PER_BATCH = 1024
_PREMIUM_PATHS = 4096

Statistic = Callable[[Sample, FloatArray, FloatArray], float]
"""Turns a sample, the loss without hedges and the loss with them into a figure."""

Outlook = Callable[[Block], tuple[Block, Block]]
"""Gives a block's best estimate at the horizon, and its later paths around that."""


@dataclass(frozen=True, eq=False)
class Position:
    """Changes in value against today's expectation, as present values at the valuation date.

    A hedge's gain is `settled`, plus the regression of `unsettled` on the state `features` and, after a refit,
    on its own value on the `refitted` best estimate. A `centred` hedge is valued at its mean, so its gain
    averages zero, less any market risk premium that it is expected to lose, in `premiums_lost`.
    Rows are hedges or features, columns are paths.
    """

    sample: Sample
    loss: FloatArray
    settled: FloatArray
    unsettled: FloatArray
    refitted: FloatArray
    features: FloatArray
    centred: tuple[bool, ...]
    premiums_lost: FloatArray | float = 0.0

    @cached_property
    def gains(self) -> FloatArray:
        """Each hedge's gain, as hedges x paths."""
        return self._gains(np.arange(len(self.loss)), self.sample)

    def _gains(self, paths: IntArray, sample: Sample) -> FloatArray:
        gains = self.settled[:, paths]
        for gain, unsettled, own, centred in zip(
            gains, self.unsettled, self.refitted, self.centred, strict=True
        ):
            if unsettled.any():
                gain += conditional_mean(
                    unsettled[paths], np.stack([row[paths] for row in (*self.features, own)])
                )
            if centred:
                gain -= sample.average(gain)
        gains -= np.reshape(self.premiums_lost, (-1, 1))
        return gains

    @cached_property
    def _batches(self) -> list[tuple[Sample, FloatArray, FloatArray]]:
        batches = self.sample.batches(int(np.clip(len(self.loss) // _PATHS_PER_BATCH, *_BATCHES)))
        return [(sample, self.loss[paths], self._gains(paths, sample)) for paths, sample in batches]

    def measure(self, statistic: Statistic, holdings: FloatArray) -> Estimate:
        """Return a statistic with `holdings` of each hedge.

        Its error is from independent batches, each with its own regression, so it includes that one's too.
        """
        whole = (self.sample, self.loss, self.gains)
        value, *others = (
            statistic(s, loss, loss - holdings @ gains) for s, loss, gains in (whole, *self._batches)
        )
        return Estimate.around(value, float(np.std(others, ddof=1) / np.sqrt(len(others))), len(others))

    def value_at_risk(self, level: float, holdings: FloatArray) -> Estimate:
        """Return a quantile of the net loss; it is negative if the hedges gain more than the book loses."""
        if not holdings.any():
            return self.sample.quantile(self.loss, level)
        # Small batches hardly reach the quantile and so understate its error, which Woodruff's method does not.
        by_batch = self.measure(lambda sample, _, net: sample.quantile(net, level).value, holdings)
        by_rank = self.sample.quantile(self.loss - holdings @ self.gains, level)
        return max(by_batch, by_rank, key=lambda estimate: estimate.high - estimate.low)


def projection_dates(last: int, count: int) -> list[int]:
    """Return about `count` of the year ends from 0 to `last`, closer together early on."""
    spread = np.linspace(0, 1, count) ** 1.5 * last if count <= last else np.arange(last + 1)
    return sorted({int(year) for year in spread.round()})


def later_paths(scenarios: Scenarios, year: int, paths: int) -> Scenarios:
    """Return Sobol paths, of their own, that leave the best estimate after `year` year ends."""
    return replace(scenarios.independent(year).afresh(year), paths=paths, sobol=True, antithetic=False)


def position(
    portfolio: Portfolio | None,
    hedges: Sequence[Hedge],
    scenarios: Scenarios,
    curve: Curve,
    *,
    horizon: int | None = None,
    learn: bool = False,
    tail_level: float | None = None,
    outlook: Outlook | None = None,
    label: str = "Simulating",
) -> Position:
    """Return the position after the scenarios' start: to the end of all payments, or `horizon` years ahead.

    At a horizon, the loss is the payments until then plus the best estimate then, less today's. With `learn`,
    the drift is estimated again; `outlook` replaces that best estimate altogether. `tail_level` puts half of
    the paths near that quantile of the book's loss.
    """
    if horizon is not None:
        scenarios = scenarios.afresh(scenarios.start, horizon)
    covers = [hedge.instrument.block for hedge in hedges if hedge.instrument.block]
    book = Book(portfolio, scenarios, curve, horizon, covers=covers) if portfolio else None
    basis = Basis(scenarios, curve, book)
    if book and tail_level:
        scenarios = replace(scenarios, tail=tail_of(book, scenarios, horizon, learn, tail_level))
    bases = [basis.of(hedge.legal_form) for hedge in hedges]
    for hedge, own in zip(hedges, bases, strict=True):
        hedge.instrument.years_left(own)  # It may need the members, who do not travel with the paths.
    rows = scenarios.collect(partial(_read, book, hedges, bases, horizon, learn, outlook), label)
    if lost := int((~np.isfinite(rows).all(axis=0)).sum()):
        raise ConvergenceError(
            f"{label}: {lost:,} of {scenarios.paths:,} paths have no finite value, as happens when a refit makes "
            'a factor explosive. Fit other years, or use one_year = "drift".'
        )
    settled, unsettled, refitted, features = np.split(rows[1:], len(hedges) * np.arange(1, 4))
    centred = tuple(hedge.valuation != "best-estimate" for hedge in hedges)
    for index, hedge in enumerate(hedges):
        if not centred[index]:
            settled[index] -= present_values([hedge.instrument], bases[index], scenarios.central())[0]
    loss = rows[0] - (book.best_estimate if book else 0.0)
    premiums = np.array([_premium_lost(*each, horizon) for each in zip(hedges, bases, strict=True)])
    return Position(scenarios.sample, loss, settled, unsettled, refitted, features, centred, premiums)


def _premium_lost(hedge: Hedge, basis: Basis, horizon: int | None) -> float:
    """Return the part of a market value's risk premium that is expected to be gone at the horizon, or in the end."""
    scenarios = basis.scenarios
    if hedge.valuation_paths(scenarios) is scenarios or hedge.instrument.years_left(basis) <= scenarios.start:
        return 0.0
    paths = scenarios.limited(_PREMIUM_PATHS)
    return paths.sample.average(paths.collect(partial(_read_premium, hedge, basis, horizon), "Risk premium"))


def _read_premium(hedge: Hedge, basis: Basis, horizon: int | None, block: Block) -> FloatArray:
    now = hedge.with_premium(block, basis.scenarios, block.begins)
    then = block if horizon is None else hedge.with_premium(block, basis.scenarios, block.begins + horizon)
    before, after = (present_values([hedge.instrument], basis, each)[0] for each in (now, then))
    return np.asarray(before - after)


def _read(
    book: Book | None,
    hedges: Sequence[Hedge],
    bases: Sequence[Basis],
    horizon: int | None,
    learn: bool,
    outlook: Outlook | None,
    block: Block,
) -> FloatArray:
    """Return the book's value, the hedges' settled parts, unsettled parts and refitted values, and the features."""
    known, features = block, list[FloatArray]()
    settled, unsettled, refitted = np.zeros((3, len(hedges), block.paths))
    if horizon is not None:
        year, time = block.start + horizon, block.begins + horizon
        known, onward = (block.known_at(time, learn=learn, random=random) for random in (False, True))
        control = block.quiet_until(time)
        if hedges:
            factors = known.factors(math.ceil(time))[block.start : math.ceil(time), :-1]
            features = [*factors[-1], *(factors.mean(axis=0) if len(factors) > 1 else ())]
        if outlook:
            known, onward = outlook(block)
    if book:
        known.factors(book.years)  # A hedge's shorter term would have them made twice.
    for index, (hedge, basis) in enumerate(zip(hedges, bases, strict=True)):
        instrument = hedge.instrument
        if instrument.years_left(basis) <= block.start:
            continue
        if horizon is None or hedge.valuation == "best-estimate":
            settled[index] = basis.present_value(instrument.payments(known, basis), block.start)
            continue
        payments = instrument.payments(onward, basis)
        settled[index] = basis.present_value(payments, block.start, year)
        if year < len(payments):
            # The same later shocks without the earlier ones take most of the noise out of the regression.
            without = instrument.payments(control, basis)
            unsettled[index] = basis.present_value(payments - without, year)
            if outlook:
                # A refit also moves the age parameters and the dynamics, of which the factors tell nothing.
                refitted[index] = basis.present_value(instrument.payments(known, basis), year)
            own_risks = basis.scenarios.sampling_risk or basis.scenarios.misestimation_risk
            if own_risks and instrument.follows_book is not False:
                # The book's own deaths so far are known, so what they do to later payments is settled.
                calm = replace(control, noise=lambda rows: np.zeros((rows, block.paths)), rating_errors=None)
                settled[index] += basis.present_value(without - instrument.payments(calm, basis), year)
    rows = [book.present_value(known) if book else np.zeros(block.paths), *settled, *unsettled, *refitted]
    if hedges and outlook:
        features.append(rows[0])
    return np.stack([*rows, *features])


def tail_of(book: Book, scenarios: Scenarios, horizon: int | None, learn: bool, level: float) -> Tail | None:
    """Return the direction in which the book's value rises fastest, if it has one."""
    size = (1 + min(horizon or _GRADIENT_YEARS, _GRADIENT_YEARS)) * scenarios.model.dynamics.shocks
    block = scenarios.block_of(_GRADIENT_STEP * np.eye(size, size + 1))
    values = book.present_value(block.known_at(block.begins + horizon, learn=learn) if horizon else block)
    gradient = values[:-1] - values[-1]
    length = float(np.linalg.norm(gradient))
    return Tail(gradient / length, float(ndtri(level))) if length > 1e-12 * abs(values[-1]) else None
