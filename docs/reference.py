"""Writes reference.md from the declarations of the parameters and columns."""

from pathlib import Path

from gearopt._models._frame.declare import every_figure, needs_of
from gearopt._models._frame.keys import Key, every_key
from gearopt._trains.layouts import LAYOUTS

PAGE = Path(__file__).with_suffix(".md")
_INTRO = """# Parameters and columns

<!-- Written by docs/reference.py from the declarations; edit those. -->

A quantity has one name: as a study key, a table's header, a Python keyword, a `--set` option and a
Parquet column. Its unit is its suffix. Efficiencies are fractions, and tooth counts are positive.

In a name, `<gear>` is any gear of the layout, `<central>` a sun or ring, `<orbiting>` a planet or
idler gear, `<shaft>` is `planet` or `idler`, and `<i>` a planet's number from 1. A `<mesh>` is
named for its central gear; that between idler and planet is `planets`.
"""


def _table(title: str, header: str, rows: list[list[str]]) -> str:
    lines = [header, "|---" * (header.count("|") - 1) + "|"]
    return f"\n## {title}\n\n" + "\n".join(lines + [f"| {' | '.join(r)} |" for r in rows]) + "\n"


def _default(parameter: Key) -> str:
    if parameter.like:
        return f"`{parameter.like}`"
    return "" if parameter.default is None else str(parameter.default).lower()


def _valid(parameter: Key) -> str:
    if parameter.name == "layout":
        return "see above"
    if parameter.type is str:
        return ", ".join(parameter.valid) or "text"
    low, high = (f"{end:.5g}" for end in parameter.valid)
    return "true, false" if parameter.type is bool else f"{low} to {high}"


def page() -> str:
    layouts = [
        [f"`{name}`", ", ".join(map("–".join, layout.pairs)), *layout.drive]
        for name, layout in LAYOUTS.items()
    ]
    parameters = [[f"`{p.name}`", _default(p), _valid(p), p.help] for p in every_key()]
    columns = [
        [f"`{c.name}`", c.help, needs_of(c.group)] for c in every_figure() if c.name[0] != "_"
    ]
    return (
        _INTRO
        + _table("Layouts", "| Layout | Meshes | Input | Output | Fixed |", layouts)
        + _table("Parameters", "| Name | Default | Valid | Meaning |", parameters)
        + "\nThe `min_` keys belong to `[rules]`, and their lengths are in modules. "
        "`diametral_pitch` and\n`diametral_pitch2` may stand in for the modules.\n"
        + _table("Result columns", "| Name | Meaning | Needs |", columns)
        + "\nThey follow the parameters. A figure that cannot be computed is null, and "
        "`violations` says why.\n"
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
