"""The speeds, torques and powers of one train at one operating point."""

import math
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from gearopt._errors import InputError, suggest, warn
from gearopt._trains import kinematics, steady
from gearopt._trains.lever import Lever, lever_of
from gearopt._trains.loops import loops
from gearopt._trains.solver import TOTALS, Solver
from gearopt._trains.train import GROUND, Mesh, Train

MAX_LOOPS = 100


@dataclass(frozen=True)
class LinkFlow:
    speed_rpm: float
    torque_nm: float | None  # applied from outside
    power_w: float | None  # positive into the train


@dataclass(frozen=True)
class MeshFlow:
    name: str  # mesh1, mesh2...
    links: tuple[str, str]
    carrier: str
    driver: str | None  # seen from the carrier; None without load or relative motion
    carrier_frame_power_w: float | None  # the driver's
    loss_w: float | None
    power_w: dict[str, float | None]  # what each of its three links passes into it
    torque_nm: dict[str, float | None] = field(default_factory=dict)  # likewise


@dataclass(frozen=True)
class BearingFlow:
    name: str  # bearing1, bearing2...
    links: tuple[str, str]
    loss_w: float
    power_w: dict[str, float]  # what each of its two links passes into it


@dataclass(frozen=True)
class Loop:
    nodes: tuple[str, ...]  # a link, a mesh, a link...; the last passes power to the first
    power_w: float  # the least flow along it


@dataclass(frozen=True)
class Flow:
    """A figure that does not exist is None: see docs/using/trains.md."""

    ratio: float | None
    efficiency: float | None
    efficiency_back: float | None  # with every given torque reversed; 0 where it locks
    self_locking: bool  # at this operating point: friction lets no power through
    power_in_w: float | None
    power_out_w: float | None
    loss_w: float | None
    circulating_power_w: float | None
    amplification: float | None  # the largest power between a link and a mesh, over the input
    links: dict[str, LinkFlow]
    meshes: tuple[MeshFlow, ...]
    bearings: tuple[BearingFlow, ...]
    loops: tuple[Loop, ...]  # largest first
    losses_w: dict[str, float] | None = None  # by source
    speed_order: tuple[str, ...] = ()  # the links, by rising speed
    torque_signs: dict[str, int] = field(default_factory=dict)  # of the torques from outside
    lever: Lever | None = None
    frame: str | None = None  # the link from which speeds and powers are seen; None for the housing
    potential: "Flow | None" = None  # the same flow, seen from the link that was asked for


def _figures(fields: np.ndarray) -> list[Any]:
    return [None if math.isnan(value) else value for value in fields.ravel().tolist()]


def _mesh_flow(mesh: Mesh, fields: list[Any]) -> MeshFlow:
    relative, first, second = (fields[k] for k in (steady.RELATIVE, steady.TORQUE1, steady.TORQUE2))
    torques = first, second, None if first is None else 0.0 - first - second
    return MeshFlow(
        name=mesh.name,
        links=mesh.links,
        carrier=mesh.carrier,
        driver=mesh.links[relative < 0] if relative else None,
        carrier_frame_power_w=None if relative is None else abs(relative),
        loss_w=fields[steady.MESH_LOSS],
        power_w={link: fields[steady.POWER1 + i] for i, link in enumerate(mesh.members)},
        torque_nm=dict(zip(mesh.members, torques, strict=True)),
    )


def _loops(meshes: tuple[MeshFlow, ...]) -> tuple[Loop, ...]:
    flows = {
        (link, mesh.name) if power > 0 else (mesh.name, link): abs(power)
        for mesh in meshes
        for link, power in mesh.power_w.items()
        if power
    }
    names, found = {mesh.name for mesh in meshes}, []
    for nodes, power in islice(loops(flows), MAX_LOOPS + 1):
        found.append(Loop(tuple(nodes[1:] + nodes[:1] if nodes[0] in names else nodes), power))
    if len(found) > MAX_LOOPS:
        warn(f"power circulates in over {MAX_LOOPS} loops; only the largest are listed")
    return tuple(found[:MAX_LOOPS])


def solve(train: Train) -> Flow:
    train.require_steady()
    values = train.point()
    kinematics.check(train, values, steady=True)
    solution = Solver(train).solve(values, 1, compiled=False)
    totals = _figures(solution.totals)
    if totals[steady.STATUS] == steady.UNDETERMINED or np.isinf(solution.totals).any():
        raise train.error("a ratio in the train is too extreme to compute; check the teeth")
    figures = {name: totals[place] for name, place in TOTALS.items()}
    figures["self_locking"] = bool(figures["self_locking"])
    meshes = tuple(map(_mesh_flow, train.meshes, map(_figures, solution.meshes)))
    bearings = []
    for bearing, fields in zip(train.bearings, map(_figures, solution.bearings), strict=True):
        passed = {link: fields[steady.PASSED1 + i] for i, link in enumerate(bearing.links)}
        bearings.append(
            BearingFlow(bearing.name, bearing.links, fields[steady.BEARING_LOSS], passed)
        )
    losses = {
        "tooth": sum(mesh.loss_w or 0.0 for mesh in meshes),
        "bearing": sum((bearing.loss_w or 0.0 for bearing in bearings), 0.0),
    }
    links = {link: LinkFlow(*_figures(fields)) for link, fields in solution.links.items()}
    speeds = {name: link.speed_rpm for name, link in links.items()}
    torques = {name: x.torque_nm for name, x in links.items() if x.torque_nm is not None}
    return Flow(
        ratio=None if solution.ratio is None else _figures(solution.ratio)[0],
        links=links,
        meshes=meshes,
        bearings=tuple(bearings),
        loops=_loops(meshes),
        losses_w=None if figures["loss_w"] is None else losses,
        speed_order=tuple(sorted(speeds, key=speeds.__getitem__)),
        torque_signs={name: int(np.sign(torque)) for name, torque in torques.items()},
        lever=lever_of(train, values, speeds),
        **figures,
    )


def seen_from(flow: Flow, frame: str) -> Flow:
    """The potential powers: the torques and losses stay, and every speed drops by the frame's."""
    if frame not in (known := [*flow.links, GROUND]):
        raise InputError(f"frame: no link is called {frame!r}; {suggest(frame, known)}")
    real = {GROUND: 0.0} | {name: link.speed_rpm for name, link in flow.links.items()}
    speeds = {name: steady.slip(speed, real[frame]) for name, speed in real.items()}

    def powers(torques: dict[str, Any]) -> dict[str, Any]:
        rates = {name: speeds[name] * steady.RAD_PER_S for name in torques}
        return {name: None if t is None else t * rates[name] + 0.0 for name, t in torques.items()}

    def rubbed(bearing: BearingFlow) -> BearingFlow:
        first, second = bearing.links
        drag = bearing.loss_w and bearing.loss_w / ((real[first] - real[second]) * steady.RAD_PER_S)
        return replace(bearing, power_w=powers({first: drag, second: -drag}))

    outside = powers({name: link.torque_nm for name, link in flow.links.items()})
    meshes = tuple(replace(mesh, power_w=powers(mesh.torque_nm)) for mesh in flow.meshes)
    found = replace(
        flow,
        ratio=None,
        efficiency_back=None,
        links={n: LinkFlow(speeds[n], x.torque_nm, outside[n]) for n, x in flow.links.items()},
        meshes=meshes,
        bearings=tuple(map(rubbed, flow.bearings)),
        loops=_loops(meshes),
        frame=frame,
    )
    if flow.power_in_w is None:
        return found
    entering, leaving = (sum(max(way * p, 0.0) for p in outside.values()) for way in (1, -1))
    largest = max(abs(power or 0) for mesh in meshes for power in mesh.power_w.values())
    return replace(
        found,
        efficiency=min(leaving / entering, 1.0) if entering else None,
        power_in_w=entering,
        power_out_w=leaving,
        circulating_power_w=max((loop.power_w for loop in found.loops), default=0.0),
        amplification=largest / entering if entering else None,
    )
