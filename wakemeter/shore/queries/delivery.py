"""What the store knows about each vessel's keys and delivery, as JSON."""

from typing import Any

from wakemeter.config.entries import FOREVER_S
from wakemeter.core.errors import InputError
from wakemeter.core.times import iso
from wakemeter.link.keys import key_text
from wakemeter.link.topics import topic
from wakemeter.shore.store import Store, gaps
from wakemeter.shore.store.blocks import LOSS
from wakemeter.shore.store.database import QuarantineRow, Tables
from wakemeter.shore.store.selection import disputes, future


def status(store: Store, vessel_id: str | None = None) -> dict[str, Any]:
    shore_key = store.keyring.shore_key()
    with store.reading() as tables:
        vessels, quarantined = tables.vessels(), tables.quarantined()
        if vessel_id is not None:
            if vessel_id not in vessels:
                raise InputError(f"vessel {vessel_id!r} is not enrolled; leave it out to list all")
            vessels = [vessel_id]
            quarantined = [row for row in quarantined if row.topic == topic(vessel_id, "blocks")]
        return {
            "shore_key": key_text(shore_key) if shore_key else None,
            "vessels": [_vessel(tables, each) for each in vessels],
            "set_aside": [_refused_payload(row) for row in quarantined],
        }


def unsettled(store: Store, vessel_id: str) -> list[str]:
    """The warnings of future and disputed blocks, which a correction can settle."""
    with store.reading() as tables:
        sources = future.warnings, disputes.warnings
        return [line for source in sources for line in source(tables, vessel_id, (0, FOREVER_S))]


def _vessel(tables: Tables, vessel_id: str) -> dict[str, Any]:
    span, losses = tables.span(vessel_id), tables.notes(vessel_id, LOSS).values()
    return {
        "vessel": vessel_id,
        "keys": [
            {
                "key": key_text(row.public_key),
                "state": row.state,
                "added": iso(row.added_s),
                "changed": iso(row.changed_s),
            }
            for row in tables.keys(vessel_id)
        ],
        "last_data": iso(span[1] - 1) if span else None,
        "gaps": [_gap(gap) for gap in gaps.find(tables, vessel_id)],
        "losses": [
            {"lost_s": lost_s or None, "start": iso(start_s), "end": iso(end_s)}
            for start_s, end_s, lost_s in sorted((*n["between"], n["lost_s"]) for n in losses)
        ],
        "future": [_future(each) for each in future.unsettled(tables, vessel_id)],
        "overlaps": [_overlap(each) for each in disputes.listed(tables, vessel_id, (0, FOREVER_S))],
        "health": tables.notes(vessel_id, "health").get("latest"),
    }


def _gap(gap: gaps.Gap) -> dict[str, Any]:
    return {
        "boot": gap.boot,
        "first_sequence": gap.sequence - gap.missing if gap.missing else None,
        "last_sequence": gap.sequence - 1 if gap.missing else None,
        "start": None if gap.start_s is None else iso(gap.start_s),
        "end": None if gap.end_s is None else iso(gap.end_s),
        "message": str(gap),
    }


def _future(misdated: future.Misdated) -> dict[str, Any]:
    return {
        "start": iso(misdated.start_s),
        "end": iso(misdated.end_s),
        "received": iso(misdated.first_received_s),
        "message": str(misdated),
    }


def _overlap(dispute: disputes.Dispute) -> dict[str, Any]:
    return {
        "start": iso(dispute.start_s),
        "end": iso(dispute.end_s),
        "boot": dispute.boot,
        "other_boots": dispute.others,
        "signals": dispute.signals,
        "settings": dispute.settings,
        "message": str(dispute),
    }


def _refused_payload(row: QuarantineRow) -> dict[str, Any]:
    return {
        "topic": row.topic,
        "received": iso(row.received_s),
        "size_bytes": row.size_bytes,
        "signed": row.signed,
        "reason": row.reason,
    }
