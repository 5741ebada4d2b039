"""A design of a simple or star set as masses on springs, with guesses for what it does not give."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gearopt._io import values
from gearopt._physics.mesh_cycle import Contacts
from gearopt._trains.vibration import MEMBERS, SprungSet

_BODIES, _MESHES = (*MEMBERS, "planet"), ("sun", "ring")
_RADIAL = {m: f"support_stiffness_{m}_n_per_um" for m in MEMBERS}
_RADIAL["planet"] = "planet_bearing_stiffness_n_per_um"
_TORSIONAL = {m: f"torsional_stiffness_{m}_n_per_um" for m in MEMBERS}
_MASSES = {body: f"mass_{body}_kg" for body in _BODIES}
_INERTIAS = {body: f"inertia_{body}_kgm2" for body in _BODIES}
# The settings that only `vibrate` takes, and their ranges.
OWN_KEYS = {key: (0.0, 1e7) for key in (*map(_RADIAL.get, MEMBERS), *_TORSIONAL.values()) if key}
OWN_KEYS |= dict.fromkeys((*_MASSES.values(), *_INERTIAS.values()), (1e-15, 1000000000.0))
OWN_KEYS["damping_ratio"] = 1e-3, 0.5
# Lin and Parker's supports, over their mesh stiffness.
_RADIAL_GUESS, _TORSIONAL_GUESS = 0.2, 2.0
_DAMPING_GUESS = 0.05
_STIFFEST = 1e5  # times a mesh; a stiffer support changes nothing, and would cost digits


class Numbers(NamedTuple):
    values: dict[str, float]  # by the setting that gives each
    guessed: list[str]


def own_settings(settings: dict[str, Any]) -> dict[str, float]:
    """Takes them out of the design's."""
    return {k: values.within(k, settings.pop(k), *OWN_KEYS[k]) for k in OWN_KEYS if k in settings}


def _radii(design: Mapping[str, Any]) -> dict[str, float]:
    """In metres: the base circles, and that of the pins."""
    found = {g: abs(design[f"_base_{g}"]) * design["module_mm"] for g in (*_MESHES, "planet")}
    return {
        b: mm / 1000 for b, mm in (found | {"carrier": design["center_distance_sun_mm"]}).items()
    }


def numbers_of(design: Mapping[str, Any], own: Mapping[str, float]) -> Numbers:
    """`design` has the hidden columns of the mesh cycle."""
    known = {f"mesh_stiffness_{mesh}_n_per_um": design[f"_mean_{mesh}"] for mesh in _MESHES}
    for gear in (*_MESHES, "planet"):
        copies = design["planets"] if gear == "planet" else 1
        known[_MASSES[gear]] = design[f"_mass_{gear}"] / copies
        known[_INERTIAS[gear]] = design[f"_polar_{gear}"] / copies
    known |= {_TORSIONAL[member]: 0.0 for member in MEMBERS if member != design["fixed"]}
    if (floating := design.get("floating", "none")) != "none":
        known[_RADIAL[floating]] = design.get("support_stiffness_n_per_um", 0.0)
    if _RADIAL["planet"] in design:
        known[_RADIAL["planet"]] = design[_RADIAL["planet"]]
    known |= own
    guesses = dict.fromkeys(_RADIAL.values(), _RADIAL_GUESS * design["_mean_sun"])
    guesses[_TORSIONAL[design["fixed"]]] = _TORSIONAL_GUESS * design["_mean_sun"]
    guesses[_MASSES["carrier"]] = carrier = own.get(_MASSES["carrier"], design["mass_kg"])
    guesses[_INERTIAS["carrier"]] = carrier * _radii(design)["carrier"] ** 2
    guesses["damping_ratio"] = _DAMPING_GUESS
    return Numbers(dict(sorted((guesses | known).items())), sorted(guesses.keys() - known.keys()))


def sprung_set(design: Mapping[str, Any], numbers: Mapping[str, float]) -> SprungSet:
    sun, ring = (Contacts(*(design[f"_{n}_{mesh}"] for n in Contacts._fields)) for mesh in _MESHES)
    at_sun, at_ring = (complex(design[f"_line_x_{m}"], design[f"_line_y_{m}"]) for m in _MESHES)
    radii = _radii(design)
    return SprungSet(
        int(design["planets"]),
        (sun, ring),
        (at_sun, at_ring),
        {body: numbers[key] for body, key in _MASSES.items()},
        {body: numbers[key] / radii[body] ** 2 for body, key in _INERTIAS.items()},
        {body: min(numbers[key], _STIFFEST * sun.mean) for body, key in _RADIAL.items()},
        {member: min(numbers[key], _STIFFEST * sun.mean) for member, key in _TORSIONAL.items()},
        numbers["damping_ratio"],
    )


def mesh_hertz(design: Mapping[str, Any]) -> float:
    """For 1 rpm at the input; negative where the sun turns against its torque."""
    lever = {member: design.get(f"_lever_{member}", 0.0) for member in MEMBERS}
    spin = lever["sun"] / (lever[design["input"]] - lever[design["fixed"]])
    return float(np.copysign(design["z_sun"] * spin / 60, design.get("_sun_power", 1.0)))


def compressions(design: Mapping[str, Any], sprung: SprungSet) -> np.ndarray:
    """What the errors add, by mesh and planet. Those of unknown direction press on the first."""

    def size(member: str, gear: str) -> float:
        return design.get(f"tolerance_{member}_um", 0.0) + design.get(f"runout_{gear}_um", 0.0)

    pins = np.zeros(sprung.planets, complex)
    for i in range(sprung.planets):
        pins[i] = complex(
            *(design.get(f"{k}_error_pin{i + 1}_um", 0) for k in ("radial", "tangential"))
        )
    pins[0] -= size("pin", "planet") * sum(sprung.lines) / abs(sum(sprung.lines))
    found = []
    for gear, line in zip(_MESHES, sprung.lines, strict=True):
        way = np.exp(1j * np.radians(design.get(f"offset_direction_{gear}_deg", 0.0)))
        centre = design.get(f"offset_{gear}_um", 0.0) * way + size(gear, gear) * line
        found.append(((centre * sprung.spokes.conj() - pins) * np.conj(line)).real)
    return np.array(found)
