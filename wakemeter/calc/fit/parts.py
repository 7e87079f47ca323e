"""A period's fits and comparison, a part at a time. A year at once takes 180 MiB more."""

from collections.abc import Sequence

import numpy as np

from wakemeter.calc import eras
from wakemeter.calc.fit.calibrate import fit as fit_on
from wakemeter.calc.fit.comparison import Comparison, compare
from wakemeter.calc.fit.result import Fit
from wakemeter.calc.fit.steady import ENTRIES
from wakemeter.calc.history import History
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Settings
from wakemeter.core.times import DAY_S

_MARGIN_S = 8 * DAY_S  # the rest of a trip, and the days around it from which its current comes


def fits_by_era(minutes: Sums, history: History, stored: Fit | None) -> tuple[Fit, ...]:
    """One for each of `eras.of_propulsion`: the stored fit where it holds, or else a new one."""
    minutes = minutes.only(ENTRIES)
    return tuple(
        stored
        if stored and stored.holds_for(era.settings)
        else fit_on(era.cut(minutes), era.settings)
        for era in eras.of_propulsion(history)
    )


def compare_by_era(minutes: Sums, history: History, fits: Sequence[Fit]) -> Comparison:
    """Each era with its own engines and its own of `fits_by_era`."""
    minutes = minutes.only(ENTRIES)
    first, *others = parts = [
        compare_in_parts(era.cut(minutes), era.settings, fit)
        for era, fit in zip(eras.of_propulsion(history), fits, strict=True)
    ]
    if not others:
        return first
    columns = {name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(first)}
    order = columns["time_s"].argsort(kind="stable")
    return Comparison(**{name: column[order] for name, column in columns.items()})


def compare_in_parts(
    minutes: Sums, settings: Settings, fit: Fit | None, part_s: int = 62 * DAY_S
) -> Comparison:
    if not len(minutes):
        return compare(minutes, settings, fit)
    minutes = minutes.only(ENTRIES)
    columns: dict[str, list[np.ndarray]] = {}
    for start_s in range(int(minutes.first_s.min()), int(minutes.end_s.max()) + 1, part_s):
        around_s = start_s - _MARGIN_S, start_s + part_s + _MARGIN_S
        rows = slice(*np.searchsorted(minutes.first_s, around_s))
        pairs = {name: pair[:, rows] for name, pair in minutes.pairs.items()}
        near = Sums(minutes.first_s[rows], minutes.end_s[rows], minutes.condition[rows], pairs)
        part = compare(near, settings, fit)
        own = (part.time_s >= start_s) & (part.time_s < start_s + part_s)
        for name, column in vars(part).items():
            columns.setdefault(name, []).append(column[own])
    return Comparison(**{name: np.concatenate(columns.pop(name)) for name in list(columns)})
