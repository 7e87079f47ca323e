"""Calculates results from stored blocks. `selection` says which samples count.

The entries made ashore are applied here, so that every figure follows them.
"""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from wakemeter.calc.sampling.sample_matrix import merge_matrices
from wakemeter.calc.seconds.results import AFTER_S, BEFORE_S, Calculator, Results
from wakemeter.config.settings import Settings
from wakemeter.core.errors import WakemeterError
from wakemeter.link.errors import Refused
from wakemeter.shore.store.calculators import MAX_CALCULATORS, Calculators
from wakemeter.shore.store.database import StoreError, Tables
from wakemeter.shore.store.decoded_blocks import Decode, decode_verified
from wakemeter.shore.store.entries.overlays import amended, overlays
from wakemeter.shore.store.selection.exclusions import Exclusions
from wakemeter.shore.store.selection.precedence import NOBODY, leaders, ranked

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


def settings_of(tables: Tables, vessel_id: str, digest: str) -> Settings:
    if (found := calculator(tables, vessel_id, digest)) is None:
        raise StoreError(f"the settings {digest} of {vessel_id} are missing from the store")
    return found.settings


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
    around = start_s - BEFORE_S, end_s + AFTER_S
    rows = tables.samples_blocks(vessel_id, *around)
    digests = list({row.settings_digest for row in rows})
    calculators = {
        d: found for d in digests if (found := calculator(tables, vessel_id, d + suffix))
    }
    rows = [row for row in rows if row.settings_digest in calculators]
    blocks = ranked(Exclusions(tables, vessel_id, around).decoded(rows, decode))

    leader = leaders(blocks, (start_s, end_s))
    [recorded] = (leader != NOBODY).nonzero()
    owner = np.array([digests.index(row.settings_digest) for row, _ in blocks])[leader[recorded]]
    [changes] = (owner[1:] != owner[:-1]).nonzero()
    edges = [0, *(changes + 1).tolist(), len(owner)] if len(owner) else []

    matrices = [decoded.matrix for _, decoded in blocks]
    for first, end in itertools.pairwise(edges):
        digest = digests[owner[first]]
        first_s, stop_s = start_s + int(recorded[first]), start_s + int(recorded[end - 1]) + 1
        window = merge_matrices(matrices, first_s - BEFORE_S, stop_s + AFTER_S).samples()
        yield digest + suffix, calculators[digest].results(window, first_s, stop_s)
