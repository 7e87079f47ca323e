"""Finds a vessel that needs more fuel for its speed than in the reference period, or less.

Our own method, on the changes that `fit.changes` detects. The extra fuel is what was burnt, less
what the fitted model needs at the same speeds, linearised in logarithms.
"""

from collections.abc import Iterator

import numpy as np

from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.diagnosis.fuel_cross_checks import fuel_signals
from wakemeter.calc.fit import Fit
from wakemeter.calc.fit.changes import Change, changes, own_level
from wakemeter.calc.fit.legs import legs_of
from wakemeter.calc.fit.steady import steady_minutes
from wakemeter.calc.seconds.model_check import lacks_settings
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import known
from wakemeter.core.times import HOUR_S

MORE_KIND, LESS_KIND = "more_resistance", "less_fuel"

_DRAUGHTS = 3  # so many entries are not all wrong in the same way
_CROSS_CHECK_ROWS = 12


def check(minutes: Sums, settings: Settings, fit: Fit | None) -> Iterator[Finding]:
    if not fit or not fit.calibrated or fit.cargo_unknown or lacks_settings(settings):
        return
    steady = steady_minutes(minutes, settings)
    if not (steady.time_s >= fit.end_s).any():
        return
    for change in changes(legs_of(steady, settings, own_level(fit))):
        rows = change.legs.rows
        # A leg's time is its middle, and its steady minutes need not be consecutive.
        start_s = max(int(rows.time_s[0] - rows.seconds[0] / 2), fit.end_s)
        end_s = min(int(rows.time_s[-1] + rows.seconds[-1] / 2), int(minutes.end_s.max()))
        signal = _fuel_signal_change(minutes, settings, fit, start_s, end_s)
        yield _finding(change, start_s, end_s, signal)


def _finding(change: Change, start_s: int, end_s: int, signal: float | None) -> Finding:
    rows, implied = change.legs.rows, change.legs.implied
    hours = rows.seconds / HOUR_S
    fuel_per_power = implied.steepness * -change.legs.per_rise_kmh / implied.speed_kmh
    litres = rows.fuel_l_h * hours
    extra_l = float(-litres @ np.expm1(-change.rises * fuel_per_power))
    more, percent = change.rise > 0, 100 * np.expm1(change.rise)
    sd_pct = (100 + percent) * change.sd
    message = (
        f"By its fuel signal, the vessel needed {abs(percent):.0f} % (± {2 * sd_pct:.0f}) "
        f"{'more' if more else 'less'} power for its speed than in the reference period, over "
        f"{hours.sum():.0f} hours of steady sailing. That is about {abs(extra_l):.0f} L of fuel."
    )
    evidence: dict[str, float | str] = {
        "power_change_pct": float(percent),
        "power_change_sd_pct": float(sd_pct),
        "steady_h": float(hours.sum()),
        "upstream_h": float(hours[rows.direction < 0].sum()),
        "downstream_h": float(hours[rows.direction > 0].sum()),
    }
    if signal is not None:
        evidence["fuel_signal_change_pct"] = float(100 * np.expm1(signal))
    kind, cost_l = (MORE_KIND, extra_l) if more else (LESS_KIND, None)
    causes = _causes(change, signal)
    return Finding(kind, None, start_s, end_s, change.open, message, evidence, causes, None, cost_l)


def _causes(change: Change, signal: float | None) -> tuple[str, ...]:
    rows = change.legs.rows
    causes = ["fouling", "propeller_damage"] if change.rise > 0 else ["less_resistance"]
    if signal is None:
        causes.append("fuel_signal")
    elif signal / change.rise > 1 / 3:
        causes.insert(0, "fuel_signal")
    if len(np.unique(rows.draught_m)) < _DRAUGHTS:
        causes.append("wrong_draught")
    if np.average(rows.logged, weights=rows.seconds) > 0.5:
        causes.append("speed_log")
    if np.average(rows.depth_assumed, weights=rows.seconds) > 0.5:
        causes.append("water_level")
    return tuple(causes)


def _fuel_signal_change(
    minutes: Sums, settings: Settings, fit: Fit, start_s: int, end_s: int
) -> float | None:
    """The log change of the fuel in use against its cross-checks; None if an engine has none.

    Torque and totaliser do not count, as a controller may derive both from its fuel rate.
    """
    by_engine = []
    for name in {engine.twin_of or engine.name for engine in settings.main_engines}:
        signals = fuel_signals(minutes, name)
        rates, time_s = list(signals.rates_l_h.values()), signals.rows.first_s
        shares = [rate / np.where(rates[0] > 0, rates[0], np.nan) for rate in rates[1:]]
        shares += [signals.shares["exhaust"]] if "exhaust" in signals.shares else []
        moves = []
        for share in shares:
            usable = known(share) & (share > 0) & (signals.rows.ratios("working") > 0.95)
            before = share[usable & (time_s >= fit.start_s) & (time_s < fit.end_s)]
            during = share[usable & (time_s >= start_s) & (time_s < end_s)]
            if min(len(before), len(during)) >= _CROSS_CHECK_ROWS:
                moves.append(np.log(np.median(before) / np.median(during)))
        if not moves:
            return None
        by_engine.append(np.median(moves))
    return float(np.mean(by_engine))
