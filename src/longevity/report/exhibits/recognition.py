"""Does the hedge count? The verdicts, the evidence on basis risk, and the ratio without the relief."""

from __future__ import annotations

from longevity.report.exhibits.balance import line
from longevity.report.exhibits.words import METHODS, quoted
from longevity.report.layout import Caveat, Cell, Table
from longevity.report.numbers import Number, rough, share
from longevity.scenarios.estimates import Estimate
from longevity.study.results.balance import SheetPart
from longevity.study.results.outputs import RunOutput
from longevity.study.results.recognition import EvidencePart, RecognitionPart


def _verdicts(results: RunOutput) -> dict[str, RecognitionPart]:
    return {hedge.name: hedge.recognition for hedge in results.hedges if hedge.recognition}


def unrecognised(results: RunOutput) -> str:
    """Return the answer without the relief, or "" if there is none to lose."""
    if not any(each.recognised for each in _verdicts(results).values()):
        return ""
    sheet = results.balance_sheet
    ratio, funds, scr = (line(sheet, name, "unrecognised") for name in ("solvency_ratio", "own_funds", "scr"))
    return (
        "Without the supervisor's recognition, the cost buys no relief. The solvency ratio is then "
        f"{'undefined' if ratio.value is None else ratio.about}, with own funds of {funds.about} and an SCR of "
        f"{scr.about}."
    )


def caveats(results: RunOutput) -> list[Caveat]:
    """Return the doubts about the relief; results of a release without verdicts give nothing."""
    verdicts, sheet = _verdicts(results), results.balance_sheet
    if not verdicts or results.basis_risk is None:
        return []
    found = [_refused(name, each) for name, each in verdicts.items() if each.share < 1]
    counted = {name: each.basis_risk for name, each in verdicts.items() if each.recognised}
    flagged = [_flagged(f"hedge {quoted(name)}", each) for name, each in counted.items() if each.flagged]
    if not flagged and len(counted) == len(verdicts) and results.basis_risk.flagged:
        flagged = [_flagged("the hedging as a whole", results.basis_risk)]
    rest = []
    if unstated := [quoted(name) for name, each in counted.items() if each.without_population_basis]:
        rest.append(
            f"The study states no population basis risk for {', '.join(unstated)}: it assumes that the members' "
            "mortality moves exactly with the index, which flatters the relief."
        )
    return [Caveat(text) for text in (*found, *flagged, *rest, *_netting(sheet))]


def _refused(name: str, verdict: RecognitionPart) -> str:
    outcome = f"counts for {verdict.share:.0%} only" if verdict.recognised else "does not count"
    return (
        f"Hedge {quoted(name)} {outcome}. {' '.join(verdict.against)} It is still paid for in full, and the "
        "figures for longevity risk alone still count all of it."
    )


def _percent(estimate: Estimate) -> Number:
    return share(estimate.value, estimate.standard_error, decimals=0)


def _flagged(subject: str, evidence: EvidencePart) -> str:
    def moves(key: str) -> str:
        released = evidence.released[key].value
        if abs(released) < 0.005:
            return f"hardly moves the {METHODS[key]}"
        return f"{'lowers' if released >= 0 else 'raises'} the {METHODS[key]} by {abs(released):.0%}"

    stressed = evidence.released["standard_formula"].value
    amount = Number(stressed * evidence.unhedged["standard_formula"].value)
    return (
        f"A supervisor may allow none of the relief from {subject} (Article 210). It releases {amount.about} under "
        f"the standard stress, which is {stressed:.0%} of the longevity SCR. But once chance in the "
        f"members' deaths and the book's other risks are counted, it {moves('one_year')} and {moves('run_off')}."
    )


def _netting(sheet: SheetPart) -> list[str]:
    if (other := sheet.other_netting) is None:
        return []
    netted, ratio = sheet.assumptions.mortality_netting, share(other.solvency_ratio)
    rule = (
        "were charged in full when people die sooner, as in the standard formula"
        if netted
        else "when people die sooner were set against the annuities' gain"
    )
    return [
        f"If an index hedge's loss {rule}, the SCR would be "
        f"{rough(other.scr).about} instead of {rough(sheet.after.scr).about}, and the solvency ratio "
        f"{'undefined' if ratio.value is None else ratio.about}."
    ]


def _verdict(verdict: RecognitionPart) -> str:
    if not verdict.recognised:
        return "No"
    words = "Yes" if verdict.share == 1 else f"For {verdict.share:.0%}"
    return f"{words}, but flagged" if verdict.basis_risk.flagged else words


def evidence(results: RunOutput) -> list[Table]:
    """Return each hedge's verdict, its relief by each method and its tracking in the tail."""
    verdicts, together = _verdicts(results), results.basis_risk
    if not verdicts or together is None:
        return []

    def figures(each: EvidencePart) -> list[Cell]:
        correlation = Number(each.tail_correlation.value, each.tail_correlation.standard_error, "plain", 2)
        return [*(_percent(each.released[key]) for key in METHODS), _percent(each.tail_offset), correlation]

    rows: list[list[Cell]] = [
        [name, _verdict(each), *figures(each.basis_risk)] for name, each in verdicts.items()
    ]
    if len(rows) > 1:
        rows.append(["All together", "Flagged" if together.flagged else "", *figures(together)])
    header = [
        "Hedge",
        "Counts",
        "Standard stress",
        "One-year VaR",
        "Run-off VaR",
        "Tail offset",
        "Tail correlation",
    ]
    fitted = (
        "and mis-estimation risk"
        if together.misestimation_risk
        else "but no mis-estimation risk, as the book has no fitted basis"
    )
    note = (
        f"The VaRs hold sampling risk, any population basis risk that the study states, {fitted}. "
        "The tail is the book's "
        "worst 5% in run-off, and the offset is the part of its loss there that the hedge makes good. A hedge is "
        f"flagged if a VaR falls short of the standard stress by more than {together.threshold:.0%} of that relief. "
        "An indemnity swap never is. No legal text gives a number, so neither a flag nor its absence decides."
    )
    return [
        Table(
            "Whether each hedge counts, and the share of the longevity SCR that it releases",
            header,
            rows,
            note,
        )
    ]


def reasons(results: RunOutput) -> Table:
    """Return the reasons behind each verdict."""
    rows: list[list[Cell]] = [
        ["" if at else f"{name}: {_verdict(verdict).lower()}", reason]
        for name, verdict in _verdicts(results).items()
        for at, reason in enumerate(verdict.reasons)
    ]
    note = "Articles are those of Regulation 2015/35. Whether the contract is enforceable is not tested."
    return Table("The reasons", ["Hedge", "Test"], rows, note)
