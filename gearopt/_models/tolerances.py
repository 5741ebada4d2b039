"""Errors of known size and unknown direction, by Monte Carlo."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import SLACK, TRAIN, At, Figure, Key
from gearopt._models.sharing import UNSOLVED, by_rows, has_floating, is_solved, room_with
from gearopt._physics import branches, sampling
from gearopt._physics.branches import Branches, Solution

_STIFF = 2000.0  # µm of compression, at which all planets touch
_tolerance = partial(Key, default=0, valid=(0, 1e5), group="tolerances")
_sampling = partial(
    Key, type=int, group="sampled", beside=(("tolerance_",), "a tolerance"), acts_in="cycle_drawn"
)
d.keys(
    160,
    _tolerance("tolerance_<central>_um", help="an offset of this size, in an unknown direction"),
    _tolerance("tolerance_pin_um", help="likewise, for every pin"),
    _sampling("samples", 1000, (1, 10_000_000), "Monte Carlo draws for each design"),
    _sampling("seed", 0, (0, 2**53), "of those draws"),
)


@d.switch("sampled", "a tolerance")
def _has_tolerances(request: d.Request) -> bool:
    return bool(request.in_group("tolerances"))


def positions(b: Branches, first: complex, second: complex) -> tuple[int, complex]:
    """How many turns of the carrier a draw is solved at, and the first of them."""
    if branches.is_swept(b, first, second):
        return int(b.planets), branches.alignment(b, first, second)
    return 1, complex(1, 0)


class Drawn(NamedTuple):
    solution: Solution  # with the 95th percentile as its factor
    median: float
    rare: float


def drawn(
    b: Branches,
    may_share: float,
    samples: float,
    seed: float,
    values: np.ndarray,
    work: np.ndarray,
    memory: np.ndarray,
) -> Drawn:
    if not (may_share >= -SLACK and b.compression > 0):
        return Drawn(Solution(*UNSOLVED), math.nan, math.nan)
    middle, state = branches.prepare(b, values, memory), sampling.mixed(np.uint64(seed))
    found, factors = Solution(0.0, 1.0, 0.0), work[0, : int(samples)]
    for sample in range(int(samples)):
        state, first, second = branches.draw(b, state, values, memory)
        count, start = positions(b, first, second)
        found = Solution(0.0, found.least_share, found.farthest)
        for k in range(count):
            turn = start * branches.at(memory, branches.SPOKE, k)
            found = branches.worse(
                found, branches.solve(b, first * turn, second * turn, middle, memory)
            )
        factors[sample] = found.factor
    usual = Solution(sampling.percentile(factors, 95), found.least_share, found.farthest)
    return Drawn(usual, sampling.percentile(factors, 50), sampling.percentile(factors, 99))


_draws = partial(by_rows, drawn, draws=True, cost=30)
d.define(TRAIN, "drawn", _draws(b="branches"))


def must_draw(may_share: float, least_share: float, compression: float) -> float:
    """Negative where every branch touches in every draw, at this compression too."""
    touches = (least_share > 0) & ((1 - least_share) * _STIFF < compression)
    return -1.0 if touches else may_share


def rescaled(
    anew: Drawn, stiff: Drawn, may_share: float, must_draw: float, compression: float
) -> Drawn:
    """A branch's excess is then a constant length."""
    if not ((must_draw < -SLACK) & (may_share >= -SLACK)):
        return anew
    scale, (factor, least, farthest) = _STIFF / compression, stiff.solution
    solution = Solution(1 + (factor - 1) * scale, 1 + (least - 1) * scale, farthest)
    return Drawn(solution, 1 + (stiff.median - 1) * scale, 1 + (stiff.rare - 1) * scale)


@d.wiring(TRAIN, "drawn", when=lambda at: at.holds("auto") and not has_floating(at))
def _drawn_once(at: At) -> d.Value:
    """Automatic widths are found by trials, which can all use the draws of one compression."""
    b, may_share = at["branches"], at["may_share"]
    held = b._replace(compression=at.get(_STIFF))
    stiff = at.get(_draws(b=held, may_share=room_with(0, held)))
    must = at.apply(must_draw, may_share, stiff.solution.least_share, b.compression)
    return at.apply(
        rescaled, at.get(_draws(b=b, may_share=must)), stiff, may_share, must, b.compression
    )


@d.wiring(TRAIN)
def foresight(at: At) -> dict[str, list[d.Value]]:
    """Teeth that are too weak at equal shares need no draws, unless the load picks a bearing."""
    if not (at.holds("sampled") and at.holds("auto")) or at.setup.word("planet_bearing") == "auto":
        return {}
    even = at.varied("even", keeps_choices=False, sharing_factor=1, sizing_factor=1, installed=1)
    return {"face_width": even["planes.wide_enough"]} if is_solved(at) else {}


_sampled = partial(Figure, group="sampled", is_rated=True)
d.figures(
    140,
    _sampled("load_factor_p50", "drawn.median", "median over the tolerances"),
    _sampled("load_factor_p95", "drawn.solution.factor", "95th percentile"),
    _sampled("load_factor_p99", "drawn.rare", "99th percentile"),
    _sampled("efficiency_p5", d.product("balanced", "drawn_cost.low"), "5th percentile"),
    _sampled("efficiency_p50", d.product("balanced", "drawn_cost.median"), "median"),
)
