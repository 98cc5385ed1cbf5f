from itertools import combinations

import numpy as np
import pytest
from scipy import optimize, stats

from longevity.errors import ConvergenceError, InputError, LongevityWarning
from longevity.tables import Experience, LifeTable, Makeham, graduate, judge_graduation
from longevity.tables.laws import Kannisto
from longevity.tables.published import PUBLISHED_TABLES

LAW = Makeham(s=0.9992, g=0.9997, c=1.108)
AGES = np.arange(20, 96)


def observed(law=LAW, lives=20_000.0, seed=1):
    """Synthetic Poisson deaths."""
    exposure = np.full((len(AGES), 1), lives)
    deaths = np.random.default_rng(seed).poisson(exposure * law.rates(AGES)[:, None])
    return Experience(deaths=deaths, exposure=exposure, first_age=20, first_year=2020)


@pytest.mark.parametrize("method", ["p", "l"])
@pytest.mark.parametrize(
    ("name", "law"),
    [("makeham", LAW), ("gompertz", Makeham(g=0.9996, c=1.1)), ("kannisto", Kannisto(a=1e-5, b=0.115))],
)
def test_a_law_is_recovered_from_its_own_table(name, law, method):
    fit = graduate(law.table(), name, ages=(40, 90), method=method)
    assert fit.parameters == pytest.approx(law.parameters, rel=1e-9)


@pytest.mark.parametrize("held", ["s", "g", "c", "sg", "sc", "gc", "sgc"])
def test_any_constants_can_be_held(held):
    fit = graduate(LAW.table(), ages=(25, 85), fixed={name: LAW.parameters[name] for name in held})
    assert fit.parameters == pytest.approx(LAW.parameters, rel=1e-9)


def test_the_poisson_fit_is_the_maximum_that_a_plain_search_finds():
    data = observed()

    def loss(v):
        rates = v[0] / 1000 + np.exp(v[1] + v[2] * (AGES - 70) / 10)
        return -stats.poisson.logpmf(data.deaths[:, 0], data.exposure[:, 0] * rates).sum()

    v = optimize.minimize(loss, [1, -3, 1], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-11}).x
    plain = v[0] / 1000 + np.exp(v[1] + v[2] * (AGES - 70) / 10)
    assert graduate(data).table.rates[AGES] == pytest.approx(plain, rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("law", ["makeham", "gompertz", "kannisto", "whittaker"])
def test_a_small_fund_gets_a_valid_table_that_keeps_its_total_deaths(law, seed):
    fit = graduate(observed(lives=40, seed=seed), law)
    frame = fit.judge().to_frame()
    assert fit.table.ages[-1] == 120
    assert frame["expected"].sum() == pytest.approx(
        frame["actual"].sum(), rel=0.03 if law == "kannisto" else 1e-6
    )


def test_reported_constants_give_the_table_at_real_ages():
    fit = graduate(observed(), ages=(60, 90))
    s, g, c = fit.parameters.values()
    assert fit.table.q == pytest.approx(1 - s * g ** (c ** np.arange(121) * (c - 1)))


def test_s_is_held_at_one_where_the_best_fit_would_give_negative_q():
    crude = LifeTable.from_rates(LAW.rates(np.arange(60, 91)) - 0.005, first_age=60)
    with pytest.warns(LongevityWarning, match="s is held at 1"):
        fit = graduate(crude)
    assert fit.parameters == graduate(crude, "gompertz").parameters


def test_a_join_keeps_the_force_continuous_and_recovers_the_second_law():
    hd = PUBLISHED_TABLES["hd"].law
    fit = graduate(hd.table(), ages=(20, 69)).join(70, (70, 95))
    assert fit.parameters == pytest.approx(hd.parameters, rel=1e-9)
    assert fit.law.young.force(70) == pytest.approx(fit.law.old.force(70), rel=1e-12)
    assert fit.ages == (20, 95)


def test_two_lives_of_the_equal_age_have_the_same_joint_survival():
    def survival(age, years=17):
        return LAW.s**years * LAW.g ** (LAW.c**age * (LAW.c**years - 1))

    assert survival(LAW.equal_age(71, 58)) ** 2 == pytest.approx(survival(71) * survival(58))


def test_whittaker_on_a_table_solves_the_textbook_equations():
    crude = LifeTable.from_rates(observed().deaths[:, 0] / 20_000, first_age=20)
    differences = np.diff(np.eye(len(AGES)), 3, axis=0)
    logs = np.linalg.solve(np.eye(len(AGES)) + 50 * differences.T @ differences, np.log(crude.rates))
    assert graduate(crude, "whittaker", smoothing=50, order=3).table.rates[:76] == pytest.approx(np.exp(logs))


def test_endless_smoothing_of_counts_is_gompertz():
    data = observed()
    stiff = graduate(data, "whittaker", smoothing=1e12)
    assert stiff.table.q_at(AGES) == pytest.approx(graduate(data, "gompertz").table.q_at(AGES), rel=1e-4)
    assert stiff.parameters["effective_parameters"] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("as_table", [False, True])
def test_the_chosen_smoothing_is_near_the_best_one_in_hindsight(as_table):
    data, truth = observed(), LAW.rates(AGES)
    crude = data.deaths[:, 0] / 20_000
    source = LifeTable.from_rates(crude, first_age=20) if as_table else data

    def error(smoothing):
        logs = np.log(graduate(source, "whittaker", smoothing=smoothing).table.rates[:76] / truth)
        return np.sqrt(np.average(logs**2, weights=None if as_table else truth))

    assert error(None) < 1.5 * min(error(smoothing) for smoothing in np.logspace(0, 8, 17))


def test_a_judgement_counts_signs_and_runs_and_names_the_unsafe_ages():
    signs = np.array([1, 1, 1, 1, -1, -1, 1, 1, -1, 1])
    gompertz = Makeham(g=0.9996, c=1.1).table()
    crude = LifeTable(q=gompertz.q[60:70] + 0.001 * signs, first_age=60)
    verdict = judge_graduation(gompertz, crude)
    orders = [np.isin(range(10), chosen) for chosen in combinations(range(10), 3)]
    assert (verdict.positive, verdict.negative, verdict.runs) == (7, 3, 5)
    assert verdict.runs_p_value == pytest.approx(np.mean([np.diff(o).sum() + 1 <= 5 for o in orders]))
    assert verdict.signs_p_value == pytest.approx(stats.binomtest(7, 10).pvalue)
    assert verdict.sum_of_squares_q == pytest.approx(1e-5)
    survivors = [1e6 * table.survival(60, np.arange(10)) for table in (crude, gompertz)]
    assert verdict.sum_of_squares_l == pytest.approx(((survivors[0] - survivors[1]) ** 2).sum())
    assert verdict.imprudent_for_annuities == ((64, 65), (68, 68))
    assert verdict.imprudent_for_death_cover == ((60, 63), (66, 67), (69, 69))
    assert verdict.to_frame()["slope"].to_numpy() == pytest.approx(np.log(1.1))


def test_falling_mortality_is_never_passed_off_as_a_law():
    with pytest.raises(ConvergenceError, match="rises with age"):
        graduate(LifeTable(q=0.02 * 0.7 ** np.arange(10)))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"law": "makham"}, "Did you mean 'makeham'"),
        ({"ages": (60, 62)}, "at least 4 ages"),
        ({"ages": (60, 125)}, "holds ages 0-120"),
        ({"method": "poisson"}, "needs counts"),
        ({"fixed": {"k": 1}}, "Unknown constant"),
        ({"fixed": {"s": 1.2}}, "0 < s <= 1"),
        ({"smoothing": 10}, "belong to whittaker"),
        ({"law": "whittaker", "smoothing": -1}, "smoothing above 0"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        graduate(LAW.table(), **settings)


def test_a_range_that_starts_at_birth_is_flagged():
    crude = LifeTable(q=np.r_[0.01, LAW.table().q[1:90]])
    with pytest.warns(LongevityWarning, match="infant mortality"):
        graduate(crude)


def test_a_constant_term_that_dwarfs_the_rise_is_still_found():
    law = Makeham(s=0.995, g=0.99999, c=1.12)
    assert graduate(law.table(), ages=(5, 50)).parameters == pytest.approx(law.parameters, rel=1e-8)
