"""Reading a portfolio's members from a file or a data frame."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd

from longevity.curves.inflation import MAX_INFLATION, Inflation
from longevity.errors import InputError, warn
from longevity.io.files import FilePath
from longevity.io.kinds import MEMBERS, reads
from longevity.io.member_status import warn_of_leavers
from longevity.io.mortality.factors import read_experience_factors
from longevity.io.tabular.columns import Column
from longevity.io.tabular.dates import readings
from longevity.io.tabular.dialect import AMOUNT_SETTINGS, Dialect, ReadingSettings
from longevity.io.tabular.numerals import plain_lines
from longevity.io.tabular.records import AGE, SEX, YEARS, Field, Records, read_records
from longevity.io.tabular.words import cell_text, listing, sex_of
from longevity.liabilities.member_terms import LARGEST_FACTOR, LARGEST_SHARE
from longevity.liabilities.portfolio import (
    DATE_COLUMNS,
    MAX_INDEXATION,
    MEMBER_SEXES,
    PARTNER_AGE_GAP,
    Portfolio,
    check_members,
    complete_members,
)

_AGE_LIKE = r"\d{1,3}([.,]\d+)?( ?[a-zA-Z]+)?"
_NUMBER_LIKE = r"[-+]?[\d.,]+ ?(%|‰|bps?)?"
_SAMPLE_CELLS = 100
_LEAST_PARTNER_SHARE = 0.1
_FACTORS = "mortality factor, mortality multiplier, sterftefactor, facteur de mortalite, sterblichkeitsfaktor"
_RATES = {
    "indexation": (MAX_INDEXATION, "yearly indexation"),
    "increase_floor": (MAX_INFLATION, "a floor on yearly increases"),
    "increase_cap": (MAX_INFLATION, "a cap on yearly increases"),
    "partner_share": (LARGEST_SHARE, "a share of the member's pension"),
    "mortality_factor": (LARGEST_FACTOR, "a multiple of mortality"),
    "partner_mortality_factor": (LARGEST_FACTOR, "a multiple of mortality"),
}
"""The columns that may be in percent, each with its largest value and its meaning."""
_BIRTH_DATES = (
    "birth date, date of birth, dob, born, birthday, geboortedatum, geb datum, gebdat, date de naissance, "
    "date naissance, naissance, ne le, nee le, geburtsdatum, geburtstag"
)

_PARTNER = r"(partner|spouse|conjoint|ehegatte)"
_OWN = r"member( s)?|deelnemer|mitglied|adherent"
_PENSION = (
    rf"{_OWN}|gross|bruto|brutto|brute?|current|huidige?|aktuelle?|actuel(le)?|in payment|ingegaan|laufende?|"
    r"accrued|opgebouwde?|total|totaal|gesamt|nominal|nominaal"
)
_LIVES = r"members|lives|persons|people|deelnemers|personen|mitglieder|personnes|assures"
_TITLES = (
    rf"{_PENSION}|{_LIVES}|membership|pensioners|annuitants|annuities|deferreds?|actives?|scheme|fund|plan|portfolio|"
    r"gepensioneerden|slapers|pensioenfonds|portefeuille|rentner|versicherten?|retraites|rentiers|beneficiaires"
)


def _of_partner(names: str) -> str:
    partners = ("partner", "spouse", "conjoint", "du conjoint", "ehegatte", "partner s", "spouse s")
    return ",".join(f"{who} {name},{name} {who}" for name in names.split(",") for who in partners)


FIELDS = (
    Field(
        "id",
        "member id, member, member number, policy, policy id, policy number, nr, nummer, deelnemer, "
        "deelnemersnummer, deelnemernummer, polisnummer, identifiant, matricule, numero, personalnummer, "
        "mitgliedsnummer, versichertennummer, lidnummer, n adherent, numero adherent, member no, member nr, "
        "member ref, membership no, membership number, policy no, deelnemernr, deelnemersnr, polisnr, personalnr, "
        "mitgliedsnr, pers nr, no adherent",
        required=False,
        any_will_do=True,
    ),
    SEX,
    Field("age", AGE.aliases, required=False, known=rf"{AGE.known}|{_OWN}|current|huidige|aktuelles|actuel"),
    Field("birth_date", _BIRTH_DATES, required=False, known=_OWN),
    Field(
        "annual_amount",
        "amount, annual pension, pension, annuity, jaarbedrag, bedrag, jaarpensioen, pensioen, uitkering, "
        "jaaruitkering, ouderdomspensioen, montant annuel, montant, rente annuelle, pension annuelle, rente, "
        "jahresrente, jahresbetrag, betrag, yearly amount, yearly pension, pension amount, jaarlijks bedrag, "
        "jaarlijks pensioen, jaarlijkse uitkering, pensioenbedrag, montant de la rente, montant de la pension, "
        "montant annuel de la rente, jahrliche rente, jahrlicher betrag, altersrente, rentenbetrag",
        known=_PENSION,
        money=True,
    ),
    Field(
        "start_age",
        "retirement age, pension age, ingangsleeftijd, pensioenleeftijd, startleeftijd, age de depart, "
        "age de retraite, age de la retraite, rentenalter, renteneintrittsalter, rentenbeginnalter",
        known=YEARS,
        required=False,
    ),
    Field("end_age", "eindleeftijd, age de fin, endalter", required=False, known=YEARS),
    Field(
        "count",
        "lives, number of members, aantal, nombre, effectif, anzahl",
        required=False,
        known=_LIVES,
        strict=True,
    ),
    Field(
        "indexation",
        "indexation rate, escalation, indexatie, indexering, toeslag, revalorisation, dynamik, rentendynamik",
        required=False,
    ),
    Field(
        "partner_amount",
        "nabestaandenpensioen, reversion, pension de reversion, rente de reversion, hinterbliebenenrente, "
        f"witwenrente, {_of_partner('amount, annual amount, pension, pensioen, bedrag, montant, rente')}",
        known=f"{_PENSION}|{_PARTNER}",
        money=True,
        required=False,
    ),
    Field(
        "partner_sex",
        _of_partner("sex, gender, geslacht, sexe, geschlecht"),
        required=False,
        known=f"{SEX.known}|{_PARTNER}",
    ),
    Field(
        "partner_age", _of_partner("age, leeftijd, alter"), required=False, known=f"{AGE.known}|{_PARTNER}"
    ),
    Field("partner_birth_date", _of_partner(_BIRTH_DATES), required=False, known=_PARTNER),
    Field(
        "partner_share",
        f"taux de reversion, reversion rate, {_of_partner('share, fraction, proportion')}",
        required=False,
    ),
    Field(
        "retirement_date",
        "date of retirement, normal retirement date, pensioendatum, pensioeningangsdatum, date de retraite, "
        "date de depart a la retraite, renteneintrittsdatum",
        required=False,
    ),
    Field("mortality_factor", _FACTORS, required=False),
    Field("partner_mortality_factor", _of_partner(_FACTORS), required=False),
    Field("increase_floor", "inflation floor, minimum increase", required=False),
    Field("increase_cap", "inflation cap, maximum increase", required=False),
    Field("tranche", required=False),
)


@reads(MEMBERS)
def read_portfolio(
    members: FilePath | pd.DataFrame,
    *,
    frequency: int = 1,
    timing: Literal["arrears", "advance"] = "arrears",
    experience: float | FilePath | Mapping[str, pd.Series[float]] | None = None,
    population: str | None = None,
    inflation: Inflation | None = None,
    partner: Literal["named", "undetermined"] = "named",
    partner_frequency: float = 1.0,
    partner_age_gap: float = PARTNER_AGE_GAP,
    keep: Sequence[str] = (),
    **settings: Unpack[ReadingSettings],
) -> Portfolio:
    """Read `members` from CSV, a workbook or a data frame, reporting every bad cell at once.

    The columns are those of `Portfolio`. `frequency` is the number of payments a year, and their `timing` is
    "arrears" or "advance". `experience` maps a sex to multipliers on q by age, or is a file of them, or one
    multiplier for all. `population` picks one of the model's populations. `inflation`, `partner`,
    `partner_frequency` and `partner_age_gap` are as in `Portfolio`. `keep` names further columns, such as a
    scheme, to keep as the portfolio's `labels`. The `settings` are those of `longevity.io.Dialect`, such as the
    sheet, the decimal mark or `amount_period`.

    >>> table = pd.DataFrame({"Geslacht": ["M", "V"], "Leeftijd": [65, 70], "Bedrag": ["1.200,50", "800"]})
    >>> lg.read_portfolio(table).annual_amount
    2000.5
    """
    if isinstance(experience, float | int):
        experience = dict.fromkeys(MEMBER_SEXES, pd.Series([experience]))
    elif experience is not None and not isinstance(experience, Mapping):
        experience = read_experience_factors(experience)
    records = read_records(members, FIELDS, Dialect.of(settings), known=_TITLES, confirmed_by=AMOUNT_SETTINGS)
    kept = {name: records.label(name).texts(optional=True) for name in keep}
    frame = _read_members(records, partner)
    return Portfolio(
        frame,
        frequency=frequency,
        timing=timing,
        experience=experience,
        population=population,
        inflation=inflation,
        partner=partner,
        partner_frequency=partner_frequency,
        partner_age_gap=partner_age_gap,
        source=records.source,
        labels=pd.DataFrame(kept, index=frame.index) if kept else None,
    )


def _read_members(records: Records, partner: str) -> pd.DataFrame:
    if "age" not in records and "birth_date" not in records:
        raise InputError(
            f"{records.source} has no column for age or birth_date; it has "
            f"{listing(filter(None, records.header), 20)}. Rename the header, or set columns to map it."
        )
    records.refuse_misspelt(_could_be)
    columns = {field.name: _read_column(records, field) for field in FIELDS if field.name in records}
    frame = pd.DataFrame(columns, index=pd.Index(records.lines, name="line"), copy=False)
    if "partner_amount" in records and "partner_amount" not in records.dialect.columns:
        _refuse_shares(records["partner_amount"], frame)
    try:
        records.raise_any()
    except InputError:
        check_members(complete_members(frame, records.source), records.problems, partner)
        records.raise_any()
    warn_of_leavers(records)
    if unknown := [records.header[position] for position in records.unknown]:
        deferred = "start_age" in records or "retirement_date" in records
        now = "" if deferred else " Without start_age, every pension counts as in payment."
        warn(
            f"{records.source}: these columns are not used: {listing(unknown)}. Set columns to map any.{now}"
        )
    if "tranche" in records and "id" not in records:
        warn(
            f"{records.source} has tranches but no column id to join them, so each row is a life of its own."
        )
    if not {"partner_amount", "partner_share"} & set(columns) and any(
        name.startswith("partner") for name in columns
    ):
        warn(f"{records.source} has partners but no column partner_amount, so none of them has a pension.")
    return frame


def _could_be(name: str, column: Column) -> bool:
    """Return whether any of a column's first cells suits a field, as a date does not suit an age."""

    def suits(cell: object) -> bool:
        if name.endswith("sex"):
            return sex_of(cell) is not None
        if name in DATE_COLUMNS:
            return any(readings(cell))
        text = plain_lines([cell_text(cell)])
        return bool(re.fullmatch(_AGE_LIKE if name.endswith("age") else _NUMBER_LIKE, text))

    return name in ("id", "tranche") or any(map(suits, column.cells[~column.empty][:_SAMPLE_CELLS]))


def _refuse_shares(column: Column, frame: pd.DataFrame) -> None:
    """Record a fault if the partners' amounts all look like shares of the members', as 0.6 or 70 do."""
    paid = frame["partner_amount"] > 0
    partners, own = frame["partner_amount"][paid], frame["annual_amount"][paid]
    if partners.max() <= 100 and partners.sum() < _LEAST_PARTNER_SHARE * own.sum():
        column.refuse_first(
            paid.to_numpy(),
            "{} and the others look like shares of the member's pension. Give the partner's pension in "
            "money, or name the column partner_share; if it is money, set columns to map "
            "partner_amount to this header.",
        )


def _read_column(records: Records, field: Field) -> np.ndarray[Any, Any]:
    """Return a column's values, with a harmless one for each refused cell so that it is reported once."""
    column, optional = records[field.name], not field.required
    values: np.ndarray[Any, Any]
    harmless: Any = 0
    if field.name in ("id", "tranche"):
        return column.texts(optional=True)
    if field.name.endswith("sex"):
        values, harmless = column.sexes(optional=optional), "male"
    elif field.name in DATE_COLUMNS:
        values = column.dates(optional=True).astype("datetime64[s]")
    elif field.name in _RATES:
        largest, what = _RATES[field.name]
        values = column.rates(largest=largest, optional=True, what=what)
        harmless = 0 if field.name == "indexation" else np.nan
    elif field.money:
        beside = [records[other.name].remark for other in FIELDS if other.money and other.name in records]
        values = column.amounts(optional=optional, beside=beside)
    else:
        values = column.numbers(optional=optional, grouped=not field.name.endswith("age"))
        harmless = np.nan if field.name == "end_age" else 0
    if (unread := pd.isna(values)).any():
        values[unread & ~column.empty_among(unread & optional)] = harmless
    return values
