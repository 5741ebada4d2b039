"""Each branch's share of the load and its meshes as the errors leave them; the worst offsets."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import SLACK, TRAIN, At, Figure
from gearopt._models.sharing import UNSOLVED, Worst, by_rows
from gearopt._physics import branches
from gearopt._physics.branches import Branches
from gearopt._physics.elementary import acos, atan, hypot

_SHARE, _DISTANCE, _ANGLE, _LINE = range(4)  # results; the last three again for the second mesh


def branch_figures(
    b: Branches,
    worst: Worst,
    installed: float,
    values: np.ndarray,
    results: np.ndarray,
    memory: np.ndarray,
) -> float:
    """The load factor, and a list of each branch's share and of its meshes as they truly are."""
    for k in range(results.shape[0]):
        results[k] = math.nan
    if not (worst.solution.factor > 0 and installed > 0):
        return math.nan
    middle, turn = branches.prepare(b, values, memory), complex(worst.turn_x, worst.turn_y)
    first, second = branches.offset(b.first) * turn, branches.offset(b.second) * turn
    factor, most = branches.solve(b, first, second, middle, memory).factor, values.shape[0] // 2
    for m in range(2):
        seat = b.second if m else b.first
        centre, own = (
            branches.position(b, seat, second if m else first, middle, memory),
            results[3 * m * most :],
        )
        for i in range(int(b.planets)):
            distance, cosine, x, y = branches.true_line(
                seat, branches.displacement(memory, i, centre)
            )
            line = complex(x, y) * branches.at(memory, branches.SPOKE, i)
            results[i], own[_DISTANCE * most + i] = memory[branches.SHARE, i], distance
            own[_ANGLE * most + i] = math.degrees(acos(cosine))
            own[_LINE * most + i] = _degrees(line)
    return factor


def _listed(kind: int) -> Callable[[At], d.Value]:
    def pick(at: At) -> d.Value:
        first = (kind + 3 * at.layout.meshes.index(at.name) if kind else 0) * at.setup.planets
        return at["branch_figures"][1][first : first + at.setup.planets]

    return pick


def equal_share(planet: float, planets: float) -> float:
    return 1.0 if planet <= planets else math.nan


@d.wiring(TRAIN)
def shares(at: At) -> list[d.Value]:
    return [at.apply(equal_share, i + 1, at["planets"]) for i in range(at.setup.planets)]


class Direction(NamedTuple):
    factor: float
    first: float  # degrees
    second: float


def _degrees(way: complex) -> float:
    """From 0 up to 360, by the tangent of half the angle."""
    size = hypot(way.real, way.imag)
    is_back = way.real < 0
    half = atan(way.imag / (size + abs(way.real)))
    angle = math.degrees(math.pi - 2 * half if is_back else 2 * half)
    return angle + 360 if angle < -1e-12 else max(angle, 0.0) if angle == angle else angle


def worst_direction(
    b: Branches, may_share: float, values: np.ndarray, memory: np.ndarray
) -> Direction:
    """Each central gear is off by its offset plus its tolerance; the two do most harm in step."""
    if not may_share >= -SLACK:
        return Direction(*UNSOLVED)
    one, other = branches.nominal_line(b.first), branches.nominal_line(b.second)
    first = one * (hypot(b.first.offset_x, b.first.offset_y) + b.first.held * b.first.tolerance)
    second = other * (
        hypot(b.second.offset_x, b.second.offset_y) + b.second.held * b.second.tolerance
    )
    turn, solution = branches.worst_turn(
        b, first, second, branches.prepare(b, values, memory), memory
    )
    return Direction(solution.factor, _degrees(one * turn), _degrees(other * turn))


d.define(TRAIN, "branch_figures", by_rows(branch_figures, 7, cost=30, b="branches"))
d.define(TRAIN, "shares", _listed(_SHARE), when="branches")
d.define(TRAIN, "load_factor", 1)
d.define(TRAIN, "load_factor", lambda at: at["branch_figures"][0], when="branches")
d.define(TRAIN, "worst_direction", by_rows(worst_direction, b="branches"))
_loaded = partial(Figure, group="torque", is_rated=True)
_branch = partial(_loaded, group="branches")
d.figures(
    120,
    _loaded(
        "load_factor",
        "load_factor",
        "the most loaded branch, over an equal share",
        stages=np.maximum,
    ),
)
d.figures(
    130,
    _loaded("load_factor_<i>", "shares", "of branch i"),
    _branch("branch_force_<i>_n",
            lambda at: [at.get(d.product(s, "first_mesh.normal_force")) for s in at["shares"]],
            "along the first mesh's line of action"),
    _branch("center_distance_<mesh>_<i>_mm", _listed(_DISTANCE), "with the errors"),
    _branch("working_angle_<mesh>_<i>_deg", _listed(_ANGLE), "with the errors"),
    _branch("line_of_action_<mesh>_<i>_deg", _listed(_LINE),
            "the direction of the force on planet i"),
    _loaded("load_factor_worst_offset", "worst_direction.factor",
            "with the central gears' offsets and tolerances in their worst directions",
            group="offsets"),
    _loaded("worst_direction_<central>_deg",
            lambda at: at["worst_direction"][1 + at.layout.meshes.index(at.name)], "that direction",
            group="offsets"),
)  # fmt: skip
