import numpy as np
import pytest
from scipy import optimize, stats

from longevity.errors import InputError
from longevity.models.fitting import Arima, LiLee, fit_model
from longevity.models.fitting.time_series import estimate, estimate_jointly
from longevity.tables.life_table import rate_from_q
from tests.models.fitting.made_up import (
    AGES,
    BASE,
    INDEX,
    LEE_CARTER,
    LOADING,
    YEARS,
    experience,
    next_rates,
    walk,
)

ALPHA, BETA = 0.1 * np.cos(AGES / 9), LOADING[::-1]
KAPPA = np.sin(YEARS / 2.5) + walk(8, 0, 0.2)
KAPPA -= KAPPA.mean()
COUNTRY = LEE_CARTER + ALPHA[:, None] + np.outer(BETA, KAPPA)
WOMEN = BASE[:, None] - 0.4 + np.outer(LOADING, 0.7 * INDEX + walk(9, -0.1, 0.3))
GROUP = [experience(exposure=1e7), experience(WOMEN, exposure=1e7, sex="female")]
SEXES = [experience(COUNTRY), experience(WOMEN + np.outer(BETA, np.cos(YEARS / 2)), sex="female")]


def correlation(model, first, second):
    rows = model.dynamics.shock_loading[[model.dynamics.names.index(name) for name in (first, second)]]
    return rows[0] @ rows[1] / np.prod(np.linalg.norm(rows, axis=1))


def test_both_stages_recover_their_parameters():
    fit = LiLee().fit(SEXES[0], group=GROUP)
    own, group = fit.part(), fit.part("male", "group")
    for ours, truth in [(group.base, BASE), (group.loadings["trend"], LOADING), (own.base, ALPHA)]:
        np.testing.assert_allclose(ours, truth, atol=1e-7)
    np.testing.assert_allclose(own.period_indices["deviation"], KAPPA, atol=1e-6)
    assert fit.model.populations == ("population", "group")
    assert list(fit.model.surfaces[0].predictors[0].loadings) == ["male trend", "male deviation"]


def test_a_group_that_ends_sooner_is_extended_in_a_straight_line():
    fit = LiLee(group_years=(1990, 2015)).fit(SEXES[0], group=GROUP)
    trend = fit.group[0].period_indices["trend"]
    assert trend[2019] == pytest.approx(trend[2015] + 4 * (INDEX[25] - INDEX[0]) / 25)
    assert trend.loc[:2015].sum() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("late", [0, 8])
def test_iterated_gls_maximises_the_joint_likelihood(late):
    orders, series = [Arima(), Arima(1, 0, 0)], [INDEX, (KAPPA + 0.3 * (INDEX + 0.6 * YEARS - 1200))[late:]]
    first = [
        estimate(str(i), values, order) for i, (values, order) in enumerate(zip(series, orders, strict=True))
    ]
    (trend, deviation), covariance = estimate_jointly(first, orders, 0)

    def loss(values):
        root = np.array([[np.exp(values[3]), 0], [values[4], np.exp(values[5])]])
        epsilon, delta = np.diff(INDEX) - values[0], series[1][1:] - values[1] - values[2] * series[1][:-1]
        both = stats.multivariate_normal(cov=root @ root.T).logpdf(np.column_stack([epsilon[late:], delta]))
        return -both.sum() - stats.norm(scale=root[0, 0]).logpdf(epsilon[:late]).sum()

    best = optimize.minimize(loss, [-0.5, 0, 0.8, -0.5, 0, -0.5]).x
    assert (trend.intercept, deviation.intercept, *deviation.ar) == pytest.approx(best[:3], abs=1e-4)
    assert np.linalg.cholesky(covariance)[1] == pytest.approx([best[4], np.exp(best[5])], abs=1e-4)


def test_the_sexes_correlation_is_assumed_or_estimated():
    apart = LiLee(sex_correlation=0.3).fit(SEXES, group=GROUP).model
    assert correlation(apart, "male trend", "female trend") == pytest.approx(0.3)
    np.testing.assert_allclose(apart.table("male").q, LiLee().fit(SEXES[0], group=GROUP).model.table().q)
    joint = LiLee(joint_covariance=True, ar_constant=True, group_years=(1990, 2019))
    fit = joint.fit(SEXES, group=GROUP, years=(1995, 2019))
    observed = np.corrcoef([np.diff(part.period_indices["trend"]) for part in fit.group])[0, 1]
    assert correlation(fit.model, "male trend", "female trend") == pytest.approx(observed, abs=1e-6)
    assert fit.model.assumptions["sex_correlation"] == "estimated"


def test_several_populations_are_their_own_group():
    north, south = experience(COUNTRY, seed=1), experience(LEE_CARTER - np.outer(BETA, KAPPA), seed=2)
    fit = fit_model("li-lee", {"north": north, "south": south})
    np.testing.assert_array_equal(fit.group[0].data.deaths, north.deaths + south.deaths)
    assert fit.model.populations == ("north", "south", "group")
    assert correlation(fit.model, "north male deviation", "south male deviation") < -0.8


def test_closure_on_the_parameters_meets_kannisto_in_the_last_year():
    on_rates, on_parameters = (
        LiLee(closure=how).fit(SEXES[0], group=GROUP).model for how in ("rates", "parameters")
    )
    state = dict(zip(on_parameters.dynamics.names, on_parameters.dynamics.state, strict=True))
    own, group = (surface.predictors[0] for surface in on_parameters.surfaces)
    for population, predictor in (("population", own), ("group", group)):
        ours = predictor.base + sum(loading * state[name] for name, loading in predictor.loadings.items())
        np.testing.assert_allclose(
            ours, np.log(on_rates.table(population=population).rates[:, 29]), atol=1e-9
        )
    np.testing.assert_allclose((own.base - group.base)[29:], np.linspace(ALPHA[-1], 0, 32), atol=1e-7)
    line = np.polyfit(AGES[-11:], np.log(LOADING[-11:]), 1)
    np.testing.assert_allclose(
        np.log(group.loadings["male trend"][30:]), np.polyval(line, range(90, 121)), atol=1e-6
    )


def test_an_excess_is_recovered_and_fades_to_its_permanent_share():
    before = LiLee().fit(SEXES[0], group=GROUP, years=(1990, 2017)).model
    normal = np.log(before.table(last_year=2030).rates[:30])
    shape = np.where(AGES >= 65, (AGES - 60) / 100, 0)
    surface = np.hstack([COUNTRY[:, :28], normal[:, 28:30] + np.outer(shape, [1.0, 0.8])])
    declared = LiLee(
        excess_years=[2018, 2019], excess_first_age=65, excess_decay=0.75, excess_permanent_share=0.25
    )
    model = declared.fit(experience(surface), group=GROUP).model
    excess = np.log(model.table(last_year=2030).rates[:30]) - normal
    path = [1.0, *(0.8 * (0.25 + 0.75 * 0.75 ** np.arange(12)))]
    np.testing.assert_allclose(excess[:, 28:], np.outer(shape, path), atol=1e-6)
    again = model.calibration.refit(next_rates(model), np.random.default_rng(1))
    ratio = rate_from_q(again.table().q_at(AGES, 2021)) / rate_from_q(model.table().q_at(AGES, 2021))
    np.testing.assert_allclose(ratio, 1, atol=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"excess_years": [2010]}, "last years of the fit"),
        ({"excess_decay": 50}, "from 0 to 1"),
        ({"joint_covariance": True, "sex_correlation": 0.5}, "only one of the two"),
        ({"group_years": (1995, 2019)}, "may not start or end later"),
        ({"period_arima": (1, 1, 0)}, "random walk and an AR"),
        ({"group": GROUP[1]}, "the group needs each"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit_model("li-lee", SEXES[0], **{"group": GROUP, **options})
