"""Finds tailpipe NOx above the class limit, a working SCR's level, or the engine's own past.

The limits are those of `model.limits`; margins and durations are our own. The cost is the NOx above
the baseline at the same energy, or above the expected level where there is no baseline.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wakemeter.calc.diagnosis.episodes import Episode, find_episodes
from wakemeter.calc.diagnosis.exhaust import Exhaust
from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.diagnosis.nox_causes import explain
from wakemeter.calc.seconds import modelled_nox
from wakemeter.config.settings import Engine
from wakemeter.core.arrays import Flags, Floats, first_known, known, where_known
from wakemeter.core.times import MINUTE_S
from wakemeter.model.limits import nox_limit_g_kwh

KIND = "elevated_nox"

# Own choices. A limit holds for a test cycle's average, which single operating points may exceed.
LIMIT_MARGIN = 1.5
SCR_LOST_SHARE = 0.5  # of the conversion that a hot catalyst should reach
RISE = 1.4  # on the engine's own past
RISE_AFTER_SCR = 1.8
LEAST_RISE_G_KWH = 1.0
LASTING_S = 10 * MINUTE_S
RISE_LASTING_S = 45 * MINUTE_S  # for NOx that only the engine's own past shows to be high
RECOVERED_S = 60 * MINUTE_S
_BACK_TO_NORMAL = 0.8  # of the threshold, so that NOx on the edge stays one finding


class _Criterion(NamedTuple):
    threshold_g_kwh: float
    expected_g_kwh: float
    wording: str


def _criterion(engine: Engine) -> _Criterion:
    typical = modelled_nox.factors_of(engine).nox_g_kwh
    if modelled_nox.has_retrofit_scr(engine):
        conversion = modelled_nox.SCR_FULL_CONVERSION
        threshold = typical * (1 - conversion * (1 - SCR_LOST_SHARE))
        return _Criterion(threshold, typical * (1 - conversion), "a working SCR should give about")
    name = modelled_nox.emission_class(engine)
    if name is None or engine.rated_power_kw is None:
        return _Criterion(np.nan, np.nan, "")
    if limit := nox_limit_g_kwh(name, engine.rated_power_kw, engine.rated_speed_rpm):
        return _Criterion(LIMIT_MARGIN * limit, limit, f"the {name} limit is")
    return _Criterion(LIMIT_MARGIN * typical, typical, f"a {name} engine usually gives")


def elevated_nox(exhaust: Exhaust, trusted: dict[str, Flags]) -> Iterator[Finding]:
    criterion = _criterion(exhaust.engine)
    o2_sound = np.where(
        known(exhaust["o2_tailpipe_pct"]),
        trusted["o2_tailpipe_pct"],
        trusted["o2_engine_out_pct"] | ~known(exhaust["o2_engine_out_pct"]),
    )
    judged = exhaust.judged & trusted["nox_tailpipe_ppm"]
    g_kwh = where_known(judged, exhaust["judged_nox_g_per_kwh"])
    # A wrong O2 reading spoils the grams, but not the comparison of ppm with the past.
    of_limit = where_known(o2_sound, g_kwh / criterion.threshold_g_kwh)
    ppm = where_known(judged, np.maximum(exhaust["nox_tailpipe_ppm"], 1))
    rise = RISE_AFTER_SCR if exhaust.has_scr else RISE
    usual_ppm = exhaust.usual(ppm, exhaust.settled & ~(of_limit > 1), lambda a, b: a > rise * b)
    usual_g_kwh = g_kwh * usual_ppm / ppm
    threshold = np.maximum(rise * usual_g_kwh, usual_g_kwh + LEAST_RISE_G_KWH)
    excess = np.fmax(of_limit, where_known(exhaust.settled, g_kwh / threshold))

    high = excess > 1
    seconds = exhaust.pair("judged_conversion")[1]
    counted_s = np.where(high & ~(of_limit > 1), seconds * LASTING_S / RISE_LASTING_S, seconds)
    # An engine may always run close to its limit: then its own past says what normal is.
    normal = np.fmax(of_limit, g_kwh / threshold) < _BACK_TO_NORMAL
    normal |= ppm < usual_ppm / _BACK_TO_NORMAL
    normal |= known(excess) & ~known(usual_ppm)
    for episode in find_episodes(
        high, normal, counted_s, lasting_s=LASTING_S, recovered_s=RECOVERED_S
    ):
        yield _finding(
            exhaust, trusted, _without_stray_end(exhaust, episode), criterion, usual_g_kwh
        )


def _without_stray_end(exhaust: Exhaust, episode: Episode) -> Episode:
    """A few high minutes of the next warm-up must not stretch a fault across the night."""
    resumed = np.diff(exhaust.first_s[episode.rows], prepend=np.inf) > RECOVERED_S
    left_s = exhaust.seconds[episode.rows][::-1].cumsum()[::-1]
    stray = np.flatnonzero(resumed & (left_s < LASTING_S))
    return episode._replace(rows=episode.rows[: stray[0]]) if len(stray) else episode


def _finding(
    exhaust: Exhaust,
    trusted: dict[str, Flags],
    episode: Episode,
    criterion: _Criterion,
    usual_g_kwh: Floats,
) -> Finding:
    rows, name = episode.rows, exhaust.engine.name
    nox_g, energy_kwh = exhaust.pair("judged_nox_g_per_kwh", rows)
    g_kwh = float(nox_g.sum() / energy_kwh.sum())
    minutes = float(exhaust.pair("judged_conversion", rows)[1].sum() / MINUTE_S)
    expected = first_known(usual_g_kwh[rows], np.full(len(rows), criterion.expected_g_kwh))
    evidence: dict[str, float | str] = {"nox_g_per_kwh": g_kwh, "minutes": minutes}
    comparisons = []
    if g_kwh > criterion.expected_g_kwh:
        evidence["expected_g_per_kwh"] = criterion.expected_g_kwh
        comparisons.append(f"{criterion.wording} {criterion.expected_g_kwh:.1f} g/kWh")
    if (compared := known(usual_g_kwh[rows])).any():
        usual = float(np.average(expected[compared], weights=energy_kwh[compared]))
        evidence["usual_g_per_kwh"] = usual
        comparisons.append(f"it used to give {usual:.1f} g/kWh at the same load")
    why = explain(
        exhaust, trusted, episode, g_kwh / float(np.average(expected, weights=energy_kwh))
    )
    lasted = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:.1f} hours"
    return Finding(
        KIND,
        name,
        *exhaust.period(episode),
        f"Engine {name!r} emitted {g_kwh:.1f} g/kWh of NOx over {lasted} of warm running under "
        f"load; {', and '.join(comparisons)}. {why.advice}",
        evidence | why.evidence,
        why.causes,
        cost_nox_kg=float((nox_g - expected * energy_kwh).sum() / 1000),
    )
