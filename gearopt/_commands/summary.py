"""What `evaluate` and a dry run print."""

import itertools
from typing import Any

from gearopt._io.layout import named_columns, table, wrapped
from gearopt._runs.progress import duration
from gearopt._study.series import split_name

_SHOWN_PARTS = 8


def estimate_text(name: str, found: Any) -> str:
    disk = "the front alone, which is small"
    if found.rows:
        disk = f"{found.rows:,} rows, {found.disk_bytes / 1e6:,.1f} MB"
    return (
        f"{name}: {found.candidates:,} candidates\n"
        f"estimated time: {duration(found.seconds)}\n"
        f"estimated disk: {disk} ({found.free_bytes / 1e6:,.0f} MB free)"
    )


def plan_text(space: Any) -> str:
    """The formulas between two tests or loops share their lines."""
    lines = []
    for part in space.parts[:_SHOWN_PARTS]:
        title = part.parameters.get("layout", "the train")
        lines.append(f"plan for {title}, {part.size:,} candidates:")
        for (indent, is_formula), group in itertools.groupby(part.plan(), _kind_of_line):
            notes = [note.strip() for note in group]
            joined = [", ".join(notes)] if is_formula else list(dict.fromkeys(notes))
            lines += [wrapped(indent + text, indent) for text in joined]
    if (more := len(space.parts) - _SHOWN_PARTS) > 0:
        lines.append(f"and {more:,} more plans")
    return "\n".join([*lines, ""])


def _kind_of_line(line: str) -> tuple[str, bool]:
    return " " * (2 + len(line) - len(line.lstrip())), " " not in line.strip()


def frame_text(frame: Any, is_chosen: bool = False) -> str:
    """A few designs with every column; more with those that tell them apart."""
    cells, names = frame.astype(object).where(frame.notna(), None), list(frame.columns)
    if len(frame) <= 4:
        return table([str(name), *cells[name]] for name in names)
    if not is_chosen:
        inputs = [n for n in names[: names.index("ratio")] if frame[n].nunique(dropna=False) > 1]
        inputs += [name for name in names if split_name(str(name))[1].startswith("z_")]
        results = ["ratio", "efficiency", "efficiency_back", "outer_diameter_mm", "violations"]
        names = [name for name in names if name in (*inputs, *results)]
    columns = {str(name): cells[name].tolist() for name in names}
    if "\n\n" in (
        text := named_columns(columns)
    ):  # in several blocks, which a number ties together
        return named_columns({"row": range(len(frame)), **columns})
    return text
