"""Load sharing among planets with known errors, for layouts of two meshes (Li et al., 2022)."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gearopt._blocks import folds
from gearopt._errors import InputError
from gearopt._models import mesh_cycle
from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import MESH, SLACK, TRAIN, At, Key
from gearopt._models.geometry import Blank, Mounting, Rack
from gearopt._models.kinematics import CENTRAL
from gearopt._models.loads import need_torque
from gearopt._physics import branches, geometry
from gearopt._physics.branches import Branches, Seat, Solution
from gearopt._physics.elementary import hypot, sincos
from gearopt._physics.roots import Bracket, narrowed
from gearopt._physics.sharing import line_of_action

ERRORS = ("offset_", "tangential_error_", "radial_error_", "tolerance_")
_USUAL_STIFFNESS = 20.0  # N/µm for each mm of face width
_CLOSE = 1e-7  # the shares are no more exact than this

_error = partial(Key, group="errors")
_mounting = partial(
    _error,
    beside=(ERRORS, "an offset, a pin error, a tolerance or the mesh cycle"),
    acts_in="cycle",
)
d.keys(
    150,
    _error("offset_<central>_um", 0, (0, 1e5), "installation error"),
    _error("offset_direction_<central>_deg", 0, (-720, 720), "from planet 1 toward planet 2"),
    _error(
        "tangential_error_pin<i>_um",
        0,
        (-1e5, 1e5),
        "of pin i, from 1; positive toward the next pin",
    ),
    _error("radial_error_pin<i>_um", 0, (-1e5, 1e5), "positive outward"),
    _mounting(
        "mesh_stiffness_n_per_um",
        None,
        (1e-3, 1e7),
        "of each mesh; by default 20 × its face width, and ISO's c_γα b in the mesh cycle",
    ),
    _mounting(
        "mesh_stiffness_<mesh>_n_per_um",
        None,
        (1e-3, 1e7),
        "of one mesh",
        like="mesh_stiffness_n_per_um",
    ),
    _mounting(
        "floating", "none", ("none", *CENTRAL), "the central gear that can move sideways", str
    ),
    _mounting("support_stiffness_n_per_um", 0, (0, 1e12), "of the floating gear's mounting"),
)
SHARING = d.Iteration("the sharing factor", 2, 60)


def check_branches(request: d.Request, keys: list[str]) -> None:
    layout, given = request.layout, request.given
    if len(layout.meshes) != 2:
        raise InputError(
            f"{keys[0]}: load sharing is modelled for simple, star, stepped, ring-ring and "
            f"sun-sun, whose planets have one load path, and not for {layout.name}; "
            "give load_sharing_factor instead"
        )
    if given.get("floating", "none") not in ("none", *layout.central):
        raise InputError(f"floating: layout {layout.name} has no {given['floating']}")
    if "support_stiffness_n_per_um" in given and "floating" not in given:
        raise InputError("support_stiffness_n_per_um needs floating: the gear that it supports")
    planets = request.numbers("planets").min()
    for key in keys:
        pin = key.removesuffix("_um").partition("_error_pin")[2]
        if pin and int(pin) > planets:
            raise InputError(f"{key}: there is no pin {pin} among {planets:g} planets")
        size = key.replace("_direction", "").removesuffix("deg") + "um"
        if key.startswith("offset_direction") and size not in given:
            raise InputError(f"{key} needs the size of that offset too")
    if not mesh_cycle.is_wanted(request) or any(key.startswith(ERRORS) for key in keys):
        need_torque(request, keys[0])


@d.switch("branches", "an installation error")
def _has_errors(request: d.Request) -> bool:
    """A mounting alone would share perfectly, and so cancel the usual allowance K_γ."""
    keys = request.in_group("errors", "tolerances")
    if keys := [key for key in keys if key != "floating" or request.given[key] != "none"]:
        check_branches(request, keys)
    return any(key.startswith(ERRORS) for key in keys)


@d.switch("offsets", "an offset or a tolerance of a central gear")
def _has_offsets(request: d.Request) -> bool:
    return any(k.startswith(("offset_", "tolerance_sun", "tolerance_ring")) for k in request.given)


def errors_decide(at: At) -> bool:
    """Whether K_γ follows from the errors, and so from the load and the stiffness."""
    return at.holds("branches") and "load_sharing_factor" not in at.setup.given


def _cycle_decides(at: At) -> bool:
    return at.holds("cycle") and "load_sharing_factor" not in at.setup.given


def is_solved(at: At) -> bool:
    """Whether K_γ is known only once the widths and the load are."""
    return errors_decide(at) or _cycle_decides(at)


def _is_misplaced(at: At) -> bool:
    return at.holds("branches") or at.holds("runout")


def _floats(at: At) -> bool:
    return at.name == at.setup.word("floating")


def _sense(at: At) -> int:
    first = at["first_mesh"]
    return 1 if first.name == at.name or first.is_ring != at.is_ring else -1


d.define(MESH, "arm", d.product("inner.blank.base", "module_mm"))


@d.model(MESH, side="outer.side", sense=_sense, first_arm="first_mesh.arm", floats=_floats,
         support="support_stiffness_n_per_um", offset="outer.offset_um",
         direction="outer.offset_direction_deg", tolerance="outer.tolerance_um")  # fmt: skip
def seat(
    mounting: Mounting,
    module_mm: float,
    side: float,
    sense: float,
    arm: float,
    first_arm: float,
    floats: float,
    support: float,
    planets: float,
    offset: float,
    direction: float,
    tolerance: float,
) -> Seat:
    distance = abs(mounting.distance) * module_mm
    base = distance * mounting.sin / mounting.tan
    _, _, x, y = line_of_action(distance, base, side, sense, 0.0, 0.0)
    held = 0.0 if (floats > 0) & (support == 0) & (planets > 1) else 1.0
    sine, cosine = sincos(math.radians(direction))
    return Seat(
        distance, base, side, sense, first_arm / arm, x, y, floats, held,
        held * offset * cosine, held * offset * sine, tolerance,
    )  # fmt: skip


@d.model(MESH, weight="seat.weight", given="mesh_stiffness_n_per_um")
def compliance(weight: float, given: float, width: float) -> float:
    return weight**2 / (given if given > 0 else _USUAL_STIFFNESS * width)


def bearing_compliance(first: Seat, second: Seat, stiffness: float) -> float:
    load = branches.nominal_line(first) + second.weight * branches.nominal_line(second)
    return (load.real**2 + load.imag**2) / stiffness


@d.wiring(TRAIN, "bearing_compliance")
def _bearing_compliance(at: At) -> d.Value:
    if (key := "planet_bearing_stiffness_n_per_um") not in at.setup.given:
        return 0.0
    return at.apply(bearing_compliance, *at["meshes.seat"], at[key])


def support(stiffness: float, compliance: float, weight: float, planets: float) -> float:
    return stiffness * compliance / weight**2 if planets > 1 else math.inf


@d.wiring(TRAIN, "branches")
def _branches(at: At) -> Branches:
    compliance, planets = at.get(d.total("meshes.compliance", "bearing_compliance")), at["planets"]
    held: Any = math.inf
    for mesh in filter(_floats, at["meshes"]):
        held = at.apply(
            support, at["support_stiffness_n_per_um"], compliance, mesh["seat.weight"], planets
        )
    compression = at.get(d.product("first_mesh.normal_force", compliance))
    turns = at["held"].name != "carrier"
    first, second = at["meshes.seat"]
    return Branches(first, second, planets, turns, at["tolerance_pin_um"], compression, held)


def by_rows(
    function: Callable[..., Any],
    results: int = 0,
    draws: bool = False,
    cost: int = 300,
    **needs: d.Need,
) -> Callable[[At], d.Value]:
    """A formula that gets the pins' errors as its `values`, and `memory` for the pins.

    `results` are for each planet. With `draws`, `work` has a cell for each sample.
    """

    def build(at: At) -> d.Value:
        planets, samples = at.setup.planets, at.setup.samples if draws else 1
        scratch = d.Scratch(
            results * planets, (1, samples), (branches.PIN_ROWS, planets), cost * samples
        )
        errors = at["radial_error_pin_um"], at["tangential_error_pin_um"]
        return d.applied(function, values=errors, scratch=scratch, **needs)(at)

    return build


class Play(NamedTuple):
    """The centre distances, in modules and signed, at which a mesh hits a root and gaps."""

    closest: float
    widest: float
    module: float


@d.model(MESH, inner="inner.blank", outer="outer.blank", tip="inner.tip.radius",
         outer_tip="outer.tip.radius", span="mounting.span", contact="contact.ratio",
         runout=d.total("inner.runout_um", "outer.runout_um"))  # fmt: skip
def play(
    inner: Blank,
    outer: Blank,
    tip: float,
    outer_tip: float,
    span: float,
    contact: float,
    runout: float,
    rack: Rack,
    module_mm: float,
) -> Play:
    base = inner.base + outer.base
    span += (contact - 1 if contact >= 1 else contact) * rack.pitch
    closest = max(tip + outer.root, outer_tip + inner.root, base if base > 0 else -math.inf)
    widest = geometry.radius_at(span if span * base > 0 else 0.0, base)
    wobble = runout / 1000 / module_mm
    return Play(closest + wobble, widest - wobble, module_mm)


def _room(
    b: Branches, seat: Seat, play: Play, farthest: float, middle: complex, pins: np.ndarray
) -> float:
    centre, unknown = branches.offset(seat), seat.tolerance
    if seat.floats and b.support < math.inf:
        centre, unknown = middle, farthest
    elif b.turns:
        centre, unknown = complex(0, 0), unknown + hypot(seat.offset_x, seat.offset_y)
    room = math.inf
    for i in range(int(b.planets)):
        distance = branches.true_line(seat, branches.displacement(pins, i, centre))[0]
        reached = seat.side * distance / play.module
        room = min(room, reached - play.closest, play.widest - reached)
    return room - (b.pin_tolerance + unknown) / 1000 / play.module


def room(
    b: Branches, first: Play, second: Play, farthest: float, values: np.ndarray, memory: np.ndarray
) -> float:
    """How much further, in modules, errors could move a mesh before it gaps or hits a root."""
    if not b.compression > 0:
        return math.nan
    middle = branches.prepare(b, values, memory)
    one = _room(b, b.first, first, farthest, middle, memory)
    return min(one, _room(b, b.second, second, farthest, middle, memory))


def room_with(farthest: d.Need, b: d.Need = "branches") -> d.Need:
    plays: dict[str, Any] = {"first": "first_mesh.play", "second": lambda at: at["meshes.play"][1]}
    return by_rows(room, cost=20, b=b, farthest=farthest, **plays)


def has_floating(at: At) -> bool:
    return at.setup.word("floating") != "none"


d.define(TRAIN, "may_share", room_with(0))  # negative or NaN where there is nothing to solve
d.define(TRAIN, "installation_room", "may_share")
d.define(TRAIN, "installation_room", room_with(d.most("solutions.farthest", 0)), has_floating)


@d.model(TRAIN, when=_is_misplaced)
def installed(installation_room: float) -> float:
    return -1.0 if installation_room < -SLACK else 1.0


d.define(TRAIN, "installed", 1)


class Worst(NamedTuple):
    solution: Solution
    turn_x: float  # of the offsets, against the carrier
    turn_y: float


UNSOLVED = (math.nan, math.nan, math.nan)


def worst_position(b: Branches, may_share: float, values: np.ndarray, memory: np.ndarray) -> Worst:
    if not (may_share >= -SLACK and b.compression > 0):
        return Worst(Solution(*UNSOLVED), math.nan, math.nan)
    middle = branches.prepare(b, values, memory)
    first, second = branches.offset(b.first), branches.offset(b.second)
    if not branches.is_swept(b, first, second):
        return Worst(branches.solve(b, first, second, middle, memory), 1.0, 0.0)
    turn, solution = branches.worst_turn(b, first, second, middle, memory)
    return Worst(solution, turn.real, turn.imag)


@d.wiring(TRAIN)
def solutions(at: At) -> Solution:
    """Each field is a list: for the known errors, and for any tolerances."""
    found = [at["worst.solution"], *([at["drawn.solution"]] if at.holds("sampled") else [])]
    return Solution(*map(list, zip(*found, strict=True)))  # type: ignore[arg-type]


d.define(TRAIN, "worst", by_rows(worst_position, b="branches"))
d.define(TRAIN, "solved_factor", d.most("solutions.factor"))
d.define(TRAIN, "static_factor", "solved_factor", when=errors_decide)
d.define(TRAIN, "sharing_factor", d.most("static_factor", "cycle_extremes.tooth"), _cycle_decides)


@d.model(TRAIN, assumed="assumed_factor", solved="sharing_factor")
def next_factor(assumed: Bracket, solved: float) -> Bracket:
    """Wider teeth are stiffer and share worse, so automatic widths and K_γ are found together."""
    miss = assumed.at - solved * (1 + _CLOSE)
    return narrowed(assumed, miss, assumed.at - miss) if abs(miss) >= _CLOSE / 2 else assumed


def _first_factor(at: At) -> Bracket:
    return Bracket(1.0, math.nan, math.nan, 1.0, at.get(d.total("planets", 1)))


d.define(TRAIN, "assumed_factor", d.iterated(SHARING, _first_factor, "next_factor"))
d.define(TRAIN, "sizing_factor", "assumed_factor.at", when=is_solved)


def all_touch(force: float, force_then: float, least_share: float) -> float:
    """Negative where every branch touches at both loads: its excess is then constant."""
    return -1.0 if (least_share > 0) & ((1 - least_share) * force_then / force < 1) else 1.0


def scaled_factor(
    may_share: float, solved: float, force: float, force_then: float, then: float
) -> float:
    return 1 + (then - 1) * force_then / force if may_share < 0 else solved


def _then(need: d.Need) -> d.Need:
    return lambda at: at.outside.get(need)


_forces: dict[str, Any] = {
    "force": "first_mesh.normal_force",
    "force_then": _then("first_mesh.normal_force"),
}
# What a scope replaces, to find K_γ at another torque without solving again where it can.
AT_ANOTHER_LOAD: dict[str, Any] = {
    "may_share": d.applied(
        all_touch, least_share=_then(d.least("solutions.least_share")), **_forces
    ),
    "solved_factor": d.applied(
        scaled_factor, solved=d.most("solutions.factor"), then=_then("solved_factor"), **_forces
    ),
}


def _below_usual(at: At) -> list[d.Value]:
    """Errors replace the usual allowance, so a tiny one alone makes the teeth look safer."""
    return (
        [at.apply(folds.difference, at["sharing_factor"], at["usual_sharing"])]
        if errors_decide(at)
        else []
    )


d.caution(45, "load_sharing", _below_usual, "the errors give a K_γ below the usual one")
d.rule(140, "installation", lambda at: [at["installed"]] * _is_misplaced(at), is_firm=True,
       steering=lambda at: [at["installation_room"]] if _is_misplaced(at) else [])  # fmt: skip
