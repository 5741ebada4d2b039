"""A train as one lever: each link has a place along it, and the speeds lie on a straight line."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gearopt._trains import kinematics
from gearopt._trains.train import GROUND, Train


@dataclass(frozen=True)
class Lever:
    places: dict[str, float]  # by link, from 0 to 1
    is_general: bool  # the teeth alone fix them; else they follow this operating point's speeds


def lever_of(train: Train, values: Mapping[str, Any], speeds: Mapping[str, float]) -> Lever:
    """Turning everything alike, the housing too, is always a motion; the places are another."""
    is_housed = any(GROUND in mesh.members for mesh in train.meshes)
    rows = kinematics.constraints(train, values)
    rows += kinematics.resting(train, train.links[: not is_housed])
    motions = kinematics.null_space(rows, len(train.links))
    places = dict(speeds)
    if len(motions) == 1:
        places = dict(zip(train.links, map(float, motions[0]), strict=True))
        places |= {GROUND: 0.0} if is_housed else {}
    low, high = min(places.values()), max(places.values())
    places = {link: (place - low) / (high - low or 1) for link, place in places.items()}
    return Lever(places, len(motions) == 1)
