"""Rate-limits password guessing."""

import threading
from collections import OrderedDict

from wakemeter.core.times import DAY_S

_LONGEST_WAIT_S = 900
_FORGET_S = DAY_S
_REMEMBERED = 10_000
# A stranger's first guesses at a name must not keep its owner out, so that limit is the widest.
_FREE_TRIES = {"both": 5, "address": 20, "name": 50}

_Key = tuple[str, ...]


class Throttle:
    """After the free tries, each wrong one doubles the wait for the next."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._tries: OrderedDict[_Key, tuple[int, float]] = OrderedDict()

    def attempt(self, name: str, address: str, now_s: float) -> float:
        """The seconds left to wait. At 0 the try is counted, at once, as others may run beside."""
        keys = _keys(name, address)
        with self._lock:
            wait_s = max(self._wait_s(key, now_s) for key in keys)
            if wait_s > 0:
                return wait_s
            for key in keys:
                count, last_s = self._tries.pop(key, (0, now_s))
                self._tries[key] = (count + 1 if now_s - last_s < _FORGET_S else 1, now_s)
            while len(self._tries) > _REMEMBERED:
                self._tries.popitem(last=False)
        return 0

    def succeeded(self, name: str, address: str) -> None:
        """Takes back only this try from the wider counts: one's own login buys no guesses."""
        both, *wider = _keys(name, address)
        with self._lock:
            self._tries.pop(both, None)
            for key in self._tries.keys() & wider:
                count, last_s = self._tries[key]
                self._tries[key] = (count - 1, last_s)

    def _wait_s(self, key: _Key, now_s: float) -> float:
        count, last_s = self._tries.get(key, (0, now_s))
        excess = count - _FREE_TRIES[key[0]]
        return 0 if excess < 0 else last_s + min(2 << excess, _LONGEST_WAIT_S) - now_s


def _keys(name: str, address: str) -> list[_Key]:
    return [("both", name[:64], address), ("address", address), ("name", name[:64])]
