"""A vessel's settings over time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from wakemeter.config.settings import Engine, Settings
from wakemeter.core.arrays import Ints


@dataclass(frozen=True)
class History:
    """Oldest first. The first settings also stand for all earlier time, and the last for later."""

    settings: tuple[Settings, ...]
    changes_s: tuple[int, ...] = ()  # when each but the first came into force

    @classmethod
    def of(cls, dated: Iterable[tuple[int, Settings]]) -> "History":
        since_s, settings = zip(*dated, strict=True)
        return cls(settings, since_s[1:])

    def places(self, times_s: Ints) -> Ints:
        """For each time, the place in `settings` of those in force."""
        return np.searchsorted(np.array(self.changes_s, np.int64), times_s, side="right")

    def periods(self, start_s: int, end_s: int) -> Iterator[tuple[int, int, Settings]]:
        """The period in parts, each with its settings."""
        firsts_s, stops_s = (start_s, *self.changes_s), (*self.changes_s, end_s)
        for first_s, stop_s, settings in zip(firsts_s, stops_s, self.settings, strict=True):
            if max(first_s, start_s) < min(stop_s, end_s):
                yield max(first_s, start_s), min(stop_s, end_s), settings

    @property
    def engines(self) -> list[Engine]:
        """Every engine as last configured, also one renamed or removed since."""
        return list({e.name: e for settings in self.settings for e in settings.engine}.values())
