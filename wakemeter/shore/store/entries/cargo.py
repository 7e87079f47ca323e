"""What was aboard by the stored cargo entries, and what that changes in the ship's settings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from wakemeter.config.entries import FOREVER_S, Cargo, Load
from wakemeter.config.entries.cargo import DEFAULT_T_PER_TEU
from wakemeter.config.entries.loads import loads, span_aboard
from wakemeter.config.settings import FuelChoice, Settings
from wakemeter.core.caveats import Caveat, Figure
from wakemeter.core.times import DAY_S, iso
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.entries.notes import Overlay, undamaged

ARRIVAL = "cargo_arrival"  # the kind of note that has the end of the open entries with one start

_FIGURES = ("cargo_t", "draught_m", "fuel", "fame_pct", "convoy_m")
_ENDINGS = {
    "open": "is still aboard, as far as the data shows",
    "turned_back": "is taken to be discharged at {end}, where the vessel turned back",
    "unseen": "is taken to be discharged at {end}, but a gap in the record may hide the true time",
    "next_in_trip": "is taken to be discharged at {end}, where the next entry starts",
    "unsailed": (
        "is taken to be discharged at {end}, where the next entry starts, although the record "
        "shows no sailing with it"
    ),
    "limit": "was ended at {end}, as no entry stays open for longer",
}
_OF_OTHER_CARGO = "How long other cargo was aboard is uncertain, and so is the share that it bears."
_DEFAULT_MASS = (
    f"Containers entered without their mass count as a default of {DEFAULT_T_PER_TEU:g} t "
    "per TEU, so their tonne-km are not measured. The range and the measured share leave the "
    "weight out: a TEU weighs from about 6 t with light goods to 14.5 t with heavy ones."
)


class Arrival(NamedTuple):
    """Derived from the track, and no part of the change log."""

    start_s: int
    next_s: int  # the start of the next entry that is not additional, nor among `joining_s`
    end_s: int
    cause: str  # of the end: "trip", "next", or a key of _ENDINGS
    nights_s: list[int]
    read_s: int  # the track was read until then
    decided_s: int  # and does not matter from then on
    joining_s: Sequence[
        int
    ] = ()  # starts of entries that end these only once the vessel has sailed


def arrivals_of(tables: Tables, vessel_id: str) -> dict[int, Arrival]:
    with undamaged(ARRIVAL, vessel_id):
        return {int(key): Arrival(**note) for key, note in tables.notes(vessel_id, ARRIVAL).items()}


def ends_of(tables: Tables, vessel_id: str) -> dict[int, int]:
    """Of the open entries, by their start."""
    return {start_s: found.end_s for start_s, found in arrivals_of(tables, vessel_id).items()}


def loads_of(tables: Tables, vessel_id: str, span: Span) -> list[Load]:
    """Those that overlap the period, each whole, oldest first. Builds no entry far from it."""
    notes = tables.notes(vessel_id, Cargo.kind).values()
    with undamaged(Cargo.kind, vessel_id):
        ends_s = ends_of(tables, vessel_id) if any(not note["end_s"] for note in notes) else {}
        dated = [
            (note["start_s"], note["end_s"] or ends_s.get(note["start_s"], FOREVER_S), note)
            for note in notes
        ]
        inside = [(a, b) for a, b, _ in dated if a < span[1] and b > span[0]]
        if not inside:
            return []
        # An entry outside the period may be where one of its loads starts or ends.
        first_s, last_s = min(a for a, _ in inside), max(b for _, b in inside)
        near = [Cargo(**note) for a, b, note in dated if a < last_s and b > first_s]
    return [load for load in loads(near, ends_s) if load.start_s < span[1] and load.end_s > span[0]]


def cargo_warnings(tables: Tables, vessel_id: str, aboard: Iterable[Load]) -> tuple[str, ...]:
    """What was assumed of these loads. They name no customer, as a statement may go to another."""
    entries = list({e.key: e for load in aboard for e in load.consignments}.values())
    open_at = defaultdict(list)
    for entry in entries:
        if entry.end_s is None:
            open_at[entry.start_s].append(entry)
    arrivals = arrivals_of(tables, vessel_id) if open_at else {}
    ends_s = {start_s: found.end_s for start_s, found in arrivals.items()}

    def about(line: Caveat, some: list[Cargo], discreet: str = "") -> Caveat:
        customers = (entry.customer for entry in some if entry.cargo_t)
        return line.about((span_aboard(e, ends_s) for e in some), discreet, customers)

    lines = []
    for start_s in sorted(open_at.keys() & arrivals.keys()):
        found, loaded = arrivals[start_s], any(entry.cargo_t for entry in open_at[start_s])
        if (loaded or found.cause != "unsailed") and (line := _assumed(found)):
            lines.append(about(line, open_at[start_s], _OF_OTHER_CARGO * loaded))
    for entry in entries:
        if entry.cargo_t and entry.outlasts_a_voyage:
            start_s, end_s = entry.span
            line = Caveat(
                f"The cargo entered from {iso(start_s)} stays aboard for "
                f"{(end_s - start_s) // DAY_S} days, until {iso(end_s)}, so every trip in that "
                "time counts as loaded. Check its dates.",
                Figure.DISTANCE,
            )
            lines.append(about(line, [entry], _OF_OTHER_CARGO))
    if boxes := [entry for entry in entries if entry.default_mass and entry.teu]:
        lines.append(about(Caveat(_DEFAULT_MASS, Figure.DISTANCE), boxes))
    return tuple(lines)


def _assumed(found: Arrival) -> Caveat | None:
    assumed = [_ENDINGS[found.cause]] if found.cause in _ENDINGS else []
    if found.nights_s:
        rests = ", ".join(map(iso, found.nights_s))
        assumed.insert(0, f"is taken to stay aboard over the night's rest from {rests}")
    if not assumed:
        return None
    advice = "give the entry its end"
    if found.cause == "unsailed":
        advice += ", or mark the next as additional"
    what = ", and ".join(assumed).format(end=iso(found.end_s))
    return Caveat(
        f"The cargo entered from {iso(found.start_s)} without an end {what}. "
        f"If that is wrong, {advice}."
    )


def parts(tables: Tables, vessel_id: str, span: Span) -> Iterator[tuple[Span, Overlay]]:
    for load in loads_of(tables, vessel_id, span):
        figures = {name: getattr(load, name) for name in _FIGURES}
        yield load.span, {name: value for name, value in figures.items() if value is not None}


def amend(settings: Settings, overlay: Overlay) -> Settings:
    own, vessel = settings.vessel, {}
    if "cargo_t" in overlay:
        vessel["payload_t"] = overlay["cargo_t"]
    if "convoy_m" in overlay:
        vessel["length_m"], vessel["beam_m"] = overlay["convoy_m"]
    if "draught_m" in overlay:
        vessel["draught_m"] = overlay["draught_m"]
        if own.transducer_depth_m is not None and own.draught_m is not None:
            # The transducer is fixed to the hull, so it rises and sinks with it.
            sunk_m = overlay["draught_m"] - own.draught_m
            vessel["transducer_depth_m"] = max(own.transducer_depth_m + sunk_m, 0.0)

    changes = {"vessel": own.model_copy(update=vessel), "fuel": _fuel(settings.fuel, overlay)}
    return settings.model_copy(update=changes)


def _fuel(own: FuelChoice, overlay: Overlay) -> FuelChoice:
    """Naming the ship's own fuel keeps the supplier's figures that it was given aboard."""
    named = overlay.get("fuel", own.type), overlay.get("fame_pct", own.fame_pct)
    if named == (own.type, own.fame_pct):
        return own
    return FuelChoice(type=overlay["fuel"], fame_pct=overlay.get("fame_pct", 0.0))
