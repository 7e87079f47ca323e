"""Stored blocks to results. What comes out depends on which blocks there are, never on when
they arrived. Cargo and calibrations entered ashore apply here, so that every figure follows."""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wakemeter.calc.results import AFTER_S, BEFORE_S, Calculator, Results
from wakemeter.calc.samples import Samples, merge
from wakemeter.config.errors import WakemeterError
from wakemeter.config.signals import Quality
from wakemeter.link.block import open_block
from wakemeter.link.bodies import decode_samples, decode_settings
from wakemeter.link.errors import Refused
from wakemeter.shore.store.database import BlockRow, Tables
from wakemeter.shore.store.overlays import amended, overlays

_NOBODY = -1
# An amended digest is the ship's, this mark, and the overlay itself: it needs no look-up, and
# still means the same after the entry behind it has changed.
_AMENDED = "+"


class _Piece(NamedTuple):
    row: BlockRow
    samples: Samples

    def rank(self) -> tuple[int, str, int, bytes]:
        """Where blocks overlap the fullest leads, so that a log of GPS alone hides no engine."""
        signals = sum((c.quality == Quality.GOOD).any() for c in self.samples.columns.values())
        return -signals, self.row.boot, self.row.sequence, self.row.digest


@functools.lru_cache(maxsize=1024)
def _calculator(settings_wire: bytes) -> Calculator:
    return Calculator(decode_settings(open_block(settings_wire).body))


@functools.lru_cache(maxsize=1024)
def _amended_calculator(own: Calculator, overlay: str) -> Calculator:
    return own.with_settings(amended(own.settings, overlay))


def calculator(tables: Tables, vessel_id: str, settings_digest: str) -> Calculator | None:
    """None while the settings have not arrived."""
    own_digest, _, overlay = settings_digest.partition(_AMENDED)
    if (wire := tables.settings_block(vessel_id, own_digest)) is None:
        return None
    try:
        own = _calculator(wire)
    except Refused as error:
        raise WakemeterError(f"stored settings of {vessel_id} are damaged: {error}") from error
    return _amended_calculator(own, overlay) if overlay else own


def derive(
    tables: Tables, vessel_id: str, start_s: int, end_s: int
) -> Iterator[tuple[str, Results]]:
    """Results for each run of equal settings in a period of a few hours, with their digest."""
    for first_s, stop_s, overlay in overlays(tables, vessel_id, start_s, end_s):
        yield from _runs(tables, vessel_id, first_s, stop_s, overlay)


def _runs(
    tables: Tables, vessel_id: str, start_s: int, end_s: int, overlay: str
) -> Iterator[tuple[str, Results]]:
    suffix = _AMENDED + overlay if overlay else ""
    rows = tables.samples_blocks(vessel_id, start_s - BEFORE_S, end_s + AFTER_S)
    digests = list({row.settings_digest for row in rows})
    calculators = {
        d: found for d in digests if (found := calculator(tables, vessel_id, d + suffix))
    }
    pieces = [_decode(row) for row in rows if row.settings_digest in calculators]
    pieces.sort(key=_Piece.rank)

    owner = np.full(end_s - start_s, _NOBODY)
    for row, samples in reversed(pieces):
        place = samples.start_s - start_s + np.flatnonzero(samples.recorded())
        owner[place[(place >= 0) & (place < len(owner))]] = digests.index(row.settings_digest)
    recorded = np.flatnonzero(owner != _NOBODY)
    edges = np.flatnonzero(np.diff(owner[recorded], prepend=_NOBODY, append=_NOBODY))

    for first, end in itertools.pairwise(edges):
        digest = digests[owner[recorded[first]]]
        first_s, stop_s = start_s + int(recorded[first]), start_s + int(recorded[end - 1]) + 1
        window = merge((p.samples for p in pieces), first_s - BEFORE_S, stop_s + AFTER_S)
        yield digest + suffix, calculators[digest].results(window, first_s, stop_s)


def _decode(row: BlockRow) -> _Piece:
    try:
        return _Piece(row, decode_samples(open_block(row.wire).body).samples)
    except Refused as error:
        raise WakemeterError(
            f"stored block {row.boot}/{row.sequence} of {row.vessel_id} is damaged: {error}"
        ) from error
