"""The named paths of a projection: what comes true, and when the liabilities' basis takes it over."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from longevity.arrays import FloatArray
from longevity.errors import InputError
from longevity.models.model import MortalityModel
from longevity.models.surface import Adjustment
from longevity.models.variants import with_trend
from longevity.scenarios.scenario_set import Scenarios
from longevity.tables.closure import FINAL_AGE

BEST_ESTIMATE = "best_estimate"
_YEARS = 2 * FINAL_AGE + 1
_RANGES = {"fall": (-1, 0.9), "trend": (0, 10), "pandemic": (0, 10), "rates": (-0.1, 0.1), "recovery": (0, 1)}


@dataclass(frozen=True, eq=False)
class NamedPath:
    """A future for the ORSA, by `name`, which leaves the best estimate in a calendar `year`, by default the first.

    From that year on, for members and indices alike, the `basis` of another model comes true, the drift is
    `trend` times what it was, and every q is lower by the share `fall`. In that year alone, every q is higher
    by the share `pandemic`. The liabilities keep their own basis until the end of `basis_year`, by default
    `year`, and take the path's from then on.

    At the end of `year`, every market zero rate moves by `rates`. At the end of `default_year`, the sellers of
    the hedges named in `defaulting`, by default all, fail. They pay their collateral and the share `recovery`
    of the rest of what they owe. Shares and rates are decimals.

    >>> lg.NamedPath("cure", year=2030, fall=0.1, basis_year=2033).fall
    0.1
    """

    name: str
    _: KW_ONLY
    year: int | None = None
    fall: float = 0.0
    trend: float = 1.0
    pandemic: float = 0.0
    basis: MortalityModel | None = None
    basis_year: int | None = None
    rates: float = 0.0
    default_year: int | None = None
    defaulting: Sequence[str] = ()
    recovery: float = 0.5

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(
                    f"Path {self.name!r}: {name} is {getattr(self, name)}. Give a decimal from {low} to {high}."
                )
        if self.defaulting and self.default_year is None:
            raise InputError(f"Path {self.name!r} names hedges as defaulting. Give their default_year.")
        if self.basis_year is not None and not self.moves_mortality:
            raise InputError(f"Path {self.name!r} has a basis_year, but changes no death rate. Leave it out.")

    @property
    def moves_mortality(self) -> bool:
        """Whether any death rate leaves the best estimate."""
        return bool(self.fall or self.pandemic or self.trend != 1 or self.basis)

    def factors(self, scenarios: Scenarios) -> FloatArray:
        """Return the path's q over the best estimate of the `scenarios`, as surfaces x ages x years ahead."""
        model, timeline = scenarios.model, scenarios.timeline
        year = self.year or timeline.first_year
        skipped, factors = year - timeline.first_year, np.ones((len(model.surfaces), FINAL_AGE + 1, _YEARS))
        if self.basis or self.trend != 1:
            other = self.basis or model
            if other.last_year >= year:
                raise InputError(
                    f"Path {self.name!r}: model {other.name!r} runs to the end of {other.last_year}. "
                    "Give a later year."
                )
            other = with_trend(
                other.advanced(year - 1), self.trend, elapsed=0.0 if skipped else timeline.elapsed
            )
            for position, surface in enumerate(model.surfaces):
                if surface.sex in {each.sex for each in other.surfaces} or other.surfaces[0].sex == "total":
                    population = surface.population if surface.population in other.populations else None
                    wanted = other.central_q(other.locate(surface.sex, population), _YEARS - skipped)
                    own = model.central_q(position, _YEARS)[:, skipped:]
                    np.divide(wanted, own, out=factors[position, :, skipped:], where=wanted * own > 0)
        factors[:, :, skipped:] *= 1 - self.fall
        factors[:, :, skipped] *= 1 + self.pandemic
        return factors


def with_factors(model: MortalityModel, factors: FloatArray) -> MortalityModel:
    """Return the model with each surface's q multiplied by factors, as ages x years from its next one."""
    adjustments = [Adjustment(factors=each, first_year=model.last_year + 1) for each in factors]
    surfaces = tuple(
        replace(surface, adjustments=(*surface.adjustments, adjustment))
        for surface, adjustment in zip(model.surfaces, adjustments, strict=True)
    )
    return replace(
        model, surfaces=surfaces, bootstrap=tuple(with_factors(each, factors) for each in model.bootstrap)
    )
