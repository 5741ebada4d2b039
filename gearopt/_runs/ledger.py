"""Which positions are still to be searched, and the sums over those that are done."""

from collections import Counter, deque
from collections.abc import Sequence
from typing import Any

from gearopt._runs.worker import Chunk, Result


class Ledger:
    """A chunk is a range of any length. A worker does what it can in a slice of time and hands
    the rest back, so the ledger stays as small as the number of parts and workers."""

    def __init__(self, lengths: Sequence[int], saved: dict[str, Any] | None = None) -> None:
        self._lengths = lengths
        saved = saved or {"open": [(part, 0, length) for part, length in enumerate(lengths)]}
        self._waiting = deque(Chunk(*chunk) for chunk in saved["open"])
        self._taken: set[Chunk] = set()
        self.of_parts = {int(k): Counter[str](own) for k, own in saved.get("of_parts", {}).items()}
        self.rows: int = saved.get("rows", 0)
        # The positions done and their seconds, for each part and for each chunk's stop in it.
        self._paces: dict[tuple[int, ...], tuple[int, float]] = {}
        self._setups: dict[int, float] = {}

    @property
    def open(self) -> list[Chunk]:
        return sorted([*self._waiting, *self._taken])

    @property
    def tally(self) -> Counter[str]:
        return sum(self.of_parts.values(), Counter[str]())

    def saved(self) -> dict[str, Any]:
        return {"open": self.open, "rows": self.rows, "of_parts": self.of_parts}

    def share_done(self) -> float:
        left = sum((stop - start) / self._lengths[part] for part, start, stop in self.open)
        return 1 - left / len(self._lengths)

    def seconds_left(self) -> float:
        """For one thread. A chunk goes on at its own pace, and an untried part as the others do."""

        def at_pace(key: tuple[int, ...], positions: int) -> float:
            return positions / self._paces[key][0] * self._paces[key][1]

        wholes = [at_pace((part,), self._lengths[part]) + s for part, s in self._setups.items()]
        return sum(
            at_pace((part, stop) if (part, stop) in self._paces else (part,), stop - start)
            if part in self._setups
            else sum(wholes) / max(len(wholes), 1) * ((stop - start) / self._lengths[part])
            for part, start, stop in self.open
        )

    def spread(self, count: int) -> None:
        """Halve chunks until so many are open. They take turns, so that the front and the pace are
        soon those of the whole space."""
        for _ in range(count - len(self._waiting) - len(self._taken)) if self._waiting else ():
            chunk = max(self._waiting, key=lambda c: (c.stop - c.start) / self._lengths[c.part])
            if (middle := (chunk.start + chunk.stop) // 2) > chunk.start:
                self._waiting.remove(chunk)
                self._waiting.extendleft(
                    [chunk._replace(start=middle), chunk._replace(stop=middle)]
                )

    def take(self, others: int) -> Chunk | None:
        """A chunk, halved if fewer are waiting than `others`, the workers without one."""
        if not self._waiting:
            return None
        chunk = self._waiting.popleft()
        if len(self._waiting) < others and chunk.stop - chunk.start > 1:
            middle = (chunk.start + chunk.stop) // 2
            self._waiting.append(chunk._replace(start=middle))
            chunk = chunk._replace(stop=middle)
        self._taken.add(chunk)
        return chunk

    def settle(self, result: Result) -> None:
        self._taken.remove(result.chunk)
        if result.reached < result.chunk.stop:
            self._waiting.append(result.chunk._replace(start=result.reached))
        self.rows += result.rows
        part, start, stop = result.chunk
        self.of_parts.setdefault(part, Counter()).update(result.tally)
        self._setups[part] = max(self._setups.get(part, 0.0), result.setup_seconds)
        for key in (part,), (part, stop):
            done, seconds = self._paces.get(key, (0, 0.0))
            self._paces[key] = max(done + result.reached - start, 1), seconds + result.seconds
        if result.reached == stop:
            del self._paces[part, stop]

    def idle(self, workers: int) -> int:
        return workers - len(self._taken)

    @property
    def is_done(self) -> bool:
        return not (self._waiting or self._taken)
