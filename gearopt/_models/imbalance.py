"""What unequal shares cost in efficiency, where friction grows with the load.

A cost is a factor on the efficiency: the mean of ξ η(ξ) over η(1).
"""

import math
from typing import NamedTuple

import numpy as np

from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import TRAIN, At
from gearopt._models.balance import in_watts
from gearopt._models.drags import SOURCES
from gearopt._models.efficiency import Members, between, members, reversed_drive
from gearopt._models.sharing import by_rows
from gearopt._models.tolerances import positions
from gearopt._physics import branches, friction, losses, sampling
from gearopt._physics.branches import Branches


class Wet(NamedTuple):
    line_load: float
    film: float
    loss_number: float


class Drive(NamedTuple):
    levers: Members
    meshes: Members  # each member's: 0 or 1, and -1 for the carrier
    first: Wet
    second: Wet


@d.wiring(TRAIN)
def drive(at: At) -> Drive:
    names = [at[role].name for role in Members._fields]
    meshes = Members(*(at.layout.meshes.index(n) if n != "carrier" else -1 for n in names))
    first, second = (Wet(*map(mesh.get, Wet._fields)) for mesh in at["meshes"])
    return Drive(at.get(members("lever")), meshes, first, second)


def _at_share(drive: Drive, share: float) -> float:
    paths = (_path(drive.first, share), _path(drive.second, share), 1.0)
    source, sink, held = drive.meshes
    return between(drive.levers, Members(paths[int(source)], paths[int(sink)], paths[int(held)]))


def _path(mesh: Wet, share: float) -> float:
    return losses.sliding(friction.schlenk(share * mesh.line_load, mesh.film), mesh.loss_number)


def _mean(drive: Drive, shares: np.ndarray, planets: float) -> float:
    total = 0.0
    for i in range(int(planets)):
        total += shares[i] * max(_at_share(drive, shares[i]), 0.0)
    return total / planets


def forward_cost(
    b: Branches, drive: Drive, installed: float, values: np.ndarray, memory: np.ndarray
) -> float:
    """The mean over a turn of the carrier."""
    if not (installed > 0 and b.compression > 0):
        return 1.0
    middle = branches.prepare(b, values, memory)
    first, second = branches.offset(b.first), branches.offset(b.second)
    is_swept = branches.is_swept(b, first, second)
    count = branches.POSITIONS * int(b.planets) if is_swept else 1
    start, total = branches.alignment(b, first, second) if is_swept else complex(1, 0), 0.0
    for k in range(count):
        turn = start * branches.turned(k * (2 * math.pi / count))
        branches.solve(b, first * turn, second * turn, middle, memory)
        total += _mean(drive, memory[branches.SHARE], b.planets)
    return total / (count * _at_share(drive, 1.0))


def cost_of_shares(drive: Drive, balanced: float, planets: float, values: np.ndarray) -> float:
    """Driven backward too, the shares are those that the train has forward."""
    if not (balanced > 0 and values[0] == values[0]):
        return 1.0
    return _mean(drive, values, planets) / _at_share(drive, 1.0)


class Costs(NamedTuple):
    low: float  # the 5th percentile
    median: float


def drawn_cost(
    b: Branches,
    drive: Drive,
    installed: float,
    samples: float,
    seed: float,
    values: np.ndarray,
    work: np.ndarray,
    memory: np.ndarray,
) -> Costs:
    if not (installed > 0 and b.compression > 0):
        return Costs(math.nan, math.nan)
    middle, state = branches.prepare(b, values, memory), sampling.mixed(np.uint64(seed))
    costs, even = work[0, : int(samples)], _at_share(drive, 1.0)
    for sample in range(int(samples)):
        state, first, second = branches.draw(b, state, values, memory)
        count, start = positions(b, first, second)
        total = 0.0
        for k in range(count):
            turn = start * branches.at(memory, branches.SPOKE, k)
            branches.solve(b, first * turn, second * turn, middle, memory)
            total += _mean(drive, memory[branches.SHARE], b.planets)
        costs[sample] = total / (count * even)
    return Costs(sampling.percentile(costs, 5), sampling.percentile(costs, 50))


def _costs(at: At) -> bool:
    return at.holds("branches") and at.holds("oil")


def _costs_as_assumed(at: At) -> bool:
    return at.holds("assumed_shares") and at.holds("oil")


_at_shares = d.product("balanced", d.applied(cost_of_shares, values="shares"))
d.define(TRAIN, "forward", _at_shares, when=_costs_as_assumed)
d.define(TRAIN, "backward", lambda at: reversed_drive(at).get(_at_shares), _costs_as_assumed)


@d.wiring(TRAIN, "backward", when=_costs)
def _backward(at: At) -> d.Value:
    cost = d.applied(cost_of_shares, values=tuple(at["shares"]))
    return reversed_drive(at).get(d.product("balanced", cost))


d.define(TRAIN, "forward", d.product("balanced", by_rows(forward_cost, b="branches")), when=_costs)
d.define(
    TRAIN, "tooth_loss", when=lambda at: _costs(at) or _costs_as_assumed(at),
    need=d.total("power_loss", *(d.product(in_watts(source), -1) for source in SOURCES)),
)  # fmt: skip
d.define(TRAIN, "drawn_cost", lambda at: Costs(at.get(1), at.get(1)))
d.define(TRAIN, "drawn_cost", by_rows(drawn_cost, draws=True, cost=60, b="branches"), when="oil")
