"""Simulated weeks through the real calculation, kept on disk so that a second look is cheap."""

import functools
import hashlib
import itertools
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.world import fleet
from benchmarks.world.faults import Fault, applies
from benchmarks.world.week import REFERENCE_WEEKS, Week, reference_week, trial_week
from wakemeter.calc.minutes import rollup
from wakemeter.calc.seconds.results import Calculator
from wakemeter.calc.sums import Sums, concatenate
from wakemeter.config.entries import Cargo
from wakemeter.config.settings import Settings

SEEDS_PER_VESSEL = 10
WORLD_REVISION = 1  # raise it whenever a seed gives other samples


@dataclass(frozen=True)
class Case:
    """Healthy reference weeks and the week after them. `vessel` and `truth` are for scoring."""

    settings: Settings
    reference: Sums
    week: Sums
    cargo: list[Cargo]
    vessel: fleet.Vessel
    truth: Week

    @functools.cached_property
    def minutes(self) -> Sums:
        return concatenate([self.reference, self.week])

    @property
    def fault(self) -> Fault | None:
        return self.truth.fault

    @property
    def fault_span_s(self) -> tuple[int, int]:
        start_s = self.truth.start_s
        return start_s + 60 * self.fault.first_min, start_s + 60 * self.fault.end_min


def possible(seed: int, fault: str | None) -> bool:
    return applies(fleet.vessel(seed // SEEDS_PER_VESSEL), fault)


def case(seed: int, fault: str | None = None) -> Case:
    """Ten seeds in a row share a vessel and its reference weeks."""
    if not possible(seed, fault):
        raise ValueError(f"the vessel of seed {seed} cannot have the fault {fault!r}")
    vessel = fleet.vessel(seed // SEEDS_PER_VESSEL)
    before = [reference_week(vessel.number, index) for index in range(REFERENCE_WEEKS)]
    week = trial_week(vessel.number, seed, fault)
    return Case(
        settings=vessel.settings,
        reference=_cached(f"vessel-{vessel.number}", lambda: _sums(vessel.settings, before)),
        week=_cached(f"{seed}-{fault}", lambda: _sums(vessel.settings, [week])),
        cargo=[cargo for each in [*before, week] for cargo in each.cargo],
        vessel=vessel,
        truth=week,
    )


def _sums(settings: Settings, weeks: list[Week]) -> Sums:
    calculator, parts = Calculator(settings), []
    for week in weeks:
        for piece in week.samples():
            # An engine that idles through a stay in port runs on into the next trip.
            changes = [c.start_s for c in week.cargo if piece.start_s < c.start_s < piece.end_s]
            for start_s, end_s in itertools.pairwise([piece.start_s, *changes, piece.end_s]):
                loaded = calculator.with_settings(laden(settings, week.cargo, start_s))
                parts.append(rollup.rollup(loaded.results(piece, start_s, end_s)))
    return concatenate(parts)


def laden(settings: Settings, cargoes: list[Cargo], time_s: int) -> Settings:
    for cargo in cargoes:
        if cargo.start_s <= time_s < cargo.end_s:
            entered = {"draught_m": cargo.draught_m, "payload_t": cargo.cargo_t}
            vessel = settings.vessel.model_copy(update=entered)
            return settings.model_copy(update={"vessel": vessel})
    return settings


def _cached(name: str, compute: Callable[[], Sums]) -> Sums:
    entries = hashlib.sha256(Path(rollup.__file__).read_bytes()).hexdigest()[:8]
    folder = f"wakemeter-weeks-{WORLD_REVISION}-{rollup.REVISION}-{entries}"
    return cached(folder, name, compute)


def cached(folder: str, name: str, compute: Callable[[], Sums]) -> Sums:
    path = Path(tempfile.gettempdir(), folder, f"{name}.npz")
    if path.exists():
        with np.load(path) as file:
            pairs = dict(zip(file["names"].tolist(), file["pairs"], strict=True))
            return Sums(file["first_s"], file["end_s"], file["condition"], pairs)
    sums, partial = compute(), path.with_suffix(f".{os.getpid()}.npz")
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez(
        partial, **vars(sums) | {"names": list(sums.pairs), "pairs": list(sums.pairs.values())}
    )
    partial.replace(path)
    return sums
