"""The parts of a study with stages: what each stage inherits, and which bounds it must meet."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gearopt._errors import InputError, prefixed
from gearopt._models._frame.keys import Given
from gearopt._search.part import Part
from gearopt._search.series_part import OneStagePart, SeriesPart
from gearopt._search.stage_table import StageTable
from gearopt._study import layout_keys
from gearopt._study.axes import Axis, Tie, written
from gearopt._study.goals import Goals, goals_of_stage
from gearopt._study.grid import MAX_VARIANTS, grids_of
from gearopt._study.operating_point import PASSED, SPEEDS, TORQUES, Point
from gearopt._study.study_file import Study
from gearopt._trains.layouts import LAYOUTS

MAX_STAGE_SIZE = 10**10


def _inherited(shared: Mapping[str, Axis], owns: Sequence[Any], k: int) -> list[Given]:
    """The keys of stage k, from 0, for each of its layouts."""
    layouts = {**shared, **owns[k]}.get("layout")
    if layouts is None:
        raise InputError("give a layout")
    layout_keys.check_taken(owns[k], layouts)
    return [
        layout_keys.inherited(LAYOUTS[name], dict(shared), owns, k) | {"layout": (name,)}
        for name in layouts
    ]


def _points(design: Mapping[str, Axis]) -> list[Point]:
    given = Point.of(design).given
    for keys in (TORQUES, SPEEDS):
        if len(given.keys() & keys) > 1 or any(isinstance(given.get(key), Tie) for key in keys):
            raise InputError(
                f"with stages give only one of {' and '.join(k for k in keys if k in given)}"
            )
    if math.prod(map(len, given.values())) > MAX_VARIANTS:
        raise InputError(f"with stages, {MAX_VARIANTS} operating points is the limit")
    return [
        Point(
            {
                key: v if isinstance(v, str) else np.array([v])
                for key, v in zip(given, each, strict=True)
            }
        )
        for each in itertools.product(*given.values())
    ]


def _tables(
    layouts: list[Given], goals: Goals, fed: list[str], known: dict[str, list[StageTable]]
) -> list[StageTable]:
    """Stages that are alike share their tables."""
    keys = [[(name, written(name, table[name])) for name in sorted(table)] for table in layouts]
    if (key := repr((keys, goals, fed))) not in known:
        grids = [grid for table in layouts for grid in grids_of(table, goals, fed=fed)]
        if max(grid.size for grid in grids) > MAX_STAGE_SIZE:
            raise InputError(f"it has over {MAX_STAGE_SIZE:.0e} candidates, the limit for a stage")
        known[key] = list(map(StageTable, grids))
    return known[key]


def staged_parts(study: Study, goals: Goals) -> list[Part]:
    shared = {key: value for key, value in study.design.items() if key not in PASSED}
    stands_alone = "layout" in shared and any(key.startswith("z_") for key in shared)
    parts: list[Part] = []
    known: dict[str, list[StageTable]] = {}
    for point, count in itertools.product(_points(study.design), study.stage_counts):
        choices = []
        owns = [{}] if count == 1 and stands_alone else study.stages[:count]
        for k in range(1, len(owns) + 1):
            with prefixed(f"stage {k}: "):
                given = shared | {key: (word,) for key, word in point.words.items()}
                asked, fed = goals_of_stage(goals, k, count), point.stage_keys(count)
                choices.append(_tables(_inherited(given, owns, k - 1), asked, fed, known))
        if len(parts) + math.prod(map(len, choices)) > MAX_VARIANTS:
            raise InputError(f"the stages' lists of words make over {MAX_VARIANTS} combinations")
        for tables in itertools.product(*choices):
            if count == 1:
                parts.append(OneStagePart(tables[0].grid, point, goals))
            else:
                parts.append(SeriesPart(list(tables), point, goals))
    layouts = [table.grid.design.layout.name for tables in known.values() for table in tables]
    layout_keys.check_taken(shared, layouts)
    if not (stands_alone and 1 in study.stage_counts):
        layout_keys.warn_overruled(shared, study.stages[: max(study.stage_counts)])
    return parts
