"""Load sharing and transmission error over a mesh cycle, for simple and star sets."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gearopt._errors import InputError
from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import MESH, TRAIN, At, Figure, Key
from gearopt._models.geometry import Contact, Rack
from gearopt._models.loads import has_torque, need_torque
from gearopt._physics import branches, geometry, sampling
from gearopt._physics import mesh_cycle as cycle
from gearopt._physics.branches import Branches, Seat
from gearopt._physics.mesh_cycle import Contacts, Extremes

LAYOUTS = ("simple", "star")
COLUMNS = ("load_factor_cycle", "tooth_load_factor", "transmission_error_um")
_USUAL_DRAWS = 32

_cycled = partial(Key, group="cycle_keys")
d.keys(
    165,
    Key("mesh_cycle", False, (0, 1), "follow a simple or star set through its mesh cycle; naming "
        "one of its columns or giving one of its keys does so too", bool, group="cycle",
        shows="is_cycled"),
    _cycled("runout_<gear>_um", 0, (0, 1e5), "how far the teeth's centre is off the gear's axis"),
    _cycled("planet_bearing_stiffness_n_per_um", None, (1e-3, 1e12), "radial; rigid if not given"),
    Key("cycle_samples", None, (1, 10_000_000),
        f"draws of the directions of runout and tolerances; `samples`, or else {_USUAL_DRAWS}",
        int, group="cycle_drawn", like="samples",
        lookup=lambda setup, _: None if "samples" in setup.given else _USUAL_DRAWS,
        beside=((), "runout, or tolerances in the mesh cycle"), acts_in="cycle_drawn"),
)  # fmt: skip


def _check(request: d.Request, what: str) -> None:
    if request.layout.name not in LAYOUTS:
        raise InputError(
            f"{what}: the mesh cycle is modelled for simple and star, and not for "
            f"{request.layout.name}, whose meshes have other phases"
        )
    if (planets := request.numbers("planets").min()) < 3:
        raise InputError(f"{what}: the mesh cycle needs 3 planets or more, not {planets:g}")
    if request.given.get("spacing") == "nearest":
        raise InputError(f'{what}: the mesh cycle is modelled for equal spacing, not for "nearest"')


@d.switch("cycle", "mesh_cycle = true")
def is_wanted(request: d.Request) -> bool:
    causes = [name for name in request.named if name in COLUMNS] + request.in_group("cycle_keys")
    if "mesh_cycle" in request.given:
        if causes and not request.takes("mesh_cycle", 1):
            raise InputError(f"{causes[0]} needs the mesh cycle; leave out mesh_cycle = false")
        causes = ["mesh_cycle"] * request.takes("mesh_cycle", 1)
    if causes:
        _check(request, causes[0])
    return bool(causes)


@d.switch("phasing", "mesh_cycle = true, or to be named in [search] or [require]")
def _has_phasing(request: d.Request) -> bool:
    if is_named := "mesh_phasing" in request.named:
        _check(request, "mesh_phasing")
    return is_named or is_wanted(request)


@d.switch("cycle_loaded", "a torque, and mesh_cycle = true")
def _is_loaded(request: d.Request) -> bool:
    if "transmission_error_um" in request.named:
        need_torque(request, "transmission_error_um")
    return is_wanted(request) and has_torque(request)


@d.switch("runout")
def _has_runout(request: d.Request) -> bool:
    if keys := [key for key in request.given if key.startswith("runout_")]:
        need_torque(request, keys[0])
    return bool(keys)


@d.switch("cycle_drawn")
def _is_drawn(request: d.Request) -> bool:
    drawn = ("runout_", "tolerance_", *["offset_"] * (request.given["fixed"] != "carrier"))
    return is_wanted(request) and any(key.startswith(drawn) for key in request.given)


d.define(TRAIN, "is_cycled", lambda at: at["mesh_cycle"] if "mesh_cycle" in at.setup.given else 1)


def _sun(at: At) -> At:
    return at["first_mesh.outer"]


@d.model(TRAIN, teeth=lambda at: _sun(at)["count"])
def phasing(teeth: float, planets: float) -> float:
    return cycle.phasing(teeth, planets)


@d.model(MESH, when=lambda at: at.is_ring, teeth="inner.count", shift="inner.shift",
         at_sun="first_mesh.mounting.tan", at_ring="mounting.tan")  # fmt: skip
def pitch_phase(teeth: float, shift: float, rack: Rack, at_sun: float, at_ring: float) -> float:
    """When planet 1 has a contact at this mesh's pitch point."""
    involutes = 2 * rack.inv_t - geometry.involute(at_sun) - geometry.involute(at_ring)
    return cycle.ring_phase(teeth, shift * rack.tan_n, involutes)


d.define(MESH, "pitch_phase", 0)


@d.model(MESH, given="mesh_stiffness_n_per_um", teeth="outer.teeth")
def contacts(
    contact: Contact,
    overlap: float,
    single_stiffness: float,
    width: float,
    given: float,
    pitch_phase: float,
    teeth: float,
) -> Contacts:
    """The path runs to the planet's tip at the ring, and from it at the sun."""
    mean = given if given > 0 else single_stiffness * width * cycle.pair_share(contact.ratio)
    middle = pitch_phase - math.copysign(1.0, teeth) * (contact.begin + contact.end) / 2
    return Contacts(mean, contact.ratio, overlap, middle, teeth)


class Set(NamedTuple):
    sun: Contacts
    ring: Contacts
    bearing: float  # a planet bearing's part of its branch's compliance
    support: float  # the floating gear's stiffness; infinite if there is none
    force: float  # on a planet that has an equal share
    sun_runout: float
    planet_runout: float
    ring_runout: float


@d.wiring(TRAIN)
def cycled_set(at: At) -> Set:
    is_held = at.setup.word("floating") == "none"
    support = at.get(math.inf if is_held else "support_stiffness_n_per_um")
    sun, ring = at["meshes.contacts"]
    force = at["first_mesh.normal_force"]
    return Set(sun, ring, at["bearing_compliance"], support, force, *at["gears.runout_um"])


def _centre(
    seat: Seat, turn: complex, runout: float, state: np.uint64
) -> tuple[np.uint64, complex]:
    state, tolerance = sampling.error(state, seat.tolerance)
    state, wobble = sampling.error(state, runout)
    return state, branches.offset(seat) * turn + tolerance + wobble


def _draw(
    s: Set, b: Branches, scale: float, state: np.uint64, errors: np.ndarray, pins: np.ndarray
) -> np.uint64:
    """Give every error that turns or is unknown a direction, and fill in the leads."""
    state, turn = sampling.direction(state)
    turn = turn if b.turns else complex(1, 0)
    state, sun = _centre(b.first, turn, s.sun_runout, state)
    state, ring = _centre(b.second, turn, s.ring_runout, state)
    for i in range(int(b.planets)):
        state, tolerance = sampling.error(state, b.pin_tolerance)
        state, wobble = sampling.error(state, s.planet_runout)
        pin = branches.pin_error(errors, i) + tolerance + wobble
        spoke = branches.at(pins, cycle.SPOKE, i)
        pins[cycle.LEAD, i] = scale * branches.small_lead(b, sun, ring, pin, spoke)
    return state


def over_cycle(
    s: Set,
    b: Branches,
    is_cycled: float,
    installed: float,
    draws: float,
    seed: float,
    values: np.ndarray,
    work: np.ndarray,
    memory: np.ndarray,
) -> Extremes:
    """With the error in µm. Where directions are drawn, each figure is a 95th percentile."""
    if not (is_cycled > 0 and installed > 0 and s.force > 0 and min(s.sun.ratio, s.ring.ratio) > 0):
        return Extremes(math.nan, math.nan, math.nan)
    planets, count, space = int(b.planets), int(draws), work[0]
    found = space[space.shape[0] - 3 * count :]
    for i in range(planets):
        branches.put(memory, cycle.SPOKE, i, branches.turned(2 * math.pi * i / planets))
    steps = cycle.positions(planets, cycle.COARSE if count > 1 else cycle.FINE)
    usual = cycle.prepare(s.sun, s.ring, s.bearing, s.support, planets, steps, memory, space)
    loads, teeth, errors = found[:count], found[count : 2 * count], found[2 * count :]
    state = sampling.mixed(np.uint64(seed))
    for k in range(count):
        state = _draw(s, b, 1 / (usual * s.force), state, values, memory)
        loads[k], teeth[k], errors[k] = cycle.extremes(
            planets, steps, s.support * usual, memory, space
        )
    error = sampling.percentile(errors, 95) * usual * s.force
    return Extremes(sampling.percentile(loads, 95), sampling.percentile(teeth, 95), error)


@d.wiring(TRAIN)
def cycle_extremes(at: At) -> d.Value:
    is_drawn, planets = at.holds("cycle_drawn"), at.setup.planets
    draws = max(at.setup.samples, _USUAL_DRAWS) if is_drawn else 1
    cells = 3 * draws + cycle.PLANETS_AT + 2 * cycle.POSITIONS * planets
    scratch = d.Scratch(0, (1, cells), (cycle.PIN_ROWS, planets), 2000 + 2000 * is_drawn)
    return d.applied(
        over_cycle, scratch, (at["radial_error_pin_um"], at["tangential_error_pin_um"]),
        s="cycled_set", b="branches", draws="cycle_samples" if is_drawn else 1,
    )(at)  # fmt: skip


def _hidden(name: str, need: d.Need) -> Figure:
    return Figure(f"_{name}", need, "", "cycle")


_figure = partial(Figure, group="cycle", is_rated=True, stages=d.LARGEST)
d.figures(
    145,
    Figure("mesh_phasing", "phasing", "`in-phase`, `counter-phased` or `sequential`", "phasing",
           str, words=cycle.PHASINGS),
    _figure("load_factor_cycle", "cycle_extremes.load",
            "the most loaded branch over a mesh cycle; no K_γ"),
    _figure("tooth_load_factor", "cycle_extremes.tooth",
            "the most loaded pair of teeth, over one at an equal share"),
    _figure("transmission_error_um", "cycle_extremes.error",
            "the range of the sun's lag, on its base circle", group="cycle_loaded"),
    # For the vibration of one design.
    *(_hidden(f"{name}_<mesh>", f"contacts.{name}") for name in Contacts._fields),
    *(_hidden(f"line_{axis}_<mesh>", f"seat.line_{axis}") for axis in "xy"),
    _hidden("force", "first_mesh.normal_force"),
    _hidden("sun_power", lambda at: _sun(at)["unit_power"]),
)  # fmt: skip
