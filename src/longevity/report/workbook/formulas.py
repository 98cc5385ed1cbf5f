"""The workbook's yearly sheets, whose formulas rebuild the best estimate and the risk margin."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xlsxwriter.utility import xl_col_to_name

from longevity.report.exhibits.words import label, method
from longevity.report.numbers import Number, Scale
from longevity.report.workbook.cells import Sheet, number_format
from longevity.study.results.outputs import Results
from longevity.wording import regime_words

_FACTOR = "0.000000"
_RATE = "0.000%"
_FEWEST_COLUMNS = 7


@dataclass(frozen=True)
class _Column:
    """Yearly values, with a number format unless they are money.

    `factors` names the columns whose product these values are; the cells then hold that formula.
    """

    values: Sequence[float]
    form: str = ""
    factors: Sequence[str] = ()


def best_estimate(book: object, results: Results) -> None:
    """Add the yearly pensions and expenses, and their sum after discounting."""
    flows, ends = results.cash_flows, results.year_ends
    columns = {"Year": _Column(flows.year, "0")}
    parts = {"Pensions": flows}
    if results.expense_cash_flows:
        parts["Expenses"] = results.expense_cash_flows
    for name, part in parts.items():
        paid, values = part.cash_flow, part.present_value
        factors = [value / amount if amount else 0.0 for amount, value in zip(paid, values, strict=True)]
        columns[name] = _Column(paid)
        columns[f"{name}: discount factor"] = _Column(factors, _FACTOR)
        columns[f"{name}: value today"] = _Column(values, factors=(name, f"{name}: discount factor"))
    columns["Years to the year end"] = _Column(ends.time, "0.000")
    columns["Discount factor at the year end"] = _Column(ends.discount, _FACTOR)
    totals = {"Pensions": (["Pensions: value today"], results.best_estimate)}
    if results.expense_cash_flows:
        reported = results.balance_sheet.before.best_estimate
        totals["With expenses"] = ([f"{name}: value today" for name in parts], reported)
    note = (
        "Each payment is discounted from its own date, so a year's discount factor is the mean over that year's "
        "payments, weighted by amount. If all fall at the year end, it equals the factor in the last column."
    )
    _sheet(book, "Best estimate", "The best estimate, rebuilt", note, columns, totals)


def risk_margins(book: object, results: Results) -> None:
    """Add a sheet for each regime, with the balance sheet's risk margin and that for longevity alone."""
    for name, sheet in results.regimes.items():
        factors = sheet.risk_margin_factors
        years = len(factors.weight)
        shared = {
            "Cost of capital": _Column([factors.cost_of_capital] * years, "0.00%"),
            "Weight": _Column(factors.weight, _FACTOR),
            "Discount factor a year later": _Column(factors.discount, _FACTOR),
        }
        columns, totals = {"Years after valuation": _Column(range(years), "0"), **shared}, {}
        for words, (scr, reported) in _projections(results, name).items():
            held = [*scr, *[0.0] * years][:years]
            yearly = zip(held, factors.weight, factors.discount, strict=True)
            costs = [factors.cost_of_capital * weight * discount * each for each, weight, discount in yearly]
            columns[f"{words}: SCR"] = _Column(held)
            columns[f"{words}: cost today"] = _Column(costs, factors=(*shared, f"{words}: SCR"))
            totals[words] = ([f"{words}: cost today"], reported)
        for risk, charges in sheet.after.risk_margin_detail.projection.modules.items():
            if risk in sheet.after.modules and any(charges):
                columns[f"{label(risk)} module, as booked"] = _Column(charges)
        note = (
            "Each year adds cost of capital x weight x discount factor x SCR, on the curve without volatility "
            f"adjustment. Longevity is by the {method(sheet.scr_method)}. The last columns are the modules of "
            "the whole balance sheet's SCR, before diversification."
        )
        title = f"The risk margin under {regime_words(name)}, rebuilt"
        _sheet(book, f"Risk margin {name}", title, note, columns, totals)


def _projections(results: Results, regime: str) -> dict[str, tuple[list[float], float]]:
    """Return each projected SCR under a regime, with the risk margin that was reported for it."""
    sheet, found = results.regimes[regime], {}
    stages = [(", before hedging" if results.hedges else "", sheet.before, results.longevity)]
    if results.hedges:
        stages.append((", after hedging", sheet.after, results.hedged.longevity))
    for words, state, _ in stages:
        found[f"Balance sheet{words}"] = (
            state.risk_margin_detail.projection.scr,
            state.risk_margin_detail.value,
        )
    if regime == results.balance_sheet.regime:
        for words, _, alone in stages:
            found[f"Longevity alone{words}"] = (alone.risk_margin_projection, alone.risk_margin.value)
    return found


def curve(book: object, results: Results) -> None:
    """Add the discount curve."""
    rates = results.curve
    columns = {
        "Maturity in years": _Column(rates.maturity, "0"),
        "Spot rate": _Column(rates.spot, _RATE),
        "One-year forward rate": _Column(rates.forward, _RATE),
        "Discount factor": _Column(rates.discount, _FACTOR),
    }
    _sheet(book, "Curve", "The discount curve", "Rates are compounded annually.", columns, {})


def _sheet(
    book: object,
    name: str,
    title: str,
    note: str,
    columns: Mapping[str, _Column],
    totals: Mapping[str, tuple[Sequence[str], float]],
) -> None:
    """Write yearly columns under their totals; a total names the columns that it sums, and the reported figure."""
    sheet = Sheet(book, name, [32.0, *[16.0] * (max(len(columns), _FEWEST_COLUMNS) - 1)])
    sheet.line(title, "title")
    sheet.line(note, "note")
    letters = {heading: xl_col_to_name(at) for at, heading in enumerate(columns)}
    years = max(len(column.values) for column in columns.values())
    first = sheet.row + (len(totals) + 2 if totals else 0) + 2
    if totals:
        for at, heading in enumerate(("", "Rebuilt here", "Reported", "Difference")):
            sheet.text(at, heading, "header", align="right")
        sheet.row += 1
        for words, (summed, reported) in totals.items():
            rebuilt, form = sum(sum(columns[each].values) for each in summed), _money([reported])
            ranges = ",".join(f"{letters[each]}{first}:{letters[each]}{first + years - 1}" for each in summed)
            sheet.text(0, words, "strong")
            sheet.number(1, rebuilt, form, "strong", f"=SUM({ranges})")
            sheet.number(2, reported, form)
            row = sheet.row + 1
            sheet.number(3, round(rebuilt - reported, 4) + 0.0, form, formula=f"=ROUND(B{row}-C{row},4)")
            sheet.row += 1
        sheet.row += 1
    sheet.cells.set_row(sheet.row, 46)
    for at, heading in enumerate(columns):
        sheet.text(at, heading, "header", align="right" if at else "left")
    sheet.cells.freeze_panes(sheet.row + 1, 1)
    sheet.cells.repeat_rows(sheet.row)
    for at, column in enumerate(columns.values()):
        form = column.form or _money(column.values)
        sheet.row = first - 1
        for value in column.values:
            cells = [f"{letters[factor]}{sheet.row + 1}" for factor in column.factors]
            formula = "=" + "*".join(cells) if cells else ""
            sheet.number(at, value, form, formula=formula, align="right" if at else "left")
            sheet.row += 1


def _money(amounts: Sequence[float]) -> str:
    scale = Scale.of(map(Number, amounts), float("inf"))
    return number_format(Number(0.0), scale.write(Number(0.0)))
