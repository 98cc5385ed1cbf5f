"""The whole balance sheet: its lines, its bridge, its modules, its risk margin and its sensitivities."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from longevity.report.blocks import Cell, Table, Values
from longevity.report.exhibits.words import label, method
from longevity.report.numbers import Number, Scale, rough, share

_LINES = {
    "assets": "Investments",
    "hedge_value": "Plus: what the hedges are expected to pay",
    "hedge_premium": "Less: their coupons",
    "best_estimate": "Best estimate, with expenses",
    "risk_margin": "Risk margin",
    "technical_provisions": "Less: technical provisions, the two above",
    "own_funds": "Own funds",
    "scr": "SCR",
    "surplus": "Own funds less SCR",
    "mcr": "MCR",
    "solvency_ratio": "Solvency ratio",
}
BRIDGE_LABELS = {
    "before": "Before hedging",
    "premium": "Coupons",
    "hedge_value": "Expected payments",
    "risk_margin_released": "Risk margin released",
    "longevity_scr_released": "Longevity SCR released",
    "counterparty_charge": "Counterparty charge",
    "other_modules_and_diversification": "Other modules and diversification",
    "after": "After hedging",
}
_STEP_LINES = {
    "premium": "hedge_premium",
    "hedge_value": "hedge_value",
    "risk_margin_released": "risk_margin",
    "longevity_scr_released": "longevity",
    "other_modules_and_diversification": "diversification",
}
_WITHOUT_ERROR = ("mortality", "interest", "counterparty")
"""Modules that rest on the hedges' simulated values, but have no estimate of their error."""
_STAGES = {"before": "Before hedging", "after": "After hedging", "change": "Change"}


def is_hedged(sheet: Values) -> bool:
    """Return whether a balance sheet holds any hedge."""
    return bool(sheet["assumptions"]["hedges"])


def cleaned(sheet: Values, amount: Number) -> Number:
    """Return an amount without a value or an error that is only the rounding of this book's arithmetic."""
    noise = Scale.of([Number(sheet["before"]["best_estimate"])]).noise
    value, error = (each if abs(each) > noise else 0.0 for each in (amount.value or 0.0, amount.error))
    return replace(amount, value=value, error=error)


def line(sheet: Values, name: str, stage: str) -> Number:
    """Return a line or a module "before" or "after" hedging, or its "change"."""

    def amount(side: str) -> float | None:
        state = sheet[side]
        if name == "hedge_cost":
            return float(state["hedge_premium"] - state["hedge_value"])
        found: float | None = (
            state[name] if name in _LINES or name == "diversification" else state["modules"][name]
        )
        return found

    error = sheet["standard_errors"][stage].get(name, 0.0)
    before, after = amount("before"), amount("after")
    change = None if before is None or after is None else after - before
    value = {"before": before, "after": after, "change": change}[stage]
    if name == "solvency_ratio":
        return Number(value, error, "points" if stage == "change" else "share", 1)
    unsure = name in _WITHOUT_ERROR and stage != "before" and change
    return cleaned(sheet, rough(value) if unsure else Number(value, error))


def lines(sheet: Values, title: str, labels: Mapping[str, str], note: str, *strong: str) -> Table:
    """Return a table of some lines, before and after any hedges."""
    stages = _STAGES if is_hedged(sheet) else {"before": "Without hedges"}
    rows: list[list[Cell]] = [
        [words, *(line(sheet, name, stage) for stage in stages)]
        for name, words in labels.items()
        if is_hedged(sheet) or not name.startswith("hedge_")
    ]
    return Table(title, ["", *stages.values()], rows, note, [labels[name] for name in strong])


def balance_sheet(sheet: Values) -> Table:
    """Return the balance sheet."""
    note = (
        f"The SCR holds every module, with longevity by the {method(sheet['scr_method'])}. "
        "The solvency ratio is own funds over that SCR."
    )
    return lines(
        sheet, f"The balance sheet under {sheet['regime']}", _LINES, note, "own_funds", "solvency_ratio"
    )


def bridge_steps(sheet: Values) -> dict[str, Number]:
    """Return own funds less the SCR before hedging, each step, and the same after it."""
    known = sheet["standard_errors"]
    errors = {step: known["change"][name] for step, name in _STEP_LINES.items()}
    errors |= {stage: known[stage]["surplus"] for stage in ("before", "after")}
    amounts = sheet["bridge"]
    return {
        words: Number(amounts[step], errors[step]) if step in errors else rough(amounts[step])
        for step, words in BRIDGE_LABELS.items()
    }


def bridge(sheet: Values) -> Table:
    """Return the bridge."""
    return Table(
        "The bridge of own funds less SCR",
        ["", "Amount"],
        list(bridge_steps(sheet).items()),
        "A positive step is a gain. The steps add up exactly before rounding.",
        list(_STAGES.values()),
    )


def module_labels(sheet: Values) -> dict[str, str]:
    """Return the words for each module, for diversification and for the SCR."""
    words = {risk: label(risk) for risk in sheet["before"]["modules"]}
    longevity = f"Longevity ({method(sheet['scr_method'])})"
    return words | {"longevity": longevity, "diversification": "Diversification", "scr": "SCR"}


def modules(document: Values) -> Table:
    """Return the SCR by module."""
    sheet, types = document["balance_sheet"], [hedge["type"] for hedge in document["hedges"]]
    inputs = ", ".join(sheet["assumptions"]["other_modules"])
    note = f"Given as inputs, not computed: {inputs}." if inputs else "No other module was given as an input."
    if sheet["before"]["expenses"]:
        note += " The longevity module includes the expenses of longer lives, so it exceeds the longevity SCR alone."
    if sheet["assumptions"]["mortality_netting"] and any(kind != "indemnity-swap" for kind in types):
        note += (
            " Mortality counts an index hedge's loss only beyond the annuities' gain, which departs from the "
            "standard formula; mortality_netting = false counts it all."
        )
    if types:
        note += " The hedges' simulation error in the other modules is not estimated."
    return lines(sheet, "The SCR of the whole balance sheet, by module", module_labels(sheet), note, "scr")


def regimes(document: Values) -> Table:
    """Return the same book under each regime."""
    sheets, hedged = document["regimes"], is_hedged(document["balance_sheet"])
    rows: list[list[Cell]] = [
        [_LINES["best_estimate"], *(line(s, "best_estimate", "before") for s in sheets.values())],
    ]
    for name in ("risk_margin", "own_funds", "scr", "solvency_ratio"):
        for stage in ("before", "after") if hedged else ("before",):
            words = f"{_LINES[name]}, {stage} hedging" if hedged else _LINES[name]
            rows.append([words, *(line(sheet, name, stage) for sheet in sheets.values())])
    own = document["balance_sheet"]
    curves = {name: sheet["assumptions"]["curve"]["method"] for name, sheet in sheets.items()}
    used = ", ".join(f"{curve} for {name}" for name, curve in curves.items())
    if len(set(curves.values())) == 1:
        used = f"the same {curves[own['regime']]} one in all, so no change of extrapolation shows"
    return Table(
        "The whole balance sheet under each regime",
        ["", *sheets],
        rows,
        f"The same members, investments and coupons, with longevity by the {method(own['scr_method'])}. "
        f"The curve is {used}.",
        [str(row[0]) for row in rows[-1 - hedged :]],
    )


def risk_margins(document: Values) -> Table:
    """Return the balance sheet's risk margin by regime, by which hedges count, and by each simplification."""
    sheets, hedged = document["regimes"].values(), is_hedged(document["balance_sheet"])
    reliefs = {
        "unhedged": "Without hedges",
        "reinsurance_only": "If only reinsurance counts",
        "every_hedge": "If every hedge counts",
    }
    booked = "As booked, after hedging" if hedged else "Risk margin"
    rates = (share(sheet["risk_margin_factors"]["cost_of_capital"], decimals=2) for sheet in sheets)
    rows: list[list[Cell]] = [["Cost of capital, a year", *rates]]
    for relief, words in ((reliefs if hedged else {}) | {"booked": booked}).items():
        found = (
            Number(
                sheet["risk_margin_by_relief"][relief],
                sheet["standard_errors"]["risk_margin_by_relief"][relief],
            )
            for sheet in sheets
        )
        rows.append([words, *map(cleaned, sheets, found)])
    for name in ("proportional", "duration"):
        errors = (
            sheet["after"]["risk_margin_detail"]["simplifications"][name]["error"]
            if line(sheet, "risk_margin", "after").value
            else None
            for sheet in sheets
        )
        rows.append([f"Error of the {name} simplification", *map(share, errors)])
    note = (
        f"It rests on life risk (longevity by the {method(document['balance_sheet']['scr_method'])}), default on "
        "the hedges that count, and operational risk. It holds no market risk."
    )
    return Table(
        "The risk margin of the whole balance sheet", ["", *document["regimes"]], rows, note, [booked]
    )


def sensitivities(document: Values, *, interest: bool) -> Table:
    """Return what the moves in interest rates, or all the other moves, do to the balance sheet."""
    hedged = is_hedged(document["balance_sheet"])
    columns = {"assets": "Investments"} if interest else {}
    columns |= {"best_estimate": "Best estimate"} | ({"hedges": "Hedges, net"} if hedged else {})
    columns |= {"risk_margin": "Risk margin", "own_funds": "Own funds"}
    columns |= {"own_funds_unhedged": "Own funds without hedges"} if hedged else {}
    rows: list[list[Cell]] = [
        [
            f"{label(risk)} {move}",
            *(Number(changes[name], digits=2 if name == "hedges" else 3) for name in columns),
        ]
        for risk, moves in document["sensitivities"].items()
        if (risk == "interest") == interest
        for move, changes in moves.items()
    ]
    if interest:
        title, note = "interest rates", "Zero rates rise together, and then at each key rate alone."
    else:
        title, note = "assumptions", "The mortality level scales every q, and the trend scales the drift."
    note += " The risk margin's SCRs are not measured again: they move with the standard longevity stress."
    return Table(
        f"Changes in value when {title} move",
        ["", *columns.values()],
        rows,
        note + " The hedges' part is simulated, and its error is not estimated." * hedged,
    )
