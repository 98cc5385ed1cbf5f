"""Longevity risk alone: the liabilities, the three SCRs, the risk margin, and the same by age."""

from __future__ import annotations

import re
from typing import TypeVar

from longevity.report.exhibits.model_risk import left_out
from longevity.report.exhibits.words import METHODS, label, method, principle, quoted
from longevity.report.layout import Cell, Table
from longevity.report.numbers import Number, plain, rough, share
from longevity.study.results.by_age import HedgeAtAge
from longevity.study.results.capital import LongevityRisk, method_key
from longevity.study.results.outputs import Results, RunOutput, ValueOutput
from longevity.wording import regime_words

T = TypeVar("T")

_RISKS = (*(f"SCR, {words}" for words in METHODS.values()), "Risk margin")
_ONE_YEAR = {
    "state": "nothing is estimated again",
    "drift": "the trend is estimated again",
    "linear-refit": "the model is fitted again, to first order",
    "refit": "the model is fitted again",
}


def by_book(results: RunOutput, unhedged: T, hedged: T) -> dict[str, T]:
    """Return a figure without hedges and, if the study has any, the one with them, each under its words."""
    return {"Without hedges": unhedged} | ({"With hedges": hedged} if results.hedges else {})


def books(results: RunOutput) -> dict[str, LongevityRisk]:
    """Return longevity risk without the hedges and, if there are any, with them all."""
    return by_book(results, results.longevity, results.hedged.longevity)


def liabilities(results: RunOutput | ValueOutput) -> Table:
    """Return the best estimate and the simulated mean, with any spread and quantiles."""
    rows: list[list[Cell]] = [
        ["Best estimate", Number(results.best_estimate)],
        ["Simulated mean", Number.of(results.mean)],
    ]
    if isinstance(results, ValueOutput):
        rows.append(["Standard deviation", Number.of(results.standard_deviation)])
        rows += [[_statistic(level), Number.of(results.quantiles[level])] for level in results.quantiles]
    note = (
        "Without expenses. The best estimate is the value on the path with every shock zero. Its duration is "
        f"{plain(results.duration, 1)} years, and its modified duration {plain(results.modified_duration, 1)}."
    )
    return Table("Present value of the pensions", ["", "Amount"], rows, note, ["Best estimate"])


def distribution(results: Results) -> Table:
    """Return the mean, the spread and the quantiles of the present value, without and with the hedges."""
    found = results.distribution.statistics
    columns = by_book(results, found.unhedged, found.hedged)
    rows: list[list[Cell]] = [["Best estimate", *(Number(results.best_estimate) for _ in columns)]]
    rows += [
        [_statistic(name), *(Number.of(each[name]) for each in columns.values())] for name in found.unhedged
    ]
    note = "Without expenses. The best estimate is the value on the path with every shock zero."
    if results.hedges:
        note += " With hedges, what they pay beyond today's value is taken off. Their cost is not added."
    return Table("Present value of the pensions", ["", *columns], rows, note, ["Best estimate"])


def _statistic(name: str) -> str:
    return f"{100 * float(name):g}% quantile" if re.fullmatch(r"0\.\d+", name) else label(name)


def by_method(results: RunOutput) -> Table:
    """Return the three longevity SCRs and the risk margin that rests on the chosen one."""
    columns, chosen = books(results), method(results.longevity.scr_method)
    rows: list[list[Cell]] = []
    for key, words in METHODS.items():
        used = " (used)" if words == chosen else ""
        rows.append([f"SCR, {words}{used}", *(Number.of(book.scr[key]) for book in columns.values())])
    rows.append([f"Risk margin on the {chosen}", *(Number.of(book.risk_margin) for book in columns.values())])
    if any(not hedge.risk_margin_relief for hedge in results.hedges):
        counted = (Number.of(book.risk_margin_with_every_hedge) for book in columns.values())
        rows.append(["The same if every hedge counted", *counted])
    note = (
        "Standard formula: the loss if every death rate falls by 20% for good. One-year VaR: the 99.5% loss "
        f"after a year, when {_ONE_YEAR[results.longevity.one_year]}. Run-off VaR: the 99.5% loss over all years, "
        f"which is not the Directive's measure. {left_out(results)}"
    )
    return Table("Longevity risk alone", ["", *columns], rows, note, [f"SCR, {chosen} (used)"])


def each_alone(results: RunOutput) -> Table:
    """Return longevity risk with each hedge on its own."""
    held = [("No hedge", results.longevity), *((quoted(h.name), h.longevity) for h in results.hedges)]
    return Table(
        "Longevity risk alone, with one hedge at a time",
        ["", *_RISKS],
        [[n, *_risks(b)] for n, b in held],
        f"The risk margin rests on the {method(results.longevity.scr_method)}.",
    )


def _risks(book: LongevityRisk) -> list[Number]:
    return [*(Number.of(book.scr[key]) for key in METHODS), Number.of(book.risk_margin)]


def margins(results: RunOutput) -> Table:
    """Return the risk margin for longevity alone on each SCR, and under each regime."""
    columns, alone = books(results), results.longevity
    own, chosen = results.balance_sheet.regime, method(alone.scr_method)
    rows: list[list[Cell]] = [
        [
            f"{regime_words(own)}, on the {method(key)}",
            *(Number.of(b.risk_margin_by_method[key]) for b in columns.values()),
        ]
        for key in alone.risk_margin_by_method
    ]
    rows += [
        [
            f"{regime_words(name)}, on the {chosen}",
            *(Number.of(b.risk_margin_by_regime[name]) for b in columns.values()),
        ]
        for name in alone.risk_margin_by_regime
        if name != own
    ]
    note = "All on the study's curve."
    if results.hedges:
        note += " Only hedges with risk-margin relief count."
    return Table(
        "The risk margin for longevity risk alone",
        ["", *columns],
        rows,
        note,
        [f"{regime_words(own)}, on the {chosen}"],
    )


def equivalent_shocks(results: Results) -> Table:
    """Return the lasting fall in q that costs as much as each VaR."""
    rows: list[list[Cell]] = [
        [
            "The whole book" if row.sex == "book" else f"{label(row.sex)}, aged {row.age}",
            share(row.one_year, digits=2),
            share(row.run_off, digits=2),
        ]
        for row in results.equivalent_shocks
    ]
    return Table(
        "The equivalent longevity shock",
        ["", "One-year VaR", "Run-off VaR"],
        rows,
        "The lasting fall in death rates that costs as much as each VaR, without hedges. The standard formula takes "
        "20% at every age. These figures are simulated, and good to about two digits."
        + " For the single lives, only the trend is estimated again."
        * results.longevity.one_year.endswith("refit"),
        ["The whole book"],
    )


def _thesis_gain(unhedged: LongevityRisk, hedge: HedgeAtAge, key: str) -> Number:
    """Return the fall in SCR + risk margin + coupons, with the errors of the SCRs and the risk margins added."""
    error = 0.0
    for book in (unhedged, hedge.longevity):
        error += book.scr[key].standard_error + book.risk_margin_by_method[key].standard_error
    return Number(hedge.economics[key].thesis_gain, error, digits=3)


def by_age(results: RunOutput) -> list[Table]:
    """Return the study for one life of each age: without hedges, and each hedge's price and effect."""
    ages, life = results.by_age, results.manifest.settings.by_age
    if life is None or not ages:
        return []
    chosen = results.longevity.scr_method
    rows = [[plain(row.age), Number(row.best_estimate), *_risks(row.longevity)] for row in ages]
    note = (
        f"One {life.sex} life with a pension of 1 a year from age {life.start_age}. "
        f"The risk margin rests on the {method(chosen)}."
    )
    tables = [
        Table("By age: longevity risk alone, without hedges", ["Age", "Best estimate", *_RISKS], rows, note)
    ]
    for index, hedge in enumerate(results.hedges):
        held = [(plain(row.age), row.hedges[index]) for row in ages]
        names = list(held[0][1].coupons)
        tables += [
            Table(
                f"By age: longevity risk alone, with {quoted(hedge.name)}",
                ["Age", *_RISKS, "The same if it counted"],
                [
                    [age, *_risks(row.longevity), Number.of(row.longevity.risk_margin_with_every_hedge)]
                    for age, row in held
                ],
                "An index hedge's notional is the study's, for each unit of its book's yearly pensions.",
            ),
            Table(
                f"By age: the yearly coupon of {quoted(hedge.name)}",
                ["Age", "Term in years", *(principle(name) for name in names)],
                [[age, plain(row.term), *(Number.of(row.coupons[n]) for n in names)] for age, row in held],
            ),
            Table(
                f"By age: whether {quoted(hedge.name)} pays",
                ["Age", "Change in own funds", *(f"Fall in total, {words}" for words in METHODS.values())],
                [
                    [
                        age,
                        rough(row.economics[method_key(chosen)].own_funds_change),
                        *(_thesis_gain(unhedged.longevity, row, key) for key in METHODS),
                    ]
                    for unhedged, (age, row) in zip(ages, held, strict=True)
                ],
                f"At its {hedge.pricing} price. The total is SCR + risk margin + coupons, Van Rooijen's test, "
                "which counts capital as spent and every hedge as relief.",
            ),
        ]
    return tables
