"""Picks one design out of anything that can describe one, for `flow`, `draw` and the report."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from gearopt._errors import InputError, quietly
from gearopt._io.results import read
from gearopt._io.text import read_toml
from gearopt._study import overrides
from gearopt._study import tables_of_keys as keys
from gearopt._study.axes import declarations
from gearopt._study.given_rows import evaluate_rows, run_of
from gearopt._study.series import of_stage, split_name
from gearopt._study.study_file import with_files_beside


def pick(count: int, row: int | None, what: str) -> int:
    if row is None and count > 1:
        raise InputError(f"{what} {count:,} designs; choose one with --row, from 0")
    if not 0 <= (row or 0) < count:
        designs = f"{count:,} design{'s' * (count != 1)}"
        raise InputError(f"there is no row {row or 0}: {what} {designs}, counted from 0")
    return row or 0


def stage_number(stage: Any, count: int) -> int | None:
    if stage is not None and str(stage) not in map(str, range(1, count + 1)):
        raise InputError(f"stage: there is no stage {stage}; give 1 to {count}, or leave it out")
    return None if stage is None else int(stage)


def _of_row(row: Mapping[str, Any], stage: int | None) -> dict[str, Any]:
    """A row's parameters, or those of one of its stages."""
    import pandas as pd

    given = {key: value for key, value in row.items() if not pd.isna(value)}
    stages = max((split_name(key)[0] for key in given), default=0)
    if stage is not None and not 1 <= stage <= max(stages, 1):
        raise InputError(f"there is no stage {stage}: this design has {max(stages, 1)}")
    if stages > 1 and stage is None:
        given.pop("layout", None)  # the stages' layouts, joined
    elif stages:
        given = of_stage(given, stage or 1)
        if {"torque_in_nm", "torque_out_nm"} <= given.keys():  # both may be computed; either serves
            is_passed = overrides.is_derived(given["torque_in_nm"], given["torque_out_nm"])
            del given["torque_in_nm" if is_passed else "torque_out_nm"]
    if "feasible" in given:  # in a result, what is no parameter is a figure or the user's own
        given = {key: value for key, value in given.items() if split_name(key)[1] in declarations()}
    return {key: value for key, value in given.items() if not keys.is_result(key)}


def _with_layout(stage: Mapping[str, Any], tables: Mapping[str, Any]) -> Any:
    """So that an empty stage counts too."""
    if "stages" in tables["design"]:
        raise InputError("this study varies its stages; run it, and pick a row of its front")
    return ({"layout": tables["design"].get("layout")} | dict(stage)).items()


def _settings(source: Any, row: int | None, stage: int | None) -> dict[str, Any]:
    if isinstance(source, str | os.PathLike):
        source = (
            read(source) if Path(source).is_dir() else with_files_beside(read_toml(source), source)
        )
    if run_of(source):
        chosen = source.front.iloc[pick(len(source.front), row or 0, "the front has")]
        return _of_row(chosen, stage) | {"ignore": source.study["rules"]["ignore"]}
    if hasattr(source, "columns"):
        return _of_row(source.iloc[pick(len(source), row, "the table has")], stage)
    if not hasattr(source, "items"):
        raise InputError("give a result folder, a table, a study of one design, or a row")
    if "mesh" in source:
        raise InputError("a train file has no gear geometry; give a design of a built-in layout")
    if "design" in source or "stage" in source:
        tables = {name: source[name] for name in keys.TABLES if name in source}
        tables.setdefault("design", {})
        stages = enumerate(source.get("stage", ()), 1)
        listed = [*tables["design"].items()]
        listed += [(f"stage{k}_{n}", v) for k, own in stages for n, v in _with_layout(own, tables)]
        text = {
            k: ", ".join(map(str, v))
            if isinstance(v, list) and not getattr(declarations().get(k), "read", None)
            else v
            for k, v in listed
        }
        best = tables["design"].get("shifts", "given") != "given"
        return {n: t for n, t in tables.items() if best or n == "rules"} | {"design": text}
    return _of_row(source, stage)


def _with_settings(
    given: dict[str, Any], settings: Mapping[str, Any], is_result: bool
) -> dict[str, Any]:
    """What is left of a design's keys once the settings have replaced theirs."""
    stages = max((split_name(key)[0] for key in given), default=0)
    for key in settings:
        if split_name(key)[0] > stages:
            count = f"this design has {max(stages, 1)}" if stages else "leave out the prefix"
            raise InputError(f"{key}: there is no stage {split_name(key)[0]}; {count}")
    return overrides.remaining(given, settings, is_result)


def restated(design: Mapping[str, Any], replaced: Collection[str]) -> dict[str, Any]:
    """The keys that give a design again, but for those that are to be replaced."""
    return _with_settings(_of_row(design, None), dict.fromkeys(replaced), True)


def hidden_figures(
    design: Mapping[str, Any], stage: int | None, fit: bool = False, **settings: Any
) -> dict[str, Any]:
    """A design or one of its stages, with the hidden columns; with `fit`, the carrier's too."""
    with quietly():
        given = _with_settings(_of_row(design, stage), settings, True)
        given = {"plane_gap_mm": 0} | given if fit else given
        return evaluate_rows(None, given | settings, hidden=True)[0].row(0)


def _is_table_file(source: Any) -> bool:
    is_path = isinstance(source, str | os.PathLike)
    return is_path and not Path(source).is_dir() and Path(source).suffix.lower() != ".toml"


def one_design(source: Any = None, row: int | None = None, **settings: Any) -> dict[str, Any]:
    """Every parameter and figure of one design, without the nulls.

    `source` is a run or its folder, a table, a study, or a row of a result; `settings` go on
    top, and `stage` among them picks a stage.
    """
    stage = settings.pop("stage", None)
    if stage is not None and not str(stage).isdecimal():
        raise InputError(f"stage: {stage!r} is not a stage's number, from 1")
    if stage is not None and source is None:
        raise InputError("stage picks a stage from a run or a table; here there is none")
    if _is_table_file(source):  # the settings must act before anything is chosen
        rows = evaluate_rows(source, settings)[0]
        source = rows.row(pick(rows.count, row, f"{source} has"))
        settings = {"ignore": settings.get("ignore")}
    given = {} if source is None else _settings(source, row, None if stage is None else int(stage))
    if source is not None:
        is_input = hasattr(source, "keys") and "feasible" not in source
        given = _with_settings(given, settings, not is_input)
    rows = evaluate_rows(None, given | settings)[0]
    picks = source is None or "design" in given
    return rows.row(pick(rows.count, row if picks else None, "these keys describe"))
