"""What the words in a header's brackets, a row of units or a title say about the values.

A text is understood by taking out the phrases that are known: those that give a scale, those that are harmless,
and a reader's own. Whatever is left is not understood, and must be quoted to the user. There is no list of
dangerous words, since it could never be complete.

A reader's own phrases are one pattern over `plain` text, whose named groups are what it wants to be told:

>>> remark = understand("% p.a., continuously compounded", r"(?P<continuous>continuous(ly)?)|compounded")
>>> remark.rate_unit, remark.period, set(remark.meanings), remark.rest
('percent', 'year', {'continuous'}, '')
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

from longevity.io.tabular.dates import MONTH_NAMES

Meaning = TypeVar("Meaning")

BRACKETS = re.compile(r"\([^()]*\)|\[[^][]*\]|[ _](?:in[ _])?(?:%|€|eur|euro|pct|percent)$", re.IGNORECASE)

_CURRENCY = r"(?:[€£$]|euros?|eur|gbp|usd|chf|sek|nok|dkk|cad|aud|pounds?|sterling|dollars?|francs?|franken)"
_EACH = r"(?:per|pro|par|je|a|each|every|im|p|p per)"
_RATE_UNITS = {
    "percent": r"%|percent(age)?|per cent|procent(en)?|prozent|pct|pour ?cent(age)?|v h",
    "per-100000": r"(per|pro|je|pour|par) 100 ?000",
    "per-mille": r"‰|(per|pro|pour) ?mille?|(per|pro|je|pour|par) (1 ?000|thousand|duizend|tausend)",
    "basis-points": r"bps?|basis ?(points?|punten|punkten?)|points de base",
}
_UNITS = {
    1e6: rf"(x|in|en|{_CURRENCY})( {_CURRENCY})? ?1 ?000 ?000|"
    rf"millions|miljoenen|millionen|milj|mln|mio|m ?{_CURRENCY}|"
    rf"{_CURRENCY} (m|mn|mm|million)|(?<!\d )(million|miljoen)|x 1 (million|miljoen)",
    1e3: rf"(x|in|en)( {_CURRENCY})? ?1 ?000s?|1 ?000s? {_CURRENCY}|{_CURRENCY} ?(1 ?)?000s?|(?<!\d )000s?|1000s|"
    rf"[kt] ?{_CURRENCY}|{_CURRENCY} ?k|thousands?|duizend(en|tallen)?|tausend(en?)?|tsd|milliers?",
    1e2: r"x ?100|hundreds|honderdtallen|centaines",
    1e-2: r"(euro ?)?cent(s|en|imes)?|pence|pennies|rappen",
}
_PERIODS = {
    "four-weeks": rf"({_EACH} )?(4|four|vier|quatre) ?(weeks|weken|wochen|semaines)|"
    r"(4|four|vier) ?(weekly|wekelijkse?|wochentlich\w*)",
    "fortnight": rf"fortnightly|bi ?weekly|{_EACH} fortnight|tweewekelijkse?",
    "half-year": rf"{_EACH} (half ?year|half ?jaar|halbjahr|semestre)|half ?(yearly|jaarlijkse?)|"
    r"semi ?annual(ly)?|halbjahrlich\w*|semestriel\w*",
    "quarter": rf"{_EACH} (quarter|qtr|kwartaal|kw|quartal|vierteljahr|trimestre)|quarterly|p ?q|"
    r"driemaandelijkse?|viertelj(ahrlich\w*|ahrl)?|trimestriel\w*",
    "month": rf"{_EACH} (calendar )?(month|mth|mo|maand|mnd|monat|mon|mois)|per(month|maand|mnd)|"
    r"monthly|mthly|maandelijkse?|"
    r"monatlich\w*|monatl|mtl|mensuel\w*|mensualites?|pcm|p ?m|p per m|pmnd",
    "week": rf"{_EACH} (week|wk|woche|semaine)|weekly|wekelijkse?|w(o|oe)chentl\w*|hebdo\w*|p ?w|p per w",
    "day": rf"{_EACH} (day|dag|tag|jour)|daily|dagelijkse?|taglich\w*|journalier\w*",
    "year": rf"{_EACH} (year|yr|annum|anno|jaar|jr|jahr|an|annee)|annual(ly|i[sz]ed)?|yearly|jaarlijkse?|"
    r"(op )?jaarbasis|j(a|ae)hrl(ich\w*)?|annuel\w*|p ?a|p ?j|p per [aj]",
}
# Beside a column these give its scale; in a title they may be anything, as in "month 12" or "1000 members".
_BARE_UNITS = {1e6: r"1 ?000 ?000|^m$|mn", 1e3: r"1 ?000|k|mille", 1e-2: r"ct"}
_BARE_PERIODS = {
    "quarter": r"quarters?|qtr|kwartaal|kwartalen|quartale?|trimestres?",
    "month": r"months?|mths?|maand(en|basis)?|mnd|monat(en?)?|mois|mens",
    "week": r"weeks?|wk|weken|wochen?|semaines?",
    "day": r"days?|dagen|tagen?|jours?",
}
_COMPOUND = re.compile(
    r"(maand|monats|week|wochen|kwartaal|quartals|jaar|jahres)"
    r"(?=bedrag|pensio|uitk|rente|betr|bez|leist|zahl|wert|brut|net|loon|toe)"
)
_RUN_TOGETHER = re.compile(
    r"(?<=[a-z]{3})(?=(permaand|permnd|permonth|monthly|mtl|mensuel(le)?)\b)|(?<=\bmonthly)(?=[a-z]{3})"
)
_COMPOUND_PERIODS = {"maand": "month", "monats": "month", "week": "week", "wochen": "week"}
_COMPOUND_PERIODS |= {"kwartaal": "quarter", "quartals": "quarter", "jaar": "year", "jahres": "year"}

_MONTH = "|".join(sorted({f"{name}|{name[:3]}" for names in MONTH_NAMES for name in names.split()}))
_DATE = (
    rf"\d\d?(st|nd|rd|th|er)? ({_MONTH})|({_MONTH})( \d\d?(st|nd|rd|th)?)? (19|20)\d\d|(19|20)\d\d( ?\d\d ?\d\d)?|"
    r"\d\d? (per )?\d\d? (per )?(\d\d)?\d\d"
)
_CAPITAL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_TIME = re.compile(r"\b\d\d?:\d\d(:\d\d)? ?([ap]\.?m\b)?")
_LINKS = (
    "in|en|of|the|at|as|on|per|and|for|to|s|de|du|des|d|l|la|le|les|au|et|a|van|het|op|voor|der|die|zum|am|und|fur|"
    "im|ultimo|stand|stichtag|peildatum|(valuation|reporting) date|waarderingsdatum|bewertungsstichtag"
)
_HARMLESS = (
    rf"{_DATE}|{_CURRENCY}|{_LINKS}|^\d|x ?({_CURRENCY} )?1|"
    r"decimals?|decimaal|dezimal|fraction|optional|required|text|numeric|"
    r"(dd|mm|yy|yyyy|jj|jjjj|tt|aa|aaaa)+|iso|synthetic|rounded|afgerond|gerundet|arrondi"
)
_DOCUMENT = (
    r"reports?|extract(ed|ion)?|export(ed)?|files?|list(ing|e)?|data|overview|run|update|statement|"
    r"\w*(bestand|overzicht|lijst|rapport|rapportage|gegevens|bericht|ubersicht|daten|liste)|fichier|donnees|extrait"
)
_OFTEN = r"monthly|quarterly|weekly|annual|maandelijkse?|monatliche[rs]?|mensuel(le)?"
_OF_DOCUMENT = re.compile(rf"\b(({_OFTEN}) ({_DOCUMENT})|({_DOCUMENT}) (mensuel|trimestriel)\w*)\b")
# "Paid monthly" tells when a pension falls due, and leaves open what its amount covers.
_OF_PAYMENT = re.compile(
    rf"\b(paid|payable|betaalbaar|zahlbar|payee?s?) ({_OFTEN}|monatlich|mensuellement)\b"
)
_TITLE_WORDS = (
    rf"{_DOCUMENT}|by|all|date|datum|table|tabel|tabelle|tableau|sheet|page \d+|version \d+|confidential|"
    r"vertrouwelijk|vertraulich|confidentiel|created|printed|example"
)


@dataclass(frozen=True, kw_only=True)
class Remark:
    """A `text` as written, and what it says; `rest` holds the words that were not understood.

    `unit` is the money that 1 stands for, `period` the time that an amount covers, and `rate_unit` one of
    `dialect.UNITS`. `meanings` are the named groups of the reader's own pattern that were found.
    """

    text: str = ""
    unit: float | None = None
    period: str | None = None
    rate_unit: str | None = None
    meanings: frozenset[str] = frozenset()
    rest: str = ""

    @property
    def rescales(self) -> bool:
        """Whether it speaks of amounts that are not in units, or not for a year."""
        return self.unit is not None or self.period not in (None, "year")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Return a text's words in lower case without accents; signs such as % and € are words, and / is "per"."""
    letters = unicodedata.normalize("NFKD", _TIME.sub(" ", _CAPITAL.sub(" ", text[:500]).casefold()))
    letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    letters = re.sub(r"[\u00d7*](?= ?1)", " x ", letters).replace("/", " per ")
    letters = _RUN_TOGETHER.sub(" ", letters)
    return " ".join(re.findall(r"[^\W_]+|[%‰€£$]", letters))


def without(pattern: str, text: str, *further: str) -> str:
    """Return `plain` text without the whole words that a pattern matches, or else one of some `further` ones.

    Joined into one, the long patterns that all readers share would be compiled again for each reader's own.
    """
    kept, end = [], 0
    for word in re.finditer(r"\S+", text):
        if word.start() >= end:
            matches = (_whole(each).match(text, word.start()) for each in (pattern, *further) if each)
            if found := next(filter(None, matches), None):
                end = found.end()
            else:
                kept.append(word[0])
    return " ".join(kept)


@lru_cache(maxsize=256)
def _whole(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\S)(?:{pattern})(?!\S)")


def _take(phrases: Mapping[Meaning, str], text: str) -> tuple[list[Meaning], str]:
    """Return the meanings whose phrases are in a text, and the text without them."""
    found = []
    for meaning, pattern in phrases.items():
        if _whole(pattern).search(text):
            found.append(meaning)
            text = _whole(pattern).sub("|", text)
    return found, text


@lru_cache(maxsize=4096)
def understand(text: str, known: str = "", *, title: bool = False) -> Remark:
    """Return what a remark beside a column says, or what a `title` does; `known` is the reader's own pattern."""
    rest = _OF_PAYMENT.sub(r"\1", _OF_DOCUMENT.sub("", plain(text))) if title else plain(text)
    periods = [_COMPOUND_PERIODS[found[1]] for found in _COMPOUND.finditer(rest)]
    rest = _COMPOUND.sub("", rest)
    own = list(_whole(known).finditer(rest)) if known and rest else []
    meanings = frozenset(name for found in own for name, words in found.groupdict().items() if words)
    # A phrase that the reader asks about, such as "semi-annual compounding", is not a scale as well.
    for found in own:
        rest = rest.replace(found[0], "|", 1) if any(found.groupdict().values()) else rest
    rate_units, rest = _take(_RATE_UNITS, rest)
    units, rest = _take(_UNITS, rest)
    stated, rest = _take(_PERIODS, rest)
    periods += stated
    if not title:
        bare_units, rest = _take(_BARE_UNITS, rest)
        bare_periods, rest = _take(_BARE_PERIODS, rest)
        units, periods = units + bare_units, periods + bare_periods
    rest = without(known, rest, _HARMLESS, _TITLE_WORDS if title else "", r"\|")
    # A lone M may be millions or months.
    if (units and plain(text) == "m") or any(len(set(found)) > 1 for found in (units, periods, rate_units)):
        rest = plain(text)
    return Remark(
        text=text,
        unit=next(iter(units), None),
        period=min(periods, key=lambda period: period == "year", default=None),
        rate_unit=next(iter(rate_units), None),
        meanings=meanings,
        rest=rest,
    )


def bracketed(header: str) -> str:
    """Return the remarks in a header: what stands in brackets, and a closing unit such as "in %"."""
    return " ".join(BRACKETS.findall(header[:200])).strip()


@lru_cache(maxsize=4096)
def without_remarks(header: str) -> str:
    """Return a header without remarks such as "(EUR)", unless they rescale it, as "(x 1000)" does."""
    remark = understand(bracketed(header))
    other = (remark.rescales and not remark.rate_unit) or "partner" in remark.rest
    return header if other else BRACKETS.sub(" ", header[:200])
