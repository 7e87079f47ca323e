"""What a counter of litres or hours gained across each gap."""

from typing import NamedTuple

import numpy as np

from wakemeter.calc.accounts.cells import Cells
from wakemeter.calc.accounts.engines.heard import COUNTER_STEP_L, Heard
from wakemeter.calc.accounts.runs import following, group_total, over
from wakemeter.core.arrays import Flags, Floats, Ints, known, missing, where_known
from wakemeter.core.times import HOUR_S, MINUTE_S

# Where counters wrap: registers of 16 and 32 bits in common units, J1939's highest valid value in
# millilitres, and displays with four to eight digits.
_WRAPS = (6_553.6, 65_536.0, 4_211_081.216, 4_294_967.296, *(10.0**n for n in range(4, 9)))
HOUR_STEP_S = 180  # J1939 counts hours in twentieths
MOST_H_PER_S = 1.01 / HOUR_S
_THINNED_S = 15 * MINUTE_S  # readings within a gap, as a coarse counter is noisy by the minute


class Spans(NamedTuple):
    """The cells from one reading to the next. Each cell holds the figures of its whole span."""

    number: Ints
    gained: Floats  # NaN outside any span, and where the counter was reset or replaced

    def total(self, values: Floats | Flags) -> Floats:
        return group_total(self.number, values)


def of_litres(heard: Heard) -> Floats:
    heard_s = heard.seconds("fuel_total_l")
    return _readings(heard.cells, heard.counter_l, heard_s, heard.most_l_per_s, COUNTER_STEP_L)


def of_hours(heard: Heard) -> Floats:
    heard_s = heard.seconds("running_time_h")
    return _readings(heard.cells, heard.counter_h, heard_s, MOST_H_PER_S, HOUR_STEP_S / HOUR_S)


def _readings(
    cells: Cells, mean: Floats, heard_s: Floats, most_per_s: float, step: float
) -> Floats:
    """Each cell's mean, where it can be trusted to stand for the middle of the cell."""
    share = heard_s / cells.duration_s
    usable = mean > 0  # zero is what a controller sends until it has read its memory
    if not usable.any():
        return missing(len(cells))
    [heard] = (usable & (share >= 0.9 * np.median(share[usable]))).nonzero()
    apart_s, gained = np.diff(cells.middle_s[heard]), np.diff(mean[heard])
    # A mean of the values before and after a jump is neither.
    jumps = (apart_s <= 2 * MINUTE_S) & ((gained < -step) | (gained > most_per_s * apart_s + step))
    sound = np.zeros(len(cells), bool)
    sound[heard] = ~(np.append(jumps, False) | np.append(False, jumps))
    return where_known(sound, mean)


def by_cell(cells: Cells, reading: Floats, amount: Floats, whole: Flags) -> tuple[Floats, Floats]:
    """The counter's gain and the amount, from the middle of each `whole` cell's predecessor."""
    gained = np.diff(reading, prepend=np.nan)
    both = whole & np.roll(whole, 1) & known(gained)
    return np.where(both, gained, 0.0), np.where(both, (amount + np.roll(amount, 1)) / 2, 0.0)


def scale(gained: Floats, amount: Floats, least: float) -> float:
    """Litres by the fuel rate for each litre counted, so that a calibration carries over a gap."""
    return float((amount.sum() + least) / (gained.sum() + least))


def spans(
    cells: Cells, reading: Floats, expected: Floats, gap: Flags, most_per_s: float, step: float
) -> Spans:
    """`expected` is each cell's amount, which takes a reading from its middle to its end."""
    usable = known(reading)
    [inside] = (usable & gap).nonzero()
    usable[inside[np.diff(cells.edges_s[inside] // _THINNED_S, prepend=-1) == 0]] = False
    if len(inside):
        usable[inside[-1]] = True
    [ends] = usable.nonzero()
    at_end = reading[ends] + expected[ends] / 2
    gained, most = np.diff(at_end), most_per_s * np.diff(cells.edges_s[ends + 1]) + step
    expected_gain = np.diff(np.cumsum(expected)[ends])
    for wrap in _WRAPS:
        # A counter that is set to zero just below a round number must not pass for a wrap.
        likely = np.abs(over(gained + wrap, expected_gain) - 1) < 0.5
        wrapped = (gained < -step) & (at_end[:-1] < wrap) & likely
        gained = np.where(wrapped, gained + wrap, gained)
    gained = where_known((gained >= -step) & (gained <= most), gained)
    closing = following(usable)
    number = np.where(closing < 0, 0, np.searchsorted(ends, closing))
    return Spans(number, np.append(np.nan, gained)[number])
