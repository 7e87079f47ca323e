"""Whatever the clocks do, each second is dated once. The fuel rate names the second."""

import time

import can
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.aboard import NOON_S, config_in, fix, fuel_frame
from wakemeter.daemon import system_time
from wakemeter.daemon.clock import Clock
from wakemeter.daemon.pipeline import Pipeline
from wakemeter.drivers.frames import frames_of

MIDNIGHT_S = NOON_S + 12 * 3600
ROLLOVER_S = 1024 * 7 * 86_400


class Run:
    """Dates seconds as the recorder does: a new shift moves all that is not yet sealed."""

    def __init__(self, folder, clock):
        self.clock, self.pipeline = clock, Pipeline(config_in(folder).shared(), clock, 0)
        self.sealed, self._open = [], []

    def sail(self, seconds, utc_of, tick_s=1):
        messages = []
        for n in seconds:
            if (utc_s := utc_of(n)) is not None:
                self.pipeline.feed_nmea("gps", [(n + 0.1, fix(utc_s))])
            can_id, data = fuel_frame(100 + n)
            for part in (0.05, 0.35, 0.65, 0.95):
                messages.append(can.Message(n + part, can_id, data=data))
            if (n + 1) % tick_s == 0:
                self.pipeline.feed_can(frames_of("can0", messages))
                messages = []
                self._take(self.pipeline.advance(n + 1))
        self._take(self.pipeline.advance(n + 1, final=True), final=True)
        return np.array(self.sealed).T

    def _take(self, sampled, final=False):
        for piece in sampled.pieces:
            fuel_l_h = piece.value("main.fuel_l_h").tolist()
            self._open += enumerate(fuel_l_h, piece.start_s - sampled.shift_s)
        until_s = 0 if sampled.provisional else sampled.complete_s // 60 * 60
        while self._open and (final or self._open[0][0] + sampled.shift_s < until_s):
            tick, fuel_l_h = self._open.pop(0)
            self.sealed.append((tick + sampled.shift_s, fuel_l_h - 100))


@settings(max_examples=25)
@given(
    start_s=st.integers(MIDNIGHT_S - 200, MIDNIGHT_S),
    system_error_s=st.sampled_from([-MIDNIGHT_S + 300, -86_400, -7, 0, 7, 86_400]),
    fraction_s=st.floats(0, 0.99),
    off_for_s=st.sampled_from([0, 3, 86_400]),
    first_fix=st.integers(0, 60),
    step_at=st.integers(70, 130),
    step_s=st.sampled_from([0, -1, 2, -18, 18, -100, -3600, 3600, -86_400, -ROLLOVER_S]),
    step_lasts_s=st.sampled_from([1, 30, 1000]),
)
def test_no_second_is_doubled_or_dropped(
    tmp_path_factory,
    start_s,
    system_error_s,
    fraction_s,
    off_for_s,
    first_fix,
    step_at,
    step_s,
    step_lasts_s,
):
    def utc_of(n):
        stepped = step_at <= n < step_at + step_lasts_s
        return start_s + n + step_s * stepped if n >= first_fix else None

    clock = Clock(0, start_s + system_error_s + fraction_s, expects_gps=True)
    clock.start_after(start_s - off_for_s)
    dates, seconds = Run(tmp_path_factory.mktemp("run"), clock).sail(range(240), utc_of, tick_s=5)

    assert len(set(dates)) == len(dates)
    assert dates.min() >= start_s - off_for_s
    assert seconds[0] < 1
    assert seconds[-1] > 238
    assert 0 <= np.diff(seconds).min() <= np.diff(seconds).max() < 2
    # Only falling back by slewing makes fewer, longer seconds: 5 % at most.
    assert (228 if abs(step_s) <= 100 else 239) <= len(dates) <= 242
    error_s = dates - start_s - seconds
    assert abs(error_s[0]) <= 1
    if step_lasts_s == 1 or step_s in (0, -ROLLOVER_S):
        assert np.abs(error_s).max() <= 1.5


@given(st.lists(st.tuples(st.integers(1, 400), st.floats(-60, 0)), min_size=1, max_size=5))
@settings(max_examples=25)
def test_the_clock_never_runs_back_under_small_steps(spells):
    clock, now_s, dates = Clock(0, NOON_S, expects_gps=True), 0, []
    for lasts_s, error_s in spells:
        for _ in range(lasts_s):
            now_s += 1
            clock.fix(now_s, NOON_S + now_s + error_s)
            clock.advance(now_s)
            dates.append(now_s + clock.phase_s + clock.shift_s)
    assert (np.diff(dates) > 0.9).all()


@pytest.mark.parametrize("step_s", [-100, -3600, -400 * 86_400])
def test_a_step_back_onto_recorded_dates_is_refused_and_labelled(step_s):
    clock = Clock(0, NOON_S, expects_gps=True)
    clock.start_after(NOON_S - 600)
    for n in range(5100):
        clock.fix(n + 0.1, NOON_S + n + step_s * (n >= 5000))
        clock.advance(n + 1)
    assert clock.shift_s + clock.phase_s == pytest.approx(NOON_S, abs=0.1)
    assert clock.dating == "system"


def test_a_wrong_first_fix_in_the_future_is_left_again(tmp_path):
    run = Run(tmp_path, Clock(0, 0, expects_gps=True))
    dates, seconds = run.sail(range(90), lambda n: NOON_S + n + 10**7 * (n < 30), tick_s=5)
    assert (dates - seconds)[-50:].tolist() == [NOON_S] * 50
    assert run.clock.dating == "gps"


def test_gps_overrules_a_last_run_that_was_dated_in_the_future(tmp_path):
    clock = Clock(0, NOON_S, expects_gps=True)
    clock.start_after(NOON_S + 10**7)
    dates, _ = Run(tmp_path, clock).sail(range(20), lambda n: NOON_S + n)
    assert dates.tolist() == list(range(NOON_S, NOON_S + 20))


@pytest.mark.parametrize("system_s", [0, NOON_S - 3600, NOON_S - 1])
def test_a_run_without_a_fix_follows_the_last_recorded_second(tmp_path, system_s):
    clock = Clock(0, system_s, expects_gps=True)
    clock.start_after(NOON_S)
    dates, _ = Run(tmp_path, clock).sail(range(10), lambda n: None)
    assert dates[:10].tolist() == list(range(NOON_S, NOON_S + 10))


@pytest.mark.parametrize(
    ("synchronised", "talking", "wait_s"),
    [(True, False, 60), (True, True, 900), (False, False, 7200)],
)
def test_how_long_samples_wait_for_a_fix(synchronised, talking, wait_s):
    clock = Clock(0, NOON_S, True, lambda: NOON_S if synchronised else None)
    if talking:
        clock.receiver_heard()
    clock.advance(wait_s - 1)
    assert clock.waiting
    clock.advance(wait_s)
    assert not clock.waiting


def test_without_gps_an_unset_clock_waits_for_the_time_service(tmp_path):
    offsets_s = iter([None] * 80 + [NOON_S] * 99)
    clock = Clock(0, 0, False, lambda: next(offsets_s))
    dates, _ = Run(tmp_path, clock).sail(range(100), lambda n: None)
    assert dates.tolist() == list(range(NOON_S, NOON_S + 100))


def test_a_late_first_fix_does_not_go_back_over_sealed_seconds(tmp_path):
    clock = Clock(0, NOON_S + 5, True, lambda: NOON_S + 5)
    dates, seconds = Run(tmp_path, clock).sail(
        range(260), lambda n: NOON_S + n if n >= 130 else None, tick_s=5
    )
    assert set(np.diff(dates)) == {1}
    assert dates[-1] - seconds[-1] == pytest.approx(NOON_S, abs=0.5)


@pytest.mark.parametrize(("state", "trusted"), [(0, True), (1, True), (5, False), (-1, False)])
def test_the_kernel_says_whether_the_system_clock_is_synchronised(monkeypatch, state, trusted):
    monkeypatch.setattr(system_time, "_adjtimex", lambda _: state)
    expected = pytest.approx(time.time() - time.monotonic(), abs=1) if trusted else None
    assert system_time.synchronised_offset_s() == expected


def test_a_step_forward_does_not_free_the_dates_before_it():
    clock = Clock(0, NOON_S, expects_gps=True)
    for n in range(5200):
        clock.fix(n + 0.1, NOON_S + n + 5 * (n >= 5000) - 3600 * (n >= 5100))
        clock.advance(n + 1)
    assert clock.shift_s + clock.phase_s == pytest.approx(NOON_S + 5, abs=0.1)
