"""Warnings of prices that cannot be right, whatever the principle."""

from __future__ import annotations

import numpy as np

from longevity.arrays import FloatArray, IntArray
from longevity.errors import InputError, warn
from longevity.instruments.index import IndexInstrument
from longevity.pricing.principle import Deal, Principle
from longevity.scenarios.scenario_set import Scenarios
from longevity.tables.life_table import rate_from_q
from longevity.wording import principle_words, readable

_ROUNDING = 1e-9
_RECENT_YEARS = 3
_LARGEST_DEPARTURE = 0.05
_TREND_YEARS = 10


def check_premium(deal: Deal, principle: Principle, premium: float) -> None:
    """Warn if a premium lies outside the present values of all paths, so that one side is sure to lose."""
    least, most = float(deal.present_values.min()), float(deal.present_values.max())
    slack = _ROUNDING * max(abs(least), abs(most))
    if principle.is_mean or least == most or least - slack <= premium <= most + slack:
        return
    side, bound, loser = (
        ("above the most", most, "buyer") if premium > most else ("below the least", least, "seller")
    )
    subject = f"hedge {deal.name!r}" if deal.name else f"the {type(deal.instrument).__name__}"
    warn(
        f"Priced by {principle_words(principle.name)}, {subject} has a premium of {readable(premium)}, {side} that "
        f"it pays on any of {deal.basis.scenarios.paths:,} paths ({readable(bound)} today), so the {loser} loses on "
        f"all of them. Bring {principle.parameter} nearer to 0, or check any quote that set it, or set pricing to "
        '"wang" or "risk-neutral", which stay within the payments.'
    )


def check_published(deal: Deal) -> None:
    """Warn if a running contract's latest published rates depart from the model, which alone projects it."""
    contract, scenarios = deal.instrument, deal.basis.scenarios
    if not isinstance(contract, IndexInstrument) or contract.published is None:
        return
    try:
        published = contract.published_rates(deal.basis)[-_RECENT_YEARS:, :, 0]
    except InputError as error:
        # Only a contract that does not pay on its past gets this far.
        warn(f"The published rates cannot be held against the model's. {error}")
        return
    back = np.arange(-len(published), 0)
    older = contract.ages_rise * (back + contract.years_run(deal.basis))
    departures, weights = [], []
    for cohort, seen in zip(contract.cohorts, published.T, strict=True):
        position = scenarios.model.locate(cohort.sex, contract.population)
        surface, ages = scenarios.model.surfaces[position], cohort.age + older
        held = (ages >= surface.youngest_age) & (ages < surface.final_age)
        if held.any():
            departures.append(
                seen[held].sum() / _past_rates(scenarios, position, ages[held], back[held]).sum() - 1
            )
            weights.append(cohort.weight)
    if departures and abs(departure := np.average(departures, weights=weights)) > _LARGEST_DEPARTURE:
        first, last = scenarios.timeline.first_year + back[[0, -1]]
        index = f"{contract.sex}, age {contract.age}" if contract.sex else "a basket"
        warn(
            f"The rates published for {first if first == last else f'{first}-{last}'} on the contract of "
            f"{contract.start_year} ({index}) are {abs(departure):.0%} {'below' if departure < 0 else 'above'} "
            f"those of model {scenarios.model.name!r}. Its future rates come from the model alone, so its value "
            f"assumes that the gap closes at once. Bring the model up to date with the population's deaths or "
            f"published rates up to {last}: give them as update under [mortality], or to `longevity update`."
        )


def _past_rates(scenarios: Scenarios, position: int, ages: IntArray, back: IntArray) -> FloatArray:
    """Return the model's central rates at some ages in past years, which count back from -1.

    Where the model has no past, or a table or a stress has moved its future alone, its trend is run backwards.
    """
    model, years = scenarios.origin, scenarios.timeline.first_year + back
    surface = scenarios.model.surfaces[position]
    if not surface.adjustments:
        table = model.table(
            surface.sex, population=surface.population, last_year=scenarios.timeline.first_year
        )
        if years[0] in table.years:
            return rate_from_q(table.q_at(ages, years))
    now, later = rate_from_q(scenarios.model.central_q(position, _TREND_YEARS + 1)[ages][:, [0, -1]]).T
    return np.asarray(now * (later / now) ** (back / _TREND_YEARS))
