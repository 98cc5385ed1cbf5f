"""What the hedges are, what they cost by each principle, and whether they pay."""

from __future__ import annotations

from longevity.report.blocks import Cell, Table, Values
from longevity.report.exhibits.words import (
    PRINCIPLES,
    figure,
    given,
    label,
    method,
    quoted,
    setting,
    the_hedges,
)
from longevity.report.numbers import Number, plain, share

PRICES_IN_MILLIONS = 1e9
"""A price is quoted in full unless it is this large."""

_DETAILS = {
    "loading_on_total": "Seller's loading on the total present value, not year by year",
    "buyer_loading": "Highest loading of a buyer without liabilities",
    "hedger_loading": "Highest loading of a buyer who owes these pensions",
}
_ECONOMICS = {
    "premium": "Value of the coupons",
    "cost": "Cost: the coupons less the value as booked",
    "scr_released": "Longevity SCR released",
    "risk_margin_released": "Risk margin released",
    "own_funds_change": "Change in own funds",
    "break_even_cost": "Break-even cost: that of holding the released capital",
    "thesis_gain": "Fall in SCR + risk margin + coupons",
}


def part(price: Values, name: str) -> Number:
    """Return one of a price's figures, with its error."""
    return Number(price[name], price["standard_errors"][name])


def notional(value: float) -> Number:
    """Return a notional, which is in money or a share of the book, and never in millions."""
    return plain(value, 0 if value >= 1000 or value == int(value) else 4)


def terms(document: Values) -> Table:
    """Return each hedge's terms and its price by its own principle."""
    hedges = document["hedges"]
    rows: list[list[Cell]] = [
        [
            hedge["name"],
            hedge["type"],
            notional(hedge["notional"]),
            part(hedge, "coupon"),
            part(hedge, "risk_loading"),
        ]
        for hedge in hedges
    ]
    notes = [
        f"{quoted(hedge)}: {hedge['pricing']} price; {hedge['legal_form']}, "
        f"{'with' if hedge['risk_margin_relief'] else 'without'} risk-margin relief"
        + (
            "."
            if hedge["agreed_coupon"] is None
            else f"; booked at its agreed coupon, {setting(hedge['agreed_coupon'])}."
        )
        for hedge in hedges
    ]
    header = ["Hedge", "Type", "Notional", "Coupon, a year", "Risk loading"]
    return Table(label(the_hedges(document)), header, rows, " ".join(notes), millions_from=PRICES_IN_MILLIONS)


def principle_label(hedge: Values, price: Values) -> str:
    """Return a principle's name, marked if the study uses it or if its settings are only illustrative."""
    used, illustrative = price["pricing"] == hedge["pricing"], price["settings_from"] == "illustrative"
    return PRINCIPLES[price["pricing"]] + (" (used)" if used else " (illustrative)" if illustrative else "")


def principles(hedge: Values) -> Table:
    """Return a hedge's price by every principle."""
    prices, columns = hedge["principles"], ("risk_loading", "premium", "coupon")
    rows: list[list[Cell]] = [
        [principle_label(hedge, each), *(part(each, c) for c in columns)] for each in prices
    ]
    notes = [
        f"The premium is the expected payments, worth {part(hedge, 'expected_value')} today, plus the loading.",
        "The principles that are not used rest on at most analysis_paths paths.",
    ]
    if any(each["settings_from"] == "quote" for each in prices):
        notes.append("Each principle is calibrated to the quote.")
    if any(each["settings_from"] == "illustrative" for each in prices):
        notes.append(
            "Illustrative settings are stand-ins: they come neither from the study nor from a market."
        )
    if hedge["agreed_coupon"] is not None:
        notes.append(
            f"At its agreed coupon of {setting(hedge['agreed_coupon'])} it is worth {part(hedge, 'value')}."
        )
    for each in prices:
        stated = ", ".join(
            f"{name} {setting(float(f'{value:.4g}') if isinstance(value, float) else value)}"
            for name, value in given(each["pricing_settings"]).items()
        )
        free = ", so no risk premium" * (each["pricing_settings"].get("price_of_risk") == 0)
        notes.append(f"{PRINCIPLES[each['pricing']]}: {stated}{free}.")
    return Table(
        f"The price of {quoted(hedge)} by each principle",
        ["Principle", "Risk loading", "Premium, today", "Coupon, a year"],
        rows,
        " ".join(notes),
        [principle_label(hedge, each) for each in prices if each["pricing"] == hedge["pricing"]],
        PRICES_IN_MILLIONS,
    )


def utility(hedge: Values) -> list[Table]:
    """Return the other loadings by equivalent utility, unless its settings are only illustrative."""
    return [
        Table(
            f"Other loadings of {quoted(hedge)} by equivalent utility",
            ["", "Amount"],
            [[words, part(price, name)] for name, words in _DETAILS.items() if name in price],
        )
        for price in hedge["principles"]
        if "loading_on_total" in price and price["settings_from"] != "illustrative"
    ]


def cash_flows(hedge: Values, most: int | None = None) -> Table:
    """Return a hedge's expected payments; with `most`, only about that many years of those in which it pays."""
    flows = hedge["cash_flows"]
    years = list(
        zip(flows["year"], flows["expected_payment"], flows["standard_error"], flows["discount"], strict=True)
    )
    shown, note = years, ""
    if most and len(years) > most:
        paying = [year for year in years if year[1] or year[2]] or years
        shown = [*paying[: -1 : -(-len(paying) // most)], paying[-1]]
        note = f"{len(shown)} of {len(years)} years are shown; --json gives them all."
    return Table(
        f"Expected payments to the holder of {quoted(hedge)}",
        ["End of", "Expected payment", "Discount factor"],
        [
            [Number(year, kind="year"), Number(paid, error), plain(factor, 4)]
            for year, paid, error, factor in shown
        ],
        note,
    )


def sensitivities(hedge: Values) -> Table:
    """Return what each move does to the value of a hedge's expected payments."""
    return Table(
        f"Sensitivities of {quoted(hedge)}",
        ["Move", "Change in expected value"],
        [[label(move), Number.of(change)] for move, change in hedge["sensitivities"].items()],
        "On common random numbers, with the fixed leg held.",
    )


def economics(document: Values) -> Table:
    """Return what the hedges together cost against the longevity capital that they release."""
    hedged = document["hedged"]
    rows: list[list[Cell]] = [
        [words, figure(hedged, "economics", name)] for name, words in _ECONOMICS.items()
    ]
    yearly = share(hedged["economics"]["yearly_cost_of_capital"], decimals=3, digits=2)
    rows.append(["Cost for each unit of capital released, a year", yearly])
    note = (
        f"By the {method(hedged['economics']['scr_method'])}, before counterparty risk and diversification. Set "
        "the yearly cost against the cost of capital. The fall in SCR + risk margin + coupons is Van Rooijen's "
        "test, which counts capital as spent and every hedge as relief."
    )
    title = f"Cost and benefit of {the_hedges(document)}, for longevity risk alone"
    return Table(title, ["", "Amount"], rows, note, [_ECONOMICS["own_funds_change"]])
