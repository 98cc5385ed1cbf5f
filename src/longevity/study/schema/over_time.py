"""The study file's tables for a projection and for IFRS 17."""

from __future__ import annotations

from pydantic import Field

from longevity.over_time.ifrs17 import DEFAULT_CONFIDENCE, DEFAULT_COST_OF_CAPITAL
from longevity.over_time.paths import NamedPath
from longevity.over_time.projection import ProjectionSettings
from longevity.study.schema.section import Section

MAX_NAMED_PATHS = 20


class PathSection(Section):
    """A named future for the ORSA. Its keys combine, and its years are calendar years."""

    name: str
    """Its name in the output."""
    year: int | None = None
    """The year in which it leaves the best estimate. Default: the first."""
    fall: float = NamedPath.fall
    """The share by which every q is lower from that year on."""
    trend: float = NamedPath.trend
    """The multiple of the drift from that year on."""
    pandemic: float = NamedPath.pandemic
    """The share by which every q is higher in that year alone."""
    basis: str | None = None
    """The name of one of `[[alternatives]]`, whose rates come true from that year on."""
    basis_year: int | None = None
    """The year at whose end the liabilities' basis takes the path's rates over. Default: `year`."""
    rates: float = NamedPath.rates
    """The move in every market zero rate at the end of `year`."""
    default_year: int | None = None
    """The year at whose end the hedges' sellers fail."""
    defaulting: list[str] = Field(default_factory=list)
    """The hedges whose sellers fail. Default: all."""
    recovery: float = NamedPath.recovery
    """The share that they pay of what they owe beyond their collateral."""


class ProjectionSection(Section):
    """How `longevity project` runs the balance sheet forward."""

    years: int = ProjectionSettings.years
    """The number of years to project; `--years` overrides it."""
    spread: float = ProjectionSettings.spread
    """What the assets earn above the forward rates, net of defaults and costs."""
    hurdle_rate: float = ProjectionSettings.hurdle_rate
    """The owner's required yearly return, for the deal's net present value."""
    target_ratio: float = ProjectionSettings.target_ratio
    """The multiple of the SCR that the owner keeps in the business."""
    rules_change: bool = ProjectionSettings.rules_change
    """Let `eu-2016` give way to `eu-2027` on 30 January 2027."""
    run_off_inputs: bool = ProjectionSettings.run_off_inputs
    """Let `other_modules` shrink with the best estimate, and earned premiums stop."""
    dates: int = ProjectionSettings.dates
    """About how many years get a full balance sheet, besides those around each event. 130 gives every year one."""
    simulation_paths: int = ProjectionSettings.simulation_paths
    """The most simulated paths behind each later year's full balance sheet."""
    paths: list[PathSection] = Field(default_factory=list, max_length=MAX_NAMED_PATHS)
    """The named paths beside the best estimate, each under `[[projection.paths]]`."""


class Ifrs17Section(Section):
    """Adds the IFRS 17 risk adjustment for longevity to `longevity run`, by both methods."""

    confidence: float = DEFAULT_CONFIDENCE
    """The confidence level, over the whole run-off."""
    cost_of_capital: float = DEFAULT_COST_OF_CAPITAL
    """The yearly rate on each later longevity SCR."""
