"""Hedges through time: their terms are frozen as struck, run on to a later date, and settled at year ends."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from longevity.arrays import FloatArray, ratio
from longevity.errors import InputError, prefixed
from longevity.instruments.fixed_leg import FixedLeg, fitted
from longevity.instruments.indemnity import MAX_FEE, IndemnitySwap
from longevity.instruments.index import IndexInstrument
from longevity.instruments.instrument import Basis, Instrument
from longevity.liabilities.book import Book
from longevity.liabilities.cover import Cover
from longevity.liabilities.payment_dates import close_of
from longevity.liabilities.schedule import Discount
from longevity.models.model import MortalityModel
from longevity.over_time.lives import COVERED
from longevity.over_time.paths import with_factors
from longevity.pricing.market import RiskNeutral
from longevity.scenarios.scenario_set import Scenarios
from longevity.scenarios.timeline import Timeline
from longevity.solvency.hedge import Hedge
from longevity.tables.closure import FINAL_AGE
from longevity.tables.life_table import LifeTable, q_from_rate


def _naming(hedge: Hedge) -> AbstractContextManager[None]:
    return prefixed(f"Hedge {hedge.name!r} cannot be carried to a later date.")


def struck(hedge: Hedge, basis: Basis, coupon: float) -> Hedge:
    """Return the hedge with its price and its fixed leg agreed, so that no later basis moves them."""
    terms, pricing = hedge.instrument, hedge.pricing
    terms = terms if terms.struck else replace(terms, coupon=coupon)
    if first_day := hedge.valuation == "market" and pricing == RiskNeutral():
        # Its coupon was the market's price on its first day only; the price of risk in that stays.
        pricing = RiskNeutral(hedge.implied_price_of_risk or 0.0)
    if isinstance(terms, IndemnitySwap):
        terms = _frozen(terms, basis.of(hedge.legal_form))
    elif isinstance(terms, IndexInstrument):
        terms = terms.struck_on(basis.scenarios.origin)
        if first_day:
            terms = replace(terms, start_year=terms.start_year or basis.scenarios.timeline.first_year)
    else:
        with _naming(hedge):
            raise InputError("Only an indemnity swap or an IndexInstrument says how its terms run on.")
    return replace(hedge, instrument=terms, pricing=pricing if hedge.valuation == "market" else RiskNeutral())


def is_agreed(terms: Instrument) -> bool:
    """Return whether a contract states its own price and fixed leg, rather than taking them from the basis."""
    legs = (getattr(terms, leg, None) for leg in ("fixed", "fixed_payments", "schedule", "fixed_model"))
    return terms.struck and any(leg is not None for leg in legs)


def _book(terms: Instrument, basis: Basis) -> Book:
    assert basis.book is not None
    return basis.book.covered(terms.block)


def _frozen(swap: IndemnitySwap, basis: Basis) -> IndemnitySwap:
    """Return a swap with the same payments, by date or for whole calendar years, and its fees by year."""
    assert basis.book is not None
    timeline, years = basis.scenarios.timeline, swap.years_left(basis)
    cover = swap.block and replace(swap.block, since=swap.block.since or timeline.valuation_date)
    frozen = replace(swap.scheduled(basis.book.portfolio, basis.scenarios), cover=cover)
    if swap.coupon and frozen.schedule and frozen.years_left(basis) < years:
        # A coupon runs to the end of the term, when the pensions may long have been too small for a schedule.
        last, leg = dt.date(timeline.first_year + years - 1, 12, 31), frozen.schedule
        frozen = replace(frozen, schedule=replace(leg, dates=[*leg.dates, last], amounts=[*leg.amounts, 0.0]))
    if swap.fixed_payments is not None and swap.part_year:
        book = _book(swap, basis)
        accrued = fitted(book.calendar_years.values - book.expected, years) / basis.discount(years)
        whole = np.maximum(accrued + np.asarray(swap.fixed_payments), 0)
        frozen = replace(frozen, fixed_payments=whole.tolist(), part_year=False)
    if swap.fee is None:
        return frozen
    rates = ratio(swap.fees(basis), fitted(frozen.fixed_leg(basis), years))
    return replace(frozen, fee=dict(enumerate(rates.clip(-MAX_FEE, MAX_FEE).tolist(), timeline.first_year)))


def covers(hedges: Sequence[Hedge]) -> dict[str, Cover]:
    """Return the hedges' covered blocks, by the label that marks each in a later book."""
    return {f"covered by {each.name}": each.instrument.block for each in hedges if each.instrument.block}


def on_later_book(hedge: Hedge) -> Hedge:
    """Return a hedge whose cover, if it has one, is the rows that a later book marks for it."""
    for label, cover in covers([hedge]).items():
        return with_cover(hedge, Cover(where={label: COVERED}, partners=cover.partners))
    return hedge


def with_cover(hedge: Hedge, cover: Cover | None) -> Hedge:
    """Return an indemnity swap on another block, and any other hedge as it is."""
    terms = hedge.instrument
    return (
        replace(hedge, instrument=replace(terms, cover=cover)) if isinstance(terms, IndemnitySwap) else hedge
    )


def run_on(hedge: Hedge, before: Basis, after: Basis, experience: MortalityModel) -> Hedge | None:
    """Return a struck hedge on the later book of `after`, or None if it has ended; an index follows `experience`."""
    timeline, first_year = after.scenarios.timeline, before.scenarios.timeline.first_year
    terms, years = on_later_book(hedge).instrument, timeline.first_year - first_year
    if years >= hedge.instrument.years_left(before):
        return None
    if isinstance(terms, IndexInstrument):
        published = _published(terms, before, experience, years) if years else terms.published
        terms = replace(terms, start_year=terms.start_year or first_year, published=published)
    elif isinstance(terms, IndemnitySwap) and terms.fixed_payments is not None:
        paid = None
        if not years and terms.paid_so_far is not None:
            since = (
                _book(terms, after).calendar_years.paid - _book(hedge.instrument, before).calendar_years.paid
            )
            paid = max(terms.paid_so_far + since, 0.0)
        terms = replace(terms, fixed_payments=terms.fixed_payments[years:], term=None, paid_so_far=paid)
    elif (leg := schedule_of(hedge)) and leg.dates[-1] <= close_of(timeline.valuation_date):
        return None
    with _naming(hedge):
        terms.payments(after.scenarios.central(), after.of(hedge.legal_form))
    return replace(hedge, instrument=terms)


def with_later_collateral(hedge: Hedge, years: int) -> Hedge:
    """Return a hedge some year ends on, when any collateral terms have replaced what was posted at the start."""
    if (terms := hedge.collateral_terms) is None:
        return hedge
    if terms.basis is not None:
        left = (terms.review_years or 0) - years
        terms = replace(terms, review_years=left) if left > 0 else replace(terms, basis=None)
    return replace(hedge, collateral=0.0, collateral_value=0.0, collateral_terms=terms)


def schedule_of(hedge: Hedge) -> FixedLeg | None:
    """Return a hedge's dated schedule, if it has one."""
    return hedge.instrument.schedule if isinstance(hedge.instrument, IndemnitySwap) else None


def paid_so_far(hedge: Hedge, basis: Basis) -> float:
    """Return the pensions since 1 January that a swap on whole calendar years has yet to settle; otherwise 0."""
    if not isinstance(terms := hedge.instrument, IndemnitySwap) or terms.fixed_payments is None:
        return 0.0
    return _book(terms, basis).calendar_years.paid if terms.paid_so_far is None else terms.paid_so_far


def with_payments_of(hedge: Hedge, later: Hedge | None) -> Hedge:
    """Return a swap on whole calendar years with the pensions paid so far as a later statement of it has them."""
    ours, theirs = hedge.instrument, later and later.instrument
    if (
        isinstance(ours, IndemnitySwap)
        and isinstance(theirs, IndemnitySwap)
        and ours.fixed_payments is not None
    ):
        return replace(hedge, instrument=replace(ours, paid_so_far=theirs.paid_so_far))
    return hedge


def with_index_of(hedge: Hedge, later: Hedge | None) -> Hedge:
    """Return an index hedge with the rates that a later statement of the same contract has as published."""
    ours, theirs = hedge.instrument, later and later.instrument
    if isinstance(ours, IndexInstrument) and isinstance(theirs, IndexInstrument):
        same = (tuple(ours.cohorts), ours.start_year) == (tuple(theirs.cohorts), theirs.start_year)
        if same and theirs.published is not None:
            return replace(hedge, instrument=replace(ours, published=theirs.published))
    return hedge


def _cells(terms: IndexInstrument, basis: Basis) -> Iterator[tuple[str, int, int, float]]:
    """Yield the sex, the age, the years since the start and q of each published rate of the index."""
    for year, rates in enumerate(terms.published_rates(basis)[:, :, 0]):
        for cohort, rate in zip(terms.cohorts, rates, strict=True):
            yield (
                cohort.sex,
                min(cohort.age + terms.ages_rise * year, FINAL_AGE),
                year,
                float(q_from_rate(rate)),
            )


def _published(
    terms: IndexInstrument, basis: Basis, experience: MortalityModel, years: int
) -> dict[str, LifeTable] | None:
    """Return the rates published so far and the model's for some more years; None if the payoff needs none."""
    passed = terms.years_run(basis)
    if passed and terms.published is None:
        return None
    q = {
        sex: np.pad(
            experience.central_q(experience.locate(sex, terms.population), years), ((0, 0), (passed, 0))
        )
        for sex in {cohort.sex for cohort in terms.cohorts}
    }
    for sex, age, year, rate in _cells(terms, basis):
        q[sex][age, year] = rate
    start = basis.scenarios.timeline.first_year - passed
    return {sex: LifeTable(q=each, first_age=0, first_year=start, sex=sex) for sex, each in q.items()}


def as_published(hedge: Hedge, basis: Basis, opening: Scenarios) -> Scenarios:
    """Return the `opening` paths with the years since then as the index of a hedge on `basis` has them."""
    terms, model = hedge.instrument, opening.model
    years = basis.scenarios.timeline.first_year - opening.timeline.first_year
    if not (isinstance(terms, IndexInstrument) and years and terms.published is not None):
        return opening
    factors = np.ones((len(model.surfaces), FINAL_AGE + 1, years + 1))
    expected = [model.central_q(position, years) for position in range(len(model.surfaces))]
    for sex, age, year, rate in _cells(terms, basis):
        position, column = model.locate(sex, terms.population), year - terms.years_run(basis) + years
        if column >= 0:
            factors[position, age, column] = rate / expected[position][age, column]
    return opening.under(with_factors(model, factors))


def cash(
    hedge: Hedge,
    basis: Basis,
    experience: Scenarios,
    period: tuple[dt.date, dt.date],
    weights: Sequence[Discount],
) -> FloatArray:
    """Return what a struck hedge pays in a period, and what is paid for it, as 2 x weights.

    The best estimate of `experience` comes true, and each payment is multiplied by each weight at its time.
    """
    terms, own, timeline = hedge.instrument, basis.of(hedge.legal_form), basis.scenarios.timeline
    ends = slice(*(Timeline(day).first_year - timeline.first_year for day in period))
    times = timeline.times(terms.years_left(own))[1:][ends]
    if not (leg := schedule_of(hedge)):
        yearly = np.stack([terms.payments(experience.central(), own)[:, 0], terms.premiums(own, 0.0)])
        return np.column_stack([yearly[:, ends] @ weight(times) for weight in weights])
    fees, columns = ratio(terms.fees(own), np.asarray(terms.fixed_leg(own))), []
    for weight in weights:
        legs = leg.legs_between(_book(terms, own).portfolio, experience, *period, weight)
        coupons = (terms.coupon or 0.0) * weight(times).sum()
        columns.append(terms.notional * np.array([(legs.expected - legs.fixed).sum(), fees @ legs.fixed]))
        columns[-1][1] += coupons
    return np.column_stack(columns)
