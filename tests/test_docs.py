"""Everything that the manual shows runs, and so does every example."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import winners

import gearopt

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# test_install.py covers installing; the others would run the tests or the benchmarks from a test.
NOT_RUN = re.compile(
    r"(python3 -m venv \S+ && \. \S+ && )?pip install (-e )?\S+( && )?|pytest.*|python bench.*"
)
OF_PAPERS = ("esmail-juber", "hussien", "li-", "petrescu")
SMALLER = {
    "backdrivable-joint": {"z_sun": [12, 18], "z_planet": "30..36"},
    "esmail-juber": {"z_planet1": [16, 30], "z_planet2": [15, 29]},
    "esmail-juber-maps": {"loss_factor": [0.01, 0.02]},
    "quiet-star": {"z_sun": "40..44", "module_mm": 2},
    "robot-joint": {"z_sun": "17..25", "module_mm": [0.6, 0.8]},
    "star-tolerances": {"z_sun": "52..56", "module_mm": 4, "samples": 20},
    "three-stages": {"z_sun": "20..30", "z_planet": "30..40"},
}


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    shutil.copytree(ROOT / "studies", tmp_path / "studies")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    earlier = ""
    for language, code in blocks(page):
        if language == "toml":
            tomllib.loads(code)
        if language == "sh":
            command = ["bash", "-ec", NOT_RUN.sub("", code)]
        elif language == "python":
            command = [sys.executable, "-c", earlier + code]
            earlier += code
        else:
            continue
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
        )
        assert done.returncode == 0, code + done.stderr


def test_reference_page_follows_the_declarations():
    script = runpy.run_path(str(ROOT / "docs" / "reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run docs/reference.py"


@pytest.mark.filterwarnings("error:.*has no effect", "ignore:.*K_γ")
@pytest.mark.parametrize("path", sorted(ROOT.glob("studies/*.toml")), ids=lambda path: path.stem)
def test_study(path, tmp_path):
    copy = gearopt.init(path.stem, tmp_path)
    found = gearopt.run(copy, tmp_path / "out", **SMALLER.get(path.stem, {}))
    assert len(found.front) > 0 and found.front.feasible.all()
    if not path.stem.startswith(OF_PAPERS):
        for _, row in found.front.iterrows():
            winners.check(row)
