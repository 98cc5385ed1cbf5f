"""Longevity risk alone: the liabilities, the three SCRs, the risk margin, and the same by age."""

from __future__ import annotations

from longevity.report.blocks import Cell, Table, Values
from longevity.report.exhibits.words import METHODS, PRINCIPLES, figure, label, method, quoted
from longevity.report.numbers import Number, plain, rough, share

_ONE_YEAR = {
    "state": "nothing is estimated again",
    "drift": "the trend is estimated again",
    "refit": "the model is fitted again",
}


def book_labels(document: Values) -> dict[str, str]:
    """Return the words for the "unhedged" book and, if there are hedges, for the "hedged" one."""
    return {"unhedged": "Without hedges"} | ({"hedged": "With hedges"} if document["hedges"] else {})


def books(document: Values) -> dict[str, Values]:
    """Return longevity risk without the hedges and, if there are any, with them all."""
    held = {"unhedged": document, "hedged": document["hedged"]}
    return {words: held[key]["longevity"] for key, words in book_labels(document).items()}


def liabilities(document: Values) -> Table:
    """Return the best estimate and the simulated mean, with any spread and quantiles."""
    rows: list[list[Cell]] = [
        ["Best estimate", Number(document["best_estimate"])],
        ["Simulated mean", figure(document, "mean")],
    ]
    if "quantiles" in document:
        rows.append(["Standard deviation", figure(document, "standard_deviation")])
        rows += [[_statistic(level), figure(document, "quantiles", level)] for level in document["quantiles"]]
    note = (
        "Without expenses. The best estimate is the value on the path with every shock zero. Its duration is "
        f"{plain(document['duration'], 1)} years, and its modified duration {plain(document['modified_duration'], 1)}."
    )
    return Table("Present value of the pensions", ["", "Amount"], rows, note, ["Best estimate"])


def distribution(document: Values) -> Table:
    """Return the mean, the spread and the quantiles of the present value, without and with the hedges."""
    found = document["distribution"]["statistics"]
    columns = {words: found[key] for key, words in book_labels(document).items()}
    rows: list[list[Cell]] = [["Best estimate", *(Number(document["best_estimate"]) for _ in columns)]]
    rows += [
        [_statistic(name), *(Number.of(each[name]) for each in columns.values())]
        for name in found["unhedged"]
    ]
    note = "Without expenses. The best estimate is the value on the path with every shock zero."
    if document["hedges"]:
        note += " With hedges, what they pay beyond today's value is taken off. Their cost is not added."
    return Table("Present value of the pensions", ["", *columns], rows, note, ["Best estimate"])


def _statistic(name: str) -> str:
    return f"{100 * float(name):g}% quantile" if name[0].isdigit() else label(name)


def by_method(document: Values) -> Table:
    """Return the three longevity SCRs and the risk margin that rests on the chosen one."""
    columns, chosen = books(document), method(document["longevity"]["scr_method"])
    rows: list[list[Cell]] = [
        [f"SCR, {words}" + " (used)" * (words == chosen), *(figure(b, "scr", key) for b in columns.values())]
        for key, words in METHODS.items()
    ]
    rows.append([f"Risk margin on the {chosen}", *(figure(book, "risk_margin") for book in columns.values())])
    if any(not hedge["risk_margin_relief"] for hedge in document["hedges"]):
        counted = (figure(book, "risk_margin_with_every_hedge") for book in columns.values())
        rows.append(["The same if every hedge counted", *counted])
    note = (
        "Standard formula: the loss if every q falls by 20% for good. One-year VaR: the 99.5% loss after a year, "
        f"when {_ONE_YEAR[document['longevity']['one_year']]}. Run-off VaR: the 99.5% loss over all years, "
        "which is not the Directive's measure."
    )
    return Table("Longevity risk alone", ["", *columns], rows, note, [f"SCR, {chosen} (used)"])


def each_alone(document: Values) -> Table:
    """Return longevity risk with each hedge on its own."""
    held = [("No hedge", document["longevity"]), *((quoted(h), h["longevity"]) for h in document["hedges"])]
    return Table(
        "Longevity risk alone, with one hedge at a time",
        ["", *_RISKS],
        [[n, *_risks(b)] for n, b in held],
        f"The risk margin rests on the {method(document['longevity']['scr_method'])}.",
    )


_RISKS = (*(f"SCR, {words}" for words in METHODS.values()), "Risk margin")


def _risks(book: Values) -> list[Number]:
    return [*(figure(book, "scr", key) for key in METHODS), figure(book, "risk_margin")]


def margins(document: Values) -> Table:
    """Return the risk margin for longevity alone on each SCR, and under each regime."""
    columns, alone = books(document), document["longevity"]
    own, chosen = document["balance_sheet"]["regime"], method(alone["scr_method"])
    rows: list[list[Cell]] = [
        [f"{own}, on the {method(key)}", *(figure(b, "risk_margin_by_method", key) for b in columns.values())]
        for key in alone["risk_margin_by_method"]
    ]
    rows += [
        [f"{name}, on the {chosen}", *(figure(b, "risk_margin_by_regime", name) for b in columns.values())]
        for name in alone["risk_margin_by_regime"]
        if name != own
    ]
    note = "All on the study's curve." + " Only hedges with risk-margin relief count." * bool(
        document["hedges"]
    )
    return Table(
        "The risk margin for longevity risk alone", ["", *columns], rows, note, [f"{own}, on the {chosen}"]
    )


def equivalent_shocks(document: Values) -> Table:
    """Return the lasting fall in q that costs as much as each VaR."""
    rows: list[list[Cell]] = [
        [
            "The whole book" if row["sex"] == "book" else f"{label(row['sex'])}, aged {row['age']}",
            *(share(row[key], digits=2) for key in ("one_year", "run_off")),
        ]
        for row in document["equivalent_shocks"]
    ]
    return Table(
        "The lasting fall in q that equals each VaR",
        ["", "One-year VaR", "Run-off VaR"],
        rows,
        "Without hedges. The standard formula takes 20% at every age. These are simulated, so two digits are shown.",
        ["The whole book"],
    )


def _thesis_gain(unhedged: Values, hedge: Values, key: str) -> Number:
    """Return the fall in SCR + risk margin + coupons, with the errors of the SCRs and the risk margins added."""
    parts = (
        figure(book, name, key)
        for book in (unhedged, hedge["longevity"])
        for name in ("scr", "risk_margin_by_method")
    )
    return Number(hedge["economics"][key]["thesis_gain"], sum(part.error for part in parts), digits=3)


def by_age(document: Values) -> list[Table]:
    """Return the study for one life of each age: without hedges, and each hedge's price and effect."""
    ages, life = document["by_age"], document["manifest"]["settings"]["by_age"]
    chosen = document["longevity"]["scr_method"]
    rows = [[plain(row["age"]), Number(row["best_estimate"]), *_risks(row["longevity"])] for row in ages]
    note = (
        f"One {life['sex']} life with a pension of 1 a year from age {life['start_age']}. "
        f"The risk margin rests on the {method(chosen)}."
    )
    tables = [
        Table("By age: longevity risk alone, without hedges", ["Age", "Best estimate", *_RISKS], rows, note)
    ]
    for index, hedge in enumerate(document["hedges"]):
        held = [(plain(row["age"]), row["hedges"][index]) for row in ages]
        names = list(held[0][1]["coupons"])
        tables += [
            Table(
                f"By age: longevity risk alone, with {quoted(hedge)}",
                ["Age", *_RISKS, "The same if it counted"],
                [
                    [age, *_risks(row["longevity"]), figure(row["longevity"], "risk_margin_with_every_hedge")]
                    for age, row in held
                ],
                "An index hedge's notional is the study's, for each unit of its book's yearly pensions.",
            ),
            Table(
                f"By age: the yearly coupon of {quoted(hedge)}",
                ["Age", "Term in years", *(PRINCIPLES[name] for name in names)],
                [[age, plain(row["term"]), *(figure(row, "coupons", n) for n in names)] for age, row in held],
            ),
            Table(
                f"By age: whether {quoted(hedge)} pays",
                ["Age", "Change in own funds", *(f"Fall in total, {words}" for words in METHODS.values())],
                [
                    [
                        age,
                        rough(row["economics"][chosen.replace("-", "_")]["own_funds_change"]),
                        *(_thesis_gain(unhedged["longevity"], row, key) for key in METHODS),
                    ]
                    for unhedged, (age, row) in zip(ages, held, strict=True)
                ],
                f"At its {hedge['pricing']} price. The total is SCR + risk margin + coupons, Van Rooijen's test, "
                "which counts capital as spent and every hedge as relief.",
            ),
        ]
    return tables
