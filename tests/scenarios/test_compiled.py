"""The compiled loops give what their NumPy equals give."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import longevity as lg
from longevity.liabilities import Portfolio
from longevity.liabilities.book import Book
from longevity.liabilities.schedule import Schedule
from longevity.models import scaled, with_deviation
from longevity.models.surface import CohortEffect
from longevity.models.variants import with_volatility
from longevity.scenarios.acceleration import compiled
from longevity.solvency.longevity.stress import LifeStress, Stress

LOOPS = pytest.importorskip("longevity.scenarios.compiled")

AGES = np.array([1, 24.5, 40, 64.25, 79, 85.5, 91, 99, 100])
COUPLES = pd.DataFrame(
    {
        "sex": ["male", "female", "male"] * 3,
        "age": AGES,
        "annual_amount": 1.0,
        "start_age": 65,
        "partner_amount": 0.7,
    }
).assign(partner_sex=["female"] * 5 + ["male"] * 4, partner_age=[30, 31, 32, 33, 80, 81.5, 95, 100, 60])
MEN = COUPLES.assign(sex="male", partner_sex="male")
FACTORS = {"male": pd.Series([0.7, 1.6], [40, 100])}


def deadly(model):
    """Rates above 1 at fitted ages, which the short series does not cover."""
    (surface,) = model.surfaces
    (predictor,) = surface.predictors
    return replace(
        model, surfaces=(replace(surface, predictors=(replace(predictor, base=predictor.base + 2.5),)),)
    )


def with_cohorts(model, link):
    """A cohort effect, which a factor of its own continues for those who are not yet born."""
    effect = CohortEffect(factor="born", history=0.1 * np.sin(np.arange(120)))
    surfaces = [
        replace(each, predictors=(replace(each.predictors[0], link=link, cohort=effect),))
        for each in model.surfaces
    ]
    dynamics = model.dynamics.with_factor("born", persistence=0.8, volatility=0.05)
    return replace(model, surfaces=tuple(surfaces), dynamics=dynamics)


CASES = {
    "cohort effect": (with_cohorts(lg.ag2014(), "log"), Portfolio(COUPLES)),
    "logit, with a cohort effect": (
        with_cohorts(lg.ag2014(), "logit"),
        Portfolio(COUPLES, experience=FACTORS),
    ),
    "both sexes": (lg.ag2014(), Portfolio(COUPLES, frequency=12)),
    "stressed, with experience": (
        scaled(lg.ag2014(), 1.15, from_year=2020),
        Portfolio(COUPLES, experience=FACTORS),
    ),
    "three loadings": (
        with_deviation(lg.ag2014(), "x", volatility=0.02, persistence=0.9),
        Portfolio(MEN, population="x"),
    ),
    "one loading": (lg.ag2014(), Portfolio(COUPLES, population="europe")),
    "wild shocks": (with_volatility(lg.ag2014(), 8), Portfolio(COUPLES)),
    "closing age": (lg.nl_male_2010(), Portfolio(MEN)),
    "rates above 1": (deadly(lg.nl_male_2010()), Portfolio(MEN)),
    "only the very old": (
        lg.ag2014(),
        Portfolio(pd.DataFrame({"sex": "male", "age": [97, 120], "annual_amount": 1})),
    ),
}


@pytest.mark.parametrize("start", [0, 25])
@pytest.mark.parametrize(("model", "portfolio"), CASES.values(), ids=CASES)
def test_the_two_kernels_agree(model, portfolio, start, monkeypatch):
    scenarios = model.simulate(1024, valuation_date=dt.date(2014, 5, 17), parameter_risk=True).afresh(start)
    book, results = Book(portfolio, scenarios, lg.flat_curve(0.02)), {}
    for name in ("numba", "numpy"):
        monkeypatch.setenv("LONGEVITY_KERNEL", name)
        assert (compiled(True) is LOOPS) == (name == "numba")
        results[name] = book.present_value(scenarios.block(0)), book.yearly(scenarios.block(0))
    for ours, theirs in zip(*results.values(), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize("link", ["log", "logit"])
def test_the_two_kernels_agree_on_rated_lives_with_a_cohort_effect(link, monkeypatch):
    scenarios = with_cohorts(lg.ag2014(), link).simulate(64)
    rated = Portfolio(COUPLES.assign(mortality_factor=np.linspace(0.6, 1.8, len(AGES))))
    book, results = Book(rated, scenarios, lg.flat_curve(0.02)), []
    for name in ("numba", "numpy"):
        monkeypatch.setenv("LONGEVITY_KERNEL", name)
        results.append(book.present_value(scenarios.block(0)))
    np.testing.assert_allclose(*results, rtol=1e-8)


@pytest.mark.parametrize("model", [model for model, _ in CASES.values()], ids=CASES)
def test_the_compiled_rates_of_an_index_are_numpys(model, monkeypatch):
    """Fitted and closed ages, those past the last, and a stress that takes some q to 1."""
    scenarios = model.simulate(64, valuation_date=dt.date(2014, 5, 17), parameter_risk=True)
    for paths in (scenarios, Stress(factor=2.5, addition=0.01, years=30).on(scenarios)):
        found = []
        for name in ("numba", "numpy"):
            monkeypatch.setenv("LONGEVITY_KERNEL", name)
            block = paths.block(0).known_at(5, learn=True)
            found.append(block.rates("male", [1, 40, 80, 95], range(3, 60), cohort=True))
        np.testing.assert_allclose(*np.exp(-np.array(found)), rtol=0, atol=1e-13)
        np.testing.assert_array_equal(*np.isinf(found))


@pytest.mark.parametrize("start", [0, 25])
@pytest.mark.parametrize("terms", [{}, {"partner": "undetermined"}, {"experience": FACTORS}], ids=str)
def test_the_best_estimate_path_gives_what_the_kernel_does(terms, start):
    members = COUPLES.iloc[1:].assign(
        mortality_factor=np.linspace(0.6, 1.8, 8) if "experience" in terms else 1.0
    )
    scenarios = lg.ag2014().simulate(4, valuation_date=dt.date(2014, 5, 17)).afresh(start)
    book = Book(Portfolio(members, **terms), scenarios, lg.flat_curve(0.02))
    for stress in (Stress(factor=0.8), Stress(addition=0.01, years=1)):
        paths = stress.on(scenarios)
        by_kernel = book.yearly(paths.block_of(np.zeros((0, 1))))
        np.testing.assert_allclose(book.yearly(paths.central()), by_kernel, rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize(
    "stress", [Stress(factor=0.8), Stress(factor=1.15), Stress(addition=0.01, years=2)], ids=str
)
def test_the_policies_that_lose_are_those_of_a_look_at_every_couple_in_numpy(stress, monkeypatch):
    rng, size = np.random.default_rng(3), 400
    ages = rng.uniform(30, 95, size)
    members = pd.DataFrame({"sex": "male", "age": ages, "annual_amount": 1.0, "start_age": 67}).assign(
        partner_sex="female",
        partner_age=ages + rng.uniform(-10, 5, size),
        partner_amount=rng.choice([0.7, 1.0, 6.0], size),
        end_age=rng.choice([97.0, np.nan], size),
    )
    scenarios = lg.ag2014().simulate(4, valuation_date=dt.date(2014, 5, 17))

    def policies():
        return LifeStress(Portfolio(members, frequency=12), scenarios, lg.flat_curve(0.02), stress).policies

    ours = policies()
    monkeypatch.setenv("LONGEVITY_KERNEL", "numpy")
    monkeypatch.setattr(Schedule, "two_sided", np.ones(size, dtype=bool))
    plain = policies()
    assert (plain.losses > np.maximum(plain.change, 0) + 1e-3).any()
    np.testing.assert_allclose(
        [ours.losses, ours.change], [plain.losses, plain.change], rtol=1e-10, atol=1e-11
    )


def test_exp_and_log_are_accurate():
    exponents = np.linspace(-30, 30, 601)
    np.testing.assert_allclose([LOOPS.arithmetic.exp(x) for x in exponents], np.exp(exponents), rtol=4e-15)
    np.testing.assert_allclose(
        [LOOPS.arithmetic.log(x) for x in np.exp(exponents)], exponents, rtol=0, atol=1e-14
    )
    assert LOOPS.arithmetic.exp(-1e6) < 1e-300


def test_the_normals_are_numpys_own():
    normals = np.empty((50, 200))
    LOOPS.fill_normals(np.random.Generator(np.random.SFC64(7)), normals)
    np.testing.assert_array_equal(normals, np.random.Generator(np.random.SFC64(7)).standard_normal((50, 200)))


def test_an_unknown_kernel_is_refused(monkeypatch):
    monkeypatch.setenv("LONGEVITY_KERNEL", "nunpy")
    with pytest.raises(lg.InputError, match="Did you mean 'numpy'"):
        compiled(True)
