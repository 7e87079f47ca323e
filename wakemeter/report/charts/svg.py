"""Markup from which charts are built. Whatever is not Markup already is escaped."""

from collections.abc import Iterable
from typing import Literal, get_args

from markupsafe import Markup, escape

from wakemeter.core.arrays import Floats

GRID = 1000  # a drawing's units across, and down

Heat = Literal["heat1", "heat2", "heat3", "heat4", "heat5"]
Colour = Literal["blue", "orange", "green", "red", "sky", "ink", "grey"] | Heat
HEAT: tuple[Heat, ...] = get_args(Heat)  # from little to much


def tag(name: str, classes: str = "", *children: str, **attributes: str | float) -> Markup:
    given = {"class": classes, **attributes} if classes else attributes
    written = "".join(
        f' {key.replace("_", "-")}="{escape(value if isinstance(value, str) else f"{value:g}")}"'
        for key, value in given.items()
    )
    return Markup(f"<{name}{written}>{Markup().join(children)}</{name}>")


def per_cent(share: float | Floats) -> str:
    return f"{round(100 * float(share), 2):g}%"


def tooltip(text: str) -> Markup:
    return tag("title", "", text) if text else Markup()


def stretched(*children: str) -> Markup:
    """A drawing of GRID by GRID units that fills its chart."""
    return tag("svg", "", *children, viewBox=f"0 0 {GRID} {GRID}", preserveAspectRatio="none")


def legend(keys: Iterable[tuple[str, str]]) -> Markup:
    """From pairs of a label and the classes of its swatch. Repeats are listed once."""
    items = [tag("li", "", tag("i", key), label) for label, key in dict.fromkeys(keys) if label]
    return tag("ul", "legend", *items) if items else Markup()
