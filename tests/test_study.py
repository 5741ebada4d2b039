"""Studies and the commands around them, as a user meets them."""

import json
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
from processes import gearopt_command

import gearopt

SIMPLE = {"layout": "simple", "z_sun": "17..30", "z_planet": "17..30"}
TOML = '[design]\nlayout = "simple"\nz_sun = "17..30"\nz_planet = "17..30"\n'
STAGE = {"stage": [SIMPLE] * 2}


@pytest.mark.parametrize(
    ("study", "cause"),
    [
        ({"design": SIMPLE | {"modul_mm": 1}}, "did you mean 'module_mm'"),
        ({"design": SIMPLE, "serch": {}}, "did you mean 'search'"),
        ({"design": SIMPLE, "planets": 3}, r"put it under \[design\]"),
        ({"design": SIMPLE | {"keep": "all"}}, r"belongs in \[search\]"),
        ({"design": SIMPLE | {"z_sun": 20.5}}, "z_sun: 20.5 .* whole number"),
        ({"design": SIMPLE | {"z_sun": "30..17"}}, "empty"),
        ({"design": SIMPLE | {"z_sun": []}}, "empty"),
        ({"design": SIMPLE | {"friction": float("nan")}}, "friction: nan"),
        ({"design": SIMPLE | {"pressure_angle_deg": 90}}, "from 5 to 40 deg"),
        ({"design": SIMPLE | {"z_sun": "17..9999999999"}}, "limit for one axis"),
        ({"design": {"layout": "sun-sun", "z_sun": "3..9999", "z_planet": "3..9999"}}, "1e\\+14"),
        ({"design": SIMPLE | {"layout": "wolfram"}}, "did you mean 'wolfrom'"),
        ({"design": SIMPLE | {"z_planet2": 20}}, "no key of layout simple"),
        ({"design": {"layout": "simple", "z_sun": 20}}, "needs z_planet"),
        ({"design": SIMPLE | {"torque_in_nm": 1, "torque_out_nm": 4}}, "only one of"),
        ({"design": 3}, "must be a table"),
        ({}, "give a layout"),
        ({"design": SIMPLE, "require": {"efficency": {"min": 1}}}, "did you mean 'efficiency'"),
        ({"design": SIMPLE, "require": {"safety_bending": {"min": 1}}}, "needs torque_in_nm"),
        ({"design": SIMPLE, "require": {"ratio": {"min": 5, "max": 4}}}, "empty"),
        ({"design": SIMPLE, "require": {"ratio": "high"}}, "give a number"),
        ({"design": SIMPLE, "require": {"layout": "simpel"}}, "did you mean 'simple'"),
        ({"design": SIMPLE, "search": {"maximize": ["layout"]}}, "is text"),
        ({"design": SIMPLE, "search": {"maximize": []}}, "name a column"),
        ({"design": SIMPLE, "rules": {"ignore": ["mesh"]}}, "cannot be ignored"),
        ({"design": SIMPLE, "rules": {"min_contact": 1}}, "did you mean 'min_contact_ratio'"),
        ({"design": SIMPLE, "format_version": 2}, "upgrade gearopt"),
        ({"design": SIMPLE, "name": "../up"}, "name of a folder"),
        ({"stage": [SIMPLE] * 5}, "4 is the limit"),
        ({"stage": [SIMPLE, SIMPLE | {"z_sn": 3}]}, "stage 2: unknown key"),
        ({"stage": [SIMPLE, SIMPLE | {"torque_in_nm": 3}]}, "passes from stage to stage"),
        (STAGE | {"design": {"stages": 3}}, "not possible with 2"),
        (STAGE | {"design": {"z_idler": 20}}, "no key of layout simple"),
        (STAGE | {"search": {"per": ["planets"]}}, "such as stage1_planets"),
    ],
)
def test_bad_studies_name_the_cause_before_any_work(study, cause, tmp_path):
    with pytest.raises(gearopt.InputError, match=cause):
        gearopt.run(study, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_result_folder(tmp_path):
    (tmp_path / "small.toml").write_text(TOML)
    settings = ["--set", "require.abs_ratio=4..5", "--set", "keep=all", "--set", "min_planet_gap=1"]
    done = gearopt_command("run", "small.toml", *settings, cwd=tmp_path)
    assert done.returncode == 0
    assert "196 candidates" in done.stdout and str(Path("results/small")) in done.stdout
    folder = tmp_path / "results" / "small"
    info = json.loads((folder / "run.json").read_text())
    assert (info["format_version"], info["version"]) == (1, gearopt.__version__)
    assert info["study"]["require"] == {"abs_ratio": {"min": 4, "max": 5}}
    assert info["study"]["rules"]["min_planet_gap"] == 1
    assert len(pd.read_parquet(folder / "designs.parquet")) == info["candidates"] == 196
    schema = pq.read_schema(folder / "front.parquet")
    assert schema.metadata[b"format_version"] == b"1"
    assert schema.field("outer_diameter_mm").metadata == {b"unit": b"mm"}
    found = gearopt.read(folder)
    assert found.front.abs_ratio.between(4, 5).all()
    pd.testing.assert_frame_equal(gearopt.run(found.study).front, found.front)
    pd.testing.assert_frame_equal(gearopt.evaluate(folder / "front.parquet"), found.front)


def test_when_nothing_qualifies_the_run_says_why(tmp_path):
    (tmp_path / "none.toml").write_text(TOML + "[require]\nabs_ratio = { min = 6 }\n")
    done = gearopt_command("run", "none.toml", cwd=tmp_path)
    assert done.returncode == 0
    assert "No design qualifies" in done.stdout and "require.abs_ratio" in done.stdout
    found = gearopt.read(tmp_path / "results" / "none")
    assert found.front.empty and sum(found.removed.values()) == 196
    # 2 + 2 * 30 / 18 is the highest ratio at which three planets fit.
    assert found.misses.loc[0, ["z_sun", "z_planet", "missed"]].tolist() == [18, 30, "abs_ratio"]


def test_nearest_misses_of_a_space_too_large_to_try_whole():
    design = {"layout": "simple", "z_sun": "17..200", "z_planet": "17..200", "z_ring": "50..600"}
    misses = gearopt.run({"design": design, "require": {"outer_diameter_mm": {"max": 50}}}).misses
    assert misses.feasible[0] and misses.outer_diameter_mm[0] < 90


def test_bounds_on_words_and_on_columns_that_one_layout_lacks():
    design = SIMPLE | {"layout": ["simple", "star", "wolfrom"]}
    require = {"layout": ["star", "wolfrom"], "z_ring2": {"max": 70}, "self_locking": False}
    found = gearopt.run({"design": design, "require": require}, per="layout")
    assert set(found.front.layout) == {"star", "wolfrom"}
    assert found.front.z_ring2.max() <= 70 and found.removed["require.layout"] == 196


def test_batch_carries_on_past_a_bad_study(tmp_path):
    for name, text in (("a", TOML), ("b", TOML + "planets = 0\n"), ("c", TOML)):
        (tmp_path / f"{name}.toml").write_text(text)
    done = gearopt_command("run", "a.toml", "b.toml", "c.toml", "-o", "all", cwd=tmp_path)
    assert done.returncode == 2
    assert "FAILED  b.toml: planets" in done.stdout and "2 of 3 studies succeeded" in done.stdout
    assert sorted(path.name for path in (tmp_path / "all").iterdir()) == ["a", "c"]


def test_windows_study_with_iso_rings_and_diametral_pitch(tmp_path):
    text = TOML + "z_ring = [-54, -60]\ndiametral_pitch = 25.4\n"
    (tmp_path / "w.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    plain = gearopt.run({"design": SIMPLE | {"z_ring": [54, 60]}})
    pd.testing.assert_frame_equal(
        gearopt.run(tmp_path / "w.toml", tmp_path / "o").front, plain.front
    )


def test_init_replaces_no_file(tmp_path):
    path = gearopt.init("hussien", tmp_path)
    path.write_text("mine")
    with pytest.raises(gearopt.InputError, match="exists already"):
        gearopt.init("hussien", tmp_path)
    assert path.read_text() == "mine"
    with pytest.raises(gearopt.InputError, match="did you mean 'robot-joint'"):
        gearopt.init("robot_joint", tmp_path)


def test_evaluate_keeps_rows_in_order_with_the_users_columns(tmp_path):
    (tmp_path / "in.csv").write_text(
        "name,layout,z_sun,z_planet,z_planet1,z_planet2,planets\n"
        "=first,wolfrom,24,,36,30,\nsecond,simple,18,18,,,4\nthird,simple,18,19,,,3\n"
    )
    done = gearopt_command("evaluate", "in.csv", "-o", "out.csv", cwd=tmp_path)
    assert done.returncode == 0
    rows = pd.read_csv(tmp_path / "out.csv")
    assert rows.name.tolist() == ["'=first", "second", "third"]
    assert rows.ratio.round(3).tolist() == [45, 4, 4.111]
    assert rows.violations.fillna("").tolist() == ["", "", "assembly"]
    again = gearopt.evaluate(tmp_path / "out.csv")
    assert again.efficiency.tolist() == pytest.approx(rows.efficiency.tolist(), abs=1e-15)
    printed = gearopt_command("evaluate", "in.csv", cwd=tmp_path).stdout
    assert "0.951613" in printed and "assembly" in printed


def test_bad_input_exits_2_without_a_traceback(tmp_path):
    for arguments, cause in (
        (["run", "missing.toml"], "missing.toml"),
        (["evaluate", "--set", "layout=simple", "--set", "z_son=3"], "did you mean 'z_sun'"),
        (["evaluate", "--set", "z_sun"], "KEY=VALUE"),
    ):
        done = gearopt_command(*arguments, cwd=tmp_path)
        assert done.returncode == 2 and cause in done.stderr and "Traceback" not in done.stderr


def test_a_bound_that_passes_numbered_gears_by_is_reported():
    design = {"layout": ["simple", "wolfrom"], "z_sun": 18, "z_planet": "18..24"}
    with pytest.warns(gearopt.InputWarning, match="z_ring1 or z_ring2"):
        gearopt.run({"design": design, "require": {"z_ring": {"max": 60}}})


@pytest.mark.parametrize(
    ("setting", "hint"),
    [
        ({"friction": "0.03..0.1"}, "step 0.01"),
        ({"z_sun": "17-40"}, '"17..40"'),
        ({"z_sun": {"min": 17, "max": 40}}, '"17..40"'),
        ({"require.abs_ratio.min": "5"}, "48.."),
        ({"require.self_locking": "no"}, "true or false"),
    ],
)
def test_a_near_miss_is_shown_the_right_form(setting, hint):
    with pytest.raises(gearopt.InputError) as error:
        gearopt.run({"design": {"layout": "simple", "z_sun": 18, "z_planet": 18}}, **setting)
    assert hint in str(error.value)
