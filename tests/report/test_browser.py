"""The page as Chromium lays it out: on a phone, on a desktop and on A4. Only local files are opened."""

import html
import json
import os
import re
import shutil
import subprocess
from itertools import count

import pytest

from tests.report.reading import report
from tests.report.studies import ON_ONE_WORKER

pytestmark = ON_ONE_WORKER

QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
WIDTHS = {"phone": 360, "desktop": 1280}
# The page runs no script, so this one measures it from outside, in a frame of each width.
MEASURE = """<pre></pre><script>
onload = () => document.querySelector("pre").textContent = JSON.stringify(Object.fromEntries(
  [...document.querySelectorAll("iframe")].map(({name, contentDocument: page}) => {
    const all = query => [...page.querySelectorAll(query)];
    return [name, {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      scrolling: all(".wide").filter(box => box.scrollWidth > box.clientWidth + 1).length,
      links: all("a").map(link => page.getElementById(link.getAttribute("href").slice(1)) !== null),
    }];
  })));
</script>"""


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed.")
    return found


def chromium(folder, page, option):
    """Open a page, and return what the browser prints."""
    (folder / "page.html").write_text(page, encoding="utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [program("chromium", "chromium-browser"), *QUIET.split(), *as_root]
    command += [f"--user-data-dir={folder / 'profile'}", option, (folder / "page.html").as_uri()]
    return subprocess.run(command, capture_output=True, check=True, encoding="utf-8", timeout=200).stdout


def test_the_page_fits_a_phone_and_a_desktop_and_its_links_resolve(tmp_path):
    page = report("busy").html
    pages = {name: (width, page) for name, width in WIDTHS.items()}
    pages["spoilt"] = (WIDTHS["phone"], page.replace("<main>", '<main><a href="#gone"></a><hr width="900">'))
    frames = "".join(
        f'<iframe name="{name}" width="{width}" srcdoc="{html.escape(text)}"></iframe>'
        for name, (width, text) in pages.items()
    )
    printed = chromium(tmp_path, f'<meta charset="utf-8">{MEASURE}{frames}', "--dump-dom")
    found = json.loads(re.search(r"<pre>(.*?)</pre>", printed)[1])
    assert [found[name]["overflow"] > 0 for name in pages] == [False, False, True]
    assert [all(found[name]["links"]) for name in pages] == [True, True, False]
    assert len(found["desktop"]["links"]) > 8
    assert found["desktop"]["scrolling"] == 0, "only on a phone may a table scroll in its own box"


def test_on_a4_a_board_reads_two_pages_and_no_table_is_split(tmp_path):
    reader, numbers = program("pdftotext"), count()

    def marked(table):
        number = next(numbers)
        start, end = (f'<small style="font-size:1px"> {word}{number}x </small>' for word in ("opens", "ends"))
        body, closing, rest = table[0].replace("<caption>", f"<caption>{start}").rpartition("</td>")
        return body + end + closing + rest

    page = re.sub(r"<table>.*?</table>", marked, report("busy").html, flags=re.DOTALL)
    chromium(tmp_path, page, f"--print-to-pdf={tmp_path / 'page.pdf'}")
    text = subprocess.run(
        [reader, "-raw", tmp_path / "page.pdf", "-"], capture_output=True, check=True
    ).stdout
    sheets = [re.sub(r"\s", "", sheet) for sheet in text.decode().split("\f")]

    def sheet_of(words):
        return next(number for number, sheet in enumerate(sheets, 1) if words in sheet)

    tables = range(next(numbers))
    assert len(tables) > 30
    assert [sheet_of(f"opens{each}x") for each in tables] == [sheet_of(f"ends{each}x") for each in tables]
    assert sheet_of("Thedetail") <= 3
