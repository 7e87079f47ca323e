"""A set of logs, merged by time into the same samples that the daemon would have taken."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Self

from wakemeter.calc.minutes.distributions import combine, distributions
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.record import Record
from wakemeter.calc.sampling.failover import HANDOVER
from wakemeter.calc.sampling.readings import Channel, Tally, silence, tally
from wakemeter.calc.sampling.routing import column_for, discover, routing_warnings
from wakemeter.calc.sampling.sampler import Sampler
from wakemeter.calc.sampling.samples import Samples
from wakemeter.calc.seconds.results import Calculator, Results
from wakemeter.calc.seconds.stream import stream_results
from wakemeter.calc.sums import concatenate
from wakemeter.config.settings import Settings
from wakemeter.core.caveats import Caveat
from wakemeter.core.errors import InputError
from wakemeter.core.signals import LONGEST_HOLD_S
from wakemeter.core.times import HOUR_S
from wakemeter.drivers.logs import Log, ReadOptions, open_logs
from wakemeter.drivers.logs.table.log import TableLog
from wakemeter.replay.duplicates import Openings
from wakemeter.replay.offsets import Offset, offsets_by_log
from wakemeter.replay.recording import Recording
from wakemeter.replay.scratch import Piece, Scratch
from wakemeter.replay.timeline import abridged, place

Progress = Callable[[str, float], None]  # what is being done, and the share of it that is done

_RANKS_PER_LANE = 1000


class Replay:
    """Reads every log on entry. Without settings, it finds the engines itself."""

    settings: Settings

    def __init__(
        self,
        paths: Sequence[Path],
        settings: Settings | None,
        progress: Progress | None = None,
        reading: ReadOptions | None = None,
        offsets: Sequence[Offset] = (),
    ) -> None:
        self._paths, self._given = paths, settings
        self._reading, self._offsets = reading or ReadOptions(), offsets
        self._progress = progress or (lambda stage, share: None)
        self._scratch = Scratch()
        self._recordings: list[Recording] = []
        self._valued: dict[Recording, set[Channel]] = {}  # those that gave a good value
        self._valued_by_hour: dict[int, set[Channel]] = defaultdict(set)
        self.warnings: list[str] = []

    def __enter__(self) -> Self:
        self._read_all(logs := open_logs(self._paths, self._reading))
        engines = self._given.engine if self._given else ()
        named_buses = {bus for engine in engines for bus in (engine.bus, engine.nox_bus) if bus}
        self.warnings += place(self._recordings, self._scratch, named_buses)
        valued = {each.renamed(c) for each, channels in self._valued.items() for c in channels}
        self.settings = self._given or discover(valued)
        if any(isinstance(log, TableLog) and log.simulated for log in logs):
            vessel = self.settings.vessel.model_copy(update={"simulated": True})
            self.settings = self.settings.model_copy(update={"vessel": vessel})
        if not self._given:
            self.warnings.append(_found(self.settings, valued))
        self.warnings += routing_warnings(valued, self.settings)
        return self

    def __exit__(self, *error: object) -> None:
        self._scratch.close()

    @property
    def paths(self) -> list[Path]:
        return [recording.path for recording in self._recordings]

    @property
    def dated(self) -> bool:
        return any(recording.time_base == "utc" for recording in self._recordings)

    @property
    def unplaced(self) -> list[Path]:
        """The logs whose dates are made up."""
        return [r.path for r in self._recordings if r.put_after and r.time_base != "utc"]

    @property
    def columns(self) -> set[str]:
        channels = {each.renamed(channel) for each in self._recordings for channel in each.channels}
        names = {name for channel in channels if (name := column_for(channel, self.settings))}
        receivers = {channel.device for channel in channels if channel.signal == "lat_deg"}
        return names | {HANDOVER} if len(receivers) > 1 else names

    def samples(self, stage: str = "Calculating") -> Iterator[Samples]:
        """In time order, an hour at a time."""
        sampler = Sampler(self.settings)
        hours: dict[int, list[tuple[Recording, Piece]]] = {}
        for recording in self._recordings:
            for piece in recording.pieces:
                first_s, last_s = (at_s + recording.shift_s for at_s in piece[:2])
                hours.setdefault(first_s // HOUR_S, []).append((recording, piece))
                for hour in range(first_s // HOUR_S, (last_s + LONGEST_HOLD_S) // HOUR_S + 1):
                    hours.setdefault(hour, [])
        for done, hour in enumerate(sorted(hours), start=1):
            for recording, piece in hours[hour]:
                sampler.add(self._tallies(recording, piece))
            yield sampler.take(hour * HOUR_S, (hour + 1) * HOUR_S)
            self._progress(stage, done / len(hours))

    def warnings_at(self, time_s: int) -> list[Caveat]:
        """What the daemon would have warned of in this clock hour, once `samples` has passed it."""
        return routing_warnings(self._valued_by_hour[time_s // HOUR_S], self.settings)

    def record(self, on_results: Callable[[Results], None] | None = None) -> Record:
        parts, binned = [], []
        for results in stream_results(Calculator(self.settings), self.samples()):
            parts.append(rollup(results))
            binned.append(distributions(results).pooled())
            if on_results:
                on_results(results)
        if not parts:
            raise InputError(" ".join(["No signal in the logs fits the settings.", *self.warnings]))
        sums, warnings = concatenate(parts), tuple(self.warnings)
        return Record((self.settings,), sums, warnings, self.dated, combine(binned)).condensed()

    def _read_all(self, logs: list[Log]) -> None:
        offsets = offsets_by_log(self._offsets, [log.path for log in logs])
        total_bytes, done_bytes = max(sum(log.size_bytes for log in logs), 1), 0
        named, warnings = set(self._paths), []
        for log in logs:
            try:
                self._read(log, offsets.get(log.path), done_bytes, total_bytes)
                warnings += log.warnings
            except InputError as error:
                if log.path in named:
                    raise
                self.warnings.append(f"Left out: {error}")  # one bad file does not cost a folder
            done_bytes += log.size_bytes
        self.warnings = abridged(self.warnings) + abridged(warnings)
        if not self._recordings:
            raise InputError("\n".join(self.warnings))

    def _read(self, log: Log, offset: Offset | None, done_bytes: int, total_bytes: int) -> None:
        pieces: list[Piece] = []
        channels: set[Channel] = set()
        valued: set[Channel] = set()
        openings = Openings()
        for portion in log.portions():
            openings.add(portion)
            tallies = [tally(readings) for readings in portion if len(readings.time_s)]
            channels.update(each.channel for each in tallies)
            valued.update(each.channel for each in tallies if each.count.any())
            pieces += self._scratch.put(tallies)
            self._progress("Reading", (done_bytes + log.bytes_read) / total_bytes)
        if not pieces:
            self.warnings.append(f"{log.path} holds no engine, exhaust or navigation data.")
            return
        recording = Recording(
            log.path, log.format, log.time_base, pieces, channels, openings.by_bus(), offset
        )
        self._recordings.append(recording)
        self._valued[recording] = valued

    def _tallies(self, recording: Recording, piece: Piece) -> Iterator[Tally]:
        tallies = self._scratch.get(piece)
        last_s = recording.last_s - recording.shift_s
        if piece.last_s == last_s and not recording.continued:
            tallies += [silence(channel, last_s + 1) for channel in recording.channels]
        for each in tallies:
            channel, second = recording.renamed(each.channel), each.second + recording.shift_s
            if len(valued_s := second[each.count > 0]):
                for hour in range(valued_s[0] // HOUR_S, valued_s[-1] // HOUR_S + 1):
                    self._valued_by_hour[hour].add(channel)
            channel = _in_lane(channel, recording.lane)
            yield dataclasses.replace(each, channel=channel, second=second)


def _in_lane(channel: Channel, lane: int) -> Channel:
    """As another channel, it is followed or not, and never averaged with the first."""
    if lane and channel.device.protocol == "j1939":  # its dew-point flags go by device
        return channel._replace(device=channel.device._replace(label=f"#{lane}"))
    return channel._replace(rank=channel.rank + lane * _RANKS_PER_LANE)


def _found(settings: Settings, channels: set[Channel]) -> str:
    named = {c.device.label for c in channels if c.device.protocol == "mapped"}
    engines = ", ".join(
        engine.name
        if engine.name in named
        else f"{engine.name} at address 0x{settings.address_of(engine):02X}"
        if engine.instance is None
        else f"{engine.name} as instance {engine.instance}"
        for engine in settings.engine
    )
    if not engines:
        return "No --config was given, and no engine was found in the logs."
    return (
        f"No --config was given. Engines found: {engines}. Defaults used: diesel at "
        f"{settings.fuel.properties.density_g_l:g} g/L, "
        f"{settings.ambient.humidity_g_per_kg:g} g/kg humidity where no sensor gives it, "
        "no sensor delay, and the exact carbon balance."
    )
