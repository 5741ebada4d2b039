"""Links a list of kernel calls into one function, so that Python need not run between them.

The kernels are compiled already. What is made here holds only their calls, by name, and the loops
around them; that takes milliseconds.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from gearopt._compiled import Kernel, c_function, checked_call, flattened, linked, prepare


class Row(NamedTuple):
    """One row of a named array of two dimensions."""

    array: str
    number: int


class Call(NamedTuple):
    """An argument is the name of an array, a `Row`, or a list of whole numbers."""

    kernel: Kernel
    arguments: tuple[str | Row | list[int], ...]
    note: str = ""


class While(NamedTuple):
    """Repeats its body as long as the test returns more than 0."""

    test: Call
    body: "list[Call | While]"


Step = Call | While


def calls(steps: Sequence[Step]) -> Iterator[Call]:
    for step in steps:
        if isinstance(step, Call):
            yield step
        else:
            yield step.test
            yield from calls(step.body)


def outline(steps: Sequence[Step], indent: str = "") -> Iterator[str]:
    """The calls' notes, indented by their loops."""
    for step in steps:
        call = step if isinstance(step, Call) else step.test
        if call.note:
            yield indent + call.note
        if isinstance(step, While):
            yield from outline(step.body, indent + "  ")


def _parameters(name: str, ndim: int) -> str:
    return ", ".join([f"ptr %{name}", *(f"i64 %{name}.{axis}" for axis in range(ndim))])


class _Assembly:
    def __init__(self) -> None:
        self.arrays: dict[str, Any] = {"table": (np.dtype(int), 1)}
        self.table: list[int] = []
        self.head: dict[str, str] = {}  # what is worked out once, before the calls
        self.lines: list[str] = []
        self.declared: dict[str, str] = {}

    def _argument(self, given: str | Row | list[int], kind: Any) -> str:
        if isinstance(given, str):
            assert self.arrays.setdefault(given, kind) == kind
            return _parameters(given, kind[1])
        if isinstance(given, Row):
            array, name = given.array, f"%{given.array}.row{given.number}"
            assert self.arrays.setdefault(array, (kind[0], 2)) == (kind[0], 2)
            self.head[name] = (
                f"{name}.at = mul i64 %{array}.1, {given.number}\n"
                f"{name} = getelementptr i64, ptr %{array}, i64 {name}.at"
            )
            return f"ptr {name}, i64 %{array}.1"
        name = f"%list{len(self.lines)}"
        self.lines.append(f"{name} = getelementptr i64, ptr %table, i64 {len(self.table)}")
        self.table += given
        return f"ptr {name}, i64 {len(given)}"

    def _call(self, call: Call) -> str:
        kinds: Any = call.kernel.arguments
        passed = [self._argument(*pair) for pair in zip(call.arguments, kinds, strict=True)]
        if call.kernel.key not in self.declared:
            signature = ", ".join("ptr" + ", i64" * ndim for _, ndim in kinds)
            self.declared[call.kernel.key] = f"declare i64 @{call.kernel.key}({signature})"
        name = f"r{len(self.lines)}"
        self.lines.append(f"%{name} = call i64 @{call.kernel.key}({', '.join(passed)})")
        return name

    def add(self, steps: Sequence[Step]) -> None:
        for step in steps:
            if isinstance(step, Call):
                self._call(step)
                continue
            loop = f"loop{len(self.lines)}"
            self.lines.append(f"br label %{loop}\n{loop}:")
            result = self._call(step.test)
            self.lines.append(
                f"%{result}.on = icmp sgt i64 %{result}, 0\n"
                f"br i1 %{result}.on, label %{loop}.body, label %{loop}.end\n{loop}.body:"
            )
            self.add(step.body)
            self.lines.append(f"br label %{loop}\n{loop}.end:")

    def text(self, symbol: str) -> str:
        parameters = ", ".join(_parameters(name, kind[1]) for name, kind in self.arrays.items())
        body = ["entry:", *self.head.values(), *self.lines, "ret i64 0"]
        return "\n".join(
            [*self.declared.values(), f"define i64 @{symbol}({parameters}) {{", *body, "}"]
        )


def _bound(steps: Sequence[Step], arrays: Mapping[str, np.ndarray]) -> list[Any]:
    """Each step's call with its arguments, the arrays that those point into, and a loop's body."""
    found = []
    for step in steps:
        call, body = (
            (step, None) if isinstance(step, Call) else (step.test, _bound(step.body, arrays))
        )
        values = [
            arrays[own]
            if isinstance(own, str)
            else arrays[own.array][own.number]
            if isinstance(own, Row)
            else np.array(own, int)
            for own in call.arguments
        ]
        flat = flattened(call.kernel.name, call.kernel.arguments, values)
        found.append((partial(call.kernel.entry, *flat), values, body))
    return found


def _interpret(steps: list[Any]) -> None:
    for call, _, body in steps:
        while call() > 0 and body is not None:
            _interpret(body)


class Program:
    """Calling it with its named arrays runs the steps, without the GIL."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self.steps = steps
        self.kernels = list(dict.fromkeys(call.kernel for call in calls(steps)))

    @cached_property
    def _linked(self) -> tuple[Any, dict[str, Any], np.ndarray]:
        prepare(*self.kernels)
        assembly = _Assembly()
        assembly.add(self.steps)
        address = linked(assembly.text)
        entry = c_function(address, list(assembly.arrays.values())) if address else None
        return entry, assembly.arrays, np.array(assembly.table, int)

    def __call__(self, arrays: Mapping[str, np.ndarray]) -> None:
        entry, kinds, table = self._linked
        values = [table if name == "table" else arrays[name] for name in kinds]
        flat = flattened("program", list(kinds.values()), values)
        if entry is None:
            _interpret(_bound(self.steps, arrays))
        else:
            checked_call("program", entry, flat)
