"""A study with its inputs read and its hedges sized and priced: what every command starts from."""

from __future__ import annotations

import datetime as dt
import os
import platform
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from longevity.calls import checked
from longevity.curves import Curve, flat_curve, with_matching_adjustment
from longevity.errors import InputError, collect_warnings, require_choice, warn
from longevity.hedging.sizing import Sizing, size_hedges
from longevity.io.cash_flows import read_cash_flows
from longevity.io.curves.reading import read_curve
from longevity.io.members import read_portfolio
from longevity.io.models.basis import read_basis
from longevity.liabilities.fitted_basis import rate_members, warn_of_other_reference
from longevity.liabilities.portfolio import MEMBER_SEXES, Portfolio
from longevity.liabilities.valuation import best_estimate
from longevity.models.model import MortalityModel
from longevity.pricing.pricer import Price, calibrate_deal, price_deal
from longevity.pricing.principle import Deal
from longevity.scenarios.acceleration import compiled
from longevity.scenarios.execution import Runner
from longevity.scenarios.scenario_set import Scenarios
from longevity.solvency.balance.assets import Assets
from longevity.solvency.balance.sheet import BalanceSheet, RegimeComparison, balance_sheet
from longevity.solvency.hedge import Hedge, as_hedges
from longevity.solvency.longevity.capital import LongevityCapital, longevity_capital
from longevity.solvency.longevity.risk import CapitalSettings
from longevity.solvency.regimes import Regime, default_regime, get_regime
from longevity.solvency.settings import BalanceSettings
from longevity.study.hedges import build_hedge, check_terms, covered_columns, resolved
from longevity.study.inflation import build_inflation, check_inflation
from longevity.study.memory import require_room
from longevity.study.mortality import build_model
from longevity.study.plausibility import check_assets, check_notional, check_rates
from longevity.study.schema.hedges import HedgeSection, IndexSection
from longevity.study.schema.parsing import Place, parse_study
from longevity.study.schema.section import FileSection
from longevity.study.schema.study_file import CurveSection, MortalitySection, StudyFile
from longevity.study.sources import Sources
from longevity.tables.lives.basis import MemberBasis

_LIBRARIES = ("longevity", "numpy", "scipy", "pandas", "QuantLib", "statsmodels")


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A study file; each input is read, and each step is done, when it is first needed.

    `read_study` makes one. `settings` holds the file's keys, `sources` finds and hashes the files that it
    names, the `runner` shares out the work, and `warnings` collects the caveats. With `resample` off, a model
    is fitted without its bootstrap. `candidate` is the position of the candidate deal that is being tried, if
    any.
    """

    settings: StudyFile
    sources: Sources
    runner: Runner = field(default_factory=Runner)
    warnings: list[str] = field(default_factory=list)
    """Those of the jobs done so far; a step that is not repeated would not warn again."""
    resample: bool = True
    """Whether a model's bootstrap is drawn; checking the inputs does not need it."""
    candidate: int | None = None
    """Which of the file's candidates the last hedge is, in a study that tries one."""

    @property
    def name(self) -> str:
        """The study's title."""
        return self.settings.name or self.sources.study.stem

    @cached_property
    def curve(self) -> Curve:
        """The discount curve."""
        section = self.settings.curve
        given = section.pick(
            *(key for key in CurveSection.model_fields if key not in FileSection.model_fields)
        )
        spread = given.pop("matching_adjustment", 0.0)
        with self.sources.reading("[curve]"):
            if section.flat is not None and not set(given) - {"flat", "date"}:
                return with_matching_adjustment(flat_curve(section.flat, section.date), spread)
            if section.flat is not None or section.file is None:
                raise InputError("Give either flat alone, or a file with its settings.")
            file, date = self.sources.file(given.pop("file")), self.settings.valuation_date
            # The date chooses the default extrapolation, and says whether the default UFR is that year's.
            curve = read_curve(file, fallback_date=date, **given, **section.reading)
            return with_matching_adjustment(curve, spread)

    @cached_property
    def member_basis(self) -> MemberBasis | None:
        """The basis that was fitted to the book's own records, if the study has one."""
        name = self.settings.portfolio and self.settings.portfolio.basis
        with self.sources.reading("[portfolio]"):
            return read_basis(self.sources.file(name)) if name else None

    @cached_property
    def portfolio(self) -> Portfolio:
        """The members."""
        section, inflation = self.settings.portfolio, build_inflation(self.settings.inflation, self.sources)
        with self.sources.reading("[portfolio]"):
            if section is None:
                raise InputError('The table is missing. Add it, with file = "members.csv".')
            experience: Any = section.experience
            if isinstance(experience, str):
                experience = self.sources.file(experience)
            terms = section.pick("frequency", "timing", "population") | section.reading
            terms |= section.pick("partner", "partner_frequency", "partner_age_gap") | {
                "inflation": inflation
            }
            keep = [*covered_columns([*self.settings.hedges, *self.settings.candidates])]
            keep += self.member_basis.columns if self.member_basis else []
            book = read_portfolio(self.sources.file(section.file), experience=experience, keep=keep, **terms)
            book = rate_members(book, self.member_basis) if self.member_basis else book
        check_inflation(self.settings.inflation, book)
        return book

    @cached_property
    def sexes(self) -> list[str]:
        """The sexes of the members, their partners, the hedges' cohorts and the lives by age."""
        found = set(self.portfolio.sexes) if self.settings.portfolio else set()
        found |= {self.settings.by_age.sex} if self.settings.by_age else set()
        for hedge in (*self.settings.hedges, *self.settings.candidates):
            if isinstance(hedge, IndexSection):
                found |= {hedge.sex or "", *(part.sex for part in hedge.basket or ())}
        return [sex for sex in MEMBER_SEXES if sex in found]

    @property
    def _stated_date(self) -> dt.date | None:
        return self.settings.valuation_date or self.curve.date

    def build_model(
        self, section: MortalitySection, table: str, place: Place | None = None
    ) -> MortalityModel:
        """Return the model of a `section`, which is `[mortality]` or another table with its keys.

        Messages call it `table`, and find its line by `place`, the path of keys that leads to it.
        """
        date, sexes, simulation = self._stated_date, self.sexes, self.settings.simulation
        population = self.portfolio.population if self.settings.portfolio else None
        if section.bootstrap and not simulation.parameter_risk:
            warn(f"{table} has a bootstrap, which counts only with parameter_risk = true under [simulation].")
        section = section if self.resample else section.model_copy(update={"bootstrap": None})
        with self.sources.reading(table, place):
            model = build_model(section, self.sources, date, sexes, population, simulation.seed, self.runner)
        with self.sources.reading("[portfolio]"):
            require_choice(f"population of {table}:", population or model.populations[0], model.populations)
        return model

    def simulate(self, model: MortalityModel, date: dt.date | None) -> Scenarios:
        """Return a `model`'s scenarios from the valuation `date`, with the study's settings."""
        options = self.settings.simulation.model_dump(exclude={"analysis_paths"})
        with self.sources.reading("valuation_date"):
            scenarios = model.simulate(valuation_date=date, runner=self.runner, **options)
        if basis := self.member_basis:
            warn_of_other_reference(basis, model, self.portfolio.population, scenarios.timeline.first_year)
        return scenarios

    @cached_property
    def scenarios(self) -> Scenarios:
        """The scenarios."""
        return self.simulate(self.build_model(self.settings.mortality, "[mortality]"), self._stated_date)

    @cached_property
    def analysis_scenarios(self) -> Scenarios:
        """The first paths of the scenarios, for work that repeats a valuation many times."""
        return self.scenarios.limited(self.settings.simulation.analysis_paths)

    @cached_property
    def regime(self) -> Regime:
        """The solvency rules."""
        section = self.settings.solvency
        regime = (
            get_regime(section.regime) if section.regime else default_regime(self.scenarios.valuation_date)
        )
        with self.sources.reading("[solvency]"):
            return replace(regime, **section.pick("cost_of_capital"))

    @cached_property
    def capital_settings(self) -> CapitalSettings:
        """How the longevity SCR is measured."""
        with self.sources.reading("[solvency]"):
            return CapitalSettings(**self.settings.solvency.model_dump(exclude={"regime", "cost_of_capital"}))

    @cached_property
    def hedge_sections(self) -> dict[str, HedgeSection]:
        """Each hedge's table, by the hedge's name."""
        return dict(zip((hedge.name for hedge in self._stated_hedges), self.settings.hedges, strict=True))

    @cached_property
    def _stated_hedges(self) -> tuple[Hedge, ...]:
        """The hedges as written, each tried on the best estimate so that a fault shows early and by name."""
        hedges, scenarios, years = [], self.scenarios, 0
        for index, section in enumerate(self.settings.hedges):
            name = section.label(index)
            with self._reading_hedge(name, index):
                hedges.append(build_hedge(section, name, self.sources, self.sexes))
                deal = self.deal(hedges[-1], scenarios)
                deal.instrument.payments(scenarios.central(), deal.basis)
            years = max(years, len(deal.discount))
            if self.settings.portfolio and section.notional != "optimal":
                stated = "notional" in section.model_fields_set
                check_notional(hedges[-1], self.portfolio, self._best_estimate, stated=stated)
        with self.sources.reading("[simulation]"):
            require_room(scenarios.paths, years)
        with self.sources.reading("[[hedges]]"):
            return as_hedges(hedges)

    @property
    def _best_estimate(self) -> float:
        return best_estimate(self.portfolio, self.scenarios, self.curve).value

    def _reading_hedge(self, name: str, index: int) -> AbstractContextManager[None]:
        if self.candidate is not None and index == len(self.settings.hedges) - 1:
            return self.sources.reading(f"candidate {name!r}", ("candidates", self.candidate))
        return self.sources.reading(f"hedge {name!r}", ("hedges", index))

    def deal(self, hedge: Hedge, scenarios: Scenarios) -> Deal:
        """Return a `hedge` on some `scenarios`, with the book only if its payments or its price can need it."""
        follows = hedge.instrument.follows_book
        wanted = follows or (follows is None and self.settings.portfolio is not None)
        wanted = wanted or any(section.buyer_risk_aversion is not None for section in self.settings.hedges)
        deal = Deal.of(
            hedge.instrument, scenarios, self.curve, self.portfolio if wanted else None, hedge.legal_form
        )
        return replace(deal, name=hedge.name)

    @cached_property
    def sizing(self) -> Sizing | None:
        """The search for the notionals that are "optimal", if there are any."""
        sections, hedging = self.hedge_sections, self.settings.hedging
        candidates = [hedge for hedge in self._stated_hedges if sections[hedge.name].notional == "optimal"]
        if not candidates:
            if hedging.budget is not None:
                warn('[hedging] has a budget, but it limits nothing, since no notional is "optimal".')
            return None
        with self.sources.reading("[hedging]"):
            return size_hedges(
                self.portfolio,
                candidates,
                self.analysis_scenarios,
                self.curve,
                bounds={
                    name: (each.bounds[0], each.bounds[1]) for name, each in sections.items() if each.bounds
                },
                held=[hedge for hedge in self._stated_hedges if hedge not in candidates],
                level=self.regime.confidence,
                learn=self.capital_settings.one_year != "state",
                **hedging.pick("objective", "view", "budget", "cost_basis"),
            )

    @cached_property
    def _priced(self) -> list[tuple[Hedge, Price]]:
        sized = {hedge.name: hedge for hedge in self.sizing.hedges} if self.sizing else {}
        priced = []
        for index, stated in enumerate(self._stated_hedges):
            hedge, quote = sized.get(stated.name, stated), self.hedge_sections[stated.name].quoted
            with self._reading_hedge(hedge.name, index):
                deal = self.deal(hedge, self.scenarios)
                if quote:
                    hedge = replace(hedge, pricing=calibrate_deal(deal, hedge.pricing, **quote))
                priced.append((hedge, price_deal(deal, hedge.pricing)))
            check_terms(hedge, priced[-1][1], self.hedge_sections[hedge.name])
        return priced

    @property
    def hedges(self) -> list[Hedge]:
        """The hedges, at their final notionals and with their principles calibrated to any quotes."""
        return [hedge for hedge, _ in self._priced]

    @property
    def prices(self) -> dict[str, Price]:
        """Each hedge's price by its own principle."""
        return {hedge.name: price for hedge, price in self._priced}

    def capital_of(self, book: Portfolio, hedges: list[Hedge], scenarios: Scenarios) -> LongevityCapital:
        """Return a `book`'s longevity capital with some `hedges`, on `scenarios` and the study's curve and rules."""
        return longevity_capital(
            book, scenarios, self.curve, hedges, regime=self.regime, settings=self.capital_settings
        )

    @cached_property
    def capital(self) -> LongevityCapital:
        """The longevity SCR and risk margin."""
        return self.capital_of(self.portfolio, self.hedges, self.scenarios)

    @cached_property
    def balance_settings(self) -> BalanceSettings:
        """Expenses, other modules and the like."""
        with self.sources.reading("[balance_sheet]"):
            return BalanceSettings(**self.settings.balance_sheet.model_dump())

    @cached_property
    def assets(self) -> Assets:
        """The investments."""
        section = self.settings.assets
        with self.sources.reading("[assets]"):
            flows = (
                read_cash_flows(self.sources.file(section.cash_flows), **section.reading)
                if section.cash_flows
                else None
            )
            assets = Assets(cash_flows=flows, **section.pick("value", "funding_ratio", "matching"))
        if self.settings.portfolio:
            check_assets(assets, self._best_estimate, self.curve)
        return assets

    @cached_property
    def balance_sheet(self) -> BalanceSheet:
        """The balance sheet before and after the hedges."""
        return balance_sheet(
            self.portfolio,
            self.scenarios,
            self.curve,
            assets=self.assets,
            settings=self.balance_settings,
            hedges=self.hedges,
            capital=self.capital,
            prices=self.prices,
        )

    def read_inputs(self) -> None:
        """Read every input and check every table of the study, without simulating."""
        _ = (
            self.curve,
            self.regime,
            self.capital_settings,
            self._stated_hedges,
            self.assets,
            self.balance_settings,
        )
        if self.settings.portfolio:
            _ = self._best_estimate
        if other := self.settings.hedging.other_model:
            self.build_model(other, "[hedging.other_model]")

    @cached_property
    def regimes(self) -> RegimeComparison:
        """That balance sheet under each regime."""
        return self.balance_sheet.by_regime()

    def manifest(self) -> dict[str, Any]:
        """Return all that determines the numbers: settings with defaults filled in, inputs, seed and versions."""
        model, settings = self.scenarios.origin, self.settings.model_dump(mode="json", exclude_none=True)
        settings["valuation_date"] = self.scenarios.valuation_date.isoformat()
        settings["solvency"] |= {"regime": self.regime.name, "cost_of_capital": self.regime.cost_of_capital}
        if self.settings.portfolio and self.portfolio.partner == "undetermined":
            terms = ("partner_frequency", "partner_age_gap")
            settings["portfolio"] |= {name: getattr(self.portfolio, name) for name in terms}
        if basis := self.member_basis:
            about = {"effects": basis.formula, "reference": basis.reference, **basis.assumptions}
            about["fade_ages"] = "{}-{}".format(*basis.fade_ages)
            settings["portfolio"] |= {f"basis_{name}": value for name, value in about.items()}
        for kind, first in (("hedge", 0), ("candidate", len(self.settings.hedges))):
            for index, section in enumerate(getattr(self.settings, key := f"{kind}s")):
                name = section.label(first + index)
                with self.sources.reading(f"{kind} {name!r}", (key, index)):
                    settings[key][index] |= {"name": name, **resolved(section)}
        libraries = (*_LIBRARIES, "numba") if compiled(True) else _LIBRARIES
        return {
            "settings": settings,
            "model": model.description,
            "curve": self.curve.assumptions,
            "inputs": dict(self.sources.hashes),
            "seed": self.scenarios.seed,
            "versions": {"python": platform.python_version()} | {name: version(name) for name in libraries},
        }


@checked
def read_study(path: str | os.PathLike[str], *, runner: Runner | None = None) -> Study:
    """Read and check the study file, in TOML, at `path`; `runner` says where its work runs.

    >>> _ = Path("fund.toml").write_text("curve.flat = 0.02")
    >>> lg.read_study("fund.toml").curve
    Curve(date=None, method='flat', rate=0.02)
    """
    sources = Sources(Path(path))
    with collect_warnings() as warnings:
        settings = parse_study(sources.study)
        check_rates(settings)
    sources.file(sources.study.name)
    return Study(settings, sources, runner or Runner(), warnings)
