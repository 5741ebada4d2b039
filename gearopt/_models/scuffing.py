"""The safety against scuffing, by the flash temperature along the path of contact."""

import math
from typing import NamedTuple

from gearopt._errors import InputError
from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import MESH, At, Figure, Key
from gearopt._models.geometry import Contact, Mounting, Rack
from gearopt._models.loads import need_power
from gearopt._models.materials import treated
from gearopt._physics import scuffing
from gearopt._physics.friction import modulus

d.keys(128, Key("scuffing_load_stage", None, (1, 14), "the oil's FZG stage", group="optional"))
_POINTS = 12  # along the path, for the mean


@d.switch("scuffing", "scuffing_load_stage")
def _is_asked(request: d.Request) -> bool:
    given = request.given
    if "scuffing_load_stage" not in given:
        return False
    need_power(request, "scuffing_load_stage")
    if not (
        {"oil_temperature_c", "ambient_c"} & given.keys()
        and {"iso_vg", "viscosity_mpas"} & given.keys()
    ):
        raise InputError(
            "scuffing_load_stage needs oil_temperature_c, and iso_vg or viscosity_mpas"
        )
    return True


class Rolling(NamedTuple):
    """A mesh in SI units."""

    pitch: float
    roll: float  # the inner gear's radius of curvature at the pitch point
    span: float
    speed: float  # of both flanks there
    line_load: float
    modulus: float
    buttress: float  # in pitches


@d.model(MESH, base="inner.blank.base", speed=d.product("pitch_travel", "top_speed"),
         load=d.product("unit_load", "load_factors", "sharing_factor"))  # fmt: skip
def rolling(
    base: float,
    mounting: Mounting,
    rack: Rack,
    module_mm: float,
    speed: float,
    load: float,
    elasticity: float,
) -> Rolling:
    metres = module_mm / 1000
    line_load = 1e6 * load * metres * mounting.tan / (mounting.sin * rack.cos_base_helix)
    buttress = 0.2 * math.sqrt(1 - rack.cos_base_helix**2) * base * mounting.tan / rack.pitch
    return Rolling(
        rack.pitch * metres, base * mounting.tan * metres, mounting.span * metres,
        speed * mounting.sin, line_load, modulus(elasticity), buttress,
    )  # fmt: skip


def _flash(
    mesh: Rolling, contact: Contact, overlap: float, friction: float, along: float, end: float
) -> float:
    """At `along` pitches into the path, which is `end` from its nearer end."""
    own = mesh.roll + (contact.begin + along) * mesh.pitch
    other = mesh.span - own
    speeds = mesh.speed * own / mesh.roll, mesh.speed * other / (mesh.span - mesh.roll)
    load = mesh.line_load * scuffing.load_share(end, contact.ratio, overlap, mesh.buttress)
    return scuffing.flash(
        friction, load, speeds[0], speeds[1], own * other / mesh.span, mesh.modulus
    )


class Flash(NamedTuple):
    mean: float
    peak: float


@d.model(MESH, mesh="rolling", friction="mesh_friction")
def flash(mesh: Rolling, contact: Contact, overlap: float, friction: float) -> Flash:
    """It peaks at an end of the path, or where one pair of teeth is left alone."""
    total = peak = 0.0
    for k in range(_POINTS):
        along = (k + 0.5) / _POINTS * contact.ratio
        here = _flash(mesh, contact, overlap, friction, along, min(along, contact.ratio - along))
        total, peak = total + here, max(peak, here)
    for end in (0.0, min(max(contact.ratio - 1, 0.0), contact.ratio / 2)):
        peak = max(peak, _flash(mesh, contact, overlap, friction, end, end))
        peak = max(peak, _flash(mesh, contact, overlap, friction, contact.ratio - end, end))
    return Flash(total / _POINTS, peak) if mesh.line_load != 0 else Flash(0.0, 0.0)


def _mates(at: At) -> d.Value:
    """Of the gear that runs hotter: a sun has every planet, and a planet its meshes."""
    own = len(at["inner.meshes"])
    return at.get(d.most(own, "planets")) if at.is_central and not at.is_ring else own


@d.model(MESH, stage="scuffing_load_stage", mates=_mates)
def safety_scuffing(
    flash: Flash, stage: float, viscosity: float, temperature: float, mates: float
) -> float:
    limit = scuffing.scuffing_temperature(stage, viscosity)
    return max(scuffing.safety(limit, temperature, flash.mean, flash.peak, mates), 0.0)


def _is_plastic(at: At) -> list[float]:
    return [-1.0 for gear in at["gears"] if at.holds("scuffing") and treated(gear).is_plastic]


d.caution(
    50, "scuffing", _is_plastic, "a gear is of plastic, for which the scuffing model does not hold"
)
d.figures(
    187,
    Figure("safety_scuffing", d.weakest("meshes.safety_scuffing"),
           "of the hottest mesh, on the rise in temperature", "scuffing", is_rated=True,
           stages=d.SMALLEST),
    d.hidden("mean_flash_<mesh>", "flash.mean", "scuffing"),
    d.hidden("peak_flash_<mesh>", "flash.peak", "scuffing"),
    d.hidden("safety_scuffing_<mesh>", "safety_scuffing", "scuffing"),
)  # fmt: skip
