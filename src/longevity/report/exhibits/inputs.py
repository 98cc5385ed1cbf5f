"""What was read, and every assumption behind the figures."""

from __future__ import annotations

from collections.abc import Collection

from longevity.report.blocks import Table, Values
from longevity.report.exhibits.words import given, label, quoted, setting, settings
from longevity.report.numbers import Number

ERRORS = "After ± stands one standard error of the simulation. It says nothing of errors in the model."


def what_was_read(document: Values) -> str:
    """Return the valuation date, the members and their pensions, the model and the paths."""
    parts = [f"Valued at {document['valuation_date']}."]
    if book := document.get("portfolio"):
        rows = "" if book["rows"] == book["members"] else f" in {_counted(book['rows'], 'row')}"
        partners = (
            f", and partners' pensions of {_money(book['partner_amount'])}" if book["partner_amount"] else ""
        )
        parts.append(
            f"Read {_counted(book['members'], 'member')}{rows}, with pensions of "
            f"{_money(book['annual_amount'])} a year{partners}."
        )
    parts.append(
        f"Mortality follows {document['manifest']['model']['name']}, on {document['paths']:,} paths."
    )
    return " ".join(parts)


def _counted(count: float, noun: str) -> str:
    return f"{setting(float(count))} {noun}" + "s" * (count != 1)


def _money(amount: float) -> str:
    """Return a total in full, so that it can be checked against the member file."""
    return str(Number(amount, kind="plain", decimals=0 if amount >= 1000 or amount == int(amount) else 2))


def assumptions(document: Values, tables: Collection[str] | None = None) -> dict[str, Values]:
    """Return the resolved settings in groups; `tables` keeps only those tables of the study file."""
    manifest, stated = document["manifest"], document["manifest"]["settings"]
    groups = {name: dict(each) for name, each in stated.items() if isinstance(each, dict)}
    groups["mortality"] |= {name: value for name, value in manifest["model"].items() if name != "name"}
    groups["curve"] |= {name: value for name, value in manifest["curve"].items() if name != "source"}
    if "bootstrap" not in groups["mortality"]:
        groups["mortality"].pop("bootstrap_method", None)
    if "balance_sheet" in document:
        groups["assets"] |= document["balance_sheet"]["assumptions"]["assets"]
        groups["assets"]["assumed by default"] = groups["assets"].pop("defaults")
        groups["assets"]["value"] = round(groups["assets"]["value"], 2)
    if not stated["hedges"]:
        del groups["hedging"]
    chosen = {label(name): each for name, each in groups.items() if tables is None or name in tables}
    if tables is None or "hedges" in tables:
        for hedge in stated["hedges"]:
            chosen[f"Hedge {quoted(hedge)}"] = {
                name: value for name, value in hedge.items() if name != "name"
            }
    return {name: given(each) for name, each in chosen.items() if given(each)}


def assumption_lines(document: Values, tables: Collection[str]) -> Table:
    """Return the settings with one group to a row."""
    rows = [[name, settings(each)] for name, each in assumptions(document, tables).items()]
    return Table("Assumptions", ["", ""], rows)


def assumption_tables(document: Values) -> list[Table]:
    """Return the settings with one group to a table."""
    return [
        Table(title, ["", ""], [[name, setting(value)] for name, value in each.items()])
        for title, each in assumptions(document).items()
    ]


def rules(document: Values) -> Table:
    """Return the regime's parameters that are single numbers."""
    return Table(
        f"Regulatory parameters of {document['balance_sheet']['regime']}",
        ["Parameter", "Value", "Source"],
        [[label(rule["parameter"]), setting(rule["value"]), rule["article"]] for rule in document["rules"]],
        "Not covered: loss absorption by taxes, transitionals, the matching adjustment and tiers of own funds.",
    )


def provenance(document: Values) -> Table:
    """Return each input's hash, the seed and the versions."""
    manifest = document["manifest"]
    rows = [[name, digest] for name, digest in manifest["inputs"].items()]
    rows += [["Seed", str(manifest["seed"])], ["Versions", settings(manifest["versions"])]]
    return Table(
        "Input files with their SHA-256, the seed and the versions",
        ["", ""],
        rows,
        "The same files, seed and versions give the same figures.",
    )
