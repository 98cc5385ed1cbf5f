"""The answer that every run opens with: the deal, its cost, what it releases, and how sure that is."""

from __future__ import annotations

from dataclasses import replace

from longevity.report.exhibits import deal_terms, deals, model_risk, recognition
from longevity.report.exhibits.balance import cleaned, line, lines
from longevity.report.exhibits.words import method, premiums, the_hedges
from longevity.report.layout import Point, Table
from longevity.report.numbers import Number
from longevity.study.results.balance import Line, SheetPart
from longevity.study.results.outputs import RunOutput
from longevity.wording import regime_words


def points(results: RunOutput) -> list[Point]:
    """Return the decision, point by point."""
    said = sentences(results)
    found = {"The position": " ".join([said[0], *_next_rules(results), *said[1:]])}
    if results.hedges:
        cost, release, ratio = said
        without = recognition.unrecognised(results)
        found = {
            "The deal": deal_terms.described(results),
            "The cost": cost,
            "The fee": deal_terms.fee_verdict(results),
            "If recognised" if without else "The effect": " ".join([ratio, *_next_rules(results), release]),
            "If not": without,
        }
    if results.candidates:
        found["Candidates"] = deals.choice(results)
    found["Model risk"] = model_risk.spread(results)
    return [Point(lead, text) for lead, text in found.items() if text]


def _next_rules(results: RunOutput) -> list[str]:
    """Return the ratio under the rules that replace the study's, if any do."""
    if (name := deal_terms.next_regime(results)) is None:
        return []
    sheet = results.regimes[name]
    before, after = line(sheet, "solvency_ratio", "before"), line(sheet, "solvency_ratio", "after")
    if before.value is None or after.value is None:
        return []
    moves = (
        f"would go from {before.about} to {after.about}" if sheet.is_hedged else f"would be {before.about}"
    )
    return [f"Under the 2027 rules the ratio {moves}."]


def sentences(results: RunOutput) -> list[str]:
    """Return the cost, the relief and the ratio in plain words, or the position of a book without hedges."""
    sheet = results.balance_sheet
    basis = f"under {regime_words(sheet.regime)}"
    before, after = line(sheet, "solvency_ratio", "before"), line(sheet, "solvency_ratio", "after")
    if not sheet.is_hedged:
        ratio = (
            "there is no SCR, and so no solvency ratio"
            if before.value is None
            else f"the solvency ratio is {before.about}"
        )
        return [
            f"The study has no hedge. Under {regime_words(sheet.regime)}, {ratio}: own funds are "
            f"{line(sheet, 'own_funds', 'before').about}, against an SCR of {line(sheet, 'scr', 'before').about}."
            + _shortfall(sheet),
            f"The pensions are worth {Number(results.best_estimate).about}. The longevity module, by the "
            f"{method(sheet.scr_method)}, is {line(sheet, 'longevity', 'before').about} before diversification.",
        ]
    if before.value is None and after.value is None:
        ratio = f"There is no SCR {basis}, before hedging or after it, and so no solvency ratio."
    elif before.value is None or after.value is None:
        ratios = [
            "undefined, for lack of an SCR," if each.value is None else each.about for each in (before, after)
        ]
        ratio = f"The solvency ratio {basis} is {ratios[0]} before hedging, and {ratios[1]} after it."
    elif before.about == after.about:
        ratio = f"The solvency ratio {basis} stays at {after.about}."
    else:
        way = "rises" if after.value > before.value else "falls"
        ratio = f"The solvency ratio {basis} {way} from {before.about} to {after.about}."
    return [_cost(results), _release(results), ratio + _shortfall(sheet)]


def _shortfall(sheet: SheetPart) -> str:
    """Return a sentence if the own funds, with any hedges, do not cover the SCR or the MCR."""
    state = sheet.after
    barred = (
        {use: state.tiers["available"].total - held.total for use, held in state.tiers.items()}
        if state.tiers
        else {}
    )
    needs = {"scr": state.scr, "mcr": state.mcr}
    missed = [use.upper() for use, needed in needs.items() if state.own_funds - barred.get(use, 0.0) < needed]
    if not missed:
        return ""
    subject = "With hedging, own funds" if sheet.is_hedged else "Own funds"
    if state.own_funds < 0:
        return (
            f" {subject} are negative, so they cover neither the SCR nor the MCR, and the ratio says little."
        )
    return f" {subject} do not cover the {' or the '.join(missed)}."


def _cost(results: RunOutput) -> str:
    sheet = results.balance_sheet
    s, their = ("s", "its") if len(results.hedges) == 1 else ("", "their")
    cost = line(sheet, "hedge_cost", "after")
    if not cost.value:
        verdict = f"cost{s} nothing beyond {their} expected payments"
    else:
        verdict = f"add{s} {_size(cost).about} of value" if cost.value < 0 else f"cost{s} {cost.about}"
    central, basis = [hedge.valuation == "best-estimate" for hedge in sheet.assumptions.hedges], ""
    if any(central):
        basis = ", on the best estimate," if all(central) else ", partly on the best estimate,"
    premium, value = line(sheet, "hedge_premium", "after"), line(sheet, "hedge_value", "after")
    if loading := cleaned(sheet, Number(sheet.after.risk_premium)).value:
        return (
            f"{the_hedges(results).capitalize()} {verdict if cost.value else f'cost{s} nothing'} today: {their} "
            f"{premiums(results)} are worth {premium.about}, and {their} payments {value.about}. That value holds "
            f"a market risk premium of {Number(loading).about}, which is expected to be lost over the term."
        )
    if all(central) and premium.value and not value.value:
        return (
            f"{the_hedges(results).capitalize()} {verdict}, which is the present value of {their} "
            f"{premiums(results)}. If the members live as long as expected, nothing comes back."
        )
    back = f"{their} expected payments{basis} {value.about}"
    if (value.value or 0) < 0:
        back = f"the buyer expects{basis} to pay a further {_size(value).about}"
    return (
        f"{the_hedges(results).capitalize()} {verdict}: {their} {premiums(results)} are worth {premium.about} today, "
        f"and {back}."
    )


def _release(results: RunOutput) -> str:
    sheet, one = results.balance_sheet, len(results.hedges) == 1
    they, s = ("It", "s") if one else ("They", "")

    def moves(name: Line, what: str) -> str:
        change = line(sheet, name, "change")
        if not change.value:
            return f"release{s} no {what}"
        return f"{'release' if change.value < 0 else 'add'}{s} {_size(change).about} of {what}"

    offsets = ", counterparty risk and tax" if sheet.before.tax_absorption else " and counterparty risk"
    text = (
        f"{the_hedges(results).capitalize()} {moves('longevity', 'longevity SCR')} by the "
        f"{method(sheet.scr_method)}. After diversification{offsets}, "
        f"{they.lower()} {moves('scr', 'SCR on the whole balance sheet')}. "
        f"{they} {moves('risk_margin', 'risk margin')}"
    )
    booked, every = sheet.risk_margin_by_relief["booked"], sheet.risk_margin_by_relief["every_hedge"]
    more = Number(booked.value - every.value, booked.standard_error + every.standard_error)
    if (cleaned(sheet, more).value or 0) <= 0:
        return f"{text}."
    if one:
        form = results.hedges[0].legal_form
        reason = (
            "a derivative does not count there"
            if form == "derivative"
            else "the study does not count it there"
        )
        return f"{text}, as {reason}; if it did, it would release {more.about}."
    return f"{text}; if every hedge counted there, they would release {more.about} more."


def _size(amount: Number) -> Number:
    return replace(amount, value=abs(amount.value or 0.0))


def table(results: RunOutput) -> Table:
    """Return the answer's one table."""
    sheet = results.balance_sheet
    labels: dict[Line, str] = {
        "hedge_cost": f"Cost of {the_hedges(results)}",
        "risk_margin": "Risk margin",
        "own_funds": "Own funds",
        "ineligible": "Of which not eligible",
        "longevity": f"Longevity module ({method(sheet.scr_method)})",
        "scr": "SCR, all modules",
        "solvency_ratio": "Solvency ratio",
    }
    title = f"The whole balance sheet under {regime_words(sheet.regime)}"
    return replace(lines(sheet, title, labels, "", "solvency_ratio"), brief=True)
