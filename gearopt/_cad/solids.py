"""Stages as named solids, through build123d."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import Any

import build123d as bd

from gearopt._cad.arcs import loop_of
from gearopt._cad.bodies import at, toothed
from gearopt._cad.carrier import post_places
from gearopt._cad.scene import Stage
from gearopt._cad.stack import Span, Stack, module_of, of_plane
from gearopt._errors import InputError
from gearopt._trains.layouts import is_central, kind


def _rod(diameter: float, span: Span, centre: complex = 0j) -> Any:
    return bd.Solid.make_cylinder(
        diameter / 2, span.end - span.start, bd.Plane(at(centre, span.start))
    )


def _gear(stage: Stage, name: str, span: Span, degrees: float) -> Any:
    design, gear = stage.design, stage.gears[name]
    loop, bore = loop_of(gear, stage.tolerance_mm), stage.stack.bores[name]
    if bore >= 2 * abs(loop.points).min():
        raise InputError(f"the bore of {stage.prefix}{name}, {bore:g} mm, cuts through its teeth")
    if gear["ring"] and not design["rim"]:
        raise InputError(f"the teeth of {stage.prefix}{name} fall apart with rim = 0")
    helix = math.radians(of_plane(design, name, "helix_angle{}_deg"))
    lead = math.sin(helix) * stage.stack.layout.hand(name)
    twist = 2 * lead * (span.end - span.start) / (gear["teeth"] * module_of(design, name))
    back = 2 * (gear["rim_radius_mm"] or 0) or bore
    return toothed(loop.turned(math.radians(degrees)), span, twist, design["herringbone"], back)


def _planet(stage: Stage, gears: Sequence[str], turns: Sequence[float]) -> Any:
    """A shaft's gears as one part, each turned by so many degrees; sleeves fill what is between."""
    stack = stage.stack
    faces = [
        (span, name, turn)
        for name, turn in zip(gears, turns, strict=True)
        for span in stack.faces(name)
    ]
    bodies = [_gear(stage, name, span, turn) for span, name, turn in faces]
    whole, diameter = stack.room(*gears), stack.sleeve(kind(gears[0]))[0]
    marks = [whole.start, *sorted(z for span, _, _ in faces for z in span), whole.end]
    gaps = [
        Span(*pair)
        for pair in zip(marks[::2], marks[1::2], strict=True)
        if pair[1] - pair[0] > 1e-6
    ]
    bodies += [_rod(diameter, gap) - _rod(stack.bores[gears[0]], gap) for gap in gaps]
    return bodies[0].fuse(*bodies[1:], glue=True) if bodies[1:] else bodies[0]


def _planets(stage: Stage, shaft: str) -> Iterator[tuple[str, Any]]:
    """Planets that are alike share one shape."""
    gears, made = [g for g in stage.stack.gears_of(shaft) if g in stage.gears], dict[Any, Any]()
    for i, poses in enumerate(zip(*(stage.gears[g]["copies"] for g in gears), strict=True), 1):
        x, y, first = poses[0]
        turns = tuple(round((turn - first) % 360, 4) % 360 for _, _, turn in poses)
        if turns not in made:
            made[turns] = _planet(stage, gears, turns)
        name = (stage.alone or f"{shaft}_{i}").removeprefix(stage.prefix)
        yield name, made[turns].moved(bd.Location((x, y, 0), first))


def _pins(stage: Stage) -> Iterator[tuple[str, Any]]:
    stack = stage.stack
    for shaft in stack.orbits:
        name = "pin" if shaft == "planet" else "idler_pin"
        for i, (x, y, _) in enumerate(stage.gears[stack.gears_of(shaft)[0]]["copies"], 1):
            yield f"{name}_{i}", _rod(stack.pin, stack.pin_span(shaft), complex(x, y))


def _lug(stack: Stack, place: complex, post: float, span: Span) -> Any:
    """Ties a post to the cheek, where it stands inside or outside that."""
    low, high = sorted((abs(place), sum(stack.cheek_radii) / 2))
    bar = bd.Pos(low, -post / 4, span.start) * bd.Solid.make_box(
        high - low, post / 2, span.end - span.start
    )
    return bd.Rot(Z=math.degrees(cmath.phase(place))) * bar


def _carrier(stage: Stage, pins: Sequence[Any]) -> list[tuple[str, Any]]:
    """Two cheeks, which posts make one part."""
    stack, post = stage.stack, stage.design.get("carrier_post_mm", 0.0)
    inner, outer = stack.cheek_radii
    cheeks = [_rod(2 * outer, span) for span in stack.cheeks]
    cheeks = [
        c - _rod(2 * inner, s) if inner > 0 else c
        for c, s in zip(cheeks, stack.cheeks, strict=True)
    ]
    if not post:
        return [
            (f"carrier_{end}", c - pins) for end, c in zip(("front", "back"), cheeks, strict=True)
        ]
    whole, places = Span(stack.cheeks[0].start, stack.cheeks[1].end), post_places(stage)
    parts = [cheeks[1], *(_rod(post, whole, place) for place in places)]
    if not inner <= abs(places[0]) <= outer:
        parts += [_lug(stack, place, post, span) for place in places for span in stack.cheeks]
    return [("carrier", cheeks[0].fuse(*parts) - pins)]


def _parts(stage: Stage) -> Iterator[tuple[str, Any]]:
    if stage.alone != "carrier":
        for name, gear in stage.gears.items():
            if is_central(name):
                yield name, _gear(stage, name, stage.stack.faces(name)[0], gear["copies"][0][2])
        for shaft in dict.fromkeys(kind(name) for name in stage.gears if not is_central(name)):
            yield from _planets(stage, shaft)
    if stage.alone in ("", "carrier"):
        pins = list(_pins(stage))
        yield from pins * (not stage.alone)
        yield from _carrier(stage, [pin for _, pin in pins])


def solids(stages: Sequence[Stage]) -> list[Any]:
    """Each is labelled. The stages follow each other along z."""
    found, start = [], 0.0
    for stage in stages:
        for name, shape in _parts(stage):
            if len(bodies := shape.solids()) != 1:
                raise InputError(
                    f"{stage.prefix}{name} falls into {len(bodies)} pieces; check its bore and "
                    "the rules that the design breaks"
                )
            lowest = bodies[0].bounding_box(optimal=False).min.Z if stage.alone else -start
            found.append(bodies[0].move(bd.Pos(Z=-lowest)))
            found[-1].label = stage.prefix + name
        start += stage.stack.length
    return found
