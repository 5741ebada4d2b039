"""The result of `vibrate` as plain text."""

import itertools

from gearopt._io.layout import table, wrapped
from gearopt._study.vibrating import Vibration

_SHOWN_SPEEDS = 12


def _voids(result: Vibration) -> list[str]:
    lines = []
    for name, text in (("contact_lost", "The teeth part"), ("unstable", "The motion is unstable")):
        groups = itertools.groupby(result.response, lambda each: getattr(each, name))  # noqa: B023
        spans = [[each.speed_in_rpm for each in own] for is_void, own in groups if is_void]
        said = [" to ".join(dict.fromkeys(f"{s[k]:.0f}" for k in (0, -1))) for s in spans]
        lines += [f"{text} at {', '.join(said)} rpm; the response is void there."] * bool(said)
    return lines or ["The teeth stay in contact and the motion is stable at all these speeds."]


def _response(result: Vibration) -> str:
    """A few even steps, the design's speed and the worst."""
    rows, step = result.response, -(-len(result.response) // _SHOWN_SPEEDS)
    worst = max(rows, key=lambda each: each.dynamic_factor or 0)
    found = []
    for k, each in enumerate(rows, 1):
        notes = ["design"] * (each.speed_in_rpm == result.speed_in_rpm)
        notes += ["worst"] * (each is worst and (each.dynamic_factor or 0) > 1)
        if k % step == 0 or notes:
            notes += ["teeth part"] * each.contact_lost + ["unstable"] * each.unstable
            figures = each.dynamic_factor, each.load_factor, each.displacement_ring_um
            found.append(
                (
                    round(each.speed_in_rpm, 1),
                    *(v and round(v, 4) for v in figures),
                    ", ".join(notes),
                )
            )
    return table(
        [("speed_in_rpm", "dynamic_factor", "load_factor", "displacement_ring_um", ""), *found]
    )


def vibration_text(result: Vibration) -> str:
    title = f"Stage {result.stage}: the" if result.stage else "The"
    title += f" planets are {result.mesh_phasing}."
    if result.speed_in_rpm:
        title += (
            f" At {result.speed_in_rpm:.6g} rpm they mesh at {result.mesh_frequency_hz:.6g} Hz."
        )
    modes = [(round(m.frequency_hz, 1), m.kind, m.multiplicity) for m in result.modes]
    last = max(result.response[-1].speed_in_rpm, result.resonances[0].speed_in_rpm)
    marks = [
        (round(each.speed_in_rpm, 1), each.harmonic, round(each.frequency_hz, 1), each.kind)
        for each in result.resonances
        if each.speed_in_rpm <= last
    ]
    parameters = [(k, v, "a guess" * (k in result.guessed)) for k, v in result.parameters.items()]
    parts = [
        wrapped(title),
        table([("frequency_hz", "kind", "multiplicity"), *modes]),
        table([("resonance at speed_in_rpm", "harmonic", "frequency_hz", "kind"), *marks]),
        _response(result),
        "\n".join(map(wrapped, _voids(result))),
        table([("parameter", "value", ""), *parameters]),
    ]
    parts += ["The frequencies follow those guesses; give your own with --set."] * bool(
        result.guessed
    )
    return "\n\n".join(parts)
