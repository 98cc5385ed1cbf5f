"""Warnings of prices that cannot be right reach a study's output."""

from tests.books import EXPERIENCE

COHORT = 'name = "layer"\nsex = "male"\nage = 85\nterm = 6\nattachment = 0.0\nexhaustion = 0.01\n'


def count(outcome, text):
    return sum(text in message for message in outcome.json["warnings"])


def test_an_impossible_premium_and_departing_rates_warn_once(cli, write):
    hedge = f'type = "corridor-swap"\n{COHORT}start_year = 2014\nfixed = "ag2014"\npublished = [0.05]\n'
    path = write(f'{hedge}pricing = "sharpe-ratio"\nsharpe_ratio = 2', top="valuation_date = 2014-12-31")
    outcome = cli("price", path, "--json")
    assert count(outcome, "Priced by the Sharpe ratio, hedge 'layer' has a premium") == 1
    assert count(outcome, "The rates published for 2014") == 1


def test_a_logit_model_from_young_ages_warns_whether_it_is_fitted_or_saved(cli, write, tmp_path):
    fit = cli(
        "fit", EXPERIENCE, "--model", "cbd", "--ages", "20-90", "--out", tmp_path / "cbd.json", "--json"
    )
    assert count(fit, "fitted from age 20") == 1
    for keys in ('model = "cbd.json"', 'model = "cbd"\ndata = "experience.csv"\nages = [20, 90]'):
        path = write(top="valuation_date = 2026-01-01", mortality=keys)
        assert count(cli("value", path, "--json"), "fitted from age 20") == 1
