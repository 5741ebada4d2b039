"""A study's whole design space: its parts, its columns, and the rows behind points."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from gearopt._compiled import Kernel
from gearopt._errors import InputError, suggest, warn
from gearopt._io.rows import Rows, interleave
from gearopt._models._frame.declare import every_caution
from gearopt._search import front, sieve_part
from gearopt._search.grid_part import GridPart
from gearopt._search.part import Frame, Part
from gearopt._study.axes import declarations
from gearopt._study.goals import Goals
from gearopt._study.grid import grids_of
from gearopt._study.overrides import unnumbered
from gearopt._study.row_groups import check_redundant, union_types
from gearopt._study.series import split_name
from gearopt._study.study_file import Study
from gearopt._study.tables_of_keys import why_missing

MAX_CANDIDATES = 10**14  # of a space without stages; indices must stay exact as floats
_DEFAULT = ("abs_ratio", "efficiency")


def _with_defaults(study: Study, known: Any = _DEFAULT) -> Goals:
    goals = study.goals
    bounds = {n: b for n, b in goals.bounds.items() if (n, b) != ("feasible", (1.0, 1.0))}
    maximize = goals.maximize
    if "maximize" not in study.search_keys:
        maximize = tuple(n for n in _DEFAULT if n in known and n not in goals.minimize + goals.per)
        if maximize and goals.minimize:
            warn(
                f"the study names only minimize, so it also maximizes {' and '.join(maximize)}; "
                "write maximize = [] to stop that"
            )
    if not maximize + goals.minimize:
        raise InputError("[search]: name a column in maximize or minimize")
    return dataclasses.replace(goals, maximize=maximize, bounds=bounds)


def _check_bound(name: str, bound: Any, kind: type, parts: list[Part]) -> None:
    if isinstance(bound, frozenset) != (kind is str):
        wanted = {str: "a word or a list of words", bool: "true or false"}
        raise InputError(f"require.{name}: give {wanted.get(kind, 'a number, or min and max')}")
    if kind is str:
        plain = split_name(name)[1]
        declared = ["none", *every_caution()] * (plain == "cautions")
        declared += declarations()[plain].valid if plain in declarations() else ()
        chosen = [
            word for part in parts for word in (part.parameters.get(name) or "", *part.vocabulary)
        ]
        known = [word.lower() for word in (*declared, *chosen)]
        for word in {split_name(word)[1] for word in bound} - set(known):
            raise InputError(f"require.{name}: '{word}' is unknown; {suggest(word, known)}")


def _warn_of_numbered(name: str, parts: list[Part], goals: Goals) -> None:
    """In [design], `z_ring` stands for the numbered rings too; in [require] it does not."""
    lacking = [part.types for part in parts if name not in part.types]
    numbered = {other for types in lacking for other in types if unnumbered(other) == name}
    if kin := sorted(numbered - goals.bounds.keys()):
        warn(f"require.{name} does not bound {' or '.join(kin)}; give each a bound of its own")


def _check_goals(goals: Goals, parts: list[Part], types: Mapping[str, type]) -> None:
    for name in goals.named:
        where = f"require.{name}" if name in goals.bounds else f"[search]: {name}"
        if name not in types:
            raise InputError(f"{where} is no column of this study; {why_missing(name, types)}")
        if split_name(name)[1] in ("feasible", "violations"):
            raise InputError(f"{where}: the front holds feasible designs only; see [rules] ignore")
        if types[name] is str and name in goals.maximize + goals.minimize:
            raise InputError(f"{where} is text; to get a front for each word, put it in per")
        if name in goals.bounds:
            _check_bound(name, goals.bounds[name], types[name], parts)
            _warn_of_numbered(name, parts, goals)
        is_goal = name in (*goals.maximize, *goals.minimize, *goals.per)
        for part in parts:
            if is_goal and name not in part.types:
                raise InputError(f"{where} is no column of layout {part.parameters['layout']}")


def _check_branches(goals: Goals, design: Mapping[str, Any]) -> None:
    planets: Any = design.get("planets")
    for name in goals.named if isinstance(planets, np.ndarray) else ():
        branch = re.search(r"_(\d+)(_n|_mm|_deg)?$", name)
        if branch and int(branch[1]) > np.min(planets):
            raise InputError(f"{name} does not exist with {np.min(planets):g} planets")


class Space:
    def __init__(self, study: Study) -> None:
        self.units: Mapping[str, str] = {}
        self.notes: list[str] = []
        if study.train is not None:
            self.parts = self._of_train(study, dict(study.train))
            self.types = self.parts[0].types
        elif study.stages:
            from gearopt._search.staging import staged_parts

            self.parts = staged_parts(study, _with_defaults(study))
            longest = sorted(self.parts, key=lambda part: -len(part.shapes))
            names = {name: kind for part in longest for name, kind in part.types.items()}
            self.types = {n: names[n] for n in sorted(names, key=lambda n: split_name(n)[0])}
        else:
            goals = _with_defaults(study)
            grids = grids_of(study.design, goals)
            self.types = union_types(grid.design for grid in grids)
            self.parts = [
                (sieve_part.SievePart if sieve_part.suits(grid, goals) else GridPart)(grid, goals)
                for grid in grids
            ]
            for grid in grids:
                check_redundant(grid)
        self.goals = self.parts[0].goals
        self.size = sum(part.size for part in self.parts)
        if self.size > MAX_CANDIDATES and (not study.stages or self.goals.keep == "all"):
            raise InputError(
                f"these ranges make {self.size:.1e} candidates, and the limit is "
                f"{MAX_CANDIDATES:.0e}; narrow them, or take larger steps"
            )
        _check_goals(self.goals, self.parts, self.types)
        _check_branches(self.goals, study.design)
        self.frame = self._frame()
        for number, part in enumerate(self.parts):
            part.frame, part.number = self.frame, number
        self.resolved = dataclasses.replace(study, goals=self.goals).resolved()

    def _of_train(self, study: Study, tables: dict[str, Any]) -> list[Part]:
        from gearopt._search.custom_part import CustomPart
        from gearopt._study.sweep import Sweep

        sweep = Sweep(tables, tables.pop("set"), "")
        self.units, self.notes = sweep.units, sweep.notes
        return [CustomPart(sweep, _with_defaults(study, sweep.units))]

    def _frame(self) -> Frame:
        """A parameter that is the same throughout breaks no tie, and is left out."""
        ties = ["outer_diameter_mm"] * ("outer_diameter_mm" in self.types)
        for name in self.types:
            values = {part.parameters.get(name, ()) for part in self.parts}
            if len(values) > 1 or None in values:
                ties.append(name)
        words = {v for part in self.parts for v in part.parameters.values() if isinstance(v, str)}
        words |= {"", *(word for part in self.parts for word in part.vocabulary)}
        ranks = {word: float(rank) for rank, word in enumerate(sorted(words))}
        return Frame(self.goals.signed, ties, max(len(part.shapes) for part in self.parts), ranks)

    @property
    def kernels(self) -> list[Kernel]:
        return list(dict.fromkeys([*(k for p in self.parts for k in p.kernels), *front.KERNELS]))

    def in_order(self, points: np.ndarray) -> np.ndarray:
        """By the values of the `per` columns, and then of the objectives, ascending."""
        objectives = len(self.frame.goals) - 2 * len(self.goals.per)
        columns = [*range(objectives, len(self.frame.goals), 2), *range(objectives)]
        return points[np.lexsort([points[:, j] * self.frame.goals[j][1] for j in columns[::-1]])]

    def rows(self, points: np.ndarray) -> Rows:
        """The designs that points stand for; only their last coordinates are read."""
        numbers = points[:, -self.frame.indices - 1]
        found = []
        for number in sorted(set(numbers.tolist())):
            part, places = self.parts[int(number)], np.flatnonzero(numbers == number)
            found.append((places, part.rows(points[places, -len(part.shapes) :].astype(np.int64))))
        return self.widened(found, len(points))

    def widened(self, found: list[tuple[Any, Rows]], count: int) -> Rows:
        return interleave(found, count, self.types)
