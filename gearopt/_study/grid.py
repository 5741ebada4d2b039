"""Every combination of a design's axes, numbered."""

import itertools
import math
from collections.abc import Collection, Mapping

import numpy as np

from gearopt._errors import InputError
from gearopt._io.rows import Rows
from gearopt._models._frame import keys
from gearopt._models._frame.keys import Given, numbers
from gearopt._models.shift_space import chooses
from gearopt._models.shift_trades import CHOICES
from gearopt._study import layout_keys
from gearopt._study.axes import Axis, with_modules
from gearopt._study.design import Design
from gearopt._study.goals import Goals
from gearopt._trains.layouts import LAYOUTS, kind

MAX_VARIANTS = 2000


def product_values(axes: Mapping[str, np.ndarray], indices: np.ndarray) -> dict[str, np.ndarray]:
    """The values at some places of a grid whose last axis turns fastest."""
    values = {}
    for key in reversed(list(axes)):
        indices, digits = np.divmod(indices, len(axes[key]))
        values[key] = axes[key][digits]
    return values


def _variants(design: Mapping[str, Axis]) -> list[Given]:
    """One set of keys for each combination of the text keys' words."""
    if "layout" not in design:
        raise InputError(f"give a layout: one of {', '.join(list(LAYOUTS)[:7])}, ...")
    axes = with_modules(dict(design))
    words = {key: value for key, value in axes.items() if type(value) is tuple}
    layout_keys.check_taken(axes, words["layout"])
    if math.prod(map(len, words.values())) > MAX_VARIANTS:
        raise InputError(f"the lists of {', '.join(words)} make over {MAX_VARIANTS} combinations")
    found: dict[tuple[tuple[str, str], ...], Given] = {}
    failures = []
    for combination in itertools.product(*words.values()):
        chosen = dict(zip(words, combination, strict=True))
        layout = LAYOUTS[chosen["layout"]]
        try:  # lists of members also pair a member with itself, or name another layout's
            chosen |= layout_keys.drive(layout, chosen)
        except InputError as error:
            failures.append((layout.name, error))
            continue
        found[tuple(layout_keys.taken_by(layout, chosen).items())] = axes | chosen
    for name, failure in failures:
        if not any(given["layout"] == name for given in found.values()):
            raise failure
    return list(found.values())


def _spread(given: Given) -> float:
    """How many teeth the shifts of one mesh can be worth. A negative sum moves the axes by up
    to 1.5 times itself."""
    shifts = [abs(numbers(given, key)).max() for key in given if key.startswith("x_")]
    limit = numbers(given, "shift_limit").max() * chooses(given)
    return 2 * 1.5 * 2 * max([limit, *shifts])


def _pitches(given: Given, gear: str) -> np.ndarray:
    """The least and the greatest transverse module of a gear."""
    second = LAYOUTS[given["layout"]].suffix_of(gear)
    modules = numbers(given, f"module{second}_mm")
    cosines = np.cos(np.radians(numbers(given, f"helix_angle{second}_deg")))
    return np.array([modules.min() / cosines.max(), modules.max() / cosines.min()])


def _coarser(given: Given, gear: str, than: str) -> float:
    """The most by which one gear's transverse module can exceed another's, as a factor."""
    layout = LAYOUTS[given["layout"]]
    same = layout.plane_of(gear) == layout.plane_of(than)
    if same or not {"module2_mm", "helix_angle2_deg"} & set(given):
        return 1.0
    return float(_pitches(given, gear)[1] / _pitches(given, than)[0])


def _with_idler_rings(given: Given) -> Given:
    """With an idler, a ring left out takes every count up to that of a stretched chain."""
    layout = LAYOUTS[given["layout"]]
    missing = [g for g in layout.central if kind(g) == "ring" and f"z_{g}" not in given]
    others = [gear for gear in layout.gears if gear not in missing]
    if len(missing) != 1 or any(f"z_{gear}" not in given for gear in others):
        return given
    ring = missing[0]
    teeth = {gear: numbers(given, f"z_{gear}") for gear in others}
    longest = sum(
        (teeth[gear].max() + _spread(given) / 2) * _coarser(given, gear, ring)
        for pair in layout.pairs
        for gear in pair
        if gear != ring
    )
    mate = next(g for pair in layout.pairs if ring in pair for g in pair if g != ring)
    most = min(math.ceil(longest + _spread(given) / 2), 10_000)
    return given | {f"z_{ring}": np.arange(teeth[mate].min() + 1, most + 1)}


def _extra_teeth(design: Design) -> dict[str, np.ndarray]:
    """What chosen shifts can make up for, on either side of the count that closes a gear."""
    given, anchor = design.given, design.setup.anchor
    reach = {g: _spread(given) * (1 + _coarser(given, anchor, g)) for g in design.setup.left_out}
    return {
        f"+{g}": np.arange(-math.ceil(most), math.ceil(most) + 1.0) for g, most in reach.items()
    }


def _ranks(design: Design) -> dict[str, tuple[int, int]]:
    """Of each key's loop. A gear that closes the geometry follows those that set the distance."""
    layout, setup = design.layout, design.setup
    pairs = map(layout.ends, (setup.anchor, *layout.meshes))
    turns = {gear: turn for turn, gear in enumerate(dict.fromkeys(itertools.chain(*pairs)))}
    only_scales = not {"module2_mm", "center_distance_mm"} & design.given.keys()
    ranks: dict[str, tuple[int, int]] = {}
    for name, (key, place) in keys.keys_of(layout).items():
        phase = keys.SCALE if name.startswith("module") and only_scales else key.phase
        rank = phase, turns[place.name] if phase == keys.TEETH else 0
        if isinstance(source := key.type is not str and setup.source(name), str):
            ranks[source] = min(ranks.get(source, rank), rank)
    return ranks | {f"+{gear}": (keys.TEETH, turns[gear]) for gear in setup.left_out}


class Grid:
    """With `all_rings`, a ring left out takes every count that may close the geometry, where
    there can be several. `fed` are inputs that are no axes: the caller supplies them."""

    def __init__(
        self, given: Given, goals: Goals, all_rings: bool = True, fed: Collection[str] = ()
    ) -> None:
        layout = LAYOUTS[given["layout"]]
        given = layout_keys.taken_by(layout, given)
        self.fed = fed
        if all_rings and layout.has_idler:
            given = _with_idler_rings(given)
        if all_rings and given.get("shifts") == "pareto":
            given = {"shift_choice": np.arange(float(CHOICES))} | given
        self.design = design = Design(given, goals, fed=fed)
        if all_rings and "best" in design.features and design.setup.left_out:
            self.design = design = Design(given, goals, extra=_extra_teeth(design), fed=fed)
        ranks = _ranks(design)
        names = sorted((k for k in ranks if k in design.varying), key=ranks.__getitem__)
        self.axes = {key: design.values[key] for key in names if key not in fed}
        self.shape = tuple(map(len, self.axes.values()))
        self.size = math.prod(self.shape)

    def rows(
        self,
        indices: np.ndarray,
        names: Collection[str] | None = None,
        fed: Mapping[str, np.ndarray] | None = None,
        jobs: int = 1,
    ) -> Rows:
        values = product_values(self.axes, indices) | dict(fed or {})
        return self.design.rows(values, len(indices), names, jobs)


def grids_of(
    design: Mapping[str, Axis], goals: Goals, all_rings: bool = True, fed: Collection[str] = ()
) -> list[Grid]:
    """One for each combination of the text keys' words."""
    grids = [Grid(given, goals, all_rings, fed) for given in _variants(design)]
    keys = [*with_modules(dict(design)), *(key for key in fed if key[0] != "+")]
    layout_keys.warn_unused(keys, [grid.design.setup for grid in grids])
    return grids
