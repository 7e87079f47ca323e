"""One quantity of one engine, or the distance, cell by cell."""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from wakemeter.core.arrays import Bytes, Flags, Floats

Z_95 = 1.96  # standard deviations in a 95 % range
LINK = 1e-9  # of slack, which ties the rests within a gap to the sailing around them


class Basis(IntEnum):
    """What an amount rests on. The names are public, in lower case."""

    MEASURED = 0
    STOPPED = 1  # the engine was off, or the vessel lay still
    COUNTER = 2  # the fuel counter, across the gap
    OTHER_SOURCE = 3  # another measurement of fuel, where the first was set aside
    HOUR_COUNTER = 4
    POSITIONS = 5  # where the vessel turned up, and the waterway between
    TWIN = 6  # what another main engine did
    BEHAVIOUR = 7  # this vessel at that speed, direction and load
    MODEL = 8
    UNKNOWN = 9  # no amount; only the top of the range allows for it


class Cause(IntEnum):
    """Why the usual measurement is missing. The names are public, in lower case."""

    NONE = 0
    NOT_RECORDED = 1
    ENGINE_SILENT = 2
    NO_FUEL_RATE = 3
    CONTRADICTED = 4
    NO_FIX = 5
    NO_SENSOR = 6
    SENSOR_SILENT = 7
    SENSOR_COLD = 8
    SENSOR_CEILING = 9


@dataclass(frozen=True)
class Account:
    """A cell has a part that was read from instruments and, where that falls short, a gap.

    Errors are half the width of a 95 % range. An infinite one means that nothing bounds the gap.
    """

    amount: Floats  # both parts
    under_way: Floats  # of the amount
    measured: Floats  # of the amount, litres by a fuel counter included
    sensor_error: Floats  # of one sign throughout
    gap: Floats  # of the amount
    gap_s: Floats
    below: Floats  # errors of the gap's amount, of one sign within a gap
    above: Floats
    slack: Floats  # how much of the gap's amount may belong elsewhere in that gap
    basis: Bytes  # of the gap; MEASURED where there is none
    cause: Bytes

    @classmethod
    def empty(cls, cells: int) -> "Account":
        amounts = np.zeros((len(ADDITIVE), cells))
        basis, cause = np.zeros((2, cells), np.uint8)
        return cls(**dict(zip(ADDITIVE, amounts, strict=True)), basis=basis, cause=cause)


ADDITIVE = tuple(field.name for field in fields(Account) if field.type is Floats)


class Guess:
    """A rate for each cell's gap, from the first kind of evidence that offers one."""

    def __init__(self, open: Flags) -> None:
        self.open = open.copy()
        self.rate, self.below, self.above = np.zeros((3, len(open)))
        self.basis = (open * Basis.UNKNOWN.value).astype(np.uint8)

    def offer(
        self,
        basis: Basis,
        rate: Floats | float,
        error: Floats | float,
        when: Flags | bool = True,
        above: Floats | float | None = None,
    ) -> None:
        """Errors are in the rate's unit. `above` is for a range that is wider upwards."""
        taken = self.open & when & np.isfinite(rate)
        for column, values in (
            (self.rate, rate),
            (self.below, np.minimum(error, rate)),
            (self.above, error if above is None else above),
        ):
            np.copyto(column, values, where=taken)
        self.basis[taken] = basis
        self.open &= ~taken
