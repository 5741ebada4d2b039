"""Stresses and safeties of the teeth, after ISO 6336 method B.

K_γ comes last, since errors make it depend on the widths that the stresses decide.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gearopt._blocks import folds
from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import FLANK, GEAR, MESH, TRAIN, At, Figure, Key
from gearopt._models.duty import duty_of
from gearopt._models.geometry import Mounting, Rack
from gearopt._models.loads import has_torque
from gearopt._models.materials import treated
from gearopt._physics import life, strength

ISO = -987654322.0  # stands for dynamic_factor = "iso"
MOST_FACTOR = 10.0

_rated = partial(Key, group="rated")
d.keys(
    120,
    _rated("application_factor", 1, (1, 10), "K_A, for shocks"),
    _rated("dynamic_factor", 1.1, (1, MOST_FACTOR),
           "K_v; `iso` computes it from the speed and the grade",
           words={"iso": ISO}, shows="applied_dynamic_factor"),
    _rated("face_load_factor", 1.2, (1, 10), "K_Hβ and K_Fβ"),
    _rated("load_sharing_factor", None, (1 - 1e-6, d.MAX_PLANETS + 1e-6),
           "K_γ; by default from the errors, or else from the planet count"),
    _rated("required_safety_pitting", 1, (0.01, 100),
           "for `auto` widths and `max_torque_out_nm`; a `min` in `[require]` sets it too"),
    _rated("required_safety_bending", 1, (0.01, 100), "likewise"),
    Key("reversing", False, (0, 1), "whether every gear is loaded on both flanks", bool,
        group="optional",
        beside=(("torque_", "power_in", "duty", "required_"), "a torque")),
)  # fmt: skip


@d.switch("rated", "torque_in_nm or torque_out_nm, or to be named in [search] or [require]")
def _is_rated(request: d.Request) -> bool:
    is_named = {"max_torque_out_nm", "torque_density_nm_per_kg"} & set(request.named)
    return bool(has_torque(request) or request.in_group("rated") or is_named)


@d.model(TRAIN)
def usual_sharing(load_sharing_factor: float, planets: float) -> float:
    given = load_sharing_factor
    return given if given > 0 else strength.usual_sharing_factor(planets)


d.define(TRAIN, "static_factor", "usual_sharing")
d.define(TRAIN, "sharing_factor", "static_factor")
d.define(TRAIN, "applied_dynamic_factor", "dynamic_factor")
_FACTORS = ("application_factor", "applied_dynamic_factor", "face_load_factor", "duty_load")
d.define(TRAIN, "load_factors", d.product(*_FACTORS))


@d.model(MESH, young="inner.youngs_modulus_mpa", poisson="inner.poisson_ratio",
         mate_young="outer.youngs_modulus_mpa", mate_poisson="outer.poisson_ratio")  # fmt: skip
def elasticity(young: float, poisson: float, mate_young: float, mate_poisson: float) -> float:
    return strength.elasticity_factor(young, poisson, mate_young, mate_poisson)


@d.model(MESH, radius="inner.blank.radius", mate_radius="outer.blank.radius")
def hertz(
    elasticity: float, mounting: Mounting, rack: Rack, radius: float, mate_radius: float
) -> float:
    """σ_H0 but for Z_ε, at a force of 1 N on a face and a module of 1 mm."""
    factors = strength.zone_factor(rack.cos_base_helix, rack.cos_t, mounting.tan) * elasticity
    return strength.contact_stress(factors, rack.cos_helix, 1.0, 2 * radius, 2 * mate_radius)


@d.model(MESH)
def unit_load(force: float, width: float, module_mm: float) -> float:
    """In MPa."""
    return abs(force) / (width * module_mm)


@d.model(MESH, contact="contact.ratio")
def contact_stress(hertz: float, unit_load: float, contact: float, overlap: float) -> float:
    return hertz * math.sqrt(unit_load) * strength.contact_ratio_factor(contact, overlap)


@d.model(FLANK, when=lambda at: not at.is_ring, roll="tip.roll", base="blank.base",
         contact="contact.ratio")  # fmt: skip
def contact_peak(roll: float, base: float, mounting: Mounting, rack: Rack, contact: float) -> float:
    pitch_roll = base * mounting.tan
    return strength.single_contact_peak(roll, pitch_roll, mounting.span, rack.pitch, contact)


d.define(FLANK, "contact_peak", 1)


class Stresses(NamedTuple):
    """Nominal ones, in MPa."""

    flank: float
    root: float


@d.model(FLANK, peak="contact_peak", helix="helix_angle_deg")
def stresses(
    contact_stress: float,
    peak: float,
    unit_load: float,
    root_factor: float,
    overlap: float,
    helix: float,
) -> Stresses:
    if unit_load == 0:
        return Stresses(0.0, 0.0)
    root = unit_load * root_factor * strength.helix_factor(overlap, helix)
    flank = contact_stress * strength.single_contact_factor(peak, overlap)
    return Stresses(flank, root if root > 0 else math.nan)


@d.model(GEAR, least=d.least("meshes.unit_turn"), most=d.most("meshes.unit_turn"),
         share=lambda at: duty_of(at).reversal)  # fmt: skip
def reversal(least: float, most: float, reversing: float, share: float) -> float:
    """Y_M. A duty may load the other flank with a `share` of its largest torque."""
    share = 1.0 if (least < 0 < most) | (reversing > 0) else share
    return 1 / (1 + share * (1 / strength.REVERSED_BENDING - 1))


@d.model(GEAR, slope=lambda at: treated(at).size[0], least=lambda at: treated(at).size[1])
def size_factor(module_mm: float, slope: float, least: float) -> float:
    return life.size_factor(module_mm, slope, least)


# The factors on the materials' limits.
d.define(FLANK, "pitting_allowance", 1)
d.define(GEAR, "bending_allowance", "size_factor")
d.define(FLANK, "worn", "stresses.flank")
d.define(FLANK, "worn", d.quotient("stresses.flank", "pitting_allowance"), when="life")
d.define(GEAR, "root_stress", d.worst("flanks.stresses.root"))


class Strain(NamedTuple):
    """A load over the one that has a safety of 1, before K_γ."""

    pitting: float
    bending: float


@d.model(GEAR, flank=d.worst("flanks.worn"), pitting="pitting_limit_mpa",
         bending="bending_limit_mpa", allowance="bending_allowance")  # fmt: skip
def strain(
    flank: float,
    root_stress: float,
    pitting: float,
    bending: float,
    reversal: float,
    allowance: float,
    load_factors: float,
) -> Strain:
    root_limit = bending * strength.STRESS_CORRECTION * reversal * allowance
    return Strain(load_factors * (flank / pitting) ** 2, load_factors * root_stress / root_limit)


def worst_of(quantity: str) -> d.Need:
    return lambda at: Strain(*(at.get(d.worst(f"gears.{quantity}.{n}")) for n in Strain._fields))


def strain_of(at: At, **needs: Any) -> Strain:
    limits: dict[str, Any] = {"pitting": "pitting_limit_mpa", "bending": "bending_limit_mpa"}
    found: Strain = d.applied(strain, **limits, **needs)(at)
    return found


def _of_flank(at: At) -> d.Value:
    return strain_of(at, flank="worn", allowance="bending_allowance").pitting


d.define(FLANK, "pitting_strain", _of_flank)
d.define(GEAR, "bending_strain", "strain.bending")
d.define(d.PLANE, "strain", worst_of("strain"))
d.define(TRAIN, "strain", worst_of("strain"))


class Safety(NamedTuple):
    pitting: float
    bending: float


def safety(strain: Strain, sharing_factor: float) -> Safety:
    pitting, bending = strain.pitting * sharing_factor, strain.bending * sharing_factor
    return Safety(1 / math.sqrt(pitting), 1 / bending)


def usage(strain: Strain, required_safety_pitting: float, required_safety_bending: float) -> float:
    """A load over the most that keeps the required safeties, before K_γ."""
    pitting = strain.pitting * required_safety_pitting**2
    bending = strain.bending * required_safety_bending
    return max(pitting, bending) if bending == bending else math.nan


for _per in (GEAR, TRAIN):
    d.model(_per)(safety)
for _per in (d.PLANE, TRAIN):
    d.model(_per)(usage)


@d.model(TRAIN, turns=d.least("is_geared", "overcomes"))
def carries(usage: float, turns: float) -> float:
    return 1.0 if (usage >= 0) | (turns < 0) else -1.0


def _ranges(at: At) -> list[d.Value]:
    """The standard ends at a ring's rim of 1.75 modules, and at contact ratios of 1 and 2.5."""
    if not at.holds("rated"):
        return []
    pairs = [(2.5, d.most("meshes.contact.ratio")), (d.least("meshes.contact.ratio"), 1)]
    pairs += [("rim", 1.75)] * bool(at["rings"])  # type: ignore[list-item]
    return [at.apply(folds.difference, at.get(a), at.get(b)) for a, b in pairs]  # type: ignore[arg-type]


d.caution(
    20,
    "strength",
    _ranges,
    "a contact ratio is outside 1 to 2.5, or a ring's rim is under 1.75 modules",
)
_loaded = partial(Figure, group="torque", is_rated=True)
_safety = partial(_loaded, stages=np.minimum)
d.rule(160, "load", lambda at: [at["carries"]] if at.holds("rated") else [], is_firm=True)
d.figures(
    125,
    Figure(
        "applied_sharing_factor",
        "sharing_factor",
        "the K_γ of the safeties",
        "rated",
        is_rated=True,
    ),
)
d.figures(
    170,
    _loaded("nominal_contact_stress_<mesh>_mpa", "contact_stress",
            "σ_H0, at an equal share and before any K factor"),
    _loaded("nominal_root_stress_<gear>_mpa", "root_stress",
            "σ_F0, likewise; the larger of a gear's two meshes"),
    _safety("safety_pitting", "safety.pitting", "of the weakest gear, on stress"),
    _safety("safety_bending", "safety.bending", "of the weakest gear"),
    d.hidden("safety_pitting_<gear>", "safety.pitting", "rated"),
    d.hidden("safety_bending_<gear>", "safety.bending", "rated"),
)  # fmt: skip
