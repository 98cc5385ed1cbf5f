"""Writes what the manual takes from the code: `make reference`.

That is the study file's keys, the commands, the keys of the results and their JSON Schema, a page for each public
package, and the tables of the thesis page. With `--quick` it leaves out those tables, which need a study to be run.
"""

import ast
import importlib
import inspect
import json
import re
import sys
import textwrap
import types
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer

import longevity
from longevity.cli.app import app
from longevity.study.results.json_schema import json_schema
from longevity.study.schema.hedges import (
    CohortSection,
    CollateralSection,
    CoverSection,
    HedgeSection,
    IndexSection,
)
from longevity.study.schema.over_time import PathSection
from longevity.study.schema.parsing import sections_in, type_of
from longevity.study.schema.section import FileSection, Section
from longevity.study.schema.study_file import DeviationSection, StudyFile, SweepSection, UpdateSection

DOCS = Path(__file__).parent
PACKAGES = (
    *longevity._PACKAGES[1:],
    "models.fitting",
    "scenarios.bootstrap",
    "liabilities.life_contingencies",
    "errors",
)
KINDS = {
    "str": "text",
    "int": "whole number",
    "float": "number",
    "bool": "true or false",
    "date": "date",
    "list": "list",
    "dict": "table",
}
JSON_KINDS = {
    "string": "text",
    "integer": "whole number",
    "number": "number",
    "boolean": "true or false",
    "array": "list",
    "object": "object",
    "null": "null",
    None: "any value",
}

# Van Rooijen (2013), table 4: the SCR and the risk margin without the swap, the same with it, and its cost.
THESIS = {
    45: (0.720, 1.043, 0.301, 0.639, 0.584),
    55: (1.039, 1.446, 0.575, 1.048, 0.262),
    65: (0.811, 0.952, 0.643, 0.940, 0.041),
    75: (0.405, 0.321, 0.399, 0.318, 0.002),
    85: (0.153, 0.071, 0.153, 0.071, 0.000),
    95: (0.026, 0.005, 0.026, 0.005, 0.000),
}
# His table 3: the change in the SCR and in the risk margin.
THESIS_CHANGES = {
    45: (-58.2, -38.7),
    55: (-44.7, -27.5),
    65: (-20.8, -1.3),
    75: (-1.5, -0.8),
    85: (0, 0),
    95: (0, 0),
}


def table(header: str, rows: list[list[str]]) -> str:
    """Return a Markdown table; the header's cells are separated by semicolons."""
    lines = [header.split("; "), ["---"] * len(header.split("; ")), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |" for cells in lines)


def prose(text: str) -> str:
    """Return text on one line, with markup escaped outside `code` and outside a formula between dollar signs."""
    pieces = re.split(r"(`[^`]*`|\$[^$`]+\$)", " ".join(text.split()))
    pieces[::2] = [re.sub(r"([*<$]|(?<=\])\()", r"\\\1", piece) for piece in pieces[::2]]
    return "".join(pieces)


def kinds(annotation: Any) -> list[str]:
    """Return what a key may hold, in words."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return kinds(parts[0])
    if origin in (Union, types.UnionType):
        return [kind for part in parts if part is not type(None) for kind in kinds(part)]
    if origin is Literal:
        return [f"`{json.dumps(part)}`" for part in parts]
    return [KINDS.get((origin or annotation).__name__, "table")]


def keys(title: str, section: type[Section]) -> str:
    """Return a heading and the keys that a table adds to its base's."""
    inherited, rows = section.__mro__[1].model_fields, []
    for name, text in section.descriptions().items():
        if name not in inherited:
            field = section.model_fields[name]
            unstated = field.default is None or field.default_factory
            default = (
                "required" if field.is_required() else "" if unstated else f"`{json.dumps(field.default)}`"
            )
            rows.append(
                [
                    f"`{name}`",
                    ", ".join(kinds(field.annotation)),
                    default,
                    " ".join(text.split()),
                ]
            )
    listing = table("Key; Value; Default; Meaning", rows) if rows else ""
    return f"## {title}\n\n{inspect.getdoc(section)}\n\n{listing}".strip()


def study_file() -> dict[str, str]:
    """Return the generated part of study-file.md."""
    parts = [keys("Top level", StudyFile)]
    for name, field in StudyFile.model_fields.items():
        if name not in ("hedges", "candidates"):
            title = f"`[[{name}]]`" if get_origin(field.annotation) is list else f"`[{name}]`"
            parts += [keys(title, section) for section in sections_in(field.annotation)]
    parts += [
        keys("`[mortality.update]`", UpdateSection),
        keys("`[mortality.populations.NAME]`", DeviationSection),
        keys("`[hedging.sweep]`", SweepSection),
        keys("`[[projection.paths]]`", PathSection),
    ]
    parts += [
        keys("`[[hedges]]`", HedgeSection),
        keys("Hedges on an index", IndexSection),
        keys("`basket`", CohortSection),
    ]
    parts += [
        keys(f"`{type_of(kind)}`", kind) for kind in sections_in(StudyFile.model_fields["hedges"].annotation)
    ]
    parts += [keys("`cover`", CoverSection), keys("`collateral_terms`", CollateralSection)]
    return {"keys": "\n\n".join([*parts, keys("Reading a file", FileSection)])}


def commands() -> dict[str, str]:
    """Return the generated part of commands.md."""
    parts = []
    for name, command in typer.main.get_command(app).commands.items():
        usage, rows = f"longevity {name}", []
        for parameter in command.params:
            label = ", ".join(parameter.opts + parameter.secondary_opts)
            if parameter.param_type_name == "argument":
                label = (parameter.metavar or parameter.name).upper().strip("[]")
                usage += f" {label}" if parameter.required else f" [{label}]"
            unstated = parameter.default is None or parameter.default is False or parameter.default == ""
            default = "required" if parameter.required else "" if unstated else f"`{parameter.default}`"
            rows.append([f"`{label}`", default, prose(parameter.help)])
        parts += [f"## `{name}`", f"```text\n{usage} [OPTIONS]\n```", markdown(command.help)]
        parts.append(table("Argument or option; Default; Meaning", rows))
    return {"commands": "\n\n".join(parts)}


def title(name: str) -> str:
    """Return the name of an object in the results' schema, without the mark of a generic one."""
    return name.split("_", maxsplit=1)[0]


def holds(schema: dict[str, Any]) -> str:
    """Return what a value of a JSON Schema is, in words."""
    if "$ref" in schema:
        name = title(schema["$ref"].split("/")[-1])
        return f"[{name}](#{name.lower()})"
    if "anyOf" in schema:
        return " or ".join(holds(choice) for choice in schema["anyOf"])
    if "const" in schema or "enum" in schema:
        return " or ".join(f"`{json.dumps(choice)}`" for choice in schema.get("enum") or [schema["const"]])
    if schema.get("properties"):
        return "object with " + ", ".join(f"`{key}`" for key in schema["properties"])
    if schema.get("items"):
        return f"list of {holds(schema['items'])}"
    if isinstance(schema.get("additionalProperties"), dict):
        return f"{holds(schema['additionalProperties'])}, by name"
    return JSON_KINDS[schema.get("type")]


def results() -> dict[str, str]:
    """Return the generated part of results.md; what the commands give comes before its parts."""
    parts, objects = [], json_schema()["$defs"]
    for name in sorted(objects, key=lambda name: (name != "Results", not name.endswith("Output"), name)):
        rows = [
            [f"`{key}`", holds(schema), prose(schema["description"])]
            for key, schema in objects[name].get("properties", {}).items()
        ]
        parts += [
            f"## {title(name)}",
            markdown(objects[name].get("description", "")),
            table("Key; Value; Meaning", rows),
        ]
    return {"keys": "\n\n".join(filter(None, parts))}


def markdown(docstring: str) -> str:
    """Return a docstring as Markdown: examples are fenced, and lines such as `name: meaning` become a list.

    A formula is LaTeX between dollar signs, or between double ones if it is a paragraph of its own.
    """
    parts = []
    for paragraph in inspect.cleandoc(docstring).split("\n\n"):
        if paragraph.startswith((">>>", "    ")):
            parts.append(f"```{'pycon' if paragraph.startswith('>') else 'text'}\n{paragraph}\n```")
        elif paragraph.startswith("$$"):
            parts.append(f"$$\n{paragraph.strip('$')}\n$$")
        elif re.match(r"[a-z]\w*(, \w+)*: ", paragraph):
            entries = (entry.split(": ", 1) for entry in re.split(r"\n(?=[a-z]\w*(?:, \w+)*: )", paragraph))
            parts.append(
                "\n".join(f"- `{names.replace(', ', '`, `')}`: {prose(text)}" for names, text in entries)
            )
        else:
            parts.append(prose(paragraph))
    return "\n\n".join(parts)


def signature(name: str, item: Any) -> str:
    """Return how to call a function or a class, with its public parameters and their defaults."""
    parts = []
    for parameter in inspect.signature(item).parameters.values():
        if parameter.name in ("self", "cls") or parameter.name.startswith("_"):
            continue
        if parameter.kind is parameter.KEYWORD_ONLY and not any(part.startswith("*") for part in parts):
            parts.append("*")
        written = str(parameter.replace(annotation=parameter.empty))
        # A default that is made afresh, or is an object, has no short form that stays the same between runs.
        parts.append(f"{parameter.name}=..." if "<" in written or len(written) > 70 else written)
    return f"{name}({', '.join(parts)})"


def members(owner: type) -> str:
    """Return a list of a class's public methods and properties, with those of its bases that have no entry."""
    found = {}
    for base in reversed(owner.__mro__):
        if base.__module__.startswith("longevity") and (base is owner or base.__name__ not in public_names()):
            found |= {name: member for name, member in vars(base).items() if not name.startswith("_")}
    lines = []
    for name, member in found.items():
        is_property = isinstance(member, property | cached_property)
        if is_property or inspect.isroutine(member):
            item = getattr(owner, name)
            text = (inspect.getdoc(item) or "").split(">>>")[0]
            entry = f"- `{name if is_property else signature(name, item)}`: {markdown(text)}"
            lines += [entry.replace("\n", "\n  ").replace("\n  \n", "\n\n").strip()] if text else []
    return "\n".join(lines)


def public_names() -> set[str]:
    """Return every name that has an entry in the reference."""
    return {name for package in PACKAGES for name in importlib.import_module(f"longevity.{package}").__all__}


def alias_docstring(module: types.ModuleType, name: str) -> str:
    """Return the string under a type alias's definition, which Python does not keep."""
    for file in Path(module.__file__).parent.glob("*.py"):
        if found := re.search(
            rf'^{name}: TypeAlias = .*\n(""".*""")', file.read_text(encoding="utf-8"), re.MULTILINE
        ):
            return ast.literal_eval(found[1])
    raise ValueError(f"{module.__name__}.{name} has no docstring.")


def package_page(package: str) -> str:
    """Return the page of one public package."""
    module = importlib.import_module(f"longevity.{package}")
    parts = ["<!-- Written by make reference, from the docstrings. -->", f"# `longevity.{package}`"]
    parts.append(markdown(module.__doc__))
    for name in module.__all__:
        item = getattr(module, name)
        parts.append(f"## `{name}`")
        if not (inspect.isclass(item) or inspect.isfunction(item)):
            parts.append(alias_docstring(module, name))
            continue
        if not (inspect.isclass(item) and issubclass(item, Exception)):
            top = name in longevity.__all__ and getattr(longevity, name) is item
            call = signature("lg." * top + name, item)
            parts.append(f"```text\n{textwrap.fill(call, 84, subsequent_indent='    ')}\n```")
        parts.append(markdown(inspect.getdoc(item)))
        if inspect.isclass(item) and (listed := members(item)):
            parts += ["**Methods and properties**", listed]
    return "\n\n".join(parts) + "\n"


def api() -> dict[str, str]:
    """Return the generated part of api.md."""
    rows = [
        [
            f"[`longevity.{package}`](api/{package}.md)",
            prose(importlib.import_module(f"longevity.{package}").__doc__.split("\n\n")[0]),
        ]
        for package in PACKAGES
    ]
    toctree = "\n".join(["```{toctree}", ":hidden:", "", *(f"api/{package}" for package in PACKAGES), "```"])
    return {"packages": f"{table('Package; What it holds', rows)}\n\n{toctree}"}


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


def results_schema() -> str:
    """Return the text of results.schema.json."""
    return json.dumps(json_schema(), indent=1) + "\n"


def reference() -> dict[str, str]:
    """Return the text of each file that comes from the docstrings and the schemas, by its path under docs/."""
    partly = {"study-file": study_file, "commands": commands, "results": results, "api": api}
    return {
        **{f"reference/{page}.md": filled(f"reference/{page}.md", make()) for page, make in partly.items()},
        **{f"reference/api/{package}.md": package_page(package) for package in PACKAGES},
        "results.schema.json": results_schema(),
    }


if __name__ == "__main__":
    files = reference()
    if "--quick" not in sys.argv:
        files["methods/thesis.md"] = filled("methods/thesis.md", thesis())
    for name, text in files.items():
        (DOCS / name).write_text(text, encoding="utf-8")
