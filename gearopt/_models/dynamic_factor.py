"""K_v from the speed and the accuracy grade, after ISO 6336-1 method B."""

import math
from typing import NamedTuple

from gearopt._blocks import folds
from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import GEAR, MESH, TRAIN, At, Key
from gearopt._models.geometry import Blank, Rack
from gearopt._models.loads import need_power
from gearopt._models.materials import treated
from gearopt._models.strength import ISO, MOST_FACTOR
from gearopt._physics import dynamics

d.keys(
    127,
    Key("accuracy_grade", 6, (1, 12), "of ISO 1328", int, group="dynamic",
        beside=(("dynamic_factor",), 'dynamic_factor = "iso"')),
)  # fmt: skip
_FAST = 25.0  # m/s, beyond which a fixed K_v is a guess


@d.switch("dynamic", 'dynamic_factor = "iso"')
def _is_computed(request: d.Request) -> bool:
    if is_asked := request.takes("dynamic_factor", ISO):
        need_power(request, 'dynamic_factor = "iso"')
    return is_asked


@d.model(MESH, teeth="inner.virtual_teeth", shift="inner.shift", mate="outer.virtual_teeth",
         mate_shift="outer.shift", young="inner.youngs_modulus_mpa",
         mate_young="outer.youngs_modulus_mpa", angle="pressure_angle_deg")  # fmt: skip
def single_stiffness(
    teeth: float,
    shift: float,
    mate: float,
    mate_shift: float,
    young: float,
    mate_young: float,
    dedendum: float,
    angle: float,
    rack: Rack,
) -> float:
    """c′, in N/(mm µm)."""
    own, other = (1 / teeth, shift), (max(1 / mate, 0.0), mate_shift)
    first, second = (own, other) if own[0] >= other[0] else (other, own)
    steel = dynamics.single_stiffness(first[0], first[1], second[0], second[1], dedendum, angle)
    return steel * rack.cos_helix * dynamics.material_stiffness(young, mate_young)


class Rotor(NamedTuple):
    mass: float  # on the base circle, in kg/mm
    pitch: float  # deviations in µm
    form: float
    run_in: float  # the share of them that wears off
    relief: float


@d.model(GEAR, back=lambda at: at["ring_outside"] if at.is_ring else 0, limit="pitting_limit_mpa",
         is_hard=lambda at: treated(at).is_hard, tip="tip.radius",
         grade="accuracy_grade")  # fmt: skip
def rotor(
    blank: Blank,
    tip: float,
    back: float,
    bore: float,
    module_mm: float,
    density_kg_m3: float,
    grade: float,
    limit: float,
    is_hard: float,
) -> Rotor:
    middle, base = abs(tip + blank.root) * module_mm, 2 * blank.base * module_mm
    outside, inside = (
        (2 * back * module_mm, middle) if back > 0 else (middle, min(bore, 0.95 * middle))
    )
    pitch, form = dynamics.deviations(module_mm, 2 * abs(blank.radius) * module_mm, grade)
    run_in = 0.075 if is_hard > 0 else min(160 / limit, 0.5)
    mass = dynamics.equivalent_mass(density_kg_m3, outside, inside, base)
    return Rotor(mass, pitch, form, run_in, dynamics.run_in_relief(limit))


class Excited(NamedTuple):
    factor: float
    ratio: float  # N
    margin: float  # below the main resonance


def _mates(at: At) -> d.Value:
    """How many inner gears the outer one's mass is spread over; a held gear does not move."""
    return 0 if at["held"].name == at.name else at["planets"] if at.is_central else 1


@d.model(MESH, inner="inner.rotor", outer="outer.rotor", mates=_mates, contact="contact.ratio",
         stiffness="single_stiffness", turns=d.product("inner.spin", "inner.count", "top_speed"),
         load=d.product("unit_load", "module_mm", "duty_load", "application_factor",
                        "usual_sharing"))  # fmt: skip
def excited(
    inner: Rotor,
    outer: Rotor,
    mates: float,
    stiffness: float,
    load: float,
    turns: float,
    contact: float,
    overlap: float,
    rack: Rack,
) -> Excited:
    stiffness *= math.sqrt(math.sqrt(min(load / 100, 1.0)))
    mass = inner.mass * outer.mass / (mates * inner.mass + outer.mass)
    ratio = dynamics.resonance_ratio(turns / 60, stiffness * (0.75 * contact + 0.25), mass)
    limit, left = dynamics.subcritical_limit(load), 1 - (inner.run_in + outer.run_in) / 2
    pitch = stiffness * max(inner.pitch, outer.pitch) * rack.cos_t * left / load
    form = stiffness * max(inner.form, outer.form) * left / load
    relief = abs(1 - stiffness * (inner.relief + outer.relief) / 2 / load)
    factor = dynamics.dynamic_factor(ratio, limit, contact + overlap, pitch, form, relief)
    return Excited(factor, ratio, limit - ratio) if load > 0 else Excited(1.0, 0.0, 1.0)


@d.model(TRAIN, "applied_dynamic_factor", when="dynamic", worst=d.most("meshes.excited.factor"))
def computed_factor(dynamic_factor: float, worst: float) -> float:
    """The worst mesh's holds for all, since they share their planets."""
    return min(max(worst, 1.0), MOST_FACTOR) if dynamic_factor == ISO else dynamic_factor


def _margins(at: At) -> list[d.Value]:
    if at.holds("dynamic"):
        return at["meshes.excited.margin"]
    if not (at.holds("speed") and at.holds("torque")) or "dynamic_factor" in at.setup.given:
        return []
    return [
        at.apply(folds.difference, _FAST, m.get(d.product("pitch_travel", "top_speed")))
        for m in at["meshes"]
    ]


d.caution(
    30,
    "dynamic_factor",
    _margins,
    "the default K_v is used above 25 m/s, or a computed one from the main resonance up",
)
d.figures(
    187,
    d.hidden("dynamic_factor_<mesh>", "excited.factor", "dynamic"),
    d.hidden("resonance_ratio_<mesh>", "excited.ratio", "dynamic"),
)
