import pytest

import longevity as lg
from longevity.solvency.hedge import as_hedges

SWAP = lg.SurvivorSwap(sex="male", age=65, term=10)


@pytest.mark.parametrize(
    ("hedge", "wanted"),
    [
        (lg.Hedge(SWAP), ("derivative", False, "simulated")),
        (lg.Hedge(SWAP, legal_form="reinsurance"), ("reinsurance", True, "simulated")),
        (lg.Hedge(SWAP, risk_margin_relief=True), ("derivative", True, "simulated")),
        (lg.Hedge(lg.IndemnitySwap()), ("reinsurance", True, "best-estimate")),
        (lg.Hedge(lg.IndemnitySwap(), legal_form="derivative"), ("derivative", False, "best-estimate")),
    ],
)
def test_relief_follows_the_legal_form_which_follows_the_instrument(hedge, wanted):
    assert (hedge.legal_form, hedge.risk_margin_relief, hedge.valuation) == wanted


def test_hedges_have_distinct_names():
    assert [hedge.name for hedge in as_hedges([SWAP, SWAP])] == ["SurvivorSwap 1", "SurvivorSwap 2"]
    with pytest.raises(lg.InputError, match="2 hedges are named"):
        as_hedges([lg.Hedge(SWAP), lg.Hedge(SWAP)])


@pytest.mark.parametrize("terms", [{"credit_step": 7}, {"collateral": -1}, {"legal_form": "swap"}], ids=str)
def test_impossible_terms_are_refused(terms):
    with pytest.raises(lg.InputError, match=next(iter(terms))):
        lg.Hedge(SWAP, **terms)
