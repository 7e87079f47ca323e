"""What each column of a logger's table means."""

import re
from typing import NamedTuple

from wakemeter.config.table_layout import TableOptions
from wakemeter.core.errors import InputError
from wakemeter.core.signals import ENGINE_SIGNALS, VESSEL_SIGNALS, fault_code, signal_of
from wakemeter.drivers.logs.table.headings import (
    FUEL,
    MEANINGS,
    SIDES,
    SPEED,
    UNIT_NEEDED,
    conversion,
    is_unit,
    plain,
    spellings,
)
from wakemeter.sheets.xlsx import Cell

CLOCK = ("time", "date")
NO_SIGNAL = (*CLOCK, "simulated")
_BRACKETS = re.compile(r"(.*?)[\[(]([^\[(]*)[\])]\s*", re.DOTALL)
_WITH_UNIT = re.compile(r"([-\d.,]{1,20})\s?([a-zA-Z%°].{0,8})")
_LONGEST_HEADING = 120


class Heading(NamedTuple):
    meaning: str
    engine: str = ""
    unit: str | None = None


class TableColumn(NamedTuple):
    signal: str
    engine: str
    factor: float
    offset: float

    def without_unit(self, cell: Cell) -> Cell:
        """A cell may repeat its column's unit. With any other unit, it stays no number."""
        if isinstance(cell, str) and (parts := _WITH_UNIT.fullmatch(cell)):
            rule = conversion(parts[2], signal_of(self.signal).unit)
            return parts[1] if rule == (self.factor, self.offset) else cell
        return cell


def recognise(text: str, engines: tuple[str, ...] = ()) -> Heading | None:
    if len(text) > _LONGEST_HEADING:
        return None
    if bracketed := _BRACKETS.fullmatch(text):
        found = _named(bracketed[1].strip(), engines)
        return found._replace(unit=bracketed[2].strip() or found.unit) if found else None
    if found := _named(text, engines):
        return found
    for gap in re.finditer(r"[\s_]+(in )?", text):
        unit = text[gap.end() :]
        if is_unit(unit) and (found := _named(text[: gap.start()], engines)):
            return found._replace(unit=unit)
    return None


def _named(text: str, engines: tuple[str, ...]) -> Heading | None:
    engine, _, signal = text.rpartition(".")
    signal = re.sub(r"[\s-]", "_", signal.lower())
    if signal in VESSEL_SIGNALS or signal in ENGINE_SIGNALS or fault_code(signal):
        engine = next((name for name in engines if plain(name) == plain(engine)), engine)
        return Heading(signal, engine, signal_of(signal).unit)
    if meaning := MEANINGS.get(plain(text)):
        return Heading(meaning)
    owners = SIDES | {plain(name): name for name in engines}
    sides = {SIDES.get(plain(name)): name for name in engines}
    for gap in re.finditer(r"[\s_.]+", text):
        before, after = plain(text[: gap.start()]), plain(text[gap.end() :])
        for owner, rest in ((before, after), (after, before)):
            if owner in owners and MEANINGS.get(rest) in (*ENGINE_SIGNALS, FUEL):
                return Heading(MEANINGS[rest], sides.get(owners[owner], owners[owner]))
    return None


def headings(header: list[str], options: TableOptions) -> dict[int, Heading]:
    """By column number. A mapping in the settings comes before what the heading says."""
    mapped = {_key(name): target for name, target in options.layout.columns.items()}
    found = {}
    for index, text in enumerate(header):
        target = mapped.get(_key(text))
        heading = recognise(text if target is None else target, options.engines)
        if target and not heading:
            raise InputError(
                f"table.columns: {target!r} is not a signal; allowed: such as "
                '"time", "sog_kmh [kn]" or "main.fuel_l_h"'
            )
        stated = _BRACKETS.fullmatch(text[:_LONGEST_HEADING])
        if target and heading and stated and not _BRACKETS.fullmatch(target):
            heading = heading._replace(unit=stated[2]) if is_unit(stated[2]) else heading
        if heading:
            found[index] = heading
    return found


def _key(heading: str) -> str:
    return " ".join(heading.casefold().split())


def column_of(text: str, heading: Heading, engines: tuple[str, ...]) -> TableColumn:
    """Raises InputError where the unit or the engine is in doubt."""
    signal, engine, unit = heading
    if signal == SPEED:
        signal = "speed_rpm" if unit and conversion(unit, "rpm") else "sog_kmh"
    elif signal == FUEL:
        # Litres alone may be a tank's level, a counter or the use since the row before.
        signal = "fuel_l_h"
    ours = signal_of(signal).unit
    remedy = f'under [table.columns], set {text!r} = "{{}}", or = "" to leave it out'
    if unit is None and ours in UNIT_NEEDED:
        raise InputError(
            f"column {text!r} has no unit ({spellings(ours)}); "
            + remedy.replace("{}", f"{signal} [{ours}]")
        )
    if not (rule := conversion(ours if unit is None else unit, ours)):
        raise InputError(
            f"column {text!r} is in {unit!r}, and {signal} takes {spellings(ours)}; "
            + remedy.replace("{}", "SIGNAL [UNIT]")
        )
    if signal in VESSEL_SIGNALS:
        return TableColumn(signal, "", *rule)
    if not engine and len(engines) > 1:
        raise InputError(
            f"column {text!r} names none of the engines ({', '.join(engines)}); "
            + remedy.replace("{}", f"{engines[0]}.{signal}")
        )
    return TableColumn(signal, engine or (*engines, "main")[0], *rule)
