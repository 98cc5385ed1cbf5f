"""Fees, running values, exposure to the sellers, and candidates side by side."""

from __future__ import annotations

import numpy as np

from longevity.report.exhibits.prices import covers_a_share, fee
from longevity.report.exhibits.words import label, principle, quoted, setting
from longevity.report.layout import Cell, Table
from longevity.report.numbers import Number, rough, share
from longevity.study.results.deals import ExposurePart, RunningValues, Standing
from longevity.study.results.outputs import CapitalOutput
from longevity.study.results.prices import HedgePart
from longevity.wording import regime_words

_CAUSES = {
    "expected": "Mean pensions above the fixed leg",
    "trend": "Trend risk",
    "misestimation": "Mis-estimation risk",
    "sampling": "Sampling risk",
}
_EXPOSURES = {
    "expected": "Expected exposure",
    "peak": "Peak exposure",
    "expected_with_collateral": "Expected, with collateral",
    "peak_with_collateral": "Peak, with collateral",
    "peak_posted": "Peak that the hedger posts",
}
_LEAST_SHOWN = 0.02
_SHOWN_YEARS = (1, 2, 3, 5, 10, 15, 20, 30, 40, 50)


def fees(hedge: HedgePart) -> list[Table]:
    """Return what is known of a swap's fee: what it pays for, where it breaks even, and the running values."""
    name, tables = quoted(hedge.name), []
    if hedge.fair_fee_by_cause and hedge.fair_fee:
        rows = [(_CAUSES.get(cause, cause), fee(part)) for cause, part in hedge.fair_fee_by_cause.items()]
        note = f"{principle(hedge.pricing)} pricing, with each of the study's risks switched on in turn."
        if hedge.pricing == "risk-neutral":
            note += " That principle prices the trend alone."
        rows.append(("Fair fee", fee(hedge.fair_fee)))
        tables.append(Table(f"What the fair fee of {name} pays for", ["", "Fee"], rows, note, ["Fair fee"]))
    if hedge.break_even_fee:
        tables.append(
            Table(
                f"The fee at which {name} breaks even",
                ["Regime", "Paid by the risk margin", "Paid by the risk margin and the SCR"],
                [
                    [regime_words(rules), fee(each.own_funds), fee(each.surplus)]
                    for rules, each in hedge.break_even_fee.items()
                ],
                "For this swap alone. At the first fee own funds stay the same, and at the second own funds less the "
                "SCR do. The second counts released capital as if it were earned, so it is an upper limit.",
            )
        )
    if running := hedge.running:
        bases = {"Best estimate": running, "Collateral basis": running.on_collateral_basis}
        shown = {words: each for words, each in bases.items() if each}
        values: list[list[Cell]] = [
            [label(line), *(Number(getattr(each, line)) for each in shown.values())]
            for line in RunningValues.model_fields
        ]
        note = (
            "To the hedger, for its share. The termination value is what it receives if the deal ends today."
        )
        if due := running.collateral_due:
            note += (
                f" Under the collateral terms it {'holds' if due > 0 else 'posts'} {Number(abs(due)).about}."
            )
        tables.append(Table(f"The value of {name} today", ["", *shown], values, note))
    return tables


def collateralised(found: ExposurePart) -> bool:
    """Return whether collateral changes anything."""
    return found.expected != found.expected_with_collateral or any(found.expected_posted)


def _at(found: ExposurePart, figure: str, place: int) -> Number:
    return Number(getattr(found, figure)[place], found.standard_errors[figure][place])


def _highest(found: ExposurePart, figure: str) -> Number:
    return _at(found, figure, int(np.argmax(getattr(found, figure))))


def exposure(name: str, found: ExposurePart) -> Table:
    """Return a hedge's exposure in some years, and the highest of all."""
    figures = list(_EXPOSURES)[: None if collateralised(found) else 2]
    sizes = np.max([getattr(found, each) for each in figures], axis=0)
    count = np.flatnonzero(sizes >= _LEAST_SHOWN * sizes.max())[-1] + 1
    places = [year - 1 for year in _SHOWN_YEARS if year <= count]
    rows: list[list[Cell]] = [
        [str(found.year[at]), *(_at(found, each, at) for each in figures)] for at in places
    ]
    rows.append(["Highest", *(_highest(found, each) for each in figures)])
    loss = f"The expected loss from its default is worth {rough(found.default_loss).about} today"
    secured = f", and {rough(found.default_loss_with_collateral).about} with collateral"
    note = (
        f"What the seller owes, in the money of each date; a peak is the {setting(100 * found.level)}% quantile. "
        f"{loss}{secured if collateralised(found) else ''}."
    )
    header = ["End of", *(_EXPOSURES[each] for each in figures)]
    return Table(f"Exposure to the seller of {quoted(name)}", header, rows, note, ["Highest"])


def defaults(results: CapitalOutput) -> list[Table]:
    """Return the balance sheet with all hedges, and on the day after each seller's default."""
    if not results.defaults:
        return []

    def row(words: str, settled: list[Cell], state: Standing) -> list[Cell]:
        amounts = (state.risk_margin, state.own_funds, state.scr)
        return [
            words,
            *settled,
            *(Number(each, digits=4) for each in amounts),
            share(state.solvency_ratio, decimals=0),
        ]

    rows = [row("Nobody", ["", ""], results.defaults[0].before)]
    rows += [
        row(each.counterparty, [rough(each.close_out), rough(each.loss)], each.after)
        for each in results.defaults
    ]
    header = ["Who defaults", "Close-out", "Lost", "Risk margin", "Own funds", "SCR", "Solvency ratio"]
    note = (
        "The seller's hedges end at their termination value and are not replaced, so their SCR and risk margin come "
        "back. A negative close-out is paid by the hedger."
    )
    return [Table("The day after a default", header, rows, note)]


def choice(results: CapitalOutput) -> str:
    """Return what each candidate costs, and the solvency ratio that it gives if it is recognised and if not."""
    offers = []
    for each in results.candidates:
        ratio, without = each.solvency_ratio, each.solvency_ratio_unrecognised
        offers.append(
            f"{quoted(each.name)} costs {Number.of(each.cost).about}, removes "
            f"{share(each.variance_removed.value, decimals=0)} of the variance, and gives a solvency "
            f"ratio of {share(ratio.value if ratio else None)}"
            + (f", or {share(without.value)} without recognition." if without else ".")
        )
    return "\n".join(offers)


def candidates(results: CapitalOutput, *, brief: bool = False) -> list[Table]:
    """Return the candidates side by side."""
    if not (every := results.candidates):
        return []
    lines: dict[str, list[Cell]] = {
        "Notional, or share covered": [
            (share if covers_a_share(each.type) else Number)(each.notional) for each in every
        ],
        "Cost": [Number.of(each.cost) for each in every],
        "Variance removed, in all": [
            share(each.variance_removed.value, each.variance_removed.standard_error) for each in every
        ],
    }
    for causes in zip(*(each.removed for each in every), strict=True):
        words = f"Variance removed: {_CAUSES.get(causes[0].cause, causes[0].cause).lower()}" + (
            "" if causes[0].included else " (left out)"
        )
        lines[words] = [
            share(round(each.share.value, 9), round(each.share.standard_error, 9)) for each in causes
        ]
    if any(each.recognised_share < 1 for each in every):
        lines["Recognised"] = [share(each.recognised_share, decimals=0) for each in every]
    ratios = {"Solvency ratio": [each.solvency_ratio for each in every]}
    if waived := any(each.solvency_ratio_unrecognised for each in every):
        ratios["Solvency ratio without recognition"] = [each.solvency_ratio_unrecognised for each in every]
    lines |= {
        "SCR released": [Number.of(each.scr_released) for each in every],
        "Risk margin released": [Number.of(each.risk_margin_released) for each in every],
        "Change in own funds": [Number.of(each.own_funds_change) for each in every],
        **{
            words: [share(each.value, each.standard_error) if each else share(None) for each in row]
            for words, row in ratios.items()
        },
        "Peak exposure": [_highest(each.exposure, "peak") for each in every],
    }
    if any(collateralised(each.exposure) for each in every):
        for figure in ("peak_with_collateral", "peak_posted"):
            lines[_EXPOSURES[figure]] = [_highest(each.exposure, figure) for each in every]
    note = (
        f"Each is added alone{' to the hedges' if results.hedges else ''}, on the same paths. Without any, the "
        f"solvency ratio is {share(every[0].solvency_ratio_before)}. The cost is the coupons or fees less the value as "
        "booked. The variance is that of all the cash flows, in all and by cause. The exposure is what the seller "
        "may come to owe."
    )
    if waived:
        note += (
            " An index hedge's relief depends on whether the supervisor accepts its basis risk. Without "
            "recognition the cost is paid and no "
            f"hedge gives relief{', not even those already held' if results.hedges else ''}."
        )
    rows = [[words, *cells] for words, cells in lines.items()]
    return [
        Table(
            "The candidates, side by side",
            ["", *(each.name for each in every)],
            rows,
            note,
            ["Solvency ratio"],
            brief=brief,
        )
    ]
