"""A best estimate with its 95 % range, and arithmetic that carries the range along."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """Errors are half the width of a 95 % range. A NaN value is a figure that nothing supports."""

    value: float = 0.0
    measured: float = 0.0  # of the value
    sensor_error: float = 0.0  # the same instruments err alike in every period, so these add up
    below: float = 0.0  # of the gaps, which err independently
    above: float = 0.0
    unknown: float = 0.0  # the most that seconds with no basis are thought to add

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(
            self.value + other.value,
            self.measured + other.measured,
            self.sensor_error + other.sensor_error,
            math.hypot(self.below, other.below),
            math.hypot(self.above, other.above),
            self.unknown + other.unknown,
        )

    def __mul__(self, factor: float) -> "Estimate":
        return Estimate(*(factor * part for part in vars(self).values())) if factor else Estimate()

    @property
    def supported(self) -> bool:
        return math.isfinite(self.value + self.high) and (self.value != 0 or not self.unknown)

    @property
    def low(self) -> float:
        low = self.value - math.hypot(self.sensor_error, self.below)
        return max(low, 0.0) if self.value >= 0 else low  # a biofuel's credit is below zero

    @property
    def high(self) -> float:
        return self.value + math.hypot(self.sensor_error, self.above) + self.unknown

    @property
    def measured_share(self) -> float:
        """Unknown seconds count with half of their most, so that they never pass as measured."""
        whole = abs(self.value) + self.unknown / 2
        return min(abs(self.measured) / whole, 1.0) if whole else float(not self.above)

    def per(self, other: "Estimate") -> "Estimate":
        """A ratio of independent figures. It is as measured as the less measured of the two."""
        if not (self.supported and other.supported and other.value > 0):
            return Estimate(math.nan)
        value = self.value / other.value
        # Each side's own extreme, so that a wide range is not made to look symmetrical.
        least = max(other.low, other.value / 100)
        below = math.hypot(value - self.low / other.value, value - self.value / other.high)
        above = math.hypot(self.high / other.value - value, self.value / least - value)
        share = min(self.measured_share, other.measured_share)
        return Estimate(value, value * share, 0.0, below, above)
