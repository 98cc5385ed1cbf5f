"""What `longevity roll` and `longevity project` give."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any, Self

from pydantic import Field

from longevity.over_time.accounts import Accounts
from longevity.over_time.change import LINES, AnalysisOfChange
from longevity.over_time.projection import Deal, Projection
from longevity.study.results.outputs import Output, Readable
from longevity.study.results.part import Part, Settings


class Step(Part):
    """One cause of a change."""

    name: str = Field(description="The step's name.")
    amount: float = Field(description="What the step adds to the line; a fall is negative.")


class LineChange(Part):
    """One line of the hedged balance sheet, from one study to the other."""

    opening: float = Field(description="The line as `run` gives it for the old study.")
    steps: list[Step] = Field(
        description="The steps in order; with the last, `unexplained`, they add up to the change."
    )
    closing: float = Field(description="The line as `run` gives it for the new study.")


class OffsetPart(Part):
    """The hedges' realised effectiveness in one longevity step, or in their `total`."""

    name: str = Field(description="The step's name.")
    loss: float = Field(description="What the step cost in pensions, without expenses; a gain is negative.")
    hedge_gain: float = Field(
        description="What the hedges gained in the step, in value or in cash; a loss is negative."
    )
    effectiveness: float | None = Field(
        description="The hedges' gain over the loss in pensions; null if there is no loss."
    )


class DeathsPart(Part):
    """Deaths among the members between the two dates."""

    lives: float = Field(description="The number of members who died.")
    pensions: float = Field(
        description="The dead members' own yearly pensions, as they were on the opening date."
    )


class ChangePart(Part):
    """An analysis of change."""

    assets: LineChange = Field(description="The change in the investments.")
    hedge_value: LineChange = Field(
        description="The change in the hedges' value, net of coupons, fees and expected default."
    )
    best_estimate: LineChange = Field(
        description="The change in the best estimate, with expenses and before hedges."
    )
    risk_margin: LineChange = Field(description="The change in the risk margin, as it is booked.")
    own_funds: LineChange = Field(
        description="The change in own funds; all of that in deferred tax is in the step `assets`."
    )
    scr: LineChange = Field(description="The change in the SCR of all modules.")
    effectiveness: list[OffsetPart] = Field(
        description="How much of each longevity step the hedges took away."
    )
    actual_deaths: DeathsPart = Field(
        description="The actual deaths: the members who are no longer in the file."
    )
    expected_deaths: DeathsPart = Field(description="The deaths that the old study's basis expected.")
    redating: float = Field(
        description="The part of the best estimate's step `interest` that is due to new payment dates."
    )
    step_paths: int = Field(description="The number of common paths on which the steps were measured.")

    @classmethod
    def of(cls, change: AnalysisOfChange) -> ChangePart:
        """Return the library's result as a part."""
        lines = {
            line: LineChange(
                opening=change.opening[line],
                steps=[Step(name=name, amount=step[line]) for name, step in change.steps.items()],
                closing=change.closing[line],
            )
            for line in LINES
        }
        return ChangePart(
            **lines,
            effectiveness=[OffsetPart(name=name, **asdict(each)) for name, each in change.offsets.items()],
            actual_deaths=DeathsPart(**asdict(change.actual_deaths)),
            expected_deaths=DeathsPart(**asdict(change.expected_deaths)),
            redating=change.redating,
            step_paths=change.paths,
        )

    @property
    def lines(self) -> dict[str, LineChange]:
        """Every line, in the order of a balance sheet."""
        return {line: getattr(self, line) for line in LINES}


class RollOutput(ChangePart, Readable):
    """What `longevity roll` gives."""

    format: str = Field(description="The file's format, which is always `longevity-roll`.")
    version: int = Field(description="The version of the file's format.")
    warnings: list[str] = Field(description="The warnings of both studies, and of the analysis itself.")
    old: Output = Field(description="The old study's date, members and manifest.")
    new: Output = Field(description="The new study's date, members and manifest.")


class AccountsPart(Part):
    """A balance sheet through time; each list starts at year 0, and is in the money of each year."""

    assets: list[float] = Field(description="The investments, from which nothing is paid to the owner.")
    hedge_value: list[float] = Field(
        description="The hedges' value, net of coupons, fees and expected default."
    )
    best_estimate: list[float] = Field(description="The best estimate, with expenses and before hedges.")
    risk_margin: list[float] = Field(description="The risk margin, as it is booked.")
    deferred_tax: list[float] = Field(description="The net deferred tax liability; a net asset is negative.")
    own_funds: list[float] = Field(description="Own funds, whether eligible or not.")
    eligible_own_funds: list[float] = Field(description="The own funds that may cover the SCR.")
    scr: list[float] = Field(description="The SCR of all modules.")
    solvency_ratio: list[float | None] = Field(
        description="Eligible own funds over the SCR, as a decimal; null if there is no SCR."
    )
    capital_generation: dict[str, list[float]] = Field(
        description="Each year's change in eligible own funds less SCR, by source."
    )

    @classmethod
    def of(cls, accounts: Accounts) -> Self:
        """Return the library's accounts as a part."""
        return cls(
            **{line: values.tolist() for line, values in accounts.lines.items()},
            solvency_ratio=accounts.solvency_ratio,
            capital_generation={source: values.tolist() for source, values in accounts.generation.items()},
        )


class CliffPart(Part):
    """A hedge's maturity."""

    hedge: str = Field(description="The name of the hedge that matures.")
    year: int = Field(description="The projection year of the hedge's last payment.")
    relief_lost: float = Field(
        description="What the hedge still took off the SCR a year before its last payment."
    )


class DealPart(Part):
    """What the hedges do on one path; each list starts at year 0."""

    coupons: list[float] = Field(description="The coupons and fees that are paid in each year.")
    receipts: list[float] = Field(
        description="What the hedges pay in each year, with anything recovered from a failed seller."
    )
    drag: list[float] = Field(description="The return that the money spent on the hedges no longer earns.")
    margin_not_released: list[float] = Field(
        description="How much less risk margin is released in each year than without the hedges."
    )
    scr_relief: list[float] = Field(description="The SCR without the hedges, less the SCR with them.")
    distributable: list[float] = Field(
        description="How much more the owner can take out in each year than without the hedges."
    )
    cliffs: list[CliffPart] = Field(
        description="The hedges that mature within the projection, and the relief that ends with each."
    )
    net_present_value: float = Field(description="The sum of `distributable`, discounted at the hurdle rate.")

    @classmethod
    def of(cls, deal: Deal) -> Self:
        """Return the library's deal as a part."""
        plain: dict[str, Any] = {
            name: each.tolist() if hasattr(each, "tolist") else each for name, each in asdict(deal).items()
        }
        return cls.model_validate(plain | {"cliffs": list(plain["cliffs"])})


class PathPart(Part):
    """One path of a projection."""

    before: AccountsPart = Field(description="The balance sheet in each year, without the hedges.")
    after: AccountsPart = Field(description="The balance sheet in each year, with the hedges.")
    deal: DealPart | None = Field(
        description="What the hedges cost and bring in each year; null if there are none."
    )
    sheet_years: list[int] = Field(
        description="The years with a full balance sheet; the others are interpolated."
    )


class ProjectionPart(Part):
    """A projection in run-off."""

    years: list[int] = Field(description="The projection years, from 0 at the valuation date.")
    dates: list[str] = Field(description="The date on which each projection year ends, as YYYY-MM-DD.")
    regimes: list[str] = Field(description="The name of the rules in force on each date.")
    paths: dict[str, PathPart] = Field(
        description="The projection on the path `best_estimate`, and then on each named path."
    )
    settings: Settings = Field(description="The keys of `[projection]`, with the defaults filled in.")

    @classmethod
    def of(cls, projection: Projection) -> ProjectionPart:
        """Return the library's result as a part."""
        paths = {
            name: PathPart(
                before=AccountsPart.of(path.before),
                after=AccountsPart.of(path.after),
                deal=DealPart.of(path.deal) if path.deal else None,
                sheet_years=list(path.sheet_years),
            )
            for name, path in projection.paths.items()
        }
        return ProjectionPart(
            years=list(range(len(projection.dates))),
            dates=[date.isoformat() for date in projection.dates],
            regimes=list(projection.regimes),
            paths=paths,
            settings=asdict(projection.settings),
        )


class ProjectOutput(ProjectionPart, Readable):
    """What `longevity project` gives."""

    format: str = Field(description="The file's format, which is always `longevity-projection`.")
    version: int = Field(description="The version of the file's format.")
    named_paths: dict[str, Settings] = Field(
        description="Each named path's keys, as far as they play a part."
    )
    warnings: list[str] = Field(description="Every warning of the run.")
    study: Output = Field(description="The study's date, members and manifest.")
