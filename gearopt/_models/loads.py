"""The operating point, and the torques and tooth forces that it makes.

Torques are in N·mm, and powers are those at an input speed of 1 rad/s. A `unit_` quantity is for a
power of 1 at the source, and for all planets together. Other forces are those on one planet that
carries an equal share.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gearopt._errors import InputError
from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import GEAR, MESH, TRAIN, At, Figure, Key
from gearopt._models.efficiency import Members, members
from gearopt._models.kinematics import Ratio
from gearopt._models.speeds import has_speed, need_speed

_torque = partial(Key, default=None, valid=(1e-9, 1e9), group="torque", is_passed=True)
d.keys(
    100,
    _torque("torque_in_nm", help="the operating point", shows="torque_in"),
    _torque("torque_out_nm", shows="torque_out",
            help="in place of `torque_in_nm`; both are accepted where they agree"),
    Key("power_in_w", None, (1e-9, 1e12), "in place of a torque; it needs a speed",
        group="optional",
        shows="power_in", is_passed=True),
)  # fmt: skip


@d.switch("torque", "torque_in_nm or torque_out_nm")
def has_torque(request: d.Request) -> bool:
    if "power_in_w" in request.given:
        need_speed(request, "power_in_w")
    return bool(request.in_group("torque") or {"power_in_w", "duty"} & request.given.keys())


@d.switch("power", "a torque and a speed")
def _has_power(request: d.Request) -> bool:
    return has_torque(request) and has_speed(request)


def need_torque(request: d.Request, what: str) -> None:
    if not has_torque(request):
        raise InputError(f"{what} needs an operating point: torque_in_nm or torque_out_nm")


def need_power(request: d.Request, what: str) -> None:
    need_torque(request, what)
    need_speed(request, what)


def _is_powered(at: At) -> bool:
    return "power_in_w" in at.setup.given and "torque_in_nm" not in at.setup.given


def _is_driven(at: At) -> bool:
    return bool({"power_in_w", "torque_in_nm"} & at.setup.given.keys())


def _follows_duty(at: At) -> bool:
    return at.holds("duty") and not _is_driven(at) and "torque_out_nm" not in at.setup.given


# The torques that are asked for; NaN if not.
d.define(TRAIN, "asked_in", "torque_in_nm")
d.define(TRAIN, "asked_in", d.quotient("power_in_w", d.product("watts", 1000)), when=_is_powered)
d.define(TRAIN, "asked_out", "torque_out_nm")
d.define(TRAIN, "asked_out", "duty_torque", when=_follows_duty)
d.define(TRAIN, "power_in", d.product("torque_in", "watts", 1000))
d.define(TRAIN, "power_in", "power_in_w", when=_is_powered)


class Demand(NamedTuple):
    """The power at the source, or else that at the sink; the other is NaN."""

    given: float
    taken: float


@d.model(TRAIN, torque_in="asked_in", torque_out="asked_out")
def demand(torque_in: float, torque_out: float, ratio: Ratio) -> Demand:
    """Without an operating point any torque serves. A negative one was lost in another stage."""
    if torque_in == torque_in:
        return Demand(1000 * torque_in if torque_in > 0 else math.nan, math.nan)
    torque = math.nan if torque_out <= 0 else torque_out if torque_out > 0 else 1.0
    return Demand(math.nan, 1000 * torque / ratio.size)


@d.model(TRAIN)
def demand_back(torque_out: float, asked_in: float, ratio: Ratio) -> Demand:
    """Back-driving is rated at the same output torque."""
    torque_out = -1.0 if asked_in < 0 else torque_out
    return Demand(demand(math.nan, torque_out, ratio).taken, math.nan)


@d.model(TRAIN)
def power(demand: Demand, balanced: float) -> float:
    """At the source; NaN where the train locks."""
    given = demand.given if demand.given > 0 else demand.taken / balanced
    return given if balanced > 0 else math.nan


@d.model(TRAIN, "torque_out", when=_is_driven)
def passed_on(asked_in: float, asked_out: float, ratio: Ratio, forward: float) -> float:
    return asked_in * ratio.size * forward if (forward > 0) & (asked_in > 0) else asked_out


@d.model(TRAIN, "torque_in")
def needed_in(asked_out: float, ratio: Ratio, forward: float) -> float:
    return asked_out / (ratio.size * forward) if (forward > 0) & (asked_out > 0) else math.nan


d.define(TRAIN, "torque_in", "asked_in", when=_is_driven)
d.define(TRAIN, "torque_out", "asked_out")


@d.model(TRAIN)
def rated_torque(demand: Demand, balanced: float, ratio: Ratio) -> float:
    """At the output, in N·m, with the planets equally loaded."""
    return (demand.given * balanced if demand.given > 0 else demand.taken) * ratio.size / 1000


# The duty's largest load over that of the operating point. At another torque it scales along.
d.define(TRAIN, "duty_load", 1, is_choice=True)
d.define(TRAIN, "duty_load", d.quotient("duty_torque", "rated_torque"), when="duty")


def lossless(at: At) -> At:
    ends = Ends(at.get(1), at.get(1))
    return at.varied("lossless", mesh_efficiency=1, balanced=1, ends=ends, duty_load=_own_duty_load)


def _own_duty_load(at: At) -> d.Value:
    return at.get(d.quotient("duty_torque", "rated_torque") if at.holds("duty") else 1)


class Ends(NamedTuple):
    """The unit powers that enter the gears and that leave them."""

    source: float
    sink: float


d.define(TRAIN, "ends", lambda at: Ends(at.get(1), at["balanced"]))


@d.model(TRAIN, levers=members("lever"))
def unit_torques(levers: Members, ratio: Ratio, ends: Ends) -> Members:
    source = ends.source / ((levers.source - levers.held) * ratio.per_lever)
    sink = -ends.sink / ((levers.sink - levers.held) * ratio.per_lever)
    return Members(source, sink, -source - sink)


@d.wiring(GEAR)
def unit_torque(at: At) -> d.Value:
    roles = [role for role in Members._fields if at[role].name == at.name]
    return at[f"unit_torques.{roles[0]}"] if roles else 0.0


d.define(GEAR, "unit_power", d.product("unit_torque", "lever", "ratio.per_lever"))  # on the carrier


def transmitted(torque: float, teeth: float, mate_teeth: float) -> float:
    return -torque * mate_teeth / teeth


def through(turn: float, power: float, efficiency: float) -> float:
    return turn * (efficiency if power > 0 else 1 / efficiency)


@d.wiring(MESH)
def unit_turn(at: At) -> d.Value:
    """The torque on the inner gear."""
    if at.is_central:
        torque = at["outer.unit_torque"]
    else:
        (before,) = at["outer.shaft.central_meshes"]
        turn, efficiency = before["unit_turn"], before["mesh_efficiency"]
        torque = at.apply(through, turn, before["outer.unit_power"], efficiency)
    return at.apply(transmitted, torque, at["outer.teeth"], at["inner.teeth"])


@d.model(MESH, radius="inner.blank.radius")
def unit_force(unit_turn: float, radius: float, module_mm: float) -> float:
    """At the reference circle. Its sign is that of the torque on the inner gear."""
    return unit_turn / (radius * module_mm)


@d.model(TRAIN)
def branch_power(power: float, planets: float) -> float:
    return power / planets


d.define(MESH, "force", d.product("unit_force", "branch_power"))


@d.model(MESH, cos_t="rack.cos_t")
def normal_force(force: float, cos_t: float) -> float:
    """Along the transverse line of action."""
    return abs(force) / cos_t


@d.model(TRAIN)
def power_loss(torque_in: float, watts: float, efficiency: float) -> float:
    return 1000 * torque_in * watts * (1 - efficiency)


d.figures(
    110,
    Figure("power_loss_w", "power_loss", "every loss", "power", is_rated=True,
           stages=np.add),
    d.hidden("normal_force_<mesh>", "normal_force", "torque"),
)  # fmt: skip
