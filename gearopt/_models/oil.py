"""Tooth friction in oil. It follows the load, which follows the losses."""

import math

from gearopt._blocks import folds
from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import MESH, At, Figure, Key
from gearopt._models.geometry import Mounting, Rack
from gearopt._models.loads import Demand, need_power
from gearopt._physics import friction

d.keys(
    90,
    Key("roughness_um", 0.4, (0.001, 25), "Ra, the mean of both flanks", group="loaded_friction",
        models=("oil", "mixed"), also=("life_h",)),
    Key("lubricant_factor", 1, (0.1, 3), "X_L; 1 for plain mineral oil", group="oil"),
)  # fmt: skip
FRICTION = d.Iteration("friction", 3, 200)


@d.switch("oil", 'loss_model = "oil"')
def _is_oiled(request: d.Request) -> bool:
    given = request.given
    if given["loss_model"] != "oil":
        return False
    need_power(request, 'loss_model = "oil"')
    return True


@d.switch("loaded_friction", 'loss_model = "oil" or "mixed"')
def _follows_load(request: d.Request) -> bool:
    return request.given["loss_model"] in ("oil", "mixed")


@d.model(MESH, base="inner.blank.base")
def curvature(base: float, mounting: Mounting, rack: Rack, module_mm: float) -> float:
    """The normal relative radius of curvature at the pitch point, in mm."""
    roll = base * mounting.tan
    return roll * (mounting.span - roll) / mounting.span * module_mm / rack.cos_base_helix


@d.model(MESH, speed="pitch_speed", sin_w="mounting.sin", roughness="roughness_um",
         factor="lubricant_factor")  # fmt: skip
def film(
    speed: float, sin_w: float, curvature: float, viscosity: float, roughness: float, factor: float
) -> float:
    return friction.schlenk_film(speed, sin_w, curvature, viscosity, roughness, factor)


@d.wiring(MESH)
def line_load(at: At) -> d.Value:
    return at.apply(folds.quotient, at["normal_force"], at["width"])


def settled(present: float, found: float) -> float:
    """A train that locks has no load, and keeps its friction."""
    return present if (abs(found - present) <= 1e-12 * present) | (found != found) else found


@d.model(MESH, "next_friction", present="mesh_friction")
def schlenk(line_load: float, film: float, present: float) -> float:
    return settled(present, friction.schlenk(line_load, film))


# A film that follows the temperature is not known yet.
@d.model(MESH, film=lambda at: 0.02 if at.holds("heat") else at["film"])
def least_friction(film: float, demand: Demand) -> float:
    return friction.schlenk(0.0, film) if (demand.given > 0) | (demand.taken > 0) else math.nan


d.define(MESH, "mesh_friction", d.iterated(FRICTION, "least_friction", "next_friction"), "oil")


def oil_room(line_load: float, pitch_speed: float, mesh_friction: float) -> float:
    """Schlenk's formula ignores a lighter load and a higher speed, and has a ceiling."""
    load = line_load - friction.LEAST_LINE_LOAD if line_load > 0 else 1.0
    return min(
        load, friction.MOST_SPEED - pitch_speed, friction.MOST_FRICTION - 1e-6 - mesh_friction
    )


d.caution(
    10,
    "oil",
    lambda at: [m.get(d.applied(oil_room)) for m in at["meshes"]] if at.holds("oil") else [],
    "a mesh has under 150 N/mm or over 50 m/s, or its friction is at the formula's ceiling",
)
d.figures(
    100,
    Figure("friction_<mesh>", "mesh_friction", "at an equal share of the load", "loaded_friction",
           is_rated=True),
    Figure("line_load_<mesh>_n_per_mm", "line_load",
           "along the line of action; `oil` ignores it below 150", "oil", is_rated=True),
)  # fmt: skip
