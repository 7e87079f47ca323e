"""Vessels side by side for one period, after PROMINENT's tables 7 to 10."""

from dataclasses import dataclass

from wakemeter.calc.sums import UNDER_WAY, Sums
from wakemeter.config.settings import Engine
from wakemeter.core.errors import InputError
from wakemeter.core.signals import engine_column
from wakemeter.report import estimates, figures
from wakemeter.report.summary_types import Estimates, Figures
from wakemeter.shore.store import Store

MOST_VESSELS = 12


@dataclass(frozen=True)
class Column:
    """One vessel's figures."""

    vessel_id: str
    title: str
    simulated: bool
    mains: list[Engine]
    estimate: Estimates
    whole: Figures  # lying still included
    sailing: dict[str, Figures]  # "all", and each condition under way


def column(store: Store, vessel_id: str, start_s: int | None, end_s: int | None) -> Column | None:
    """None for a vessel without data in the period."""
    try:
        record = store.record(vessel_id, start_s, end_s)
    except InputError:
        return None
    if record.span is None:
        return None
    sums, mains = record.sums, figures.mains(record.engines)
    totals, under_way = figures.totals(sums, record.engines), figures.under_way(sums)
    coverage = {f"{name}_coverage": part for name, part in figures.coverage(sums, totals).items()}
    idle_share = 1 - under_way.total("seconds") / sums.total("seconds")
    parts = {c.name.lower(): sums.where(sums.condition == c) for c in UNDER_WAY}
    sailing = {name: _sailing(part, under_way, mains) for name, part in parts.items()}
    sailing["all"] = _sailing(under_way, under_way, mains)
    sailing["all"] |= figures.rse(figures.worked(sums), mains, figures.RSE + figures.RSE_ENGINE_OUT)
    return Column(
        vessel_id=vessel_id,
        title=record.settings.vessel.name or vessel_id,
        simulated=record.simulated,
        mains=mains,
        estimate=estimates.of_period(record.transport),
        whole=totals | coverage | {"idle_share": idle_share},
        sailing=sailing,
    )


def _sailing(sums: Sums, under_way: Sums, mains: list[Engine]) -> Figures:
    sailed_s = under_way.total("seconds")
    return {
        "time_share": sums.total("seconds") / sailed_s if sailed_s else None,
        "sog_kmh": sums.ratio("sog_kmh"),
        "load": sums.ratio(*(engine_column(engine.name, "load") for engine in mains)),
        "nox_modelled_g_per_km": sums.ratio("nox_modelled_g_per_km"),
        **figures.rse(sums, mains, figures.RSE + figures.RSE_ENGINE_OUT),
        **figures.epm(sums),
    }
