"""The time in an NMEA log, as its sentences give it."""

from wakemeter.core.times import DAY_S, HOUR_S
from wakemeter.drivers.nmea0183.sentences import OneTalker, Sentence

_SAME_RUN_S = 60
_LONGEST_STEP_BACK_S = HOUR_S  # without a date, a longer one is taken for a pause past midnight
_AWAITED_SENTENCES = 20


def next_time_of_day(time_of_day_s: float, now_s: float) -> float:
    days = -((time_of_day_s - now_s + _LONGEST_STEP_BACK_S) // DAY_S)
    return days * DAY_S + time_of_day_s


class LogClock:
    """Counts from `midnight_s`, the midnight before the log starts, until it is given a date."""

    def __init__(self, midnight_s: float = 0) -> None:
        self.now_s: float | None = None
        self.dated = False
        self._midnight_s = midnight_s
        self._timekeeper = OneTalker()
        self._heard_time = False
        self._awaiting_date = 0

    @property
    def settled(self) -> bool:
        """False while lines have to wait for a later sentence to tell their time."""
        return self.now_s is not None and not self._awaiting_date

    def by_time_of_day(self, time_of_day_s: float) -> float:
        """The moment that this time of day means, if no date says otherwise."""
        if self.now_s is None:
            return self._midnight_s + time_of_day_s
        return next_time_of_day(time_of_day_s, self.now_s)

    def hear(self, sentence: Sentence) -> None:
        if sentence.time_of_day_s is None:
            return
        time_s = self.by_time_of_day(sentence.time_of_day_s)
        step_s = float("inf") if self.now_s is None else time_s - self.now_s
        first, self._heard_time = not self._heard_time, True
        # Under a bridge a receiver keeps good time; after a restart it invents one. A clock that
        # gives no position is believed the second time, when it is plain that no fix will follow.
        trusted = sentence.has_fix or (sentence.has_fix is None and not first)
        if not (trusted or 0 <= step_s <= _SAME_RUN_S):
            return
        # Any talker that agrees on the time may give the date.
        gives_date = sentence.utc_s is not None and not self.dated and abs(step_s) <= _SAME_RUN_S
        fix_time_s = time_s if sentence.has_fix else None
        if not (self._timekeeper.follows(sentence.talker, fix_time_s) or gives_date):
            return
        if sentence.utc_s is not None and trusted:
            time_s, self.dated = sentence.utc_s, True
        elif self.dated and abs(step_s) > _SAME_RUN_S and self._awaiting_date < _AWAITED_SENTENCES:
            self._awaiting_date += 1  # the pause may have lasted days
            return
        self.now_s, self._awaiting_date = time_s, 0
