"""Marks between two axes, as a figure with a title and a legend."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from markupsafe import Markup

from wakemeter.report.charts.axes import Axis
from wakemeter.report.charts.marks import Mark
from wakemeter.report.charts.svg import legend, per_cent, tag

Shape = Literal["low", "wide", "tall", "map"]


def plot(title: str, x: Axis, y: Axis, marks: Sequence[Mark], shape: Shape = "wide") -> Markup:
    """Later marks lie on top. The title of `y`, usually its unit, follows the figure's own."""
    drawing = [*_grid(x, y), *(mark.draw(x, y) for mark in marks)]
    keys = [mark.key() for mark in marks]
    return figure(title, y.title, keys, drawing, shape, below=x.title)


def figure(
    title: str,
    unit: str,
    keys: Iterable[tuple[str, str]],
    drawing: Iterable[Markup],
    shape: Shape,
    below: str = "",
) -> Markup:
    heading = tag("span", "", tag("b", "", title), " ", tag("span", "unit", unit))
    canvas = tag("svg", "", *drawing, role="img", aria_label=f"{title} {unit}".strip())
    return tag(
        "figure",
        f"chart {shape}",
        tag("figcaption", "", heading, legend(keys)),
        tag("div", "canvas", canvas),
        tag("div", "below", below) if below else "",
    )


def _grid(x: Axis, y: Axis) -> Iterator[Markup]:
    for tick in y.ticks:
        down = per_cent(1 - y.share(tick.value))
        yield tag("line", "grid" if tick.value else "base", x2="100%", y1=down, y2=down)
        yield tag("text", "y", tick.label, x=-8, y=down)
    for tick in x.ticks:
        across = per_cent(x.share(tick.value))
        yield tag("line", "base tick", x1=across, x2=across, y2=4)
        yield tag("text", "x minor" if tick.minor else "x", tick.label, x=across, y="100%")
