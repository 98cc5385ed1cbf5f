import numpy as np
import pytest

import longevity as lg
from tests import plain
from tests.books import AG2014, LEE_CARTER, fitted


@pytest.mark.parametrize("name", ["lc", "apc", "m7"])
def test_the_table_is_the_path_without_shocks_and_moving_along_it_changes_nothing(name):
    model = fitted(name)
    q = plain.q_cubes(model, plain.central_factors(model, 60))["female"][55:121, :, 0]
    ages, years = np.arange(55, 121)[:, None], model.last_year + 1 + np.arange(60)
    np.testing.assert_allclose(model.table("female").q_at(ages, years), q, rtol=1e-11)
    later = model.advanced(model.last_year + 7).table("female")
    np.testing.assert_allclose(later.q_at(ages, years[7:]), q[:, 7:], rtol=1e-11)


def test_the_frame_holds_each_population_and_sex():
    frame = AG2014.to_frame().sort_index()
    assert frame.loc[("europe", "male", 0, 57), "base"] == -4.51187139
    assert frame.loc["europe", "male deviation"].eq(0).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: AG2014.table(), "Choose one"),
        (lambda: LEE_CARTER.table("female"), "no 'female' rates"),
        (lambda: AG2014.table("male", population="europa"), "Did you mean 'europe'"),
        (lambda: AG2014.table("male", last_year=2000), "starts in 2014"),
        (lambda: AG2014.table("male", last_year=9000), "500 years"),
    ],
)
def test_what_a_model_lacks_is_refused(call, message):
    with pytest.raises(lg.InputError, match=message):
        call()
