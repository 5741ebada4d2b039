"""Reads and checks the value of one design key, from a file, an option, a keyword or a table."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from gearopt._errors import InputError, suggest
from gearopt._io import values
from gearopt._io.units import MM_PER_INCH, unit
from gearopt._models._frame.keys import Key, Tie, by_name
from gearopt._models._frame.tables import sources

# Other ways to give a key: teeth per inch of diameter.
PITCHES = {"diametral_pitch": "module_mm", "diametral_pitch2": "module2_mm"}
_PITCH = Key("diametral_pitch", None, (0.254, 2540), "")
TRUTH = {"true": 1.0, "false": 0.0}

Axis = np.ndarray | tuple[str, ...] | Tie  # the values of one key: numbers, words, or a tie


@cache
def declarations() -> dict[str, Key]:
    """Every key that some layout has."""
    return dict.fromkeys(PITCHES, _PITCH) | by_name()


def declaration(key: str) -> Key:
    if key not in declarations():
        raise InputError(f"unknown key {values.shown(key)}; {suggest(key, declarations())}")
    return declarations()[key]


def words(key: str) -> Mapping[str, float]:
    """The words that stand for a number under this key."""
    return TRUTH if declaration(key).type is bool else declaration(key).words


def checked(key: str, numbers: np.ndarray, where: Callable[[int], str]) -> np.ndarray:
    """The numbers, if all are valid. NaN passes: it is a table's empty cell."""
    parameter = declaration(key)
    if key.startswith("z_ring"):
        numbers = np.abs(numbers)  # ISO listings print a ring's teeth as negative
    low, high = parameter.valid
    bad = (numbers < low) | (numbers > high)
    for number in words(key).values():
        bad &= numbers != number
    wanted = f"from {low:g} to {high:g} {unit(key)}".rstrip()
    if parameter.type is not float:
        bad |= np.floor(numbers) < numbers
        wanted = "true or false" if parameter.type is bool else f"a whole number {wanted}"
    if bad.any():
        row = int(bad.argmax())
        raise InputError(f"{where(row)}: {numbers[row]:.12g} is not possible; it must be {wanted}")
    return numbers


def choice(key: str, value: Any, where: str) -> str:
    choices, read = declaration(key).valid, declaration(key).read
    if read:
        return read(value)
    if not choices and not isinstance(value, Mapping | list | bool):  # a catalogue will tell
        return str(value).strip().removesuffix(".0")
    word = value.strip().lower() if isinstance(value, str) else value
    if key.startswith("material") and isinstance(word, str):
        word = word.removesuffix(" steel").removesuffix("-steel")
    if word not in choices:
        raise InputError(f"{where}: {values.shown(value)} is unknown; {suggest(value, choices)}")
    return word


def _tie(key: str, target: str) -> Tie:
    ours, theirs = declaration(key), declaration(target)
    if (ours.valid, ours.type, unit(key)) != (theirs.valid, theirs.type, unit(target)):
        raise InputError(f"{key} cannot be tied to {target}, which is another kind of quantity")
    return Tie(target)


def axis(key: str, value: Any) -> Axis:
    """A key's values as a study gives them: one, a list, a range, or another key's name."""
    parameter = declaration(key)
    members = (sources if parameter.read else values.items)(key, value)
    if parameter.type is str:
        if not members:
            raise InputError(f"{key}: the list is empty; give at least one value")
        return tuple(dict.fromkeys(choice(key, member, key) for member in members))
    if isinstance(value, str) and value.strip() in declarations():
        return _tie(key, value.strip())
    if isinstance(value, str) and re.fullmatch(r"stage\d_\w+", value.strip()):
        raise InputError(f"{key}: a key can be tied only to another of its own stage")
    if isinstance(value, str) and value.strip().isidentifier() and "_" in value:
        raise InputError(
            f"{key}: {values.shown(value)} is no key; {suggest(value, declarations())}"
        )
    if any(str(member).lower() in words(key) for member in members):
        value = [words(key).get(str(member).lower(), member) for member in members]
    found = values.axis(key, value, parameter.type is not float, parameter.valid[1])
    return values.distinct(checked(key, found, lambda _: key))


def with_modules(given: dict[str, Any]) -> dict[str, Any]:
    """The same keys, with any diametral pitch as a module. NaN is a table's empty cell."""
    given = dict(given)
    for pitch, module in PITCHES.items():
        if pitch not in given:
            continue
        value = given.pop(pitch)
        value = Tie(PITCHES[value.to]) if isinstance(value, Tie) else MM_PER_INCH / value
        if module in given:
            other = given[module]
            tied = isinstance(value, Tie) or isinstance(other, Tie)
            if tied or len(value) != len(other) or (np.abs(value / other - 1) > 1e-6).any():
                raise InputError(f"{pitch} and {module} differ; give only one of them")
            value = np.where(np.isnan(other), value, other)
        given[module] = value
    return given


def written(key: str, value: Axis) -> Any:
    """An axis as a study file could give it."""
    if isinstance(value, Tie):
        return value.to
    if isinstance(value, tuple):
        return value[0] if len(value) == 1 else list(value)
    kind = declaration(key).type
    names = {number: word for word, number in declaration(key).words.items() if number < 0}
    members: list[Any] = [names.get(number, kind(number)) for number in value.tolist()]
    if kind is int and len(members) > 3 and members[-1] - members[0] == len(members) - 1:
        return f"{members[0]}..{members[-1]}"
    return members[0] if len(members) == 1 else members
