"""The results of `flow`, `calibrate` and `simulate` as plain text."""

import itertools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from gearopt._io.layout import cell, table, wrapped
from gearopt._trains.kinematics import listed
from gearopt._trains.power_flow import Flow

if TYPE_CHECKING:
    from gearopt._api.fitting import Calibration


def _verdict(flow: Flow) -> str:
    if flow.power_in_w is None:
        return "The train locks: with friction, no torques balance this motion against this load."
    if flow.self_locking:
        return "The train locks: friction takes all the power, and the output must be pushed too."
    if flow.efficiency is None:
        return "No power enters: an efficiency needs a torque in [torque_nm] on a turning train."
    if flow.efficiency == 0:
        return "No power leaves: the output stands still or has no load."
    if flow.efficiency_back == 0:
        return "Driven backward, the train locks. That is with running friction: no brake rating."
    return ""


def _order(flow: Flow, names: Iterable[str]) -> str:
    """Links by their speeds."""
    speeds = {
        name: flow.links[name].speed_rpm for name in sorted(names, key=flow.speed_order.index)
    }
    alike = itertools.groupby(speeds, lambda name: cell(speeds[name]))
    return " < ".join(" = ".join(group) for _, group in alike)


def _signs(torques: Mapping[str, Any]) -> str:
    return (
        ", ".join(f"{name} {'+' if t > 0 else '-'}" for name, t in torques.items() if t) or "none"
    )


def _sequences(flow: Flow) -> str:
    """Of three links, the middle one in speed takes a torque against the other two."""
    lines = [f"speed order: {_order(flow, flow.links)}"]
    lines.append(f"torque signs: {_signs({n: flow.torque_signs.get(n) for n in flow.speed_order})}")
    for mesh in flow.meshes:
        torques = {n: mesh.torque_nm[n] for n in flow.speed_order if n in mesh.torque_nm}
        lines.append(f"  {mesh.name}: {_order(flow, torques)}; torques {_signs(torques)}")
    return wrapped("\n".join(lines), "    ")


def _powers(flow: Flow) -> list[str]:
    links = [(name, x.speed_rpm, x.torque_nm, x.power_w) for name, x in flow.links.items()]
    meshes = [(m.name, m.driver, m.carrier_frame_power_w, m.loss_w) for m in flow.meshes]
    passed = [
        f"  {mesh.name}: " + ", ".join(f"{link} {cell(w)}" for link, w in mesh.power_w.items())
        for mesh in flow.meshes
    ]
    parts = [
        table([("link", "speed_rpm", "torque_nm", "power_w"), *links]),
        table([("mesh", "driver", "carrier_frame_power_w", "loss_w"), *meshes]) * (not flow.frame),
        wrapped("\n".join(["power into each mesh (W), from:", *passed]), "    "),
    ]
    loops = [f"  {cell(x.power_w)} W: {' > '.join([*x.nodes, x.nodes[0]])}" for x in flow.loops]
    return parts + [wrapped("\n".join(["power circulates in a loop:", *loops]), "    ")] * bool(
        loops
    )


def flow_text(flow: Flow) -> str:
    names = ["ratio"] * (flow.ratio is not None) + ["efficiency", "efficiency_back"]
    names += ["power_in_w", "power_out_w", "loss_w", "circulating_power_w", "amplification"]
    parts = [table((name, getattr(flow, name)) for name in names), wrapped(_verdict(flow))]
    if lost := [(source, watts) for source, watts in (flow.losses_w or {}).items() if watts]:
        parts += [table([("source", "loss_w"), *lost])] * (len(lost) > 1)
    parts += [*_powers(flow), _sequences(flow)]
    if flow.bearings:
        bearings = [(each.name, listed(each.links), each.loss_w) for each in flow.bearings]
        parts.append(table([("bearing", "between", "loss_w"), *bearings]))
    if flow.potential:
        parts += [f"Potential power, seen from {flow.potential.frame}:", *_powers(flow.potential)]
    return "\n\n".join(filter(None, parts))


def calibration_text(fit: "Calibration") -> str:
    unknowns = [(name, value, fit.standard_errors[name]) for name, value in fit.fitted.items()]
    parts = [table([("unknown", "fitted", "standard_error"), *unknowns])]
    for group in fit.inseparable:
        parts.append(
            wrapped(
                f"The data cannot separate {listed(group)}: other values fit as well. Give all but "
                "one a number, or give meshes one name."
                if group[1:]
                else f"The data say nothing of {group[0]}: any value fits as well."
            )
        )
    parts.append(table([("rms", fit.rms), ("rms_leave_one_out", fit.rms_leave_one_out)]))
    points = [
        (number, predicted + residual, predicted, round(residual, 6))
        for number, (predicted, residual) in enumerate(
            zip(fit.predicted, fit.residuals, strict=True), 1
        )
    ]
    parts.append(table([("point", "measured", "predicted", "residual"), *points]))
    return "\n\n".join(parts)


def simulation_text(rows: Any, path: object) -> str:
    written = f"{len(rows):,} rows written to {path}"
    if rows.empty:
        return written
    names = [name for name in rows if name.startswith(("time_", "speed_")) or name.endswith("_j")]
    ends = [(name, float(rows[name].iloc[0]), float(rows[name].iloc[-1])) for name in names]
    return f"{table([('', 'start', 'end'), *ends])}\n\n{written}"
