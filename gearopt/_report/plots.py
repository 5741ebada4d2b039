"""Draws the `[[plot]]` tables of a run into its folder."""

import textwrap
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import cm, colors, ticker

from gearopt._errors import prefixed, warn
from gearopt._io.atomic import folder_name
from gearopt._io.results import SUMMARY, Run
from gearopt._io.text import printable
from gearopt._io.units import unit, words
from gearopt._report import figures
from gearopt._report.figures import COLOURS, DASHES, with_unit
from gearopt._report.plot_choice import usual_plots
from gearopt._report.plot_map import draw_map
from gearopt._report.plot_rows import Source
from gearopt._runs.plot_files import PLOTS, creator, remove_plots
from gearopt._study.plot_spec import Columns, Quantity, check_plots, quantities

MAX_CURVES = 60
_VECTOR_POINTS = 2000  # more become a bitmap inside the SVG
_MARKERS = "os^Dv"


@dataclass
class Plot:
    name: str
    svg: bytes | None  # None where there was nothing to draw
    notes: list[str]


@dataclass
class _Curve:
    rows: pd.DataFrame
    quantity: Quantity
    parts: tuple[str, str, str]  # its series, quantity and variant in words; "" if it is the only
    level: Any  # the value of its first series column


def _unit(quantity: Quantity) -> str:
    top, bottom = unit(quantity.column), unit(quantity.over or "")
    return top if not bottom else "" if top == bottom else f"{top or 1} / {bottom}"


def _words(quantity: Quantity) -> str:
    return ("1 − " if quantity.start else "−" * quantity.negated) + " / ".join(
        map(words, quantity.columns)
    )


def _axis_label(shown: list[Quantity]) -> str:
    """Several quantities are named by the words that they share."""
    first, *others = (_words(quantity).split() for quantity in shown)
    shared = " ".join(word for word in first if all(word in other for other in others))
    return with_unit(shared, ", ".join(filter(None, dict.fromkeys(map(_unit, shown))))).strip()


def _value(name: str, value: Any, columns: Columns) -> str:
    if pd.isna(value):
        return "none"
    if columns[name] is bool:
        return str(bool(value)).lower()
    return printable(value) if columns[name] is str else f"{value:.10g}"


def _curves(
    variants: list[tuple[str, pd.DataFrame]], ys: list[Quantity], by: list[str], columns: Columns
) -> list[_Curve]:
    curves = []
    for label, rows in variants:
        groups: Any = rows.groupby(by, dropna=False) if by else [((), rows)]
        for key, group in groups:
            series = ", ".join(_value(n, v, columns) for n, v in zip(by, key, strict=True))
            for y in ys:
                if not np.isnan(y.of(group)).all():
                    # A divisor that all share is on the axis already.
                    own = y._replace(over=None) if len({each.over for each in ys}) == 1 else y
                    parts = series, _words(own) * (len(ys) > 1), printable(label)
                    curves.append(_Curve(group, y, parts, key[0] if by else None))
    return curves


def _looks(curves: list[_Curve], scale: Any) -> list[tuple[Any, int]]:
    """Each curve's colour, and the number of its dash or marker."""
    kinds = [list(dict.fromkeys(curve.parts[k] for curve in curves)) for k in range(3)]
    coloured = 0 if scale else max(range(3), key=lambda k: len(kinds[k]))
    rest = [curve.parts[:coloured] + curve.parts[coloured + 1 :] for curve in curves]
    looks = []
    for curve, own in zip(curves, rest, strict=True):
        number = kinds[coloured].index(curve.parts[coloured])
        lap, colour = divmod(number, len(COLOURS))
        dash = list(dict.fromkeys(rest)).index(own)
        if scale:
            looks.append((scale.to_rgba(curve.level), dash))
        else:  # two or three curves differ in dash too, for print without colour
            looks.append((COLOURS[colour], number if len(curves) <= 3 and not dash else dash + lap))
    return looks


def _draw_curve(axes: Any, x: np.ndarray, y: np.ndarray, line: bool, many: int, look: Any) -> Any:
    colour, number = look
    order = np.argsort(x, kind="stable")
    marker = _MARKERS[number % len(_MARKERS)]
    style: dict[str, Any]
    if line:
        style = {"linestyle": DASHES[number % len(DASHES)], "marker": marker * (len(x) <= 12)}
        return axes.plot(x[order], y[order], color=colour, markersize=3.5, **style)[0]
    size = 4.5 if many < 400 else 3 if many < _VECTOR_POINTS else 1.8
    style = {"markersize": size, "markeredgewidth": 0, "rasterized": many > _VECTOR_POINTS}
    return axes.plot(x, y, linestyle="", marker=marker, color=colour, **style)[0]


def _draw_bars(axes: Any, curves: list[_Curve], ys: list[Quantity]) -> dict[str, Any]:
    """A place for each quantity: a bar for a series of one row, and else its rows as points."""
    names = [", ".join(filter(None, curve.parts[::2])) for curve in curves]
    groups, handles = list(dict.fromkeys(names)), {}
    width = 0.8 / len(groups)
    for curve, name in zip(curves, names, strict=True):
        number, y = groups.index(name), curve.quantity.of(curve.rows)
        at = ys.index(curve.quantity) - 0.4 + width * (number + 0.5)
        colour = COLOURS[number % len(COLOURS)]
        if len(y) == 1:
            handles[name] = axes.bar(at, y, 0.92 * width, color=colour)
            if len(curves) <= 10:
                axes.bar_label(handles[name], fmt="%.4g", fontsize=8, padding=2)
        else:
            handles[name] = _draw_curve(axes, np.full(len(y), at), y, False, len(y), (colour, 0))
    axes.set_xticks(range(len(ys)), map(_words, ys), rotation=30 * (len(ys) > 5))
    axes.grid(False, axis="x")
    return handles


def _set_log(axes: Any, name: str, numbers: np.ndarray) -> list[str]:
    if not (numbers > 0).any():
        return [f"The {name} axis is linear, since it has no value above 0."]
    getattr(axes, f"set_{name}scale")("log", nonpositive="mask")
    axis = getattr(axes, f"{name}axis")
    decades = np.ptp(np.log10(numbers[numbers > 0]))
    if decades < 2.5:
        steps = ticker.LogLocator(subs=(1, 2, 5)) if decades > 1 else ticker.MaxNLocator(6)
        axis.set_major_locator(steps)
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
    lost = int((numbers <= 0).sum())
    return [f"{lost:,} points at or below 0 are off the logarithmic {name} axis."] * (lost > 0)


def _draw_curves(
    axes: Any, plot: Mapping[str, Any], curves: list[_Curve], x: Quantity, line: bool, scale: Any
) -> tuple[dict[str, Any], list[str]]:
    notes, handles = [], {}
    xs = [x.of(curve.rows) for curve in curves]
    ys = [curve.quantity.of(curve.rows) for curve in curves]
    # Rows that repeat a point do no harm, but two heights at one x would make a line zigzag.
    distinct = (pd.DataFrame({"x": a, "y": b}).dropna() for a, b in zip(xs, ys, strict=True))
    if line and not all(points.round(9).drop_duplicates().x.is_unique for points in distinct):
        line = False
        if "style" in plot:
            notes.append("Rows of one series share an x, so they are points; see series and where.")
    many = sum(map(len, xs))
    for curve, a, b, look in zip(curves, xs, ys, _looks(curves, scale), strict=True):
        name = ", ".join(filter(None, curve.parts[bool(scale) :]))
        handles[name] = _draw_curve(axes, a, b, line, many, look)
    if points := plot.get("measured"):
        style = {"color": "black", "markerfacecolor": "white", "markersize": 5}
        handles[printable(points["label"])] = axes.plot(points["x"], points["y"], "o", **style)[0]
    every = np.concatenate(xs)
    is_wide = x.column.endswith("abs_ratio") and (every > 30 * every.min()).any()
    if plot.get("log_x", is_wide):
        notes += _set_log(axes, "x", every)
    elif not (every % 1).any():
        axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    return handles, notes


def _draw(plot: Mapping[str, Any], source: Source, columns: Columns, folder: Path) -> Plot:
    ys = list(dict.fromkeys(q for text in plot["y"] for q in quantities("y", text, columns)))
    xs = quantities("x", plot["x"], columns) if "x" in plot else []
    by = list(dict.fromkeys(plot.get("series", ())))
    shades = quantities("colour", plot["colour"], columns) if "colour" in plot else []
    names = list(dict.fromkeys([*(name for q in xs + ys + shades for name in q.columns), *by]))
    variants, is_front, notes = source.rows(plot, names)
    levels = max(len(rows[by].drop_duplicates()) for _, rows in variants) if by else 1
    if levels > MAX_CURVES:
        notes.append(f"Its {levels:,} series are not told apart; {MAX_CURVES} is the limit.")
        by = []
    if not (curves := _curves(variants, shades or ys, by, columns)):
        return Plot(plot["name"], None, [*notes, "No row is left to draw."])
    title = ", ".join(with_unit(words(name), unit(name)) for name in by)
    with figures.figure(6.4, 3.9) as drawn:
        axes, scale = drawn.add_subplot(), None
        if xs and levels > len(COLOURS) and len(by) == 1 and columns[by[0]] is not str:
            ends = np.nanpercentile([curve.level for curve in curves], [0, 100])
            scale = cm.ScalarMappable(colors.Normalize(*ends), "viridis")
            drawn.colorbar(scale, ax=axes, label=title)
        if shades:
            x, y, shade = (q.of(curves[0].rows) for q in xs + ys + shades)
            shaded = draw_map(axes, x, y, shade, plot.get("log_colour", False))
            drawn.colorbar(shaded, label=_axis_label(shades), extend="both", format="{x:,g}")
            handles: dict[str, Any] = {}
            notes += _set_log(axes, "x", x) if plot.get("log_x") else []
        elif xs:
            line = plot.get("style", "points" if is_front else "line") == "line"
            handles, said = _draw_curves(axes, plot, curves, xs[0], line, scale)
            notes += said
        else:
            handles = _draw_bars(axes, curves, ys)
        if plot.get("log_y"):
            heights = [y.of(curve.rows) for curve in curves for y in ys]
            notes += _set_log(axes, "y", np.concatenate(heights))
        axes.set_xlabel(printable(plot.get("x_label", _axis_label(xs) if xs else "")))
        axes.set_ylabel(printable(plot.get("y_label", _axis_label(ys))))
        # Matplotlib's own wrapping would read a title's dollar signs as mathematics.
        axes.set_title(textwrap.fill(printable(plot.get("title", "")), 76), loc="left")
        handles.pop("", None)
        if handles:
            _add_legend(drawn, handles, "" if scale else title)
        # The creator marks the file as one that a later report may remove.
        files = [folder / f"{folder_name(plot['name'])}.{kind}" for kind in figures.FORMATS]
        contents = [figures.save(drawn, path, creator(path)) for path in files]
    return Plot(plot["name"], contents[-1], notes)


def _add_legend(drawn: Any, handles: Mapping[str, Any], title: str) -> None:
    """Under the axes, where it hides no point."""
    across = max(1, min(len(handles), 92 // (max(map(len, handles)) + 9)))
    across = -(-len(handles) // -(-len(handles) // across))
    legend = drawn.legend(
        handles.values(), handles, title=title or None, loc="outside lower center", ncols=across
    )
    drawn.set_figheight(drawn.get_figheight() + 0.17 * (len(handles) // across - 1))
    for handle in legend.legend_handles:
        if hasattr(handle, "set_markersize"):
            handle.set_markersize(4.5)
            handle.set_rasterized(False)


def write_plots(run: Run, columns: Columns) -> list[Plot]:
    assert run.path is not None
    with prefixed(f"{run.path / SUMMARY}: "):
        given = run.study.get("plot")
        tables = usual_plots(run, columns) if given is None else given
        with ExitStack() as cleanup:
            source = Source(run, cleanup)
            checked = check_plots(tables, columns, run.path)
            plots = [_draw(plot, source, columns, run.path / PLOTS) for plot in checked]
    remove_plots(run.path, {folder_name(plot.name) for plot in plots if plot.svg})
    # The picture files carry no caption, so the terminal says it too.
    for plot in plots:
        for note in plot.notes:
            warn(f"plot '{plot.name}': {note}")
    return plots
