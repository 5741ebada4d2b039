"""The mass and length of the whole gearbox, by a simple model that the manual states."""

import math
from functools import partial
from typing import NamedTuple

from gearopt._blocks import folds
from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import GEAR, PLANE, TRAIN, At, Figure, Key
from gearopt._models.bores import has_bearing
from gearopt._models.loads import has_torque

d.keys(
    177,
    Key("plane_gap_mm", 0, (0, 1e4), "between the two gears of a stepped planet", group="optional"),
)
_STEEL, _ALUMINIUM = 7830.0, 2700.0  # kg/m³
_FIT = ("planet_bearing", "bore_sun_mm", "carrier_post_mm", "plane_gap_mm")
_THINNEST = 1.0  # mm


@d.switch("gearbox", "a torque or a key of the fit, or to be named in [search] or [require]")
def _is_wanted(request: d.Request) -> bool:
    is_named = {"gearbox_mass_kg", "length_mm"} & set(request.named)
    return bool(is_named or has_torque(request) or request.given.keys() & _FIT)


def _disc(diameter: float) -> float:
    """Its volume for each mm of length, in m³."""
    return math.pi / 4 * diameter * diameter * 1e-9


def _hole(at: At) -> d.Value:
    """A planet without a bearing runs on its pin."""
    return at["bore" if at.is_central or has_bearing(at) else "pin"]


@d.model(GEAR, mass="body.mass", bore=_hole)
def bored_mass(
    mass: float, bore: float, width: float, density_kg_m3: float, copies: float
) -> float:
    return max(mass - copies * density_kg_m3 * _disc(bore) * width, 0.0)


def _sections(at: At) -> list[At]:
    """A gear of each plane. Two suns or two rings of one plane lie side by side."""
    layout, centrals = at.layout, at["centrals"]
    if len(layout.planes) == 1 and centrals[0].is_ring == centrals[1].is_ring:
        return centrals
    return [at.to(GEAR, gears[0]) for gears in layout.planes]


d.define(
    PLANE,
    "room",
    lambda at: at.get(d.most("width", "bearing.width")) if has_bearing(at) else at["width"],
)


@d.wiring(TRAIN)
def stack(at: At) -> d.Value:
    """The planes with their gaps, in mm."""
    rooms = [gear["room"] for gear in _sections(at)]
    return at.get(d.total(tuple(rooms), d.product("plane_gap_mm", len(rooms) - 1)))


def _pin(at: At) -> d.Value:
    return at["bearing.bore" if has_bearing(at) else "planet_bearing_diameter_mm"]


@d.model(TRAIN, bore=_pin, root=d.least("orbiting.root_size"))
def pin(bore: float, root: float) -> float:
    return bore if bore > 0 else 0.3 * root


class Shell(NamedTuple):
    length: float
    mass: float
    thickness: float  # of its cheeks or walls


def _density(at: At) -> d.Value:
    return at["orbiting"][0]["density_kg_m3"]


@d.model(TRAIN, orbit=d.most("orbiting.orbit_mm"), nearest=d.least("orbiting.orbit_mm"),
         density=_density,
         pins=d.product("planets", lambda at: len(at["shafts"])),
         post="carrier_post_mm")  # fmt: skip
def cage(
    stack: float,
    pin: float,
    orbit: float,
    nearest: float,
    pins: float,
    planets: float,
    post: float,
    density: float,
) -> Shell:
    """The carrier: two rings of the planets' material, two pins wide and half a pin thick."""
    cheek = max(pin / 2, _THINNEST)
    volume = 2 * cheek * (_disc(2 * (orbit + pin)) - _disc(2 * max(nearest - pin, 0.0)))
    mass = density * (volume + planets * _disc(post) * stack) + _STEEL * pins * _disc(pin) * stack
    return Shell(stack + 2 * cheek, mass, cheek)


@d.model(
    TRAIN, rings=d.total("rings.width"), density=d.least(_density, _ALUMINIUM), inside="cage.length"
)
def housing(inside: float, outer_diameter: float, rings: float, density: float) -> Shell:
    """Two covers, and a tube wherever no ring is the wall."""
    wall = max(0.02 * outer_diameter, _THINNEST)
    tube = (_disc(outer_diameter) - _disc(outer_diameter - 2 * wall)) * max(inside - rings, 0.0)
    return Shell(inside + 2 * wall, density * (tube + 2 * wall * _disc(outer_diameter)), wall)


def hub(
    bearing_width: float, width: float, outer: float, tooth_height: float, density_kg_m3: float
) -> float:
    """Around a bearing that is wider than its gear; it is half a tooth thick."""
    return (
        density_kg_m3
        * (_disc(outer + tooth_height) - _disc(outer))
        * max(bearing_width - width, 0.0)
    )


@d.wiring(TRAIN)
def gearbox_mass(at: At) -> d.Value:
    parts = [*at["gears.bored_mass"], at["cage.mass"], at["housing.mass"]]
    for gear in at["orbiting"] if has_bearing(at) else ():
        around = d.applied(hub, bearing_width="bearing.width", outer="bearing.outer")
        parts.append(gear.get(d.product(d.total("bearing.mass", around), "planets")))
    return at.fold(folds.total, parts)


def overlap_room(orbit: float, reach: float, central: float, plane_gap_mm: float) -> float:
    """From a planet's tips to those of a central gear in the next plane, unless there is a gap."""
    return 1.0 if plane_gap_mm > 0 else math.copysign(orbit, central) - central - reach


def _rubbing(at: At) -> list[d.Value]:
    if not at.setup.given.keys() & _FIT:
        return []
    return [
        gear.get(d.applied(overlap_room, central=central["reach"]))
        for gear in at["orbiting"]
        for central in at["centrals"]
        if abs(at.layout.plane_of(gear.name) - at.layout.plane_of(central.name)) == 1
    ]


_FOR_DRAWINGS: dict[str, d.Need] = {
    "pin": "pin",
    "cheek": "cage.thickness",
    "wall": "housing.thickness",
    "cage_mass": "cage.mass",
    "bore_<gear>": _hole,
    "bored_mass_<gear>": "bored_mass",
    "room_<gear>": "room",
    "hub_<orbiting>": d.total(_hole, "tooth_height"),
    "orbit_<orbiting>": "orbit_mm",
}
_figure = partial(Figure, group="gearbox", stages=d.SUM)
d.caution(
    70,
    "plane_gap",
    _rubbing,
    "a stepped planet overlaps a gear of the other plane, and `plane_gap_mm` is 0",
)
d.figures(
    220,
    _figure(
        "gearbox_mass_kg",
        "gearbox_mass",
        "gears with their bores, bearings, pins, carrier and housing",
    ),
    _figure("length_mm", "housing.length", "over the covers"),
    *(Figure(f"_{name}", need, "", "gearbox") for name, need in _FOR_DRAWINGS.items()),
    *(
        Figure(f"_bearing_{name}", f"bearing.{name}", "", "rolling")
        for name in ("width", "dynamic", "static")
    ),
)
