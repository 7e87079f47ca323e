"""The summary that `replay` and `report` print. Public keys: docs/reference/results/summary.md."""

from functools import partial

from wakemeter.calc.record import Record
from wakemeter.calc.rse.cycles import cycle_of
from wakemeter.calc.sampling.routing import UNKNOWN_VESSEL
from wakemeter.calc.sums import AT_WORK, UNDER_WAY, Condition
from wakemeter.config.entries.correction import PARTICULARS
from wakemeter.config.settings import Engine
from wakemeter.core.signals import SUMMARISED, fault_code
from wakemeter.core.times import HOUR_S, iso
from wakemeter.report import estimates, figures, notes
from wakemeter.report.figures import EngineSums
from wakemeter.report.findings import finding_json, fit_json, model_check
from wakemeter.report.rse import assess, by_era
from wakemeter.report.summary_types import (
    AgainstLimit,
    EarlierEngine,
    EngineSummary,
    FaultCode,
    Figures,
    Performance,
    Summary,
)
from wakemeter.report.warnings import caveats


def summarise(record: Record) -> Summary:
    """Plain values only, fit for strict JSON."""
    sums, engines, vessel = record.sums, record.engines, record.settings.vessel
    totals = figures.totals(sums, engines)
    by_engine = [engine_summary(record, engine) for engine in engines]
    time, warnings = partial(_time, record), caveats(record, totals)
    return {
        "vessel": vessel.id,
        "name": vessel.name,
        "simulated": record.simulated,
        "start": _time(record, sums.first_s.min()) if len(sums) else None,
        "end": _time(record, sums.end_s.max()) if len(sums) else None,
        "estimate": estimates.of_period(record.transport),
        "totals": totals,
        "rse": figures.rse(figures.worked(sums), figures.mains(engines)),
        "epm": figures.epm(figures.under_way(sums)),
        "conditions": {c.name.lower(): _condition(record, c, totals) for c in Condition},
        "coverage": figures.coverage(sums, totals),
        "uncertainty_pct": _pooled_uncertainty(by_engine, totals),
        "model_check": model_check(record),
        "fit": fit_json(record.calibration, time),
        "engines": by_engine,
        "gaps": estimates.gaps(record.transport, record.period, time),
        "findings": [finding_json(finding, time) for finding in record.diagnosis],
        "notes": notes.notes(record.diagnosis, warnings, time),
        "warnings": list(map(str, warnings)),
    }


def title(summary: Summary) -> str:
    """What to call the vessel in a heading."""
    name = summary["name"] or summary["vessel"]
    return "Unidentified vessel" if name == UNKNOWN_VESSEL else name


def _time(record: Record, time_s: int) -> str | None:
    return iso(time_s) if record.dated else None


def _condition(record: Record, condition: Condition, whole: Figures) -> Performance:
    sums = record.sums.where(record.sums.condition == condition)
    totals = figures.totals(sums, record.engines) if len(sums) else dict.fromkeys(whole, 0.0)
    rse, epm = figures.rse(sums, figures.mains(record.engines)), figures.epm(sums)
    if condition not in AT_WORK:  # next to no work to divide by
        rse["nox_g_per_kwh"] = None
    if condition not in UNDER_WAY:
        epm = dict.fromkeys(epm)
    return {
        "totals": {name: None if whole[name] is None else totals[name] for name in whole},
        "rse": rse,
        "epm": epm,
    }


def engine_summary(record: Record, engine: Engine) -> EngineSummary:
    own = EngineSums(record.sums, engine)
    # A generator's idling was left out by its own load, as it works while the vessel lies still.
    rated = figures.worked(record.sums) if engine.role == "main" else record.sums
    exhaust_kg_s = own.ratio("exhaust_kg")
    totals = {name: own.amount(name) for name in figures.AMOUNT_NAMES}
    warm = figures.scr_warm(record.distributions, engine, figures.at_work(engine))
    *earlier, latest = by_era(record, engine.name)
    summary: EngineSummary = {
        "name": engine.name,
        "role": engine.role,
        "twin_of": engine.twin_of,
        "estimate": estimates.of_engine(record.transport, engine.name),
        "running_hours": own.running_s / HOUR_S if own.seconds("running") else None,
        "totals": totals,
        "rse": figures.rse(rated, [engine], figures.RSE + figures.RSE_ENGINE_OUT),
        "coverage": {
            "fuel": own.coverage("fuel_l"),
            "nox": own.coverage("nox_kg"),
            "nox_engine_out": own.coverage("nox_engine_out_kg"),
        },
        "uncertainty_pct": figures.uncertainty_pct(record.sums, engine),
        "against_limit": _against_limit(*latest),
        "earlier": [_earlier(*each) for each in earlier if len(each[0].minutes)],
        "scr_warm_share": warm["scr_warm_share"],
        "scr_warm_modelled_share": warm["scr_warm_modelled_share"],
        "fuel_sources": own.fuel_sources(),
        "exhaust_kg_h": None if exhaust_kg_s is None else exhaust_kg_s * HOUR_S,
        "exhaust_reported_kg_h": own.ratio("exhaust_reported_kg_h"),
        "exhaust_temp_c": own.ratio("exhaust_temp_c"),
        "exhaust_temp_modelled_c": own.ratio("exhaust_temp_modelled_c"),
        "torque_power_ratio": own.ratio("torque_power_ratio"),
        "fault_codes": _fault_codes(record, engine),
    }
    if SUMMARISED:
        summary["means"] = {each.name: own.ratio(f"mean_{each.name}") for each in SUMMARISED}
    return summary


def _pooled_uncertainty(engines: list[EngineSummary], totals: Figures) -> Figures:
    """Weighted by each engine's amount, as if their errors all had the same sign."""
    pooled: Figures = {}
    for name in ("fuel_l", "energy_kwh", "co2_kg", "nox_kg"):
        shares = [(abs(e["totals"][name] or 0), e["uncertainty_pct"][name]) for e in engines]
        stated = [(amount, pct) for amount, pct in shares if amount and pct is not None]
        if totals[name] and not any(amount and pct is None for amount, pct in shares):
            pooled[name] = sum(a * pct for a, pct in stated) / sum(a for a, _ in stated)
        else:
            pooled[name] = None
    return pooled


def _earlier(record: Record, engine: Engine) -> EarlierEngine:
    minutes = record.minutes
    return {
        "start": _time(record, minutes.first_s.min()),
        "end": _time(record, minutes.end_s.max()),
        "particulars": engine.model_dump(include=set(PARTICULARS)),
        "against_limit": _against_limit(record, engine),
    }


def _against_limit(record: Record, engine: Engine) -> AgainstLimit:
    found = assess(record, engine)
    cycle, windows = found.cycle, found.work_windows
    return {
        "limit_g_per_kwh": found.limit.g_per_kwh if found.limit else None,
        "cycle": cycle_of(engine),
        "cycle_g_per_kwh": cycle.nox_g_per_kwh if cycle else None,
        "cycle_weight_sailed": cycle.weight_sailed if cycle else None,
        "window_factor_p90": windows.factor.p90
        if windows and windows.factor and not windows.void
        else None,
    }


def _fault_codes(record: Record, engine: Engine) -> list[FaultCode]:
    sums = record.sums
    codes: list[FaultCode] = []
    for column, (active_s, _) in sums.pairs.items():
        name, _, signal = column.rpartition(".")
        if name == engine.name and (code := fault_code(signal)) and active_s.any():
            codes.append(
                {
                    "spn": code[0],
                    "fmi": code[1],
                    "start": _time(record, sums.first_s[active_s > 0].min()),
                    "end": _time(record, sums.end_s[active_s > 0].max()),
                    "hours": float(active_s.sum()) / HOUR_S,
                }
            )
    return sorted(codes, key=lambda code: (code["spn"], code["fmi"]))
