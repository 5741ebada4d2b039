"""A load factor that is given: one planet carries it, and the others share the rest."""

import math

from gearopt._errors import InputError
from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import TRAIN, At, Key
from gearopt._models.sharing import ERRORS, check_branches

_KEY = "assumed_load_factor"
d.keys(
    151,
    Key(_KEY, None, (1, d.MAX_PLANETS), "of planet 1, in place of errors; it lowers the efficiency "
        "with `oil`, and K_γ is at least this", group="optional"),
)  # fmt: skip


@d.switch("assumed_shares")
def _is_assumed(request: d.Request) -> bool:
    if _KEY not in request.given:
        return False
    check_branches(request, [_KEY])
    for key in request.given:
        if key.startswith(ERRORS):
            raise InputError(f"{key}: errors decide the load factor, so leave out {_KEY}")
    return True


def assumed_share(planet: float, planets: float, factor: float) -> float:
    """No planet carries more than the whole load."""
    first = min(factor, planets)
    return (
        first
        if planet == 1
        else (planets - first) / (planets - 1)
        if planet <= planets
        else math.nan
    )


@d.wiring(TRAIN, "shares", when="assumed_shares")
def _shares(at: At) -> list[d.Value]:
    return [
        at.apply(assumed_share, i + 1, at["planets"], at[_KEY]) for i in range(at.setup.planets)
    ]


def _sets_strength(at: At) -> bool:
    return at.holds("assumed_shares") and "load_sharing_factor" not in at.setup.given


d.define(TRAIN, "load_factor", lambda at: at["shares"][0], when="assumed_shares")
d.define(TRAIN, "static_factor", d.most("usual_sharing", "load_factor"), when=_sets_strength)
