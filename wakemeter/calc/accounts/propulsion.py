"""The main engines taken together, and the circumstances that decide what they burn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wakemeter.calc.accounts.cells import Cells
from wakemeter.calc.accounts.engines.heard import Heard
from wakemeter.calc.accounts.habit import Term
from wakemeter.core.arrays import Floats, Ints, known, missing

WAYS = 4


@dataclass(frozen=True)
class Propulsion:
    """NaN where the engines were not heard."""

    l_h: Floats
    running: Floats  # shares of the time, of the engine that did most
    working: Floats
    load: Floats  # the cargo as a share of the heaviest; NaN where none is known

    @classmethod
    def of(cls, cells: Cells, mains: Sequence[Heard]) -> "Propulsion":
        running, working = missing(len(cells)), missing(len(cells))
        l_h, heard_share = np.zeros((2, len(cells)))
        for heard, share in zip(mains, shares(mains), strict=True):
            running = np.fmax(running, np.where(known(heard.working), heard.running_s > 0, np.nan))
            working = np.fmax(working, heard.working)
            # An engine that never gave a rate is taken to do its share, or none would be known.
            if heard.fuel_s.any():
                l_h += np.where(heard.fitted, heard.l_h, 0.0)
                heard_share += share
        payload_t = cells.setting(lambda settings: settings.vessel.payload_t)
        load = payload_t / np.nanmax(np.append(payload_t, 1.0))
        return cls(l_h / np.where(heard_share > 0, heard_share, np.nan), running, working, load)

    def terms(self, way: Ints, by_way: Sequence[float], by_load: float) -> list[Term]:
        """Direction and cargo, with what each is expected to do to a logarithm."""
        return [
            *(Term(way == each, expected, 0.25) for each, expected in enumerate(by_way)),
            Term(np.nan_to_num(self.load, nan=0.5), by_load, 0.1 + abs(by_load) / 2),
            Term(~known(self.load), 0.0, 0.15),
        ]

    def kind(self, way: Ints) -> Ints:
        """The same number for the same direction and cargo."""
        return way + WAYS * np.rint(10 * np.nan_to_num(self.load, nan=1.1)).astype(np.int64)


def shares(mains: Sequence[Heard]) -> list[Floats]:
    """Of the installed power in each cell. Engines with no rating count alike."""
    ratings = [heard.fitted * np.nan_to_num(heard.full_l_h, nan=1.0) for heard in mains]
    installed = np.maximum(np.sum(ratings, axis=0), 1e-9)
    return [rating / installed for rating in ratings]
