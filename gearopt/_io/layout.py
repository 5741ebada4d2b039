"""Text and tables for a terminal of 80 columns."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gearopt._io.text import printable

WIDTH = 80


def wrapped(text: str, indent: str = "") -> str:
    """`indent` goes before each line but the first. A long word, such as a path, stays whole."""
    wrapper = textwrap.TextWrapper(
        WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(wrapper.fill, text.split("\n")))


def listed(lead: str, items: Iterable[str], indent: str = "    ") -> str:
    """Comma-separated, with no item broken across two lines."""
    return wrapped(lead + ", ".join(item.replace(" ", "\0") for item in items), indent).replace(
        "\0", " "
    )


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return format(value, ".0f" if 1e6 <= abs(value) < 1e12 else ".6g")
    text = printable(str(value))
    return text[:37] + "..." if len(text) > 40 and "|" in text else text  # a table as one word


def _side_by_side(columns: Sequence[Sequence[str]]) -> str:
    """Columns that do not fit go into further blocks, each after the first column again."""
    blocks = [[columns[0]]]
    for column in columns[1:]:
        if blocks[-1][1:] and sum(len(c[0]) + 2 for c in blocks[-1]) + len(column[0]) > WIDTH:
            blocks.append([columns[0]])
        blocks[-1].append(column)
    lines = (["  ".join(line).rstrip() for line in zip(*own, strict=True)] for own in blocks)
    return "\n\n".join(
        "\n".join(wrapped(line, "    ") if len(line) > WIDTH else line for line in own if line)
        for own in lines
    )


def _padded(cells: list[str], values: Iterable[Any]) -> list[str]:
    """A column that holds a number is aligned right."""
    align, width = str.rjust if any(map(is_number, values)) else str.ljust, max(map(len, cells))
    return [align(text, width) for text in cells]


def table(rows: Iterable[Sequence[Any]]) -> str:
    return _side_by_side([_padded([*map(cell, own)], own) for own in zip(*rows, strict=True)])


def _header(name: str, width: int) -> list[str]:
    """It breaks at its underscores, where that makes its column narrower."""
    lines, width = [""], max(width, *map(len, name.split("_")))
    for word in cell(name).replace("_", "_\0").split("\0"):
        lines += [""] * (len(lines[-1] + word) > width + 1 and lines[-1] != "")
        lines[-1] += word
    return lines


def named_columns(columns: Mapping[str, Sequence[Any]]) -> str:
    cells = {name: [*map(cell, values)] for name, values in columns.items()}
    headers = {name: _header(name, max(map(len, own))) for name, own in cells.items()}
    height, found = max(map(len, headers.values())), []
    for name, header in headers.items():
        rule = "-" * max(map(len, header + cells[name]))
        lines = [""] * (height - len(header)) + header + [rule] + cells[name]
        found.append(_padded(lines, columns[name]))
    return _side_by_side(found)
