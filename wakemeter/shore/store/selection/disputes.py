"""Blocks that overlap and disagree, as from a cloned card or a log published with other settings.

Each block is compared with what stands, so a dispute names exactly what the figures leave out.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from wakemeter.calc.sampling.sample_matrix import SampleMatrix, merge_matrices
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Flags
from wakemeter.core.caveats import Caveat, Figure
from wakemeter.core.signals import signal_of
from wakemeter.core.times import HOUR_S, MINUTE_S, iso
from wakemeter.shore.store.database import Note, Span, Tables
from wakemeter.shore.store.selection.exclusions import Counted
from wakemeter.shore.store.selection.precedence import leaders

DISPUTE = "dispute"  # the kind of note, with one for each clock hour

# Own choices. A live block and a log of the same bus may be a second apart, and rounded otherwise.
_SHARE, _STEPS = 0.03, 10  # of the reading, plus so many steps of its resolution
_POSITION_DEG = 0.003  # two aerials at the ends of a convoy
_FEWEST_S = 10  # of a minute
_SHOWN = 5
# Settings that are spent once the samples are made, or that no figure depends on.
_UNCOMPARED = {"name", "bus", "address", "instance", "nox_bus"}
_UNCOMPARED |= {"nox_address", "nox_engine_out_address"}


class Dispute(NamedTuple):
    start_s: int
    end_s: int
    boot: str  # whose readings or settings are not used
    others: Sequence[str]  # the boots that it overlaps
    signals: Sequence[str]
    settings: Sequence[str]  # each as "KEY is UNUSED, not USED"

    def __str__(self) -> str:
        differences = [f"other readings of {_some(self.signals)}"] if self.signals else []
        differences += [f"other settings ({_some(self.settings, '; ')})"] if self.settings else []
        return (
            f"from {iso(self.start_s)} to {iso(self.end_s)}, boot {self.boot[:8]} overlaps boot "
            f"{_some([boot[:8] for boot in self.others])} with {' and '.join(differences)}"
        )


def note_of(blocks: list[Counted], hour_s: int, settings: Callable[[str], Settings]) -> Note | None:
    """What the list holds for a clock hour with these ranked blocks."""
    hour = hour_s, hour_s + HOUR_S
    standing = merge_matrices([block.matrix for _, block in blocks], *hour)
    leader, found = leaders(blocks, hour), []
    for row, block in blocks:
        own = merge_matrices([block.matrix], max(row.span[0], hour[0]), min(row.span[1], hour[1]))
        signals, disputed = _other_readings(own, standing)
        led_by, differences = leader[own.start_s - hour_s : own.end_s - hour_s], set()
        for place in set(led_by[own.recorded()].tolist()):
            digest = blocks[place][0].settings_digest
            if digest != row.settings_digest and (
                keys := set(_other_settings(settings(row.settings_digest), settings(digest)))
            ):
                differences |= keys
                disputed |= own.recorded() & (led_by == place)
        if len(times_s := own.start_s + np.flatnonzero(disputed)):
            start_s, end_s = int(times_s[0]), int(times_s[-1]) + 1
            others = [
                other.boot
                for other, _ in blocks
                if other is not row and other.span[0] < end_s and other.span[1] > start_s
            ]
            found.append(Dispute(start_s, end_s, row.boot, others, signals, list(differences)))
    return {"disputes": [each._asdict() for each in _joined(found)]} if found else None


def listed(tables: Tables, vessel_id: str, span: Span) -> list[Dispute]:
    """Those that touch the period, the earliest first."""
    notes = tables.notes(vessel_id, DISPUTE).values()
    found = (Dispute(**each) for note in notes for each in note["disputes"])
    return _joined([each for each in found if each.start_s < span[1] and each.end_s > span[0]])


def warnings(tables: Tables, vessel_id: str, span: Span) -> Iterator[str]:
    if not (found := listed(tables, vessel_id, span)):
        return
    line = f"Blocks overlap and disagree: {_some(list(map(str, found)), '; ')}. "
    line += "What differs in the boot named first is not used."
    if any(each.signals for each in found):
        line += (
            " Two loggers may share this vessel's identity, as with a cloned card: "
            "void the wrong one with `wakemeter correction void --boot`."
        )
    if any(each.settings for each in found):
        line += (
            " Publishing a log again changes no settings: "
            "correct an engine with `wakemeter correction add`."
        )
    yield Caveat(line, *Figure).about(
        ((each.start_s, each.end_s) for each in found),
        "Two records of the same time disagree, and only one of them is used.",
    )


def _other_readings(own: SampleMatrix, standing: SampleMatrix) -> tuple[list[str], Flags]:
    """The signals that are off to one side for most of a minute, and the seconds in which."""
    seconds = slice(own.start_s - standing.start_s, own.end_s - standing.start_s)
    held = standing.values[[standing.names.index(name) for name in own.names], seconds]
    tolerances = np.array([_tolerance(name) for name in own.names]).reshape(-1, 2)
    allowed, apart = tolerances[:, :1] * np.abs(held) + tolerances[:, 1:], own.values - held
    minute = np.arange(own.start_s, own.end_s) // MINUTE_S - own.start_s // MINUTE_S
    firsts = np.flatnonzero(np.diff(minute, prepend=-1))
    shared_s, above_s, below_s = (
        np.add.reduceat(flags, firsts, axis=1, dtype=int)
        for flags in (np.isfinite(apart), apart > allowed, -apart > allowed)
    )
    off = (shared_s >= _FEWEST_S) & (2 * np.maximum(above_s, below_s) > shared_s)
    disputed = np.asarray((off[:, minute] & (np.abs(apart) > allowed)).any(axis=0))
    return [own.names[row] for row in np.flatnonzero(off.any(axis=1))], disputed


def _tolerance(column: str) -> tuple[float, float]:
    if column in ("lat_deg", "lon_deg"):
        return 0, _POSITION_DEG
    return _SHARE, _STEPS * signal_of(column).resolution


def _other_settings(unused: Settings, used: Settings) -> Iterator[str]:
    """An engine that only the settings in use have is no disagreement: the others missed it."""
    ours, theirs = dict(_keys(unused)), dict(_keys(used))
    engines = {engine.name for engine in used.engine}
    for name in {engine.name for engine in unused.engine} - engines:
        yield f"engine {name!r} is configured"
    for key in ours.keys() & theirs.keys():
        if ours[key] != theirs[key]:
            plain = all(isinstance(each[key], str | float | int | None) for each in (ours, theirs))
            values = ("unset" if each[key] is None else each[key] for each in (ours, theirs))
            yield "{} is {}, not {}".format(key, *values) if plain else f"{key} differs"


def _keys(settings: Settings) -> Iterator[tuple[str, Any]]:
    tables = {name: getattr(settings, name) for name in ("vessel", "fuel", "ambient", "method")}
    for name, table in [*tables.items(), ("model", settings.model)]:
        yield from ((f"{name}.{key}", value) for key, value in table if key not in _UNCOMPARED)
    for engine in settings.engine:
        yield from ((f"{engine.name}.{k}", value) for k, value in engine if k not in _UNCOMPARED)
    yield from (("waterway", settings.waterway), ("sensors", settings.sensors))


def _joined(disputes: list[Dispute]) -> list[Dispute]:
    """A boot's disputes as one, where they are less than an hour apart."""
    runs: list[list[Dispute]] = []
    for each in sorted(disputes, key=lambda each: (each.boot, each.start_s)):
        if runs and runs[-1][-1].boot == each.boot and each.start_s - runs[-1][-1].end_s < HOUR_S:
            runs[-1].append(each)
        else:
            runs.append([each])
    joined = []
    for run in runs:
        starts_s, ends_s, boots, *lists = zip(*run, strict=True)
        merged = (sorted({item for items in each for item in items}) for each in lists)
        joined.append(Dispute(min(starts_s), max(ends_s), boots[0], *merged))
    return sorted(joined)


def _some(items: Sequence[str], between: str = ", ") -> str:
    more = [f"and {len(items) - _SHOWN} more"] if len(items) > _SHOWN else []
    return between.join([*items[:_SHOWN], *more])
