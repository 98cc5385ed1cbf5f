"""The jobs that a study can do. Each returns the plain values that its command prints as JSON."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec

from longevity.calls import checked
from longevity.errors import InputError, collect_warnings, require_choice, warn
from longevity.hedging.evidence import basis_risk
from longevity.hedging.frontier import sweep
from longevity.hedging.risk_reduction import effectiveness_of
from longevity.io.results import RESULTS_FORMAT, RESULTS_VERSION
from longevity.liabilities.valuation import best_estimate, value
from longevity.over_time.ifrs17 import risk_adjustment
from longevity.pricing.pricer import Price, calibrate_deal, price_deal
from longevity.pricing.principle import Deal, Principle
from longevity.pricing.sensitivities import price_sensitivities
from longevity.solvency.balance.sensitivity import sensitivities
from longevity.solvency.hedge import Hedge
from longevity.solvency.longevity.equivalent_shocks import equivalent_shocks
from longevity.study.alternatives import Restated, alternatives, excess_cases, restated
from longevity.study.by_age import by_age
from longevity.study.candidates import candidates, trials
from longevity.study.deals import defaults, fee_causes, implied_by_fee, risks_of, running
from longevity.study.hedges import in_scale, principles
from longevity.study.memory import require_room
from longevity.study.plausibility import check_book
from longevity.study.results.balance import SheetPart
from longevity.study.results.basis import LifeExpectancy, Rates, Rule, YearEnds
from longevity.study.results.capital import LongevityRisk, WithHedges
from longevity.study.results.hedging import EffectivenessPart, FrontierPart, OtherModel, SizingPart
from longevity.study.results.manifest import BookTotals, Manifest
from longevity.study.results.outputs import (
    CheckOutput,
    HedgeOutput,
    Output,
    PriceOutput,
    Results,
    RunOutput,
    ValueOutput,
)
from longevity.study.results.pensions import CashFlows, Distribution, Pensions
from longevity.study.results.prices import HedgeAlone, HedgePart, PrinciplePrice, SettingsFrom
from longevity.study.results.recognition import EvidencePart, RecognitionPart
from longevity.study.results.risk_adjustment import RiskAdjustmentPart
from longevity.study.study import Study
from longevity.study.understanding import understanding
from longevity.wording import principle_words

Document = dict[str, Any]
Options = ParamSpec("Options")


def _job(
    work: Callable[Concatenate[Study, Options], Output],
) -> Callable[Concatenate[Study, Options], Document]:
    """Gather a job's warnings, and return its output as plain values."""

    @wraps(work)
    def job(study: Study, /, *args: Options.args, **kwargs: Options.kwargs) -> Document:
        with collect_warnings(study.warnings):
            _ = study.scenarios  # A fault or a warning in the basis comes before any in the job.
            _check_basis(study)
            document = work(study, *args, **kwargs).to_dict()
        # The manifest is long, so it stands last.
        closing = {name: document.pop(name) for name in ("warnings", "manifest")}
        return document | closing

    return job


def _check_basis(study: Study) -> None:
    if section := study.settings.portfolio:
        check_book(
            study.portfolio, study.scenarios.valuation_date, unit_stated=section.amount_unit is not None
        )
    with study.sources.reading("[simulation]"):
        require_room(study.scenarios.paths)


def _heading(study: Study) -> Document:
    """Return the fields of every output. Ask for them last, since the manifest lists what has been read."""
    scenarios = study.scenarios
    book = {"portfolio": BookTotals.of(study.portfolio)} if study.settings.portfolio else {}
    return book | {
        "name": study.name,
        "valuation_date": scenarios.valuation_date.isoformat(),
        "paths": scenarios.paths,
        "manifest": Manifest.model_validate(study.manifest()),
        "warnings": study.warnings,
    }


@checked
def check_study(study: Study) -> Document:
    """Return how each input was understood, totals to reconcile, and the warnings; nothing is simulated.

    `study` is what `read_study` returns.
    """
    return _check(replace(study, resample=False))


@_job
def _check(study: Study) -> CheckOutput:
    study.read_inputs()
    restated(study)
    trials(study)
    return CheckOutput(**understanding(study).given(), **_heading(study))


@checked
@_job
def value_study(study: Study) -> ValueOutput:
    """Return the distribution of the liabilities' present value; `seconds` times the computation alone.

    `study` is what `read_study` returns.
    """
    inputs = (study.portfolio, study.scenarios, study.curve)
    study.scenarios.prepare()
    started = time.perf_counter()
    valuation = value(*inputs)
    return ValueOutput(
        seconds=time.perf_counter() - started,
        standard_deviation=valuation.standard_deviation,
        quantiles={f"{level:g}": each for level, each in valuation.quantiles.items()},
        **Pensions.of(valuation.best_estimate, valuation.mean).given(),
        **_heading(study),
    )


@checked
@_job
def price_study(study: Study) -> PriceOutput:
    """Return each hedge's price by every principle, its expected cash flows and its sensitivities.

    `study` is what `read_study` returns.
    """
    _require_hedges(study)
    hedges = [_priced(study, hedge, compared=True) for hedge in study.hedges]
    return PriceOutput(hedges=hedges, sizing=_sizing(study), **_heading(study))


@checked
@_job
def hedge_study(study: Study) -> HedgeOutput:
    """Return the hedges' effectiveness, the causes of the risk left, exposure, and any sizing, sweep or candidates.

    `study` is what `read_study` returns.
    """
    if not study.settings.candidates:
        _require_hedges(study)
    study.capital.check_hedges()
    for name, verdict in study.balance_sheet.recognition.items():
        if verdict.against:
            warn(
                f"Hedge {name!r} is counted in full in the figures for longevity risk alone, but for "
                f"{verdict.share:.0%} on the balance sheet. {' '.join(verdict.against)}"
            )
    return HedgeOutput(
        hedges=[_priced(study, hedge, compared=False, risks=True) for hedge in study.hedges],
        longevity=LongevityRisk.of(study.capital, ()),
        hedged=WithHedges.of(study.capital, study.prices),
        sizing=_sizing(study),
        **(_judgement(study) if study.hedges else {}),
        **candidates(study),
        **_heading(study),
    )


@checked
@_job
def run_study(study: Study, *, report: bool = False) -> RunOutput:
    r"""Return the best estimate, prices, longevity capital and the balance sheet.

    The `study` is what `read_study` gives, and amounts are in its book's money. With `report`, it adds all
    else that the report shows, and is what results.json holds.

    >>> _ = Path("members.csv").write_text("sex,age,annual_amount\nmale,90,1000")
    >>> inputs = 'curve.flat = 0.02\nportfolio.file = "members.csv"\n'
    >>> _ = Path("fund.toml").write_text(inputs + "simulation = { paths = 256, analysis_paths = 256 }")
    >>> round(lg.run_study(lg.read_study("fund.toml"))["best_estimate"])
    3235
    """
    others = restated(study)
    sheet, capital = study.balance_sheet, study.capital
    capital.check_hedges()
    simulated = capital.position("run-off")
    mean = simulated.sample.mean(simulated.loss).scaled(shift=float(capital.remaining[0]))
    alone = [WithHedges.of(capital, {name: price}) for name, price in study.prices.items()]
    verdicts, together = _recognition(study)
    model = Results if report else RunOutput
    return model(
        format=RESULTS_FORMAT,
        version=RESULTS_VERSION,
        **Pensions.of(best_estimate(study.portfolio, study.scenarios, study.curve), mean).given(),
        longevity=LongevityRisk.of(capital, (), report),
        hedged=WithHedges.of(capital, study.prices, report),
        sizing=_sizing(study),
        balance_sheet=SheetPart.of(sheet),
        regimes={name: SheetPart.of(each) for name, each in study.regimes.sheets.items()},
        basis_risk=together,
        **_by_age(study),
        **_risk_adjustment(study),
        alternatives=alternatives(others),
        hedges=[
            HedgeAlone(
                **_priced(study, hedge, compared=report, risks=report).given(),
                **effect.given(),
                recognition=verdicts[hedge.name],
            )
            for hedge, effect in zip(study.hedges, alone, strict=True)
        ],
        **(_background(study) if report else {}),
        **(_judgement(study) if report and study.hedges else {}),
        **(understanding(study).given() if report else {}),
        **candidates(study),
        **_heading(study),
    )


@_job
def sheet_heading(study: Study) -> Output:
    """Work out a study's balance sheet, for a job that goes on from it, and return what was read for that."""
    _ = study.balance_sheet
    return Output(**_heading(study))


def _require_hedges(study: Study) -> None:
    if not study.settings.hedges:
        other = ", or compare its candidates with longevity hedge" if study.settings.candidates else ""
        raise InputError(f"{study.sources.study} has no hedge. Add a [[hedges]] table{other}.")


def _sizing(study: Study) -> SizingPart | None:
    return SizingPart.model_validate(study.sizing.to_dict()) if study.sizing else None


def _recognition(study: Study) -> tuple[dict[str, RecognitionPart], EvidencePart | None]:
    """Return the verdict on each hedge, and the evidence on basis risk for all of them together."""
    if not study.hedges:
        return {}, None
    sheet = study.balance_sheet
    found = basis_risk(sheet, paths=study.analysis_scenarios.paths)
    verdicts = {
        name: RecognitionPart.of(sheet.recognition[name], each) for name, each in found.hedges.items()
    }
    return verdicts, EvidencePart.of(found.together)


def _by_age(study: Study) -> Document:
    return {"by_age": by_age(study, study.settings.by_age)} if study.settings.by_age else {}


def _risk_adjustment(study: Study) -> Document:
    if (section := study.settings.ifrs17) is None:
        return {}
    with study.sources.reading("[ifrs17]"):
        return {
            "risk_adjustment": RiskAdjustmentPart.of(risk_adjustment(study.capital, **section.model_dump()))
        }


def _priced(study: Study, hedge: Hedge, *, compared: bool, risks: bool = False) -> HedgePart:
    """Return a hedge's terms and its own price; `compared` adds the other principles, and `risks` its exposure."""
    price: Document = {"fair_fee": None, "fixed_leg_value": None, **study.prices[hedge.name].to_dict()}
    return HedgePart(
        name=hedge.name,
        type=study.hedge_sections[hedge.name].type,
        notional=hedge.instrument.notional,
        agreed_coupon=hedge.instrument.coupon,
        fee=study.hedge_sections[hedge.name].agreed_fee,
        legal_form=hedge.legal_form or hedge.instrument.legal_form,
        risk_margin_relief=bool(hedge.risk_margin_relief),
        **price,
        **(_comparison(study, hedge) if compared else {}),
        **running(study, hedge),
        **(risks_of(study, hedge) if risks else {}),
    )


def _comparison(study: Study, hedge: Hedge) -> Document:
    """Return a hedge's price by every principle, and its sensitivities, on the analysis paths."""
    section, prices = study.hedge_sections[hedge.name], []
    deal = study.deal(hedge, study.analysis_scenarios)
    for name, (principle, illustrative) in principles(section).items():
        basis: SettingsFrom = "quote" if section.quoted else "illustrative" if illustrative else "study"
        used = in_scale(principle, deal) if illustrative else principle
        implied = {} if section.quoted else implied_by_fee(study, hedge, deal, used)
        if name == hedge.pricing.name:
            prices.append(
                PrinciplePrice(**study.prices[hedge.name].to_dict(), settings_from=basis, **implied)
            )
            continue
        try:
            used = calibrate_deal(deal, used, **section.quoted) if section.quoted else used
        except InputError as error:
            warn(f"Hedge {hedge.name!r} is not priced by {principle_words(name)}. {error}")
            continue
        price = _illustrative_price(hedge, deal, used) if basis == "illustrative" else price_deal(deal, used)
        prices.append(PrinciplePrice(**price.to_dict(), settings_from=basis, **implied))
    paths = study.analysis_scenarios.limited(study.balance_settings.revaluation_paths)
    moves = price_sensitivities(
        hedge.instrument, paths, study.curve, book=deal.portfolio, legal_form=hedge.legal_form
    )
    return {"principles": prices, "sensitivities": moves.to_dict("index"), **fee_causes(study, hedge)}


def _illustrative_price(hedge: Hedge, deal: Deal, principle: Principle) -> Price:
    """Return a price on stand-in settings; the principle's doubts become one warning that asks for nothing."""
    with collect_warnings() as doubts:
        price = price_deal(deal, principle)
    words = principle_words(principle.name)
    folded = (
        f"Hedge {hedge.name!r}: few paths carry its illustrative price by {words}, so that price is rough. "
        "This affects only the comparison of principles, and not the price that the study uses."
    )
    for doubt in doubts:
        warn(folded if doubt.startswith(f"Pricing by {words}: about") else doubt)
    return price


def _judgement(study: Study) -> Document:
    """Return effectiveness, under the study's model and any other, the sellers' defaults, and any sweep."""
    section, level, paths = study.settings.hedging, study.regime.confidence, study.analysis_scenarios
    with study.sources.reading("[hedging]"):
        judged = effectiveness_of(study.capital, section.horizon, level, paths.paths)
        parts: Document = {"effectiveness": EffectivenessPart(**judged.to_dict())}
        if section.other_model:
            model = study.build_model(section.other_model, "[hedging.other_model]")
            judged = effectiveness_of(Restated.of(study, model).capital, section.horizon, level)
            parts["other_model"] = OtherModel(
                name=model.name, assumptions=dict(model.assumptions), **judged.to_dict()
            )
        if section.sweep:
            held = {hedge.name: hedge for hedge in study.hedges}
            require_choice("hedge", section.sweep.hedge, held)
            layers = sweep(
                study.portfolio,
                held[section.sweep.hedge],
                paths,
                study.curve,
                attachments=section.sweep.attachments,
                exhaustions=section.sweep.exhaustions,
                cost_basis=section.cost_basis,
                regime=study.regime,
                settings=study.capital_settings,
            )
            parts["frontier"] = FrontierPart(**layers.to_dict())
    return parts | {"defaults": defaults(study)}


def _background(study: Study) -> Document:
    """Return the rest of the report: the distribution, sensitivities, equivalent shocks, fans and the curve."""
    sheet, book = study.balance_sheet, study.portfolio
    expenses = sheet.charges.valuer.expense_book
    return {
        "life_expectancy": [LifeExpectancy.of(study.scenarios, sex, book.population) for sex in book.sexes],
        "distribution": Distribution.of(study.capital),
        "sensitivities": sensitivities(sheet).to_dict(),
        "equivalent_shocks": equivalent_shocks(study.capital).reset_index().to_dict("records"),
        "curve": Rates.of(study.curve.to_frame()),
        "year_ends": YearEnds.behind(sheet),
        "expense_cash_flows": expenses
        and CashFlows.of(best_estimate(expenses, study.scenarios, sheet.curve).to_frame()),
        "excess_mortality": excess_cases(study),
        "rules": Rule.all_of(sheet.regime),
        "templates": sheet.templates().reset_index().to_dict("records"),
    }
