"""The whole balance sheet: its lines, its bridge, its modules, its risk margin and its sensitivities."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from longevity.report.exhibits.words import label, listed, method
from longevity.report.layout import Cell, Table
from longevity.report.numbers import Number, Scale, rough, share
from longevity.scenarios.estimates import Estimate
from longevity.study.results.balance import Line, SheetPart, Stage
from longevity.study.results.outputs import Results, RunOutput
from longevity.wording import extrapolation_words, regime_words

_LINES: dict[Line, str] = {
    "assets": "Investments",
    "hedge_value": "Plus: what the hedges are expected to pay",
    "hedge_premium": "Less: their coupons and fees",
    "expected_default": "Less: expected default on recoverables",
    "best_estimate": "Best estimate, with expenses",
    "risk_margin": "Risk margin",
    "technical_provisions": "Less: technical provisions, the two above",
    "deferred_tax": "Less: net deferred tax liability",
    "own_funds": "Own funds",
    "ineligible": "Of which not eligible for the SCR",
    "scr": "SCR",
    "surplus": "Own funds less SCR",
    "mcr": "MCR",
    "solvency_ratio": "Solvency ratio",
}
_STEPS = {
    "before": "Before hedging",
    "premium": "Coupons and fees",
    "hedge_value": "Expected payments",
    "market_risk_premium": "Risk premium in the market value",
    "expected_default": "Expected default",
    "risk_margin_released": "Risk margin released",
    "longevity_scr_released": "Longevity SCR released",
    "counterparty_charge": "Counterparty charge",
    "other_modules_and_diversification": "Other modules and diversification",
    "deferred_tax": "Deferred tax",
    "tax_absorption": "Loss absorption by tax",
    "eligibility": "Limits on the tiers",
    "after": "After hedging",
}
_ONLY_IF_ANY = ("expected_default", "deferred_tax", "ineligible")
_TIER_USES = {"available": "Available", "scr": "Eligible for the SCR", "mcr": "Eligible for the MCR"}
_STEP_LINES: dict[str, Line] = {
    "premium": "hedge_premium",
    "hedge_value": "hedge_value",
    "risk_margin_released": "risk_margin",
    "longevity_scr_released": "longevity",
    "other_modules_and_diversification": "diversification",
}
MAIN_LINES: tuple[Line, ...] = ("risk_margin", "own_funds", "scr", "solvency_ratio")
STAGES: dict[Stage, str] = {"before": "Before hedging", "after": "After hedging", "change": "Change"}


def cleaned(sheet: SheetPart, amount: Number) -> Number:
    """Return an amount without a value or an error that is only the rounding of this book's arithmetic."""
    noise = Scale.of([Number(sheet.before.best_estimate)]).noise
    value, error = (each if abs(each) > noise else 0.0 for each in (amount.value or 0.0, amount.error))
    return replace(amount, value=value, error=error)


def _amount(sheet: SheetPart, figure: Estimate | None) -> Number:
    return Number(None) if figure is None else cleaned(sheet, Number.of(figure))


def line(sheet: SheetPart, name: Line, stage: Stage) -> Number:
    """Return a line before or after hedging, or its change."""
    figure = sheet.line(name, stage)
    if name != "solvency_ratio":
        return _amount(sheet, figure)
    value, error = (None, 0.0) if figure is None else (figure.value, figure.standard_error)
    return Number(value, error, "points" if stage == "change" else "share", 1)


def module_lines(sheet: SheetPart, stage: Stage) -> dict[str, Number]:
    """Return every module that the sheet has, diversification and the SCR, each under its words."""
    found = {}
    for name, charge in sheet.before.modules.items():
        amount = _amount(sheet, sheet.module(name, stage))
        hedged = stage != "before" and charge != sheet.after.modules[name]
        if hedged and name not in sheet.standard_errors.after:
            # It rests on the hedges' simulated values, but has no estimate of its error.
            amount = rough(amount.value)
        found[f"Longevity ({method(sheet.scr_method)})" if name == "longevity" else label(name)] = amount
    found["Diversification"] = line(sheet, "diversification", stage)
    if _holds(sheet, "tax_absorption"):
        absorbed = line(sheet, "tax_absorption", stage)
        found[_STEPS["tax_absorption"]] = replace(absorbed, value=0.0 - (absorbed.value or 0.0))
    return found | {"SCR": line(sheet, "scr", stage)}


def _holds(sheet: SheetPart, name: Line) -> bool:
    return any(line(sheet, name, stage).value for stage in columns(sheet))


def columns(sheet: SheetPart) -> dict[Stage, str]:
    """Return the stages that the sheet has, with their headings."""
    if not sheet.is_hedged:
        return {"before": "Without hedges"}
    return {**STAGES, "unrecognised": "Without recognition"} if sheet.unrecognised else STAGES


def lines(sheet: SheetPart, title: str, labels: Mapping[Line, str], note: str, *strong: Line) -> Table:
    """Return a table of some lines, before and after any hedges."""
    stages = columns(sheet)
    rows: list[list[Cell]] = [
        [words, *(line(sheet, name, stage) for stage in stages)]
        for name, words in labels.items()
        if sheet.is_hedged or not name.startswith("hedge_")
        if name not in _ONLY_IF_ANY or _holds(sheet, name)
    ]
    return Table(title, ["", *stages.values()], rows, note, [labels[name] for name in strong])


def balance_sheet(sheet: SheetPart) -> Table:
    """Return the balance sheet."""
    note = (
        f"The SCR holds every module, with longevity by the {method(sheet.scr_method)}. "
        "The solvency ratio is eligible own funds over that SCR."
    )
    labels = dict(_LINES)
    if sheet.after.risk_premium:
        labels["hedge_value"] = "Plus: the hedges' payments, with any market risk premium"
    if _holds(sheet, "ineligible"):
        labels["surplus"] = "Eligible own funds less SCR"
    return lines(
        sheet,
        f"The balance sheet under {regime_words(sheet.regime)}",
        labels,
        note,
        "own_funds",
        "solvency_ratio",
    )


def tiers(sheet: SheetPart) -> list[Table]:
    """Return own funds by tier, if any are below unrestricted tier 1."""
    rows: list[list[Cell]] = []
    lower = 0.0
    for stage in ("before", "after") if sheet.is_hedged else ("before",):
        for use, held in ((sheet.after if stage == "after" else sheet.before).tiers or {}).items():
            words = _TIER_USES.get(use, use) + (f", {stage} hedging" if sheet.is_hedged else "")
            amounts = (held.unrestricted_tier_1, held.restricted_tier_1, held.tier_2, held.tier_3, held.total)
            rows.append([words, *map(Number, amounts)])
            lower += held.restricted_tier_1 + held.tier_2 + held.tier_3
    note = "The limits on tiers 2 and 3 are shares of the requirement, so a lower SCR can make capital ineligible."
    header = ["", "Tier 1", "Restricted tier 1", "Tier 2", "Tier 3", "Total"]
    return [Table("Own funds by tier", header, rows, note)] if lower else []


def step_label(step: str) -> str:
    """Return the words for a step of the bridge."""
    return _STEPS.get(step, label(step))


def bridge_steps(sheet: SheetPart) -> dict[str, Number]:
    """Return own funds less the SCR before hedging, each step, and the same after it."""
    errors = {step: line(sheet, name, "change").error for step, name in _STEP_LINES.items()}
    errors |= {
        "before": line(sheet, "surplus", "before").error,
        "after": line(sheet, "surplus", "after").error,
    }
    return {
        step_label(step): Number(amount, errors[step]) if step in errors else rough(amount)
        for step, amount in sheet.bridge.items()
    }


def moving_steps(sheet: SheetPart) -> dict[str, Number]:
    """Return the bridge for a chart: its ends and the steps that are not zero, without their errors."""
    steps = {step_label(step): cleaned(sheet, Number(amount)) for step, amount in sheet.bridge.items()}
    return {words: each for words, each in steps.items() if each.value or words in STAGES.values()}


def bridge(sheet: SheetPart) -> Table:
    """Return the bridge."""
    return Table(
        "The bridge of own funds less SCR",
        ["", "Amount"],
        list(bridge_steps(sheet).items()),
        "A positive step is a gain. The steps add up exactly before rounding.",
        list(STAGES.values()),
    )


def modules(results: RunOutput) -> Table:
    """Return the SCR by module."""
    sheet, types = results.balance_sheet, [hedge.type for hedge in results.hedges]
    inputs = ", ".join(sheet.assumptions.other_modules)
    note = f"Given as inputs, not computed: {inputs}." if inputs else "No other module was given as an input."
    if sheet.before.expenses:
        note += " The longevity module includes the expenses of longer lives, so it exceeds the longevity SCR alone."
    if sheet.assumptions.mortality_netting and any(kind != "indemnity-swap" for kind in types):
        note += (
            " Mortality counts an index hedge's loss only beyond the annuities' gain, which departs from the "
            "standard formula."
        )
    if types:
        note += " The hedges' simulation error in the other modules is not estimated."
    stages = {words: module_lines(sheet, stage) for stage, words in columns(sheet).items()}
    rows: list[list[Cell]] = [
        [words, *(column[words] for column in stages.values())] for words in module_lines(sheet, "before")
    ]
    return Table("The SCR of the whole balance sheet, by module", ["", *stages], rows, note, ["SCR"])


def regimes(results: RunOutput) -> Table:
    """Return the same book under each regime."""
    sheets, hedged = results.regimes, results.balance_sheet.is_hedged
    rows: list[list[Cell]] = [
        [_LINES["best_estimate"], *(line(s, "best_estimate", "before") for s in sheets.values())],
    ]
    stages: list[Stage] = ["before", "after"] if hedged else ["before"]
    for name in MAIN_LINES:
        for stage in stages:
            words = f"{_LINES[name]}, {stage} hedging" if hedged else _LINES[name]
            rows.append([words, *(line(sheet, name, stage) for sheet in sheets.values())])
    own, strong = results.balance_sheet, [str(row[0]) for row in rows[-len(stages) :]]
    if hedged and all(sheet.unrecognised for sheet in sheets.values()):
        ratios = (line(sheet, "solvency_ratio", "unrecognised") for sheet in sheets.values())
        rows.append(["Solvency ratio, without recognition", *ratios])
    curves = {
        regime_words(name): extrapolation_words(sheet.assumptions.curve.method)
        for name, sheet in sheets.items()
    }
    used = "by " + listed([f"{curve} for {name}" for name, curve in curves.items()])
    if len(set(curves.values())) == 1:
        used = "the same in all, so no change of extrapolation shows"
    return Table(
        "The whole balance sheet under each regime",
        ["", *map(regime_words, sheets)],
        rows,
        f"The same members, investments and hedges, with longevity by the {method(own.scr_method)}. "
        f"The curve is {used}.",
        strong,
    )


def risk_margins(results: RunOutput) -> Table:
    """Return the balance sheet's risk margin by regime, by which hedges count, and by each simplification."""
    sheets, hedged = results.regimes.values(), results.balance_sheet.is_hedged
    reliefs = {
        "unhedged": "Without hedges",
        "reinsurance_only": "If only reinsurance counts",
        "every_hedge": "If derivatives count too",
    }
    booked = "As booked, after hedging" if hedged else "Risk margin"
    rates = (share(sheet.risk_margin_factors.cost_of_capital, decimals=2) for sheet in sheets)
    rows: list[list[Cell]] = [["Cost of capital, a year", *rates]]
    for relief, words in ((reliefs if hedged else {}) | {"booked": booked}).items():
        rows.append([words, *(_amount(sheet, sheet.risk_margin_by_relief[relief]) for sheet in sheets)])
    for name in results.balance_sheet.after.risk_margin_detail.simplifications:
        errors = []
        for sheet in sheets:
            shorter = sheet.after.risk_margin_detail.simplifications.get(name)
            errors.append(
                share(shorter.error if shorter and line(sheet, "risk_margin", "after").value else None)
            )
        rows.append([f"Error of the {name} simplification", *errors])
    note = (
        f"It rests on life risk (longevity by the {method(results.balance_sheet.scr_method)}), default on "
        "the hedges that count, and operational risk. It holds no market risk."
    )
    return Table(
        "The risk margin of the whole balance sheet",
        ["", *map(regime_words, results.regimes)],
        rows,
        note,
        [booked],
    )


def sensitivities(results: Results, *, interest: bool) -> Table:
    """Return what the moves in interest rates, or all the other moves, do to the balance sheet."""
    hedged = results.balance_sheet.is_hedged
    moves = {
        f"{label(risk)} {move}": change
        for risk, changes in results.sensitivities.items()
        if (risk == "interest") == interest
        for move, change in changes.items()
    }
    changes = moves.values()
    every = [
        ("Investments", interest, [rough(each.assets) for each in changes]),
        ("Best estimate", True, [rough(each.best_estimate) for each in changes]),
        ("Hedges, net", hedged, [Number(each.hedges, digits=2) for each in changes]),
        ("Risk margin", True, [rough(each.risk_margin) for each in changes]),
        ("Own funds", True, [rough(each.own_funds) for each in changes]),
        ("Own funds without hedges", hedged, [rough(each.own_funds_unhedged) for each in changes]),
    ]
    held = {words: column for words, shown, column in every if shown}
    if interest:
        title, note = "interest rates", "Zero rates rise together, and then at each key rate alone."
    else:
        title, note = "assumptions", "The mortality level scales every q, and the trend scales the drift."
        if "inflation" in results.sensitivities:
            note += " Inflation moves the pensions within their floors and caps, and not the expenses or investments."
    note += " The risk margin's SCRs are not measured again: they move with the standard longevity stress."
    if getattr(results.balance_sheet.assumptions, "tax_rate", 0):
        note += " The changes are before tax."
    if hedged:
        note += " The hedges' part is simulated, and its error is not estimated."
    rows = list(zip(moves, *held.values(), strict=True))
    return Table(f"Changes in value when {title} move", ["", *held], rows, note)
