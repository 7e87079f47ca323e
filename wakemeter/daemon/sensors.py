"""Which sensors give a value now, and why the others do not."""

from collections.abc import Sequence

from wakemeter.calc.sampling.samples import Samples
from wakemeter.config.settings import Settings
from wakemeter.core.signals import Quality, engine_column
from wakemeter.daemon.live import latest_piece

# Not every signal: only those that stand for an instrument which someone can go and check.
_OF_ENGINE = (
    "fuel_l_h",
    "fuel_supply_l_h",
    "fuel_return_l_h",
    "speed_rpm",
    "nox_tailpipe_ppm",
    "o2_tailpipe_pct",
    "nox_engine_out_ppm",
    "o2_engine_out_pct",
    "exhaust_temp_c",
    "scr_inlet_temp_c",
)
_OF_VESSEL = ("lat_deg", "stw_kmh", "depth_m", "depth_below_transducer_m", "depth_below_keel_m")


class Sensors:
    """Lists the sensors that the settings name, and any other that has reported since the start."""

    def __init__(self, settings: Settings) -> None:
        engines = settings.measured_engines
        self._columns = [engine_column(e.name, signal) for e in engines for signal in _OF_ENGINE]
        self._columns += _OF_VESSEL
        self._fitted = {"lat_deg"}
        for engine in engines:
            promised = {
                "fuel_l_h": engine.fuel_meter is None and engine.displacement_l is None,
                "fuel_supply_l_h": engine.fuel_meter is not None,
                "fuel_return_l_h": engine.fuel_meter == "supply_return",
                "nox_tailpipe_ppm": engine.nox_address is not None,
                "nox_engine_out_ppm": engine.nox_engine_out_address is not None,
            }
            self._fitted |= {engine_column(engine.name, s) for s in promised if promised[s]}

    def states(self, recent: Sequence[Samples], complete_s: int) -> dict[str, str]:
        piece = latest_piece(recent, complete_s)
        heard = piece.columns if piece else {}
        states = {}
        for column in self._columns:
            quality = Quality(heard[column].quality[-1]) if column in heard else Quality.STALE
            # An engine says "not available" of every sensor that it was built without.
            if quality not in (Quality.STALE, Quality.NOT_AVAILABLE):
                self._fitted.add(column)
            if column in self._fitted:
                states[column] = quality.name.lower()
        return states
