"""What the deal is, in a sentence for each hedge, and whether its fee is fair."""

from __future__ import annotations

from longevity.report.exhibits.prices import agreed_fee, covers_a_share, fee
from longevity.report.exhibits.words import counted, listed, quoted, setting
from longevity.report.numbers import Number
from longevity.study.results.outputs import PriceOutput, RunOutput
from longevity.study.results.part import Settings
from longevity.study.results.prices import HedgePart
from longevity.wording import regime_words

_MOST_DESCRIBED = 2
_KINDS = {"q-forward": "a q-forward", "s-forward": "an S-forward"}
_GAINS = {
    "q-forward": "an index's death rates turn out lower",
    "s-forward": "more of an index's lives survive",
    "survivor-swap": "more of an index's lives survive",
}


def described(results: PriceOutput) -> str:
    """Return each hedge's main terms, or only their names and kinds if there are many."""
    hedges = results.hedges
    if len(hedges) > _MOST_DESCRIBED:
        named = [f"{quoted(hedge.name)} ({_kind(hedge)})" for hedge in hedges]
        return f"The study holds {len(hedges)} hedges together: {listed(named)}."
    stated = {each.name: each.settings for each in results.manifest.settings.hedges}
    return " ".join(_sentence(hedge, stated.get(hedge.name, {})) for hedge in hedges)


def fee_verdict(results: RunOutput) -> str:
    """Return how a lone hedge's fee compares with the fair one, and up to which fee own funds gain by it."""
    hedge, *others = results.hedges
    if others or hedge.fee is None or hedge.fair_fee is None or hedge.value is None:
        return ""
    gap = Number(abs(hedge.value.value)).about
    said = (
        f"The fair fee, which pays for the risk alone by the study's own pricing, is {fee(hedge.fair_fee).about}. "
        f"At {agreed_fee(hedge)}, the seller gets {gap} {'more' if hedge.value.value < 0 else 'less'} than that."
    )
    rules = filter(None, (results.balance_sheet.regime, next_regime(results)))
    limits = [
        f"{fee(limit).about} under {regime_words(name)}"
        for name in rules
        if name in hedge.break_even_fee
        and (limit := hedge.break_even_fee[name].own_funds)
        and limit.value > 0
    ]
    if limits:
        said += f" If it is recognised, own funds gain at any fee below {', and below '.join(limits)}."
    return said


def next_regime(results: RunOutput) -> str | None:
    """Return the name of the rules that replace the study's, if the results have any."""
    return "eu-2027" if results.balance_sheet.regime == "eu-2016" and "eu-2027" in results.regimes else None


def _kind(hedge: HedgePart) -> str:
    words = hedge.type.replace("-", " ")
    return _KINDS.get(hedge.type, f"{'an' if words[0] in 'aeiou' else 'a'} {words}")


def _sentence(hedge: HedgePart, stated: Settings) -> str:
    term = stated.get("term")
    if covers_a_share(hedge.type):
        subject = f"on {100 * hedge.notional:.3g}% of {_block(stated.get('cover'))}"
        lasting = (
            "on an agreed schedule" if stated.get("fixed_payments") or stated.get("schedule") else "for life"
        )
    else:
        subject, lasting = f"with a notional of {Number(hedge.notional).about}", ""
    if isinstance(term, int):
        lasting = f"for {counted(term, 'year')}"
    if hedge.fee is None:
        coupon = Number.of(hedge.coupon) if hedge.agreed_coupon is None else Number(hedge.agreed_coupon)
        price = f"at a coupon of {coupon.about} a year"
    else:
        price = f"at a fee of {agreed_fee(hedge)} of the fixed payments"
    form = "reinsurance" if hedge.legal_form == "reinsurance" else "a derivative"
    terms = ", ".join(filter(None, (subject, lasting, price)))
    return f"Hedge {quoted(hedge.name)} is {_kind(hedge)} {terms}. It is {form}{_pays(hedge, stated)}."


def _block(cover: object) -> str:
    chosen = cover if isinstance(cover, dict) else {}
    who = "the pensions in payment" if chosen.get("pensioners") else "the book"
    return f"a block of {who}" if chosen.get("where") or chosen.get("partners") is False else who


def _pays(hedge: HedgePart, stated: Settings) -> str:
    if hedge.type == "indemnity-swap":
        return ": the seller pays those pensions as they turn out, in return for payments that are fixed in advance"
    low, high = stated.get("attachment"), stated.get("exhaustion")
    if hedge.type == "corridor-swap" and isinstance(low, float) and isinstance(high, float):
        return (
            f" that pays when an index's death rates fall by more than {setting(100 * low)}%, and pays most at "
            f"{setting(100 * high)}%"
        )
    if (
        stated.get("strikes") == "relative"
        and hedge.type == "liability-index-spread"
        and isinstance(low, float)
    ):
        cap = f", and pays most at {setting(100 * high)}%" if isinstance(high, float) else ""
        return f" that pays if an annuity on an index ends more than {setting(100 * low)}% above its agreed cost{cap}"
    if hedge.type in _GAINS:
        return f" that pays if {_GAINS[hedge.type]} than agreed, and costs money if the opposite happens"
    return " on an index of mortality" if "term" in stated else ""
