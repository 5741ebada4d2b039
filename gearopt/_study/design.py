"""The keys of one layout with its choices made, and the rows of figures that they give."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from gearopt._blocks.graph import Column
from gearopt._compiled import LANES, Kernel, prepare
from gearopt._compiled.linker import outline
from gearopt._io.rows import Coded, Rows, rule_names
from gearopt._models import lubricant
from gearopt._models._frame.calculation import Calculation, calculation, outputs
from gearopt._models._frame.declare import SWITCHES, Figure
from gearopt._models._frame.keys import Given, Key, numbers
from gearopt._models._frame.setup import Request, Setup
from gearopt._models._frame.tables import looked_up
from gearopt._models.catalogue import with_designations
from gearopt._models.tooth_losses import loss_model
from gearopt._study import layout_keys
from gearopt._study.goals import Goals
from gearopt._threads import each
from gearopt._trains.layouts import LAYOUTS

SAFETIES = tuple(f"safety_{kind}" for kind in ("pitting", "bending", "peak", "bearing"))
_LIGHT_CHUNK, _HEAVY_CHUNK = (2048, 65536), (LANES, 1024)  # the least and the most rows


@cache
def _combinations(flags: tuple[str, ...]) -> Sequence[str]:
    return rule_names(np.arange(1 << len(flags)), flags).words


class Design:
    """`given` holds one word for each text key, and arrays of numbers. An array of several must be
    replaced by one value a row when rows are computed, unless it has that many already. So must
    the keys that are `fed`. An `extra` input is no key; its name starts with a plus."""

    def __init__(
        self,
        given: Given,
        goals: Goals,
        hidden: bool = False,
        extra: Given | None = None,
        fed: Collection[str] = (),
    ) -> None:
        self.layout, self.goals = (layout := LAYOUTS[given["layout"]]), goals
        extra = (extra or {}) | {key: np.ones(2) for key in fed if key[0] == "+"}
        given = layout_keys.taken_by(layout, given) | {
            key: np.ones(2) for key in fed if key[0] != "+"
        }
        layout_keys.check_ties(layout, given)
        given |= layout_keys.drive(layout, given) | {"loss_model": loss_model(given)}
        given = with_designations(given) | lubricant.assumed(given)
        request = Request(layout, given, goals.named + (goals.columns or ()), goals.ignore)
        used = [name for name, switch in SWITCHES.items() if switch.test(request)]
        self.features = frozenset([*used, given["loss_model"]])
        for safety in SAFETIES:
            if goals.interval(safety)[0] > 0:
                given.setdefault(f"required_{safety}", np.array(goals.interval(safety)[:1]))
        self.given, inputs = given, given | extra
        self.values = {key: value for key, value in inputs.items() if isinstance(value, np.ndarray)}
        self.varying = frozenset(key for key, value in self.values.items() if len(value) != 1)
        chooses = "best" in self.features
        self.setup = Setup(
            layout,
            tuple((key, None if key in self.values else inputs[key]) for key in sorted(inputs)),
            self.features,
            goals.ignore,
            int(numbers(given, "planets").max()),
            int(max(numbers(given, key).max() for key in ("samples", "cycle_samples"))),
            tuple((name, *ends) for name, ends in goals.intervals.items() if chooses),
            goals.maximize * chooses,
            goals.minimize * ("pareto" in self.features),
        )
        self.every_output = outputs(self.setup)
        self.outputs = {n: o for n, o in self.every_output.items() if hidden or n[0] != "_"}
        self.types = {name: output.declared.type for name, output in self.outputs.items()}
        self.is_heavy = bool(self.features & {"best", "sampled"})

    @cached_property
    def calculation(self) -> Calculation:
        return calculation(self.setup)

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """Each key's one value, or None where it varies or is worked out."""
        found: dict[str, Any] = {}
        for name, output in self.outputs.items():
            if not isinstance(output.declared, Key):
                break
            if self.types[name] is str:
                found[name] = self.setup.word(name) if self.words(name) is None else None
            elif isinstance(source := self.calculation.raw(name).source, str):
                found[name] = None if source in self.varying else float(self.values[source][0])
            else:
                found[name] = source if isinstance(source, float) else None
        return found

    def words(self, name: str) -> Sequence[str] | None:
        """Those of a text column whose numbers pick among them; a number past them is null."""
        declared = self.every_output[name].declared
        if isinstance(declared, Key):
            return declared.vocabulary and declared.vocabulary(self.setup)
        return _combinations(tuple(declared.flags())) if declared.flags else declared.words or None

    @property
    def vocabulary(self) -> list[str]:
        """The words that a model may choose for a column."""
        chosen = [self.words(n) for n, value in self.parameters.items() if self.types[n] is str]
        chosen += [
            o.declared.words for o in self.outputs.values() if isinstance(o.declared, Figure)
        ]
        return [word for words in chosen for word in words or ()]

    def by_word(self, name: str, number: Callable[[str], float]) -> Column:
        """A number for each word of a text column."""
        table = np.array([[*map(number, self.words(name) or ()), np.nan]]).T
        with self.calculation.lock:
            return looked_up(self.calculation.train, self.calculation.raw(name), table)[0]

    def _columns(self, names: Collection[str] | None) -> dict[str, Column]:
        """Hidden ones may be named too."""
        wanted = self.outputs if names is None else [n for n in self.every_output if n in names]
        return {n: self.calculation.shown(n) for n in wanted if self.parameters.get(n) is None}

    @property
    def kernels(self) -> list[Kernel]:
        return self.kernels_of(None)

    def kernels_of(self, names: Collection[str] | None) -> list[Kernel]:
        return self.calculation.table(self._columns(names).values(), self.varying).program.kernels

    def plan(self, names: Collection[str] | None = None) -> list[str]:
        table = self.calculation.table(self._columns(names).values(), self.varying)
        return list(outline(table.program.steps))

    def compute(
        self,
        columns: Collection[Column],
        values: Mapping[str, np.ndarray],
        count: int,
        jobs: int = 1,
    ) -> Sequence[Any]:
        """Each column as an array, or as one number if all rows share it."""
        table, values = self.calculation.table(columns, self.varying), self.values | dict(values)
        prepare(*table.program.kernels)
        out = np.empty((len(table.stored), count))
        least, most = _HEAVY_CHUNK if self.is_heavy else _LIGHT_CHUNK
        size = min(max(count // (4 * jobs), least), most) if table.stored else max(count, 1)
        starts = range(0, max(count, 1), size)

        def run(start: int) -> Any:
            return table.run(values, start, min(start + size, count), out)

        shared = each(run, starts, jobs, is_slow="sampled" in self.features)[0]
        found, taken = [], set()
        for column in columns:  # two names of one column must not share memory
            own = shared[column] if column in shared else out[table.stored[column]]
            found.append(own.copy() if column in taken and column not in shared else own)
            taken.add(column)
        return found

    def _coded(self, name: str, numbers: np.ndarray) -> Coded:
        if flags := getattr(self.every_output[name].declared, "flags", None):
            return rule_names(numbers, list(flags()))
        words = self.words(name) or ()
        return Coded(np.where(numbers < len(words), numbers, -1), words)

    def rows(
        self,
        values: Mapping[str, np.ndarray],
        count: int,
        names: Collection[str] | None = None,
        jobs: int = 1,
    ) -> Rows:
        """The named columns, or all."""
        columns, rows = self._columns(names), Rows(count)
        found = dict(zip(columns, self.compute(columns.values(), values, count, jobs), strict=True))
        for name, output in self.every_output.items():
            if name in (self.outputs if names is None else names):
                column = found[name] if name in found else self.parameters[name]
                if name in found and output.declared.type is str:
                    column = self._coded(name, np.broadcast_to(column, count).astype(int))
                elif isinstance(column, float) and column != column:
                    column = np.full(count, np.nan)
                rows.add(name, output.declared.type, column)
        return rows
