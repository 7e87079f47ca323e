import re
from pathlib import Path

import pytest

from wakemeter.config import settings
from wakemeter.core.quantities import QUANTITIES
from wakemeter.core.signals import ENGINE_SIGNALS, FAULT, VESSEL_SIGNALS

REFERENCE = Path(__file__).parents[2] / "docs" / "reference"
PAGE = (REFERENCE / "configuration.md").read_text("utf-8")
SECTIONS = {part.split("\n")[0].strip("`[]").lower(): part for part in PAGE.split("\n## ")}
SECTIONS["signals"] = (REFERENCE / "signals.md").read_text("utf-8")
TABLES = {
    "vessel": settings.Vessel,
    "engine": settings.Engine,
    "fuel": settings.FuelChoice,
    "ambient": settings.Ambient,
    "method": settings.Method,
    "model": settings.Model,
    "waterway": settings.Waterway,
    "sensors": settings.Sensor,
}


def cells(section, name):
    row = re.search(rf"^\| `{name}` \|(.*)\|$", SECTIONS[section], re.MULTILINE)
    assert row, f"{name} is not in the section {section}"
    return [cell.strip(" `") for cell in row[1].split("|")]


@pytest.mark.parametrize("table", settings.Settings.model_fields)
def test_every_key_is_listed_with_its_default_and_range(table):
    for key, field in TABLES[table].model_fields.items():
        default, allowed, _ = cells(table, key)
        assert (default == "required") == field.is_required(), key
        if isinstance(field.default, float):
            assert float(default) == field.default, key
        limits = [getattr(r, n) for n in ("ge", "le") for r in field.metadata if hasattr(r, n)]
        if limits:
            assert allowed == "{:g} to {:g}".format(*limits), key


def test_every_signal_is_listed():
    for s in (*VESSEL_SIGNALS.values(), *ENGINE_SIGNALS.values(), FAULT):
        listed = [s.unit, f"{s.resolution:g}", f"{s.lowest:g} to {s.highest:g}", str(s.stale_s)]
        assert cells("signals", s.name)[1:] == listed


def test_every_derived_quantity_is_listed():
    results = SECTIONS["signals"].partition("## Results of a second")[2]
    assert not set(QUANTITIES) - set(re.findall(r"`(\w+)`", results))
