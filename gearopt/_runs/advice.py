"""The short list of a run, and why a layout has no winner."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from gearopt._io.layout import cell
from gearopt._io.rows import Rows
from gearopt._search.part import QUALIFIED, SKIPPED
from gearopt._search.space import Space
from gearopt._study.series import of_stage, split_name
from gearopt._study.study_file import varied_keys
from gearopt._trains.layouts import LAYOUTS

_MOST_GROUPS, _MISSES = 6, 3
_FIGURES = ("ratio", "efficiency", "outer_diameter_mm")
_BUILT = ("layout", "z_", "x_", "module", "face_width", "planets", "stages", "helix", "pressure")


def _costs(space: Space, rows: Rows) -> np.ndarray:
    """By objective and row: 0 for its best, and 1 for the worst that another's best has in it."""
    signs = dict.fromkeys(space.goals.maximize, -1) | dict.fromkeys(space.goals.minimize, 1)
    found = []
    for name, sign in signs.items():
        values = rows.numbers(name)
        values = np.log(values) if name.endswith("abs_ratio") else values  # compared by quotients
        finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        values = sign * np.clip(values, finite.min() - 1, finite.max() + 1)
        found.append(values - values.min())
    costs = np.array(found)
    spans = costs[:, costs.argmin(axis=1)].max(axis=1, keepdims=True)
    return costs / np.where(spans > 0, spans, np.maximum(costs.max(axis=1, keepdims=True), 1e-300))


def _groups(space: Space, rows: Rows) -> dict[str, np.ndarray]:
    """The rows of each front of a study with `per`, unless they are many."""
    keys = [
        rows.text(n).codes if rows.types[n] is str else rows.numbers(n) for n in space.goals.per
    ]
    if not keys:
        return {}
    _, firsts, group = np.unique(keys, True, True, axis=1)
    if not 1 < len(firsts) <= _MOST_GROUPS:
        return {}
    labels = [
        ", ".join(cell(row[name]) or "none" for name in space.goals.per)
        for row in map(rows.row, firsts)
    ]
    return {label: np.flatnonzero(group.ravel() == k) for k, label in enumerate(labels)}


def _choices(space: Space, rows: Rows) -> list[tuple[str, int]]:
    """The balanced one, which comes last, is nearest to being the best in everything."""
    costs = _costs(space, rows)
    distance, names = (costs**2).sum(axis=0), (*space.goals.maximize, *space.goals.minimize)
    words = ["highest"] * len(space.goals.maximize) + ["lowest"] * len(space.goals.minimize)
    bests = [
        (f"{word} {name}", int(np.lexsort([distance, own])[0]))
        for word, name, own in zip(words, names, costs, strict=True)
    ]
    groups = [
        (f"for {label}", int(own[distance[own].argmin()]))
        for label, own in _groups(space, rows).items()
    ]
    return (
        sorted(groups, key=lambda own: own[1])
        + bests
        + [("balanced", int(distance.argmin()))] * (len(names) > 1)
    )


def _of_planes(stage: Mapping[str, Any], key: str, digits: int) -> str:
    values = (stage.get(key.format(suffix)) for suffix in ("", "2"))
    return "/".join(dict.fromkeys(f"{value:.{digits}g}" for value in values if value is not None))


def _build(stage: Mapping[str, Any]) -> list[str]:
    gears = LAYOUTS[stage["layout"]].gears
    shifts = [round(stage.get(f"x_{gear}", math.nan), 3) + 0.0 for gear in gears]
    parts = [stage["layout"], "teeth " + "/".join(cell(stage.get(f"z_{gear}")) for gear in gears)]
    parts.append("shifts " + "/".join(f"{x:g}" for x in shifts) if any(shifts) else "no shifts")
    parts.append(f"module {_of_planes(stage, 'module{}_mm', 6)} mm")
    parts.append(f"width {_of_planes(stage, 'face_width{}_mm', 4) or '-'} mm")
    parts.append(f"{stage['planets']} planet{'s' * (stage['planets'] > 1)}")
    if (helix := _of_planes(stage, "helix_angle{}_deg", 6)) != "0":
        parts.append(f"helix {helix} deg")
    if (angle := _of_planes(stage, "pressure_angle{}_deg", 6)) != "20":
        parts.append(f"pressure angle {angle} deg")
    return parts + [
        f"bearing {own}" for own in [stage.get("planet_bearing", "none")] if own != "none"
    ]


def _builds(row: dict[str, Any], varied: list[str]) -> list[list[str]]:
    """What it takes to build each stage, and then whatever else the study varies."""
    stages = [of_stage(row, k + 1) for k in range(row.get("stages", 0))] or [row] * (
        "layout" in row
    )
    others = [f"{name} {cell(row[name])}" for name in varied if name in row]
    builds = [*map(_build, stages)]
    for k, parts in enumerate(builds, 1) if builds[1:] else ():
        parts[0] = f"stage {k} {parts[0]}"
    return [*builds, *[others] * bool(others)]


def _varied(space: Space) -> list[str]:
    """The columns of the axes that neither the figures nor the build show."""
    keys = [key for key in varied_keys(space.resolved) if key not in space.goals.named]
    if "design" not in space.resolved:
        return keys
    keys = [key for key in keys if not split_name(key)[1].startswith(_BUILT)]
    inherited = set(keys) - space.types.keys()
    return [name for name in space.types if name in keys or split_name(name)[1] in inherited]


def short_list(space: Space, rows: Rows, are_misses: bool = False) -> list[dict[str, Any]]:
    if not rows.count:
        return []
    goals, varied = space.goals, _varied(space)
    choices = (
        [("", k) for k in range(min(rows.count, _MISSES))] if are_misses else _choices(space, rows)
    )
    names = [*goals.per, *goals.maximize, *goals.minimize] if not are_misses else []
    found, picked = [], {k: rows.row(k) for k in dict.fromkeys(k for _, k in choices)}
    names += [name for row in picked.values() for name in row.get("missed", "").split(",") if name]
    names = [n for n in dict.fromkeys([*_FIGURES[:2], *names, _FIGURES[2]]) if n in rows.types]
    names = [n for n in names if n != "layout" and (n != "abs_ratio" or "ratio" not in names)]
    for choice, k in choices:
        row = picked[k]
        figures = {
            n: cell(row[n]) if row.get(n) in (math.inf, -math.inf) else row.get(n) for n in names
        }
        faults = [f"breaks {rule}" for rule in row["violations"].split(",") if rule]
        faults += [f"misses {name}" for name in row.get("missed", "").split(",") if name]
        faults += [f"caution: {name}" for name in row.get("cautions", "").split(",") if name]
        build = _builds(row, varied) + [faults] * bool(faults)
        found.append({"choice": choice, "row": k, "figures": figures, "build": build})
    return found


def no_winner(space: Space, rows: Rows, tallies: Mapping[int, Counter[str]]) -> dict[str, str]:
    """By layout, where others have one."""
    if not rows.count or "layout" not in rows.types:
        return {}
    codes, words = rows.text("layout")
    winners, lacking = {words[code] for code in set(codes.tolist())}, dict[str, Counter[str]]()
    for part in space.parts:
        if (layout := part.parameters["layout"]) not in winners:
            lacking.setdefault(layout, Counter()).update(tallies.get(part.number, {}))
    found = {}
    for layout, tally in lacking.items():
        removed = Counter({key: count for key, count in tally.items() if key[0] != "#" and count})
        shares = {key: count / removed.total() for key, count in removed.most_common()}
        causes = [
            f"{key} ({f'{share:.0%}' if share >= 0.005 else 'a few'})"
            for key, share in shares.items()
        ]
        is_beaten = tally[QUALIFIED] or tally[SKIPPED] or not causes
        found[layout] = (
            "another layout beats each of its designs"
            if is_beaten
            else f"its designs fail {', '.join(causes)}"
        )
    return found
