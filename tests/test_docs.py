"""Every example in the README and the manual runs, and every link leads somewhere.

The tutorials are not run here, since `make docs` runs them.
"""

import doctest
import importlib
import inspect
import re
import shlex
import shutil

import pytest

from docs.make_reference import PACKAGES, markdown, reference
from docs.notebooks import HEADER, as_cells
from tests.conftest import ROOT

PARTS = [ROOT / "docs" / part for part in ("how-to", "methods", "reference")]
PAGES = [
    ROOT / "README.md",
    *(page for part in (ROOT / "docs", *PARTS) for page in sorted(part.glob("*.md"))),
]
TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))
BLOCK = re.compile(r"^```(\S*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# An example of a file follows a sentence that ends in its name.
FILE = re.compile(r"\bin\s`([\w-]+\.\w+)`:\n\n```\w+\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_examples_run(page, tmp_path, monkeypatch, cli):
    for name in ("scenarios", "curves"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text(encoding="utf-8"), {}
    for name, content in FILE.findall(text):
        (tmp_path / name).write_text(content, encoding="utf-8")
    for language, code in BLOCK.findall(text):
        assert language in ("python", "pycon", "sh", "toml", "text", "json", "{toctree}"), code
        if language == "python":
            exec(compile(code, str(page), "exec"), namespace)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, namespace, page.name, str(page), 0)
            runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
            assert runner.run(example, clear_globs=False).failed == 0
            namespace = example.globs
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if line.startswith("longevity "):
                    outcome = cli(*shlex.split(line, comments=True)[1:])
                    assert outcome.code == 0, f"{line}\n{outcome.err}"


@pytest.mark.parametrize("page", PAGES + TUTORIALS, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)]+)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], (
                target
            )


@pytest.mark.parametrize("part", [*PARTS, ROOT / "docs" / "tutorials"], ids=lambda part: part.name)
def test_each_part_lists_its_pages(part):
    listed = (part / "index.md").read_text(encoding="utf-8").splitlines()
    assert [page.stem for page in part.glob("*.md") if page.stem not in listed] == ["index"]


def test_a_tutorials_code_becomes_cells_and_its_checks_stay_out_of_the_download():
    shown = "```toml\nx = 1\n```\n"
    page = f"```toml\n# a.toml\nx = 1\n```\n```sh\nrun\n```\n```python\nx\n```\n<!-- check\nassert x\n-->\n{shown}"
    write, run, code = (
        f"```{{code-cell}} ipython3\n{text}\n```\n" for text in ("%%writefile a.toml\nx = 1", "!run", "x")
    )
    succeeded, checked = (
        f"```{{code-cell}} ipython3\n:tags: [remove-cell]\nassert {claim}\n```\n"
        for claim in ("_exit_code == 0", "x")
    )
    assert as_cells(page, checked=False) == HEADER + write + run + code + shown
    assert as_cells(page, checked=True) == HEADER + write + run + succeeded + code + checked + shown


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_no_check_in_a_tutorial_is_passed_over(page):
    assert "<!--" not in as_cells(page.read_text(encoding="utf-8"), checked=True)


def test_the_generated_pages_are_current():
    stale = [
        name
        for name, text in reference().items()
        if text != (ROOT / "docs" / name).read_text(encoding="utf-8")
    ]
    assert stale == [], "Run make reference."


def unexplained(item, documented):
    """Return the parameters of a function or class that none of some objects' docstrings names."""
    text = "\n".join(markdown(inspect.getdoc(each) or "") for each in documented)
    named = {"self", "cls", *re.findall(r"`(\w+)", BLOCK.sub("", text))}
    return [each for each in inspect.signature(item).parameters if each not in named and each[0] != "_"]


@pytest.mark.parametrize("package", PACKAGES)
def test_the_reference_describes_every_parameter(package):
    module, missing = importlib.import_module(f"longevity.{package}"), {}
    for name in module.__all__:
        item = getattr(module, name)
        if inspect.isfunction(item):
            missing[name] = unexplained(item, [item])
        elif inspect.isclass(item) and not issubclass(item, Exception):
            missing[name] = unexplained(item, item.__mro__)
            for label, method in inspect.getmembers(
                item, lambda m: inspect.isfunction(m) or inspect.ismethod(m)
            ):
                if label[0] != "_" and method.__module__.startswith("longevity"):
                    missing[f"{name}.{label}"] = unexplained(method, [method])
    assert {name: parameters for name, parameters in missing.items() if parameters} == {}


def test_a_docstrings_formulas_are_left_for_the_site_to_typeset():
    assert markdown("Pays $a * b < c$ of 2 * `x*y`, or $5.") == r"Pays $a * b < c$ of 2 \* `x*y`, or \$5."
    assert markdown("It is\n\n$$a * b$$") == "It is\n\n$$\na * b\n$$"


def test_the_readme_shows_the_examples_real_output(cli):
    blocks = BLOCK.findall(PAGES[0].read_text(encoding="utf-8"))
    (shown,) = (code for _, code in blocks if code.startswith("The deal "))
    assert " ".join(shown.split()) in " ".join(
        cli("run", ROOT / "scenarios" / "dutch-annuity-insurer.toml").out.split()
    )
