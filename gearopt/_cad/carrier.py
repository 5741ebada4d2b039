"""Where a carrier's posts stand."""

import cmath
import math

import numpy as np

from gearopt._cad.scene import Stage
from gearopt._trains.layouts import kind


def post_places(stage: Stage) -> list[complex]:
    """Midway between the planets, as near to the pins' circle as their room allows."""
    design, stack, radius = stage.design, stage.stack, stage.design["carrier_post_mm"] / 2
    tips = {gear: design[f"tip_diameter_{gear}_mm"] / 2 for gear in stack.layout.gears}
    suns = [tip for gear, tip in tips.items() if kind(gear) == "sun"]
    rings = [tip for gear, tip in tips.items() if kind(gear) == "ring"]
    least = max([*suns, design.get("bore_sun_mm", 0.0) / 2]) + radius
    radii = np.linspace(least, min(rings, default=design["outer_diameter_mm"] / 2) - radius, 400)
    centres = {g: [complex(x, y) for x, y, _ in stage.gears[g]["copies"]] for g in stack.orbiting}
    planets, idlers = (
        centres[(stack.gears_of(s) or stack.orbiting)[0]] for s in ("planet", "idler")
    )
    gaps = zip(idlers, [*planets[1:], planets[0]], strict=True)
    ways = [
        before
        / abs(before)
        * cmath.rect(1, (cmath.phase(after / before) % math.tau or math.tau) / 2)
        for before, after in gaps
    ]
    places = np.outer(radii, ways)[..., None]
    room = np.min(
        [abs(places - own).min(axis=(1, 2)) - tips[g] for g, own in centres.items()], axis=0
    )
    room = np.minimum(room - radius, np.minimum(radii - radii[0], radii[-1] - radii))
    enough = room >= min(room.max(), radius / 4)
    best = radii[np.where(enough, abs(radii - stack.orbits["planet"]), np.inf).argmin()]
    return [best * way for way in ways]
