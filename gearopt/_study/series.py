"""Stages in series: torque and speed pass along, and the stages' figures make the gearbox's."""

import functools
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from gearopt._io.rows import Coded, Rows, interleave
from gearopt._models._frame.declare import every_figure
from gearopt._study.operating_point import Point

MAX_STAGES = 4

# How a figure of the gearbox follows from the same figure of its stages.
COMBINED: dict[str, Any] = {f.name: f.stages for f in every_figure() if f.stages}
COMBINED["oil_temperature_c"] = np.maximum
_REFERRED = ("inertia_in_kgm2", "max_torque_out_nm", "torque_density_nm_per_kg")
# With drags, these pass from stage to stage, as the stages' hidden columns of these names.
PASSED_ON = {"efficiency_back": "back", "no_load_torque_nm": "idle", "backdrive_torque_nm": "free"}
_FLAGS = [figure.name for figure in every_figure() if figure.flags]
WORDED = [figure.name for figure in every_figure() if figure.words]  # each stage has a word
_OWN = [
    f.name
    for f in every_figure()
    if f.stages or f.name in (*_FLAGS, *WORDED, *PASSED_ON, "efficiency_duty", "backlash_arcmin")
]
_ENDS = {"torque_in_nm": 0, "torque_out_nm": -1, "speed_in_rpm": 0}  # the stage that has each
_ALWAYS = ("layout", "ratio", "abs_ratio", "efficiency", *_ENDS)

# A stage: its rows for an operating point, with the named columns or all.
Stage = Callable[[Mapping[str, np.ndarray], Collection[str] | None], Rows]


def split_name(name: str) -> tuple[int, str]:
    """The stage, from 1, that a name is about (0: all), and the name without that prefix."""
    match = re.fullmatch(rf"stage([1-{MAX_STAGES}])[_.](.+)", name)
    return (int(match[1]), match[2]) if match else (0, name)


def of_stage(named: Mapping[str, Any], k: int) -> dict[str, Any]:
    """What has the prefix of stage k, without it; for 0, what has no prefix."""
    split = ((*split_name(key), value) for key, value in named.items())
    return {name: value for stage, name, value in split if stage == k}


def series_types(stages: Sequence[Mapping[str, type]], point: Point) -> dict[str, type]:
    """The gearbox's columns, from those of its stages."""
    types: dict[str, type] = {"stages": int, "layout": str}
    types |= {name: float for name in _ENDS if name in stages[0]}
    types |= {name: str if name in point.words else float for name in point.given}
    types |= {"oil_temperature_c": float} if all("ambient_c" in own for own in stages) else {}
    late = _OWN.index("safety_bending") + 1
    for name in (*_OWN[:late], *_REFERRED, *_OWN[late:]):
        types |= {name: stages[0][name]} if all(name in own for own in stages) else {}
    for k, own in enumerate(stages, 1):
        types |= {f"stage{k}_{name}": kind for name, kind in own.items()}
    return types


def _joined(columns: list[Coded], join: Callable[[list[str]], str]) -> Coded:
    shape = [len(column.words) for column in columns]
    present, codes = np.unique(
        np.ravel_multi_index([column.codes for column in columns], shape), return_inverse=True
    )
    combinations = zip(*np.unravel_index(present, shape), strict=True)
    words = [[c.words[i] for c, i in zip(columns, each, strict=True)] for each in combinations]
    return Coded(codes, [join(each) for each in words])


def _prefixed(violations: list[str]) -> str:
    named = (
        f"stage{k}_{r}" for k, rules in enumerate(violations, 1) for r in rules.split(",") if r
    )
    return ",".join(named)


class _Chain:
    """Passes a load through the stages, and keeps what each was fed."""

    def __init__(self, stages: Sequence[Stage], point: Point, count: int) -> None:
        self._stages, self._point, self._count = stages, point, count
        self.fed: list[dict[str, Any]] = [{} for _ in stages]

    def rows(self, k: int, names: Collection[str] | None) -> Rows:
        fed = {key: np.broadcast_to(value, self._count) for key, value in self.fed[k].items()}
        return self._stages[k](fed, names)

    def _pass_torque(self, ratios: np.ndarray, shares: Any, names: Sequence[Any]) -> list[Rows]:
        """Without `shares` of the output's torque, they follow as it passes back."""
        point, found = self._point, dict[int, Rows]()
        known = point.torque_key
        whole = torque = point.torque(ratios.prod(axis=0)) if point.has_torque else None
        for k in range(len(ratios))[:: 1 if point.is_forward else -1]:
            if torque is not None:  # a stage without a torque still gets its other figures
                share = torque / whole if shares is None else shares[k]
                self.fed[k] |= {known: np.where(torque > 0, torque, -1.0)}
                self.fed[k] |= point.shared_out(share, ratios[k + 1 :].prod(axis=0))
            found[k] = self.rows(k, names[k])
            if torque is not None:
                found[k].columns[known] = np.array(np.broadcast_to(torque, self._count))
                torque = found[k].numbers("torque_out_nm" if point.is_forward else "torque_in_nm")
        return [found[k] for k in range(len(ratios))]

    def run(self, names: Sequence[Any]) -> list[Rows]:
        point, stages = self._point, range(len(self._stages))
        if len(stages) == 1:
            self.fed[0] |= point.numbers
            return [self.rows(0, names[0])]
        ratios = np.ones((len(stages), 1))
        if point.has_speed or point.is_shared_out:
            ratios = np.nan_to_num(
                [self.rows(k, ["abs_ratio"]).numbers("abs_ratio") for k in stages], nan=1.0
            )
        for k in stages if point.has_speed else ():
            self.fed[k]["speed_in_rpm"] = point.speed_in(ratios.prod(axis=0)) / ratios[:k].prod(
                axis=0
            )
        if not (point.is_forward and point.is_shared_out):
            return self._pass_torque(ratios, None, names)
        lossless = [1 / ratios[k + 1 :].prod(axis=0) for k in stages]
        rough = self._pass_torque(ratios, lossless, [["torque_out_nm"]] * len(stages))
        torques = [rows.numbers("torque_out_nm") for rows in rough]
        return self._pass_torque(ratios, [torque / torques[-1] for torque in torques], names)

    def _through(self, way: str, k: int, torque: Any) -> np.ndarray:
        self.fed[k][f"+{way}"] = torque
        return self.rows(k, [f"_{way}"]).numbers(f"_{way}")

    def passed_on(self, way: str, parts: list[Rows]) -> np.ndarray:
        """One of the figures of PASSED_ON."""
        order = range(len(parts))[:: 1 if way == "free" else -1]
        if way != "back":
            return functools.reduce(lambda t, k: self._through(way, k, t), order, np.zeros(1))
        ratios, efficiency = [rows.numbers("abs_ratio") for rows in parts], np.ones(self._count)
        torque = parts[-1].numbers("torque_out_nm")
        lossless = parts[0].numbers("torque_in_nm") * np.prod(ratios, axis=0)
        torque = np.where(np.isnan(torque), lossless, torque)
        for k in order:
            own = self._through(way, k, torque * efficiency)
            efficiency, torque = np.where(efficiency == 0, 0, efficiency * own), torque / ratios[k]
        return efficiency

    def duty_efficiency(self, parts: list[Rows]) -> np.ndarray:
        """Each case of the duty passes from the output to the input."""
        outputs, turns = self._point.cases()
        torques, names = outputs, [f"_case{i}" for i in range(len(outputs))]
        for k in range(len(parts))[::-1]:
            self.fed[k] |= {
                f"+{name[1:]}": torque for name, torque in zip(names, torques, strict=True)
            }
            rows = self.rows(k, ["efficiency_duty", *names])
            parts[k].add("efficiency_duty", float, rows.columns["efficiency_duty"])
            torques = [rows.numbers(name) for name in names]
        ratio = np.prod([rows.numbers("abs_ratio") for rows in parts], axis=0)
        each = list(zip(outputs, torques, turns, strict=True))
        left, entered = (
            sum(
                (np.maximum(way * given * ratio, 0) + np.maximum(-way * taken, 0)) * n
                for taken, given, n in each
            )
            for way in (-1, 1)
        )
        return np.asarray(left / entered)


def _referred(whole: Rows, parts: list[Rows]) -> None:
    """Inertia is referred to the input; the weakest stage's torque and the play, to the output."""
    inertia: Any = 0.0
    strongest: Any = np.inf
    for rows in reversed(parts):
        inertia = rows.numbers("inertia_in_kgm2") + inertia / rows.numbers("abs_ratio") ** 2
    for rows in parts:
        gain = rows.numbers("abs_ratio") * rows.numbers("efficiency")
        strongest = np.minimum(strongest * gain, rows.numbers("max_torque_out_nm"))
    figures = inertia, strongest, strongest / whole.numbers("mass_kg")
    whole.columns |= dict(zip(_REFERRED, figures, strict=True))
    play: Any = 0.0
    for rows in parts:
        play = play / rows.numbers("abs_ratio") + rows.numbers("backlash_arcmin")
    whole.columns["backlash_arcmin"] = play


def wanted_of_stages(names: Collection[str], count: int) -> list[set[str]]:
    """The columns that each stage must give for these of the gearbox."""
    split, base = [split_name(name) for name in names], set(_ALWAYS)
    if any(name in _REFERRED for name in names):
        base |= {"mass_kg", *_REFERRED}
    base |= {"efficiency_back"} if "self_locking" in names else set()
    return [base | {n for s, n in split if s in (0, k + 1)} for k in range(count)]


def in_series(
    stages: Sequence[Stage],
    point: Point,
    count: int,
    types: Mapping[str, type],
    names: Collection[str] | None = None,
) -> Rows:
    """The rows of gearboxes whose stages follow each other from the input."""
    chain, names = _Chain(stages, point, count), types if names is None else names
    wanted = wanted_of_stages(names, len(stages))
    is_cycled = len(stages) > 1 and any("efficiency_duty" in own for own in wanted)
    parts = chain.run([own - {"efficiency_duty"} if is_cycled else own for own in wanted])
    whole = Rows(count, {"stages": len(parts), **point.words})
    whole.columns |= {key: np.array(np.broadcast_to(v, count)) for key, v in point.numbers.items()}
    with np.errstate(all="ignore"):
        for name in COMBINED.keys() & parts[0].columns.keys():
            combined = functools.reduce(COMBINED[name], [rows.numbers(name) for rows in parts])
            whole.columns[name] = np.array(combined)
        # Rounding makes a product that is whole, such as 100, meet a bound of exactly that.
        for name in ("ratio", "abs_ratio") if len(parts) > 1 else ():
            nearest = np.round(whole.columns[name], 6)
            close = np.abs(whole.columns[name] - nearest) < 1e-14 * np.abs(nearest)
            whole.columns[name] = np.where(close, nearest, whole.columns[name])
        stalls = np.any([rows.numbers("efficiency") == 0 for rows in parts], axis=0)
        whole.columns["efficiency"] = np.where(stalls, 0, whole.columns["efficiency"])
        _referred(whole, parts)
        asked = {*names, *["efficiency_back"] * ("self_locking" in names)} & PASSED_ON.keys()
        for name in asked if "no_load_torque_nm" in types else ():
            is_alone = len(parts) == 1 and name in parts[0].columns
            own = parts[0].numbers(name) if is_alone else None
            whole.columns[name] = chain.passed_on(PASSED_ON[name], parts) if own is None else own
            if name == "efficiency_back":
                back = whole.columns[name]
                whole.columns["self_locking"] = np.where(np.isnan(back), np.nan, back == 0)
        whole.columns["efficiency_duty"] = (
            chain.duty_efficiency(parts)
            if is_cycled
            else np.array(parts[0].numbers("efficiency_duty"))
        )
    for name in {"layout", *set(WORDED) & set(names)}:
        whole.columns[name] = _joined([rows.text(name) for rows in parts], "+".join)
    for name in set(_FLAGS) & set(names):
        whole.columns[name] = _joined([rows.text(name) for rows in parts], _prefixed)
    whole.columns |= {name: np.array(parts[end].numbers(name)) for name, end in _ENDS.items()}
    if "speed_out_rpm" in point.given and "speed_in_rpm" in point.given:
        whole.columns["speed_out_rpm"] = whole.numbers("speed_in_rpm") / whole.numbers("abs_ratio")
    if "power_in_w" in point.given and "torque_in_nm" in point.given:
        whole.columns["power_in_w"] = (
            whole.numbers("torque_in_nm") * whole.numbers("speed_in_rpm") * np.pi / 30
        )
    for k, rows in enumerate(parts, 1):
        whole.columns |= {f"stage{k}_{name}": column for name, column in rows.columns.items()}
    return interleave(
        [(slice(None), whole)], count, {n: kind for n, kind in types.items() if n in names}
    )
