"""What all HTML pages share: templates that escape, and the way figures and times are written."""

import math

import jinja2

from wakemeter.core.times import duration, utc
from wakemeter.report import notes
from wakemeter.report.summary_types import EstimateSummary
from wakemeter.report.warnings import percent

DASH = "–"


def environment(*packages: str) -> jinja2.Environment:
    """Templates from the `templates` folders of these packages, and then the shared ones."""
    loaders = [jinja2.PackageLoader(package) for package in (*packages, "wakemeter.report")]
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        number=number,
        share=share,
        duration=duration,
        plus_minus=plus_minus,
        basis=basis,
        note_numbers=notes.numbers,
    )
    return templates


def number(value: float | None) -> str:
    """Three significant digits, or the whole number. A comma would read as a decimal sign."""
    if value is None or not math.isfinite(value):
        return DASH
    if value == 0:
        return "0"
    decimals = max(0, 2 - int(f"{value:.2e}".partition("e")[2]))
    if decimals > 8:
        return f"{value:.1e}"
    return f"{value:,.{decimals}f}".replace(",", "\u202f")


def share(value: float | None) -> str:
    return DASH if value is None else percent(value).replace(" ", "\u00a0")


def basis(figure: EstimateSummary) -> str:
    part = figure["measured_share"]
    return f"{share(part)} measured" if part else "estimated"


def plus_minus(pct: float | None) -> str:
    """An uncertainty is itself too uncertain for more than two digits."""
    return DASH if pct is None else f"±\u202f{pct:.{1 if pct < 10 else 0}f}\u00a0%"


def period(start_s: int, end_s: int) -> str:
    """In UTC, with the date said once where it can be."""
    start, end = (utc(time_s) for time_s in (start_s, end_s))
    clock = "%H:%M:%S" if end_s - start_s < 60 else "%H:%M"
    end_day = "" if start.date() == end.date() else f"{end.day} {end:%b %Y}, "
    return f"{start.day} {start:%b %Y}, {start:{clock}} to {end_day}{end:{clock}}"
