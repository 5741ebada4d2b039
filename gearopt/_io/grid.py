"""A table's cells before they are given a meaning, and the header that gives it."""

import difflib
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gearopt._errors import InputError, warn

HEADER_ROWS = 100  # how far down a header is looked for
MAX_COLUMNS = 16_384  # a spreadsheet's own limit
_UNIT = re.compile(r"_(mm|deg|nm|rpm|um|mpas?|w|n|kg|n_per_um)$")
_GEARS = {"s": "sun", "p": "planet", "r": "ring"}
# What textbooks and spreadsheets call a quantity.
_SYMBOLS = {
    "pressure_angle": "α αn alpha alphan pa φ phi",
    "helix_angle": "β beta helix ψ psi",
    "friction": "μ µ mu cof",
    "module": "m mn mod modul",
    "face_width": "b bw fw width",
    "planets": "np nplanets planetcount",
    "diametral_pitch": "dp pd",
    "center_distance": "cd",
    "torque_in": "t1 tin torque",
    "torque_out": "t2 tout",
    "speed_in": "n1 nin rpm speed",
    "speed_out": "n2 nout",
    **{f"z_{g}": f"z{c} {g} {g}teeth teeth{g}" + f" n{c}" * (c in "sr") for c, g in _GEARS.items()},
    **{f"x_{g}": f"x{c}" for c, g in _GEARS.items()},
}
_SHORT = {word: name for name, words in _SYMBOLS.items() for word in words.split()}


@dataclass(frozen=True)
class Grid:
    name: str
    headers: list[str]
    columns: list[Any]  # NumPy, pandas or Arrow arrays; None for one to pass over
    rows: int
    lines: np.ndarray | None = None  # each row's number in the file, if not 1, 2, 3...
    separator: str | None = None  # of a text file: a hint at its decimal mark


def place(name: str, lines: np.ndarray | None, row: int, column: str) -> str:
    return f"{name}, row {row + 1 if lines is None else lines[row]}, column {column}"


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def plain(header: Any) -> str:
    """A header without its letter case and its stray or invisible spaces."""
    return "_".join(re.sub("[\u200b\ufeff]", "", str(header)).lower().split())


class Vocabulary:
    """The column names that mean something to the caller."""

    def __init__(self, known: Collection[str], drop: Callable[[str], bool]) -> None:
        self._known = {plain(name): name for name in known}
        self._drop = drop

    def canonical(self, header: Any) -> str | None:
        return self._known.get(plain(header))

    def is_dropped(self, header: Any) -> bool:
        return self.canonical(header) is None and self._drop(plain(header))

    def count(self, cells: Sequence[Any]) -> int:
        """How many different known names a row holds."""
        return len({self.canonical(cell) for cell in cells if isinstance(cell, str)} - {None})

    def near_misses(self, headers: Sequence[str]) -> dict[str, str]:
        """The known name that each header looks like, for those that look like one."""
        if not headers:
            return {}
        # A unit may be left out, or be another: "module", "Face width (in)".
        spellings = {_UNIT.sub("", key): name for key, name in self._known.items()} | self._known
        is_teeth = any(plain(header).replace("_", "") in ("ns", "nr") for header in headers)
        found, short = {}, _SHORT | ({"np": "z_planet"} if is_teeth else {})
        for header in headers:
            key = re.sub(r"[\W_]+", "_", header[:100].lower()).strip("_")
            stem = re.sub(r"_(in|inch|m|cm|rad|degrees?|ftlb|lbft|coefficient)$", "", key)
            stem = short.get(_UNIT.sub("", stem).replace("_", ""), stem)
            stem = re.sub(r"^(number_of|num|no_of|n)_", "", stem)
            if stem in spellings:
                found[header] = spellings[stem]
            elif close := difflib.get_close_matches(key, spellings, n=1, cutoff=0.8):
                found[header] = spellings[close[0]]
        return found


def find_header(rows: Sequence[Sequence[Any]], names: Vocabulary) -> tuple[int, tuple[int, int]]:
    """Which of the first rows is the header, and its score: known names, then filled cells."""
    counts = [names.count(row) for row in rows]
    filled = [sum(not is_blank(cell) for cell in row) for row in rows]
    if not any(filled):
        return 0, (0, 0)
    if any(counts):
        best = counts.index(max(counts))
    else:  # a title fills one cell
        best = next(i for i, count in enumerate(filled) if count >= min(2, max(filled)))
    return best, (counts[best], filled[best])


def check_title(name: str, rows: Sequence[Sequence[Any]], names: Vocabulary, first: int) -> None:
    """Report a row above the header that holds more than a title: a setting, or another table."""
    for number, row in enumerate(rows, first):
        cells = [str(cell).strip() for cell in row if not is_blank(cell)]
        is_setting = (
            len(cells) in (2, 3) and cells[1][:1].isdigit() and names.near_misses(cells[:1])
        )
        if len(cells) > 1 and (names.count(row) or is_setting):
            warn(
                f"{name}, row {number} names a parameter but is ignored: "
                f"the table starts with the header in row {first + len(rows)}"
            )


def check_width(name: str, width: int) -> None:
    if width > MAX_COLUMNS:
        raise InputError(f"{name} has more than {MAX_COLUMNS:,} columns, the limit")
