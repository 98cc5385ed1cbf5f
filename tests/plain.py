"""Slow, plain versions of the engine: the full cube, member by member and payment by payment.

A cube is ages 0 to 130 x years x paths. Nothing here calls the library's arithmetic.
"""

import calendar
import math
from datetime import date

import numpy as np
import pandas as pd

LAST_AGE = 130


def factor_paths(dynamics, shocks, state=None, drift=0.0):
    """Return years x factors x paths from shocks of years x shocks x paths."""
    now, path = dynamics.state[:, None] if state is None else state, []
    for shock in shocks:
        now = dynamics.intercept[:, None] + drift + dynamics.transition @ now + dynamics.shock_loading @ shock
        path.append(now)
    return np.array(path)


def central_factors(model, years):
    return factor_paths(model.dynamics, np.zeros((years, model.dynamics.shocks, 1)))


def known_factors(model, factors, year, drift=0.0):
    """Return the paths for `year` years, and their best estimate from there."""
    none = np.zeros((len(factors) - year, model.dynamics.shocks, factors.shape[2]))
    return np.concatenate([factors[:year], factor_paths(model.dynamics, none, factors[year - 1], drift)])


def mu_cube(model, factors, sex, population=None):
    """Return the force of mortality of a model's form, before any table or stress."""
    population = population or model.surfaces[0].population
    (surface,) = (s for s in model.surfaces if (s.sex, s.population) == (sex, population))
    series = dict(zip(model.dynamics.names, factors.transpose(1, 0, 2), strict=True))
    years, _, paths = factors.shape
    mu = np.zeros((LAST_AGE + 1, years, paths))
    for predictor in surface.predictors:
        if effect := predictor.cohort:
            by_birth = np.vstack([np.tile(effect.history[:, None], paths), series[effect.factor]])
        for row, base in enumerate(predictor.base):
            linked = base + sum(loading[row] * series[name] for name, loading in predictor.loadings.items())
            if effect:
                linked = linked + by_birth[len(effect.history) + np.arange(years) - row]
            rate = np.exp(linked) if predictor.link == "log" else -np.log(1 - 1 / (1 + np.exp(-linked)))
            mu[surface.first_age + row] += rate
    if surface.closure:
        fit = np.arange(surface.closure[0], surface.closure[1] + 1)
        logits, centred = np.log(mu[fit] / (1 - mu[fit])), fit - fit.mean()
    for age in range(surface.last_age + 1, LAST_AGE + 1):
        if surface.closure and age <= 120:
            weights = 1 / len(fit) + centred * (age - fit.mean()) / (centred**2).sum()
            mu[age] = 1 / (1 + np.exp(-np.tensordot(weights, logits, 1)))
        else:
            mu[age] = mu[age - 1]
    mu[surface.final_age :] = np.inf
    return mu


def q_cubes(model, factors, population=None):
    """Return q for each of the model's sexes."""
    sexes = {surface.sex for surface in model.surfaces}
    return {sex: 1 - np.exp(-mu_cube(model, factors, sex, population)) for sex in sexes}


def times(q, multipliers):
    """Return q times a multiplier, or one for each age; a certain death stays certain."""
    return np.where(q == 1, 1.0, np.minimum(q * np.reshape(multipliers, (-1, 1, 1)), 1.0))


def diagonal(cube, age, years):
    """Return a cohort's values, as years x paths."""
    return np.array([cube[min(age + year, LAST_AGE), year] for year in range(years)])


def in_years(day):
    if (day.month, day.day) == (12, 31):
        return day.year + 1.0
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))


def survival(q, age, elapsed=0.0):
    """Return survival now and at each year end, for a life split over the two cohorts around its age."""
    lower, upper_share = divmod(round(age - elapsed, 9), 1)
    curve = 0.0
    for cohort, share in ((int(lower), 1 - upper_share), (int(lower) + 1, upper_share)):
        chances = 1 - diagonal(q, cohort, q.shape[1])
        chances[0] **= 1 - elapsed
        curve = curve + share * np.vstack([np.ones(q.shape[2]), np.cumprod(chances, axis=0)])
    return curve


def payments(book, q, today):
    """Yield each payment's member, time, and expected amount on each path."""
    now = in_years(today)
    ends = np.maximum(np.arange(next(iter(q.values())).shape[1] + 1) - now % 1, 0)

    def life(member, prefix):
        born, sex = member[f"{prefix}birth_date"], member[f"{prefix}sex"]
        age = member[f"{prefix}age"] if pd.isna(born) else now - in_years(born)
        factors = (book.experience or {}).get(sex)
        own = 1.0 if factors is None else np.interp(range(LAST_AGE + 1), factors.index, factors.to_numpy())
        return age, survival(times(q[sex], own), age, now % 1)

    def annuity(member, amount, alive, deferral, length):
        for number in range(LAST_AGE * book.frequency):
            time = round(deferral + (number + (book.timing == "arrears")) / book.frequency, 11)
            part = min(length * book.frequency - number, 1)
            if time >= ends[-1] or part <= 0:
                return
            year = np.searchsorted(ends, time, "right") - 1
            late = (time - ends[year]) / (ends[year + 1] - ends[year])
            indexed = amount * (1 + member["indexation"]) ** math.floor(time + 1e-9)
            chance = (1 - late) * alive[year] + late * alive[year + 1]
            yield time, member["count"] * part * indexed / book.frequency * chance

    for row, member in enumerate(book.members.to_dict("records")):
        age, alive = life(member, "")
        start = max(member["start_age"], age)
        for paid in annuity(member, member["annual_amount"], alive, start - age, member["end_age"] - start):
            yield row, *paid
        if member["partner_amount"]:
            widowed = life(member, "partner_")[1] * (1 - alive)
            for paid in annuity(member, member["partner_amount"], widowed, 0.0, np.inf):
                yield row, *paid


def member_values(book, q, rate, today=date(2014, 1, 1)):
    """Return members x paths of present values at a flat rate."""
    values = np.zeros((len(book.members), next(iter(q.values())).shape[2]))
    for row, time, amount in payments(book, q, today):
        values[row] += amount * (1 + rate) ** -time
    return values


def present_values(book, q, rate, today=date(2014, 1, 1)):
    return member_values(book, q, rate, today).sum(axis=0)
