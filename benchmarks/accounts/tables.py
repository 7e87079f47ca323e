"""The figures of a simulated fleet, and whether they meet the targets."""

import math
from collections.abc import Sequence

import numpy as np

from benchmarks.accounts.mishaps import KINDS
from benchmarks.accounts.outcome import Outcome

FIGURES = {"fuel_l": "Fuel", "distance_km": "Distance", "nox_kg": "NOx", "co2_g_per_tkm": "g/tkm"}
_GROUPS = {"all": (True, False), "with counter": (True,), "without": (False,)}
_MEDIAN_PCT = {
    ("fuel_l", "with counter"): 0.5,
    ("fuel_l", "without"): 3,
    ("co2_g_per_tkm", "all"): 4,
}
_INSIDE_PCT = (90, 99)

Verdict = tuple[str, str, str, bool]  # what, reached, target, met


def table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    lines = [[str(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print()
    for line in (lines[0], ["-" * width for width in widths], *lines[1:]):
        print("|", " | ".join(map(str.ljust, line, widths)), "|")


def _quantile(values: Sequence[float], share: float) -> float:
    """Not interpolated, so that an infinite error does no harm."""
    return float(np.quantile(values, share, method="higher")) if len(values) else math.nan


def errors_and_ranges(outcomes: Sequence[Outcome]) -> list[Verdict]:
    rows, verdicts = [], []
    for figure, title in FIGURES.items():
        for group, counters in _GROUPS.items():
            weeks = [
                o for o in outcomes if o.counter in counters and math.isfinite(o.truth[figure])
            ]
            if not weeks:
                continue
            truth = np.array([each.truth[figure] for each in weeks])
            value, low, high, _ = np.array([each.stated[figure] for each in weeks]).T
            median, tail, plain_median, plain_tail = (
                _quantile([each.miss_pct(figure, plain) for each in weeks], share)
                for plain in (False, True)
                for share in (0.5, 0.9)
            )
            inside = 100 * np.mean((low <= truth) & (truth <= high))
            width = _quantile((100 * (high - low) / truth)[np.isfinite(value)], 0.5)
            rows.append(
                (
                    *(f"{title}, {group}", len(weeks), f"{median:.2f}", f"{tail:.2f}"),
                    *(f"{inside:.1f}", (truth > high).sum(), (truth < low).sum()),
                    *(
                        np.isnan(value).sum(),
                        f"{width:.2f}",
                        f"{plain_median:.1f}, {plain_tail:.1f}",
                    ),
                )
            )
            if most := _MEDIAN_PCT.get((figure, group)):
                what = f"{title}, {group}: median error"
                verdicts.append((what, f"{median:.2f} %", f"{most} %", median <= most))
            if group == "all":
                met = bool(_INSIDE_PCT[0] <= inside <= _INSIDE_PCT[1])
                wanted = "{} to {} %".format(*_INSIDE_PCT)
                verdicts.append(
                    (f"{title}: truth inside the range", f"{inside:.1f} %", wanted, met)
                )
    errors = ("Median error %", "90th pct. %")
    ranges = ("Inside %", "Truth above", "Below", "Not stated", "Median width %")
    table(("Simulated", "Weeks", *errors, *ranges, "Plain totals: median, 90th"), rows)
    return verdicts


def mean_and_error(values: Sequence[float]) -> tuple[float, float]:
    """The mean of the known values, and its standard error."""
    known = np.array([value for value in values if math.isfinite(value)])
    mean = float(known.mean()) if len(known) else math.nan
    return mean, float(known.std(ddof=1) / math.sqrt(len(known))) if len(known) > 1 else math.nan


def effects_of_mishaps(outcomes: Sequence[Outcome]) -> Verdict:
    """Each kind alone against the same week without mishaps, in per cent of the truth."""
    rows, lowering = [], []
    for kind in KINDS:
        if not (weeks := [each for each in outcomes if kind in each.by_kind]):
            continue
        cells, plain, unstated = [], [], 0
        for figure in ("fuel_l", "co2_g_per_tkm"):
            changes = 100 * np.array(
                [
                    np.subtract(o.by_kind[kind][figure], o.clean[figure]) / o.truth[figure]
                    for o in weeks
                ]
            )
            mean, error = mean_and_error(changes[:, 0])
            lowers = mean < -2 * error
            lowering += [f"{kind} ({FIGURES[figure]})"] * lowers
            cells.append(f"{mean:+.3f} ± {error:.3f}" + " lowers" * lowers)
            plain.append(f"{mean_and_error(changes[:, 3])[0]:+.1f}")
            unstated += sum(
                math.isnan(o.by_kind[kind][figure].value) and math.isfinite(o.truth[figure])
                for o in weeks
            )
        rows.append((kind, len(weeks), *cells, unstated or "", *plain))
    print("\nMean change ± standard error, of each kind alone against the week without mishaps.")
    print("It lowers a figure if the mean is more than two standard errors below zero, which")
    print("chance alone does to about one in forty.")
    table(
        ("Mishap", "Weeks", "Fuel %", "g/tkm %", "Not stated", "Plain fuel %", "Plain g/tkm %"),
        rows,
    )
    return (
        "Mishaps that lower the stated figure",
        ", ".join(lowering) or "none",
        "none",
        not lowering,
    )
