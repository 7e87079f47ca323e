"""How likely it is that the vessel was under way, where nothing was heard of it."""

import numpy as np

from wakemeter.calc.accounts.cells import Cells
from wakemeter.calc.accounts.habit import MEMORY_S, bridge
from wakemeter.calc.accounts.runs import at, following, group_total, last
from wakemeter.core.arrays import Flags, Floats, Ints, known
from wakemeter.core.times import DAY_S, HOUR_S

_HOURS = 24
_AT_WEEKENDS = 0.6  # own choice: of a weekday's sailing


def routine(cells: Cells, under_way: Floats, stayed: Flags) -> Floats:
    """The share under way at each cell's hour and kind of day, with and without a cargo entry.

    `under_way` is a share, NaN where nothing was heard. A gap in which the vessel `stayed` counts
    as rest: many loggers are switched off with the engine.
    """
    seen_s = cells.duration_s * (known(under_way) | stayed)
    sailed_s = cells.duration_s * np.nan_to_num(under_way)

    def share(group: Ints, prior: Floats | float, prior_s: float) -> Floats:
        sailed, seen = (group_total(group, seconds) for seconds in (sailed_s, seen_s))
        result: Floats = (sailed + prior * prior_s) / (seen + prior_s)
        return result

    entered = known(cells.setting(lambda settings: settings.vessel.payload_t)).astype(np.int64)
    hour = cells.edges_s[:-1] // HOUR_S % _HOURS
    by_entry = share(entered, share(0 * entered, 0.5, 6 * HOUR_S), 3 * HOUR_S)
    by_hour = share(hour + _HOURS * entered, by_entry, HOUR_S)
    # 1970 began on a Thursday.
    weekend = (cells.edges_s[:-1] // DAY_S + 3) % 7 >= 5
    day = weekend + 2 * entered
    assumed = np.where(weekend & (entered == 0), _AT_WEEKENDS, 1.0)
    usual_s, prior_s = group_total(day, by_hour * seen_s), 3 * HOUR_S
    by_day = (group_total(day, sailed_s) + assumed * prior_s) / (usual_s + prior_s)
    return np.minimum(by_hour * by_day, 1.0)


def from_edges(cells: Cells, usual: Floats, state: Floats) -> Floats:
    """The routine, drawn towards what the vessel was doing at the edges of each gap."""
    heard = known(state)
    weights = bridge(*(np.exp(-away_s / MEMORY_S) for away_s in cells.away_s(heard)))
    likely = usual.copy()
    for weight, edge in zip(weights, (last(heard), following(heard)), strict=True):
        likely += weight * np.nan_to_num(at(state, edge) - usual)
    return np.clip(likely, 0.0, 1.0)
