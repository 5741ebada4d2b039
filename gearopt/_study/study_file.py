"""Reads a study, with settings on top, into a resolved form that reads back as itself."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gearopt._errors import InputError, prefixed, suggest, warn
from gearopt._io import values
from gearopt._io.results import check_format
from gearopt._models._frame.tables import beside
from gearopt._study import axes as settings
from gearopt._study import tables_of_keys as keys
from gearopt._study.axes import PITCHES, Axis
from gearopt._study.goals import SEARCH_KEYS, Goals, read_bound, read_goals, written_bound
from gearopt._study.operating_point import PASSED, SPEEDS, TORQUES
from gearopt._study.series import MAX_STAGES, split_name
from gearopt._version import FORMAT_VERSION

_TOP = ("format_version", "name", *keys.TABLES, "stage", "plot")
_OF_A_RUN = ("name", "require", "search", "plot", "set")  # the rest of a train file is the train


@dataclass
class Study:
    name: str
    goals: Goals
    search_keys: tuple[str, ...]  # those that were given
    plot: Any = None
    design: dict[str, Axis] = field(default_factory=dict)  # with the limits of the rules
    stages: list[dict[str, Axis]] = field(default_factory=list)
    stage_counts: list[int] = field(default_factory=list)
    train: dict[str, Any] | None = None  # a train file's tables, and under "set" its settings

    def resolved(self) -> dict[str, Any]:
        goals = self.goals
        found: dict[str, Any] = {"format_version": FORMAT_VERSION, "name": self.name}
        if self.train is not None:
            found |= self.train
        else:
            given = keys.by_table(_written(self.design))
            found["design"] = given["design"]
            if self.stages:
                found["design"]["stages"] = self.stage_counts
                found["stage"] = [_written(stage) for stage in self.stages]
            found["rules"] = given["rules"] | {"ignore": goals.ignore}
        found["require"] = {name: written_bound(bound) for name, bound in goals.bounds.items()}
        found["search"] = {key: getattr(goals, key) for key in SEARCH_KEYS}
        if self.plot is not None:
            found["plot"] = self.plot
        return json.loads(json.dumps(found, default=_plain))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(value) if isinstance(value, range) else str(value)


def _written(axes: Mapping[str, Axis]) -> dict[str, Any]:
    return {key: settings.written(key, axes[key]) for key in sorted(axes)}


def _table(tables: Mapping[str, Any], name: str) -> dict[str, Any]:
    table = tables.get(name, {})
    if not isinstance(table, Mapping):
        raise InputError(f"{name} must be a table: write [{name}] and then its keys")
    return {str(key): value for key, value in table.items()}


def _axes(table: Mapping[str, Any], where: str) -> dict[str, Axis]:
    with prefixed(where):
        for key in table:
            if key in (*SEARCH_KEYS, "ignore"):
                raise InputError(f"{key} belongs in [{'rules' if key == 'ignore' else 'search'}]")
            keys.check_known(key)
            if split_name(key)[0]:
                raise InputError(f"{key}: give {split_name(key)[1]} in a [[stage]] table")
        return settings.with_modules({k: settings.axis(k, value) for k, value in table.items()})


def _stages(tables: Mapping[str, Any], design: dict[str, Any]) -> list[dict[str, Axis]]:
    """Takes keys such as `stage2_z_sun` out of `design`."""
    stages = tables.get("stage", [])
    if not isinstance(stages, list | tuple) or not all(isinstance(s, Mapping) for s in stages):
        raise InputError("write each stage as a table of its own, under [[stage]]")
    if len(stages) > MAX_STAGES:
        raise InputError(f"there are {len(stages)} stages, and {MAX_STAGES} is the limit")
    stages = [dict(stage) for stage in stages]
    for key in list(design):
        k, name = split_name(key)
        if k > len(stages):
            raise InputError(f"{key}: the study has {len(stages)} [[stage]] tables")
        if k:
            stages[k - 1][name] = design.pop(key)
    for k, stage in enumerate(stages, 1):
        for key in stage.keys() & PASSED:
            raise InputError(f"stage {k}: give {key} in [design]; it passes from stage to stage")
    return [_axes(stage, f"stage {k}: ") for k, stage in enumerate(stages, 1)]


def _stage_counts(given: Any, most: int) -> list[int]:
    if given is None:
        return [most]
    counts = values.axis("stages", given, True, MAX_STAGES).tolist()
    if not set(counts) <= set(range(1, max(most, 1) + 1)):
        raise InputError(f"stages: {values.shown(given)} is not possible with {most} [[stage]]")
    return [int(count) for count in counts]


def _add_design(study: Study, tables: Mapping[str, Any], given: dict[str, Any]) -> None:
    for key in tables:
        if key not in _TOP:
            home = "design" if key in settings.declarations() else None
            hint = f"put it under [{home}]" if home else suggest(key, _TOP)
            raise InputError(f"unknown key or table {values.shown(key)}; {hint}")
    design, rules = given["design"], given["rules"]
    for key in rules:
        if key not in keys.RULE_KEYS:
            raise InputError(f"[rules]: unknown key '{key}'; {suggest(key, keys.RULE_KEYS)}")
    counts, named = design.pop("stages", None), {key: split_name(key)[0] for key in design}
    study.stages = _stages(tables, design)
    study.stage_counts = _stage_counts(counts, len(study.stages))
    for key in (key for key, k in named.items() if k > max(study.stage_counts)):
        warn(f"{key} has no effect, since stages is at most {max(study.stage_counts)}")
    study.design = _axes(design | rules, "")


def _overridden(table: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A setting also replaces the other way to give the same thing, or one end of a bound."""
    for pair in (TORQUES, SPEEDS, *PITCHES.items()):
        if settings.keys() & pair:
            table = {key: value for key, value in table.items() if key not in pair}
    ends = {key: own for key, own in settings.items() if isinstance(own, keys.End) and key in table}
    kept = {key: written_bound(read_bound(key, table[key])) for key in ends}
    return (
        table | dict(settings) | {k: kept[k] | ends[k] for k in ends if isinstance(kept[k], dict)}
    )


def with_files_beside(
    tables: Mapping[str, Any], path: str | os.PathLike[str] | None
) -> Mapping[str, Any]:
    """A table that a study names lies relative to the study's file."""

    def found(table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        files = [key for key in table if getattr(settings.declarations().get(key), "read", None)]
        return {**table, **{key: beside(Path(path or "").parent, key, table[key]) for key in files}}

    stages = tables.get("stage")
    return (
        {**tables}
        | ({"design": found(tables["design"])} if "design" in tables else {})
        | ({"stage": list(map(found, stages))} if isinstance(stages, list) else {})
    )


def read_study(tables: Mapping[str, Any], path: str | None, overrides: Mapping[str, Any]) -> Study:
    check_format(tables.get("format_version", FORMAT_VERSION), "the file")
    extra = keys.by_table(overrides)
    name = extra["design"].pop("name", tables.get("name", Path(path or "study").stem))
    if not isinstance(name, str) or not re.fullmatch(r"[^./\\\0][^/\\\0]{0,199}", name):
        raise InputError(f"name: {values.shown(name)} cannot be the name of a folder")
    tables = with_files_beside(tables, path)
    given = {table: _overridden(_table(tables, table), extra[table]) for table in keys.TABLES}
    goals = read_goals(given["search"], given["require"], given["rules"].pop("ignore", ()))
    study = Study(name, goals, tuple(given["search"]), tables.get("plot"))
    if "mesh" not in tables:
        _add_design(study, tables, given)
    elif extra["rules"]:
        raise InputError(f"{next(iter(extra['rules']))}: a train file is not checked by the rules")
    else:
        study.train = {key: value for key, value in tables.items() if key not in _OF_A_RUN}
        study.train["set"] = _table(tables, "set") | extra["design"]
    return study


def varied_keys(study: Mapping[str, Any]) -> dict[str, int]:
    """Of a resolved study: how many values each key takes that takes several."""
    if "design" not in study:
        from gearopt._study.train_file import read_swept

        counts = {name: len(axis) for name, axis in read_swept("", study, {}).axes.items()}
    else:
        given = study["design"] | {k: v for k, v in study["rules"].items() if k != "ignore"}
        for k, stage in enumerate(study.get("stage", ()), 1):
            given |= {f"stage{k}_{key}": value for key, value in stage.items()}
        counts = {key: len(value) for key, value in given.items() if isinstance(value, list)}
        counts |= {
            key: len(values.axis(key, value))
            for key, value in given.items()
            if isinstance(value, str) and ".." in value
        }
    return {key: count for key, count in counts.items() if count > 1}
