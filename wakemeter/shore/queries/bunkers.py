"""A vessel's bunkers against its accounts, with the calibration that follows."""

from dataclasses import dataclass
from typing import Any

from wakemeter.calc.bunkers import calibration
from wakemeter.calc.bunkers.reconciliation import Reconciliation, intervals, reconciled, step_s
from wakemeter.config.entries import FOREVER_S, Calibration
from wakemeter.core.errors import InputError
from wakemeter.core.times import iso
from wakemeter.report.bunkers import balance_json, conclusion, interval_json
from wakemeter.shore import amendments
from wakemeter.shore.store import Store


@dataclass(frozen=True)
class BunkerCheck:
    result: Reconciliation
    factor: calibration.Factor | None = None
    records: tuple[Calibration, ...] = ()
    why_not: str = "nothing has been compared yet"

    def offer(self) -> str:
        """In words."""
        if not self.factor:
            return f"No calibration is offered: {self.why_not}."
        value, error, evidence = self.factor
        count = len(evidence.intervals)
        support = (
            f"{count} intervals agree on it."
            if count > 1
            else "It rests on one interval, so check first that no delivery is missing."
        )
        return (
            f"Multiplying the fuel readings by {value:g} (±{error:.3f}) from "
            f"{iso(evidence.span[0])} makes the accounts meet the bunkers. {support} "
            "Apply it only if the measured engines are all that draw on the tanks."
        )

    def as_json(self) -> dict[str, Any]:
        whole, parts = self.result
        offered = self.factor and {
            "factor": self.factor.value,
            "error": self.factor.error,
            "start": iso(self.factor.evidence.span[0]),
            "calibrations": [
                record.model_dump(include={"engine", "signal", "gain", "offset"})
                | {"start": iso(record.start_s), "end": record.end_s and iso(record.end_s)}
                for record in self.records
            ],
        }
        return {
            "overall": balance_json(whole) if whole else None,
            "intervals": list(map(interval_json, parts)),
            "conclusion": conclusion(whole, parts),
            "calibration": offered,
            "advice": self.offer(),
        }


def check(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> BunkerCheck:
    """Over the intervals that overlap the period, each whole."""
    chosen = intervals(amendments.bunkers(store, vessel_id), start_s or 0, end_s or FOREVER_S)
    if not chosen or not (recorded := store.span(vessel_id)):
        return BunkerCheck(reconciled(chosen, None))
    span = chosen[0].span[0], chosen[-1].span[1]
    books = store.books_around(vessel_id, *span, step_s=step_s(span))
    result = reconciled(chosen, books)
    try:
        factor = calibration.factor(result.parts, books)
        first_s, stop_s = factor.evidence.span
        records = calibration.calibrations(
            factor,
            books,
            store.hours(vessel_id, first_s, stop_s),
            store.history(vessel_id, first_s, max(stop_s, recorded[1])),
            amendments.calibrations(store, vessel_id),
        )
    except calibration.UnsupportedError as error:
        return BunkerCheck(result, why_not=str(error))
    return BunkerCheck(result, factor, tuple(records))


def calibrate(
    store: Store,
    vessel_id: str,
    start_s: int | None,
    end_s: int | None,
    who: str,
    seen_factor: float | None = None,
) -> BunkerCheck:
    """Applies the offer, and gives it. With `seen_factor`, only if that is still the offer."""
    found = check(store, vessel_id, start_s, end_s)
    if not found.factor:
        raise InputError(found.offer())
    if seen_factor is not None and abs(seen_factor - found.factor.value) > 1e-3:
        raise InputError(f"the factor is now {found.factor.value:g}, and not {seen_factor:g}")
    amendments.supersede_calibrations(store, vessel_id, found.records, who)
    return found
