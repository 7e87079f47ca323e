"""A seed's week as minute sums from the real calculation, kept on disk in pieces."""

import functools
import hashlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import wakemeter
from benchmarks.accounts.logger import Logger
from benchmarks.accounts.mishaps import Mishap, draw, week_span
from benchmarks.accounts.month import WEEKS, Month, month
from benchmarks.accounts.outfit import outfit
from benchmarks.world.cases import cached, laden
from benchmarks.world.week import START_S
from wakemeter.calc.history import History
from wakemeter.calc.minutes import rollup
from wakemeter.calc.seconds.results import AFTER_S, BEFORE_S, Calculator
from wakemeter.calc.sums import Sums, concatenate

# Four fleets with no vessel in common, each with this many seeds.
FLEET_SEEDS = 100_000
_FLEETS = (("tuning", True), ("tuning", False), ("held-out", True), ("held-out", False))
LAST_SEED = len(_FLEETS) * FLEET_SEEDS - 1
_PIECE_S = 4 * 3600
_AFTER_WEEK_S = 3 * _PIECE_S  # until noon, by when the vessel is under way again


def seeds(use: str, calibrated: bool, count: int) -> range:
    first = FLEET_SEEDS * _FLEETS.index((use, calibrated))
    return range(first, first + count)


class Recording:
    """One vessel's month. A piece is computed once for each set of mishaps that touches it."""

    def __init__(self, number: int) -> None:
        _, calibrated = _FLEETS[number * WEEKS // FLEET_SEEDS]
        self.month = month(outfit(number, calibrated))
        self.mishaps = draw(self.month)
        self.logger = Logger(self.month, list(itertools.chain(*self.mishaps)))
        settings, cargo = self.month.outfit.settings, self.month.cargo
        changes_s = sorted(
            {0, *(time_s for each in cargo for time_s in (each.start_s, each.end_s))}
        )
        self.history = History.of((time_s, laden(settings, cargo, time_s)) for time_s in changes_s)
        self._piece = functools.cache(self._stored)

    def sums(self, start_s: int, end_s: int, mishaps: Sequence[Mishap]) -> Sums:
        return concatenate(
            self._piece(first_s, tuple(each for each in mishaps if self._touches(each, first_s)))
            for first_s in range(start_s, end_s, _PIECE_S)
        )

    def _touches(self, mishap: Mishap, first_s: int) -> bool:
        begun = mishap.start_s < first_s + _PIECE_S + AFTER_S
        return begun and (mishap.end_s > first_s - BEFORE_S or mishap.lasts(self.month.outfit))

    def _stored(self, first_s: int, mishaps: tuple[Mishap, ...]) -> Sums:
        folder = f"wakemeter-accounts-{_fingerprint()}/{self.month.outfit.vessel.number}"
        name = hashlib.sha256(repr((first_s, mishaps)).encode()).hexdigest()[:16]
        return cached(folder, name, lambda: self._computed(first_s, mishaps))

    @functools.cached_property
    def _calculator(self) -> Calculator:
        return Calculator(self.month.outfit.settings)

    def _computed(self, first_s: int, mishaps: tuple[Mishap, ...]) -> Sums:
        samples = self.logger.samples(first_s - BEFORE_S, first_s + _PIECE_S + AFTER_S, mishaps)
        heard_s = samples.start_s + np.flatnonzero(samples.recorded())
        if not len(heard_s):
            return concatenate([])
        span = max(first_s, int(heard_s[0])), min(first_s + _PIECE_S, int(heard_s[-1]) + 1)
        sums = concatenate(
            rollup.rollup(self._calculator.with_settings(settings).results(samples, start_s, end_s))
            for start_s, end_s, settings in self.history.periods(*span)
        )
        plain = (".co2_kg", ".nox_kg")  # for the totals that are set beside the accounts
        return sums.only(n for n in sums.pairs if rollup.in_series(n) or n.endswith(plain))


@dataclass(frozen=True)
class Trial:
    """A week, and the record around it."""

    recording: Recording
    span: tuple[int, int]
    mishaps: list[Mishap]
    since_s: int  # when the record opens
    earlier: list[Mishap]

    @property
    def month(self) -> Month:
        return self.recording.month

    def minutes(self, mishaps: Sequence[Mishap]) -> Sums:
        """With these of the week's mishaps. The earlier data is always the same."""
        end_s = self.span[1] + _AFTER_WEEK_S
        return self.recording.sums(self.since_s, end_s, [*self.earlier, *mishaps])


_recording = functools.lru_cache(maxsize=1)(Recording)


def trial(seed: int) -> Trial:
    """Four seeds in a row are one vessel's weeks. The first has no earlier data."""
    number, index = divmod(seed, WEEKS)
    recording, span, rng = _recording(number), week_span(index), np.random.default_rng([16, seed])
    pieces = (span[0] - START_S) // _PIECE_S
    since_s = START_S + _PIECE_S * int(rng.uniform(0, 0.6) * pieces)
    earlier = [
        each
        for week in recording.mishaps[:index]
        if rng.random() < 0.5
        for each in week
        if each.end_s > since_s and not each.lasts(recording.month.outfit)
    ]
    return Trial(recording, span, recording.mishaps[index], since_s, earlier)


@functools.cache
def _fingerprint() -> str:
    """Of the sources that decide what the sums hold."""
    product, here = Path(wakemeter.__file__).parent, Path(__file__).parent
    paths = [
        *sorted(product.glob("calc/seconds/*.py")),
        *(product / f"calc/minutes/{name}.py" for name in ("rollup", "ceilings")),
        product / "core/signals.py",
        *sorted(here.parent.glob("world/*.py")),
        *(here / f"{name}.py" for name in ("outfit", "month", "mishaps", "logger", "trials")),
    ]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in paths))
    return f"{rollup.REVISION}-{digest.hexdigest()[:8]}"
