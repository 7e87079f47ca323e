"""What a report says of samples that do not count, are disputed, or were corrected."""

import itertools
from collections.abc import Iterator

from wakemeter.config.entries import FOREVER_S
from wakemeter.core.caveats import Caveat, Figure
from wakemeter.core.times import STRAY_S, iso
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.entries import corrections
from wakemeter.shore.store.rollups.periods import stretches
from wakemeter.shore.store.selection import disputes, future


def selection_warnings(
    tables: Tables, vessel_id: str, start_s: int | None, end_s: int | None
) -> tuple[str, ...]:
    span = start_s or 0, FOREVER_S if end_s is None else end_s
    sources = future.warnings, disputes.warnings, _strays, corrections.warnings
    return tuple(line for source in sources for line in source(tables, vessel_id, span))


def _strays(tables: Tables, vessel_id: str, span: Span) -> Iterator[str]:
    """A date far in the past may be true, so it counts until somebody voids it."""
    first_s, end_s = tables.span(vessel_id) or (0, 0)
    if min(end_s, span[1]) - max(first_s, span[0]) <= STRAY_S:
        return
    for earlier, later in itertools.pairwise(stretches(tables, vessel_id, span)):
        if later[0] - earlier[1] > STRAY_S:
            yield Caveat(
                f"The samples before {iso(earlier[1])} lie over a year before the next. "
                "If their date is wrong, leave them out with `wakemeter correction void`.",
                *Figure,
            )
