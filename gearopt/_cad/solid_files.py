"""Solids as STEP, and as the triangles of 3MF and STL."""

import copy
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import build123d as bd
import lib3mf
import numpy as np
from OCP.BRepMesh import BRepMesh_IncrementalMesh

from gearopt._cad.scene import Stage
from gearopt._cad.solids import solids

_ANGLE = 1.2  # the most that a facet turns against the next, in radians


def _mesh(part: Any, tolerance: float) -> tuple[np.ndarray, list[Any]]:
    """In the part's own frame."""
    shape = bd.Solid(part.wrapped.Located(bd.Location().wrapped))
    # build123d's tolerance is a share of each edge's size, which leaves a ring's outside coarse.
    BRepMesh_IncrementalMesh(shape.wrapped, tolerance, False, _ANGLE, True)
    corners, triangles = shape.tessellate(1, _ANGLE)
    points = np.array([tuple(corner) for corner in corners])
    _, first, places = np.unique(points.round(6) + 0.0, True, True, axis=0)
    welded = [own for own in places.ravel()[np.array(triangles)].tolist() if len(set(own)) == 3]
    return points[first], [lib3mf.Triangle(tuple(own)) for own in welded]


def _add_parts(mesher: Any, parts: Sequence[Any], tolerance: float) -> None:
    """Planets that are alike are meshed once."""
    meshes: list[tuple[Any, np.ndarray, list[Any]]] = []
    for part in parts:
        if not (meshes and part.wrapped.IsPartner(meshes[-1][0].wrapped)):
            meshes.append((part, *_mesh(part, tolerance)))
        _, points, triangles = meshes[-1]
        place = part.location.wrapped.Transformation()
        matrix = np.array([[place.Value(i, j) for j in range(1, 5)] for i in range(1, 4)])
        placed, mesh = points @ matrix[:, :3].T + matrix[:, 3], mesher.model.AddMeshObject()
        mesh.SetGeometry([lib3mf.Position(tuple(point)) for point in placed.tolist()], triangles)
        mesh.SetName(part.label)
        mesher.model.AddBuildItem(mesh, mesher.wrapper.GetIdentityTransform())


def write_solids(stages: Sequence[Stage], path: Path) -> None:
    parts = solids(stages)
    if path.suffix.lower() in (".step", ".stp"):
        parts = list(map(copy.deepcopy, parts))  # planets of one shape would share one name
        try:
            bd.export_step(bd.Compound(children=parts, label="gearbox"), path)
        except RuntimeError:
            raise OSError("it could not be written; the disk may be full") from None
        return
    mesher = bd.Mesher(bd.Unit.MM)
    _add_parts(mesher, parts, min(stage.tolerance_mm for stage in stages))
    writer = mesher.model.QueryWriter(path.suffix.lower()[1:])
    try:
        writer.WriteToFile(str(path))
    except lib3mf.ELib3MFException:
        raise OSError("it could not be written; the disk may be full") from None
