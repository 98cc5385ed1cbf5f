import pytest

from tests.conftest import ROOT
from validation.page import AREAS, figures_of


@pytest.mark.parametrize("area", AREAS)
def test_every_outside_figure_is_met_and_is_on_the_page(area, reference_data):
    figures = figures_of(area, reference_data)
    assert figures
    assert [figure for figure in figures if not figure.met] == []
    page = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
    assert [figure.name for figure in figures if figure.name.replace("|", "/") not in page] == []


def test_no_area_is_left_out():
    modules = {path.stem for path in (ROOT / "validation").glob("[a-z]*.py")}
    assert modules == {*AREAS, "figure", "page"}
