"""The head of a data sheet for each row of the page: its gears' table and its axial section."""

import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from gearopt._cad.stack import HIDDEN, Stack
from gearopt._errors import quietly
from gearopt._report.gear_data import gear_table
from gearopt._study.given_rows import asked

_OF_FIT = ("face_width", "planet_bearing", "bearing_table", "bore_sun", "plane_gap", "carrier_post")


def with_hidden(
    designs: Sequence[Mapping[str, Any]],
    keys: Collection[str],
    wanted: tuple[str, ...],
    **settings: Any,
) -> list[dict[str, Any]]:
    """Single stages, with the hidden columns that start so, from just these of their keys."""
    table = pd.DataFrame(designs)
    table = table[[key for key in table if key in keys]]
    with quietly():
        found = asked(table, settings, hidden=True).designs
        names = [name for name in found.types if name.startswith(wanted)]
        rows = found.rows(0, len(table), names)
    numbers = zip(*(rows.numbers(name).tolist() for name in names), strict=True)
    return [
        {
            **design,
            **{name: value for name, value in zip(names, own, strict=True) if value == value},
        }
        for design, own in zip(designs, numbers, strict=True)
    ]


class Sheets:
    """Labels, and the sheets of stages that repeat, stand once and are known by their places."""

    def __init__(self) -> None:
        self._words: dict[Any, int] = {}
        self._sheets: dict[str, int] = {}

    def _word(self, word: Any) -> int:
        return self._words.setdefault(word, len(self._words))

    def _add(self, design: Mapping[str, Any]) -> int:
        stack, (_, header, rows) = Stack(design), gear_table(design)
        sheet = {
            "gears": [[self._word(label), *values] for label, *values in [header, *rows]],
            "section": [[self._word(p), *(round(v, 2) for v in at)] for p, *at in stack.section()],
        }
        return self._sheets.setdefault(json.dumps(sheet), len(self._sheets))

    def places(self, designs: Sequence[Mapping[str, Any]], geometry: Collection[str]) -> list[int]:
        keys = {key for design in designs for key in design if key.startswith(_OF_FIT)}
        keys -= {"planet_bearing_stiffness_n_per_um", "planet_bearing_friction"}
        designs = [{"plane_gap_mm": 0.0, **design} for design in designs]
        return list(
            map(self._add, with_hidden(designs, {*keys, *geometry, "plane_gap_mm"}, HIDDEN))
        )

    def data(self) -> dict[str, Any]:
        return {"words": list(self._words), "sheets": list(map(json.loads, self._sheets))}
