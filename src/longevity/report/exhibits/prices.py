"""What the hedges are, what they cost by each principle, and whether they pay."""

from __future__ import annotations

import math

import numpy as np

from longevity.report.exhibits.words import (
    given,
    label,
    listed,
    method,
    premiums,
    principle,
    quoted,
    setting,
    the_hedges,
)
from longevity.report.layout import Cell, Table
from longevity.report.numbers import Number, plain, share, with_currency
from longevity.scenarios.estimates import Estimate
from longevity.study.results.outputs import CapitalOutput, PriceOutput
from longevity.study.results.prices import HedgePart, PrinciplePrice
from longevity.wording import principle_words, regime_words

PRICES_IN_MILLIONS = 1e9
"""A price is quoted in full unless it is this large."""


def notional(value: float) -> Number:
    """Return a notional, which is in money or a share of the book, and never in millions."""
    return plain(value, 0 if value >= 1000 or value == int(value) else 4)


def covers_a_share(kind: str) -> bool:
    """Return whether the notional of a type of hedge is a share of the book, and not an amount."""
    return kind == "indemnity-swap"


def fee(estimate: Estimate | None) -> Number:
    """Return a share of a fixed leg."""
    return (
        share(None)
        if estimate is None
        else share(round(estimate.value, 9), round(estimate.standard_error, 9), 2)
    )


def agreed_fee(hedge: HedgePart) -> str:
    """Return a swap's fee in percent, or its range if it changes over the years."""
    rates = hedge.fee.values() if isinstance(hedge.fee, dict) else np.ravel(hedge.fee or 0.0)
    low, high = (f"{100 * end(rates):.4g}%" for end in (min, max))
    return low if low == high else f"{low} to {high}"


def terms(results: PriceOutput) -> Table:
    """Return each hedge's terms and its price by its own principle."""
    hedges = results.hedges
    agreed = any(hedge.agreed_coupon is not None for hedge in hedges)
    coupon = "Model's coupon, a year" if agreed else "Coupon, a year"
    columns: dict[str, list[Cell]] = {
        "Hedge": [hedge.name for hedge in hedges],
        "Type": [label(hedge.type.replace("-", " ")) for hedge in hedges],
        "Notional": [(share if covers_a_share(hedge.type) else notional)(hedge.notional) for hedge in hedges],
        # A swap that is struck at a fee has no use for a level coupon.
        coupon: [Number.of(hedge.coupon) if hedge.fee is None else "" for hedge in hedges],
        "Risk loading": [Number.of(hedge.risk_loading) for hedge in hedges],
        "Fair fee": [fee(hedge.fair_fee) if hedge.fair_fee else "" for hedge in hedges],
    }
    notes = []
    for hedge in hedges:
        relief = "with" if hedge.risk_margin_relief else "without"
        note = (
            f"{quoted(hedge.name)}: {principle(hedge.pricing)} price; {hedge.legal_form}, {relief} "
            "risk-margin relief"
        )
        if hedge.agreed_coupon is not None:
            note += f"; booked at its agreed coupon, {with_currency(setting(hedge.agreed_coupon))}"
        if hedge.fee is not None:
            fixed_leg = Number(hedge.fixed_leg_value).about
            note += f"; booked at its fee of {agreed_fee(hedge)}, on a fixed leg worth {fixed_leg}"
        notes.append(f"{note}.")
    held = {words: cells for words, cells in columns.items() if any(cell != "" for cell in cells)}
    rows = list(zip(*held.values(), strict=True))
    title = label(the_hedges(results))
    return Table(title, list(held), rows, " ".join(notes), millions_from=PRICES_IN_MILLIONS)


def principle_label(hedge: HedgePart, price: PrinciplePrice) -> str:
    """Return a principle's name, marked if the study uses it or if its settings are only illustrative."""
    used, illustrative = price.pricing == hedge.pricing, price.settings_from == "illustrative"
    return principle(price.pricing) + (" (used)" if used else " (illustrative)" if illustrative else "")


def principles(hedge: HedgePart) -> Table:
    """Return a hedge's price by every principle."""
    prices = hedge.principles
    rows: list[list[Cell]] = [
        [principle_label(hedge, each), *map(Number.of, (each.risk_loading, each.premium, each.coupon))]
        for each in prices
    ]
    header = ["Principle", "Risk loading", "Premium, today", "Coupon, a year"]
    if hedge.fair_fee:
        # A swap that is struck at a fee has no use for a level coupon.
        kept = len(header) - (hedge.fee is not None)
        header = [*header[:kept], "Fair fee"]
        rows = [[*row[:kept], fee(each.fair_fee)] for row, each in zip(rows, prices, strict=True)]
    notes = [
        f"The premium is the expected payments, worth {Number.of(hedge.expected_value).about} today, plus the loading.",
        "The principles that are not used may rest on fewer paths.",
    ]
    if hedge.fair_fee:
        notes.insert(1, "The fair fee is the share of the fixed leg that is worth that premium.")
    if any(each.settings_from == "quote" for each in prices):
        notes.append("Each principle is calibrated to the quote.")
    if any(each.settings_from == "illustrative" for each in prices):
        notes.append(
            "Illustrative settings are stand-ins: they come neither from the study nor from a market."
        )
    if hedge.value is not None:
        agreed = (
            f"coupon of {with_currency(setting(hedge.agreed_coupon))}"
            if hedge.fee is None
            else f"fee of {agreed_fee(hedge)}"
        )
        notes.append(
            f"At its agreed {agreed}, the principle that is used values it at {Number.of(hedge.value).about}."
        )
    for each in prices:
        stated = ", ".join(_stated(name, value) for name, value in given(each.pricing_settings).items())
        free = ", so no risk premium" if each.pricing_settings.get("price_of_risk") == 0 else ""
        notes.append(f"{principle(each.pricing)}: {stated}{free}.")
    return Table(
        f"The price of {quoted(hedge.name)} by each principle",
        header,
        rows,
        " ".join(notes),
        [principle_label(hedge, each) for each in prices if each.pricing == hedge.pricing],
        PRICES_IN_MILLIONS,
    )


def _stated(name: str, value: object) -> str:
    if name == "regime":
        return regime_words(str(value))
    return f"{name.replace('_', ' ')} {setting(float(f'{value:.4g}') if isinstance(value, float) else value)}"


def implied(hedge: HedgePart) -> list[Table]:
    """Return each principle's parameter at which an agreed fee is fair."""
    rows: list[list[Cell]] = [
        [principle(each.pricing), label(name), "none" if value is None else f"{value:.3g}"]
        for each in hedge.principles
        for name, value in each.implied_by_fee.items()
    ]
    title = f"What the fee of {quoted(hedge.name)} implies"
    note = "At this value, with its other settings as above, each principle finds the fee fair."
    if lacking := [each for each in hedge.principles if None in each.implied_by_fee.values()]:
        names = listed([principle_words(each.pricing) for each in lacking])
        note += (
            f' "None" means that {names} cannot find it fair at any value within the range that is searched.'
        )
        if all(each.value and each.value.value < 0 for each in lacking):
            note += (
                " The fee is simply more than can be asked in that way for the simulated risk. That need not make it a "
                "bad quote: a seller also charges for its expenses, its capital and risks that the study leaves out."
            )
    return [Table(title, ["Principle", "Parameter", "Value"], rows, note)] if rows else []


def utility(hedge: HedgePart) -> list[Table]:
    """Return the other loadings by equivalent utility, unless its settings are only illustrative."""
    tables = []
    for price in hedge.principles:
        loadings = {
            "Seller's loading on the total present value, not year by year": price.loading_on_total,
            "Highest loading of a buyer without liabilities": price.buyer_loading,
            "Highest loading of a buyer who owes these pensions": price.hedger_loading,
        }
        rows = [(words, Number.of(each)) for words, each in loadings.items() if each is not None]
        if rows and price.settings_from != "illustrative":
            title = f"Other loadings of {quoted(hedge.name)} by equivalent utility"
            tables.append(Table(title, ["", "Amount"], rows))
    return tables


def cash_flows(hedge: HedgePart, most: int | None = None) -> Table:
    """Return a hedge's expected payments; with `most`, only about that many years of those in which it pays."""
    flows = hedge.cash_flows
    years = list(zip(flows.year, flows.expected_payment, flows.standard_error, flows.discount, strict=True))
    shown, note = years, ""
    if most and len(years) > most:
        paying = [year for year in years if year[1] or year[2]] or years
        step = math.ceil(len(paying) / most)
        shown = [*paying[:-1:step], paying[-1]]
        note = f"{len(shown)} of {len(years)} years are shown; --json gives them all."
    return Table(
        f"Expected payments to the holder of {quoted(hedge.name)}",
        ["End of", "Expected payment", "Discount factor"],
        [
            [Number(year, kind="year"), Number(paid, error), plain(factor, 4)]
            for year, paid, error, factor in shown
        ],
        note,
    )


def sensitivities(hedge: HedgePart) -> Table:
    """Return what each move does to the value of a hedge's expected payments."""
    return Table(
        f"Sensitivities of {quoted(hedge.name)}",
        ["Move", "Change in expected value"],
        [[label(move), Number.of(change)] for move, change in hedge.sensitivities.items()],
        "On common random numbers, with the fixed leg held.",
    )


def economics(results: CapitalOutput) -> Table:
    """Return what the hedges together cost against the longevity capital that they release."""
    worth = results.hedged.economics
    yearly = share(worth.yearly_cost_of_capital, decimals=3, digits=2)
    rows = [
        (f"Value of the {premiums(results)}", Number.of(worth.premium)),
        (f"Cost: the {premiums(results)} less the value as booked", Number.of(worth.cost)),
        ("Longevity SCR released", Number.of(worth.scr_released)),
        ("Risk margin released", Number.of(worth.risk_margin_released)),
        ("Change in own funds", Number.of(worth.own_funds_change)),
        ("Break-even cost: that of holding the released capital", Number.of(worth.break_even_cost)),
        ("Cost for each unit of capital released, a year", yearly),
    ]
    note = (
        f"By the {method(worth.scr_method)}, before counterparty risk and diversification. Set "
        "the yearly cost against the cost of capital."
    )
    title = f"Cost and benefit of {the_hedges(results)}, for longevity risk alone"
    return Table(title, ["", "Amount"], rows, note, ["Change in own funds"])
