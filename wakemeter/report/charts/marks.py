"""What can be drawn between two axes. NaN is unknown, and is left blank."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from markupsafe import Markup

from wakemeter.core.arrays import Floats, known
from wakemeter.report.charts.axes import Axis
from wakemeter.report.charts.svg import GRID, Colour, per_cent, stretched, tag, tooltip

_MOST_CIRCLES = 150
_MOST_IN_CLOUD = 800


class Mark(Protocol):
    def key(self) -> tuple[str, str]:
        """The label for the legend, empty for none, and the classes of its swatch."""

    def draw(self, x: Axis, y: Axis) -> Markup: ...


@dataclass(frozen=True)
class Line:
    label: str
    x: Floats
    y: Floats
    colour: Colour = "blue"
    dashed: bool = False  # for what is modelled or given, rather than measured
    filled: bool = False

    def key(self) -> tuple[str, str]:
        return self.label, f"line {self.colour}{' dashed' if self.dashed else ''}"

    def draw(self, x: Axis, y: Axis) -> Markup:
        across, down = GRID * x.share(self.x), GRID * (1 - y.share(self.y))
        edges = np.flatnonzero(np.diff(known(across + down), prepend=False, append=False))
        floor = round(GRID * (1 - float(y.share(0.0))))
        line = area = ""
        for first, end in edges.reshape(-1, 2):
            points = " ".join(f"{across[n]:.1f},{down[n]:.0f}" for n in range(first, end))
            line += f"M{points}h0"  # h0 makes a lone point a dot
            area += f"M{points}V{floor}H{across[first]:.1f}z"
        fill = tag("path", f"area {self.colour}", d=area) if self.filled else Markup()
        return stretched(fill, tag("path", self.key()[1], d=line))


@dataclass(frozen=True)
class Band:
    """Shades what lies between two lines."""

    label: str
    x: Floats
    low: Floats
    high: Floats
    colour: Colour = "sky"

    def key(self) -> tuple[str, str]:
        return self.label, f"span band {self.colour}"

    def draw(self, x: Axis, y: Axis) -> Markup:
        across = GRID * x.share(self.x)
        low, high = (GRID * (1 - y.share(edge)) for edge in (self.low, self.high))
        edges = np.flatnonzero(np.diff(known(across + low + high), prepend=False, append=False))
        outline = ""
        for first, end in edges.reshape(-1, 2):
            there = [f"{across[n]:.1f},{low[n]:.0f}" for n in range(first, end)]
            back = [f"{across[n]:.1f},{high[n]:.0f}" for n in reversed(range(first, end))]
            outline += f"M{' '.join(there + back)}z"
        return stretched(tag("path", self.key()[1], d=outline))


@dataclass(frozen=True)
class Dots:
    label: str
    x: Floats
    y: Floats
    colour: Colour = "blue"

    def key(self) -> tuple[str, str]:
        return self.label, f"dot {self.colour}"

    def draw(self, x: Axis, y: Axis) -> Markup:
        points = np.column_stack([x.share(self.x), 1 - y.share(self.y)])
        points = points[known(points).all(axis=1)]
        if len(points) > _MOST_CIRCLES:
            return self._cloud(GRID * points)
        dots = (
            tag("circle", cx=per_cent(across), cy=per_cent(down), r=3) for across, down in points
        )
        return tag("g", self.key()[1], *dots)

    def _cloud(self, points: Floats) -> Markup:
        """Dots that would overlap are drawn once, so every outlier stays and the file is small."""
        cell = 4.0
        while True:
            _, kept = np.unique(np.rint(points / cell) @ (1, 2 * GRID), return_index=True)
            if len(kept) <= _MOST_IN_CLOUD:
                dots = "".join(
                    f"M{across:.0f},{down:.0f}h0" for across, down in points[kept].tolist()
                )
                return stretched(tag("path", f"line cloud {self.colour}", d=dots))
            cell *= 1.5


@dataclass(frozen=True)
class Bars:
    label: str
    x: Floats  # their middles
    y: Floats
    colour: Colour = "blue"
    width: float = 0.55
    captions: Sequence[str] = ()  # written above them
    bottoms: Floats | None = None  # where they stand on other bars

    def key(self) -> tuple[str, str]:
        return self.label, f"bar {self.colour}"

    def draw(self, x: Axis, y: Axis) -> Markup:
        width, parts = self.width / (x.high - x.low), []
        for n in np.flatnonzero(known(self.y)).tolist():
            middle, end = float(x.share(self.x[n])), float(y.share(self.y[n]))
            floor = float(y.share(0.0 if self.bottoms is None else self.bottoms[n]))
            top = per_cent(1 - max(end, floor))
            size = {"width": per_cent(width), "height": per_cent(abs(end - floor))}
            parts.append(tag("rect", self.key()[1], x=per_cent(middle - width / 2), y=top, **size))
            if self.captions:
                parts.append(tag("text", "value", self.captions[n], x=per_cent(middle), y=top))
        return Markup().join(parts)


@dataclass(frozen=True)
class Shading:
    """Shades a stretch of the x axis."""

    label: str
    start: float
    end: float
    colour: Colour = "red"

    def key(self) -> tuple[str, str]:
        return self.label, f"span {self.colour}"

    def draw(self, x: Axis, y: Axis) -> Markup:
        left, right = np.clip(x.share(np.array([self.start, self.end], float)), 0, 1)
        width = per_cent(max(right - left, 0.002))  # an hour in a year is still seen
        return tag("rect", self.key()[1], x=per_cent(left), width=width, height="100%")


@dataclass(frozen=True)
class Threshold:
    label: str
    y: float
    colour: Colour = "ink"

    def key(self) -> tuple[str, str]:
        return self.label, f"line {self.colour} dashed"

    def draw(self, x: Axis, y: Axis) -> Markup:
        down = per_cent(1 - y.share(self.y))
        return tag("line", self.key()[1], x2="100%", y1=down, y2=down)


@dataclass(frozen=True)
class Readouts:
    """Stretches of the x axis that show a text under the pointer. Draw them last."""

    start: Floats
    end: Floats
    texts: Sequence[str]

    def key(self) -> tuple[str, str]:
        return "", ""

    def draw(self, x: Axis, y: Axis) -> Markup:
        lefts, rights = GRID * x.share(self.start), GRID * x.share(self.end)
        columns = (
            tag("path", "", tooltip(text), d=f"M{left:.1f},0H{right:.1f}V{GRID}H{left:.1f}")
            for left, right, text in zip(lefts, rights, self.texts, strict=True)
        )
        return stretched(tag("g", "readouts", *columns))
