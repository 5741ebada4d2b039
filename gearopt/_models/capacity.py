"""The largest torque: that at which the weakest gear has just its required safety."""

import math

from gearopt._blocks import folds
from gearopt._models import loads, sharing
from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import TRAIN, At, Figure
from gearopt._models.bearing_friction import follows_load
from gearopt._physics.roots import Bracket, narrowed

LARGEST = d.Iteration("the largest torque", 2, 80)
_CLOSE = 1e-7  # the load sharing is no more exact than this

d.define(TRAIN, "full_usage", d.product("usage", "sharing_factor"))


@d.wiring(TRAIN)
def max_torque(at: At) -> d.Value:
    return at.apply(folds.quotient, at["rated_torque"], at["full_usage"])


def first_torque(torque: float, usage: float) -> Bracket:
    """NaN where there is nothing to seek."""
    first = narrowed(Bracket(torque, 0.0, -1.0, 0.0, math.inf), usage - 1, torque / usage)
    is_sought = (0 < usage < math.inf) & (abs(usage - 1) >= _CLOSE)
    return Bracket(first.at if is_sought else math.nan, torque, usage - 1, first.low, first.high)


def _tried_demand(at: At) -> d.Value:
    torque = at.apply(folds.first, at.outside["torque_tried.at"], -1, -1, -1)
    return at.apply(loads.demand, math.nan, torque, at["ratio"])


def _tried_usage(at: At) -> d.Value:
    return at.varied("largest", demand=_tried_demand, **sharing.AT_ANOTHER_LOAD)["full_usage"]


@d.model(TRAIN, tried="torque_tried", usage=_tried_usage)
def next_torque(tried: Bracket, usage: float) -> Bracket:
    """A torque at which the train locks is too much."""
    miss = usage - 1 if usage == usage else math.inf
    goes_on = (abs(miss) >= _CLOSE) & (tried.at > 0)
    return narrowed(tried, miss, tried.at / usage) if goes_on else tried


def _is_iterated(at: At) -> bool:
    """Errors, losses and K_v make usage more than a proportion."""
    is_lossy = at.holds("loaded_friction") or at.holds("drags") or follows_load(at)
    return is_lossy or at.holds("dynamic") or sharing.is_solved(at)


@d.model(TRAIN, "max_torque", when=_is_iterated, tried="torque_tried", usage=_tried_usage)
def found_torque(tried: Bracket, usage: float, rated_torque: float, full_usage: float) -> float:
    if not tried.at > 0:
        return rated_torque / full_usage
    return tried.at / usage if abs(usage - 1) < _CLOSE else tried.low


_start = d.applied(first_torque, torque="rated_torque", usage="full_usage")
d.define(TRAIN, "torque_tried", d.iterated(LARGEST, _start, "next_torque"))
d.figures(
    180,
    Figure("max_torque_out_nm", "max_torque",
           "at which the weakest gear has just its required safety", "rated",
           is_rated=True),
    Figure("torque_density_nm_per_kg", d.applied(folds.quotient, a="max_torque", b="mass"),
           "that torque over `mass_kg`", "rated", is_rated=True),
)  # fmt: skip
