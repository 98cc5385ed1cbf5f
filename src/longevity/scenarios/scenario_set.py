"""A scenario set: the recipe for its factor paths, which are made block by block when they are needed."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray
from longevity.errors import InputError, require_choice, warn
from longevity.models.model import MAX_PROJECTION_YEARS, MortalityModel
from longevity.results import Result
from longevity.scenarios.block import Block, Drift
from longevity.scenarios.estimates import Sample
from longevity.scenarios.execution import Runner
from longevity.scenarios.kernel import Cohorts, Pairs, weighted_survival
from longevity.scenarios.recent import FIRST_BLOCKS
from longevity.scenarios.sampling import (
    SOBOL_YEARS,
    Sampler,
    Tail,
    by_calendar_year,
    main_directions,
    split_years,
)
from longevity.scenarios.timeline import Timeline
from longevity.tables.closure import FINAL_AGE

BLOCK_PATHS = 1024
BOOTSTRAP_BLOCK_PATHS = 64
MIN_PATHS = 4
MAX_PATHS = 20_000_000
MAX_CUBE_CELLS = 1_000_000_000
_QUIET_YEARS_WITHOUT_WARNING = 5
_FEWEST_SOBOL_GROUPS = 8
_SHOCKS, _NOISE, _BRIDGE, _RATING = 0, 2, 3, 4
"""A block's streams of random numbers; the sampler keeps stream 1 for itself."""

Reader = Callable[[Block], FloatArray]
"""Turns a block into rows x paths."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenarios(Result):
    """Seeded paths of a model's factors; make one with `model.simulate`.

    `model` has been moved to the valuation date, and `origin` is the model as it was given. The last
    four fields make views for pricing and capital: no shocks for `start` years, Sobol points on the
    `focus_years` after that, a `shift` of every year's shocks, and extra paths in a `tail`.

    `timeline` holds the projection's years. `paths`, `seed`, `parameter_risk`, `sampling_risk`,
    `misestimation_risk`, `antithetic` and `sobol` are as they were given to `model.simulate`, and the `runner`
    shares out the work.
    """

    model: MortalityModel
    origin: MortalityModel = field(repr=False)
    timeline: Timeline
    paths: int
    seed: int
    parameter_risk: bool = False
    sampling_risk: bool = False
    misestimation_risk: bool = False
    antithetic: bool = False
    sobol: bool = False
    runner: Runner = field(default_factory=Runner, repr=False)
    start: int = field(default=0, repr=False)
    focus_years: int = field(default=SOBOL_YEARS, repr=False)
    shift: FloatArray | None = field(default=None, repr=False)
    tail: Tail | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.paths, int | np.integer) or not MIN_PATHS <= self.paths <= MAX_PATHS:
            raise InputError(
                f"paths is {self.paths!r}. Give a whole number from {MIN_PATHS} to {MAX_PATHS:,}."
            )
        if not isinstance(self.seed, int | np.integer) or self.seed < 0:
            raise InputError(f"seed is {self.seed!r}. Give a whole number from 0 up.")

    def __getstate__(self) -> dict[str, Any]:
        """Travel to a worker as a recipe, without anything that has a value for each path."""
        return {name: value for name, value in vars(self).items() if name != "sample"}

    @property
    def valuation_date(self) -> date:
        """The date at which the paths start."""
        return self.timeline.valuation_date

    @property
    def bootstrapped(self) -> bool:
        """Whether each block takes its parameters from a bootstrap sample."""
        return self.parameter_risk and bool(self.model.bootstrap)

    @cached_property
    def sampler(self) -> Sampler:
        """The source of the blocks' random numbers."""
        years, drift = min(self.focus_years, SOBOL_YEARS), self.parameter_risk and not self.bootstrapped
        return Sampler(
            seed=self.seed,
            size=BOOTSTRAP_BLOCK_PATHS if self.bootstrapped else BLOCK_PATHS,
            antithetic=self.antithetic,
            directions=main_directions(self.model, years, drift) if self.sobol else None,
            tail=self.tail,
        )

    @property
    def blocks(self) -> range:
        """The indices of the blocks."""
        return range(-(-self.paths // self.sampler.size))

    def prepare(self) -> None:
        """Load what sampling and the kernel need, so that a timing that starts afterwards holds no start-up."""
        nobody = Cohorts(0, self.model.surfaces[0].youngest_age, np.zeros((FINAL_AGE, 1, 1)), None)
        weighted_survival(self.block(0), [nobody], Pairs(np.zeros(1, int), np.zeros(1, int), nobody.weights))

    def limited(self, paths: int) -> Scenarios:
        """Return at most the first `paths` paths."""
        return replace(self, paths=min(paths, self.paths))

    def without_book_risks(self) -> Scenarios:
        """Return the same paths without sampling and mis-estimation risk, which move no mean."""
        return replace(self, sampling_risk=False, misestimation_risk=False)

    def under(self, model: MortalityModel) -> Scenarios:
        """Return the same random numbers under `model`, a stressed copy of their own."""
        stressed = replace(self, model=model)
        vars(stressed)["sampler"] = self.sampler
        return stressed

    def afresh(self, start: int, focus_years: int = SOBOL_YEARS) -> Scenarios:
        """Return paths that leave the best estimate after `start` years.

        Sobol points go to the `focus_years` after that. A bootstrap sample differs from the first year on and
        for good, so its drift's error stands in for it.
        """
        model = replace(self.model, bootstrap=()) if self.model.bootstrap else self.model
        return replace(self, model=model, start=start, focus_years=focus_years)

    def independent(self, label: int) -> Scenarios:
        """Return the same model on other random numbers, which differ for each `label`."""
        return replace(self, seed=int(np.random.SeedSequence([self.seed, label]).generate_state(1)[0]))

    def block_of(self, normals: FloatArray) -> Block:
        """Return the block with given `normals`: the drift's error, then each year's shocks, then zeros."""
        paths = normals.shape[1]

        def draw(rows: int) -> FloatArray:
            return np.vstack([normals, np.zeros((max(rows - len(normals), 0), paths))])

        return self._block(
            self.model, paths, lambda stream, rows: np.zeros((rows, paths)) if stream else draw(rows)
        )

    def central(self) -> Block:
        """Return the best-estimate path, with every shock zero, as a block of one path."""
        block = replace(self, shift=None).block_of(np.zeros((0, 1)))
        block.is_central = True
        return block

    def block(self, index: int) -> Block:
        """Return the block of paths with an `index`, from 0."""
        sampler = self.sampler
        paths = min(sampler.size, self.paths - index * sampler.size)
        drawn: dict[int, FloatArray] = {}

        def draw(stream: int, rows: int) -> FloatArray:
            if stream not in drawn or len(drawn[stream]) < rows:
                normals = sampler.plain(index, stream, rows) if stream else sampler.shocks(index, rows)
                drawn[stream] = normals[:, :paths]
            return drawn[stream]

        samples = self.model.bootstrap if self.bootstrapped else (self.model,)
        block = self._block(samples[index % len(samples)], paths, draw)
        if index < FIRST_BLOCKS:
            block.recipe = (self._recipe, block.model.dynamics.key, index, paths)
        return block

    @property
    def _recipe(self) -> Hashable:
        """All else that `_block` makes the factors from, by value."""
        shift = None if self.shift is None else self.shift.tobytes()
        risk = (self.parameter_risk, self.bootstrapped)
        return self.sampler.key, self.model.dynamics.key, self.timeline.elapsed, self.start, shift, risk

    def _block(self, model: MortalityModel, paths: int, draw: Callable[[int, int], FloatArray]) -> Block:
        """Return a block on `draw(stream, rows)`, which gives at least that many rows of normals."""
        dynamics = model.dynamics
        width, elapsed = dynamics.shocks, 0.0 if self.start else self.timeline.elapsed

        def whole(years: int) -> FloatArray:
            rows = (years + 1) * width
            normals = draw(_SHOCKS, rows)[width:rows].reshape(years, width, paths)
            return normals if self.shift is None else normals + self.shift[:, None]

        def parts(years: int) -> tuple[FloatArray, FloatArray]:
            bridge = draw(_BRIDGE, years * width)[: years * width].reshape(years, width, paths)
            return split_years(whole(years), bridge, elapsed)

        def shocks(years: int) -> FloatArray:
            if elapsed:
                return by_calendar_year(*parts(years))
            normals = whole(max(years - self.start, 0))
            quiet = np.zeros((years - len(normals), width, paths))
            return np.concatenate([quiet, normals]) if self.start else normals

        drifts: tuple[Drift, ...] = ()
        if self.parameter_risk and not self.bootstrapped:
            error = dynamics.drift_loading @ draw(_SHOCKS, width)[:width] / np.sqrt(dynamics.observations)
            drifts = (Drift(error, self.start + elapsed),)
        hidden = (dynamics.intercept - self.model.dynamics.intercept) * dynamics.drift_loading.any(axis=1)
        return Block(
            model=model,
            timeline=self.timeline,
            paths=paths,
            shocks=shocks,
            noise=lambda rows: draw(_NOISE, rows)[:rows],
            rating_errors=lambda rows: draw(_RATING, rows)[:rows],
            start=self.start,
            drifts=drifts,
            opening=lambda year: parts(year)[1][-1],
            hidden_drift=hidden[:, None] if hidden.any() else None,
        )

    def collect(self, reader: Reader, label: str, *, light: bool = False) -> FloatArray:
        """Return what `reader` makes of every block, joined along the last axis, the paths.

        `label` names the work in a progress bar. A `light` reader, which values no book, takes less time on a few
        blocks than sending them out would, so those stay on this machine's threads.
        """
        runner = (
            replace(self.runner, executor=None) if light and len(self.blocks) <= FIRST_BLOCKS else self.runner
        )
        return np.concatenate(runner.map(partial(_read, self, reader), self.blocks, label), axis=-1)

    @cached_property
    def sample(self) -> Sample:
        """The paths' weights and independent groups, for statistics of what `collect` returns."""
        size, position = self.sampler.size, np.arange(self.paths)
        weights = np.concatenate([self.sampler.ratios(index) for index in self.blocks])[: self.paths]
        if self.bootstrapped and len(self.blocks) > 1:
            groups = position // size % len(self.model.bootstrap)
        elif self.sobol and self.paths >= _FEWEST_SOBOL_GROUPS * size:
            groups = position // size
        else:
            groups = position // (1 + self.antithetic)
        return Sample(weights / weights.sum(), groups)

    def factors(self, years: int) -> FloatArray:
        """Return the factors in the next `years` years, as years x factors x paths.

        They are in the order of `model.dynamics.names`.
        """
        self._projection_years((self.timeline.first_year, self.timeline.first_year + years - 1))
        return self.collect(partial(_factors, years), "Factors", light=True)

    def rates(
        self,
        sex: str | None = None,
        *,
        ages: tuple[int, int],
        years: tuple[int, int],
        population: str | None = None,
    ) -> FloatArray:
        r"""Return $\mu$ over inclusive ranges of `ages` and calendar `years`, as ages x years x paths.

        It is for one `sex` of one `population`, which is by default the model's first.
        """
        span, rows = self._projection_years(years), np.arange(ages[0], ages[1] + 1)
        final_age = self.model.surfaces[self.model.locate(sex, population)].final_age
        if not ages[0] <= ages[1] < final_age:
            raise InputError(f"Give a rising range of ages below {final_age}, which nobody survives.")
        if len(span) * len(rows) * self.paths > MAX_CUBE_CELLS:
            raise InputError(
                f"The cube would pass {MAX_CUBE_CELLS:,} cells. Ask for fewer ages, years or paths."
            )
        cube, size = np.empty((len(span), len(rows), self.paths)), self.sampler.size

        def fill(index: int) -> None:
            part = cube[:, :, index * size : (index + 1) * size]
            self.block(index).rates(sex, rows, span, population, out=part)

        replace(self.runner, executor=None).map(fill, self.blocks, "Rates")
        return cube.transpose(1, 0, 2)

    def rates_frame(
        self,
        sex: str | None = None,
        *,
        ages: tuple[int, int],
        years: tuple[int, int],
        population: str | None = None,
    ) -> pd.DataFrame:
        """Return the cube of `rates` with its labels: a row for each age and year, and a column for each path.

        `sex`, `ages`, `years` and `population` are those of `rates`.
        """
        cube = self.rates(sex, ages=ages, years=years, population=population)
        labels = [range(first, last + 1) for first, last in (ages, years)]
        rows = pd.MultiIndex.from_product(labels, names=["age", "year"])
        return pd.DataFrame(
            cube.reshape(len(rows), -1), rows, pd.RangeIndex(self.paths, name="path"), copy=False
        )

    def life_expectancy(
        self,
        sex: str | None,
        age: int,
        years: ArrayLike,
        kind: Literal["period", "cohort"] = "period",
        *,
        population: str | None = None,
    ) -> FloatArray:
        """Return the life expectancy at `age` in each of the calendar `years`, as years x paths.

        It is for one `sex` of one `population`, which is by default the model's first. `kind` is "period" or
        "cohort".
        """
        require_choice("kind of life expectancy", kind, ("period", "cohort"))
        wanted = np.atleast_1d(years)
        self._projection_years((int(wanted.min()), int(wanted.max())))
        steps = (wanted - self.timeline.first_year).tolist()
        reader = partial(_life_expectancy, sex, population, age, steps, kind == "cohort")
        return self.collect(reader, "Life expectancy", light=True)

    def _projection_years(self, years: tuple[int, int]) -> range:
        first = self.timeline.first_year
        if not first <= years[0] <= years[1] < first + MAX_PROJECTION_YEARS:
            raise InputError(
                f"The scenarios cover {first}-{first + MAX_PROJECTION_YEARS - 1}, not {years[0]}-{years[1]}. "
                "Choose years in that range."
            )
        return range(years[0] - first, years[1] - first + 1)

    def to_frame(self, years: int = 50) -> pd.DataFrame:
        """Return each factor's best estimate and its 0.5% and 99.5% quantiles, for the next `years` years."""
        low, high = np.quantile(self.limited(10_000).factors(years), [0.005, 0.995], axis=2)
        parts = {"best estimate": self.model.dynamics.central_path(years), "0.5%": low, "99.5%": high}
        index = pd.RangeIndex(self.timeline.first_year, self.timeline.first_year + years, name="year")
        names = self.model.dynamics.names
        return pd.DataFrame({(n, k): v[:, i] for i, n in enumerate(names) for k, v in parts.items()}, index)


def _read(scenarios: Scenarios, reader: Reader, index: int) -> FloatArray:
    return reader(scenarios.block(index))


def _factors(years: int, block: Block) -> FloatArray:
    return block.factors(years)[:, :-1]


def _life_expectancy(
    sex: str | None, population: str | None, age: int, years: Sequence[int], cohort: bool, block: Block
) -> FloatArray:
    left = max(FINAL_AGE - age, 1)
    block.factors(max(years) + (left if cohort else 1))
    rows = []
    for year in years:
        if cohort:
            rates = block.rates(sex, age - year, range(year, year + left), population, cohort=True)[:, 0]
        else:
            rates = block.rates(sex, age + np.arange(left), range(year, year + 1), population)[0]
        rows.append(0.5 + np.exp(-np.cumsum(rates, axis=0)).sum(axis=0))
    return np.stack(rows)


def simulate(
    model: MortalityModel,
    valuation_date: date | None,
    seed: int | np.random.Generator,
    runner: Runner | None,
    **settings: Any,
) -> Scenarios:
    """Move a model to the valuation date and return its scenario set; see `MortalityModel.simulate`."""
    if valuation_date is not None and not isinstance(valuation_date, date):
        raise InputError(f"valuation_date is {valuation_date!r}. Give a datetime.date.")
    timeline = Timeline(valuation_date or date(model.last_year + 1, 1, 1))
    quiet = timeline.first_year - 1 - model.last_year
    if not 0 <= quiet <= MAX_PROJECTION_YEARS - 2 * FINAL_AGE:
        raise InputError(
            f"Model {model.name!r} runs to the end of {model.last_year}, so it cannot value at "
            f"{timeline.valuation_date}. Use a date soon after that, or a model fitted up to the date."
        )
    if quiet > _QUIET_YEARS_WITHOUT_WARNING:
        warn(
            f"Model {model.name!r} ends in {model.last_year}. The {quiet} years to the valuation date follow "
            "its best estimate, with no uncertainty and no observed deaths. Use a more recent model."
        )
    return Scenarios(
        model=model.advanced(timeline.first_year - 1),
        origin=model,
        timeline=timeline,
        seed=int(seed.integers(2**63)) if isinstance(seed, np.random.Generator) else seed,
        runner=runner or Runner(),
        **settings,
    )
