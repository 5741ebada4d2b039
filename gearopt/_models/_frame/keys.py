"""The keys that models declare, and which of them a layout has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gearopt._models._frame import places
from gearopt._models._frame.places import PLANE, Place
from gearopt._trains.layouts import LAYOUTS, Layout

if TYPE_CHECKING:
    from gearopt._models._frame.setup import Setup

MAX_PLANETS = 32
# The order in which a search nests its loops: the later, the less there is to recompute.
GEOMETRY, TEETH, COUNT, SCALE, LATE, LAST = range(6)


@dataclass(frozen=True, eq=False)
class Key:
    name: str  # with a placeholder such as <gear> if each gear has one; the unit is its suffix
    default: Any  # None: there is none, or it follows from the rest
    valid: tuple[Any, ...]  # the least and the most; or the choices, if they are fixed
    help: str
    type: type = float
    phase: int = LATE
    group: str = ""  # its column appears where this feature is used, or where it is given
    like: str = ""  # the key that stands in when this one is not given
    shows: str = ""  # the quantity with the value in effect, where a model may choose it
    plane: str | None = None  # the suffix of the plane that it is for
    words: Mapping[str, float] = field(default_factory=dict)  # that stand for a number
    beside: tuple[tuple[str, ...], str] | None = None  # it acts only with a key that starts so
    acts_in: str = ""  # or else where this feature is used
    lookup: Callable[["Setup", str], float | None] | None = None  # goes before `like`
    models: tuple[str, ...] = ()  # the loss models that it acts with, unless its group is one
    also: tuple[str, ...] = ()  # keys that give it an effect with any other
    end: int | None = None  # of a gearbox: the one stage that inherits it, 0 or -1
    is_passed: bool = False  # it is the gearbox's, and each stage gets its own from it
    read: Callable[[Any], str] | None = None  # makes one word of a table
    vocabulary: Callable[["Setup"], list[str] | None] | None = None  # if `shows` picks a word


class Tie(NamedTuple):
    """The value of another key."""

    to: str


Given = dict[str, Any]  # by key: an array of numbers, one word, or a Tie
_declared: list[tuple[int, Key]] = []


def declare(order: int, *new: Key) -> None:
    _declared.extend((order, key) for key in new)


@cache
def every_key() -> tuple[Key, ...]:
    """In the order of their columns; the limits of the rules come last."""
    ranked = sorted(_declared, key=lambda each: (each[1].group == "rules", each[0]))
    return tuple(key for _, key in ranked)


@cache
def keys_of(layout: Layout) -> dict[str, tuple[Key, Place]]:
    """A layout's keys by their real names, in column order."""
    found: dict[str, tuple[Key, Place]] = {}
    for key in every_key():
        if key.plane is None:
            names = places.expand(key.name, layout, MAX_PLANETS)
            found |= {name: (key, place) for name, place, _ in names}
        elif key.plane in map(layout.suffix_of, layout.gears):
            found[key.name] = key, Place(PLANE, key.plane)
    return found


@cache
def members(placeholder: str) -> list[str]:
    """All that a placeholder stands for in some layout."""
    every = (places.expand(placeholder, layout, 0) for layout in LAYOUTS.values())
    return sorted({name for names in every for name, _, _ in names})


@cache
def by_name() -> dict[str, Key]:
    """Every key that some layout has."""
    found: dict[str, Key] = {}
    for key in every_key():
        for member in members(places.placeholder(key.name)):
            name = places.fill(key.name, member)
            planets = range(1, MAX_PLANETS + 1 if "<i>" in name else 2)
            found |= {name.replace("<i>", str(i)): key for i in planets}
    return found


def numbers(given: Given, name: str) -> np.ndarray:
    """The values that a key takes, through ties and defaults; NaN if it has none."""
    value, key = given.get(name), by_name()[name]
    if isinstance(value, Tie) or (value is None and key.like):
        return numbers(given, key.like if value is None else value.to)
    return np.array([key.default], float) if value is None else value
