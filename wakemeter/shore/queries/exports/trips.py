"""Rows by trip."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from wakemeter.calc.accounts.transport import Leg
from wakemeter.calc.record import Record
from wakemeter.core.errors import InputError
from wakemeter.core.quantities import VESSEL_AMOUNTS
from wakemeter.report import estimates, figures
from wakemeter.report.export.writers import Batch
from wakemeter.report.summary_types import Estimates
from wakemeter.shore.queries.exports.columns import unmeasured
from wakemeter.shore.queries.statements import fuels_named
from wakemeter.shore.store import Store

_PARTS = {"value": "", "low": "_low", "high": "_high", "measured_share": "_measured_share"}


def batches(store: Store, whole: Record) -> Iterator[Batch]:
    assert whole.transport
    vessel_id, empty = (
        whole.settings.vessel.id,
        dict.fromkeys(unmeasured(whole) & {*VESSEL_AMOUNTS}),
    )
    rows = [
        _measured(leg, store.measured(vessel_id, *leg.books.span)) | empty | _estimated(estimate)
        for leg, estimate in zip(
            whole.transport.legs, estimates.of_trips(whole.transport), strict=True
        )
    ]
    if not rows:
        raise InputError(f"vessel {vessel_id!r} made no trip in that period")
    types = dict.fromkeys(("start", "end"), "datetime64[s]") | {"simulated": "i8"}
    types |= dict.fromkeys(("customer", "note", "fuel"), "O")
    yield {name: np.array([row[name] for row in rows], types.get(name, "f8")) for name in rows[0]}


def _estimated(estimate: Estimates) -> dict[str, Any]:
    return {
        f"estimate_{name}{ending}": figure and dict(figure)[part]
        for name, figure in estimate.items()
        for part, ending in _PARTS.items()
    }


def _measured(leg: Leg, record: Record) -> dict[str, Any]:
    totals, cargo = figures.totals(record.sums, record.engines), leg.trip.cargo
    span = leg.books.span
    cargo_t, distance_km = cargo.cargo_t if cargo else None, totals["distance_km"]
    return {
        "start": span[0],
        "end": span[1],
        "simulated": int(record.simulated),
        "customer": (cargo and cargo.customer) or None,
        "note": (cargo and cargo.note) or None,
        "fuel": fuels_named(leg.books),
        "cargo_t": cargo_t,
        "recorded_s": record.sums.total("seconds"),
        "distance_km": distance_km,
        "tonne_km": None if cargo_t is None or distance_km is None else cargo_t * distance_km,
        **{name: totals[name] for name in VESSEL_AMOUNTS},
        **{
            f"{name}_coverage": record.sums.weight(entry) / (span[1] - span[0])
            for name, entry in figures.COVERAGES.items()
        },
    }
