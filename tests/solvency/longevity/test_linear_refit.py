"""The linearised refit, against the full one on the same paths and the same deaths."""

import json
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest

import longevity as lg
from bases.recipes import fit_basis, read_countries
from longevity.errors import collect_warnings
from longevity.models import shipped_basis, update_model, with_excess
from longevity.models.fitting.linear.dynamics import estimate_on_paths
from longevity.models.fitting.time_series import Arima, Process, estimate_jointly
from longevity.models.summary import main_pattern
from longevity.models.variants import with_deviation, with_tables, with_trend
from longevity.solvency.longevity.linear_refit import LinearRefit
from longevity.solvency.longevity.position import position
from tests.books import AG2014, RATE, book, fitted, member, partner
from tests.models.fitting import made_up
from validation.refits import CURVE, Comparison
from validation.risk import fund

SETTINGS = lg.CapitalSettings(one_year="linear-refit", projection_paths=1024, projection_dates=4)
BOOK = book(member(66, **partner(63)), member(75, "female"))
NL, YEAR_END = lg.nl_2023(), date(2025, 12, 31)


@cache
def li_lee(**options):
    """A synthetic country of uneven size, with a fading deviation from a group ten times as large."""
    rng, countries, groups = np.random.default_rng(5), [], []
    size = 3e4 * (1 + 0.2 * np.sin(made_up.BORN / 3)) * np.exp(-0.05 * (made_up.AGES[:, None] - 60))
    for seed, sex in enumerate(("male", "female")):
        trend = made_up.BASE[:, None] + np.outer(made_up.LOADING, made_up.walk(seed + 1))
        deviation = 6 * 0.9 ** np.arange(30) + made_up.walk(seed + 7, 0.0, 0.4)
        own = trend + 0.1 + np.outer(made_up.LOADING[::-1], deviation)
        for held, logs, lives in ((countries, own, size), (groups, trend, 10 * size)):
            data = made_up.experience(logs, sex=sex)
            held.append(replace(data, deaths=rng.poisson(lives * np.exp(logs)), exposure=lives))
    return lg.fit_model("li-lee", countries, group=groups, **options).model


def scr(model, today=YEAR_END, members=BOOK, view="linear-refit"):
    scenarios = model.simulate(1024, sobol=True, valuation_date=today)
    settings = replace(SETTINGS, one_year=view)
    return lg.longevity_capital(members, scenarios, RATE, settings=settings).scr("one-year").value


def agree(exact, linear, share):
    """Return whether two values on each path differ by less than a share of the first's 99.5% quantile."""
    return np.sqrt(np.mean((exact - linear) ** 2)) < share * np.quantile(np.abs(exact), 0.75)


AS_THE_AG = {"joint_covariance": True, "ar_constant": True, "closure": "parameters"}


@pytest.mark.parametrize(
    ("model", "later"),
    [
        (lambda: fitted("lc"), (1, 1, 1)),
        (lambda: li_lee(), (4, 1, 1)),
        (lambda: li_lee(group_years=(1990, 2017), bridge=(2005,)), (1, 1, 1)),
        (lambda: li_lee(**AS_THE_AG, group_years=(1990, 2016), excess_years=(2017, 2018, 2019)), (2, 9, 1)),
    ],
    ids=["lee-carter", "quiet years", "shorter group", "excess, between year ends"],
)
def test_the_loss_and_a_hedges_gain_are_the_full_refits_on_every_path(model, later):
    model = model()
    scenarios = model.simulate(32, valuation_date=date(model.last_year + later[0], *later[1:]))
    swap = lg.SurvivorSwap(sex="male", age=70, term=30)
    hedges = [lg.Hedge(swap, valuation="best-estimate"), lg.Hedge(swap)]
    exact, linear = Comparison(BOOK, scenarios).positions(BOOK, hedges)
    assert agree(exact.loss, linear.loss, 0.02)
    assert agree(exact.settled[0], linear.settled[0], 0.02)
    assert agree(exact.unsettled[1], linear.unsettled[1], 0.02)


def test_a_weak_index_with_a_rival_in_its_residuals_needs_their_pattern():
    rival = 0.1 * np.outer(np.cos(made_up.AGES / 5), np.sin(made_up.YEARS / 2))
    weak = made_up.BASE[:, None] + np.outer(made_up.LOADING, made_up.walk(1, -0.2, 0.5))
    model = lg.fit_model("lc", made_up.experience(weak + rival, exposure=3e3)).model
    (part,), scenarios = model.summary.parts, model.simulate(32)
    comparison = Comparison(book(), scenarios)
    exact, linear = comparison.positions(book())
    assert agree(exact.loss, linear.loss, 0.02)
    older = replace(model.summary, parts=(replace(part, residual_ages=None, residual_years=None),))
    blind = replace(comparison.refit, fit=LinearRefit.of(replace(model, summary=older).simulate(32)).fit)
    found = position(book(), [], comparison.paths[1], CURVE, horizon=1, learn=True, outlook=blind)
    assert np.std(found.loss - exact.loss) > 2 * np.std(linear.loss - exact.loss)


def test_the_main_pattern_finds_a_product_and_keeps_a_small_grid_to_itself():
    rng = np.random.default_rng(1)
    residuals, deaths = np.outer(rng.normal(size=9), rng.normal(size=7)), rng.uniform(5, 500, (9, 7))
    residuals[:, 2] = deaths[:, 2] = 0.0
    np.testing.assert_allclose(np.outer(*main_pattern(residuals, deaths)), residuals, atol=1e-12)
    assert not np.outer(*main_pattern(residuals[:5], deaths[:5])).any()


def test_the_regression_sees_what_a_refit_does_to_a_hedge():
    """A q-forward is all but linear in the later shocks, so its mean is its value on the best estimate."""
    forward = lg.QForward(sex="male", age=75, term=10)
    hedges = [lg.Hedge(forward), lg.Hedge(forward, valuation="best-estimate")]
    scenarios = lg.be_2024().simulate(512, valuation_date=YEAR_END)
    found = position(BOOK, hedges, scenarios, CURVE, horizon=1, learn=True, outlook=LinearRefit.of(scenarios))
    regressed, direct = found.gains
    assert np.std(regressed - direct) < 0.03 * np.std(direct)


def test_the_shipped_summary_gives_what_the_data_give(reference_data):
    model = fit_basis(read_countries(reference_data / "hmd-recent"), "nl").model
    paths = (each.simulate(32, valuation_date=YEAR_END) for each in (model, NL))
    exact, linear = Comparison(fund("female"), *paths).positions(fund("female"))
    assert agree(exact.loss, linear.loss, 0.02)


def test_the_chance_in_deaths_has_poissons_variance():
    scenarios = li_lee().simulate(1024)
    refit, data = LinearRefit.of(scenarios), li_lee().calibration.submodels[0].data[0]
    expected = data.exposure[:, -1] * li_lee().table("male").rates[:30, 30]
    variance = refit.chance(scenarios.block(0))[2].var(axis=1)
    assert np.mean(variance * expected) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("constant", [False, True])
def test_the_dynamics_on_many_paths_are_those_on_each(constant):
    shocks = np.random.default_rng(1).normal(size=(3, 40, 5))
    series = [np.cumsum(shocks[0] - 1, axis=0), *np.cumsum(shocks[1:, 10:] + shocks[0, 10:], axis=1)]
    found = estimate_on_paths(series, [False, True, True], [True, constant, constant])
    orders = [Arima(), *[Arima(1, 0, 0, constant=constant)] * 2]
    for path in range(5):
        alone, _ = estimate_jointly([Process(name="", values=s[:, path], d=0) for s in series], orders, 0)
        wanted = [[each.intercept for each in alone], [each.level_ar[0] for each in alone]]
        np.testing.assert_allclose(found[:, :, path], wanted, atol=2e-4)


def test_a_later_scr_is_the_full_refits_for_those_alive_then():
    model, ahead = fitted("lc", "male"), 12
    found = lg.longevity_capital(
        book(), model.simulate(256), RATE, settings=replace(SETTINGS, projection_dates=8)
    )
    then = model.simulate(256, sobol=True, valuation_date=date(model.last_year + 1 + ahead, 1, 1))
    with collect_warnings():
        full = lg.longevity_capital(
            book(member(65 + ahead)), then, RATE, settings=replace(SETTINGS, one_year="refit")
        )
    alive = np.prod(1 - model.table().q_at(65 + np.arange(ahead), model.last_year + 1 + np.arange(ahead)))
    assert found.projection("one-year")[ahead] == pytest.approx(alive * full.scr("one-year").value, rel=0.04)


def test_the_compiled_kernel_and_numpy_agree(monkeypatch):
    def losses(model):
        members = book(member(66, mortality_factor=1.3, **partner(63)), member(75, "female"))
        scenarios = model.simulate(32, valuation_date=date(model.last_year + 2, 5, 1))
        return lg.longevity_capital(members, scenarios, RATE, settings=SETTINGS).position("one-year").loss

    compiled = [losses(model) for model in (NL, fitted("lc"))]
    monkeypatch.setenv("LONGEVITY_KERNEL", "numpy")
    np.testing.assert_allclose(compiled, [losses(model) for model in (NL, fitted("lc"))], atol=1e-6)


@pytest.mark.parametrize(
    "night", [(date(2025, 12, 30), YEAR_END), (date(2026, 1, 1), date(2026, 1, 2))], ids=str
)
def test_nothing_jumps_overnight(night):
    members = book(member(66, **partner(63)), frequency=12)
    assert scr(NL, night[0], members) == pytest.approx(scr(NL, night[1], members), rel=0.01)


def test_a_further_population_without_shocks_of_its_own_is_its_parent():
    model = with_deviation(NL, "fund", volatility=0.0, persistence=0.9)
    assert scr(model, members=book(population="fund")) == pytest.approx(scr(model, members=book()))
    assert scr(model, members=book()) == pytest.approx(scr(NL, members=book()), rel=0.03)


def _updated():
    rates = NL.table("male").rates[:91, -200:-198] * 0.97
    deaths = {
        "deaths": 1e5 * rates,
        "exposure": np.full(rates.shape, 1e5),
        "first_age": 0,
        "first_year": 2024,
    }
    with collect_warnings():
        return update_model(NL, lg.tables.Experience(**deaths, sex="male")).model


@pytest.mark.parametrize(
    "changed",
    [
        lambda: with_tables(NL, {sex: AG2014.table(sex) for sex in ("male", "female")}),
        lambda: with_excess(NL, decay=0.95, permanent_share=0.25),
        lambda: with_trend(NL, 1.2),
        _updated,
    ],
    ids=["table", "excess", "trend", "update"],
)
def test_a_changed_basis_moves_it_as_it_moves_the_drift_view(changed):
    before, after = (scr(model) / scr(model, view="drift") for model in (NL, changed()))
    assert after == pytest.approx(before, rel=0.04)


@pytest.mark.parametrize(
    ("model", "remedy"),
    [
        (lambda: AG2014, 'or "drift"'),
        (lambda: shipped_basis("nl-2023-lc"), 'or "drift"'),
        (lambda: replace(NL, last_year=2024), 'or "drift"'),
        (lambda: fitted("cbd"), 'Use "refit"'),
        (lambda: lg.fit_model("lc", made_up.both_sexes(), jump_off="observed").model, 'Use "refit"'),
        (lambda: lg.fit_model("lc", made_up.both_sexes(), period_arima=(1, 1, 0)).model, 'Use "refit"'),
    ],
)
def test_other_models_are_refused_with_a_remedy(model, remedy):
    with pytest.raises(lg.InputError, match=f"linear-refit.*{remedy}"):
        scr(model(), None)


def test_an_index_that_chance_could_have_made_warns():
    model = lg.fit_model("lc", made_up.experience(exposure=300, seed=1)).model
    with collect_warnings() as warnings:
        scr(model, None, book())
    assert any("hardly stands out" in warning for warning in warnings)


def test_a_saved_model_keeps_its_summary_and_one_from_before_summaries_gets_it(tmp_path):
    path, wanted = tmp_path / "model.json", scr(li_lee(), None)
    lg.save_model(replace(li_lee(), calibration=None), path)
    assert scr(lg.read_model(path), None) == pytest.approx(wanted)
    lg.save_model(li_lee(), path)
    document = json.loads(path.read_text())
    del document["model"]["summary"]
    path.write_text(json.dumps(document))
    assert scr(lg.read_model(path), None) == pytest.approx(wanted)


def _saved_with(path, model, change):
    lg.save_model(model, path)
    document = json.loads(path.read_text())
    for part in document["model"]["summary"]["parts"]:
        change(part)
    path.write_text(json.dumps(document))
    return lg.read_model(path)


def test_a_saved_summary_without_residuals_opens_and_gets_them_from_any_data(tmp_path):
    def older(part):
        del part["residual_ages"], part["residual_years"]

    path, wanted = tmp_path / "model.json", scr(li_lee(), None)
    assert scr(_saved_with(path, li_lee(), older), None) == pytest.approx(wanted, rel=1e-4)
    bare = _saved_with(path, replace(li_lee(), calibration=None), older)
    assert scr(bare, None) == pytest.approx(wanted, rel=0.02)


@pytest.mark.parametrize("name", ["residual_ages", "residual_years"])
@pytest.mark.parametrize("value", [None, [1.0, 2.0]])
def test_a_damaged_pattern_is_refused(tmp_path, name, value):
    with pytest.raises(lg.InputError, match="Fit the model again"):
        _saved_with(tmp_path / "model.json", NL, lambda part: part.update({name: value}))


@pytest.mark.parametrize("name", ["nl-2023", "be-2024"])
def test_a_summary_has_too_few_numbers_to_hold_any_data(name):
    for part in shipped_basis(name).summary.parts:
        assert part.past_size.size + part.last_size.size == 28
        assert {*part.likelihood_weights, *part.index_weights} == {0, 1}


def test_a_projected_balance_sheet_starts_at_todays_and_runs_off():
    settings = replace(SETTINGS, scr_method="one-year", projection_paths=256)
    scenarios = NL.simulate(256, sobol=True, valuation_date=YEAR_END)
    sheet = lg.balance_sheet(book(member(80)), scenarios, RATE, assets=12, capital=settings)
    ahead = lg.project(sheet, settings=lg.ProjectionSettings(years=2)).to_frame()
    scrs = ahead.loc["best_estimate"].loc["before"]["scr"].to_numpy()
    assert scrs[0] == pytest.approx(sheet.before.figures()["scr"])
    assert all(0.75 < ratio < 1 for ratio in scrs[1:] / scrs[:-1])
