"""Cutting and moving pieces of samples."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator

from wakemeter.calc.sampling.samples import Samples, merge


def moved(piece: Samples, by_s: int) -> Samples:
    return dataclasses.replace(piece, start_s=piece.start_s + by_s)


def by_period(pieces: Iterable[Samples], period_s: int) -> Iterator[Samples]:
    """From pieces in time order, one for each period, trimmed to its recorded seconds."""
    parts = (
        run.between(start_s, start_s + period_s)
        for piece in pieces
        for run in piece.runs()
        for start_s in range(run.start_s // period_s * period_s, run.end_s, period_s)
    )
    for _, group in itertools.groupby(parts, lambda part: part.start_s // period_s):
        same = list(group)
        yield merge(same, min(part.start_s for part in same), max(part.end_s for part in same))
