"""Results to sums by minute and sailing condition: the list of what a report can know.

An amount is the sum of its flow over the seconds in which that was known, each standing for one
whole second. The ratios are the performance figures and real sailing emissions of PROMINENT D5.7
(7.7, with the units repaired). Each is a sum over a sum, both over the seconds in which both sides
were known, and never a mean of ratios. Which seconds count for an entry is our own choice.
"""

import functools
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from wakemeter.calc.seconds.fuel import FuelSource
from wakemeter.calc.seconds.results import Results
from wakemeter.calc.sums import Condition, Sums, concatenate
from wakemeter.config.settings import Engine
from wakemeter.core.arrays import Flags, Floats, first_known, known, total, where_known
from wakemeter.core.quantities import AMOUNTS, MOTION
from wakemeter.core.signals import SIGNALS, SUMMARISED, Owner, Quality, engine_column, fault_code
from wakemeter.core.times import HOUR_S, MINUTE_S

# Raise this whenever the same samples would give other sums: stores then recompute theirs.
REVISION = 13

JUDGED_LOAD = 0.20  # below this, Regulation (EU) 2017/655 voids a window
WATCHED_SIGNALS = tuple(name for name, signal in SIGNALS.items() if signal.watched)
_KEPT = tuple(name for name, signal in SIGNALS.items() if signal.series)
READINGS = tuple(name for name in _KEPT if SIGNALS[name].owner is not Owner.ENGINE)
_COUNTERS = tuple(name for name, signal in SIGNALS.items() if signal.series == "counter")

# The entries that a long record still has by the minute. Each takes 8 MiB for a year.
VESSEL_SERIES = (
    *("steady_fuel_l_h", "steady_sog_kmh", "steady_stw_kmh", "steady_depth_m"),
    *("seconds", "distance_km", "lat_deg", "lon_deg", "river_km", "waterway", "fuel_l_h"),
    *("steady_draught_m", "steady_waterway", "steady_length_m", "steady_beam_m"),
    *("fuel_l_per_km", "co2_kg_per_km", "nox_g_per_km", "nox_modelled_g_per_km"),
)
ENGINE_SERIES = (
    *("running", "fuel_l", "exhaust_ratio", "torque_power_ratio"),
    *(f"fuel_by_{source.key}_l_h" for source in FuelSource),
    *(f"heard_{signal}" for signal in WATCHED_SIGNALS),
    *_KEPT,
    *("fuel_source", "fuel_set_aside", "fuel_error_l", "nox_error_g", "nox_g_per_l"),
    *("load", "warm", "exhaust_temp_c", "judged_nox_g_per_kwh", "judged_conversion"),
    *("working", "window_nox_g", "window_energy_kwh", "window_co2_kg"),
)
_SOURCES = [(source.value, source.key) for source in FuelSource]


@functools.lru_cache(maxsize=4096)
def in_series(name: str) -> bool:
    engine, _, entry = name.rpartition(".")
    return entry in (ENGINE_SERIES if engine else VESSEL_SERIES) or bool(fault_code(entry))


class _Adder:
    """Collects the entries and adds them up together, as a block is too short to pay for more."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self._values: dict[str, Floats | Flags] = {}
        self._weights: dict[int, Floats] = {}  # by row; the others weigh 1 a second
        self._when: list[Flags] = []

    def add(
        self,
        name: str,
        values: Floats | Flags,
        weights: Floats | None = None,
        when: Flags | None = None,
    ) -> None:
        if weights is not None:
            self._weights[len(self._values)] = weights
        self._values[name] = values
        self._when.append(self._results.recorded if when is None else when)

    def sums(self) -> Sums:
        results = self._results
        [place] = results.recorded.nonzero()
        if not len(place):
            return concatenate([])
        minute = (results.samples.start_s + place) // MINUTE_S
        key = minute * len(Condition) + results.condition[place]
        order = key.argsort(kind="stable")
        place, key = place[order], key[order]
        edges = np.concatenate([[0], (key[1:] != key[:-1]).nonzero()[0] + 1, [len(key)]])
        first, last = edges[:-1], edges[1:] - 1
        in_order = len(place) == len(results.recorded) and (order[1:] > order[:-1]).all()

        def table(rows: Iterable[Floats | Flags], kind: type) -> Any:
            joined: Any = np.concatenate(list(rows), dtype=kind)
            joined = joined.reshape(-1, len(results.recorded))
            return joined if in_order else joined.take(place, axis=1)

        values, both = table(self._values.values(), float), table(self._when, bool)
        both &= np.isfinite(values)
        added = np.empty((len(values), 2, len(first)))
        # A row holds a minute at most, which a byte can count.
        added[:, 1] = seconds = np.add.reduceat(both, first, axis=1, dtype=np.uint8)
        ever_known = np.asarray(seconds.any(axis=1))
        if rows := list(self._weights):
            weights = table(self._weights.values(), float)
            both[rows] = weighed = both[rows] & np.isfinite(weights)
            added[rows, 1] = np.add.reduceat(np.where(weighed, weights, 0.0), first, axis=1)
            ever_known[rows] = weighed.any(axis=1)
        np.putmask(values, ~both, 0.0)
        added[:, 0] = np.add.reduceat(values, first, axis=1)
        return Sums(
            results.samples.start_s + place[first],
            results.samples.start_s + place[last] + 1,
            results.condition[place[first]],
            dict(itertools.compress(zip(self._values, added, strict=True), ever_known.tolist())),
        )


def rollup(results: Results) -> Sums:
    adder = _Adder(results)
    _add_voyage(adder, results)
    if results.engines:
        _add_performance(adder, results)
        _add_model_check(adder, results)
    for engine in results.settings.engine:
        _add_engine(adder, results, engine)
    for column, (value, _) in results.samples.columns.items():
        if "fault" in column and fault_code(column.rpartition(".")[2]):
            adder.add(column, value)
    return adder.sums()


def _add_voyage(adder: _Adder, results: Results) -> None:
    motion = results.motion
    adder.add("seconds", results.recorded)
    adder.add("distance_km", motion.sog_kmh / HOUR_S)
    for quantity in MOTION:
        adder.add(quantity.name, results.of_vessel(quantity))
    adder.add("waterway", motion.waterway)
    adder.add("spikes", motion.spikes)
    adder.add("placeholders", results.no_position, when=results.no_position)
    adder.add("humidity_measured", results.humidity_measured)


def _add_performance(adder: _Adder, results: Results) -> None:
    sog_kmh, payload_t = results.motion.sog_kmh, results.settings.vessel.payload_t
    fuel_l_h, co2_kg_h = results.vessel_flow("fuel_l_h"), results.vessel_flow("co2_kg_h")
    nox_g_h = results.vessel_flow("nox_g_h")
    adder.add("fuel_l_h", fuel_l_h)
    adder.add("power_kw", results.vessel_flow("power_kw"))
    adder.add("co2_kg_h", co2_kg_h)
    adder.add("nox_g_h", nox_g_h)
    adder.add("fuel_l_per_km", fuel_l_h, sog_kmh)
    adder.add("co2_kg_per_km", co2_kg_h, sog_kmh)
    # Without a sensor only a stopped engine's NOx is known, which must not pass for 0 g/km.
    running = [results.engines[e.name].running == 1 for e in results.settings.main_engines]
    nox_g_h = where_known(np.logical_or.reduce(running), nox_g_h)
    adder.add("nox_g_per_km", nox_g_h, sog_kmh)
    adder.add("nox_modelled_g_per_km", results.vessel_flow("nox_modelled_g_h"), sog_kmh)
    if payload_t is not None:
        adder.add("co2_g_per_tkm", 1000 * co2_kg_h, payload_t * sog_kmh)
        adder.add("nox_mg_per_tkm", 1000 * nox_g_h, payload_t * sog_kmh)


def _add_model_check(adder: _Adder, results: Results) -> None:
    expected, motion = results.expected, results.motion
    mains = [results.engines[engine.name] for engine in results.settings.main_engines]
    for name, flow in (
        ("fuel_ratio", "fuel_l_h"),
        ("nox_ratio", "nox_g_h"),
        ("nox_engine_out_ratio", "nox_engine_out_g_h"),
    ):
        measured = total(getattr(engine, flow) for engine in mains)
        adder.add(name, measured, getattr(expected, flow))
    adder.add("predicted_fuel_l_h", expected.fuel_l_h)
    adder.add("predicted_nox_g_h", expected.nox_g_h)
    compared = known(expected.fuel_l_h)
    adder.add("current_assumed", ~known(motion.stw_kmh), when=compared)
    adder.add("depth_assumed", ~known(motion.depth_m), when=compared)
    adder.add("transducer_assumed", motion.transducer_assumed, when=compared)
    # What a fit works from. It needs all of them over the same seconds.
    for name, values in (
        ("fuel_l_h", total(engine.fuel_l_h for engine in mains)),
        ("sog_kmh", motion.sog_kmh),
        ("stw_kmh", motion.stw_kmh),
        ("depth_m", first_known(motion.depth_m, motion.depth_assumed_m)),
        ("draught_m", results.settings.vessel.draught_m or np.nan),
        ("waterway", motion.waterway),
        ("length_m", results.settings.vessel.length_m or np.nan),
        ("beam_m", results.settings.vessel.beam_m or np.nan),
    ):
        adder.add(f"steady_{name}", values * expected.steady)


def _add_engine(adder: _Adder, results: Results, engine: Engine) -> None:
    own = results.engines[engine.name]
    running, prefix = own.running == 1, engine_column(engine.name, "")

    def add(
        name: str, values: Floats | Flags, weights: Floats | None = None, when: Flags = running
    ) -> None:
        # Running seconds only, so that a stopped engine's zeros never pass for a measurement.
        adder.add(prefix + name, values, weights, when)

    add("fitted", results.recorded, when=results.recorded)
    add("running", own.running, when=known(own.running))
    # With fuel from air, the computed exhaust is the engine's own air again, and checks nothing.
    from_air = own.fuel_source >= FuelSource.AIR_FLOW.value
    add("exhaust_reported_kg_h", own.exhaust_reported_kg_h, when=running & ~from_air)
    for name in ("working", "warm", "load", "exhaust_temp_c", "exhaust_temp_modelled_c", "spikes"):
        add(name, getattr(own, name))
    for amount, flow in AMOUNTS.items():
        add(amount.name, getattr(own, flow.name) / amount.divisor / HOUR_S)
    fuel_l = own.fuel_l_h / HOUR_S
    for number, key in _SOURCES:
        add(f"fuel_from_{key}_l", fuel_l, when=own.fuel_source == number)
        add(f"fuel_by_{key}_l_h", getattr(own, f"fuel_by_{key}_l_h"))
    add("fuel_source", own.fuel_source)
    if (set_aside := known(own.fuel_set_aside)).any():
        add("fuel_set_aside", set_aside, when=set_aside)
        for number, key in _SOURCES:  # only where it would have been used
            passed_over = (own.fuel_set_aside == number) & ~(own.fuel_source < number)
            add(f"passed_over_{key}", passed_over, when=passed_over)
    add("placeholders", own.placeholders, when=own.placeholders & running)
    add("fuel_error_l", own.fuel_error_l_h / HOUR_S)
    add("energy_error_kwh", own.power_error_kw / HOUR_S)
    add("co2_error_kg", own.co2_error_kg_h / HOUR_S)
    add("nox_g_per_l", own.nox_g_per_l)
    for signal in WATCHED_SIGNALS:
        if column := results.believed.columns.get(engine_column(engine.name, signal)):
            good = known(column.value)
            heard = good | (column.quality == Quality.WARMING_UP.value)
            add(f"heard_{signal}", good, when=running & heard)
    add("meter_unusable", own.meter_unusable, when=own.meter_unusable & (own.running != 0))
    add("exhaust_kg", own.exhaust_kg_h / HOUR_S)
    add("lean_share", own.nox_g_h * own.lean, own.nox_g_h)
    add("exhaust_ratio", own.exhaust_kg_h, own.exhaust_reported_kg_h, when=running & ~from_air)

    working = own.working == 1
    add("torque_power_ratio", own.torque_power_kw, own.power_kw, when=working)
    # A generator works while the vessel lies still, so its own load tells when it idles.
    rated = running if engine.role == "main" else working
    for name in ("nox", "nox_engine_out"):
        nox_g_h = getattr(own, f"{name}_g_h")
        add(f"{name}_g_per_kwh", nox_g_h, own.power_kw, when=rated)
        add(f"{name}_g_per_kg_co2", nox_g_h, own.co2_kg_h, when=rated)
        add(f"{name}_g_per_kg_fuel", nox_g_h, own.fuel_kg_h, when=rated)
    add("nox_per_kwh_error", own.nox_per_kwh_error * own.nox_g_h, own.nox_g_h, when=rated)
    add("nox_per_co2_error", own.nox_per_co2_error * own.nox_g_h, own.nox_g_h, when=rated)

    judged = (own.load > JUDGED_LOAD) & (own.warm != 0) & known(own.nox_g_h)
    add("judged_nox_g_per_kwh", own.nox_g_h / HOUR_S, own.power_kw / HOUR_S, when=judged)
    add("judged_conversion", own.scr_conversion_modelled, when=judged)

    for name in _KEPT:
        if prefix + name in results.believed.columns:
            values, sensor = results.believed.value(prefix + name), engine.sensors.get(name)
            values = sensor.gain * values + sensor.offset if sensor else values
            add(name, values, when=results.recorded if name in _COUNTERS else running)

    for each in SUMMARISED:
        if (cleaned := results.summarised.get(prefix + each.name)) is not None:
            add(f"mean_{each.name}", cleaned)

    # An averaging window needs all three over the same seconds.
    windowed = running & known(own.nox_g_h + own.power_kw + own.co2_kg_h)
    add("window_nox_g", own.nox_g_h / HOUR_S, when=windowed)
    add("nox_error_g", own.nox_error_g_h / HOUR_S, when=windowed)
    add("window_energy_kwh", own.power_kw / HOUR_S, when=windowed)
    add("window_co2_kg", own.co2_kg_h / HOUR_S, when=windowed)
