"""A voyage written leg by leg, with its truth. Any instrument can be hidden or made to lie.

Its arithmetic shares nothing with the product. The river runs due north, downstream.
"""

from collections import defaultdict

import numpy as np

from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.record import Record
from wakemeter.calc.sampling.samples import Samples
from wakemeter.calc.seconds.results import Calculator
from wakemeter.calc.seconds.stream import stream_results
from wakemeter.calc.sums import concatenate
from wakemeter.config.entries import Cargo
from wakemeter.config.entries.loads import loads
from wakemeter.config.settings import Settings

START_S = 1_778_565_600  # a Tuesday, 06:00
KM_PER_DEGREE = 111.195
CO2_KG_PER_L = 0.835 * 44.009 / 13.9766
MAIN = {"name": "main", "rated_power_kw": 1500, "build_year": 2010}
GENERATOR = {"name": "gen", "rated_power_kw": 200, "build_year": 2010, "role": "auxiliary"}
SCREWS = [MAIN | {"name": name, "rated_power_kw": 750} for name in ("port", "starboard")]
RIVER = {
    "name": "River",
    "markers": [(km, 47 + km / KM_PER_DEGREE, 7.0) for km in range(0, 800, 2)],
    "downstream": "rising",
}
GPS = ("lat_deg", "lon_deg", "sog_kmh")
# Moles of wet exhaust for each of carbon, and its O2, at 2.2 times the air that the fuel needs.
_MOLES = 2.2 * 1.4875 / 0.20946 * 1.011255 + 0.4875
_O2_PCT = 100 * 1.2 * 1.4875 / _MOLES


class Voyage:
    def __init__(self, *engines, counters=("fuel_total_l",), markers=True, start_s=START_S):
        hull = {"id": "v1", "length_m": 110, "beam_m": 11.4, "draught_m": 2.8}
        tables = {"engine": list(engines or [MAIN]), "waterway": [RIVER] * markers}
        self.settings = Settings.model_validate({"vessel": hull} | tables, strict=False)
        self.start_s = self.now_s = start_s
        self.counters, self.pieces, self.cargo = counters, [], []
        self.km, self.counted = 400.0, defaultdict(lambda: 20_000.0)
        self.truth = defaultdict(float)

    def leg(self, hours, kmh=0, *, hide=(), says=None, nox_g_kg=40, cargo_t=None, **l_h):
        """`kmh` is negative upstream. An engine with no rate given is off and silent.

        `hide` names columns, engines, "gps" or "logger". `says` maps a column to a false value, or
        to a function of the true one.
        """
        seconds = round(hours * 3600)
        time_s, rng = self.now_s + np.arange(seconds), np.random.default_rng(self.now_s)
        km = self.km + kmh * np.arange(seconds) / 3600
        wander = rng.normal(0, 2e-6, (2, seconds))
        columns = {"lat_deg": 47 + km / KM_PER_DEGREE + wander[0], "lon_deg": 7 + wander[1]}
        columns["sog_kmh"] = np.full(seconds, abs(kmh), float)
        for name, mean_l_h in l_h.items():
            rate_l_h = mean_l_h * (1 + 0.03 * np.sin(time_s / 83) + rng.normal(0, 0.005, seconds))
            for signal, values in self._engine(name, rate_l_h, nox_g_kg, rng).items():
                columns[f"{name}.{signal}"] = values
            self.truth["fuel_l"] += rate_l_h.sum() / 3600
            self.truth["nox_kg"] += rate_l_h.sum() / 3600 * 0.835 * nox_g_kg / 1000
        for column, false in (says or {}).items():
            true = columns.get(column, columns.get(column.partition(".")[0] + ".fuel_l_h"))
            columns[column] = false(true) if callable(false) else np.full(seconds, float(false))
        hidden = {*hide, *(GPS if "gps" in hide else ())}
        shown = {n: v for n, v in columns.items() if not hidden & {n, n.partition(".")[0]}}
        if shown and "logger" not in hide:
            self.pieces.append(Samples.of(self.now_s, shown))
        if cargo_t is not None:
            self._load(cargo_t, seconds)
        self.truth["distance_km"] += abs(kmh) * seconds / 3600
        self.truth["tonne_km"] += abs(kmh) * seconds / 3600 * (cargo_t or 0)
        self.truth["co2_kg"] = self.truth["fuel_l"] * CO2_KG_PER_L
        self.now_s, self.km = self.now_s + seconds, self.km + kmh * seconds / 3600
        return self

    def _engine(self, name, l_h, nox_g_kg, rng):
        engine = next(each for each in self.settings.engine if each.name == name)
        running = l_h > 0
        propeller_rpm = 600 + 1100 * np.cbrt(l_h / (0.25 * engine.rated_power_kw))
        signals = {
            "fuel_l_h": l_h,
            "speed_rpm": running * (propeller_rpm if engine.role == "main" else 1500.0),
        }
        for counter, per_s in (("fuel_total_l", l_h / 3600), ("running_time_h", running / 3600)):
            reading = self.counted[name, counter] + np.cumsum(per_s)
            self.counted[name, counter] = reading[-1]
            if counter in self.counters:
                signals[counter] = reading
        if running.any():
            noise = rng.normal(1, 0.004, (2, len(l_h)))
            signals["nox_tailpipe_ppm"] = 1000 * nox_g_kg * 13.9766 / 46.006 / _MOLES * noise[0]
            signals["o2_tailpipe_pct"] = _O2_PCT * noise[1]
        return signals

    def _load(self, cargo_t, seconds):
        start_s = self.now_s
        if self.cargo and (self.cargo[-1].cargo_t, self.cargo[-1].end_s) == (cargo_t, start_s):
            start_s = self.cargo.pop().start_s
        self.cargo.append(Cargo(start_s=start_s, end_s=self.now_s + seconds, cargo_t=cargo_t))

    def record(self):
        """As a replay has it, with the cargo as the shore would."""
        results = stream_results(Calculator(self.settings), self.pieces)
        history, changes_s = [self.settings], []
        for load in self.cargo:
            vessel = self.settings.vessel.model_copy(update={"payload_t": load.cargo_t})
            history += [self.settings.model_copy(update={"vessel": vessel}), self.settings]
            changes_s += load.span
        sums = concatenate(map(rollup, results))
        return Record(
            tuple(history), sums, cargo=tuple(loads(self.cargo)), changes_s=tuple(changes_s)
        )
