"""A vessel with every kind of entry, and with the notes that the store derives from them."""

from tests.support.bunkers import delivery, sounding
from tests.support.voyages.blocks import KEY, START_S, blocks_of, settings_of, steady
from wakemeter.config.entries import Calibration, Cargo, Correction
from wakemeter.core.caveats import Caveat, Figure
from wakemeter.link.keys import public_bytes
from wakemeter.shore import amendments
from wakemeter.shore.store import ship_warnings

AMENDED = "Amended"
_KINDS = (
    *("bunker delivery", "sounding", "tank mix", "fuel burnt", "cargo", "cargo_arrival"),
    *("calibration", "correction", "amendment", ship_warnings.kind(START_S)),
)


def add_amended_vessel(store):
    """Half an hour at 100 L/h, of which six minutes are voided: 40 L count."""
    store.enrol(AMENDED, public_bytes(KEY))
    warnings = (Caveat("An engine is left out.", Figure.FUEL),)
    store.add(blocks_of(steady(START_S, 1800, 100), 900, settings_of(AMENDED), warnings=warnings))
    dated = {"start_s": START_S, "reason": "A survey"}
    for add, entry in (
        (amendments.add_tank_entry, sounding(-2, 1000)),
        (amendments.add_tank_entry, delivery(-1, 900, "HVO100")),
        (amendments.add_cargo, Cargo(start_s=START_S, cargo_t=500)),
        (amendments.add_calibration, Calibration(signal="sog_kmh", gain=1.1, start_s=START_S)),
        (amendments.add_correction, Correction(action="void", end_s=START_S + 360, **dated)),
        (
            amendments.add_correction,
            Correction(action="engine", engine="main", build_year=2001, **dated),
        ),
    ):
        add(store, AMENDED, entry, "test")


def amended_state(store):
    """Its notes by kind, none of them empty, and what a report makes of them."""
    notes = {kind: store.notes(AMENDED, kind) for kind in _KINDS}
    assert [kind for kind, found in notes.items() if not found] == []
    record = store.record(AMENDED)
    assert round(record.sums.total("main.fuel_l"), 3) == 40
    return notes, record.history, record.cargo, record.warnings
