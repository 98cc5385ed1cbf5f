"""How much the answer depends on the model: other bases, and the future of the excess mortality."""

from __future__ import annotations

from longevity.report.exhibits.balance import cleaned, line
from longevity.report.exhibits.words import METHODS, label, listed, premiums, the_hedges
from longevity.report.layout import Cell, Table
from longevity.report.numbers import Number, plain, share
from longevity.scenarios.estimates import Estimate
from longevity.study.results.alternatives import Alternative
from longevity.study.results.outputs import Results, RunOutput


def _ratio(figure: Estimate | None) -> Number:
    return share(None) if figure is None else share(figure.value, figure.standard_error)


def _main(results: RunOutput) -> list[Number]:
    sheet, cost = results.balance_sheet, line(results.balance_sheet, "hedge_cost", "after")
    return [
        Number(results.best_estimate),
        *(Number.of(results.longevity.scr[key]) for key in METHODS),
        line(sheet, "solvency_ratio", "before"),
        Number(-(cost.value or 0.0), cost.error),
        *(Number.of(results.hedged.longevity.scr[key]) for key in METHODS),
        line(sheet, "solvency_ratio", "after"),
    ]


def _other(results: RunOutput, other: Alternative) -> list[Number]:
    return [
        Number(other.best_estimate),
        *(Number.of(other.longevity.scr[key]) for key in METHODS),
        _ratio(other.solvency_ratio),
        cleaned(results.balance_sheet, Number.of(other.hedged.net_value)),
        *(Number.of(other.hedged.longevity.scr[key]) for key in METHODS),
        _ratio(other.hedged.solvency_ratio),
    ]


def _span(figures: list[Number]) -> str:
    ordered = sorted((each for each in figures if each.value is not None), key=lambda each: each.value or 0.0)
    if not ordered:
        return "over undefined values"
    low, high = ordered[0].about, ordered[-1].about
    return f"from {low} to {high}"


def spread(results: RunOutput) -> str:
    """Return how far the answer ranges over the study's mortality bases."""
    if not results.alternatives:
        return (
            "The study has one mortality basis, so it does not show how far the answer depends on the model."
        )
    bases = [_main(results), *(_other(results, other) for other in results.alternatives)]
    _, _, one_year, _, before, _, _, _, _, after = (list(each) for each in zip(*bases, strict=True))
    said = f"Over {len(bases)} mortality bases, the solvency ratio ranges {_span(before)}"
    if results.hedges:
        released = [line(results.balance_sheet, "scr", "change").value or 0.0]
        released += [other.hedged.scr.value - other.scr.value for other in results.alternatives]
        said += (
            f" before hedging and {_span(after)} after it, and the SCR released "
            f"{_span([Number(-each) for each in released])}"
        )
    return f"{said}. The one-year VaR for longevity, unhedged, ranges {_span(one_year)}."


def alternatives(results: RunOutput) -> list[Table]:
    """Return the main figures on each of the study's bases, if it has more than one."""
    if not (others := results.alternatives):
        return []
    risks = [f"Longevity SCR, {words}" for words in METHODS.values()]
    labels = ["Best estimate of the pensions", *risks, "Solvency ratio"]
    note = "The assets keep their value."
    if results.hedges:
        labels.append(f"Value of {the_hedges(results)}, less {premiums(results)}")
        labels += [*(f"Hedged SCR, {words}" for words in METHODS.values()), "Solvency ratio, hedged"]
        note = (
            "Fixed legs, coupons and fees stay as struck on the main basis, and the assets keep their value."
        )
    note = f"The SCRs are for longevity risk alone, without expenses. {note}"
    note += f" The alternatives are valued on {others[0].paths:,} paths."
    if simpler := [other.name for other in others if other.longevity.one_year != results.longevity.one_year]:
        note += (
            f" {listed(simpler)} cannot be fitted again, so there the one-year VaR revises only the trend."
        )
    columns = [_main(results), *(_other(results, other) for other in others)]
    figures = [[column[at] for column in columns] for at in range(len(labels))]
    rows: list[list[Cell]] = [[words, *row] for words, row in zip(labels, figures, strict=True)]
    header = ["", f"Main: {results.manifest.model.name}", *(other.name for other in others)]
    strong = ["Solvency ratio", labels[-1]]
    return [Table("The same study on other mortality bases", header, rows, note, strong, brief=True)]


def left_out(results: RunOutput) -> str:
    """Return what the two VaRs leave out, given the study's settings."""
    simulation = results.manifest.settings.others.get("simulation")
    stated = simulation if isinstance(simulation, dict) else {}
    risks = ["another model being right", "a break in the trend"]
    if not stated.get("misestimation_risk"):
        risks.append("an error in the book's own level of mortality")
    if not stated.get("parameter_risk"):
        risks.append("errors in the model's parameters")
    if not stated.get("sampling_risk"):
        risks.append("chance in the book's deaths")
    return (
        f"Both VaRs hold only the risk within one model. They leave out {listed(risks)}, "
        "so a VaR below the standard formula does not show that the formula is too prudent."
    )


def excess(results: Results) -> list[Table]:
    """Return what the excess settings are worth, if the basis has an excess term."""
    if not (cases := results.excess_mortality):
        return []
    rows: list[list[Cell]] = [
        [
            label(case.name),
            plain(case.decay, 2),
            plain(case.permanent_share, 2),
            Number(case.best_estimate),
            Number(case.best_estimate - cases[0].best_estimate),
        ]
        for case in cases
    ]
    note = (
        "The permanent share of the basis's last excess mortality stays for good, and the rest keeps the share "
        "under Decay each year. Both are assumptions, and neither is simulated."
    )
    header = ["The excess", "Decay", "Permanent share", "Best estimate", "Change"]
    return [Table("What the excess mortality is worth", header, rows, note, [label(cases[0].name)])]
