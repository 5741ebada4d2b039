"""A quantity as colour over two others."""

from typing import Any

import numpy as np
from matplotlib import colors

_MOST_CELLS = 1_000_000


def _logarithmic(values: np.ndarray) -> dict[str, Any]:
    """With both signs, each gets a colour of its own, and the scale is linear within ±1."""
    if (values > 0).all():
        return {"norm": colors.LogNorm()}
    most = abs(values).max()
    return {"norm": colors.SymLogNorm(1, 0.3, -most, most), "cmap": "RdYlBu_r"}


def draw_map(axes: Any, x: np.ndarray, y: np.ndarray, values: np.ndarray, is_log: bool) -> Any:
    """Cells for a grid, and else points. Returns what the colour bar is for."""
    known = np.isfinite(x + y + values)
    x, y, values = x[known], y[known], values[known]
    (xs, i), (ys, j) = (np.unique(each, return_inverse=True) for each in (x, y))
    cells = len(xs) * len(ys)
    is_grid = min(len(xs), len(ys)) > 1 and cells <= min(4 * len(x), _MOST_CELLS)
    axes.grid(False)
    scale = _logarithmic(values) if is_log else {}
    if not is_grid or len(set(zip(i, j, strict=True))) < len(x):
        order = np.argsort(abs(values) * is_log, kind="stable")  # the few large ones on top
        return axes.scatter(
            x[order], y[order], 8, values[order], linewidths=0, rasterized=True, **scale
        )
    grid = np.full((len(ys), len(xs)), np.nan)
    grid[j, i] = values
    # A few extreme cells, as beside a standstill, would take up the whole scale.
    low, high = np.percentile(values, [2, 98])
    return axes.pcolormesh(xs, ys, grid, rasterized=True, **scale or {"vmin": low, "vmax": high})
