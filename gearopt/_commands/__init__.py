"""The commands: each parses, calls one public function and prints. They import lazily."""

import dataclasses
import json
from pathlib import Path
from typing import Annotated, Any

import typer

from gearopt._errors import InputError, warn

Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Set a key; repeat for more."),
]
Source = Annotated[
    Path | None,
    typer.Argument(
        metavar="[SOURCE]",
        help="The folder of a run, a table, or a study of one design. "
        "Without it, --set gives a layout and its teeth.",
    ),
]
Row = Annotated[
    int | None, typer.Option(metavar="N", help="The row of the front or the table, from 0.")
]
Stage = Annotated[
    int | None, typer.Option(metavar="N", help="Only this stage of a gearbox, from 1.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]


def out_option(metavar: str, text: str) -> Any:
    return typer.Option("--out", "-o", metavar=metavar, help=text)


def json_text(result: Any) -> str:
    return json.dumps(dataclasses.asdict(result), indent=2, allow_nan=False)


def settings(pairs: list[str] | None) -> dict[str, str]:
    """The `--set` options by key. Values stay text, which every public function accepts."""
    result: dict[str, str] = {}
    for pair in pairs or []:
        key, equals, value = pair.partition("=")
        if not (equals and key.strip() and value.strip()):
            raise InputError(f"--set {pair}: write KEY=VALUE, such as z_sun=17..40")
        if result.get(key.strip(), value.strip()) != value.strip():
            warn(f"--set {key.strip()} is given twice, and the last counts; a list is written a,b")
        result[key.strip()] = value.strip()
    return result


def keywords(
    pairs: list[str] | None, command: str, what: str, own: set[str], **options: Any
) -> dict[str, Any]:
    """The settings, refusing any that the public function would take for one of its `own`.

    The `options` that are given join them.
    """
    given: dict[str, Any] = settings(pairs)
    for key in given.keys() & own:
        raise InputError(f"--set {key}: that is no {what}; see gearopt {command} --help")
    for key, value in options.items():
        if value is not None and given.setdefault(key, value) is not value:
            raise InputError(f"{key} is given by --set and by its own option; give only one")
    return given
