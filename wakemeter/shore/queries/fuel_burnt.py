"""What a vessel was measured to burn, weighed by the factors of the fuel in use at each time."""

import itertools
import math
from collections.abc import Iterator

from wakemeter.calc.record import Record
from wakemeter.config.factors import Factors
from wakemeter.config.settings import FuelChoice
from wakemeter.core.times import HOUR_S
from wakemeter.report.figures import EngineSums, mains
from wakemeter.report.statement.allocation import Burn, added
from wakemeter.shore.store import Store

# Of diesel. Above what these engines need at full load, so that a gap is never a saving.
ALLOWANCE_G_PER_KWH = 230


def fuels(record: Record) -> list[FuelChoice]:
    return list(dict.fromkeys(settings.fuel for settings in record.history))


def measured(store: Store, record: Record, factors: Factors) -> Burn:
    """Over the recorded seconds only."""
    return added(_burn(part, factors) for part in _by_fuel(store, record))


def allowance(record: Record, seconds: int, factors: Factors) -> Burn:
    """The main engines at rated power, for each second of a trip that lacks their fuel."""
    unrecorded_s = seconds - record.sums.total("seconds")
    energy_kwh = 0.0 if record.engines else math.nan
    for engine in mains(record.engines):
        own = EngineSums(record.sums, engine)
        lacking_s = own.fitted_s - own.seconds("fuel_l") - own.stopped_s + unrecorded_s
        if lacking_s > 0:
            energy_kwh += (engine.rated_power_kw or math.nan) * lacking_s / HOUR_S
    if energy_kwh == 0:
        return Burn()
    worst = _worst(record, factors)
    fuel = worst.properties
    fuel_kg = energy_kwh * ALLOWANCE_G_PER_KWH / 1000 / fuel.diesel_equivalent
    fuel_l = 1000 * fuel_kg / fuel.density_g_l
    return Burn(
        seconds=unrecorded_s,
        allowance_l=fuel_l,
        allowance_co2_kg=fuel_kg * fuel.co2_per_fuel,
        allowance_co2e_kg=fuel_l * factors.per_litre(worst).well_to_wheel,
    )


def _by_fuel(store: Store, record: Record) -> Iterator[Record]:
    """Sums do not say which fuel a row had, so a period with several is read again in parts."""
    if (span := record.span) is None:
        return
    if len(fuels(record)) == 1:
        yield record
        return
    for _, run in itertools.groupby(record.dated_history.periods(*span), lambda part: part[2].fuel):
        parts = list(run)
        yield store.measured(record.settings.vessel.id, parts[0][0], parts[-1][1])


def _worst(record: Record, factors: Factors) -> FuelChoice:
    def rank(fuel: FuelChoice) -> float:
        kg_l = factors.per_litre(fuel).well_to_wheel
        return math.inf if math.isnan(kg_l) else kg_l

    return max(fuels(record), key=rank)


def _burn(record: Record, factors: Factors) -> Burn:
    engines = [EngineSums(record.sums, engine) for engine in record.engines]
    sensed = [own for own in engines if own.engine.twin_of is None]

    def total(name: str, over: list[EngineSums]) -> float:
        return sum(own.amount(name) or 0.0 for own in over)

    # A meter's noise at berth may add up to less than nothing.
    fuel_l = max(total("fuel_l", engines), 0.0)
    measured_l = total("fuel_l", sensed) - total("fuel_from_manifold_l", sensed)
    factor = factors.per_litre(_worst(record, factors))
    return Burn(
        seconds=record.sums.total("seconds"),
        covered_s=record.sums.weight("fuel_l_h"),
        fuel_l=fuel_l,
        measured_l=min(max(measured_l, 0.0), fuel_l),
        co2_kg=max(total("co2_kg", engines), 0.0),
        co2e_kg=fuel_l * factor.well_to_wheel if fuel_l else 0.0,
        operation_kg=fuel_l * factor.operation if fuel_l else 0.0,
    )
