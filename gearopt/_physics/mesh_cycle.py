"""A simple or star set over one mesh cycle, without inertia.

τ counts mesh cycles, from where planet 1 touches the sun at the pitch point. Stiffnesses are in
N/µm. `work` has a row of POSITIONS cells for each name below, and then two for each planet. Its
fixed offsets let the loops over the positions run on vector lanes.
"""

import math
from typing import NamedTuple

import numpy as np

from gearopt._physics.elementary import floor
from gearopt._physics.sharing import load_factors

PHASINGS = ("in-phase", "counter-phased", "sequential")
RAMP = 0.1  # the part of a cycle over which a tooth takes up its load; an assumption
LEAST_OVERLAP = 1e-5
FINE, COARSE, POSITIONS = 320, 64, 360  # the fewest of a cycle, and of a draw; the most
_SUN, _RING = 0, 2 * POSITIONS  # two cycles of each mesh's compliance
_SUM, _X, _Y, _XX, _XY, _YY, _LEVEL, _MOVE_X, _MOVE_Y, _LOAD, _TOOTH, _LEAST, PLANETS_AT = range(
    4 * POSITIONS, 17 * POSITIONS, POSITIONS
)
# Rows of the scratch space that has a column for each planet.
SPOKE, SOLVER, LEAD, SHARE, WEIGHT, PIN_ROWS = 0, 2, 4, 5, 6, 7


class Contacts(NamedTuple):
    """A mesh's lines of contact."""

    mean: float  # stiffness
    ratio: float
    overlap: float
    middle: float  # the τ at which planet 1 has a tooth in the middle of its path
    lag: float  # of each planet behind the one before, in cycles over the planet count


class Extremes(NamedTuple):
    load: float
    tooth: float
    error: float  # the range of the sun's lag, over a branch's mean compression


def phasing(teeth: float, planets: float) -> float:
    """A place in PHASINGS, from the sun's teeth."""
    rest = teeth - planets * floor(teeth / planets)
    return 0.0 if rest == 0 else 1.0 if 2 * rest == planets else 2.0


def ring_phase(teeth: float, thickening: float, involutes: float) -> float:
    """γ: half a turn of the planet, less a tooth. `thickening` is its x tan αₙ, and `involutes`
    2 inv α_t less those of both working angles."""
    phase = (teeth - 1) / 2 - (4 * thickening + teeth * involutes) / (2 * math.pi)
    return phase - floor(phase + 1e-12)


def pair_share(lines: float) -> float:
    """The stiffness over c′ b. One spur pair gives 1, and the mean is that of ISO 6336-1."""
    return 0.25 + 0.75 * lines


def _bernoulli(phase: float) -> float:
    x = phase - floor(phase)
    return x * (x - 0.5) * (x - 1)


def _across(phase: float, overlap: float) -> float:
    wide, narrow = (overlap + RAMP) / 2, (overlap - RAMP) / 2
    inner = _bernoulli(phase + narrow) + _bernoulli(phase - narrow)
    return _bernoulli(phase + wide) + _bernoulli(phase - wide) - inner


def stiffness(mesh: Contacts, time: float) -> float:
    """At planet 1."""
    overlap, phase = max(mesh.overlap, LEAST_OVERLAP), time - mesh.middle
    ripple = _across(phase + mesh.ratio / 2, overlap) - _across(phase - mesh.ratio / 2, overlap)
    lines = mesh.ratio - ripple * (1 / (6 * overlap * RAMP))
    return mesh.mean / pair_share(mesh.ratio) * pair_share(lines)


def harmonics(mesh: Contacts, orders: np.ndarray) -> np.ndarray:
    """The Fourier coefficients of `stiffness` less its mean. This is no kernel."""
    lines = mesh.ratio * np.sinc(np.outer([mesh.ratio, mesh.overlap, RAMP], orders)).prod(axis=0)
    ripple = (pair_share(1.0) - pair_share(0.0)) * mesh.mean / pair_share(mesh.ratio) * lines
    return ripple * np.exp(-2j * np.pi * orders * mesh.middle) * (orders != 0)


def positions(planets: int, fewest: int = FINE) -> int:
    """A multiple of the planets, so that they all share one table of stiffnesses."""
    return planets * ((fewest + planets - 1) // planets)


def _whole(count: int) -> int:
    """Positions to compute, so that no loop ends with a part of a vector."""
    return (count + 7) // 8 * 8


def _tabled(mesh: Contacts, count: int, table: np.ndarray) -> float:
    """Fills in the compliance, and returns the least stiffness."""
    step = 1 / count
    for m in range(_whole(count)):
        table[m] = 1 / stiffness(mesh, m * step)
    softest, again = 0.0, table[count:]
    for m in range(_whole(count)):
        again[m], softest = table[m], max(softest, table[m])
    return 1 / softest


def _first(mesh: Contacts, planet: int, planets: int, count: int) -> int:
    """Where a planet starts in its mesh's table."""
    return (-int(mesh.lag) * planet) % planets * (count // planets)


def prepare(
    sun: Contacts,
    ring: Contacts,
    bearing: float,
    support: float,
    planets: int,
    count: int,
    pins: np.ndarray,
    work: np.ndarray,
) -> float:
    """All that does not depend on the errors. Returns a branch's compliance at the mean stiffness.

    `bearing` is the planet bearing's part of that. `support` is the stiffness against the
    planets' net force: infinite if nothing moves. `pins` comes with the spokes, and `count` is
    from `positions`.
    """
    usual = 1 / sun.mean + 1 / ring.mean + bearing
    soft_sun, soft_ring = _tabled(sun, count, work[_SUN:]), _tabled(ring, count, work[_RING:])
    for m in range(_whole(count)):
        work[_SUM + m] = work[_X + m] = work[_Y + m] = work[_XX + m] = work[_XY + m] = 0.0
    for i in range(planets):
        at_sun = work[_SUN + _first(sun, i, planets, count) :]
        at_ring = work[_RING + _first(ring, i, planets, count) :]
        own, u, v = work[PLANETS_AT + 2 * POSITIONS * i :], pins[SPOKE, i], pins[SPOKE + 1, i]
        for m in range(_whole(count)):
            own[m] = usual / (at_sun[m] + at_ring[m] + bearing)
            own[POSITIONS + m] = max(soft_sun * at_sun[m], soft_ring * at_ring[m])
        for m in range(_whole(count)):
            weight = own[m]
            work[_SUM + m] += weight
            work[_X + m] += weight * u
            work[_Y + m] += weight * v
            work[_XX + m] += weight * u * u
            work[_XY + m] += weight * u * v
    spring = support * usual if support < math.inf else 0.0
    moves = 1.0 if support < math.inf else 0.0
    for m in range(_whole(count)):  # each position's equations, inverted
        total, x, y = work[_SUM + m], work[_X + m], work[_Y + m]
        inverse = 1 / total
        xx, xy = work[_XX + m] + spring - x * x * inverse, work[_XY + m] - x * y * inverse
        yy = total - work[_XX + m] + spring - y * y * inverse
        scale = moves / (xx * yy - xy * xy)
        work[_SUM + m], work[_XX + m], work[_YY + m] = inverse, yy * scale, xx * scale
        work[_XY + m] = -xy * scale
    return usual


def _in_contact(planets: int, count: int, pins: np.ndarray, work: np.ndarray) -> None:
    """The first step of `load_factors`, at every position at once."""
    for m in range(count):
        work[_LEVEL + m] = work[_MOVE_X + m] = work[_MOVE_Y + m] = 0.0
    for i in range(planets):
        own, lead = work[PLANETS_AT + 2 * POSITIONS * i :], pins[LEAD, i]
        u, v = lead * pins[SPOKE, i], lead * pins[SPOKE + 1, i]
        for m in range(count):
            weight = own[m]
            work[_LEVEL + m] += weight * lead
            work[_MOVE_X + m] += weight * u
            work[_MOVE_Y + m] += weight * v
    for m in range(count):
        x, y, inverse = work[_X + m], work[_Y + m], work[_SUM + m]
        level = (planets - work[_LEVEL + m]) * inverse
        push_x, push_y = work[_MOVE_X + m] + level * x, work[_MOVE_Y + m] + level * y
        move_x = -(work[_XX + m] * push_x + work[_XY + m] * push_y)
        move_y = -(work[_XY + m] * push_x + work[_YY + m] * push_y)
        work[_LEVEL + m] = level - (move_x * x + move_y * y) * inverse
        work[_MOVE_X + m], work[_MOVE_Y + m] = move_x, move_y
        work[_LOAD + m] = work[_TOOTH + m] = work[_LEAST + m] = 0.0
    for i in range(planets):
        own, lead = work[PLANETS_AT + 2 * POSITIONS * i :], pins[LEAD, i]
        u, v = pins[SPOKE, i], pins[SPOKE + 1, i]
        for m in range(count):
            share = own[m] * (
                work[_LEVEL + m] + lead + work[_MOVE_X + m] * u + work[_MOVE_Y + m] * v
            )
            tooth = share * own[POSITIONS + m]
            work[_LOAD + m] = max(work[_LOAD + m], share)
            work[_TOOTH + m] = max(work[_TOOTH + m], tooth)
            work[_LEAST + m] = min(work[_LEAST + m], share)


def _lifted(m: int, planets: int, support: float, pins: np.ndarray, work: np.ndarray) -> None:
    """Solves a position again at which a planet loses contact."""
    for i in range(planets):
        pins[WEIGHT, i] = work[PLANETS_AT + 2 * POSITIONS * i + m]
    largest = load_factors(
        planets, pins[LEAD], pins[WEIGHT], pins[SPOKE:], support, pins[SHARE], pins[SOLVER:]
    )
    work[_LOAD + m], work[_TOOTH + m] = largest, 0.0
    for i in range(planets):
        share = pins[SHARE, i]
        tooth = share * work[PLANETS_AT + 2 * POSITIONS * i + POSITIONS + m]
        work[_TOOTH + m] = max(work[_TOOTH + m], tooth)
        if share == largest:
            moved = pins[SOLVER, 0] * pins[SPOKE, i] + pins[SOLVER + 1, 0] * pins[SPOKE + 1, i]
            work[_LEVEL + m] = share / pins[WEIGHT, i] - pins[LEAD, i] - moved


def extremes(
    planets: int, count: int, support: float, pins: np.ndarray, work: np.ndarray
) -> Extremes:
    """After `prepare`, for the leads in `pins`. Leads and `support` are as in `load_factors`."""
    load, tooth, low, high = 0.0, 0.0, math.inf, -math.inf
    _in_contact(planets, _whole(count), pins, work)
    for m in range(count):
        if work[_LEAST + m] < 0:
            _lifted(m, planets, support, pins, work)
        load, tooth = max(load, work[_LOAD + m]), max(tooth, work[_TOOTH + m])
        low, high = min(low, work[_LEVEL + m]), max(high, work[_LEVEL + m])
    return Extremes(load, tooth, high - low)
