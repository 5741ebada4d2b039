"""The gears' circles, each mesh's working angle, the trimmed tips and the path of contact.

Lengths without a unit are in the modules of their own plane, signed as in `physics.geometry`.
"""

import math
from functools import partial
from typing import NamedTuple

from gearopt._blocks import folds
from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import FLANK, GEAR, MESH, PLANE, SLACK, At, Figure, Key
from gearopt._physics import geometry
from gearopt._physics.elementary import hypot, sincos

AUTO = -987654321.0  # stands for face_width_mm = "auto"
USUAL_WIDTH = 10.0  # modules of the first plane

_shape = partial(Key, phase=d.GEOMETRY)
_first = partial(_shape, plane="")
_second = partial(_shape, default=None, help="in the plane of `planet2`", plane="2")
_WIDTH = {"valid": (0.01, 1e4), "shows": "width", "words": {"auto": AUTO}}

d.keys(
    50,
    _first("module_mm", 1, (0.01, 100), "normal module"),
    _first("pressure_angle_deg", 20, (5, 40), "normal pressure angle"),
    _first("helix_angle_deg", 0, (-50, 50), "positive for a right-hand planet"),
    _first("face_width_mm", None, **_WIDTH,  # type: ignore[arg-type]
           help="both halves of a herringbone; 10 modules if not given; or `auto`"),
    _second("module2_mm", valid=(0.01, 100), like="module_mm"),
    _second("pressure_angle2_deg", valid=(5, 40), like="pressure_angle_deg"),
    _second("helix_angle2_deg", valid=(-50, 50), like="helix_angle_deg"),
    _second("face_width2_mm", like="face_width_mm", **_WIDTH,  # type: ignore[arg-type]
            help="in the plane of `planet2`; or `auto`"),
    _shape("herringbone", False, (0, 1), "two halves of opposite hand", bool),
    _shape("addendum", 1, (0.1, 2), "in modules, before trimming"),
    _shape("dedendum", 1.25, (0.3, 2.5), "in modules"),
    _shape("rim", 3.5, (0, 100), "a ring's thickness behind its root, in modules"),
    _shape("tips", "trimmed", ("nominal", "trimmed"),
           "whether tips are cut back until they clear their mates", str),
    _shape("min_clearance", 0.25, (0, 1), "from a tip to its mate's root", group="rules"),
)  # fmt: skip


@d.switch("helical")
def _is_helical(request: d.Request) -> bool:
    return any(request.numbers(f"helix_angle{s}_deg").any() for s in ("", "2"))


@d.switch("shifted")
def _is_shifted(request: d.Request) -> bool:
    shifts = (request.numbers(f"x_{gear}") for gear in request.layout.gears)
    return request.given.get("shifts", "given") != "given" or any(each.any() for each in shifts)


class Rack(NamedTuple):
    tan_n: float
    tan_t: float
    sin_t: float
    cos_t: float
    inv_t: float
    cos_helix: float
    tan_helix: float
    cos_base_helix: float
    pitch: float  # the transverse base pitch


@d.model(PLANE)
def rack(pressure_angle_deg: float, helix_angle_deg: float) -> Rack:
    sin_helix, cos_helix = sincos(math.radians(helix_angle_deg))
    sin_n, cos_n = sincos(math.radians(pressure_angle_deg))
    tan_n, tan_helix = sin_n / cos_n, sin_helix / cos_helix
    tan_t = tan_n / cos_helix
    cos_t = 1 / hypot(1, tan_t)
    return Rack(
        tan_n, tan_t, tan_t * cos_t, cos_t, geometry.involute(tan_t), cos_helix, tan_helix,
        1 / hypot(1, tan_helix * cos_t), math.pi * cos_t / cos_helix,
    )  # fmt: skip


@d.wiring(PLANE)
def scale(at: At) -> d.Value:
    """Its module in those of the first plane."""
    own, first = at["module_mm"], at["first_plane.module_mm"]
    return 1.0 if own is first else at.apply(folds.quotient, own, first)


@d.model(PLANE, first_module="first_plane.module_mm")
def given_width(face_width_mm: float, first_module: float) -> float:
    return face_width_mm if face_width_mm > 0 else USUAL_WIDTH * first_module


d.define(PLANE, "width", "given_width", is_choice=True)  # in mm


class Blank(NamedTuple):
    """A gear before its tip is trimmed."""

    radius: float
    base: float
    tip: float
    root: float
    start: float  # the roll length at which its usable involute starts


@d.model(GEAR)
def rack_cut(teeth: float, shift: float, rack: Rack, addendum: float, dedendum: float) -> Blank:
    radius = teeth / (2 * rack.cos_helix)
    start = geometry.involute_start(radius, shift, dedendum, rack.sin_t)
    tip, root = radius + addendum + shift, radius - dedendum + shift
    return Blank(radius, radius * rack.cos_t, tip, root, start if teeth > 0 else -math.inf)


d.define(GEAR, "blank", "rack_cut")
d.define(GEAR, "root", "blank.root")  # as it is made; the tips are trimmed to the blank's


@d.model(MESH, inner="inner.teeth", outer="outer.teeth")
def tooth_sum(inner: float, outer: float) -> float:
    """NaN for a ring that is no larger than its planet."""
    return inner + outer if (inner + outer) * outer > 0 else math.nan


@d.model(MESH, when="shifted", inner="inner.shift", outer="outer.shift")
def tan_working(tooth_sum: float, inner: float, outer: float, rack: Rack) -> float:
    return geometry.working_tangent(tooth_sum, inner + outer, rack.tan_n, rack.tan_t, rack.inv_t)


d.define(MESH, "tan_working", "rack.tan_t")


class Mounting(NamedTuple):
    tan: float  # of the working angle
    sin: float
    distance: float
    span: float  # the line of action between the base circles


@d.model(MESH)
def mounting(tooth_sum: float, tan_working: float, rack: Rack) -> Mounting:
    distance = geometry.center_distance(tooth_sum, rack.cos_helix, rack.tan_t, tan_working)
    span = tooth_sum / (2 * rack.cos_helix) * rack.cos_t * tan_working
    return Mounting(tan_working, span / distance, distance, span)


@d.model(FLANK, mate="mate.blank")
def tip_room(blank: Blank, mate: Blank, mounting: Mounting, min_clearance: float) -> float:
    limit = geometry.tip_limit(
        blank.base, mounting.distance, mounting.span, mate.root, mate.start, min_clearance
    )
    return limit - blank.tip if mounting.span == mounting.span else math.inf


def _is_trimmed(at: At) -> bool:
    return at.setup.word("tips") == "trimmed"


def _twin(at: At) -> At | None:
    """The other gear of a stepped shaft, if the two may be alike in teeth and shift."""
    others = [] if at.is_central else [gear for gear in at["shaft.gears"] if gear.name != at.name]
    if not others or len(at["shaft.gears"]) > 2:
        return None
    is_shifted = at.holds("best") or all(f"x_{g.name}" in at.setup.given for g in (at, *others))
    is_shifted |= any(
        at.setup.untied(f"x_{a.name}") == f"x_{b.name}"
        for a, b in ((at, others[0]), (others[0], at))
    )
    return others[0] if is_shifted or at["count"] is others[0]["count"] else None


class Cutting(NamedTuple):
    teeth: float
    shift: float
    scale: float
    pressure_angle_deg: float
    helix_angle_deg: float


def shared_room(own: float, other: float, one: Cutting, twin: Cutting, is_tied: float) -> float:
    """Two gears that are alike are one, with one tip. Unshifted ones must be tied to count."""
    is_one = (one.shift != 0) | (is_tied > 0)
    for k in range(5):
        is_one &= one[k] == twin[k]
    return min(own, other) if is_one else own


@d.wiring(GEAR)
def interference(at: At) -> d.Value:
    own = d.least("flanks.tip_room")
    if (twin := _twin(at)) is None:
        return at.get(own)
    cuttings = [[gear[name] for name in Cutting._fields] for gear in (at, twin)]
    return at.apply(shared_room, at.get(own), twin.get(own), cuttings, at["count"] is twin["count"])


class Tip(NamedTuple):
    radius: float
    roll: float


@d.model(GEAR, room=lambda at: at["interference"] if _is_trimmed(at) else 0)
def tip(blank: Blank, room: float) -> Tip:
    radius = blank.tip + room if room < -SLACK else blank.tip
    return Tip(radius, geometry.roll_length(radius, blank.base))


class Contact(NamedTuple):
    """The path of contact, in base pitches from the pitch point."""

    begin: float
    end: float
    ratio: float
    margin: float


@d.model(MESH, inner="inner.blank.base", inner_roll="inner.tip.roll", outer="outer.blank.base",
         outer_roll="outer.tip.roll")  # fmt: skip
def contact(
    inner: float, inner_roll: float, outer: float, outer_roll: float, mounting: Mounting, rack: Rack
) -> Contact:
    per_pitch = 1 / rack.pitch if mounting.span == mounting.span else math.nan
    begin = (outer * mounting.tan - outer_roll) * per_pitch
    end = (inner_roll - inner * mounting.tan) * per_pitch
    return Contact(begin, end, end - begin, 1.0 if end > begin else -1.0)


def _width_in_modules(at: At) -> d.Value:
    """The usual width does not follow the module, and so lets modules share all that follows."""
    if isinstance(at["face_width_mm"].source, str):
        return at.apply(folds.quotient, at["width"], at["module_mm"])
    return at.apply(folds.quotient, USUAL_WIDTH, at["scale"])


@d.model(PLANE, when="helical", width=_width_in_modules)
def overlap(width: float, herringbone: float, rack: Rack) -> float:
    return geometry.overlap_ratio(width / (1 + herringbone), rack.tan_helix * rack.cos_helix)


d.define(PLANE, "overlap", 0)
d.rule(10, "mesh", "meshes.contact.margin", is_firm=True)
d.smooth_rule(100, "interference", lambda at: [] if _is_trimmed(at) else at["gears.interference"])
d.figures(
    50,
    Figure("contact_ratio_<mesh>", "contact.ratio", "transverse"),
    Figure("overlap_ratio_<mesh>", "overlap", "of one half, on a herringbone"),
    d.hidden("base_<gear>", "blank.base"),
    d.hidden("involute_start_<gear>", "blank.start"),
    d.hidden("tan_working_<mesh>", "mounting.tan"),
    d.hidden("margin_interference_<gear>", "interference"),
)
