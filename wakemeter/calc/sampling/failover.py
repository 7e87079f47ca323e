"""Of several senders of one quantity, one is followed until it fails."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from wakemeter.calc.sampling.readings import Channel, Device
from wakemeter.calc.sampling.samples import Column
from wakemeter.core.arrays import Bytes, Flags, Ints, known, where_known
from wakemeter.core.signals import Owner, Quality, sent_by

FIX = sent_by(Owner.GPS)  # all taken from one receiver
# These decide which receiver that is. Any other signal of the fix follows the choice.
_LAT, _LON, _SPEED = "lat_deg", "lon_deg", "sog_kmh"
HANDOVER = "gps_handover"
_LENT_SPEED = "lent speed"


class Failover:
    """Chooses among senders. It remembers whom it follows, so block size never changes a choice."""

    def __init__(self) -> None:
        self._followed: dict[Hashable, Hashable] = {}
        self._positioned_by: Device | None = None

    def one(self, topic: Hashable, candidates: Mapping[Channel, Column]) -> Column:
        """Stay with one channel while it gives values, then move to the first other that does."""
        channels, columns = list(candidates), list(candidates.values())
        if len(channels) == 1:
            if not columns[0].quality.all():
                self._followed[topic] = channels[0]
            return columns[0]
        qualities = np.array([column.quality for column in columns])
        good = qualities == Quality.GOOD.value
        choice = self._choose(topic, channels, good)
        return Column(
            np.array([column.value for column in columns])[choice, np.arange(len(choice))],
            np.where(good.any(axis=0), np.uint8(Quality.GOOD), qualities.max(axis=0)),
        )

    def fix(self, heard: Mapping[Channel, Column]) -> dict[str, Column]:
        """Position and speed from one receiver. A device with no position may lend its speed."""
        devices = sorted({channel.device for channel in heard})
        seconds = len(next(iter(heard.values())).value)

        def sent(signal: str, device: Device) -> Column:
            own = {c: column for c, column in heard.items() if c[:2] == (signal, device)}
            return self.one((signal, device), own) if own else Column.silent(seconds)

        columns = [[sent(signal, device) for device in devices] for signal in FIX]
        values = np.array([[column.value for column in row] for row in columns])
        qualities = np.array([[column.quality for column in row] for row in columns])
        has = dict(zip(FIX, known(values), strict=True))
        has_position, has_speed = has[_LAT] & has[_LON], has[_SPEED]
        # A position with a speed is best, then a position, then a speed.
        merit = 2 * has_position + has_speed
        usable = merit.any(axis=0)
        choice = self._choose(FIX, devices, usable & (merit == merit.max(axis=0)))
        second = np.arange(seconds)
        positioned = has_position[choice, second]

        fix = {}
        for signal, value, quality in zip(FIX, values, qualities, strict=True):
            good = positioned if signal in (_LAT, _LON) else has[signal][choice, second]
            reasons = _reasons(quality)
            reason = np.where(usable, reasons[choice, second], reasons.max(axis=0))
            fix[signal] = Column(where_known(good, value[choice, second]), reason * ~good)
        lenders = has_speed & ~has_position
        if (borrowed := lenders.any(axis=0) & ~has_speed[choice, second]).any():
            lender = self._choose(_LENT_SPEED, devices, lenders & borrowed)
            own = fix[_SPEED]
            lent_kmh = values[FIX.index(_SPEED), lender, second]
            fix[_SPEED] = Column(np.where(borrowed, lent_kmh, own.value), own.quality * ~borrowed)
        if (handover := self._handovers(devices, choice, positioned)).any():
            stale = np.uint8(Quality.STALE)
            fix[HANDOVER] = Column(where_known(handover, handover), ~handover * stale)
        return fix

    def _handovers(self, devices: list[Device], choice: Ints, positioned: Flags) -> Flags:
        """The seconds whose position is from another receiver than the last one was."""
        handover = np.zeros(len(choice), bool)
        if len(chosen := choice[positioned]):
            first = self._positioned_by not in (None, devices[chosen[0]])
            handover[positioned] = np.concatenate([[first], chosen[1:] != chosen[:-1]])
            self._positioned_by = devices[chosen[-1]]
        return handover

    def _choose(self, topic: Hashable, senders: Sequence[Hashable], good: Flags) -> Ints:
        """For each second, the row of `good` to take."""
        seconds = good.shape[1]
        any_good = good.any(axis=0)
        failures = [np.flatnonzero(any_good & ~row) for row in good]
        followed = self._followed.get(topic)
        current = senders.index(followed) if followed in senders else None
        choice = np.zeros(seconds, np.int64)
        at = 0
        while True:
            moments = np.flatnonzero(any_good) if current is None else failures[current]
            following = np.searchsorted(moments, at)
            until = int(moments[following]) if following < len(moments) else seconds
            choice[at:until] = current or 0
            if until == seconds:
                return choice
            at, current = until, int(good[:, until].argmax())
            self._followed[topic] = senders[current]


def _reasons(quality: Bytes) -> Bytes:
    """Why a value would be missing. Half a position is none."""
    return np.where(quality == Quality.GOOD.value, np.uint8(Quality.NOT_AVAILABLE), quality)
