"""The gears as solid discs and rings that end at mid-height of their teeth."""

import math
from typing import NamedTuple

import numpy as np

from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import GEAR, TRAIN, At, Figure


class Body(NamedTuple):
    """All the copies of one gear."""

    mass: float  # kg
    polar: float  # kg·m², about its own axis


d.define(GEAR, "copies", lambda at: 1 if at.is_central else at["planets"])


@d.model(GEAR, radius="blank.radius", back=lambda at: at["ring_outside"] if at.is_ring else 0)
def body(
    radius: float,
    shift: float,
    back: float,
    module_mm: float,
    width: float,
    density_kg_m3: float,
    copies: float,
) -> Body:
    metres = module_mm * 1e-3
    teeth, other = ((radius + shift) * metres) ** 2, (back * metres) ** 2
    area = math.pi * (teeth - other if radius > 0 else other - teeth)
    mass = copies * density_kg_m3 * area * width * 1e-3
    return Body(mass, mass * (teeth + other) / 2)


@d.wiring(GEAR)
def orbit_mm(at: At) -> d.Value:
    return 0 if at.is_central else at.get(d.product("orbit", "first_plane.module_mm"))


@d.model(GEAR, orbit="orbit_mm", held="held.lever", per_lever="ratio.per_lever")
def inertia(body: Body, lever: float, orbit: float, held: float, per_lever: float) -> float:
    """At the input."""
    return (
        body.polar * (lever - held) ** 2 + body.mass * (orbit * 1e-3 * held) ** 2
    ) * per_lever**2


d.define(TRAIN, "mass", d.total("gears.body.mass"))
d.figures(
    90,
    Figure("mass_kg", "mass", "of the gears alone", stages=np.add),
    d.hidden("mass_<gear>", "body.mass"),
    d.hidden("polar_<gear>", "body.polar"),
    Figure("inertia_in_kgm2", d.total("gears.inertia"), "of the gears alone, at the input"),
)  # fmt: skip
