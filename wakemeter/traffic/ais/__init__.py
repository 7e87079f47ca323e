"""AIS as tables or raw sentences, to vessels and their activity."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np

from wakemeter.core.errors import InputError
from wakemeter.drivers.logs.content import read_chunks
from wakemeter.drivers.logs.text import read_head
from wakemeter.traffic.activity import NO_TRIP, Activity, Declared
from wakemeter.traffic.ais.positions import Positions
from wakemeter.traffic.ais.sentences import read_sentences
from wakemeter.traffic.ais.tables import read_csv, read_parquet
from wakemeter.traffic.tracks import steps_of

_SENTENCE = re.compile(rb"![A-Z]{2}VD[MO],|\$G[A-Z]{4},")


def read_ais(
    paths: Sequence[Path], columns: Mapping[str, str] | None = None
) -> tuple[list[Declared], Activity, dict[str, int]]:
    """Vessels in order of MMSI, their steps, and how much was skipped for each reason.

    `columns` maps our names (mmsi, time, lat, lon, ...) to a table's own headings.
    Every vessel returned has at least one step.
    """
    heard = Positions()
    for path in paths:
        _read_file(path, columns or {}, heard)
    vessels: list[Declared] = []
    filled = trips = 0
    whole: dict[str, np.ndarray] = {}
    for mmsi, track in heard.tracks():
        steps = steps_of(track, len(vessels), trips, heard.skipped)
        if not len(steps):
            heard.skipped["vessels_without_a_step"] += 1
            continue
        for name in (field.name for field in fields(steps)):
            column = getattr(steps, name)
            if name not in whole:  # filled in place, since joining pieces takes twice the memory
                whole[name] = np.empty(heard.positions, column.dtype)
            whole[name][filled : filled + len(steps)] = column
        vessels.append(heard.declared(mmsi))
        filled += len(steps)
        trips = max(trips, int(steps.trip.max(initial=NO_TRIP)) + 1)
    if not vessels:
        raise _nothing_in(paths, "no vessel has two usable positions", heard.skipped)
    return vessels, Activity(**whole).take(slice(filled)), dict(sorted((+heard.skipped).items()))


def _read_file(path: Path, columns: Mapping[str, str], heard: Positions) -> None:
    before = heard.skipped.copy()
    positions = heard.positions
    start = next(read_chunks(path, 4), (b"", 0))[0]
    if start == b"PAR1":
        read_parquet(path, columns, heard)
    elif start == b"PK\3\4":
        raise InputError(f"{path}: a zip file or workbook; unpack it, or save it as CSV")
    elif _SENTENCE.search(read_head(path)):
        read_sentences(path, heard)
    else:
        read_csv(path, columns, heard)
    skipped = heard.skipped - before
    if heard.positions == positions and (skipped["no_time"] or skipped["no_position"]):
        raise _nothing_in([path], "no position with a date and time", skipped)


def _nothing_in(paths: Iterable[Path], problem: str, skipped: Counter[str]) -> InputError:
    reasons = ", ".join(f"{name.replace('_', ' ')}: {count}" for name, count in (+skipped).items())
    return InputError(f"{', '.join(map(str, paths))}: {problem}" + f" ({reasons})" * bool(reasons))
