"""What each measure of a scenario would change in an inventory, alone and all together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wakemeter.traffic.geography.places import Traffic
from wakemeter.traffic.inventory import AMOUNTS, Amounts, Inventory
from wakemeter.traffic.measures.apply import inventory_under, title
from wakemeter.traffic.measures.scope import Scope, scope_of
from wakemeter.traffic.scenario import ALL_TOGETHER, Measure, Scenario, read_scenario

__all__ = ["Change", "changes", "read_scenario"]


@dataclass(frozen=True, eq=False)
class Change:
    """Differences are after minus before, so a saving is negative and time lost is positive."""

    name: str
    base: Inventory
    inventory: Inventory  # with the vessels and places of the base, in the same order
    remarks: tuple[str, ...] = ()

    @property
    def differences(self) -> dict[str, float]:
        """For each of AMOUNTS, hours among them."""
        return {name: float(column.sum()) for name, column in self.by_vessel().items()}

    @property
    def percentages(self) -> dict[str, float | None]:
        """Of the base; None where that is zero."""
        before = self.base.totals()
        return {
            name: 100 * difference / before[name] if before[name] else None
            for name, difference in self.differences.items()
        }

    @property
    def vessels_touched(self) -> int:
        return int(np.any(list(self.by_vessel().values()), axis=0).sum())

    @property
    def note(self) -> str | None:
        """What a reader must know before trusting the figures, as sentences."""
        notes = list(self.remarks)
        if not self.vessels_touched:
            notes.insert(0, "This measure touches no vessel.")
        return " ".join(notes) or None

    def by_vessel(self) -> Amounts:
        return _minus(self.inventory.by_vessel(), self.base.by_vessel())

    def by_place(self) -> Amounts:
        """For a difference map."""
        return _minus(self.inventory.by_place(), self.base.by_place())

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "vessels_touched": self.vessels_touched,
            "note": self.note,
            "totals": self.inventory.totals(),
            "differences": self.differences,
            "differences_pct": self.percentages,
        }


def changes(traffic: Traffic, base: Inventory, scenario: Scenario) -> list[Change]:
    """One for each measure and, where there are several, a last one for all together."""
    scopes = [scope_of(each, traffic, scenario.key(n)) for n, each in enumerate(scenario.measure)]

    def under(*applied: Scope) -> Inventory:
        # The slowed traffic is dropped, or its millions of steps would stay in memory.
        return replace(inventory_under(traffic, applied), traffic=traffic)

    named = zip(_names(scenario.measure), scopes, strict=True)
    found = [Change(name, base, under(scope), scope.remarks) for name, scope in named]
    if len(scopes) > 1:
        found.append(Change(ALL_TOGETHER, base, under(*scopes)))
    return found


def _names(measures: Sequence[Measure]) -> list[str]:
    names = [measure.name or title(measure) for measure in measures]
    return [
        f"{name} (measure {number})" if names.count(name) > 1 else name
        for number, name in enumerate(names, 1)
    ]


def _minus(after: Amounts, before: Amounts) -> Amounts:
    """Sums taken in another order differ by rounding, which is no change."""
    return {
        name: np.where(
            np.isclose(after[name], before[name], rtol=1e-10, atol=0), 0, after[name] - before[name]
        )
        for name in AMOUNTS
    }
