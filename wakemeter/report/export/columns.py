"""The results of a second that leave Wakemeter. The CSV export and InfluxDB share these names."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import Generic, TypeVar

from wakemeter.calc.seconds.engine import EngineResults
from wakemeter.calc.seconds.fuel import FuelSource
from wakemeter.calc.seconds.results import Results
from wakemeter.core.arrays import Floats, where_known

_Source = TypeVar("_Source", Results, EngineResults)
_LARGEST = 1e12  # only the model reaches this, on its way to infinity at the critical speed


@dataclass(frozen=True)
class ResultColumn(Generic[_Source]):
    name: str
    decimals: int
    _read: Callable[[_Source], Floats]

    def of(self, source: _Source) -> Floats:
        values = self._read(source)
        return where_known(abs(values) < _LARGEST, values)


def _flow(name: str) -> ResultColumn[Results]:
    return ResultColumn(name, 3, lambda results: results.vessel_flow(name))


def _motion(name: str, decimals: int) -> ResultColumn[Results]:
    return ResultColumn(name, decimals, attrgetter(f"motion.{name}"))


def _predicted(name: str) -> ResultColumn[Results]:
    return ResultColumn(f"predicted_{name}", 3, attrgetter(f"expected.{name}"))


def _own(name: str, decimals: int = 3) -> ResultColumn[EngineResults]:
    return ResultColumn(name, decimals, attrgetter(name))


_FLOWS = ("fuel_l_h", "power_kw", "co2_kg_h", "nox_g_h", "nox_engine_out_g_h", "nox_modelled_g_h")

VESSEL_COLUMNS = (
    _motion("lat_deg", 6),
    _motion("lon_deg", 6),
    _motion("river_km", 3),
    _motion("sog_kmh", 2),
    _motion("stw_kmh", 2),
    _motion("depth_m", 2),
    *map(_flow, _FLOWS),
    *map(_predicted, ("power_kw", "fuel_l_h", "nox_g_h", "nox_engine_out_g_h")),
)

ENGINE_COLUMNS = (
    _own("running", 0),
    _own("warm", 0),
    _own("load", 4),
    *map(_own, _FLOWS),
    _own("fuel_source", 0),
    *(_own(f"fuel_by_{source.key}_l_h") for source in FuelSource),
    _own("nox_modelled_scr_g_h"),
    _own("torque_power_kw"),
    _own("exhaust_kg_h", 1),
    _own("exhaust_temp_c", 1),
    _own("exhaust_temp_modelled_c", 1),
)
