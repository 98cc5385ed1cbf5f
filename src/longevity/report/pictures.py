"""The charts of a study's document."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from longevity.diagnostics.fans import Fan
from longevity.report import drawing
from longevity.report.blocks import Chart, Values
from longevity.report.charts.diagnostics import draw_fan
from longevity.report.exhibits import balance, capital
from longevity.report.exhibits.words import METHODS, figure, method, quoted
from longevity.report.numbers import Number


def bar_chart(
    title: str, labels: Sequence[str], series: Mapping[str, Sequence[Number]], words: str = "Amount"
) -> Chart:
    """Return grouped horizontal bars."""
    panel = partial(drawing.bars, labels=labels, series=series, words=words)
    return Chart(title, [panel], height=drawing.bar_height(len(labels) * len(series)))


def bridge(steps: Mapping[str, Number]) -> Chart:
    """Return the bridge; `steps` starts and ends with own funds less the SCR."""
    return Chart(
        "What hedging does to own funds less SCR", [partial(drawing.bridge, steps=steps)], height=2.7
    )


def modules(sheet: Values) -> Chart:
    """Return the modules that are not zero, before and after any hedging."""
    stages = {"before": "Before hedging"} | ({"after": "After hedging"} if balance.is_hedged(sheet) else {})
    labels = {
        name: words
        for name, words in balance.module_labels(sheet).items()
        if name == "scr" or any(balance.line(sheet, name, stage).value for stage in stages)
    }
    series = {words: [balance.line(sheet, name, stage) for name in labels] for stage, words in stages.items()}
    return bar_chart(f"The SCR by module, under {sheet['regime']}", list(labels.values()), series)


def methods(series: Mapping[str, Sequence[Number]]) -> Chart:
    """Return the three longevity SCRs of each book."""
    labels = [words[0].upper() + words[1:] for words in METHODS.values()]
    return bar_chart("The longevity SCR alone, by each method", labels, series, "Longevity SCR")


def scr_by_method(document: Values) -> Chart:
    """Return the three longevity SCRs without and with the hedges."""
    books = capital.books(document).items()
    return methods({name: [figure(book, "scr", key) for key in METHODS] for name, book in books})


def run_off(document: Values) -> Chart:
    """Return each regime's projected SCR, and each year's part of its risk margin."""
    held = {
        name: sheet["after"]["risk_margin_detail"]["projection"]
        for name, sheet in document["regimes"].items()
    }
    years = max((each["years_ahead"] for each in held.values()), key=len)

    def panel(column: str, words: str, axes: Axes) -> None:
        drawing.lines(
            axes, years, {name: each[column] for name, each in held.items()}, "Years after valuation", words
        )

    return Chart(
        "The risk margin's run-off under each regime",
        [partial(panel, "scr", "SCR to be held"), partial(panel, "cost", "Its cost today")],
        "Left: the SCR of the undertaking that would take the book over; regimes on one curve coincide. "
        "Right: each year's cost of that capital, discounted. The area under a line is the risk margin as booked.",
        2.8,
    )


def cash_flows(columns: Values) -> Chart:
    """Return the expected pensions by year."""
    return Chart("Expected pensions by year", [partial(drawing.cash_flows, columns=columns)], height=2.4)


def distribution(document: Values) -> Chart:
    """Return the distribution of the present value without and with the hedges."""
    found = document["distribution"]
    shares = {words: found[key] for key, words in capital.book_labels(document).items()}
    panel = partial(
        drawing.histograms, edges=found["edges"], shares=shares, best_estimate=document["best_estimate"]
    )
    return Chart("The distribution of the present value", [panel], "Losses lie to the right.", 2.8)


def payments(price: Values) -> Chart:
    """Return a hedge's expected payments against its coupon."""
    title = f"Expected payments of {quoted(price)}" if "name" in price else "Expected payments"
    return Chart(f"{title}, against the coupon", [partial(drawing.payments, price=price)], height=2.3)


def reductions(judged: Values) -> Chart:
    """Return the fall in each measure of risk."""
    height = drawing.bar_height(len(judged["reductions"]))
    return Chart(
        "The share of longevity risk removed", [partial(drawing.reductions, judged=judged)], height=height
    )


def causes(judged: Values) -> Chart:
    """Return the causes of the variance that is left."""
    return Chart("The variance that is left, by cause", [partial(drawing.causes, judged=judged)], height=1.7)


def frontier(swept: Values) -> Chart:
    """Return cost against capital released."""
    return Chart(
        f"Cost against capital released, for layers of {quoted({'name': swept['hedge']})}",
        [partial(drawing.frontier, swept=swept)],
        "A layer pays for itself while its cost lies below the break-even cost.",
        3.4,
    )


def by_age(document: Values) -> Chart:
    """Return the three longevity SCRs of one life, by its age."""
    rows = sorted(document["by_age"], key=lambda row: row["age"])

    def panel(axes: Axes) -> None:
        series = {method(key): [row["longevity"]["scr"][key] for row in rows] for key in METHODS}
        drawing.lines(axes, [row["age"] for row in rows], series, "Age", "Longevity SCR", marked=True)

    return Chart("The longevity SCR of a pension of 1, without hedges", [panel], height=2.6)


def fans(document: Values) -> Chart:
    """Return the fan of life expectancy for each sex."""

    def panel(found: Values, axes: Axes) -> None:
        table = pd.DataFrame(found["columns"]).set_index("year")
        central = table.pop("best estimate")
        quantiles = table.rename(columns=lambda name: round(float(name.rstrip("%")) / 100, 6))
        fan = Fan(
            label="Years",
            sex=found["sex"],
            best_estimate=central,
            quantiles=quantiles,
            paths=found["paths"],
            log_scale=False,
        )
        draw_fan(axes, fan)
        axes.set_title(f"{found['label']}, {found['sex']}", fontsize="medium")

    held = document["life_expectancy"]
    note = f"The bands hold the central 50%, 80% and 95% of {held[0]['paths']:,} paths, before any experience factors."
    return Chart("Life expectancy", [partial(panel, found) for found in held], note, 2.9)


def curve(columns: Values, settings: Values) -> Chart:
    """Return the discount curve."""
    about = ", ".join(str(settings[key]) for key in ("method", "currency", "date") if settings.get(key))
    title = f"Discount curve ({about})" if about else "Discount curve"
    return Chart(title, [partial(drawing.rates, columns=columns, settings=settings)], height=2.8)
