"""What a reader must know before trusting a summary, and what to set to put it right."""

import math
from collections.abc import Iterator

from wakemeter.calc.record import Record
from wakemeter.calc.seconds import modelled_nox
from wakemeter.calc.seconds.carbon_balance import LEAN_O2_PCT
from wakemeter.calc.seconds.model_check import ship_of
from wakemeter.core.caveats import FROM_FUEL, Caveat, Figure
from wakemeter.core.errors import InputError
from wakemeter.core.times import HOUR_S
from wakemeter.report import figures
from wakemeter.report.doubts import doubts
from wakemeter.report.figures import EngineSums
from wakemeter.report.implausible import implausible
from wakemeter.report.rse import replacements
from wakemeter.report.summary_types import Figures

# Own choices.
FULL_COVERAGE = 0.99
NOTABLE_SHARE = 0.01
NOTABLE_LEAN_SHARE = 0.05
TORQUE_POWER_TOLERANCE = 0.15

_FUEL_FROM_AIR = (
    " Without a fuel rate it needs O2 or CO2, and either air flow or manifold pressure and "
    "temperature with displacement_l."
)
_ASSUMPTIONS = {
    "current_assumed": (
        "takes the current from the waterway's current_m_s (none on a canal) for {share} of the "
        "time compared, as no speed log was heard."
    ),
    "depth_assumed": (
        "takes the depth from the waterway's depth_m for {share} of the time compared, "
        "as no echo sounder was heard."
    ),
    "transducer_assumed": (
        "assumes the echo sounder's transducer to be at the keel for {share} of the time "
        "compared. Set vessel.transducer_depth_m."
    ),
}


def caveats(record: Record, totals: Figures) -> list[Caveat]:
    """Each warning once, with the figures that it touches; first those of the record itself."""
    own = [*_of_sums(record, totals), *doubts(record)]
    return list(dict.fromkeys([*map(Caveat.of, record.warnings), *own]))


def _of_sums(record: Record, totals: Figures) -> Iterator[Caveat]:
    if not len(record.sums):
        yield Caveat("Nothing was recorded in this period.", *Figure)
        return
    yield from _coverage(record, totals)
    for engine in record.engines:
        own = EngineSums(record.sums, engine)
        yield from _unmeasured(own, record)
        if engine.twin_of:
            yield Caveat(
                f"Engine {engine.name!r} is not measured: its twin {engine.twin_of!r} stands in "
                "for it, so its figures are a copy.",
                *FROM_FUEL,
            )
            continue
        yield from _fuel_sources(own)
        if own.running_s:
            yield from _defaults(own)
            yield from _sensors(own)
    yield from implausible(record)
    yield from replacements(record)
    if spikes := int(record.sums.total("spikes")):
        yield Caveat(f"Spikes replaced in position, speed or depth: {spikes}.")
    if totals["fuel_l"]:
        yield from _model_check(record)
        if totals["distance_km"]:
            yield from _payload(record)


def percent(share: float) -> str:
    """Never rounded to all or to nothing."""
    if 0 < share < 0.01:
        return "<1 %"
    return f"{min(round(share * 100), 100 if math.isclose(share, 1) else 99)} %"


def _payload(record: Record) -> Iterator[Caveat]:
    unknown = [settings.vessel.payload_t is None for settings in record.history]
    if all(unknown):
        yield Caveat(
            "There are no figures per tonne-kilometre. Set vessel.payload_t, or enter cargo."
        )
    elif any(unknown):
        # Both entries add up the same CO2, the first only while the cargo is known.
        sailing = figures.under_way(record.sums.only(["co2_g_per_tkm", "co2_kg_per_km"]))
        known_g, all_g = sailing.total("co2_g_per_tkm"), 1000 * sailing.total("co2_kg_per_km")
        if all_g > 0 and known_g < FULL_COVERAGE * all_g:
            yield Caveat(
                f"No cargo is known for {percent(1 - known_g / all_g)} of the CO2 under way. The "
                "best estimate per tonne-kilometre counts that sailing as empty, and the measured "
                "ratios leave it out. Enter it, as 0 t for an empty trip."
            )


def _coverage(record: Record, totals: Figures) -> Iterator[Caveat]:
    """Most touch no figure: beside a best estimate stands its measured share."""
    coverage = figures.coverage(record.sums, totals)
    span_h, recorded_h = figures.span_s(record.sums) / HOUR_S, totals["hours"] or 0.0
    if recorded_h < FULL_COVERAGE * span_h:
        yield Caveat(f"Nothing was recorded for {percent(1 - recorded_h / span_h)} of the period.")
    for name, total, subject, affected in (
        ("fuel", "fuel_l", "Fuel", "Fuel, energy and CO2 as measured leave"),
        ("nox", "nox_kg", "Tailpipe NOx", "NOx as measured leaves"),
    ):
        if totals[total] is not None and coverage[name] < FULL_COVERAGE:
            yield Caveat(
                f"{subject} is known for {percent(coverage[name])} of the period. "
                f"{affected} out the rest; the best estimate does not."
            )
    if totals["distance_km"] is None:
        yield Caveat(
            "No position or speed was recorded, so distance and figures per km are unknown.",
            Figure.DISTANCE,
        )
    elif coverage["position"] < FULL_COVERAGE:
        yield Caveat(
            f"Position is known for {percent(coverage['position'])} of the period. "
            "Distance as measured counts only the time with a position or a speed over ground."
        )
    if not record.engines:
        yield Caveat("No engine is known, so fuel and emissions are unknown.", *FROM_FUEL)


def _unmeasured(own: EngineSums, record: Record) -> Iterator[Caveat]:
    engine = f"Engine {own.engine.name!r}"
    is_main = own.engine in figures.mains(record.engines)
    effect = "are unknown" if is_main else "leave it out"
    if own.lacks("fuel_l") and (own.seconds("meter_unusable") or own.seconds("fuel_set_aside")):
        yield Caveat(
            f"{engine} gave no usable fuel rate, so the vessel's measured totals and ratios "
            f"{effect}.",
            *FROM_FUEL,
        )
    elif own.lacks("fuel_l"):
        cause = "gave no fuel rate" if own.running_s else "was never heard"
        yield Caveat(
            f"{engine} {cause}, so the vessel's measured totals and ratios {effect}. "
            "Check its address and bus." + (_FUEL_FROM_AIR if own.running_s else ""),
            *FROM_FUEL,
        )
    elif own.fitted_s and own.amount("fuel_l") is None:
        yield Caveat(
            f"{engine} was stopped whenever it was heard, but may have run while it was silent.",
            *FROM_FUEL,
        )
    elif own.lacks("nox_kg"):
        yield Caveat(
            f"{engine} gave no valid tailpipe NOx and O2, so the vessel's measured NOx total "
            f"and NOx per km {effect}. If it has a sensor there, check nox_address.",
            Figure.NOX,
        )
        if is_main and figures.rse(record.sums, figures.mains(record.engines))["nox_g_per_kwh"]:
            yield Caveat(
                f"{engine} is left out of the vessel's NOx per kWh and per kg.", Figure.NOX
            )
    elif not is_main:  # the vessel's coverage speaks for main engines only
        for name, subject in (("fuel_l", "fuel"), ("nox_kg", "tailpipe NOx")):
            if own.amount(name) is not None and own.coverage(name) < FULL_COVERAGE:
                yield Caveat(
                    f"{engine}: {subject} is known for {percent(own.coverage(name))} of the "
                    "period. The vessel's measured figures leave this engine out for the rest."
                )
    vessel_engine_out_kg = figures.vessel_amount(record.sums, record.engines, "nox_engine_out_kg")
    if vessel_engine_out_kg and own.running_s and own.lacks("nox_engine_out_kg"):
        yield Caveat(
            f"{engine} gave no engine-out NOx, so the vessel's engine-out total leaves it out."
        )
    if 0 < own.seconds("nox_modelled_scr_kg") < FULL_COVERAGE * own.seconds("nox_modelled_kg"):
        share = own.seconds("nox_modelled_scr_kg") / own.seconds("nox_modelled_kg")
        yield Caveat(
            f"{engine}: modelled NOx with an SCR covers {percent(share)} of the time that modelled "
            "NOx does, for want of an exhaust temperature, so the difference is not the saving. "
            "Set rated_power_kw."
        )
    if 0 < own.seconds("nox_engine_out_kg") < FULL_COVERAGE * own.running_s:
        share = own.seconds("nox_engine_out_kg") / own.running_s
        yield Caveat(f"{engine}: engine-out NOx is known for {percent(share)} of its running time.")


def _fuel_sources(own: EngineSums) -> Iterator[Caveat]:
    engine, shares = f"Engine {own.engine.name!r}", own.fuel_sources()
    unusable_s = own.seconds("meter_unusable")
    if unusable_s > NOTABLE_SHARE * own.running_s:
        causes = (
            'it read backwards, or a return was measured although fuel_meter = "net"'
            if own.engine.fuel_meter == "net"
            else "the return was missing or above the supply. If there is no return meter and "
            'this one measures consumption, set fuel_meter = "net"'
        )
        yield Caveat(
            f"{engine}: its fuel meter was not used for {unusable_s:.0f} s, as {causes}.",
            *FROM_FUEL,
        )
    if (share := shares["air_flow"] or 0) > NOTABLE_SHARE:
        yield Caveat(
            f"{engine}: {percent(share)} of its fuel is computed from air flow and exhaust gas, "
            "and has the errors of both.",
            *FROM_FUEL,
        )
    if (share := shares["manifold"] or 0) > NOTABLE_SHARE:
        yield Caveat(
            f"{engine}: {percent(share)} of its fuel is estimated from manifold pressure and "
            f"exhaust gas. It is proportional to volumetric_efficiency, here "
            f"{own.engine.volumetric_efficiency:g}: fit that to bunker receipts.",
            *FROM_FUEL,
        )


def _defaults(own: EngineSums) -> Iterator[Caveat]:
    engine = own.engine
    if engine.rated_power_kw is None:
        yield Caveat(
            f"Engine {engine.name!r} has no known rating: power and g/kWh use the default fuel "
            "curve, for engines of 1000 to 2000 kW, and NOx is not judged. Set rated_power_kw.",
            Figure.POWER,
        )
    if modelled_nox.emission_class(engine) is None:
        yield Caveat(
            f"Engine {engine.name!r} has no known emission class: modelled NOx uses the default, "
            f"{modelled_nox.DEFAULT_CLASS}, and no class limit is applied. "
            "Set emission_class or build_year."
        )


def _sensors(own: EngineSums) -> Iterator[Caveat]:
    engine = f"Engine {own.engine.name!r}"
    if (lean := own.ratio("lean_share") or 0) > NOTABLE_LEAN_SHARE:
        yield Caveat(
            f"{engine}: {percent(lean)} of its NOx was measured at over {LEAN_O2_PCT:g} % O2, "
            "where a small error in O2 changes the mass a lot. Check the sensor's O2 in fresh air.",
            Figure.NOX,
        )
    if spikes := int(own.amount("spikes") or 0):
        yield Caveat(f"{engine}: spikes replaced in its readings: {spikes}.")
    ratio = own.ratio("torque_power_ratio")
    if ratio is not None and abs(ratio - 1) > TORQUE_POWER_TOLERANCE:
        yield Caveat(
            f"{engine}: power from torque is {ratio:.2f} times power from fuel, so energy and "
            "g/kWh are in doubt. Check rated_power_kw, and set the maker's bsfc_curve.",
            Figure.POWER,
        )


def _model_check(record: Record) -> Iterator[Caveat]:
    sums = record.sums
    if sums.weight("fuel_ratio"):
        for name, text in _ASSUMPTIONS.items():
            if (share := sums.ratio(name) or 0) > NOTABLE_SHARE:
                yield Caveat("The model check " + text.format(share=percent(share)))
        return
    if record.calibration.calibrated and len(record.comparison):  # with an estimated current
        return
    try:
        ship_of(record.settings)
    except InputError as error:
        yield Caveat(f"There is no model check: {error}.")
    else:
        yield Caveat(
            "There is no model check: it needs steady sailing at a known speed through water and "
            "depth. Without a speed log or sounder, set the waterway's current_m_s and depth_m."
        )
