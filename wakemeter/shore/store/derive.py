"""Calculates results from stored blocks, whatever the order in which they arrived.

Cargo and calibrations entered ashore are applied here, so that every figure follows them.
"""

import functools
import itertools
from collections.abc import Callable, Iterator

import numpy as np

from wakemeter.calc.sampling.sample_matrix import merge_matrices
from wakemeter.calc.seconds.results import AFTER_S, BEFORE_S, Calculator, Results
from wakemeter.core.errors import WakemeterError
from wakemeter.link.errors import Refused
from wakemeter.shore.store.calculators import MAX_CALCULATORS, Calculators
from wakemeter.shore.store.database import BlockRow, Tables
from wakemeter.shore.store.decoded_blocks import DecodedBlock, decode_verified
from wakemeter.shore.store.entries.overlays import amended, overlays

Decode = Callable[[BlockRow], DecodedBlock]

_NO_SETTINGS = -1
# An amended digest is the ship's, this mark, and the overlay itself: it needs no look-up, and
# still means the same after the entry behind it has changed.
_AMENDED = "+"

_calculators = Calculators()


@functools.lru_cache(maxsize=MAX_CALCULATORS // 2)
def _amended_calculator(own: Calculator, overlay: str) -> Calculator:
    return own.with_settings(amended(own.settings, overlay))


def calculator(tables: Tables, vessel_id: str, settings_digest: str) -> Calculator | None:
    """None while the settings have not arrived."""
    digest, _, overlay = settings_digest.partition(_AMENDED)
    if (wire := tables.settings_block(vessel_id, digest)) is None:
        return None
    try:
        own = _calculators.of(wire)
    except Refused as error:
        raise WakemeterError(f"stored settings of {vessel_id} are damaged: {error}") from error
    return _amended_calculator(own, overlay) if overlay else own


def amended_digest(own: str, overlay: str) -> str:
    return own + _AMENDED + overlay if overlay else own


def own_digest(settings_digest: str) -> str:
    """The ship's, without what was amended ashore."""
    return settings_digest.partition(_AMENDED)[0]


def derive(
    tables: Tables, vessel_id: str, start_s: int, end_s: int, decode: Decode = decode_verified
) -> Iterator[tuple[str, Results]]:
    """Results for each run of equal settings in a period of a few hours, with their digest."""
    for first_s, stop_s, overlay in overlays(tables, vessel_id, start_s, end_s):
        yield from _runs(tables, vessel_id, first_s, stop_s, overlay, decode)


def _runs(
    tables: Tables, vessel_id: str, start_s: int, end_s: int, overlay: str, decode: Decode
) -> Iterator[tuple[str, Results]]:
    suffix = amended_digest("", overlay)
    rows = tables.samples_blocks(vessel_id, start_s - BEFORE_S, end_s + AFTER_S)
    digests = list({row.settings_digest for row in rows})
    calculators = {
        d: found for d in digests if (found := calculator(tables, vessel_id, d + suffix))
    }
    blocks = [(row, decode(row)) for row in rows if row.settings_digest in calculators]
    blocks.sort(key=lambda pair: _rank(*pair))

    first_s = min([start_s, *(decoded.matrix.start_s for _, decoded in blocks)])
    stop_s = max([end_s, *(decoded.matrix.end_s for _, decoded in blocks)])
    owner = np.full(stop_s - first_s, _NO_SETTINGS)
    for row, (matrix, has_data, _) in reversed(blocks):
        own = owner[matrix.start_s - first_s : matrix.end_s - first_s]
        own[has_data] = digests.index(row.settings_digest)
    owner = owner[start_s - first_s : end_s - first_s]
    [recorded] = (owner != _NO_SETTINGS).nonzero()
    owner = owner[recorded]
    [changes] = (owner[1:] != owner[:-1]).nonzero()
    edges = [0, *(changes + 1).tolist(), len(owner)] if len(owner) else []

    matrices = [decoded.matrix for _, decoded in blocks]
    for first, end in itertools.pairwise(edges):
        digest = digests[owner[first]]
        first_s, stop_s = start_s + int(recorded[first]), start_s + int(recorded[end - 1]) + 1
        window = merge_matrices(matrices, first_s - BEFORE_S, stop_s + AFTER_S).samples()
        yield digest + suffix, calculators[digest].results(window, first_s, stop_s)


def _rank(row: BlockRow, decoded: DecodedBlock) -> tuple[int, str, int, bytes]:
    """Where blocks overlap the fullest leads, so that a log of GPS alone hides no engine."""
    return -decoded.good_signals, row.boot, row.sequence, row.digest
