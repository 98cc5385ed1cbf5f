import json

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import longevity as lg
from bases.__main__ import PACKAGED, parameter_files
from longevity.models import shipped_basis, with_excess
from longevity.models.shipped import SHIPPED, from_parameters, to_parameters
from longevity.tables.life_table import rate_from_q


def numbers(value):
    if isinstance(value, dict):
        return [number for each in value.values() for number in numbers(each)]
    if isinstance(value, list):
        return [number for each in value for number in numbers(each)]
    return [value] if isinstance(value, float) else []


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_file_holds_parameters_alone_and_credits_the_data(name):
    held, model = json.loads((PACKAGED / f"{name}.json").read_text()), shipped_basis(name)
    # One population's deaths alone would be over 4,000 numbers.
    summary = held.pop("summary", {})
    for part in summary.get("parts", ()):
        # The residuals' pattern is one more fitted term, with a number for each age and each year.
        pattern = numbers([part.pop("residual_ages"), part.pop("residual_years")])
        assert len(pattern) == summary["ages"] + len(part["index"])
    assert len(numbers(summary)) < 800
    assert len(numbers(held)) < 2_000
    assert (model.calibration, model.assumptions["jump_off"], model.name) == (None, "fitted", name)
    assert "Human Mortality Database" in model.source


def test_the_shipped_files_are_what_the_recipes_give(reference_data):
    with threadpool_limits(1):
        files = parameter_files(reference_data / "hmd-recent")
    assert {name.removesuffix(".json") for name in files} == set(SHIPPED)
    for name, content in files.items():
        shipped = json.loads((PACKAGED / name).read_text())
        np.testing.assert_allclose(numbers(json.loads(content)), numbers(shipped), rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("family", ["lc", "apc", "m7"])
def test_parameters_alone_give_back_a_fit_s_past_and_future(family):
    ages, years = np.arange(60, 91)[:, None], np.arange(20)
    rates = np.exp(-10.5 + 0.095 * ages - 0.02 * years)
    deaths = np.random.default_rng(1).poisson(1e5 * rates)
    data = lg.tables.Experience(
        deaths=deaths, exposure=np.full(rates.shape, 1e5), first_age=60, first_year=2000
    )
    fit = lg.fit_model(family, data, clip=2)
    held = json.loads(json.dumps(to_parameters(fit.model, fit.indices), default=np.ndarray.tolist))
    np.testing.assert_allclose(from_parameters(held).table().q, fit.model.table().q, rtol=1e-9)


def test_excess_follows_its_closed_form():
    def log_rates(**settings):
        table = with_excess(lg.nl_2023(), **settings).table("female")
        return np.log(rate_from_q(table.q_at(80, np.arange(2024, 2040))))

    none = log_rates(decay=0)
    whole = log_rates(permanent_share=1) - none
    assert whole.min() > 0.01
    left = 0.25 + 0.75 * 0.9 ** np.arange(1, 17)
    np.testing.assert_allclose(log_rates(decay=0.9, permanent_share=0.25) - none, whole * left)


def test_excess_settings_are_refused_where_they_cannot_work():
    with pytest.raises(lg.InputError, match="no excess mortality"):
        with_excess(lg.ag2014(), decay=0.5)
    with pytest.raises(lg.InputError, match="excess_decay is 75"):
        with_excess(lg.nl_2023(), decay=75)
