"""A tooth's outline as a few circular arcs, fitted to a fine polyline.

Points are complex numbers. A bulge is DXF's: the tangent of a quarter of an arc's angle, positive
counter-clockwise.
"""

import cmath
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

FINER = 16  # the polyline strays by this many times less than the arcs may
_CORNER = math.radians(25)


class Loop(NamedTuple):
    """A closed outline, counter-clockwise. An arc runs from each point to the next."""

    points: np.ndarray
    bulges: np.ndarray

    @property
    def middles(self) -> np.ndarray:
        chords = np.roll(self.points, -1) - self.points
        return self.points + chords * (1 - 1j * self.bulges) / 2

    def turned(self, angle: float) -> "Loop":
        return self._replace(points=self.points * cmath.rect(1, angle))


def _fit(points: np.ndarray) -> tuple[float, float]:
    """The bulge of the arc between the ends that is closest to the rest, and how far it strays."""
    chord = points[-1] - points[0]
    seen = (points - points[0]) / chord * 2 - 1  # the ends at -1 and 1
    if len(points) < 3:
        return 0.0, 0.0
    inside, height = (abs(seen) ** 2 - 1) / 2, seen.imag
    # For an arc of half angle θ, a point lies about inside·sin θ − height·cos θ outside it.
    guess = math.atan2(inside @ height, inside @ inside)
    angles = (
        guess
        + np.linspace(-1, 1, 17)[:, None]
        * abs(inside * math.sin(guess) - height * math.cos(guess)).max()
    )
    strays = abs(inside * np.sin(angles) - height * np.cos(angles)).max(axis=1)
    return math.tan(angles[strays.argmin(), 0] / 2), strays.min() * abs(chord) / 2


def _cuts(points: np.ndarray, tolerance: float) -> Iterator[int]:
    """The ends of arcs, each as long as it can be."""
    start = 0
    while start < len(points) - 1:
        good, bad = start + 1, len(points)
        while bad - good > 1:
            end = len(points) - 1 if bad == len(points) else (good + bad) // 2
            good, bad = (end, bad) if _fit(points[start : end + 1])[1] <= tolerance else (good, end)
        yield (start := good)


def _arcs(points: np.ndarray, tolerance: float) -> list[tuple[complex, float]]:
    """Of a smooth curve. The fewest arcs are made as exact as they can be, so none is tiny."""
    cuts, low = list(_cuts(points, tolerance)), 0.0
    for _ in range(5 * (len(cuts) > 1)):
        closer = list(_cuts(points, middle := (low + tolerance) / 2))
        cuts, low, tolerance = (
            (closer, low, middle) if len(closer) <= len(cuts) else (cuts, middle, tolerance)
        )
    return [(points[i], _fit(points[i : j + 1])[0]) for i, j in zip([0, *cuts], cuts, strict=False)]


def _land(end: complex, angle: float, least: float) -> list[tuple[complex, float]]:
    """An arc about the gear's axis, unless the flanks meet."""
    return [(end, math.tan(angle / 4))] if angle * abs(end) > least else []


def loop_of(gear: Mapping[str, Any], tolerance: float) -> Loop:
    """For a gear of a scene that is FINER than the tolerance, at the origin and not turned."""
    half, pitch = np.array(gear["half_tooth"]) @ [1, 1j], math.tau / gear["teeth"]
    radii, least = abs(half), tolerance / FINER / 10
    first = int((abs(radii - radii[0]) > least).argmax()) - 1
    last = len(half) - int((abs(radii - radii[-1]) > least)[::-1].argmax())
    flank = half[first : last + 1]
    steps = np.diff(flank)
    corners = [
        0,
        *(1 + np.flatnonzero(abs(np.angle(steps[1:] / steps[:-1])) > _CORNER)),
        len(steps),
    ]
    down = [
        arc
        for i, j in zip(corners, corners[1:], strict=False)
        for arc in _arcs(flank[i : j + 1], tolerance * (1 - 2 / FINER))
    ]
    ends = [*(point for point, _ in down[1:]), flank[-1]]
    up = [(end.conjugate(), bulge) for end, (_, bulge) in zip(ends, down, strict=True)][::-1]
    tip = _land(flank[0].conjugate(), 2 * np.angle(flank[0]), least)
    root = _land(flank[-1], pitch - 2 * np.angle(flank[-1]), least)
    points, bulges = map(np.array, zip(*up, *tip, *down, *root, strict=True))
    turns = np.exp(1j * pitch * np.arange(gear["teeth"]))
    return Loop(np.outer(turns, points).ravel(), np.tile(bulges, gear["teeth"]))
