import re
from datetime import UTC, datetime
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wakemeter.calc.sums import Condition, Sums
from wakemeter.core.times import duration
from wakemeter.report import pages
from wakemeter.report.charts.axes import category_axis, number_axis, time_axis
from wakemeter.report.charts.marks import Bars, Dots, Line, Shading, Threshold
from wakemeter.report.charts.plot import plot
from wakemeter.report.charts.track import MapLabel, Route, track_map
from wakemeter.report.factsheet.timeline import Series, Timeline

NOON_S = int(datetime(2026, 5, 12, 12, tzinfo=UTC).timestamp())
DAY_S = 86_400
TEN = number_axis(10.0)


def labels(axis):
    return [tick.label for tick in axis.ticks]


def find(markup, classes):
    """Drawn elements, without the legend's swatches."""
    found = ElementTree.fromstring(f"<g>{markup}</g>").iterfind(f".//*[@class='{classes}']")
    return [element for element in found if element.tag != "i"]


def minutes(numbers, values, conditions=None):
    first_s = NOON_S + 60 * np.array(numbers)
    pair = 60 * np.array([np.nan_to_num(values), np.isfinite(values)])
    condition = np.array(conditions or [Condition.OTHER] * len(numbers), np.uint8)
    return Sums(first_s, first_s + 60, condition, {"flow": pair, "seconds": np.full_like(pair, 60)})


@given(st.lists(st.floats(-1e7, 1e7).map(lambda v: round(v, 4)), max_size=5), st.booleans())
def test_a_number_axis_holds_its_values_under_a_few_distinct_labels(values, from_zero):
    axis = number_axis(np.array([*values, np.nan]), from_zero=from_zero)
    assert all(-1e-3 <= axis.share(value) <= 1 + 1e-3 for value in values)
    assert 2 <= len(set(labels(axis))) == len(axis.ticks) <= 8


def test_number_ticks_are_round():
    assert labels(number_axis(0.27)) == ["0.00", "0.05", "0.10", "0.15", "0.20", "0.25", "0.30"]
    assert labels(number_axis(-3.0, 14.0)) == ["-5", "0", "5", "10", "15"]


@given(st.integers(0, 400 * DAY_S), st.floats(1, 8.5), st.booleans())
def test_any_period_has_time_labels_that_fit_a_phone(offset_s, exponent, dated):
    axis = time_axis(NOON_S + offset_s, NOON_S + offset_s + int(10**exponent), dated)
    assert all(axis.low <= tick.value <= axis.high for tick in axis.ticks)
    assert 2 <= sum(not tick.minor for tick in axis.ticks) <= 5


def test_time_ticks_name_midnight_new_year_and_elapsed_time():
    assert labels(time_axis(NOON_S, NOON_S + DAY_S))[3:6] == ["21:00", "13 May", "03:00"]
    year = labels(time_axis(NOON_S, NOON_S + 365 * DAY_S))
    assert year == ["Jul", "Sep", "Nov", "2027", "Mar", "May"]
    assert labels(time_axis(77, 87, dated=False))[::5] == ["0:00:00", "0:00:10"]


def test_a_line_is_broken_at_an_unknown_value():
    line = Line("", np.array([0.0, 2, 4, 6]), np.array([0, 5, np.nan, 10]))
    (path,) = find(line.draw(TEN, TEN), "line blue")
    assert path.get("d") == "M0.0,1000 200.0,500h0M600.0,0h0"


def test_marks_lie_where_their_values_are_and_unknown_ones_are_left_out():
    (dot,) = find(Dots("", np.array([2.0, 3]), np.array([9, np.nan])).draw(TEN, TEN), "dot blue")[0]
    assert (dot.get("cx"), dot.get("cy")) == ("20%", "10%")
    bars = Bars("", np.array([0.0, 1]), np.array([np.nan, 4]), width=0.5)
    (bar,) = find(bars.draw(category_axis("ab"), TEN), "bar blue")
    assert [bar.get(key) for key in ("x", "width", "y", "height")] == ["62.5%", "25%", "60%", "40%"]
    (span,) = find(Shading("", 7, 15).draw(TEN, TEN), "span red")
    assert (span.get("x"), span.get("width")) == ("70%", "30%")
    assert find(Threshold("", 2.5).draw(TEN, TEN), "line ink dashed")[0].get("y1") == "75%"


def test_titles_and_labels_stay_text():
    text = '"><b>A & B</b>'
    chart = ElementTree.fromstring(plot(text, category_axis([text]), TEN, [Threshold(text, 1)]))
    assert list(chart.itertext()).count(text) == 3
    assert chart.find(".//svg").get("aria-label") == text


def test_a_timeline_bridges_neither_unknown_nor_unrecorded_minutes():
    timeline = Timeline(minutes([0, 1, 2, 3, 9], [10, 10, np.nan, 10, 10]))
    chart = timeline.chart("Flow", "L/h", [Series("", timeline.rows.ratios("flow"))])
    runs = find(chart, "line blue")[0].get("d").split("M")[1:]
    across = [[float(x) for x in re.findall(r"([\d.]+),", run)] for run in runs]
    assert [(run[0], run[-1]) for run in across] == [(0, 200), (300, 400), (900, 1000)]
    assert timeline.chart("Other", "", [Series("", timeline.rows.ratios("never"))]) is None


def test_a_timeline_can_leave_idle_out():
    conditions = [Condition.UPSTREAM, Condition.IDLE, Condition.IDLE]
    timeline = Timeline(minutes([0, 0, 1], [2.0, 50.0, 50.0], conditions))
    np.testing.assert_equal(timeline.ratios_at_work("flow"), [2, np.nan])


def test_the_scale_bar_is_true_to_the_track():
    # At 60° N a degree of longitude is 55.6 km.
    route = Route("", np.array([60.0, 60.0]), np.array([5.0, 6.0]))
    chart = track_map("", [route], [MapLabel("A", 60, 5), MapLabel("B", 60, 6)])
    west, _, east, _ = find(chart, "place")
    bar, label = find(chart, "scale")
    track = float(east.get("cx")[:-1]) - float(west.get("cx")[:-1])
    length = float(bar.get("x2")[:-1]) - float(bar.get("x1")[:-1])
    assert float(label.text.removesuffix(" km")) * track / length == pytest.approx(55.6, rel=0.005)


def test_a_long_track_makes_a_small_map():
    lat_deg, lon_deg = 50 + np.random.default_rng(1).normal(0, 0.002, (2, 100_000)).cumsum(axis=1)
    assert len(track_map("", [Route("", lat_deg, lon_deg)])) < 40_000


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "–"),
        (float("nan"), "–"),
        (0.0, "0"),
        (0.00009412, "0.0000941"),
        (9.996, "10.0"),
        (1234567.8, "1\u202f234\u202f568"),
    ],
)
def test_numbers(value, text):
    assert pages.number(value) == text


def test_durations_and_periods():
    assert [duration(s) for s in (10, 60, 7190, 7500)] == [
        "10 s",
        "1 min",
        "2 h",
        "2 h 5 min",
    ]
    assert pages.period(NOON_S, NOON_S + 10) == "12 May 2026, 12:00:00 to 12:00:10"
    assert pages.period(NOON_S, NOON_S + DAY_S) == "12 May 2026, 12:00 to 13 May 2026, 12:00"


def test_spells_too_close_to_tell_apart_are_shaded_as_one():
    timeline = Timeline(minutes([0, 1000], [1.0, 1.0]))
    spans = timeline.spans("", [(5000, 6000), (0, 600), (660, 900)])
    assert [(span.start, span.end) for span in spans] == [(0, 900), (5000, 6000)]


def test_labels_of_neighbours_go_to_either_side_and_stay_on_the_map():
    route = Route("", np.array([60.0, 60.0]), np.array([5.0, 6.0]))
    places = [MapLabel("A rather long name", 60, 5), MapLabel("Its neighbour", 60, 5.1)]
    _, first, _, second = find(track_map("", [route], places), "place")
    assert int(first.get("dy")) * int(second.get("dy")) < 0
    assert float(first.get("x")[:-1]) > 17  # half of 18 letters, on a phone
