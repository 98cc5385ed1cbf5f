"""What was read, and every assumption behind the figures."""

from __future__ import annotations

import re
from collections.abc import Collection

from longevity.report.exhibits.words import counted, given, label, listed, quoted, setting, settings
from longevity.report.layout import Table
from longevity.report.numbers import Number, with_currency
from longevity.study.results.manifest import Manifest, Named
from longevity.study.results.outputs import CheckOutput, Output, Results, RunOutput
from longevity.study.results.part import Settings
from longevity.wording import regime_words

ERRORS = "After ± stands one standard error of the simulation. It says nothing of errors in the model."

_TABLE_KEYS = ("male_table", "female_table", "total_table")
_COUNTRIES = {"nl": "the Netherlands", "be": "Belgium"}
_PUBLISHED = {"ag2014": "the Dutch actuarial society's projection AG2014"}


def currency(results: Output) -> str:
    """Return the code of the curve's currency, which is taken to be the book's, or "" if it has none."""
    stated = results.manifest.settings.others.get("curve")
    named = results.manifest.curve.currency or (stated.get("currency") if isinstance(stated, dict) else None)
    code = str(named or "").upper()
    return "EUR" if code == "EURO" else code if re.fullmatch("[A-Z]{3}", code) else ""


def what_was_read(results: Output) -> str:
    """Return the valuation date, the members and their pensions, the model and the paths."""
    parts = [f"Valued at {results.valuation_date}."]
    if book := results.portfolio:
        rows = "" if book.rows == book.members else f" in {counted(book.rows, 'row')}"
        partners = f", and partners' pensions of {_money(book.partner_amount)}" if book.partner_amount else ""
        parts.append(
            f"Read {counted(book.members, 'member')}{rows}, with pensions of "
            f"{_money(book.annual_amount)} a year{partners}."
        )
    parts.append(_mortality(results.manifest))
    if not isinstance(results, CheckOutput):
        parts.append(f"The simulation has {results.paths:,} paths.")
    return " ".join(parts)


def _mortality(manifest: Manifest) -> str:
    """Return what gives the best estimate and what the risk, and any one factor for the book's experience."""
    held, model = manifest.model.settings, _model(manifest.model)
    names = list(dict.fromkeys(str(held[key]) for key in _TABLE_KEYS if key in held))
    tables = f"the table{'s' * (len(names) > 1)} {listed(names)}"
    if not names:
        said = f"Mortality follows {model}."
    elif manifest.model.name == " and ".join(names):
        said = f"Mortality follows {tables}, without any randomness."
    elif year := held.get("table_base_year"):
        said = f"Mortality starts from {tables} in {year}, and its trend and its risk follow {model}."
    else:
        said = f"The best estimate of mortality is {tables}, and the risk around it follows {model}."
    book = manifest.settings.others.get("portfolio")
    factor = book.get("experience") if isinstance(book, dict) else None
    if isinstance(factor, int | float) and factor != 1:
        said += f" The members' own mortality is taken as {100 * factor:.4g}% of that."
    return said


def _model(model: Named) -> str:
    """Return a model's name, with what it is if it ships with the package."""
    source, country = str(model.settings.get("source")), _COUNTRIES.get(model.name.split("-")[0])
    if country and (kind := re.match(r"Our own (.+?) fit, not an official table", source)):
        return f"an unofficial {kind[1]} model of {country} ({model.name})"
    return _PUBLISHED.get(model.name, f"the model {quoted(model.name)}")


def _money(amount: float) -> str:
    """Return a total in full, so that it can be checked against the member file."""
    decimals = 0 if amount >= 1000 or amount == int(amount) else 2
    return with_currency(str(Number(amount, kind="plain", decimals=decimals)))


def assumptions(results: Output, tables: Collection[str] | None = None) -> dict[str, Settings]:
    """Return the resolved settings in groups; `tables` keeps only those tables of the study file."""
    manifest, stated = results.manifest, results.manifest.settings
    used = {"mortality": manifest.model.settings, "curve": manifest.curve.to_dict()}
    used["curve"].pop("source", None)
    if isinstance(results, RunOutput):
        assets = results.balance_sheet.assumptions.assets
        used["assets"] = assets.model_dump(exclude={"defaults"})
        used["assets"] |= {"value": round(assets.value, 2), "assumed by default": assets.defaults}
    groups: dict[str, Settings] = {}
    for name, table in stated.others.items():
        wanted = (tables is None or name in tables) and (
            name != "hedging" or stated.hedges or stated.candidates
        )
        if wanted and isinstance(table, dict):
            group = groups[label(name)] = table | used.get(name, {})
            if "bootstrap" not in group:
                group.pop("bootstrap_method", None)
    if tables is None and isinstance(results, RunOutput):
        for other in results.alternatives:
            groups[f"Alternative {quoted(other.name)}"] = {"model": other.model.name} | other.model.settings
    if tables is None or "hedges" in tables:
        groups |= {f"Hedge {quoted(hedge.name)}": hedge.settings for hedge in stated.hedges}
        groups |= {f"Candidate {quoted(each.name)}": each.settings for each in stated.candidates}
    return {name: given(each) for name, each in groups.items() if given(each)}


def assumption_lines(results: Output, tables: Collection[str]) -> Table:
    """Return the settings with one group to a row."""
    rows = [[name, settings(each)] for name, each in assumptions(results, tables).items()]
    return Table("Assumptions", ["", ""], rows)


def assumption_tables(results: Output) -> list[Table]:
    """Return the settings with one group to a table."""
    return [
        Table(title, ["", ""], [[name, setting(value)] for name, value in each.items()])
        for title, each in assumptions(results).items()
    ]


def rules(results: Results) -> Table:
    """Return the regime's parameters that are single numbers."""
    return Table(
        f"Regulatory parameters of {regime_words(results.balance_sheet.regime)}",
        ["Parameter", "Value", "Source"],
        [[label(rule.parameter), setting(rule.value), rule.article] for rule in results.rules],
        "Not covered: loss absorption by technical provisions, and the transitional measures.",
    )


def provenance(results: Output) -> Table:
    """Return each input's hash, the seed and the versions."""
    manifest = results.manifest
    rows = [[name, digest] for name, digest in manifest.inputs.items()]
    rows += [["Seed", str(manifest.seed)], ["Versions", settings(manifest.versions)]]
    return Table(
        "Input files with their SHA-256, the seed and the versions",
        ["", ""],
        rows,
        "The same files, seed and versions give the same figures.",
    )
