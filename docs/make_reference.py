"""Writes what the manual takes from the code: `make reference`.

That is the study file's keys, the list of public names, and the tables of the thesis page.
"""

import importlib
import inspect
import json
import re
import types
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import longevity
from longevity.study.hedge_schema import CohortSection, HedgeSection, IndexSection
from longevity.study.parsing import sections_in, type_of
from longevity.study.schema import DeviationSection, StudyFile, SweepSection
from longevity.study.section import FileSection, Section

DOCS = Path(__file__).parent
PACKAGES = (*longevity._PACKAGES[1:], "models.fitting", "errors")),
                ]
            )
    listing = table("Key; Value; Default; Meaning", rows) if rows else ""
    return f"## {title}\n\n{inspect.getdoc(section)}\n\n{listing}".strip()


def study_file() -> dict[str, str]:
    """Return the generated part of study-file.md."""
    parts = [keys("Top level", StudyFile)]
    for name, field in StudyFile.model_fields.items():
        if name != "hedges":
            parts += [keys(f"`[{name}]`", section) for section in sections_in(field.annotation)]
    parts += [
        keys("`[mortality.populations.NAME]`", DeviationSection),
        keys("`[hedging.sweep]`", SweepSection),
    ]
    parts += [
        keys("`[[hedges]]`", HedgeSection),
        keys("Hedges on an index", IndexSection),
        keys("`basket`", CohortSection),
    ]
    parts += [
        keys(f"`{type_of(kind)}`", kind) for kind in sections_in(StudyFile.model_fields["hedges"].annotation)
    ]
    return {"keys": "\n\n".join([*parts, keys("Reading a file", FileSection)])}


def api() -> dict[str, str]:
    """Return the generated part of api.md."""
    parts = []
    for package in PACKAGES:
        module, rows = importlib.import_module(f"longevity.{package}"), []
        for name in module.__all__:
            item = getattr(module, name)
            summary = (
                inspect.getdoc(item).split("\n\n")[0]
                if inspect.isclass(item) or inspect.isfunction(item)
                else "A type."
            )
            top = name in longevity.__all__ and getattr(longevity, name) is item
            rows.append([f"`{'lg.' * top}{name}`", " ".join(summary.split()).replace("|", "/")])
        parts.append(f"## `longevity.{package}`\n\n{table('Name; What it is', rows)}")
    return {"names": "\n\n".join(parts)}


def thesis() -> dict[str, str]:
    """Run the study, and return the tables of thesis.md."""
    results = longevity.run_study(longevity.read_study(DOCS.parent / "scenarios" / "corridor-by-age.toml"))
    prices, beside, changes, verdict = [], [], [], []

    def three(*figures: float) -> list[str]:
        return [f"{round(figure, 3) + 0:.3f}" for figure in figures]

    for row in results["by_age"]:
        age, (realised, known) = row["age"], row["hedges"]
        scr, margin = row["longevity"]["scr"]["run_off"], row["longevity"]["risk_margin"]
        worth = realised["economics"]["run_off"]
        ours = (scr, margin, scr - worth["scr_released"], margin - worth["break_even_cost"], worth["premium"])
        prices.append(
            [
                str(age),
                *(
                    f"{100 * coupon:.3f}"
                    for hedge in (realised, known)
                    for coupon in hedge["coupons"].values()
                ),
            ]
        )
        beside.append(
            [str(age), *(f"{a} ({b})" for a, b in zip(three(*ours), three(*THESIS[age]), strict=True))]
        )
        falls = (100 * (ours[2] / scr - 1), 100 * (ours[3] / margin - 1))
        changes.append(
            [
                str(age),
                *(f"{round(a) + 0}% ({b:g}%)" for a, b in zip(falls, THESIS_CHANGES[age], strict=True)),
            ]
        )
        year = known["economics"]["one_year"]
        steps = (worth["thesis_gain"], known["economics"]["run_off"]["thesis_gain"], year["thesis_gain"])
        his = sum(THESIS[age][:2]) - sum(THESIS[age][2:])
        verdict.append(
            [str(age), *three(his, *steps, year["scr_released"] - year["premium"], year["break_even_cost"])]
        )
    return {
        "prices": table(
            "Age; Realised path, risk-neutral; by utility; Known at maturity, risk-neutral; by utility",
            prices,
        ),
        "beside": table("Age; SCR; Risk margin; Hedged SCR; Hedged risk margin; Cost", beside),
        "changes": table("Age; Change in SCR; Change in risk margin", changes),
        "verdict": table(
            "Age; His; Ours; 1. Known at maturity; 2. One year; 3. No margin relief; Break-even loading",
            verdict,
        ),
    }


def filled(name: str, parts: dict[str, str]) -> str:
    """Return a page with each part between its two markers."""
    text = (DOCS / name).read_text(encoding="utf-8")
    for label, part in parts.items():
        before, _, after = re.split(f"<!-- /?{label} -->", text)
        text = f"{before}<!-- {label} -->\n{part}\n<!-- /{label} -->{after}"
    return text


PAGES = {"study-file.md": study_file, "api.md": api, "thesis.md": thesis}

if __name__ == "__main__":
    for page, make in PAGES.items():
        (DOCS / page).write_text(filled(page, make()), encoding="utf-8")
