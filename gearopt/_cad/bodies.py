"""A toothed body, sewn from its faces. Cutting it out of a blank would take many times as long."""

import math
from collections.abc import Iterator
from typing import Any

import build123d as bd
import numpy as np

from gearopt._cad.arcs import Loop
from gearopt._cad.stack import Span

_STRAIGHT = 1e-7  # a bulge below which an arc is a line
_MOST_TWIST, _DEGREE = 0.8, 5  # of one patch; its helices then stray by under 1e-7 of their radius


def at(point: complex, z: float) -> tuple[float, float, float]:
    return point.real, point.imag, z


def _edges(loop: Loop, z: float) -> list[Any]:
    arcs = zip(loop.points, loop.middles, np.roll(loop.points, -1), loop.bulges, strict=True)
    return [
        bd.Edge.make_three_point_arc(at(a, z), at(b, z), at(c, z))
        if abs(bulge) > _STRAIGHT
        else bd.Edge.make_line(at(a, z), at(c, z))
        for a, b, c, bulge in arcs
    ]


def _helicoids(loop: Loop, span: Span, twist: float) -> Iterator[Any]:
    """Each arc, as a rational quadratic, swept along a polynomial through points of its helix."""
    shares, orders = (
        (1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1)))[:, None] / 2,
        np.arange(_DEGREE + 1),
    )
    counts = [math.comb(_DEGREE, k) for k in orders]
    bernstein = counts * shares**orders * (1 - shares) ** (_DEGREE - orders)
    turns = np.linalg.solve(bernstein, np.exp(1j * twist * shares[:, 0]))
    heights = np.linspace(*span, _DEGREE + 1).tolist()
    for start, end, bulge in zip(loop.points, np.roll(loop.points, -1), loop.bulges, strict=True):
        half = 2 * math.atan(bulge)
        corner = start + (end - start) * (1 - 1j * math.tan(half)) / 2
        net = [list(map(at, point * turns, heights)) for point in (start, corner, end)]
        yield bd.Face.make_bezier_surface(net, [[w] * len(heights) for w in (1, math.cos(half), 1)])


def _circle(diameter: float, z: float) -> Any:
    return bd.Edge.make_circle(diameter / 2, bd.Plane.XY.offset(z))


def toothed(loop: Loop, span: Span, twist: float, is_herringbone: bool, back: float) -> Any:
    """The outline is that at mid-face, and turns by `twist` over the width.

    `back` is the diameter of a bore, of a ring's outside, or 0. The second half of a
    herringbone turns back.
    """
    width, halves = span.end - span.start, 1 + is_herringbone
    steps = math.ceil(abs(twist) / halves / _MOST_TWIST) * halves
    places = np.linspace(-0.5, 0.5, (steps or 1) + 1)
    angles = twist * (-abs(places) if is_herringbone else places)
    loops, heights = [loop.turned(angle) for angle in angles], span.middle + width * places
    ends = [_edges(loops[k], heights[k]) for k in (0, -1)]
    faces = [] if steps else [bd.Face.extrude(edge, (0, 0, width)) for edge in ends[0]]
    for k in range(steps):
        faces += _helicoids(loops[k], Span(*heights[k : k + 2]), angles[k + 1] - angles[k])
    for edges, z in zip(ends, span, strict=True):
        wires = [bd.Wire(edges), *([bd.Wire([_circle(back, z)])] if back else [])]
        wires = wires[::-1] if back > 2 * abs(loop.points).max() else wires
        faces.append(bd.Face(wires[0], wires[1:]))
    faces += [bd.Face.extrude(_circle(back, span.start), (0, 0, width))] if back else []
    return bd.Solid(bd.Shell(faces))
