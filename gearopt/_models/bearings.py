"""The planets' bearings: their loads and lives, and the lightest that fits and lasts.

Each gear of a planet or idler has one bearing in its own plane, and all are alike. One that is
wider than its gear sits in a hub.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gearopt._blocks.graph import Lookup
from gearopt._models import loads, speeds
from gearopt._models._frame import declare as d
from gearopt._models._frame import tables
from gearopt._models._frame.declare import FLANK, GEAR, SHAFT, TRAIN, At, Figure, Key
from gearopt._models._frame.setup import Setup
from gearopt._models.catalogue import Bearing, Catalogue, catalogue, mean_diameter, place_of
from gearopt._models.duty import duty_of
from gearopt._models.geometry import Mounting
from gearopt._models.pin_loads import Vector
from gearopt._physics import bearings
from gearopt._physics.bearings import BALL, ROLLER
from gearopt._physics.elementary import hypot, power

CHOICE = d.Iteration("the bearing", 1, 50)
_FREE_CHOICES = 2  # after these a choice may only get heavier, so that it ends
_FASTEST = (600_000.0, 300_000.0)  # rpm × mean diameter in mm: balls, rollers


def _catalogue(setup: Setup) -> Catalogue:
    return catalogue(setup.word("bearing_table"))


def _designations(setup: Setup) -> list[str] | None:
    return _catalogue(setup).names if setup.word("planet_bearing") == "auto" else None


d.keys(
    170,
    Key("planet_bearing", "none", (), "a designation; `plain`; or `auto`, the lightest that fits "
        "and lasts",
        str, group="optional", shows="bearing_place", vocabulary=_designations),
    Key("required_safety_bearing", 1, (0.01, 100), "static; a `min` in `[require]` sets it too",
        group="rated_bearing", beside=(("planet_bearing",), "planet_bearing")),
)  # fmt: skip


@d.switch("rolling", "planet_bearing")
def _is_rolling(request: d.Request) -> bool:
    word = request.given.get("planet_bearing", "none")
    if word == "auto":
        loads.need_torque(request, 'planet_bearing = "auto"')
    return word not in ("none", "plain")


@d.switch("rated_bearing", "planet_bearing and a torque")
def _is_rated(request: d.Request) -> bool:
    return request.given.get("planet_bearing", "none") != "none" and loads.has_torque(request)


@d.switch("turning_bearing", "planet_bearing, a torque and a speed")
def _is_turning(request: d.Request) -> bool:
    return _is_rated(request) and speeds.has_speed(request)


def _is_chosen(at: At) -> bool:
    return at.setup.word("planet_bearing") == "auto"


@d.model(
    FLANK,
    to="direction",
    base="blank.base",
    hand=lambda at: 1 if at["shaft"].name == "planet" else -1,
)
def lean(
    to: Vector, thrust: float, hand: float, base: float, module_mm: float, mounting: Mounting
) -> Vector:
    """The moment of a mesh's thrust, in N·mm."""
    moment = base * module_mm * mounting.tan / mounting.sin * thrust * hand
    return Vector(moment * to.x, moment * to.y)


@d.model(SHAFT, when="helical", x=d.total("flanks.lean.x"), y=d.total("flanks.lean.y"),
         lever=lambda at: 4 if len(at["gears"]) == 1 else 1)  # fmt: skip
def couple(x: float, y: float, lever: float) -> float:
    """The load that the moment adds to a bearing, times the bearing's width.

    A single bearing takes it on its two halves, and is rated as twice its worse half. Two are at
    least a width apart.
    """
    return lever * hypot(x, y)


d.define(SHAFT, "couple", 0)


def _carrier(at: At) -> d.Value:
    return at.to(GEAR, "carrier")["turning"]


@d.model(GEAR, when="speed", mass="bored_mass", carrier=_carrier, module="first_plane.module_mm")
def centrifugal(
    mass: float, copies: float, orbit: float, module: float, carrier: float, mean_speed: float
) -> float:
    """At the mean speed."""
    return mass / copies * (carrier * mean_speed * math.pi / 30) ** 2 * orbit * module / 1000


d.define(GEAR, "centrifugal", 0)


class Burden(NamedTuple):
    """On one bearing. A couple is a load times the bearing's width."""

    along: float  # the orbit
    outward: float
    couple: float


def load_on(burden: Burden, width: float) -> float:
    return hypot(burden.along, burden.outward + burden.couple / width)


@d.model(GEAR, x=d.total("flanks.unit_push.x"), y=d.total("flanks.unit_push.y"))
def nominal_burden(x: float, y: float, branch_power: float, couple: float) -> Burden:
    return Burden(abs(y) * branch_power, abs(x) * branch_power, couple)


def scaled(nominal_burden: Burden, load: float, centrifugal: float, speed: float) -> Burden:
    along, outward, couple = nominal_burden
    return Burden(along * load, outward * load + centrifugal * speed * speed, couple * load)


def _burdens(at: At) -> list[Burden]:
    """The worst, then the steady ones that wear balls and rollers as the duty does."""
    usual, duty = d.product("duty_load", "application_factor"), duty_of(at)
    worst = d.most(usual, "peak_load") if at.holds("peak") else usual
    cases: list[Any] = [(worst, duty.top_speed / duty.speed)]
    cases += [
        (d.product(usual, torque), speed) for torque, speed in map(duty.equivalent, (BALL, ROLLER))
    ]
    return [
        at.get(d.applied(scaled, load=d.product(load, "sharing_factor"), speed=speed))
        for load, speed in cases
    ]


d.define(GEAR, "burdens", _burdens)
d.define(GEAR, "bearing_speed", d.product("spin", "mean_speed"))


class Need(NamedTuple):
    """What one gear asks of its bearing."""

    worst: Burden
    ball: Burden
    roller: Burden
    ball_factor: float  # the dynamic rating over the load
    roller_factor: float


@d.model(GEAR, worst=lambda at: at["burdens"][0], ball=lambda at: at["burdens"][1],
         roller=lambda at: at["burdens"][2], speed="bearing_speed")  # fmt: skip
def need(worst: Burden, ball: Burden, roller: Burden, speed: float, life_h: float) -> Need:
    turns = speed * 60 * life_h / 1e6 if life_h > 0 else 0.0
    return Need(worst, ball, roller, power(turns, 1 / BALL), power(turns, 1 / ROLLER))


def _serves(entry: np.ndarray, safety: float, needs: np.ndarray) -> bool:
    kind = 0 if entry[5] == 0 else 1
    for first in range(0, needs.shape[0], 11):
        worst = Burden(needs[first], needs[first + 1], needs[first + 2])
        at = first + 3 + 3 * kind
        steady = load_on(Burden(needs[at], needs[at + 1], needs[at + 2]), entry[2])
        if (
            entry[4] < safety * load_on(worst, entry[2])
            or entry[3] < steady * needs[first + 9 + kind]
        ):
            return False
    return True


def lightest(
    first: float, outer: float, width: float, safety: float, values: np.ndarray, table: np.ndarray
) -> float:
    """The first row from `first` that fits and serves the needs in `values`, or else the last."""
    least, last = safety * values[0], table.shape[0] - 1
    if not (least >= 0 and outer == outer):
        return last
    for row in range(int(first), last):
        fits = table[row, 4] >= least and table[row, 1] <= outer and table[row, 2] <= width
        if fits and _serves(table[row], safety, values):
            return row
    return last


def _choose(at: At, first: d.Need) -> d.Value:
    widths = d.least(
        lambda _: [gear.get(d.most("widest", "face_width_mm")) for gear in at["orbiting"]]
    )
    return d.applied(
        lightest, d.Scratch(cost=40, table=Lookup(_catalogue(at.setup).table)), "orbiting.need",
        first=first,
        outer=d.least("orbiting.widest_bore"), width=widths, safety="required_safety_bearing",
    )(at)  # fmt: skip


class Choice(NamedTuple):
    place: float
    changes: float


def _first_choice(at: At) -> Choice:
    """For the loads without losses and the planets' own mass, which mostly stands."""
    plain = loads.lossless(at).varied("weightless", centrifugal=0, sharing_factor="usual_sharing")
    return Choice(_choose(plain, 0), 0.0)


def earliest(choice: Choice) -> float:
    return 0.0 if choice.changes < _FREE_CHOICES else choice.place


@d.model(TRAIN, found=lambda at: _choose(at, d.applied(earliest)))
def next_choice(choice: Choice, found: float) -> Choice:
    """The bearing changes the planet's rim, width, mass and loads, and so what is asked of it."""
    return choice if found == choice.place else Choice(found, choice.changes + 1)


def named_bearing(at: At, key: str) -> Bearing:
    place = place_of(key, at.setup.word(key), at.setup.word("bearing_table"))
    return Bearing(*map(at.get, _catalogue(at.setup).table[place].tolist()))


@d.wiring(TRAIN, when="rolling")
def bearing(at: At) -> Bearing:
    if _is_chosen(at):
        return Bearing(*tables.looked_up(at, at["bearing_place"], _catalogue(at.setup).table))
    return named_bearing(at, "planet_bearing")


d.define(TRAIN, "choice", d.iterated(CHOICE, _first_choice, "next_choice"))
d.define(TRAIN, "bearing_place", "choice.place", is_choice=True)


class Rating(NamedTuple):
    safety: float
    life: float
    speed_room: float


@d.model(GEAR, "rating", when="rolling", speed="bearing_speed", top=d.product("spin", "top_speed"))
def rolling_rating(bearing: Bearing, need: Need, speed: float, top: float) -> Rating:
    is_ball = bearing.kind == 0
    steady = load_on(need.ball if is_ball else need.roller, bearing.width)
    hours = bearings.life(bearing.dynamic, steady, BALL if is_ball else ROLLER, speed)
    room = (_FASTEST[0] if is_ball else _FASTEST[1]) - top * mean_diameter(bearing)
    if bearing.width == 0:
        return Rating(0.0, 0.0, 1.0)
    return Rating(bearing.static / load_on(need.worst, bearing.width), hours, room)


d.define(TRAIN, "safety_bearing", d.weakest("orbiting.rating.safety"))
d.define(TRAIN, "bearing_life", d.weakest("orbiting.rating.life"))


def spare(value: float, least: float) -> float:
    return min(value / least, 10.0) - 1


def _margins(at: At) -> list[d.Value]:
    pairs = [("safety_bearing", "required_safety_bearing")] * at.holds("rated_bearing")
    pairs += [("bearing_life", "life_h")] * (at.holds("rated_bearing") and at.holds("life"))
    return [at.apply(spare, at[value], at[least]) for value, least in pairs]


def _steering(at: At) -> list[d.Value]:
    """Those of a chosen bearing jump with the choice."""
    return [] if _is_chosen(at) else _margins(at)


_rated = partial(Figure, is_rated=True, stages=d.SMALLEST)
d.rule(180, "bearing", _margins, steering=_steering)
d.caution(
    60,
    "bearing",
    lambda at: at["orbiting.rating.speed_room"] if at.holds("turning_bearing") else [],
    "rpm × mean diameter is over 600,000 mm for balls or 300,000 for rollers; "
    "a bush has over 0.3 MPa·m/s",
)
d.figures(
    210,
    _rated("bearing_life_h", "bearing_life", "L₁₀ of the shortest-lived planet bearing; a bush's "
           "by wear",
           "turning_bearing"),
    _rated("safety_bearing", "safety_bearing", "static, at the largest load", "rated_bearing"),
)  # fmt: skip
