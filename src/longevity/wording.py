"""The trade's words for the names of settings, and the digits of an amount, for messages and reports alike."""

_REGIMES = {"eu-2016": "Solvency II (2016 rules)", "eu-2027": "Solvency II (2027 rules)", "uk": "Solvency UK"}
SCR_WORDS = {"standard-formula": "standard formula", "one-year": "one-year VaR", "run-off": "run-off VaR"}
_EXTRAPOLATIONS = {"smith-wilson": "Smith-Wilson", "eu-2027": "the 2027 extrapolation"}
_PRINCIPLES = {
    "risk-neutral": "the risk-neutral principle",
    "equivalent-utility": "equivalent utility",
    "sharpe-ratio": "the Sharpe ratio",
    "wang": "the Wang transform",
    "cost-of-capital": "the cost of capital",
}


def regime_words(name: str) -> str:
    """Return the words for a set of rules; a user's own keeps its name."""
    return _REGIMES.get(name, name)


def extrapolation_words(name: object) -> str:
    """Return the words for a curve's method, as they stand in a sentence; no method has none."""
    return _EXTRAPOLATIONS.get(str(name), str(name or ""))


def principle_words(name: str) -> str:
    """Return the words for a pricing principle, as they stand in a sentence."""
    return _PRINCIPLES.get(name, name)


def readable(value: float) -> str:
    """Return an amount in whole units with its thousands apart, and anything smaller to five digits.

    >>> readable(196_612.4), readable(0.0123456)
    ('196,612', '0.012346')
    """
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value + 0.0:,.5g}"
