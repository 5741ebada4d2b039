"""A simple or star set as masses on springs, seen from its carrier, and its natural modes.

The model is Lin and Parker's (1999). Units are N, µm and kg. Sun, ring and carrier each have x, y
and u = rθ; a planet has its radial and tangential displacement, and u.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gearopt._physics.mesh_cycle import Contacts

MEMBERS = ("sun", "ring", "carrier")
KINDS = ("rotational", "translational", "planet")
_RIGID = 1e-9  # of a mesh's stiffness over the largest mass: below it, a mode strains nothing


@dataclass(frozen=True)
class SprungSet:
    planets: int
    meshes: tuple[Contacts, Contacts]  # at the sun and at the ring
    lines: tuple[complex, complex]  # their unit forces on a planet, in its frame
    masses: dict[str, float]  # of the members and of one planet
    rotary: dict[str, float]  # likewise, I / r²
    radial: dict[str, float]  # supports: the members' and a planet's bearing
    torsional: dict[str, float]  # of the members
    damping: float

    def kind_of(self, harmonic: int) -> str:
        """The modes that a harmonic of the mesh frequency drives in a perfect set."""
        wave = harmonic * int(self.meshes[0].lag) % self.planets
        return KINDS[min(wave, self.planets - wave, 2)]

    @cached_property
    def spokes(self) -> np.ndarray:
        return np.exp(2j * np.pi * np.arange(self.planets) / self.planets)

    @cached_property
    def means(self) -> np.ndarray:
        return np.array([mesh.mean for mesh in self.meshes])

    def _along(self, member: int, line: complex, own_turn: float, planet_turn: float) -> np.ndarray:
        """By planet: how far each coordinate presses a member and the planet together."""
        rows, each = np.zeros((self.planets, 9 + 3 * self.planets)), np.arange(self.planets)
        rows[:, 3 * member], rows[:, 3 * member + 1] = _parts(line * self.spokes)
        rows[:, 3 * member + 2] = own_turn
        for k, factor in enumerate((-line.real, -line.imag, planet_turn)):
            rows[each, 9 + 3 * each + k] = factor
        return rows

    @cached_property
    def compressions(self) -> np.ndarray:
        """By mesh, planet and coordinate."""
        return np.array([self._along(m, self.lines[m], 1, 1 - 2 * m) for m in range(2)])

    def _matrices(self) -> tuple[np.ndarray, np.ndarray]:
        """The stiffness matrix, and the diagonal of the mass matrix."""
        held = [k for m in MEMBERS for k in (self.radial[m], self.radial[m], self.torsional[m])]
        springs = [*zip(self.means, self.compressions, strict=True)]
        springs += [
            (self.radial["planet"], self._along(2, way, way.imag, 0)) for way in (1 + 0j, 1j)
        ]
        stiffness = np.diag(held + [0.0] * 3 * self.planets) + sum(k * b.T @ b for k, b in springs)
        bodies = [*MEMBERS, *["planet"] * self.planets]
        return stiffness, np.ravel([[*[self.masses[b]] * 2, self.rotary[b]] for b in bodies])

    def _families(self) -> list[np.ndarray]:
        """For each kind, orthonormal columns that span its modes; the symmetry keeps them apart."""
        count, unit = self.planets, np.eye(9 + 3 * self.planets)
        families = [[unit[:, 2:9:3]], [unit[:, [0, 1, 3, 4, 6, 7]]], [unit[:, :0]]]
        for wave in range(count // 2 + 1):
            for pattern in _parts(self.spokes**wave):
                if (size := np.linalg.norm(pattern)) > 1e-6:
                    families[min(wave, 2)].append(
                        unit[:, 9:] @ np.kron(pattern[:, None] / size, np.eye(3))
                    )
        return [np.hstack(columns) for columns in families]

    @cached_property
    def modes(self) -> "Modes":
        stiffness, mass = self._matrices()
        values, shapes, kinds = [], [], []
        for kind, basis in zip(KINDS, self._families(), strict=True):
            scaled = basis / np.sqrt(mass)[:, None]
            found, vectors = np.linalg.eigh(scaled.T @ stiffness @ scaled)
            values.append(np.where(found > _RIGID * self.means.min() / mass.max(), found, 0.0))
            shapes.append(scaled @ vectors)
            kinds += [kind] * len(found)
        return Modes(np.concatenate(values), np.hstack(shapes), np.array(kinds))

    def frequencies(self) -> list[tuple[float, str, int]]:
        """Each distinct mode's frequency in Hz, its kind and its multiplicity, in rising order."""
        modes, counts = self.modes, dict(zip(KINDS, (1, 2, self.planets - 3), strict=True))
        return sorted(
            (hertz, kind, count)
            for kind, count in counts.items()
            for hertz in modes.hertz[modes.kinds == kind][:: count or 1].tolist()
        )


def _parts(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return vectors.real, vectors.imag


@dataclass(frozen=True)
class Modes:
    values: np.ndarray  # k / m; 0 for a rigid rotation
    shapes: np.ndarray  # a column each, of unit modal mass
    kinds: np.ndarray

    @property
    def hertz(self) -> np.ndarray:
        return 1000 * np.sqrt(self.values) / (2 * np.pi)
