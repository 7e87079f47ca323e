"""Measured against predicted fuel in steady sailing: over time, by speed and by depth."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from markupsafe import Markup

from wakemeter.calc.diagnosis import Finding
from wakemeter.calc.fit import Comparison, Fit
from wakemeter.core.arrays import Floats, Ints, known, where_known
from wakemeter.core.times import MINUTE_S, duration
from wakemeter.report.charts.axes import number_axis, round_step
from wakemeter.report.charts.marks import Band, Dots, Line, Mark, Readouts, Threshold
from wakemeter.report.charts.plot import plot
from wakemeter.report.factsheet.timeline import Limits, Series, Timeline
from wakemeter.report.pages import number

BAND = "Expected band"
_MOST_BINS = 30
_FEWEST_S = MINUTE_S  # in a bin
_RAREST_SHARE = 0.002  # at each end of an axis, so that one false echo does not stretch it


def over_time(
    compared: Comparison, fit: Fit, timeline: Timeline, findings: Sequence[Finding]
) -> list[Markup]:
    row = np.searchsorted(timeline.rows.first_s, compared.time_s, "right") - 1
    _, measured, predicted, low, high = _means(compared, row, len(timeline.rows))
    spans = timeline.spans("Finding", [(each.start_s, each.end_s) for each in findings])
    if fit.calibrated and fit.start_s < timeline.end_s and timeline.start_s < fit.end_s:
        (reference,) = timeline.spans("Reference period", [(fit.start_s, fit.end_s)])
        spans.insert(0, replace(reference, colour="grey"))
    fuel = [Series("Predicted", predicted, "ink", modelled=True), Series("Measured", measured)]
    charts = (
        timeline.chart("Fuel over time", "L/h", fuel, spans, band=Limits(BAND, low, high)),
        timeline.chart(
            "Measured over predicted",
            "",
            [Series("", measured / predicted)],
            spans,
            [Threshold("", 1)],
            band=Limits(BAND, low / predicted, high / predicted),
            from_zero=False,
            readouts=False,
        ),
    )
    return [chart for chart in charts if chart]


def by_speed_and_depth(compared: Comparison) -> list[Markup]:
    charts = (
        _against(compared, compared.speed_kmh, "Fuel by speed", "Speed through water", "km/h"),
        _against(compared, compared.depth_m, "Fuel by depth", "Water depth", "m"),
    )
    return [chart for chart in charts if chart]


def _against(
    compared: Comparison, values: Floats, title: str, name: str, unit: str
) -> Markup | None:
    """Both are means of the same minutes, so that whatever else differs falls out."""
    if not known(values).any():
        return None
    least, most = np.nanquantile(values, [_RAREST_SHARE, 1 - _RAREST_SHARE])
    step = round_step(max((most - least) / _MOST_BINS, 0.1))
    first, last = int(least // step), int(most // step)
    edges = step * np.arange(first, last + 2)
    row = np.nan_to_num(values // step - first, nan=-1).astype(np.int64)
    means = _means(compared, row, len(edges) - 1)
    kept = means[0] >= _FEWEST_S
    if not kept.any():
        return None
    seconds, measured, predicted, low, high = means[:, kept]
    starts, ends = edges[:-1][kept], edges[1:][kept]
    middles = (starts + ends) / 2
    across = np.r_[starts[0], middles, ends[-1]]  # out to both edges, so that a lone bin shows

    def widened(heights: Floats) -> Floats:
        return np.pad(heights, 1, "edge")

    texts = [
        f"{starts[n]:.4g} to {ends[n]:.4g} {unit}, for {duration(seconds[n])}\n"
        f"Measured {number(measured[n])} L/h\nPredicted {number(predicted[n])} L/h"
        for n in range(len(starts))
    ]
    marks: list[Mark] = [
        Band(BAND, across, widened(low), widened(high)),
        Line("Predicted", across, widened(predicted), "ink", dashed=True),
        Dots("Measured", middles, measured),
        Readouts(starts, ends, texts),
    ]
    x = number_axis(across, title=f"{name}, {unit}", from_zero=False)
    return plot(title, x, number_axis(measured, high, title="L/h"), marks, "tall")


def _means(compared: Comparison, row: Ints, rows: int) -> Floats:
    """Seconds, then measured, predicted, low and high L/h, for each row."""
    flows = compared.measured_l_h, compared.predicted_l_h, compared.low_l_h, compared.high_l_h
    used = (row >= 0) & (row < rows) & known(compared.measured_l_h + compared.predicted_l_h)
    row, weight_s = row[used], compared.seconds[used]
    seconds = np.bincount(row, weight_s, rows).astype(float)
    divisor = where_known(seconds > 0, seconds)
    means = (np.bincount(row, weight_s * flow[used], rows) / divisor for flow in flows)
    return np.array([seconds, *means])
