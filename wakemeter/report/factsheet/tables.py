"""The factsheet's figures that the summary does not hold. None is unknown."""

from collections.abc import Sequence
from typing import Any

from wakemeter.calc.accounts.transport import Leg
from wakemeter.calc.record import Record
from wakemeter.calc.sums import UNDER_WAY, Condition, Sums
from wakemeter.core.quantities import QUANTITIES
from wakemeter.core.times import HOUR_S
from wakemeter.report import estimates, figures
from wakemeter.report.summary_types import Estimates, Figures, Summary

MOST_TRIPS = 100  # the latest are listed

_MEANS = ("sog_kmh", "stw_kmh", "power_kw", "fuel_l_h", "co2_kg_h", "nox_g_h")


def by_condition(record: Record, summary: Summary) -> list[dict[str, Any]]:
    """A column for each condition, and one for all. That one's means are of the time under way."""
    sums = record.sums.only([*_MEANS, "nox_modelled_g_per_km", *figures.EPM])
    columns, recorded_h = [], record.sums.total("seconds") / HOUR_S
    for condition in (*Condition, None):
        own = (
            figures.under_way(sums)
            if condition is None
            else sums.where(sums.condition == condition)
        )
        part = summary if condition is None else summary["conditions"][condition.name.lower()]
        totals = part["totals"]
        column: dict[str, Any] = {name: _mean(own, name, totals) for name in _MEANS}
        moving = condition is None or condition in UNDER_WAY
        column["fuel_ml_per_tkm"] = _fuel_ml_per_tkm(own) if moving else None
        column["time_share"] = (totals["hours"] or 0.0) / recorded_h
        modelled = summary["totals"]["nox_kg"] is None and moving
        column["nox_modelled_g_per_km"] = own.ratio("nox_modelled_g_per_km") if modelled else None
        column["engines"] = [
            figures.scr_warm(
                record.distributions, engine, _chosen(condition, figures.at_work(engine))
            )
            for engine in record.engines
        ]
        columns.append(column)
    return columns


def _mean(sums: Sums, name: str, totals: Figures) -> float | None:
    """Without a sensor only a stopped engine's zeros are known, which are no mean."""
    amount = QUANTITIES[name].amount
    return None if amount and totals[amount.name] is None else sums.ratio(name)


def _fuel_ml_per_tkm(sums: Sums) -> float | None:
    """Fuel and CO2 are known in the same seconds, so the one converts to the other."""
    co2_g_per_tkm, co2_kg = sums.ratio("co2_g_per_tkm"), sums.total("co2_kg_per_km")
    if co2_g_per_tkm is None or not co2_kg:
        return None
    return co2_g_per_tkm * sums.total("fuel_l_per_km") / co2_kg


def _chosen(condition: Condition | None, every: Sequence[Condition]) -> Sequence[Condition]:
    return every if condition is None else [condition]


def by_trip(record: Record) -> tuple[list[tuple[Leg, Estimates]], int]:
    """The latest trips, last first, and how many there were."""
    if (transport := record.transport) is None:
        return [], 0
    rows = zip(
        transport.legs[-MOST_TRIPS:], estimates.of_trips(transport, latest=MOST_TRIPS), strict=True
    )
    return list(rows)[::-1], len(transport.legs)
