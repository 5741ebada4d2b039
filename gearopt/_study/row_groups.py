"""Evaluates columns of unrelated designs, by grouping the rows that share a setup."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gearopt._errors import InputError, prefixed, warn
from gearopt._io.rows import Coded, Rows, interleave
from gearopt._physics.friction import LEAST_LINE_LOAD
from gearopt._study import layout_keys, series
from gearopt._study.axes import Tie, with_modules
from gearopt._study.design import Design
from gearopt._study.goals import Goals, goals_of_stage
from gearopt._study.grid import Grid
from gearopt._study.operating_point import Point
from gearopt._study.overrides import REDUNDANT
from gearopt._trains.layouts import LAYOUTS

Columns = dict[str, Any]  # by key: numbers (NaN where empty; one value for all), Coded, word, Tie
Where = Callable[[int], str]  # names a row for a message


def union_types(designs: Iterable[Design]) -> dict[str, type]:
    """The columns of several models together, in the order of their declarations."""
    outputs = {name: output for design in designs for name, output in design.outputs.items()}
    return {
        name: outputs[name].declared.type
        for name in sorted(outputs, key=lambda n: outputs[n].order)
    }


def _groups(labels: Iterable[np.ndarray], count: int) -> list[Any]:
    """The rows that agree in every label, by first appearance."""
    group = None
    for label in labels:
        combined = label + 1 if group is None else group * (label.max() + 2) + label + 1
        group = np.unique(combined, return_inverse=True)[1]
    if group is None or not group.any():
        return [slice(0, count)]
    order = np.argsort(group, kind="stable")
    return sorted(np.split(order, np.flatnonzero(np.diff(group[order])) + 1), key=lambda g: g[0])


def _labels(columns: Columns) -> Iterable[np.ndarray]:
    """Spur rows stand apart from helical ones where shifts are chosen, since they cost less."""
    helix, shifts = columns.get("helix_angle_deg"), columns.get("shifts")
    if (
        isinstance(helix, np.ndarray)
        and len(helix) > 1
        and isinstance(shifts, str)
        and shifts != "given"
    ):
        yield (helix == 0).astype(np.int64)
    for value in columns.values():
        if isinstance(value, Coded) and value.codes.min() != value.codes.max():
            yield value.codes.astype(np.int64)
        elif isinstance(value, np.ndarray) and np.isnan(value.min()):
            yield np.isnan(value).astype(np.int64)


def _of_group(columns: Columns, places: Any) -> Columns:
    """The keys that these rows give."""
    given = {}
    for key, value in columns.items():
        if isinstance(value, Coded):
            code = value.codes[places][0]
            value = value.words[code] if code >= 0 else None
        elif isinstance(value, np.ndarray):
            value = value if len(value) == 1 else value[places]
            value = None if np.isnan(value[0]) else value
        if value is not None:
            given[key] = value
    return given


def _first(places: Any) -> int:
    return 0 if isinstance(places, slice) else int(places[0])


def _size(places: Any) -> int:
    return places.stop if isinstance(places, slice) else len(places)


def _among(where: Where, places: Any) -> Where:
    """Names a group's rows by their places in the whole table."""
    return where if isinstance(places, slice) else lambda i: where(int(places[i]))


def check_agreement(given: Mapping[str, Any], rows: Rows, where: Where) -> None:
    """A result that is fed back has both torques; they must still belong together."""
    for name, other in REDUNDANT.items():
        if name in given and other in given and not isinstance(given[name], Tie):
            stated = np.broadcast_to(given[name], rows.count)
            differs = np.abs(rows.numbers(name) / stated - 1) > 1e-3
            if differs.any():
                i = int(differs.argmax())
                raise InputError(
                    f"{where(i)}{name} is {stated[i]:.6g}, but {other} gives "
                    f"{rows.numbers(name)[i]:.6g}; give only one of them"
                )


def check_redundant(grid: Grid) -> None:
    """Two ways to give one thing can agree for a single design only."""
    given = grid.design.given
    for name, other in REDUNDANT.items():
        if name in given and other in given:
            if grid.size > 1:
                raise InputError(f"with ranges or lists give only one of {other} and {name}")
            check_agreement(given, grid.rows(np.arange(1)), lambda _: "")


def warn_of_results(rows: Rows) -> None:
    loads = [name for name in rows.columns if "line_load_" in name]
    if any((rows.numbers(name) < LEAST_LINE_LOAD).any() for name in loads):
        warn(
            f"some meshes carry under {LEAST_LINE_LOAD:g} N/mm (see line_load_<mesh>_n_per_mm). "
            "The oil model gives them the friction of that load, so it ignores theirs"
        )
    codes, words = rows.text("violations")
    if np.isin(codes, [k for k, word in enumerate(words) if "drag" in word]).any():
        warn("an input torque is below no_load_torque_nm, so that design stalls and breaks `drag`")
    if any("load_sharing" in name for name in cautioned(rows)[1]):
        warn(
            "the errors give some designs a K_γ below the usual one for their planet count, which "
            "raises their safeties; give every error that you expect, or load_sharing_factor"
        )


def cautioned(rows: Rows) -> tuple[int, dict[str, int]]:
    """How many rows have a caution, and how many have each."""
    codes, words = rows.text("cautions")
    counts = Counter[str]()
    for word, count in zip(words, np.bincount(codes[codes >= 0]).tolist(), strict=False):
        for name in {"", *(series.split_name(each)[1] for each in word.split(","))} if word else ():
            counts[name] += count
    return counts.pop("", 0), dict((+counts).most_common())


def below_safety(rows: Rows) -> int:
    """How many rows have less than a required safety."""
    is_weak = np.zeros(rows.count, bool)
    for name in rows.columns:
        if series.split_name(name)[1].startswith("required_safety"):
            is_weak |= rows.numbers(name.replace("required_", "")) < rows.numbers(name) * (1 - 1e-9)
    return int(np.count_nonzero(is_weak))


class Batches(NamedTuple):
    """Designs that have been checked, and whose rows can be computed a stretch at a time."""

    size: int
    types: dict[str, type]
    rows: Callable[[int, int, Collection[str]], Rows]  # from a start to a stop, in those columns


def joined(groups: Sequence[tuple[Any, Batches]], count: int, types: dict[str, type]) -> Batches:
    """From groups and the places of their rows, which are a slice or in ascending order."""

    def rows(start: int, stop: int, names: Collection[str]) -> Rows:
        parts = []
        for places, group in groups:
            if isinstance(places, slice):
                first, last = np.clip([start, stop], places.start, places.stop) - places.start
                within: Any = slice(places.start + first - start, places.start + last - start)
            else:
                first, last = np.searchsorted(places, [start, stop])
                within = places[first:last] - start
            if first < last:
                parts.append((within, group.rows(int(first), int(last), names)))
        return interleave(parts, stop - start, {n: kind for n, kind in types.items() if n in names})

    return Batches(count, types, rows)


def _stretch(columns: Mapping[str, Any], start: int, stop: int) -> dict[str, np.ndarray]:
    arrays = {key: value for key, value in columns.items() if isinstance(value, np.ndarray)}
    return {key: value[start:stop] if len(value) > 1 else value for key, value in arrays.items()}


def _stage_rows(
    design: Design,
    start: int,
    stop: int,
    jobs: int,
    fed: Mapping[str, np.ndarray],
    names: Collection[str] | None,
) -> Rows:
    return design.rows(_stretch(design.values, start, stop) | dict(fed), stop - start, names, jobs)


def _checked(
    given: Columns, count: int, types: dict[str, type], where: Where, compute: Callable[..., Rows]
) -> Batches:
    doubled = {name for name, other in REDUNDANT.items() if name in given and other in given}

    def rows(start: int, stop: int, names: Collection[str]) -> Rows:
        found = compute(start, stop, {*names, *doubled})
        check_agreement(_stretch(given, start, stop), found, lambda i: where(start + i))
        return found

    return Batches(count, types, rows)


def _warn_unused(keys: Iterable[str], designs: Sequence[Design]) -> None:
    layout_keys.warn_unused(keys, [design.setup for design in designs])


def _alone(design: Design, jobs: int, start: int, stop: int, names: Collection[str]) -> Rows:
    return _stage_rows(design, start, stop, jobs, {}, names)


def _single_stage(
    columns: Columns, count: int, goals: Goals, where: Where, jobs: int, hidden: bool
) -> Batches:
    columns = with_modules(columns)
    groups = [(places, _of_group(columns, places)) for places in _groups(_labels(columns), count)]
    for places, given in groups:
        if "layout" not in given:
            raise InputError(f"{where(_first(places))}give a layout, such as layout=simple")
    keys = dict.fromkeys(key for _, given in groups for key in given)
    layouts = [given["layout"] for _, given in groups]
    for key in keys:
        first = next(_first(places) for places, given in groups if key in given)
        with prefixed(where(first)):
            layout_keys.check_taken([key], layouts)
    designs, parts = [], []
    for places, given in groups:
        with prefixed(where(_first(places))):
            designs.append(design := Design(given, goals, hidden))
        compute, own = partial(_alone, design, jobs), _among(where, places)
        parts.append((places, _checked(given, _size(places), design.types, own, compute)))
    _warn_unused(keys, designs)
    return joined(parts, count, union_types(designs))


def _staged(columns: Columns, count: int, goals: Goals, where: Where, jobs: int) -> Batches:
    stages = max(series.split_name(key)[0] for key in columns)
    if stages == 0:
        raise InputError(f"{where(0)}give this row's stage1_layout")
    point = Point.of(columns)
    shared = {k: v for k, v in series.of_stage(columns, 0).items() if k not in point.numbers}
    shared, owns = with_modules(shared), [series.of_stage(columns, k + 1) for k in range(stages)]
    layouts: list[Any] = [own.get("layout", shared.get("layout")) for own in owns]
    if None in layouts:
        raise InputError(f"{where(0)}give a layout, such as layout=simple")
    layout_keys.warn_overruled(shared, owns)
    designs = []
    for k, (own, name) in enumerate(zip(owns, layouts, strict=True), 1):
        with prefixed(where(0)):
            layout_keys.check_taken(shared, layouts)
            layout_keys.check_taken(own, [name])
            given = layout_keys.inherited(LAYOUTS[name], shared, [*map(with_modules, owns)], k - 1)
            designs.append(
                Design(given, goals_of_stage(goals, k, stages), fed=point.stage_keys(stages))
            )
        _warn_unused([*given, *shared, *point.given], designs[-1:])
    types = series.series_types([design.types for design in designs], point)

    def compute(start: int, stop: int, names: Collection[str]) -> Rows:
        each = [partial(_stage_rows, design, start, stop, jobs) for design in designs]
        return series.in_series(
            each,
            Point(_stretch(point.given, start, stop) | point.words),
            stop - start,
            types,
            names,
        )

    return _checked(dict(point.given), count, types, where, compute)


def of_columns(
    columns: Columns, count: int, goals: Goals, where: Where, jobs: int, hidden: bool = False
) -> Batches:
    if not any(series.split_name(key)[0] for key in columns):
        return _single_stage(columns, count, goals, where, jobs, hidden)
    parts = [
        (at, _staged(_of_group(columns, at), _size(at), goals, _among(where, at), jobs))
        for at in _groups(_labels(columns), count)
    ]
    longest = sorted(
        (part.types for _, part in parts), key=lambda t: -series.split_name([*t][-1])[0]
    )
    return joined(parts, count, {name: kind for types in longest for name, kind in types.items()})
