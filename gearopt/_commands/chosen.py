"""The commands for one chosen design: draw and vibrate."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import gearopt
from gearopt._commands import AsJson, Row, Settings, Source, Stage, json_text, keywords, out_option

_OWN = {"source", "row", "out"}


def draw(
    out: Annotated[
        Path, typer.Option("-o", "--out", metavar="FILE", help="An .svg, .png or .dxf file.")
    ],
    source: Source = None,
    row: Row = None,
    pairs: Settings = None,
    stage: Stage = None,
    backlash_mm: Annotated[
        float | None,
        typer.Option(metavar="MM", help="Each mesh's play; teeth are thinned by half of it."),
    ] = None,
) -> None:
    """Draw a design's gears as SVG or PNG, or as DXF for CAD."""
    given = keywords(pairs, "draw", "design parameter", _OWN, stage=stage, backlash_mm=backlash_mm)
    print(gearopt.draw(source, out=out, row=row, **given))


def vibrate(
    source: Source = None,
    row: Row = None,
    pairs: Settings = None,
    stage: Stage = None,
    speeds_rpm: Annotated[
        str | None, typer.Option(metavar="RANGE", help='Input speeds, such as "0..9000 step 100".')
    ] = None,
    out: Annotated[
        Path | None,
        out_option(
            "FILE", "The Campbell diagram as .png or .svg; the response as .csv or .parquet."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Natural frequencies, resonant speeds and response of a simple or star set."""
    from gearopt._commands.vibration_text import vibration_text

    given = keywords(pairs, "vibrate", "design parameter", _OWN, stage=stage, speeds_rpm=speeds_rpm)
    result = gearopt.vibrate(source, row=row, out=out, **given)
    print(json_text(result) if as_json else vibration_text(result))


COMMANDS: tuple[Callable[..., None], ...] = (draw, vibrate)
