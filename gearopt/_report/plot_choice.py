"""The plots of a study that names none."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from gearopt._io.results import Run
from gearopt._study.study_file import varied_keys

_MOST_CURVES = 40


def front_axes(study: Mapping[str, Any], columns: Mapping[str, type]) -> tuple[str, str]:
    """The x and y of the front. Efficiency goes upward, and a lone objective gets a partner."""
    search = study["search"]
    names = [*search["maximize"], *search["minimize"]][:2]
    others = [*search["per"], "abs_ratio", "efficiency", *columns]
    others = [name for name in others if columns.get(name) in (int, float) and name not in names]
    x, y = names if len(names) == 2 else (others[0], names[0])
    return (y, x) if x == "efficiency" and len(names) == 2 else (x, y)


def _of_sweep(run: Run, columns: Mapping[str, type]) -> list[dict[str, Any]]:
    """Curves over the longest axis, if the others make few enough; a map over two long axes."""
    axes = varied_keys(run.study)
    complete = run.info.get("design_rows") or run.info["front_rows"] == run.candidates
    if not complete or not axes.keys() <= columns.keys():
        return []
    numeric = [name for name in axes if columns[name] in (int, float)]
    x = max(numeric, key=axes.__getitem__, default=None)
    series = [name for name in axes if name != x]
    curves = math.prod(axes[name] for name in series)
    if len(axes) == len(numeric) == 2 and curves > _MOST_CURVES:
        shades = ["efficiency", *["load_factor"] * ("branch_force_1_n" in columns)]
        return [{"name": f"{n}-map", "x": x, "y": series, "colour": n} for n in shades]
    if curves > (_MOST_CURVES if len(series) == 1 and x else 10):
        return []
    plots = {"efficiency": ["efficiency"]} if x else {}
    if "branch_force_1_n" in columns:
        plots["load-factors"] = ["load_factor_<i>" if curves <= 4 or not x else "load_factor"]
    if "design" not in run.study and x and curves <= 4:
        powers = [n for n in columns if n.startswith("power_") and n[6:] not in ("in_w", "out_w")]
        plots |= {
            "losses": ["loss_w", "loss_mesh<i>_w"],
            "powers": [*powers, "circulating_power_w"],
        }
    shared: dict[str, Any] = {"series": series} | ({"x": x, "style": "line"} if x else {})
    return [{"name": name, "y": y, **shared} for name, y in plots.items()]


def chart_axes(run: Run, columns: Mapping[str, type], varying: Collection[str]) -> dict[str, str]:
    """What the page's chart opens with: the front, unless its x is the same in every row."""
    x, y = front_axes(run.study, columns)
    colour = next((name for name in run.study["search"]["per"] if name != x), "layout")
    counts = {n: c for n, c in varied_keys(run.study).items() if columns.get(n) in (int, float)}
    swept = sorted(filter(varying.__contains__, counts), key=lambda name: -counts[name])
    if swept and x not in varying:
        x, y = swept[0], "load_factor" if "branch_force_1_n" in columns else y
        if swept[1:]:
            is_map = counts[swept[1]] > _MOST_CURVES
            y, colour = (swept[1], y) if is_map else (y, swept[1])
    return {"x": x, "y": y, "colour": colour}


def usual_plots(run: Run, columns: Mapping[str, type]) -> list[dict[str, Any]]:
    plots = _of_sweep(run, columns)
    if 1 < run.info["front_rows"] < run.candidates or run.info["front_rows"] > 1 and not plots:
        x, y = front_axes(run.study, columns)
        series = [name for name in run.study["search"]["per"] if name != x]
        series = series or ["layout"] * bool({"layout", "stages"} & varied_keys(run.study).keys())
        plots.insert(0, {"name": "front", "x": x, "y": [y], "series": series, "front": True})
    return plots
