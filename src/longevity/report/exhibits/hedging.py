"""How much risk the hedges remove, why some is left, and which notionals and layers are best."""

from __future__ import annotations

import math

from longevity.report.exhibits.prices import PRICES_IN_MILLIONS, notional
from longevity.report.exhibits.words import counted, label, method, quoted, setting
from longevity.report.layout import Cell, Table
from longevity.report.numbers import Number, rough, share
from longevity.scenarios.estimates import Estimate
from longevity.study.results.hedging import (
    EffectivenessPart,
    FrontierPart,
    Layer,
    MeasuredFall,
    OtherModel,
    SizingPart,
)
from longevity.study.results.outputs import CapitalOutput

_SHARE_DECIMALS = 12
_MEASURES = {"value at risk": "VaR", "expected shortfall": "expected shortfall"}
_CAUSES = {
    "structure": "Structure: size, ages, term and cap",
    "population basis": "Population basis: the index is not the book",
    "parameter risk": "Parameter risk: the model's estimates",
    "mis-estimation risk": "Mis-estimation risk: error in the book's own basis",
    "sampling risk": "Sampling risk: chance in a finite book",
}


def portion(estimate: Estimate) -> Number:
    """Return an estimate that is a share, without the rounding of the arithmetic."""
    return share(round(estimate.value, _SHARE_DECIMALS), round(estimate.standard_error, _SHARE_DECIMALS))


def measure_label(judged: EffectivenessPart, reduction: MeasuredFall) -> str:
    """Return the words for one view and measure of risk."""
    view, measure = reduction.view, reduction.measure
    if view == "SCR":
        return f"SCR, {method(measure)}"
    what = "All cash flows" if view == "cash flows" else f"Value in {counted(judged.horizon, 'year')}"
    return f"{what}, {_MEASURES.get(measure, measure)}"


def _reduction_rows(judged: EffectivenessPart, reduction: MeasuredFall) -> list[list[Cell]]:
    """Return a measure's row. A variance is in money squared, so its amounts go in a row for its root."""
    words, books = measure_label(judged, reduction), [reduction.unhedged, reduction.hedged]
    falls = [reduction.share.value, reduction.share.low, reduction.share.high]
    if reduction.measure != "variance":
        return [[words, *map(Number.of, books), *map(share, falls)]]
    roots = [(math.sqrt(book.value), book.standard_error) for book in books]
    deviations = [Number(root, error / (2 * root) if root else 0.0) for root, error in roots]
    lower = [share(1 - math.sqrt(max(1 - fall, 0.0))) for fall in falls]
    return [
        [words, "", "", *map(share, falls)],
        [words.replace("variance", "standard deviation"), *deviations, *lower],
    ]


def effectiveness(judged: EffectivenessPart) -> Table:
    """Return the fall in each measure of risk, under the study's model or under another."""
    rows = [row for each in judged.reductions for row in _reduction_rows(judged, each)]
    header = ["", "Without hedges", "With hedges", "Fall", "Low", "High"]
    if isinstance(judged, OtherModel):
        note = "The same contracts, with the fixed legs that the study's model gave them."
        return Table(f"Longevity risk removed under the other model, {judged.name}", header, rows, note)
    note = (
        "Low and high bound the fall with 95% confidence; a negative fall is a rise. "
        f"VaR and expected shortfall are at {100 * judged.level:g}%."
    )
    return Table("Longevity risk removed", header, rows, note)


def causes(judged: EffectivenessPart) -> Table:
    """Return the causes of the variance that is left."""
    rows: list[list[Cell]] = [
        [_CAUSES.get(each.name, label(each.name)), "yes" if each.included else "no", portion(each.share)]
        for each in judged.causes
    ]
    return Table(
        "Why risk is left" + (f" under {judged.name}" if isinstance(judged, OtherModel) else ""),
        ["Cause", "In the scenarios", "Share of the unhedged variance"],
        rows,
        "Of all cash flows. The causes in the scenarios add up to what is left; the others would come on top. "
        "Population basis is zero unless an index follows another population than the book.",
    )


def sizing(found: SizingPart) -> Table:
    """Return the optimal notionals, and how well they do."""
    risk = "variance" if found.objective == "variance" else "VaR"
    rows: list[list[Cell]] = [
        [f'Notional of "{name}"', notional(size)] for name, size in found.notionals.items()
    ]
    rows += [
        [f"Cost, as {found.cost_basis.replace('-', ' ')}", rough(found.cost)],
        [f"Fall in {risk} on the paths that chose them", share(found.in_sample)],
        [f"Fall in {risk} on other paths", portion(found.judged.share)],
    ]
    budget = "" if found.budget is None else f", within a budget of {setting(found.budget)}"
    note = f"They minimise the {found.view} {risk}{budget}, with the other hedges held as they are."
    return Table("Optimal notionals", ["", "Figure"], rows, note, [str(rows[-1][0])])


def frontier(swept: FrontierPart) -> Table:
    """Return each layer's cost and the SCR that it releases."""
    rows: list[list[Cell]] = [
        [
            layer_label(layer),
            Number.of(layer.coupon),
            rough(layer.break_even_coupon),
            rough(layer.cost),
            Number.of(layer.scr_released),
            "yes" if layer.efficient else "",
        ]
        for layer in swept.layers
    ]
    return Table(
        f"Layers of {quoted(swept.hedge)}",
        ["Layer", "Coupon, a year", "Break-even coupon", "Cost", "SCR released", "Efficient"],
        rows,
        f"Longevity risk alone, by the {method(swept.scr_method)}, with no other hedge. The cost is the "
        f"{swept.cost_basis.replace('-', ' ')}. A layer is efficient if no other releases more for the same cost "
        "or less. At the break-even coupon, its loading equals the cost of holding the capital that it releases.",
        millions_from=PRICES_IN_MILLIONS,
    )


def layer_label(layer: Layer) -> str:
    """Return a layer's attachment and exhaustion."""
    return f"{layer.attachment:g} to {layer.exhaustion:g}"


def further(results: CapitalOutput) -> list[Table]:
    """Return those of the sizing and the other model that the study has."""
    tables = [sizing(results.sizing)] if results.sizing else []
    if results.other_model:
        tables.append(effectiveness(results.other_model))
    return tables
