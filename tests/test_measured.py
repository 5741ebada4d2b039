"""The manual's tables of measured gearboxes are what its script prints."""

import runpy
from pathlib import Path

import pytest
from pytest import approx

pytestmark = pytest.mark.filterwarnings("ignore::gearopt.InputWarning")
DOCS = Path(__file__).parents[1] / "docs" / "models"


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(DOCS / "validation.py"))


@pytest.mark.parametrize("table", ["wolfrom", "actuator"])
def test_the_page_has_each_row(script, table):
    page = (DOCS / "validation.md").read_text(encoding="utf-8")
    for row in script[table]().to_numpy():
        assert " | ".join(f"{value:.3f}" for value in row) in page


def test_grease_is_sized_as_the_page_says(script):
    found, error = script["grease_factor"]()
    assert found[0] == approx(1, abs=0.02) and error < 0.12
