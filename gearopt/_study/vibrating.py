"""The vibration of one design: its modes, its resonant speeds and its response over speed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gearopt._errors import InputError
from gearopt._study import sprung
from gearopt._study.one_design import hidden_figures
from gearopt._trains.response import Response
from gearopt._trains.vibration import SprungSet

HARMONICS = 6  # of the mesh frequency, whose resonances are listed
_BEYOND = 1.5  # the usual range of speeds, over the design's


@dataclass(frozen=True)
class Mode:
    frequency_hz: float  # 0 for the train's free rotation
    kind: str  # rotational, translational or planet
    multiplicity: int


@dataclass(frozen=True)
class Resonance:
    speed_in_rpm: float
    harmonic: int
    frequency_hz: float
    kind: str


@dataclass(frozen=True)
class SpeedResponse:
    """The figures are None where teeth part or the motion is unstable."""

    speed_in_rpm: float
    mesh_frequency_hz: float
    dynamic_factor: float | None
    load_factor: float | None  # the peak mesh force, over an equal share
    displacement_sun_um: float | None  # the peak of its centre, from its mean place
    displacement_ring_um: float | None
    contact_lost: bool
    unstable: bool


@dataclass(frozen=True)
class Vibration:
    """See docs/models/vibration.md."""

    stage: int | None
    mesh_phasing: str
    speed_in_rpm: float | None  # the design's
    mesh_frequency_hz: float | None  # at that speed
    modes: tuple[Mode, ...]
    resonances: tuple[Resonance, ...]  # slowest first
    response: tuple[SpeedResponse, ...]
    load_factors: tuple[tuple[float, ...], ...]  # by planet, evenly over a slow mesh cycle
    parameters: dict[str, float]  # stiffnesses, masses and damping, by the setting that gives each
    guessed: tuple[str, ...]  # those of them that are guesses


def resonances(own: SprungSet, per_rpm: float) -> list[Resonance]:
    found = [
        Resonance(hertz / (harmonic * abs(per_rpm)), harmonic, hertz, kind)
        for hertz, kind, _ in own.frequencies()
        for harmonic in range(1, HARMONICS + 1)
        if hertz and kind == own.kind_of(harmonic)
    ]
    return sorted(found, key=lambda each: each.speed_in_rpm)


def _usual_speeds(speed: float | None, marks: list[Resonance], count: int) -> np.ndarray:
    """Even steps, with the design's speed and the resonances among them."""
    last = _BEYOND * speed if speed else 1.2 * marks[-1].speed_in_rpm
    peaks = [mark.speed_in_rpm for mark in marks if mark.speed_in_rpm < last]
    steps = np.arange(1, count + 1) * (last / count)
    if speed:
        steps[abs(steps - speed).argmin()] = speed
    return np.unique([*steps, *peaks])


def _responses(
    response: Response, speeds: np.ndarray, per_rpm: float, is_loaded: bool
) -> list[SpeedResponse]:
    found = []
    for speed, growth in zip(speeds.tolist(), response.growth(speeds * per_rpm), strict=True):
        steady, is_unstable = response.steady(speed * per_rpm), bool(growth > 1)
        known = 0 if steady.parts or is_unstable else 4 if is_loaded else 2
        figures: Any = [
            float(v) if k < known and math.isfinite(v) else None for k, v in enumerate(steady[:4])
        ]
        flags = {"contact_lost": bool(steady.parts), "unstable": is_unstable}
        found.append(SpeedResponse(speed, abs(speed * per_rpm), *figures, **flags))
    return found


def vibration_of(
    design: Mapping[str, Any],
    stage: int | None,
    own: Mapping[str, float],
    speeds: np.ndarray | int,
) -> Vibration:
    """`speeds` are those of the set's input, or how many to take."""
    figures = hidden_figures(design, stage, mesh_cycle=True)
    if "load_factor_cycle" not in figures or "assembly" in figures["violations"].split(","):
        raise InputError(
            f"this design cannot run, and so cannot vibrate; it breaks: {figures['violations']}"
        )
    numbers, per_rpm = sprung.numbers_of(figures, own), sprung.mesh_hertz(figures)
    model = sprung.sprung_set(figures, numbers.values)
    response = Response(model, figures["_force"], sprung.compressions(figures, model))
    speed, marks = figures.get("speed_in_rpm"), resonances(model, per_rpm)
    speeds = _usual_speeds(speed, marks, speeds) if isinstance(speeds, int) else speeds
    return Vibration(
        stage,
        figures["mesh_phasing"],
        speed,
        speed and abs(speed * per_rpm),
        tuple(Mode(*each) for each in model.frequencies()),
        tuple(marks),
        tuple(_responses(response, speeds, per_rpm, "torque_in_nm" in figures)),
        tuple(map(tuple, response.shares.tolist())),
        numbers.values,
        tuple(numbers.guessed),
    )
