"""What a calibration changes in the ship's settings."""

from collections.abc import Iterator

from wakemeter.config.entries import FOREVER_S, Calibration
from wakemeter.config.settings import Sensor, Settings
from wakemeter.core.caveats import Caveat, touched_by
from wakemeter.core.times import iso
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.entries.notes import LOG, Overlay, entries


def parts(tables: Tables, vessel_id: str, span: Span) -> Iterator[tuple[Span, Overlay]]:
    """By their start, so that the one that starts latest is left standing."""
    for record in entries(tables, vessel_id, Calibration, *span):
        yield record.span, {"sensors": {record.column: (record.gain, record.offset)}}


def amend(settings: Settings, overlay: Overlay) -> Settings:
    def sensors(engine: str, given: dict[str, Sensor]) -> dict[str, Sensor]:
        result = dict(given)
        for column, (gain, offset) in overlay.get("sensors", {}).items():
            owner, _, signal = column.rpartition(".")
            if owner == engine:
                changes = {"gain": gain, "offset": offset}
                result[signal] = given.get(signal, Sensor()).model_copy(update=changes)
        return result

    engines = (
        e.model_copy(update={"sensors": sensors(e.name, e.sensors)}) for e in settings.engine
    )
    changes = {"engine": tuple(engines), "sensors": sensors("", settings.sensors)}
    return settings.model_copy(update=changes)


def warnings(
    tables: Tables, vessel_id: str, start_s: int | None, end_s: int | None
) -> tuple[str, ...]:
    """Every calibration that was added to the period, or withdrawn from it."""
    lines = []
    for change in tables.notes(vessel_id, LOG).values():
        if change["kind"] != Calibration.kind:
            continue
        record = Calibration(**(change["after"] or change["before"]))
        if record.start_s < (FOREVER_S if end_s is None else end_s) and record.span[1] > (
            start_s or 0
        ):
            verb = "added" if change["after"] else "withdrew"
            when = f"Recomputed ashore: on {iso(change['time_s'])},"
            what = f"{verb} the calibration of {record}."
            line = Caveat(f"{when} {change['who']} {what}", *touched_by(record.signal))
            lines.append(line.about([record.span], f"{when} the carrier {what}"))
    return tuple(lines)
