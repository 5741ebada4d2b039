"""What the teeth endure for a required life: the life, film and root factors, and Miner's rule.

An allowance is the factor on a material's limit. It does not depend on how large the stress is, so
it is found once, before any width.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from gearopt._blocks import folds
from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import FLANK, GEAR, MESH, TRAIN, At, Figure, Key
from gearopt._models.duty import duty_of
from gearopt._models.geometry import Mounting, Rack
from gearopt._models.loads import need_power
from gearopt._models.materials import treated
from gearopt._models.tooth_form import Section
from gearopt._physics import life
from gearopt._physics.elementary import exp, log
from gearopt._physics.life import Curve
from gearopt._physics.roots import Bracket, narrowed

_rough = partial(Key, valid=(0.01, 200), group="optional", models=("mixed",), also=("life_h",))
d.keys(
    125,
    Key("life_h", None, (1e-6, 1e7), "the required life; it switches on the life, film and root "
        "factors",
        group="optional"),
    _rough("roughness_rz_um", None, help="of the flanks; 6 × `roughness_um` if not given"),
    _rough("roughness_rz_<gear>_um", None, help="of one gear's", like="roughness_rz_um"),
    Key("root_roughness_rz_um", 20, (0.01, 200), "of the roots", group="optional",
        beside=(("life_h",), "life_h")),
)  # fmt: skip
MINER = d.Iteration("Miner's rule", 5, 100)
_NEUTRAL_OIL = 165.0  # mm²/s at 40 °C, where Z_L is 1
_DENSITY = 0.87  # of oil
_PLASTIC_CYCLES = 1e7  # that the plastics' limits are for


@d.switch("life", "life_h")
def _has_life(request: d.Request) -> bool:
    if "life_h" in request.given:
        need_power(request, "life_h")
    return "life_h" in request.given


d.define(GEAR, "rz", d.first("roughness_rz_um", d.product("roughness_um", 6)))
d.define(TRAIN, "grade", d.first("iso_vg", d.product("viscosity_mpas", 1 / _DENSITY), _NEUTRAL_OIL))


@d.wiring(GEAR)
def hourly_cycles(at: At) -> d.Value:
    return at.get(d.product("spin", "mean_speed", 60, "planets" if at.is_central else 1))


@d.model(MESH, travel="pitch_travel")
def reference_speed(travel: float, mean_speed: float, mounting: Mounting, rack: Rack) -> float:
    """Of the reference circles, in m/s."""
    return travel * mean_speed * mounting.sin / (mounting.tan * rack.cos_t)


d.define(MESH, "plane_curvature", d.product("curvature", "rack.cos_base_helix"))


@d.model(MESH, limit=d.least("inner.pitting_limit_mpa", "outer.pitting_limit_mpa"),
         speed="reference_speed", both=d.total("inner.rz", "outer.rz"))  # fmt: skip
def film_factor(
    limit: float, grade: float, speed: float, both: float, plane_curvature: float
) -> float:
    """Z_L Z_v Z_R."""
    film = life.lubricant_factor(limit, grade) * life.speed_factor(limit, speed)
    return film * life.roughness_factor(limit, both / 2, plane_curvature)


def _is_hardened_by_mate(at: At) -> bool:
    return treated(at).hardness > 0 and treated(at["mate"]).is_hard


@d.model(FLANK, when=_is_hardened_by_mate, hard="mate.rz", speed="reference_speed",
         hardness=lambda at: treated(at).hardness)  # fmt: skip
def hardening(
    hardness: float, hard: float, rz: float, plane_curvature: float, grade: float, speed: float
) -> float:
    return life.hardening_factor(hardness, hard, rz, plane_curvature, grade, speed)


d.define(FLANK, "hardening", 1)


@d.model(GEAR, layer=lambda at: treated(at).slip_layer,
         is_nitrided=lambda at: treated(at).is_nitrided,
         rz="root_roughness_rz_um")  # fmt: skip
def root_factors(
    section: Section, size_factor: float, layer: float, rz: float, is_nitrided: float
) -> float:
    """Y_δrelT Y_RrelT Y_X."""
    notch = life.notch_factor(layer, section.chord, section.fillet)
    return notch * life.root_surface_factor(rz, is_nitrided > 0) * size_factor


def curve(static_cycles: float, static: float, knee_cycles: float, factors: float) -> Curve:
    knee = min(log(factors), log(static) - 0.01)
    return Curve(log(static_cycles), log(static), log(knee_cycles), knee, knee + life.LONG_LIFE)


class Level(NamedTuple):
    """Of a duty."""

    stress: float  # the logarithm of its stress over the largest
    share: float  # of the cycles


def harm(curve: Curve, stress: float, a: Level, b: Level, c: Level, e: Level) -> float:
    """The mean damage of a cycle, for the logarithm of the largest stress over the limit."""
    total = 0.0
    for level in (a, b, c, e):
        total += level.share * life.damage(curve, stress + level.stress)
    return total


def one_harm(curve: Curve, stress: float, level: Level) -> float:
    return level.share * life.damage(curve, stress + level.stress)


def widest_bracket(curve: Curve, cycles: float, top: Level) -> Bracket:
    """Between every cycle at the largest stress, and those of the top level alone."""
    low = life.allowed(curve, log(cycles))
    high = min(life.allowed(curve, log(cycles * top.share)) - top.stress, curve.static)
    return Bracket(high, math.nan, math.nan, low, high)


def next_stress(tried: Bracket, harm: float, cycles: float) -> Bracket:
    """The damage jumps where a level passes the end of the curve, so the root may lie at a jump."""
    miss = max(log(harm * cycles), -50.0)
    following = narrowed(tried, miss, tried.low)
    return following if (abs(miss) > 1e-11) & (following.high - following.low > 1e-12) else tried


def steady_allowance(curve: Curve, cycles: float) -> float:
    return exp(life.allowed(curve, log(cycles)))


def exponential(value: float) -> float:
    return exp(value)


def overload(strain: float, required: float, order: float, allowance: float) -> float:
    """The logarithm of the required stress over the limit. `strain` is as in `strength`."""
    return log(strain) * order + log(required * allowance)


def hours(harm: float, hourly_cycles: float, stress: float, static: float) -> float:
    return 0.0 if stress > static + 1e-12 else 1 / (harm * hourly_cycles)


def _mode(name: str, per: str, order: float, factors: d.Need) -> Callable[[At], d.Value]:
    """Declare one way to fail, whose stress is the load to the power `order`; its life in hours."""

    def levels(at: At) -> list[Level]:
        found = [Level(order * math.log(torque), share) for torque, share in duty_of(at).levels]
        return sorted(found, reverse=True)

    def harm_at(at: At, stress: d.Value) -> d.Value:
        own, each = at[f"{name}_curve"], levels(at)
        if len(each) == 1:
            return at.apply(one_harm, own, stress, each)
        fours = (([*each[k : k + 4], *[Level(0.0, 0.0)] * 3])[:4] for k in range(0, len(each), 4))
        return at.fold(folds.total, [at.apply(harm, own, stress, four) for four in fours])

    def following(at: At) -> d.Value:
        tried = at[f"{name}_tried"]
        return at.apply(next_stress, tried, harm_at(at, tried.at), at["cycles"])

    def allowance(at: At) -> d.Value:
        if treated(at).is_plastic:
            return 1.0
        if levels(at) == [Level(0.0, 1.0)]:
            return at.apply(steady_allowance, at[f"{name}_curve"], at["cycles"])
        return at.apply(exponential, at[f"{name}_tried.at"])

    def lasts(at: At) -> d.Value:
        strain = at.get(d.product(f"{name}_strain", "sharing_factor"))
        stress = at.apply(
            overload, strain, at[f"required_safety_{name}"], order, at[f"{name}_allowance"]
        )
        if treated(at).is_plastic:
            return at.apply(hours, 0, 1, stress, 0)
        return at.apply(
            hours, harm_at(at, stress), at["hourly_cycles"], stress, at[f"{name}_curve.static"]
        )

    start = d.applied(widest_bracket, curve=f"{name}_curve", top=lambda at: levels(at)[0])
    d.define(
        per,
        f"{name}_curve",
        lambda at: at.apply(curve, getattr(treated(at), name), at.get(factors)),
    )
    d.define(per, f"{name}_tried", d.iterated(MINER, start, following))
    d.define(per, f"{name}_allowance", allowance, when="life")
    return lasts


d.define(GEAR, "cycles", d.product("hourly_cycles", "life_h"))
d.define(FLANK, "flank_life", _mode("pitting", FLANK, 0.5, d.product("film_factor", "hardening")))
d.define(GEAR, "root_life", _mode("bending", GEAR, 1.0, "root_factors"))


def _beyond_plastics(at: At) -> list[d.Value]:
    gears = [gear for gear in at["gears"] if treated(gear).is_plastic and at.holds("life")]
    return [at.apply(folds.difference, _PLASTIC_CYCLES, gear["cycles"]) for gear in gears]


d.caution(
    40, "life", _beyond_plastics, "a plastic gear has over 1e7 cycles, where its limits are unknown"
)
d.figures(
    185,
    Figure("tooth_life_h", d.weakest("flanks.flank_life", "gears.root_life"),
           "at the required safeties; infinite below the end of the life curves", "life",
           is_rated=True,
           stages=d.SMALLEST),
    d.hidden("cycles_<gear>", "cycles", "life"),
    d.hidden("film_factor_<mesh>", "film_factor", "life"),
    d.hidden("pitting_allowance_inner_<mesh>", lambda at: at["flanks"][0]["pitting_allowance"],
             "life"),
    d.hidden("pitting_allowance_outer_<mesh>", lambda at: at["flanks"][1]["pitting_allowance"],
             "life"),
    d.hidden("bending_allowance_<gear>", "bending_allowance", "life"),
)  # fmt: skip
