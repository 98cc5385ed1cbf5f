"""Whether each hedge counts: the verdict of the law's tests, and the evidence on basis risk."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field

from longevity.hedging.evidence import Evidence
from longevity.solvency.balance.recognition import Recognition
from longevity.study.results.capital import EVERY_METHOD, method_key
from longevity.study.results.part import Beside, BesideByName, Columns, Part


class Tracking(Columns):
    """The hedges' gain against the book's loss in run-off, by band of the book's outcomes."""

    level: list[float] = Field(description="The probability at which each band of the book's outcomes ends.")
    loss: list[float] = Field(description="The book's mean loss in each band; a gain is negative.")
    gain: list[float] = Field(description="The hedges' mean gain in each band; a loss is negative.")
    low: list[float] = Field(description="The 5% quantile of the hedges' gain in each band.")
    high: list[float] = Field(description="The 95% quantile of the hedges' gain in each band.")


class EvidencePart(Part):
    """The evidence on basis risk, with hedges counted in full and the book's own risks switched on."""

    unhedged: Annotated[BesideByName, EVERY_METHOD] = Field(
        description="The longevity SCR without hedges, by each method."
    )
    released: Annotated[BesideByName, EVERY_METHOD] = Field(
        description="The share of the longevity SCR that the hedges release, by each method."
    )
    shortfall: float | None = Field(
        description="The share of the standard stress's relief, beyond indemnity swaps', that the weaker VaR lacks."
    )
    threshold: float = Field(
        description="The largest shortfall that is not flagged: the setting `basis_risk_threshold`."
    )
    flagged: bool = Field(description="Whether the shortfall is above the threshold.")
    tail_offset: Beside = Field(
        description="The hedges' mean gain over the book's mean loss, in the book's worst 5% of outcomes."
    )
    tail_correlation: Beside = Field(
        description="The correlation of the hedges' gain and the book's loss, in the book's worst 5% of outcomes."
    )
    without_population_basis: list[str] = Field(
        description="The names of the index hedges that follow the book's own population."
    )
    misestimation_risk: bool = Field(
        default=False, description="Whether the VaRs hold the error in the book's fitted basis."
    )
    tracking: Tracking = Field(description="The hedges' gain against the book's loss, by band of outcomes.")

    @classmethod
    def of(cls, evidence: Evidence) -> Self:
        """Return the figures of some evidence."""
        relief = {method_key(method): each for method, each in evidence.relief.items()}
        return cls(
            unhedged={key: each.unhedged for key, each in relief.items()},
            released={key: each.share for key, each in relief.items()},
            shortfall=evidence.shortfall,
            threshold=evidence.threshold,
            flagged=evidence.flagged,
            tail_offset=evidence.tail_offset,
            tail_correlation=evidence.tail_correlation,
            without_population_basis=list(evidence.without_population_basis),
            misestimation_risk=evidence.misestimation_risk,
            tracking=Tracking.of(evidence.tracking),
        )


class RecognitionPart(Part):
    """Whether a hedge counts on the balance sheet."""

    recognised: bool = Field(
        description="Whether the hedge gives any relief on the balance sheet. Basis risk does not decide this."
    )
    share: float = Field(description="The share of the hedge that gives relief, from 0 to 1.")
    reasons: list[str] = Field(
        description="The outcome of each of the law's tests, with its article; the last is on basis risk."
    )
    against: list[str] = Field(description="The reasons that take relief away.")
    basis_risk: EvidencePart = Field(description="The evidence on basis risk, for this hedge alone.")

    @classmethod
    def of(cls, verdict: Recognition, evidence: Evidence) -> Self:
        """Return a verdict, with the evidence as its last reason."""
        return cls(
            recognised=verdict.recognised,
            share=verdict.share,
            reasons=[*verdict.reasons, _judgement(evidence)],
            against=list(verdict.against),
            basis_risk=EvidencePart.of(evidence),
        )


def _judgement(evidence: Evidence) -> str:
    text = (
        "Material basis risk would forfeit all relief, and that is for the supervisor to judge (Article 210)."
    )
    if evidence.indemnified:
        text += " An indemnity swap pays the pensions that it covers, so it has none on those."
    elif evidence.shortfall is None:
        text += " There is no relief under both the standard stress and a VaR to compare."
    elif evidence.shortfall <= 0:
        text += " Both VaRs bear out its relief under the standard stress."
    else:
        text += (
            f" The weaker VaR falls {evidence.shortfall:.0%} short of its relief under the standard stress, which is "
            f"{'beyond' if evidence.flagged else 'within'} the threshold of {evidence.threshold:.0%}."
        )
    if evidence.without_population_basis:
        text += " No population basis risk is stated for it."
    return text
