import math

import numpy as np
import pytest

from tests.support.bunkers import at, delivery, sounding
from wakemeter.calc.accounts import Estimate
from wakemeter.calc.bunkers.calibration import UnsupportedError, factor
from wakemeter.calc.bunkers.levels import Bunkers
from wakemeter.calc.bunkers.reconciliation import intervals, reconciled
from wakemeter.config.entries import FOREVER_S
from wakemeter.report.bunkers import conclusion, warnings


class SteadyBooks:
    """100 L in every hour, by a sensor that is good to 3 %."""

    def __init__(self, start_s=None, end_s=FOREVER_S):
        self.span = at(0) if start_s is None else start_s, end_s

    def between(self, start_s, end_s):
        return SteadyBooks(max(start_s, self.span[0]), end_s)

    def fuel_l(self):
        litres = (self.span[1] - self.span[0]) / 36
        return Estimate(litres, litres, 0.03 * litres)


def compared(*entries):
    return reconciled(intervals(Bunkers(entries), 0, FOREVER_S), SteadyBooks())


def fills(*litres):
    """One every 100 hours, after a first."""
    return [delivery(100 * n, each, full=True) for n, each in enumerate([5000, *litres])]


def offered(*entries):
    return factor(compared(*entries).parts, SteadyBooks())


def test_stock_and_deliveries_give_the_litres_and_inner_soundings_drop_out():
    whole, parts = compared(
        sounding(0, 20_000), delivery(50, 8000), sounding(100, 17_900), sounding(200, 8000)
    )
    assert [(part.used_l, part.difference_l) for part in parts] == [(10_100, 100), (9900, -100)]
    assert whole.used_l == 20_000
    assert whole.error_l == pytest.approx(math.sqrt(400**2 + 400**2 + 240**2))
    assert whole.explained_l == pytest.approx(math.hypot(whole.error_l, 600))
    assert "within" in conclusion(whole, parts) and not warnings(whole, parts)


def test_each_stretch_has_the_sharpest_method_and_no_litre_counts_twice():
    entries = [delivery(100 * n, 10_000, full=n in (5, 6)) for n in range(7)]
    whole, parts = compared(*entries, sounding(650, 9000), sounding(700, 4000))
    assert [(part.intervals[0].method, part.used_l) for part in parts] == [
        ("deliveries", 50_000),
        ("fills", 10_000),
        ("levels", 5000),
    ]
    assert (whole.used_l, whole.accounts.value) == (65_000, 65_000)
    assert parts[0].error_l == pytest.approx(math.hypot(10_000, 600))
    assert compared(*entries[:4]).whole is None


def test_a_date_alone_and_time_before_the_record_widen_the_range():
    days = [sounding(18 + 24 * n, 5000 - 2400 * n, day_only=True, accuracy_l=1) for n in (0, 1)]
    assert compared(*days).whole.error_l == pytest.approx(1200 * math.sqrt(2), rel=1e-3)
    early = compared(sounding(-10, 9000), sounding(50, 3000)).whole
    assert (early.difference_l, early.verdict) == (1000, "within")
    whole, [part] = compared(sounding(-100, 9000), sounding(50, 3000))
    assert whole is None and part.verdict == "not_compared"


def test_a_loss_and_a_missing_note_that_cancel_are_both_shown():
    whole, parts = compared(*fills(12_000, 10_000, 8000))
    assert [each.verdict for each in (whole, *parts)] == ["within", "more", "within", "less"]
    assert "2 intervals do not agree" in conclusion(whole, parts)
    [warning] = warnings(whole, parts)
    assert "20.0 % more" in warning and " L" not in warning


def test_intervals_that_agree_give_a_factor_from_when_they_do():
    found = offered(*fills(10_750, 10_850, 10_800))
    assert (found.value, found.evidence.span[0]) == (1.08, at(0))
    found = offered(*fills(10_000, 10_000, 10_000, 9000, 9000))
    assert (found.value, found.evidence.span[0]) == (0.9, at(300))


@pytest.mark.parametrize(
    ("entries", "reason"),
    [
        (fills(10_050, 10_000), "no error"),
        (fills(10_000, 12_000, 10_000, 10_000), "no error of the sensors in the latest"),
        (fills(10_000, 10_000, 12_000), "one interval cannot tell"),
        (fills(10_050, 10_600, 10_050, 10_050), "rests on one interval"),
        (fills(15_000, 15_000), "too large"),
        ([sounding(0, 20_000), sounding(50, 14_000)], "only good to ±11 %"),
    ],
)
def test_no_factor_follows_from_weak_or_odd_evidence(entries, reason):
    with pytest.raises(UnsupportedError, match=reason):
        offered(*entries)


@pytest.mark.parametrize(("gain", "least", "most"), [(1.0, 0, 8), (1.06, 90, 100)])
def test_noisy_daily_soundings_find_a_real_error_and_seldom_invent_one(gain, least, most):
    found = 0
    for seed in range(100):
        errors_l = np.random.default_rng(seed).normal(0, 0.01 * 30_000, 31)
        entries = [delivery(240 * n - 1, 24_000 * gain) for n in (1, 2, 3)]
        entries += [
            sounding(24 * day, 30_000 - 2400 * gain * (day % 10) + error_l)
            for day, error_l in enumerate(errors_l)
        ]
        try:
            value = offered(*entries).value
        except UnsupportedError:
            continue
        found += gain == 1 or abs(value - gain) < 0.025
    assert least <= found <= most
