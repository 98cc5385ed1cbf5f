"""The projection in run-off, in words and tables."""

from __future__ import annotations

import math
from collections.abc import Sequence

from longevity.over_time.paths import BEST_ESTIMATE
from longevity.report.exhibits.words import label, quoted, setting, settings
from longevity.report.layout import Cell, Point, Table
from longevity.report.numbers import Number, plain, share
from longevity.study.results.over_time import AccountsPart, DealPart, ProjectionPart, ProjectOutput
from longevity.wording import regime_words

_SOURCES = {
    "ufr_and_va": "UFR and VA",
    "risk_margin": "Risk margin released",
    "scr": "SCR released",
    "tax_and_tiers": "Tax and tiers",
}
_NOISE_SHARE = 1e-9


def path_label(name: str) -> str:
    """Return the words for a path."""
    return label(name) if name == BEST_ESTIMATE else name


def stages(results: ProjectionPart, name: str) -> dict[str, AccountsPart]:
    """Return a path's accounts without the hedges, and with any."""
    path = results.paths[name]
    return {"without hedges": path.before} | ({"with hedges": path.after} if path.deal else {})


def sources(accounts: AccountsPart) -> dict[str, list[float]]:
    """Return the sources of capital that are not zero throughout, by their words."""
    noise, held = _NOISE_SHARE * accounts.best_estimate[0], accounts.capital_generation.items()
    return {_SOURCES.get(name, label(name)): each for name, each in held if max(map(abs, each)) > noise}


def main_years(results: ProjectionPart) -> list[int]:
    """Return the first years, every fifth, the last, and the year before and of each maturity."""
    deal = results.paths[BEST_ESTIMATE].deal
    cliffs = {cliff.year - back for cliff in (deal.cliffs if deal else ()) for back in (0, 1)}
    return [
        year for year in results.years if year < 4 or not year % 5 or year in (*cliffs, results.years[-1])
    ]


def points(results: ProjectOutput) -> list[Point]:
    """Return where the ratio goes, what the deal is worth, what it costs later, and when relief ends."""
    path, last = results.paths[BEST_ESTIMATE], results.years[-1]
    said = [
        f"On the best estimate, and with nothing paid to the owner, own funds go from "
        f"{Number(path.after.own_funds[0]).about} to {Number(path.after.own_funds[-1]).about} by {results.dates[-1]}."
    ]
    if results.regimes[0] != results.regimes[-1]:
        year = results.regimes.index(results.regimes[-1])
        gain = Number(path.after.capital_generation["rules"][year]).about
        said.append(
            f"The change to {regime_words(results.regimes[-1])} adds {gain} to own funds less SCR in year {year}."
        )
    found = [Point("The run-off", " ".join(said))]
    if deal := path.deal:
        hurdle = share(float(str(results.settings["hurdle_rate"])))
        worth = Number(deal.net_present_value).about
        meaning = "the change in what the owner can take out each year, discounted at that rate"
        found.append(
            Point(
                "The deal",
                f"At a hurdle rate of {hurdle}, hedging has a net present value of {worth}: {meaning}.",
            )
        )
        said = [
            f"Up to year {last} it costs {Number(sum(deal.coupons)).about} in coupons and fees, and "
            f"{Number(sum(deal.drag)).about} in the return that the money spent would have earned."
        ]
        if (margin := sum(deal.margin_not_released)) > _NOISE_SHARE * path.after.best_estimate[0]:
            said.append(
                f"Risk margin of {Number(margin).about} that it releases today would otherwise "
                "have been released in these years."
            )
        said += [
            f"{quoted(cliff.hedge)} matures in year {cliff.year}, and its last {Number(cliff.relief_lost).about} of "
            "SCR relief falls away."
            for cliff in deal.cliffs
        ]
        found.append(Point("Later costs", " ".join(said)))
    return found


def summary(results: ProjectionPart) -> Table:
    """Return each path's lowest solvency ratio once it has begun, its last own funds, and the deal's worth."""
    rows: list[list[Cell]] = []
    usual = results.paths[BEST_ESTIMATE].after.own_funds
    for name, path in results.paths.items():
        held = stages(results, name).values()
        apart = (year for year in results.years if not math.isclose(path.after.own_funds[year], usual[year]))
        start = next(apart, 0)
        lowest = [
            min((r for r in each.solvency_ratio[start:] if r is not None), default=None) for each in held
        ]
        rows.append([path_label(name), *(share(each, decimals=0) for each in lowest)])
        rows[-1] += [Number(each.own_funds[-1]) for each in held]
        rows[-1] += [Number(path.deal.net_present_value)] if path.deal else []
    books = list(stages(results, BEST_ESTIMATE))
    header = [f"{words} {book}" for words in ("Lowest ratio", "Last own funds") for book in books]
    header += ["Net present value"] * (len(books) - 1)
    note = "A named path's lowest ratio is from the year in which it leaves the best estimate."
    return Table("Each path", ["", *header], rows, note if len(results.paths) > 1 else "")


def _by_year(
    results: ProjectionPart, years: Sequence[int], columns: Sequence[Sequence[Cell]]
) -> list[list[Cell]]:
    return [[plain(year), *(column[year] for column in columns)] for year in years]


def solvency(results: ProjectionPart, name: str, years: Sequence[int]) -> Table:
    """Return own funds, the SCR and the ratio on one path."""
    columns: dict[str, Sequence[Cell]] = {
        "Ends in": [Number(int(date[:4]), kind="year") for date in results.dates]
    }
    for book, accounts in stages(results, name).items():
        columns[f"Own funds {book}"] = [*map(Number, accounts.own_funds)]
        columns[f"SCR {book}"] = [*map(Number, accounts.scr)]
        columns[f"Ratio {book}"] = [share(each, decimals=0) for each in accounts.solvency_ratio]
    return Table(
        f"{path_label(name)}: solvency",
        ["Year", *columns],
        _by_year(results, years, list(columns.values())),
        f"The years {', '.join(map(str, results.paths[name].sheet_years))} have a full balance sheet. In the "
        "others the cash is exact, and the rest is interpolated.",
    )


def balance(results: ProjectionPart, name: str, book: str) -> Table:
    """Return the lines behind own funds on one path, in every year."""
    accounts = stages(results, name)[book]
    names = ("assets", "hedge_value", "best_estimate", "risk_margin", "deferred_tax", "own_funds")
    lines = {label(line): [*map(Number, values)] for line in names if any(values := getattr(accounts, line))}
    rows = _by_year(results, results.years, list(lines.values()))
    return Table(f"{path_label(name)}: the balance sheet {book}", ["Year", *lines], rows)


def generation(results: ProjectionPart, name: str, book: str, years: Sequence[int]) -> Table:
    """Return each year's change in own funds less SCR, by source."""
    held = sources(stages(results, name)[book])
    held["Total"] = [sum(each[year] for each in held.values()) for year in results.years]
    columns = [[*map(Number, each)] for each in held.values()]
    return Table(
        f"{path_label(name)}: capital generation {book}",
        ["Year", *held],
        _by_year(results, [year for year in years if year], columns),
        "The year's change in own funds less SCR. Interest is the forward rate on what the assets and the hedges "
        "hold beyond the best estimate.",
        millions_from=1e6,
    )


def deal(results: ProjectionPart, name: str, part: DealPart, years: Sequence[int]) -> Table:
    """Return what the hedges cost and bring in each year."""
    held = {
        "Coupons and fees": part.coupons,
        "Received": part.receipts,
        "Return forgone": part.drag,
        "Margin not released": part.margin_not_released,
        "SCR relief": part.scr_relief,
        "More for the owner": part.distributable,
    }
    return Table(
        f"{path_label(name)}: what hedging costs and brings each year",
        ["Year", *held],
        _by_year(results, years, [[*map(Number, each)] for each in held.values()]),
        "The owner takes out whatever the hedges add to own funds beyond the target ratio; that, discounted "
        "at the hurdle rate, is the net present value. In the last year the hedges end at their booked value, and "
        "all relief is given back.",
        millions_from=1e6,
    )


def assumptions(results: ProjectOutput) -> Table:
    """Return the projection's settings, and each path's."""
    rows = [[name, setting(value)] for name, value in results.settings.items()]
    rows += [[f"Path {quoted(name)}", settings(keys)] for name, keys in results.named_paths.items()]
    return Table("Projection", ["", ""], rows)
