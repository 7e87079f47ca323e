"""The trip so far. It starts on getting under way, and ends after a long rest."""

import copy
import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from wakemeter.calc.sampling.samples import Samples, merge
from wakemeter.calc.seconds.results import BEFORE_S, Calculator, Results
from wakemeter.calc.sums import Condition
from wakemeter.core.arrays import Flags, Floats, known
from wakemeter.core.atomic_file import whole_file
from wakemeter.core.errors import InputError
from wakemeter.core.quantities import AMOUNTS
from wakemeter.core.times import HOUR_S, iso
from wakemeter.daemon.live import look_ahead_s
from wakemeter.daemon.pipeline import Sampled
from wakemeter.daemon.slicing import moved

log = logging.getLogger(__name__)

REST_S = 4 * HOUR_S  # longer than a wait at a lock, shorter than a night's rest
SAVE_EVERY_S = 300
_COUNT_EVERY_S = 60  # well within what the recorder keeps of the past
_WATCHED_EVERY_S = 5
_MOVING_KMH = 2.0  # above the wander of a moored receiver
_LATEST_S = 2**33
_SHOWN = ("fuel_l", "energy_kwh", "co2_kg", "nox_kg", "nox_modelled_kg")  # what fits on the page
_AMOUNTS = {amount: flow for amount, flow in AMOUNTS.items() if amount.name in _SHOWN}


class _Trip(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    format: Literal[1] = 1
    start_s: int = Field(ge=0, le=_LATEST_S)
    active_s: int  # the latest second under way
    under_way_s: int = 0
    # For each amount: its total, the seconds in which it was known, and those in which it was due.
    sums: dict[str, tuple[float, int, int]] = {}

    def add(self, name: str, hourly: Floats, due: Flags) -> None:
        total, known_s, due_s = self.sums.get(name, (0.0, 0, 0))
        counted = due & known(hourly)
        total += float(hourly[counted].sum()) / HOUR_S
        self.sums[name] = (total, known_s + int(counted.sum()), due_s + int(due.sum()))


class TripMeter:
    def __init__(self, calculator: Calculator, path: Path) -> None:
        self._calculator, self._path = calculator, path
        self._trip = _load(path)
        self._started_here = self._active_here = False  # in this run, so by its clock
        self._saved = copy.deepcopy(self._trip)
        self._shift_s: int | None = None
        self._counted_s = self._saved_s = 0
        self._undated: tuple[Sequence[Samples], int] | None = None
        self._complained = False

    def advance(self, recent: Sequence[Samples], sampled: Sampled, watched: bool) -> None:
        """Counts once a minute, or more often while someone looks."""
        if sampled.provisional:  # an undated start could look like a long rest
            self._undated = (recent, sampled.shift_s)
        elif recent := self._dated(recent, sampled.shift_s):
            end_s = sampled.complete_s - look_ahead_s(self._calculator.settings)
            if end_s - self._counted_s >= (_WATCHED_EVERY_S if watched else _COUNT_EVERY_S):
                self._count(recent, end_s)
            if end_s - self._saved_s >= SAVE_EVERY_S:
                self._saved_s = end_s
                self._save()

    def finish(self, recent: Sequence[Samples], sampled: Sampled) -> None:
        if recent := self._dated(recent, sampled.shift_s):
            self._count(recent, recent[-1].end_s)
        self._save()

    def summary(self, now_s: int) -> dict[str, Any] | None:
        if (trip := self._trip) is None:
            return None
        sums = trip.sums.items()
        return {
            "start": iso(trip.start_s),
            "ended": now_s - trip.active_s > REST_S,
            "under_way_s": trip.under_way_s,
            "totals": {n: round(total, 4) if known_s else None for n, (total, known_s, _) in sums},
            "coverage": {n: math.floor(1000 * k / due) / 1000 for n, (_, k, due) in sums if due},
        }

    def _dated(self, recent: Sequence[Samples], shift_s: int) -> Sequence[Samples]:
        """With what waited for the first fix, which the recorder lets go of as it comes."""
        if self._undated:
            (held, held_shift_s), self._undated = self._undated, None
            earlier = [moved(piece, shift_s - held_shift_s) for piece in held]
            recent = [*(p for p in earlier if recent and p.start_s < recent[0].start_s), *recent]
        if recent:
            self._follow_clock(shift_s, recent[0].start_s)
        return recent

    def _count(self, recent: Sequence[Samples], until_s: int) -> None:
        """In short steps that skip silences, which would otherwise be laid out in memory."""
        until_s = min(until_s, recent[-1].end_s)
        while self._counted_s < until_s:
            ahead = next(piece for piece in recent if piece.end_s > self._counted_s)
            start_s = max(self._counted_s, ahead.start_s)
            self._counted_s = min(start_s + BEFORE_S, until_s)
            self._add(recent, start_s, self._counted_s)

    def _add(self, recent: Sequence[Samples], start_s: int, end_s: int) -> None:
        if start_s >= end_s:
            return
        ahead_s = look_ahead_s(self._calculator.settings)
        window = merge(recent, start_s - BEFORE_S, end_s + ahead_s)
        results = self._calculator.results(window, start_s, end_s)
        second, under_way = np.arange(start_s, end_s), _under_way(results)
        if under_way.any():
            first_s, last_s = second[under_way][[0, -1]].tolist()
            if self._trip is None or first_s - self._trip.active_s > REST_S:
                self._trip, self._started_here = _Trip(start_s=first_s, active_s=first_s), True
            self._trip.active_s, self._active_here = last_s, True
        if (trip := self._trip) is None:
            return
        inside = results.recorded & (second <= trip.active_s + REST_S)
        if self._started_here:  # else this run's clock may be behind the last one's
            inside &= second >= trip.start_s
        trip.under_way_s += int(under_way.sum())
        sog_kmh = results.motion.sog_kmh
        trip.add("distance_km", sog_kmh, inside & (under_way | (sog_kmh > 0)))
        for engine in results.settings.engine:
            own = results.engines[engine.name]
            # A stopped engine's zeros are no measurement. A silent one is missed when under way.
            missed = under_way & ~known(own.running) & (engine.role == "main")
            for amount, flow in _AMOUNTS.items():
                hourly = getattr(own, flow.name) / amount.divisor
                trip.add(amount.name, hourly, inside & ((own.running == 1) | missed))

    def _follow_clock(self, shift_s: int, first_s: int) -> None:
        """When GPS dates this run's seconds anew, the times taken from them move along."""
        if self._shift_s is None:
            self._counted_s = self._saved_s = first_s
        elif by_s := shift_s - self._shift_s:
            self._counted_s += by_s
            self._saved_s += by_s
            if self._trip and self._started_here:
                self._trip.start_s = max(self._trip.start_s + by_s, 0)
            if self._trip and self._active_here:
                self._trip.active_s += by_s
        self._shift_s = shift_s

    def _save(self) -> None:
        if self._trip is None or self._trip == self._saved:
            return
        try:
            with whole_file(self._path) as file:
                file.write(self._trip.model_dump_json().encode())
        except (InputError, OSError) as error:
            if not self._complained:
                log.warning("The trip so far cannot be saved: %s", error)
            self._complained = True
        else:
            self._saved, self._complained = copy.deepcopy(self._trip), False


def _under_way(results: Results) -> Flags:
    under_way = results.motion.sog_kmh > _MOVING_KMH
    for engine in results.settings.main_engines:
        under_way |= results.engines[engine.name].working == 1
    return under_way & (results.condition < Condition.IDLE.value) & results.recorded


def _load(path: Path) -> _Trip | None:
    try:
        return _Trip.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except (OSError, ValidationError):
        log.warning("%s cannot be read; the wheelhouse page starts a new trip", path)
        return None
