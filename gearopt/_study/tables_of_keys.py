"""Sorts `--set` options and Python keywords into the tables of a study."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from gearopt._errors import InputError, suggest
from gearopt._models._frame import places
from gearopt._models._frame.declare import MAX_PLANETS, every_figure, needs_of
from gearopt._study.axes import declarations
from gearopt._study.goals import SEARCH_KEYS
from gearopt._study.operating_point import PASSED
from gearopt._study.series import split_name
from gearopt._trains.layouts import LAYOUTS

RULE_KEYS = ("ignore", *(key for key, p in declarations().items() if p.group == "rules"))
TABLES = ("design", "require", "search", "rules")


class End(dict[str, Any]):
    """Of a bound, from a setting such as `mass_kg<=2`. The study's other end stays."""


def by_table(settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """A key may name its table, as `require.abs_ratio` must; a whole table may be a dict."""
    tables: dict[str, dict[str, Any]] = {name: {} for name in TABLES}
    for key, value in settings.items():
        table, _, name = key.partition(".")
        if value is None:
            continue
        if bound := re.fullmatch(r"(?:require\.)?(\w+)\s*([<>])=?", key):
            other = tables["require"].get(bound[1])
            ends = End(other if isinstance(other, End) else {})
            tables["require"][bound[1]] = End(ends | {"max" if bound[2] == "<" else "min": value})
        elif table in TABLES and name:
            tables[table][name] = value
        elif table in TABLES:
            if not isinstance(value, Mapping):
                raise InputError(f"{key} is a table; write {key}.NAME=VALUE, or give a dict")
            tables[table] |= value
        else:
            home = "search" if key in SEARCH_KEYS else "rules" if key in RULE_KEYS else "design"
            tables[home][key] = value
    return tables


def check_known(key: str) -> None:
    if split_name(key)[1] not in declarations():
        known = [*declarations(), *SEARCH_KEYS, "ignore"]
        hint = (
            f"it is a result; to bound it write {key}<=VALUE, or require.{key}"
            if is_result(key)
            else ""
        )
        if re.sub(r"pin\d+", "pin1", key) in known:
            hint = f"pins count from 1 to {MAX_PLANETS}"
        raise InputError(f"unknown key '{key}'; {hint or suggest(split_name(key)[1], known)}")


@cache
def _results() -> re.Pattern[str]:
    gears = {gear for layout in LAYOUTS.values() for gear in layout.gears}
    member = "(?:" + "|".join([*gears, "planets"]) + ")"
    names = [column.name.replace("<i>", r"\d+") for column in every_figure()]
    return re.compile("|".join(re.sub(r"<\w+>", member, name) for name in [*names, "stages"]))


def is_result(name: str) -> bool:
    stage, plain = split_name(name)
    return bool(_results().fullmatch(plain) or (stage and plain in PASSED))


def why_missing(name: str, known: Mapping[str, type]) -> str:
    plain = split_name(name)[1]
    for figure in every_figure():
        for layout in LAYOUTS.values() if figure.group else ():
            names = [n for n, _, _ in places.expand(figure.name, layout, MAX_PLANETS)]
            if plain in names and not any(split_name(n)[1] == plain for n in known):
                return f"it needs {needs_of(figure.group)}"
    if f"stage1_{name}" in known:
        return f"each stage has its own, such as stage1_{name}"
    return suggest(name, known)
