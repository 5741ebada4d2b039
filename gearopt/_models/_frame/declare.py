"""What a model's file declares: keys, switches, quantities, rules and result columns.

An `order` places keys and columns in a result, and rules in `violations`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gearopt._blocks import folds
from gearopt._blocks.graph import Iteration, Scratch, Value
from gearopt._models._frame import keys as _keys
from gearopt._models._frame import places
from gearopt._models._frame.keys import COUNT, GEOMETRY, LAST, LATE, MAX_PLANETS, SCALE, TEETH, Key
from gearopt._models._frame.places import FLANK, GEAR, MESH, PLANE, SHAFT, TRAIN
from gearopt._models._frame.scope import PROVIDERS, At, Need, Provider, Test
from gearopt._models._frame.setup import Request

# A model needs no other import of the frame.
__all__ = ["COUNT", "FLANK", "GEOMETRY", "LAST", "LATE", "MAX_PLANETS", "SCALE", "TEETH"]

SUM, SMALLEST, LARGEST = np.add, np.minimum, np.maximum  # over stages
SLACK = 1e-9  # a standard gear lies exactly on some limits, give or take rounding
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True, eq=False)
class Figure:
    """A result column. After `type` comes what stages and the search may assume of it."""

    name: str
    need: Need  # at the place that its name's placeholder stands for
    help: str
    group: str = ""  # the feature that it appears with
    type: type = float
    flags: Callable[[], Iterable[str]] | None = None  # of a text column: its mask's bits
    words: tuple[str, ...] = ()  # of a text column whose number picks one
    is_rated: bool = False  # null where the design breaks a rule that cannot be ignored
    stages: np.ufunc | None = None  # how a gearbox's follows from its stages'
    is_fraction: bool = False  # from 0 to 1
    hope: tuple[str, float] | None = None  # what no shifts exceed (1) or get below (-1)
    unclipped: str = ""  # a quantity that goes on below 0, so that an optimizer can climb it


class Rule(NamedTuple):
    name: str
    margins: Need  # one or a list; the rule is broken where any is below -SLACK
    is_firm: bool = False  # it cannot be ignored, since such a design lacks figures
    steering: Need | None = None  # smooth margins, to which chosen shifts keep


class Switch(NamedTuple):
    test: Callable[[Request], Any]
    needs: str  # what a study must give, for messages


SWITCHES: dict[str, Switch] = {}
CAUTION_MEANINGS: dict[str, str] = {}
_figures: list[tuple[int, Figure]] = []
_rules: list[tuple[int, Rule]] = []
_cautions: list[tuple[int, str, Need]] = []


def define(
    per: str, name: str, need: Need, when: Test | None = None, is_choice: bool = False
) -> None:
    """A quantity that has no formula of its own."""
    PROVIDERS[name, per].append(Provider(need, when, is_choice))


def wiring(
    per: str, gives: str = "", when: Test | None = None, is_choice: bool = False
) -> Callable[[Function], Function]:
    """As `define`, for a function of the place. It runs once, when a plan is made."""

    def register(function: Function) -> Function:
        define(per, gives or function.__name__, function, when, is_choice)
        return function

    return register


def applied(
    function: Callable[..., Any], scratch: Scratch | None = None, values: Need = (), **needs: Need
) -> Callable[[At], Value]:
    """A formula whose parameters are the quantities of their names, unless `needs` has others."""
    names = [n for n, kind in function.__annotations__.items() if kind is not np.ndarray][:-1]
    assert set(needs) <= set(names), function

    def build(at: At) -> Value:
        arguments = [at.get(needs.get(name, name)) for name in names]
        return at.apply(function, *arguments, values=at.get(values), scratch=scratch or Scratch())

    return build


def model(
    per: str, gives: str = "", when: Test | None = None, **needs: Any
) -> Callable[[Function], Function]:
    """A formula that gives the quantity of its name, at each place of a kind. See `applied`."""

    def register(function: Function) -> Function:
        define(per, gives or function.__name__, applied(function, **needs), when)
        return function

    return register


def iterated(loop: Iteration, start: Need, following: Need) -> Callable[[At], Value]:
    """A quantity that starts as one value, and becomes the following one until the two agree."""
    return lambda at: at.scope.graph.iterated(loop, at.get(start), lambda: at.get(following))


def _folding(fold: folds.Fold) -> Callable[..., Callable[[At], Value]]:
    return lambda *needs: lambda at: at.fold(fold, *map(at.get, needs))


least, most, weakest, worst, first, total, product = map(
    _folding,
    (folds.least, folds.most, folds.weakest, folds.worst, folds.first, folds.total, folds.product),
)


def quotient(above: Need, below: Need) -> Callable[[At], Value]:
    return applied(folds.quotient, a=above, b=below)


def _value_of(key: Key) -> Need:
    def value(at: At) -> Value:
        name = places.fill(key.name, at.name)
        if "<i>" in name:
            return [at.key(name.replace("<i>", str(i + 1))) for i in range(at.setup.planets)]
        return at.key(name)

    return value


def keys(order: int, *new: Key) -> None:
    """Each key of numbers is also a quantity, by its name less any placeholder."""
    _keys.declare(order, *new)
    for key in new:
        slot = places.placeholder(key.name)
        per = {"": TRAIN, "<mesh>": MESH, "<shaft>": SHAFT}.get(slot, GEAR)
        name = key.name.replace(f"_{slot}" if slot else "<i>", "")
        if key.plane:
            define(PLANE, key.like, _value_of(key), lambda at: at.name)
        elif key.type is not str:
            define(per if key.plane is None else PLANE, name, _value_of(key))


def switch(feature: str, needs: str = "") -> Callable[[Function], Function]:
    """The function tells whether a request uses the feature, and refuses keys that do not fit."""

    def register(test: Function) -> Function:
        SWITCHES[feature] = Switch(test, needs)
        return test

    return register


def needs_of(feature: str) -> str:
    """What a study must give. A feature without a switch is a loss model."""
    return SWITCHES[feature].needs if feature in SWITCHES else f'loss_model = "{feature}"'


def figures(order: int, *new: Figure) -> None:
    _figures.extend((order, figure) for figure in new)


def hidden(name: str, need: Need, group: str = "") -> Figure:
    """A column for drawings, the report and tests. Its lengths are in modules."""
    return Figure(f"_{name}", need, "", group, is_rated=bool(group))


def rule(order: int, name: str, margins: Need, **options: Any) -> None:
    _rules.append((order, Rule(name, margins, **options)))


def smooth_rule(order: int, name: str, margins: Need) -> None:
    rule(order, name, margins, steering=margins)


def caution(order: int, name: str, margins: Need, meaning: str) -> None:
    """A model is out of its range where a margin is negative."""
    _cautions.append((order, name, margins))
    CAUTION_MEANINGS[name] = meaning


@cache
def every_caution() -> dict[str, Need]:
    return {name: margins for _, name, margins in sorted(_cautions, key=lambda each: each[0])}


@cache
def every_figure() -> tuple[Figure, ...]:
    return tuple(figure for _, figure in sorted(_figures, key=lambda each: each[0]))


@cache
def every_rule() -> dict[str, Rule]:
    return {each.name: each for _, each in sorted(_rules, key=lambda each: each[0])}
