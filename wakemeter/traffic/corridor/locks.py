"""Locks: what a section says of one, and the queues on its two sides."""

from collections import deque
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import simpy

from wakemeter.core.errors import InputError
from wakemeter.traffic.geography.network import Section, number

_NEEDED = {"lock_length_m": (5, 1000), "lock_width_m": (2, 100), "lock_minutes": (1, 600)}


class Size(NamedTuple):
    length_m: float
    beam_m: float
    draught_m: float


class Lock(NamedTuple):
    length_m: float
    width_m: float
    levelling_s: float  # one way, with the gates, entering and leaving
    chambers: int = 1

    def holds(self, queue: Iterable[Size]) -> int:
        """How many from the head of a queue. They moor in rows across, and nobody overtakes."""
        rows: list[tuple[float, float]] = []  # length, and width taken
        count = 0
        for length_m, beam_m, _ in queue:
            spare_m = self.length_m - sum(row_m for row_m, _ in rows)
            for index, (row_m, taken_m) in enumerate([*rows, (0.0, 0.0)]):
                if taken_m + beam_m <= self.width_m + 1e-6 and length_m <= row_m + spare_m + 1e-6:
                    rows[index : index + 1] = [(max(row_m, length_m), taken_m + beam_m)]
                    break
            else:
                break
            count += 1
        return count


def lock_of(section: Section) -> Lock | None:
    try:
        given = {key: number(section.properties, key, *span) for key, span in _NEEDED.items()}
        chambers = number(section.properties, "lock_chambers", 1, 20)
    except InputError as error:
        raise InputError(f"section {section.id}: {error}") from error
    if chambers is None and not any(given.values()):
        return None
    if absent := [key for key, value in given.items() if value is None]:
        raise InputError(f"section {section.id}: its lock lacks {', '.join(absent)}")
    if chambers and chambers % 1:
        raise InputError(f"section {section.id}: lock_chambers must be a whole number")
    length_m, width_m, minutes = filter(None, given.values())
    return Lock(length_m, width_m, 60 * minutes, int(chambers or 1))


@dataclass
class _Chamber:
    serves: int = 0  # the direction that can enter now, or after this levelling; 0 for either
    busy: bool = False


class LockKeeper:
    """Levels as soon as a vessel waits, and levels empty only to fetch one."""

    def __init__(self, clock: simpy.Environment, lock: Lock) -> None:
        self._clock, self._lock = clock, lock
        self._chambers = [_Chamber() for _ in range(lock.chambers)]
        self._queues: dict[int, deque[tuple[Size, simpy.Event]]] = {1: deque(), -1: deque()}
        self.levellings = 0

    def passage(self, size: Size, direction: int) -> simpy.Event:
        """Happens when the vessel is through."""
        through = self._clock.event()
        self._queues[direction].append((size, through))
        self._decide_soon()
        return through

    def _decide_soon(self) -> None:
        # After all else of this instant, so that vessels that arrive together share a chamber.
        self._clock.timeout(0).callbacks.append(lambda _: self._decide())

    def _decide(self) -> None:
        for chamber in sorted(self._chambers, key=lambda chamber: not chamber.serves):
            for direction, queue in self._queues.items():
                if queue and not chamber.busy and chamber.serves in (0, direction):
                    count = self._lock.holds(size for size, _ in queue)
                    self._level(chamber, direction, [queue.popleft()[1] for _ in range(count)])
        for chamber in self._chambers:
            if chamber.serves and not chamber.busy and self._needs_a_chamber(-chamber.serves):
                self._level(chamber, chamber.serves, [])

    def _needs_a_chamber(self, direction: int) -> bool:
        """Whether more wait than fit in the chambers that are on their way."""
        left = [size for size, _ in self._queues[direction]]
        for chamber in self._chambers:
            if chamber.serves == direction:
                left = left[self._lock.holds(left) :]
        return bool(left)

    def _level(self, chamber: _Chamber, direction: int, aboard: list[simpy.Event]) -> None:
        def levelling() -> Generator[simpy.Event, None, None]:
            yield self._clock.timeout(self._lock.levelling_s)
            chamber.busy = False
            for through in aboard:
                through.succeed()
            self._decide_soon()

        chamber.busy, chamber.serves = True, -direction
        self.levellings += 1
        self._clock.process(levelling())
