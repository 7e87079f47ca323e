"""The figures of a summary, from any selection of sums. None is unknown."""

from collections.abc import Sequence

import numpy as np

from wakemeter.calc.minutes.distributions import Distributions
from wakemeter.calc.seconds.fuel import FuelSource
from wakemeter.calc.seconds.modelled_nox import class_includes_scr
from wakemeter.calc.sums import AT_WORK, Condition, Sums
from wakemeter.config.settings import Engine
from wakemeter.core import quantities
from wakemeter.core.signals import engine_column
from wakemeter.core.times import HOUR_S
from wakemeter.report.summary_types import Figures, ScrWarm

AMOUNT_NAMES = tuple(amount.name for amount in quantities.AMOUNTS)
# The entry of the sums whose known seconds give each coverage.
COVERAGES = {"fuel": "fuel_l_h", "nox": "nox_g_h", "position": "lat_deg"}
RSE = ("nox_g_per_kwh", "nox_g_per_kg_co2", "nox_g_per_kg_fuel")
RSE_ENGINE_OUT = tuple(name.replace("nox", "nox_engine_out") for name in RSE)
EPM = ("fuel_l_per_km", "co2_kg_per_km", "nox_g_per_km", "co2_g_per_tkm", "nox_mg_per_tkm")
# For each figure: the entry that holds its error, and the one that holds it over the same seconds.
_ERRORS = {
    "fuel_l": ("fuel_error_l", "fuel_l"),
    "energy_kwh": ("energy_error_kwh", "energy_kwh"),
    "co2_kg": ("co2_error_kg", "co2_kg"),
    "nox_kg": ("nox_error_g", "window_nox_g"),
}
_RATIO_ERRORS = {"nox_g_per_kwh": "nox_per_kwh_error", "nox_g_per_kg_co2": "nox_per_co2_error"}


def mains(engines: Sequence[Engine]) -> list[Engine]:
    """The engines that a figure for the vessel cannot do without."""
    return [engine for engine in engines if engine.role == "main"] or list(engines)


def at_work(engine: Engine) -> tuple[Condition, ...]:
    """A generator works whatever the vessel does."""
    return AT_WORK if engine.role == "main" else tuple(Condition)


def scr_warm(spread: Distributions, engine: Engine, conditions: Sequence[Condition]) -> ScrWarm:
    """Shares of the running time with a known exhaust temperature."""

    def share(name: str) -> float | None:
        _, warm_s, seconds = spread.histogram(engine_column(engine.name, name), *conditions)
        return float(warm_s.sum() / seconds.sum()) if seconds.any() else None

    return {
        "scr_warm_share": share("scr_warm"),
        "scr_warm_modelled_share": share("scr_warm_modelled"),
    }


def under_way(sums: Sums) -> Sums:
    """The rows that count for figures per kilometre."""
    return sums.where(sums.condition < Condition.IDLE)


def worked(sums: Sums) -> Sums:
    """The rows that count for a main engine's real sailing emissions: also work at a berth."""
    return sums.where(np.isin(sums.condition, AT_WORK))


def span_s(sums: Sums) -> int:
    """From the first recorded second to the last, with any gaps."""
    return int(sums.end_s.max() - sums.first_s.min()) if len(sums) else 0


class EngineSums:
    """One engine's share of the sums."""

    def __init__(self, sums: Sums, engine: Engine) -> None:
        self._sums, self.engine = sums, engine
        self.fitted_s = self.seconds("fitted")  # less than recorded, if it was added or removed
        self.running_s = sums.total(self._column("running"))
        self.stopped_s = self.seconds("running") - self.running_s

    def _column(self, name: str) -> str:
        return engine_column(self.engine.name, name)

    def seconds(self, name: str) -> float:
        return self._sums.weight(self._column(name))

    def ratio(self, name: str) -> float | None:
        return self._sums.ratio(self._column(name))

    def amount(self, name: str) -> float | None:
        if self.seconds(name):
            return self._sums.total(self._column(name))
        return 0.0 if 0 < self.stopped_s == self.fitted_s else None

    def fuel_sources(self) -> Figures:
        """Each source's share of the litres. Unknown if none were burnt."""
        # A meter that gave a few seconds of noise may have a sum below zero.
        litres = {s.key: max(self.amount(f"fuel_from_{s.key}_l") or 0.0, 0.0) for s in FuelSource}
        total = sum(litres.values())
        return {key: part / total if total else None for key, part in litres.items()}

    def lacks(self, name: str) -> bool:
        """Whether it ran, or may have, without this amount ever being measured."""
        only_seen_stopped = self.stopped_s > 0 and not self.running_s
        return self.fitted_s > 0 and not self.seconds(name) and not only_seen_stopped

    def coverage(self, name: str) -> float:
        if self.amount(name) is None:
            return 0.0
        return (self.seconds(name) + self.stopped_s) / span_s(self._sums)


def uncertainty_pct(sums: Sums, engine: Engine) -> Figures:
    """Half of the sensors' 95 % range, in per cent of each figure of an engine.

    Unknown for a twin: nothing says how closely it follows its sibling.
    """
    own, found = EngineSums(sums, engine), dict[str, float | None]()
    for name, (error, amount) in _ERRORS.items():
        measured = own.amount(amount) or 0.0
        found[name] = (own.amount(error) or 0.0) / measured if measured > 0 else None
    ratios = sums.only(engine_column(engine.name, error) for error in _RATIO_ERRORS.values())
    rated = EngineSums(worked(ratios) if engine.role == "main" else ratios, engine)
    found |= {name: rated.ratio(error) for name, error in _RATIO_ERRORS.items()}
    return {name: 100 * s if s and not engine.twin_of else None for name, s in found.items()}


def vessel_amount(sums: Sums, engines: Sequence[Engine], name: str) -> float | None:
    """Over all engines; unknown if that would leave out a main engine altogether."""
    propelling = [EngineSums(sums, engine) for engine in mains(engines)]
    if any(own.lacks(name) for own in propelling):
        return None
    amounts = [EngineSums(sums, engine).amount(_share_of(name, engine)) for engine in engines]
    if total := sum(amount or 0.0 for amount in amounts):
        return total
    fitted = [own.amount(name) for own in propelling if own.fitted_s]
    return 0.0 if fitted and None not in fitted else None


def _share_of(name: str, engine: Engine) -> str:
    """A Stage V generator keeps its NOx when others get an SCR; left out, it would be a saving."""
    unchanged = name == "nox_modelled_scr_kg" and class_includes_scr(engine)
    return "nox_modelled_kg" if unchanged else name


def totals(sums: Sums, engines: Sequence[Engine]) -> Figures:
    return {
        "hours": sums.total("seconds") / HOUR_S,
        "distance_km": sums.total("distance_km") if sums.weight("distance_km") else None,
        **{name: vessel_amount(sums, engines, name) for name in AMOUNT_NAMES},
    }


def rse(sums: Sums, engines: Sequence[Engine], names: Sequence[str] = RSE) -> Figures:
    """Real sailing emissions, pooled over these engines."""
    return {name: sums.ratio(*(engine_column(e.name, name) for e in engines)) for name in names}


def epm(sums: Sums) -> Figures:
    """Environmental performance: per kilometre over ground, and per tonne-kilometre."""
    return {name: sums.ratio(name) for name in EPM}


def coverage(sums: Sums, whole: Figures) -> dict[str, float]:
    def share(name: str) -> float:
        return sums.weight(COVERAGES[name]) / max(span_s(sums), 1)

    return {
        "fuel": 0.0 if whole["fuel_l"] is None else share("fuel"),
        "nox": 0.0 if whole["nox_kg"] is None else share("nox"),
        "position": share("position"),
    }
