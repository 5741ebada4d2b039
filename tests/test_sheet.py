"""The data sheet. Its measurements are taken again on the drawn teeth."""

import numpy as np
import pytest
import shapely
from designs import one
from openpyxl import load_workbook
from pytest import approx
from scipy.optimize import brentq

import gearopt
from gearopt._cad.scene import outline, scene

LOADED = {"layout": "simple", "z_sun": 21, "z_planet": 30, "module_mm": 1.5, "backlash_mm": 0.06}
LOADED |= {"torque_out_nm": 80, "speed_in_rpm": 2000, "life_h": 4000, "planet_bearing": "auto"}


def table(sheet, title):
    (found,) = [own for own in sheet.tables if own.title == title]
    if not found.header:
        return dict(found.rows)
    return {n: {row[0]: row[k] for row in found.rows} for k, n in enumerate(found.header) if k}


def ball_centre(gear, diameter):
    """How far from the axis a circle rests in a space."""
    flanks, way = shapely.LinearRing(outline(gear)), np.exp(1j * np.pi / gear["teeth"])
    tip, root = (np.hypot(*gear["half_tooth"][k]) for k in (0, -1))

    def room(radius):
        return flanks.distance(shapely.Point(radius * way.real, radius * way.imag)) - diameter / 2

    return brentq(room, root, tip + (tip - root))


@pytest.mark.parametrize("seed", range(6))
def test_measurements_against_the_outlines(seed):
    """A length along the flanks' normal is 1 / cos β_b times as long in the transverse section."""
    rng = np.random.default_rng(seed)
    shift = rng.uniform(-0.1, 0.4)
    keys = {"z_sun": rng.integers(19, 40), "z_planet": rng.integers(24, 50), "planets": 1}
    keys |= {"x_sun": shift, "x_planet": -shift, "x_ring": shift, "layout": "simple"}
    keys |= {
        "module_mm": rng.choice([0.5, 3]),
        "backlash_mm": 0.05,
        "pressure_angle_deg": 20 + seed,
    }
    keys |= {"helix_angle_deg": 4 * seed * (seed > 1), "face_width_mm": 60}
    helix, angle = np.radians([keys["helix_angle_deg"], keys["pressure_angle_deg"]])
    slant = np.sqrt(1 - (np.sin(helix) * np.cos(angle)) ** 2)
    measured = table(gearopt.sheet(**keys), "Gears")
    for gear in scene(one(**keys), backlash_mm=0.05, tolerance=2e-5)["planes"][0]:
        own, teeth = measured[gear["name"]], gear["teeth"]
        ball = own["ball or pin diameter, mm"]
        across = 2 * ball_centre(gear, ball / slant) * np.cos(teeth % 2 * np.pi / 2 / teeth)
        size = (
            own["size between pins, mm"] + ball
            if gear["ring"]
            else own["size over pins, mm"] - ball
        )
        assert size == approx(across, abs=1e-3)
        if not gear["ring"]:
            points, count = outline(gear) @ [1, 1j], own["teeth spanned"]
            points = points * np.exp(-1j * np.pi * (count - 1) / teeth)
            held = (abs(np.angle(points)) < np.pi * count / teeth) & (
                abs(points) > own["root diameter, mm"] / 2 + 0.6 * keys["module_mm"]
            )
            assert own["span, mm"] == approx(np.ptp(points[held].imag) * slant, abs=1e-3)


def test_a_narrow_helical_gear_has_no_span():
    gears = table(gearopt.sheet(**LOADED, helix_angle_deg=25, face_width_mm=4), "Gears")
    assert "span, mm" not in gears["sun"] and gears["sun"]["size over pins, mm"]
    assert [own["hand"] for own in gears.values()] == ["left", "right", "right"]


def test_sheet_has_the_design_s_figures_and_its_cautions():
    row, sheet = one(**LOADED), gearopt.sheet(**LOADED)
    rating, bearing = table(sheet, "Rating"), table(sheet, "Planet bearings")["planet"]
    assert rating["safety pitting"] == approx(row.safety_pitting, rel=1e-4)
    assert min(
        own["safety, bending"] for own in table(sheet, "Materials and safeties").values()
    ) == approx(row.safety_bending, rel=1e-3)
    assert (bearing["bearing"], bearing["life, h"]) == (
        row.planet_bearing,
        approx(row.bearing_life_h, rel=1e-3),
    )
    assert table(sheet, "Gears")["planet"]["bore, mm"] == bearing["outside diameter, mm"]
    *parts, total = table(sheet, "Losses").values()
    assert sum(parts) == approx(total, rel=1e-3) and sheet.cautions == ()
    weak = gearopt.sheet(**LOADED | {"backlash_mm": 0, "face_width_mm": 2, "rim": 1})
    assert [text[:8] for text in weak.cautions] == ["strength", "safety_p", "safety_b", "It has n"]


def test_files_keep_a_user_s_text_as_text(tmp_path):
    name = "=1+<b>2</b>"
    header = "designation,type,bore_mm,outer_mm,width_mm,dynamic_n,static_n\n"
    (tmp_path / "own.csv").write_text(f"{header}{name},ball,10,22,6,90000,90000\n")
    keys = LOADED | {"bearing_table": str(tmp_path / "own.csv")}
    shown = gearopt.sheet(**keys, out=tmp_path / "s.html")._repr_html_()
    page = (tmp_path / "s.html").read_text("utf-8")
    assert shown in page and "=1+&lt;b&gt;2" in page and page.count("<img") == 2
    gearopt.sheet(**keys, out=tmp_path / "s.xlsx")
    book = load_workbook(tmp_path / "s.xlsx")
    cells = {row[0].value: row[1] for row in book["Data"].iter_rows()}
    assert (cells["bearing"].value, cells["bearing"].data_type, cells["teeth"].value) == (
        name,
        "s",
        21,
    )
    with pytest.raises(gearopt.InputError, match="must end in .html or .xlsx"):
        gearopt.sheet(**keys, out=tmp_path / "s.pdf")


def test_a_drawing_shows_inline_without_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert gearopt.draw(**LOADED)._repr_svg_().count('class="bore"') == 3
    assert not list(tmp_path.iterdir())
