"""Which of the given keys a layout takes, and whether they fit together."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from gearopt._errors import InputError, suggest, warn
from gearopt._models import drags
from gearopt._models._frame import places
from gearopt._models._frame.keys import Given, Tie, keys_of
from gearopt._models._frame.setup import Setup
from gearopt._models.tooth_losses import LOSS_MODELS
from gearopt._study.axes import declaration
from gearopt._trains.layouts import LAYOUTS, Layout, kind

_CHOICE_OF = dict.fromkeys(LOSS_MODELS, "loss_model") | {"bath": "lubrication"}
_CHOICE_OF |= {"best": "shifts", "pareto": "shifts"}
_CHOICES = tuple(dict.fromkeys(_CHOICE_OF.values()))
_DRIVE = ("input", "output", "fixed")


@cache
def _stands_for(layout: Layout, name: str) -> tuple[str, ...]:
    """`z_ring` stands for `z_ring1` and `z_ring2`; a layout's own key, for itself."""
    keys = keys_of(layout)
    if name in keys:
        return (name,)
    return tuple(
        own
        for own, (key, place) in keys.items()
        if places.placeholder(key.name) and places.fill(key.name, kind(place.name)) == name
    )


def taken_by(layout: Layout, given: Given) -> Given:
    """The keys that a layout has, with those for a kind of gear spread over its gears."""
    spread = {name: value for key, value in given.items() for name in _stands_for(layout, key)}
    return spread | {key: value for key, value in given.items() if key in keys_of(layout)}


def check_taken(keys: Iterable[str], layouts: Iterable[str]) -> None:
    names = list(dict.fromkeys(layouts))
    for key in keys:
        if not any(_stands_for(LAYOUTS[name], key) for name in names):
            known = [k for name in names for k in keys_of(LAYOUTS[name])]
            gears = ", ".join(dict.fromkeys(g for name in names for g in LAYOUTS[name].gears))
            raise InputError(
                f"{key} is no key of layout {' or '.join(names)} (gears: {gears}); "
                f"{suggest(key, known)}"
            )


def drive(layout: Layout, given: Mapping[str, Any]) -> dict[str, str]:
    """Input, output and fixed member. One that is not given keeps its default if that is free."""
    chosen = {role: given[role] for role in _DRIVE if role in given}
    for role, member in chosen.items():
        if member not in layout.members:
            members = ", ".join(layout.members)
            raise InputError(f"{role}: layout {layout.name} has no {member}; use one of {members}")
    if len(set(chosen.values())) < len(chosen):
        roles = ", ".join(f"{role} = {member}" for role, member in chosen.items())
        raise InputError(f"{roles}: input, output and fixed must be three different members")
    for role, member in zip(_DRIVE, layout.drive, strict=True):
        if role not in chosen and member not in chosen.values():
            chosen[role] = member
    free = [member for member in layout.drive if member not in chosen.values()]
    return {role: chosen[role] if role in chosen else free.pop(0) for role in _DRIVE}


def inherited(layout: Layout, shared: Given, owns: Sequence[Given], k: int) -> Given:
    """The keys of stage k, from 0. Its own `z_planet` goes before a shared `z_planet1`.

    A key of the gearbox's input or output goes to that end alone. If any stage has a drag, all
    count theirs, since each must turn its neighbours.
    """
    ends = {None, *[0] * (k == 0), *[-1] * (k == len(owns) - 1)}
    mine = {key: value for key, value in shared.items() if declaration(key).end in ends}
    given = taken_by(layout, mine) | taken_by(layout, owns[k]) | {"layout": layout.name}
    if len(owns) > 1 and any(drags.named_in(table) for table in (shared, *owns)):
        given.setdefault("drag_torque_nm", np.zeros(1))
    return given


def warn_overruled(shared: Iterable[str], stages: Sequence[Mapping[str, Any]]) -> None:
    for key in shared:
        if all(key in stage for stage in stages):
            warn(
                f"{key} has no effect, since every stage gives its own; set stage1_{key} and so on"
            )


def warn_unused(keys: Iterable[str], setups: Sequence[Setup]) -> None:
    names = list(keys)
    used = {word for own in setups for word in (*own.features, *map(own.word, _CHOICES))}
    used |= {"best"} if "pareto" in used else set()
    for name in names:
        key = declaration(name)
        spread = {own for setup in setups for own in _stands_for(setup.layout, name)}
        if spread and name not in spread and spread <= set(names):
            warn(f"{name} has no effect beside {' and '.join(sorted(spread))}")
        is_lone = key.beside and not any(other.startswith(key.beside[0]) for other in names)
        if key.beside and is_lone and key.acts_in not in used:
            warn(f"{name} has no effect without {key.beside[1]}")
        acts = key.models or [group for group in _CHOICE_OF if group == key.group]
        if acts and not used.intersection(acts) and not set(key.also) & set(names):
            warn(f'{name} has no effect without {_CHOICE_OF[acts[0]]} = "{acts[0]}"')


def check_ties(layout: Layout, given: Given) -> None:
    for key in given:
        seen = [key]
        while isinstance(given.get(seen[-1]), Tie) or (
            seen[-1] not in given and declaration(seen[-1]).like
        ):
            target = given[seen[-1]].to if seen[-1] in given else declaration(seen[-1]).like
            if target in seen:
                raise InputError(f"{' = '.join([*seen, target])}: give one of them a value")
            if target not in keys_of(layout):
                raise InputError(f"{key} is tied to {target}, which layout {layout.name} lacks")
            seen.append(target)
        if seen[-1] not in given and declaration(seen[-1]).default is None:
            raise InputError(f"{key} is tied to {seen[-1]}, which is not given")
