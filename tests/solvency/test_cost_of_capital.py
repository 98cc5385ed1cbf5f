import numpy as np
import pytest
from scipy.stats import norm

import longevity as lg
from tests.books import LEE_CARTER, RATE, book, discount

SCENARIOS = LEE_CARTER.simulate(64)


@pytest.mark.parametrize(("regime", "decay"), [("eu-2016", 1.0), ("uk", 0.9)])
def test_a_q_forwards_loading_is_the_cost_of_its_lognormal_var(regime, decay):
    years, sigma = np.arange(8), 0.36320
    loading, rate = (
        LEE_CARTER.surfaces[0].predictors[0].loadings["trend"][64],
        LEE_CARTER.table().rates[64, 68],
    )
    now, later = loading * sigma * (1 + (7 - years) / 61), (loading * sigma) ** 2 * (7 - years)
    fall = rate * np.exp(later / 2) * (np.exp(now**2 / 2) - np.exp(-norm.ppf(0.995) * now))
    scr = np.exp(-rate) * fall * (1 + RATE) ** (years - 8.0)
    principle = lg.CostOfCapital(0.05, regime=regime)
    found = lg.price(lg.QForward(sex="male", age=65, term=8), SCENARIOS, RATE, principle)
    assert found.risk_loading.value == pytest.approx(0.05 * (decay**years * scr) @ discount(8), rel=0.01)


def test_an_indemnity_swap_for_life_costs_the_books_one_year_risk_margin():
    found = lg.price(lg.IndemnitySwap(), SCENARIOS, RATE, lg.CostOfCapital(), book=book())
    capital = lg.longevity_capital(book(), LEE_CARTER.simulate(4096, sobol=True), RATE)
    assert found.risk_loading.value == pytest.approx(capital.risk_margin("one-year").value, rel=0.015)
