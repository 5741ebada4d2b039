"""A run's summary and short list as text, from what its run.json holds."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gearopt._io.layout import listed, named_columns, table, wrapped
from gearopt._io.text import printable


def caution_text(info: Mapping[str, Any]) -> str:
    """Empty if no winner has one."""
    count, each = info.get("cautioned"), info.get("cautions", {}).items()
    models = ", ".join(f"{name}: {number:,}" for name, number in each)
    return (
        f"{count:,} of {info['front_rows']:,} winners take a model out of its range ({models})"
        if count
        else ""
    )


def aims(search: Mapping[str, Any]) -> str:
    return "; ".join(
        f"{k} {', '.join(search[k])}" for k in ("maximize", "minimize", "per") if search[k]
    )


def quoted(path: Path) -> str:
    """As a word of a command."""
    text = os.fspath(path)
    return (
        text
        if text.replace(os.sep, "").translate(dict.fromkeys(b"-_.:")).isalnum()
        else f'"{text}"'
    )


def _short_list(picks: list[dict[str, Any]]) -> list[str]:
    columns = {"row": [pick["row"] for pick in picks]}
    if any(pick["choice"] for pick in picks):
        columns["choice"] = [pick["choice"] for pick in picks]
    columns |= {name: [pick["figures"][name] for pick in picks] for name in picks[0]["figures"]}
    builds = []
    for pick in {pick["row"]: pick for pick in picks}.values():
        for k, parts in enumerate(pick["build"]):
            lead = f"row {pick['row']}: "
            builds.append(
                listed(" " * len(lead) if k else lead, map(printable, parts), " " * (len(lead) + 2))
            )
    return [named_columns(columns), "\n".join(builds)]


def _next(info: Mapping[str, Any], path: Path) -> str:
    row, folder = info["short_list"][-1]["row"], quoted(path)
    commands = [f"report {folder}"]
    if info["front_rows"] and "design" in info["study"]:
        commands[:0] = [f"sheet {folder} --row {row}", f"draw {folder} --row {row} -o gears.png"]
    elif info["front_rows"]:
        commands[:0] = [f"flow {folder} --row {row}"]
    return "\n  gearopt ".join(["Next:", *commands])


def summary_text(info: Mapping[str, Any], path: Path | None, files: list[str]) -> str:
    study, picks = info["study"], info.get("short_list")
    first = f"{study['name']}: {info['candidates']:,} candidates, {info['evaluated']:,} evaluated"
    texts = [first + f", in {info.get('seconds', 0):.1f} s", *info.get("notes", ())]
    if count := info.get("front_rows"):
        texts.append(f"{count:,} on the front ({aims(study['search'])})")
    elif not info.get("complete", True):
        texts.append("No design has qualified so far.")
    else:
        texts.append(
            "No design qualifies. Each candidate counts under the first thing that it fails:"
        )
    parts = [wrapped("\n".join(map(printable, texts)), "  ")]
    if not count and picks:
        parts.append(table([("removed by", "candidates"), *info["removed"].items()]))
        parts.append("The nearest misses found; ease what they miss, or widen the ranges:")
    parts += _short_list(picks) if picks else []
    lacks = [f"{layout} has no winner: {why}" for layout, why in info.get("no_winner", {}).items()]
    lacks += [f"{caution_text(info)}; see the column cautions"] * bool(caution_text(info))
    parts.append(wrapped("\n".join(lacks), "  "))
    if path is not None:
        parts += [
            wrapped(f"Written to {path}: {', '.join(files)}", "  "),
            _next(info, path) if picks else "",
        ]
    return "\n\n".join(filter(None, parts))
