"""Planets with errors of position, between two central gears.

A branch is a planet with its two meshes, as springs in series referred to the first. The first
central gear presses toward positive φ. Errors are in µm, other lengths in mm.

`pins` is scratch space with a column for each planet, in the rows named here.
"""

import math
from typing import NamedTuple

import numpy as np

from gearopt._physics import sampling
from gearopt._physics.elementary import hypot, sincos
from gearopt._physics.sharing import line_of_action, load_factors

SPOKE, LINE, ERROR, SOLVER = range(0, 8, 2)  # of two rows each
LEAD, SHARE, WEIGHT, PIN_ROWS = range(8, 12)
POSITIONS = 12  # of the carrier against an offset, from one planet to the next


class Seat(NamedTuple):
    """A central gear, and its mesh with the planets."""

    distance: float
    base: float  # the centre distance at which the base circles touch
    side: float
    sense: float
    weight: float  # of its force, over the first mesh's
    line_x: float  # the nominal direction of its force on a planet
    line_y: float
    floats: float  # 1 if the load can move it
    held: float  # 0 if it floats freely, and so forgets where it was installed
    offset_x: float
    offset_y: float
    tolerance: float


class Branches(NamedTuple):
    first: Seat
    second: Seat
    planets: float
    turns: float  # 1 if the carrier does
    pin_tolerance: float
    compression: float  # of a branch at an equal share
    support: float  # of the floating gear, over a branch's stiffness


class Solution(NamedTuple):
    factor: float
    least_share: float
    farthest: float  # that a floating gear is from the pins' middle


def turned(angle: float) -> complex:
    sine, cosine = sincos(angle)
    return complex(cosine, sine)


def at(pins: np.ndarray, row: int, i: int) -> complex:
    return complex(pins[row, i], pins[row + 1, i])


def pin_error(errors: np.ndarray, i: int) -> complex:
    """`errors` has every pin's radial one, and then the tangential ones."""
    return complex(errors[i], errors[errors.shape[0] // 2 + i])


def put(pins: np.ndarray, row: int, i: int, value: complex) -> None:
    pins[row, i], pins[row + 1, i] = value.real, value.imag


def nominal_line(seat: Seat) -> complex:
    return complex(seat.line_x, seat.line_y)


def offset(seat: Seat) -> complex:
    return complex(seat.offset_x, seat.offset_y)


def true_line(seat: Seat, moved: complex) -> tuple[float, float, float, float]:
    radial, tangential = moved.real * 1e-3, moved.imag * 1e-3
    return line_of_action(seat.distance, seat.base, seat.side, seat.sense, radial, tangential)


def prepare(b: Branches, errors: np.ndarray, pins: np.ndarray) -> complex:
    """From the radial errors followed by the tangential ones; returns the pins' middle."""
    middle, moving = complex(0, 0), b.second if b.second.floats else b.first
    for i in range(int(b.planets)):
        spoke = turned(2 * math.pi * i / b.planets)
        put(pins, SPOKE, i, spoke)
        put(pins, LINE, i, spoke * nominal_line(moving))
        put(pins, ERROR, i, pin_error(errors, i))
        pins[WEIGHT, i] = 1.0
        middle += at(pins, ERROR, i) * spoke * (1 / b.planets)
    return middle


def displacement(pins: np.ndarray, i: int, centre: complex) -> complex:
    """Of a pin from a central gear, in the pin's frame."""
    return at(pins, ERROR, i) - centre * at(pins, SPOKE, i).conjugate()


def position(
    b: Branches, seat: Seat, installed: complex, middle: complex, pins: np.ndarray
) -> complex:
    """Of a central gear under the load, in the last solution."""
    movement = at(pins, SOLVER, 0) * (seat.floats * b.compression / seat.weight)
    return (installed if seat.held else middle) + movement


def _lead(seat: Seat, moved: complex) -> float:
    _, _, x, y = true_line(seat, moved)
    return -seat.weight * (moved.real * x + moved.imag * y)


def small_lead(b: Branches, first: complex, second: complex, pin: complex, spoke: complex) -> float:
    """A branch's compression along the nominal lines, from the centres and its pin's error."""
    one = (first * spoke.conjugate() - pin) * nominal_line(b.first).conjugate()
    other = (second * spoke.conjugate() - pin) * nominal_line(b.second).conjugate()
    return one.real + b.second.weight * other.real


def solve(
    b: Branches, first: complex, second: complex, middle: complex, pins: np.ndarray
) -> Solution:
    """For the central gears installed there. The shares are left in `pins`."""
    count, scale = int(b.planets), 1 / b.compression
    one, other = first if b.first.held else middle, second if b.second.held else middle
    for i in range(count):
        lead = _lead(b.first, displacement(pins, i, one))
        pins[LEAD, i] = (lead + _lead(b.second, displacement(pins, i, other))) * scale
    largest = load_factors(
        count, pins[LEAD], pins[WEIGHT], pins[LINE:], b.support, pins[SHARE], pins[SOLVER:]
    )
    least, away = 1.0, complex(0, 0)
    for i in range(count):
        least = min(least, pins[SHARE, i])
    if b.support < math.inf:
        seat, installed = (b.second, second) if b.second.floats else (b.first, first)
        away = position(b, seat, installed, middle, pins) - middle
    return Solution(largest, least, hypot(away.real, away.imag))


def worse(one: Solution, other: Solution) -> Solution:
    least, farthest = min(one.least_share, other.least_share), max(one.farthest, other.farthest)
    return Solution(max(one.factor, other.factor), least, farthest)


def is_swept(b: Branches, first: complex, second: complex) -> bool:
    """A turning carrier brings each planet in turn under an offset."""
    return b.turns > 0 and (first != 0 or second != 0)


def alignment(b: Branches, first: complex, second: complex) -> complex:
    """The turn of both offsets that makes them press hardest on planet 1."""
    push = first * nominal_line(b.first).conjugate()
    push += second * nominal_line(b.second).conjugate() * b.second.weight
    size = hypot(push.real, push.imag)
    return push.conjugate() * (1 / size) if size > 0 else complex(1, 0)


def worst_turn(
    b: Branches, first: complex, second: complex, middle: complex, pins: np.ndarray
) -> tuple[complex, Solution]:
    """Turn both offsets once round."""
    start, positions = alignment(b, first, second), POSITIONS * int(b.planets)
    step = 2 * math.pi / positions
    found, highest, best, nudge = Solution(0.0, 1.0, 0.0), 0.0, start, step
    for k in range(positions + 40):
        if k >= positions:  # where teeth lose contact the peak lies between two positions
            nudge = -nudge if k % 2 else abs(nudge) / 2
        turn = start * turned(k * step) if k < positions else best * turned(nudge)
        solution = solve(b, first * turn, second * turn, middle, pins)
        found = worse(found, solution)
        if solution.factor > highest * (1 + 1e-12):
            highest, best = solution.factor, turn
    return best, Solution(highest, found.least_share, found.farthest)


def draw(
    b: Branches, state: np.uint64, errors: np.ndarray, pins: np.ndarray
) -> tuple[np.uint64, complex, complex]:
    """Give every tolerance a direction: the next state, and where the central gears are.

    Every design draws the same directions, so that designs differ by more than noise.
    """
    state, way = sampling.direction(state)
    first = offset(b.first) + b.first.held * b.first.tolerance * way
    state, way = sampling.direction(state)
    second = offset(b.second) + b.second.held * b.second.tolerance * way
    for i in range(int(b.planets)):
        state, way = sampling.direction(state)
        put(pins, ERROR, i, pin_error(errors, i) + b.pin_tolerance * way)
    return state, first, second
