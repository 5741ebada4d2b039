"""`gearopt.keys`: the layouts, keys and columns, from their declarations."""

from dataclasses import dataclass

from gearopt._errors import InputError, suggest
from gearopt._io.layout import wrapped
from gearopt._models._frame.declare import every_figure, needs_of
from gearopt._models._frame.keys import Key, every_key
from gearopt._trains.layouts import LAYOUTS


@dataclass(frozen=True, repr=False)
class Listing:
    """It prints as text. In the fields, backticks mark names."""

    layouts: tuple[tuple[str, ...], ...]  # name, meshes, input, output and fixed member
    keys: tuple[tuple[str, ...], ...]  # name, default, valid values and meaning
    columns: tuple[tuple[str, ...], ...]  # name, meaning and what it needs

    def __repr__(self) -> str:
        lines = {
            "Layouts": ["{}: {}; {} drives {}, {} is held".format(*own) for own in self.layouts],
            "Keys": [
                f"{n}{f' = {usual}' * bool(usual)}: {text} [{valid}]"
                for n, usual, valid, text in self.keys
            ],
            "Columns": [
                f"{n}: {text}" + f" [needs {needs}]" * bool(needs)
                for n, text, needs in self.columns
            ],
        }
        parts = [
            wrapped("\n  ".join([title, *own]), "      ") for title, own in lines.items() if own
        ]
        return "\n\n".join(parts).replace("`", "").replace("–", "-")


def _default(key: Key) -> str:
    if key.like:
        return f"`{key.like}`"
    return "" if key.default is None else str(key.default).lower()


def _valid(key: Key) -> str:
    if key.type is str:
        return "one of the layouts" if key.name == "layout" else ", ".join(key.valid) or "text"
    low, high = (f"{end:.5g}" for end in key.valid)
    return "true, false" if key.type is bool else f"{low} to {high}"


def keys(word: str = "") -> Listing:
    """The layouts, the keys of a study and the result columns: all, or those with a word."""
    tables: list[list[tuple[str, ...]]] = [
        [(n, ", ".join(map("–".join, own.pairs)), *own.drive) for n, own in LAYOUTS.items()],
        [(key.name, _default(key), _valid(key), key.help) for key in every_key()],
        [(f.name, f.help, needs_of(f.group)) for f in every_figure() if f.name[0] != "_"],
    ]
    titles = "layouts", "keys", "columns"
    found = [
        tuple(row for row in rows if word.lower() in " ".join([title, *row]).lower())
        for title, rows in zip(titles, tables, strict=True)
    ]
    if not any(found):
        raise InputError(
            f"nothing mentions '{word}'; {suggest(word, (row[0] for row in tables[1]))}"
        )
    return Listing(*found)
