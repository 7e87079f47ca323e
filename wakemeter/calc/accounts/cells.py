"""Time cut into cells, with no second left out: the rows of the sums, and what lies between."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wakemeter.calc.accounts.runs import at, following, last, over
from wakemeter.calc.history import History
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Engine, Settings
from wakemeter.core.arrays import Flags, Floats, Ints
from wakemeter.core.times import DAY_S, MINUTE_S, WEEK_S

BRIEF_S = 6 * MINUTE_S  # own choice: a hole up to this long is bridged from its edges
_UNRECORDED_CELL_S = 15 * MINUTE_S


@dataclass(frozen=True)
class Cells:
    edges_s: Ints  # one more than there are cells
    row: Ints  # of `minutes`; -1 where nothing was recorded
    minutes: Sums
    history: History
    final: bool  # the vessel has no record after these cells

    @classmethod
    def of(cls, minutes: Sums, history: History, start_s: int, end_s: int, final: bool) -> "Cells":
        order = np.argsort(minutes.first_s, kind="stable")
        first_s, stop_s = _side_by_side(minutes, order)
        step_s = _UNRECORDED_CELL_S if len(minutes) else WEEK_S
        cuts_s = np.append(
            np.arange(start_s // step_s * step_s, end_s, step_s),
            np.array(history.changes_s, np.int64),
        )
        cuts_s = cuts_s[(cuts_s > start_s) & (cuts_s < end_s)]
        inside = cuts_s < at(stop_s, np.searchsorted(first_s, cuts_s) - 1, start_s)
        edges_s = np.concatenate([[start_s, end_s], first_s, stop_s, cuts_s[~inside]])
        edges_s.sort(kind="stable")  # a merge, where np.unique would sort afresh
        edges_s = edges_s[np.diff(edges_s, prepend=start_s - 1) > 0]
        row = np.full(len(edges_s) - 1, -1)
        row[np.searchsorted(edges_s, first_s)] = order
        return cls(edges_s, row, minutes, history, final)

    def __len__(self) -> int:
        return len(self.row)

    @cached_property
    def duration_s(self) -> Floats:
        return np.diff(self.edges_s).astype(float)

    @cached_property
    def middle_s(self) -> Floats:
        return self.edges_s[:-1] + self.duration_s / 2

    @cached_property
    def recorded(self) -> Flags:
        return self.row >= 0

    @cached_property
    def beyond(self) -> Flags:
        """Outside the vessel's record: before it, after it, or in a break of over a year."""
        return np.add(*self.away_s(self.recorded)) > 365 * DAY_S

    @cached_property
    def settings(self) -> Ints:
        """Each cell's place in the history."""
        return self.history.places(self.edges_s[:-1])

    def total(self, name: str) -> Floats:
        return at(self.minutes.pair(name)[0], self.row, 0.0)

    def seconds(self, name: str) -> Floats:
        return at(self.minutes.pair(name)[1], self.row, 0.0)

    def mean(self, name: str) -> Floats:
        return over(self.total(name), self.seconds(name))

    def setting(self, read: Callable[[Settings], float | None]) -> Floats:
        """A number from the settings in force in each cell; NaN for None."""
        return np.array([read(each) for each in self.history.settings], float)[self.settings]

    def engine_setting(self, name: str, read: Callable[[Engine], float | None]) -> Floats:
        """The same for one engine; NaN also while it is not fitted."""
        return self.setting(lambda s: next((read(e) for e in s.engine if e.name == name), None))

    def away_s(self, flags: Flags) -> tuple[Floats, Floats]:
        """The time since the last flagged cell, and until the next; infinite without one."""
        since_s = self.middle_s - at(self.edges_s[1:], last(flags), -np.inf)
        until_s = at(self.edges_s[:-1], following(flags), np.inf) - self.middle_s
        return np.maximum(since_s, 0), np.maximum(until_s, 0)

    def bridged(self, values: Floats) -> Floats:
        """With a straight line through each brief hole."""
        present = np.isfinite(values)
        if not present.any():
            return values
        since_s, until_s = self.away_s(present)
        line = np.interp(self.middle_s, self.middle_s[present], values[present])
        return np.where(since_s + until_s <= BRIEF_S, line, np.nan)

    def around(self, values: Floats, half_window_s: float) -> Floats:
        """The sum over the cells within this time of each."""
        running = np.append(0, np.cumsum(values))
        first = np.searchsorted(self.middle_s, self.middle_s - half_window_s)
        stop = np.searchsorted(self.middle_s, self.middle_s + half_window_s, side="right")
        total: Floats = running[stop] - running[first]
        return total


def _side_by_side(minutes: Sums, order: Ints) -> tuple[Ints, Ints]:
    """Rows interleave where the condition changes to and fro. They then share out their span."""
    first_s, end_s = minutes.first_s[order], np.maximum.accumulate(minutes.end_s[order])
    seconds = minutes.pair("seconds")[0, order]
    opens = first_s >= np.append(first_s[:1], end_s[:-1])
    opening, closing = last(opens), following(np.append(opens[1:], True)[: len(opens)])
    through_s = np.cumsum(seconds)
    before_s = (through_s - seconds)[opening]
    stretch = (end_s[closing] - first_s[opening]) / (through_s[closing] - before_s)

    def placed(at_s: Floats) -> Ints:
        offset_s: Ints = np.floor((at_s - before_s) * stretch + 0.5).astype(np.int64)
        return first_s[opening] + offset_s

    return placed(through_s - seconds), placed(through_s)
