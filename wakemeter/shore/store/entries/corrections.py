"""What a correction changes in the ship's settings, and what reports say of corrections."""

from collections.abc import Iterator

from wakemeter.config.entries import Correction
from wakemeter.config.settings import Settings
from wakemeter.core.caveats import FROM_FUEL, Caveat, Figure
from wakemeter.core.times import iso
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.entries.notes import LOG, Overlay, entries


def parts(tables: Tables, vessel_id: str, span: Span) -> Iterator[tuple[Span, Overlay]]:
    """By their start, so that of each particular the one that starts latest is left standing."""
    for correction in entries(tables, vessel_id, Correction, *span):
        if correction.particulars:
            given = {f"{correction.engine}.{name}": v for name, v in correction.particulars.items()}
            yield correction.span, {"particulars": given}


def amend(settings: Settings, overlay: Overlay) -> Settings:
    """A twin's figures are a copy of its sibling's, so it takes its sibling's corrections."""
    given = [
        (*key.rpartition(".")[::2], value) for key, value in overlay.get("particulars", {}).items()
    ]
    if not given:
        return settings
    engines = (
        engine.model_copy(
            update={name: value for of, name, value in given if of in (engine.name, engine.twin_of)}
        )
        for engine in settings.engine
    )
    return settings.model_copy(update={"engine": tuple(engines)})


def warnings(tables: Tables, vessel_id: str, span: Span) -> Iterator[str]:
    """Every correction that was added to the period, or withdrawn from it."""
    for change in tables.notes(vessel_id, LOG).values():
        if change["kind"] != Correction.kind:
            continue
        correction = Correction(**(change["after"] or change["before"]))
        if correction.span[0] < span[1] and correction.span[1] > span[0]:
            verb = "added" if change["after"] else "withdrew"
            when, effect = f"Corrected ashore: on {iso(change['time_s'])},", ""
            if change["after"] and correction.action == "void":
                effect = " While it stands, those samples count as not recorded."
            yield Caveat(
                f"{when} {change['who']} {verb} {correction}.{effect}",
                *(FROM_FUEL if correction.engine else Figure),
            ).about(
                [correction.span], f"{when} the carrier {verb} {correction.without_reason}.{effect}"
            )
