"""How much risk the hedges remove, why some is left, and which notionals and layers are best."""

from __future__ import annotations

import math

from longevity.report.blocks import Cell, Table, Values
from longevity.report.exhibits.prices import PRICES_IN_MILLIONS, notional
from longevity.report.exhibits.words import label, method, quoted, setting
from longevity.report.numbers import Number, rough, share

_SHARE_DECIMALS = 12
_MEASURES = {"value at risk": "VaR", "expected shortfall": "shortfall"}
_CAUSES = {
    "structure": "Structure: ages, term and cap",
    "population basis": "Population basis: the index is not the book",
    "parameter risk": "Parameter risk: the model's estimates",
    "sampling risk": "Sampling risk: chance in a finite book",
}


def portion(estimate: Values) -> Number:
    """Return an estimate that is a share, without the rounding of the arithmetic."""
    return share(*(round(estimate[key], _SHARE_DECIMALS) for key in ("value", "standard_error")))


def measure_label(judged: Values, reduction: Values) -> str:
    """Return the words for one view and measure of risk."""
    view, measure = reduction["view"], reduction["measure"]
    if view == "SCR":
        return f"SCR, {method(measure)}"
    years = f"{judged['horizon']} year" + "s" * (judged["horizon"] > 1)
    return f"{'All cash flows' if view == 'cash flows' else f'Value in {years}'}, {_MEASURES.get(measure, measure)}"


def cause_label(cause: Values) -> str:
    """Return a cause's name, marked if the scenarios leave it out."""
    return label(cause["name"]) + " (left out)" * (not cause["included"])


def _reduction_rows(judged: Values, reduction: Values) -> list[list[Cell]]:
    """Return a measure's row. A variance is in money squared, so its amounts go in a row for its root."""
    words, books = measure_label(judged, reduction), [reduction["unhedged"], reduction["hedged"]]
    falls = [reduction["share"][key] for key in ("value", "low", "high")]
    if reduction["measure"] != "variance":
        return [[words, *map(Number.of, books), *map(share, falls)]]
    roots = [(math.sqrt(book["value"]), book["standard_error"]) for book in books]
    deviations = [Number(root, error / (2 * root) if root else 0.0) for root, error in roots]
    lower = [share(1 - math.sqrt(max(1 - fall, 0.0))) for fall in falls]
    return [
        [words, "", "", *map(share, falls)],
        [words.replace("variance", "deviation"), *deviations, *lower],
    ]


def effectiveness(judged: Values) -> Table:
    """Return the fall in each measure of risk, under the study's model or under another."""
    rows = [row for each in judged["reductions"] for row in _reduction_rows(judged, each)]
    header = ["", "Without hedges", "With hedges", "Fall", "Low", "High"]
    if "name" in judged:
        note = "The same contracts, with the fixed legs that the study's model gave them."
        return Table(f"Longevity risk removed under the other model, {judged['name']}", header, rows, note)
    note = (
        "Low and high bound the fall with 95% confidence; a negative fall is a rise. The deviation is the standard "
        f"deviation. VaR and expected shortfall are at {100 * judged['level']:g}%."
    )
    return Table("Longevity risk removed", header, rows, note)


def causes(judged: Values) -> Table:
    """Return the causes of the variance that is left."""
    rows: list[list[Cell]] = [
        [_CAUSES[each["name"]], "yes" if each["included"] else "no", portion(each["share"])]
        for each in judged["causes"]
    ]
    return Table(
        "Why risk is left" + (f" under {judged['name']}" if "name" in judged else ""),
        ["Cause", "In the scenarios", "Share of the unhedged variance"],
        rows,
        "Of all cash flows. The causes in the scenarios add up to what is left; the others would come on top. "
        "Population basis is zero unless an index follows another population than the book.",
    )


def sizing(found: Values) -> Table:
    """Return the optimal notionals, and how well they do."""
    risk = "variance" if found["objective"] == "variance" else "VaR"
    rows: list[list[Cell]] = [
        [f'Notional of "{name}"', notional(size)] for name, size in found["notionals"].items()
    ]
    rows += [
        [f"Cost, as {found['cost_basis'].replace('-', ' ')}", rough(found["cost"])],
        [f"Fall in {risk} on the paths that chose them", share(found["in_sample"])],
        [f"Fall in {risk} on other paths", portion(found["judged"]["share"])],
    ]
    budget = "" if found["budget"] is None else f", within a budget of {setting(found['budget'])}"
    note = f"They minimise the {found['view']} {risk}{budget}, with the other hedges held as they are."
    return Table("Optimal notionals", ["", "Figure"], rows, note, [str(rows[-1][0])])


def frontier(swept: Values) -> Table:
    """Return each layer's cost and the SCR that it releases."""
    rows: list[list[Cell]] = [
        [
            layer_label(layer),
            Number(layer["coupon"], layer["standard_error"]),
            rough(layer["break_even_coupon"]),
            rough(layer["cost"]),
            Number(layer["scr_released"], layer["scr_standard_error"]),
            "yes" if layer["efficient"] else "",
        ]
        for layer in swept["layers"]
    ]
    return Table(
        f"Layers of {quoted({'name': swept['hedge']})}",
        ["Layer", "Coupon, a year", "Break-even coupon", "Cost", "SCR released", "Efficient"],
        rows,
        f"Longevity risk alone, by the {method(swept['scr_method'])}, with no other hedge. The cost is the "
        f"{swept['cost_basis'].replace('-', ' ')}. A layer is efficient if no other releases more for the same cost "
        "or less. At the break-even coupon, its loading equals the cost of holding the capital that it releases.",
        millions_from=PRICES_IN_MILLIONS,
    )


def layer_label(layer: Values) -> str:
    """Return a layer's attachment and exhaustion."""
    return f"{layer['attachment']:g} to {layer['exhaustion']:g}"


def further(document: Values) -> list[Table]:
    """Return those of the sizing and the other model that the study has."""
    other = document.get("other_model")
    return ([sizing(document["sizing"])] if document["sizing"] else []) + (
        [effectiveness(other)] if other else []
    )
