"""Samples to the spool: journalled within seconds, and sealed into a block each minute."""

import logging
from dataclasses import replace

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from wakemeter.calc.sampling.samples import Samples
from wakemeter.calc.seconds.results import BEFORE_S, Calculator
from wakemeter.core.caveats import Caveat
from wakemeter.core.times import MINUTE_S
from wakemeter.daemon.live import block_totals
from wakemeter.daemon.pipeline import Sampled
from wakemeter.daemon.slicing import by_period, moved
from wakemeter.daemon.spool.rows import Contents
from wakemeter.daemon.spool.spool import Spool
from wakemeter.link.block import Block, Chain, Kind
from wakemeter.link.bodies import (
    Measured,
    decode_samples,
    decode_settings,
    encode_samples,
    encode_settings,
    settings_digest,
)
from wakemeter.link.errors import Refused

log = logging.getLogger(__name__)

FIRST_BLOCK_S = 10  # short, so that an installer sees data ashore soon


class Recorder:
    """One boot. A second moves from `_fresh` to `_journalled` to `_sealed`."""

    def __init__(
        self, calculator: Calculator, spool: Spool, key: Ed25519PrivateKey, commit_after_s: float
    ) -> None:
        self._calculator, self._spool, self._commit_after_s = calculator, spool, commit_after_s
        _seal_leftovers(spool, key, calculator.settings.vessel.id)
        settings = encode_settings(calculator.settings)
        self._settings, self._digest = settings, settings_digest(settings)
        self._chain = Chain(calculator.settings.vessel.id, key, spool.head())
        spool.store([self._chain.seal(Kind.SETTINGS, settings)], [], settings)
        self._fresh: list[Samples] = []
        self._journalled: list[Samples] = []
        self._sealed: list[Samples] = []  # only what the calculation still looks back on
        self._shift_s: int | None = None
        self._warnings: list[tuple[int, Caveat]] = []  # not yet in a block, each with its second

    @property
    def recent(self) -> list[Samples]:
        return [*self._sealed, *self._journalled, *self._fresh]

    def record(self, sampled: Sampled, final: bool = False) -> None:
        redated = self._redate(sampled.shift_s)
        self._fresh += sampled.pieces
        second = sampled.pieces[-1].end_s - 1 if sampled.pieces else sampled.complete_s - 1
        self._warnings += [(second, warning) for warning in sampled.warnings]
        unsealed = self._journalled + self._fresh
        if not unsealed:
            return
        first_s = unsealed[0].start_s
        seal_until_s = sampled.complete_s // MINUTE_S * MINUTE_S
        if final or (not self._sealed and sampled.complete_s - first_s >= FIRST_BLOCK_S):
            seal_until_s = max(sampled.complete_s, unsealed[-1].end_s)
        if sampled.provisional and not final:
            seal_until_s = first_s

        if first_s < seal_until_s or redated:
            self._seal(unsealed, seal_until_s, sampled)
        elif self._fresh and sampled.now_s - self._fresh[0].start_s >= self._commit_after_s:
            pieces = list(by_period(self._fresh, MINUTE_S))
            self._spool.extend_journal(self._journal_bodies(pieces, sampled))
            # One piece a minute, or a long wait for a fix would fill memory with small ones.
            self._journalled[-1:] = by_period(self._journalled[-1:] + pieces, MINUTE_S)
            self._fresh = []

    def _redate(self, shift_s: int) -> bool:
        by_s = 0 if self._shift_s is None else shift_s - self._shift_s
        self._shift_s = shift_s
        if by_s:
            for pieces in (self._sealed, self._journalled, self._fresh):
                pieces[:] = [moved(piece, by_s) for piece in pieces]
            self._warnings = [(second + by_s, warning) for second, warning in self._warnings]
        return bool(by_s)

    def _seal(self, unsealed: list[Samples], until_s: int, sampled: Sampled) -> None:
        minutes = list(by_period(unsealed, MINUTE_S))
        due = [minute for minute in minutes if minute.end_s <= until_s]
        rest, around = minutes[len(due) :], self._sealed + minutes
        blocks = []
        if self._spool.settings_lost:
            blocks.append(self._chain.seal(Kind.SETTINGS, self._settings))
            self._spool.settings_lost = False
        for each in due:
            totals = block_totals(self._calculator, each, around)
            warnings = tuple(dict.fromkeys(w for s, w in self._warnings if s < each.end_s))
            self._warnings = [(s, w) for s, w in self._warnings if s >= each.end_s]
            measured = Measured(each, self._digest, sampled.dating, totals, warnings=warnings)
            blocks.append(_seal_samples(self._chain, self._spool, measured))
        self._spool.store(blocks, self._journal_bodies(rest, sampled))
        sealed = self._sealed + due
        self._sealed = [each for each in sealed if each.end_s > sealed[-1].end_s - BEFORE_S]
        self._journalled, self._fresh = rest, []

    def _journal_bodies(self, pieces: list[Samples], sampled: Sampled) -> list[bytes]:
        return [encode_samples(Measured(piece, self._digest, sampled.dating)) for piece in pieces]


def _seal_samples(chain: Chain, spool: Spool, measured: Measured) -> Block:
    block = chain.seal(Kind.SAMPLES, encode_samples(spool.losses.reported_in(measured)))
    spool.losses = spool.losses.after_reporting()
    return block


def _seal_leftovers(spool: Spool, key: Ed25519PrivateKey, vessel_id: str) -> None:
    """What a power cut left in the journal, as a boot of its own with the settings it had."""
    settings, journal = spool.journal()
    entries = []
    for own, body in journal:
        try:
            entries.append(decode_samples(body))
        except Refused:
            spool.lose(Contents(own), "a damaged part of the journal was dropped")
    if not entries:
        return
    minutes = list(by_period((entry.samples for entry in entries), MINUTE_S))
    chain = Chain(vessel_id, key, spool.head())
    try:
        calculator = Calculator(decode_settings(settings))
        blocks = [chain.seal(Kind.SETTINGS, settings)]
    except Refused:  # the samples still name the settings, which their own boot has sealed
        calculator, blocks = None, []
    for minute in minutes:
        totals = block_totals(calculator, minute, minutes) if calculator else {}
        measured = replace(entries[-1], samples=minute, totals=totals)
        blocks.append(_seal_samples(chain, spool, measured))
    spool.store(blocks, [])
    log.info("Recovered %d s from the last run", sum(each.recorded().sum() for each in minutes))
