from dataclasses import replace

import numpy as np
import pytest

import longevity as lg
from longevity.hedging import economics
from tests.books import LEE_CARTER, RATE, book, discount

SCENARIOS = LEE_CARTER.simulate(1024, sobol=True)
SETTINGS = lg.CapitalSettings(projection_paths=256, projection_dates=4)
SWAP = lg.CorridorSwap(sex="male", age=65, term=10, attachment=0.05, exhaustion=0.2, notional=0.3)
HEDGE = lg.Hedge(SWAP, name="layer", pricing=lg.WangTransform(0.3))


def sweep(hedge=HEDGE, attachments=(0.0, 0.05, 0.15), exhaustions=(0.05, 0.2), **options):
    strikes = {"attachments": attachments, "exhaustions": exhaustions}
    return lg.sweep(book(), hedge, SCENARIOS, RATE, **strikes, settings=SETTINGS, **options).to_frame()


@pytest.mark.parametrize("basis", ["risk-loading", "premium"])
def test_a_row_is_that_layer_on_its_own_and_efficient_rows_are_unbeaten(basis):
    layers, price = sweep(cost_basis=basis), lg.price(SWAP, SCENARIOS, RATE, HEDGE.pricing)
    capital = lg.longevity_capital(book(), SCENARIOS, RATE, [HEDGE], settings=SETTINGS)
    released, row = capital.projection() - capital.projection(None, ["layer"]), layers.loc[0.05, 0.2]
    assert list(layers.index) == [(0, 0.05), (0, 0.2), (0.05, 0.2), (0.15, 0.2)]
    assert row["cost"] == pytest.approx((price.premium if basis == "premium" else price.risk_loading).value)
    assert row["scr_released"] == pytest.approx(released[0])
    worth = price.expected_value.value + 0.06 * released @ discount(len(released))
    assert row["break_even_coupon"] * discount(10).sum() == pytest.approx(worth)
    best_so_far = layers.sort_values("cost")["scr_released"].cummax()
    assert layers["efficient"].equals(layers["scr_released"].eq(best_so_far))
    assert not layers["efficient"].all()


@pytest.mark.parametrize("form", ["derivative", "reinsurance"])
def test_a_hedge_struck_at_break_even_costs_the_regimes_rate(form):
    struck = replace(SWAP, coupon=sweep().loc[(0.05, 0.2), "break_even_coupon"])
    hedge = lg.Hedge(struck, name="layer", legal_form=form)
    capital = lg.longevity_capital(book(), SCENARIOS, RATE, [hedge], settings=SETTINGS)
    found = economics(capital, {"layer": lg.price(struck, SCENARIOS, RATE)})
    assert found.yearly_cost_of_capital == pytest.approx(0.06)
    assert found.own_funds_change == pytest.approx(-found.cost if form == "derivative" else 0)
    before, after = (
        capital.scr(None, held).value + capital.risk_margin(None, held, every_hedge=True).value
        for held in ([], ["layer"])
    )
    assert found.thesis_gain == pytest.approx(before - after - struck.coupon * np.sum(discount(10)))


def test_an_indemnity_swap_struck_for_nothing_frees_the_whole_risk_margin():
    swap = lg.IndemnitySwap(coupon=0.0)
    capital = lg.longevity_capital(book(), SCENARIOS, RATE, [swap], settings=SETTINGS)
    found = economics(capital, {"IndemnitySwap": lg.price(swap, SCENARIOS, RATE, book=book())})
    assert found.own_funds_change == pytest.approx(capital.risk_margin().value)


def test_a_sweep_needs_strikes_and_a_price():
    with pytest.raises(lg.InputError, match="has no strikes"):
        sweep(lg.IndemnitySwap())
    with pytest.raises(lg.InputError, match="has 0 layers"):
        sweep(attachments=[0.3])
    with pytest.warns(lg.LongevityWarning, match="no layer costs anything"):
        sweep(SWAP, attachments=[0.1])
