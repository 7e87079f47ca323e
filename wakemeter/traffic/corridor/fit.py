"""Whether a vessel may use a section. What a section does not state sets no limit."""

import math

from wakemeter.core.errors import InputError
from wakemeter.model.squat import MIN_KEEL_CLEARANCE_M
from wakemeter.traffic.corridor.locks import Lock, Size
from wakemeter.traffic.geography.network import Section

MIN_HEADWAY_M_S = 0.3

# Greatest length and beam. The lengths are Dutch practice, which admits lengthened vessels.
_CEMT = {
    "0": [(38.0, 5.0)],
    "I": [(39.0, 5.1)],
    "II": [(57.0, 6.6)],
    "III": [(85.0, 8.2)],
    "IV": [(105.0, 9.5)],
    "VA": [(135.0, 11.4)],
    "VB": [(190.0, 11.4)],
    "VIA": [(140.0, 22.8)],
    "VIB": [(195.0, 22.8)],
    "VIC": [(280.0, 22.8), (200.0, 34.2)],
    "VII": [(285.0, 34.2)],
}


def class_limits(section: Section) -> list[tuple[float, float]]:
    if section.cemt is None:
        return [(math.inf, math.inf)]
    name = section.cemt.upper().removeprefix("CEMT").replace("_", "").replace(" ", "")
    if (name := {"IVA": "IV", "V": "VA"}.get(name, name)) not in _CEMT:
        raise InputError(
            f"section {section.id}: cemt {section.cemt[:20]!r} is not one of 0, I, II, III, IV, "
            "Va, Vb, VIa, VIb, VIc and VII"
        )
    # AIS gives whole metres, so that a beam of 11.4 m is often sent as 12.
    return [(length_m, math.ceil(beam_m)) for length_m, beam_m in _CEMT[name]]


def obstacle(section: Section, lock: Lock | None, size: Size) -> str | None:
    if section.depth_m and size.draught_m + MIN_KEEL_CLEARANCE_M > section.depth_m + 1e-6:
        return f"is too shallow for a draught of {size.draught_m:.2f} m"
    if section.width_m and size.beam_m > section.width_m:
        return f"is too narrow for a beam of {size.beam_m:g} m"
    if not any(
        size.length_m <= most and size.beam_m <= beam for most, beam in class_limits(section)
    ):
        return f"is of class {section.cemt}, too small for {size.length_m:g} by {size.beam_m:g} m"
    if lock and not lock.holds([size]):
        return f"has a lock too small for {size.length_m:g} by {size.beam_m:g} m"
    return None
