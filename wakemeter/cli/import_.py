"""`wakemeter import`: spools that were carried ashore as files."""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import click

from wakemeter.cli.shared.options import config_option, json_option, log_to_stderr, print_json, warn
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.daemon.spool.file import FILE_NAME
from wakemeter.daemon.spool.salvage import RawSpool
from wakemeter.daemon.spool.sqlite_pages import log_of
from wakemeter.link.keys import load_or_create_key
from wakemeter.link.receipt import open_receipt
from wakemeter.link.topics import topic
from wakemeter.shore.ingest.ingest import Ingest, Message
from wakemeter.shore.store import KEY_FILE, open_store

_BATCH = 200  # a running shore waits for one batch at most


@click.command("import")
@click.argument("spools", metavar="SPOOL...", nargs=-1, required=True, type=Path)
@config_option("shore.toml")
@json_option
def command(spools: tuple[Path, ...], config_path: Path, as_json: bool) -> None:
    """Store the blocks of a spool folder or a spool.sqlite. Repeating it changes nothing."""
    config = load(ShoreConfig, config_path)
    log_to_stderr()
    with ExitStack() as stack:
        sources = {path: stack.enter_context(closing(_open(path))) for path in map(_file, spools)}
        store = stack.enter_context(open_store(config, create=True))
        ingest = Ingest(store, config.fleet, load_or_create_key(config.store.path / KEY_FILE))
        results = [_take(path, raw, ingest) for path, raw in sources.items()]
    for result in results:
        for warning in result["warnings"]:
            warn(f"{result['path']}: {warning}")
        if not as_json:
            click.echo("{path}: {stored} of {blocks} blocks are in the store".format(**result))
    if as_json:
        print_json({"spools": results})
    if left := sum(result["blocks"] - result["stored"] for result in results):
        raise WakemeterError(f"{left} blocks were not stored, for the reasons above")


def _file(spool: Path) -> Path:
    path = spool / FILE_NAME if spool.is_dir() else spool
    if not path.is_file():
        raise InputError(f"{path}: no such file; give a vessel's spool folder or its {FILE_NAME}")
    if path.name.endswith(("-wal", "-shm")):
        raise InputError(f"{path}: give the {FILE_NAME} that this file belongs to")
    return path


def _open(path: Path) -> RawSpool:
    raw = RawSpool(path)
    if next(raw.blocks(), None) is None:
        raw.close()
        raise InputError(f"{path}: holds no blocks: it is no spool, or lacks its -wal file")
    return raw


def _take(path: Path, raw: RawSpool, ingest: Ingest) -> dict[str, Any]:
    blocks, stored, damaged = 0, 0, set(raw.unsent)
    found = raw.blocks()
    while batch := dict(itertools.islice(found, _BATCH)):
        damaged -= batch.keys()
        messages = [Message(topic(b.vessel_id, "blocks"), b.wire) for b in batch.values()]
        vessels = {topic(b.vessel_id, "receipts"): b.vessel_id for b in batch.values()}
        blocks += len(batch)
        for name, receipt in ingest.take(messages):
            stored += len(open_receipt(receipt, vessels[name]).digests)
    result: dict[str, Any] = {
        "path": str(path),
        "blocks": blocks,
        "stored": stored,
        "damaged": len(damaged) if raw.outbox_whole else None,
        "unsealed_s": sum(e.own.seconds for e in raw.journal) if raw.journal_whole else None,
    }
    return result | {"warnings": list(_warnings(path, result))}


def _warnings(path: Path, result: dict[str, Any]) -> Iterator[str]:
    if result["damaged"] is None or result["unsealed_s"] is None:
        yield "The file is damaged or cut short, so more may be missing than can be counted."
    if result["damaged"]:
        yield f"Damaged blocks that had no receipt yet: {result['damaged']}."
    if result["unsealed_s"]:
        yield (
            f"{result['unsealed_s']} s are not sealed yet and are left out. "
            "The vessel signs and sends them when its daemon runs."
        )
    if not log_of(path).exists():
        yield (
            f"There is no {log_of(path).name} beside it. Unless the daemon was stopped before "
            "the copy was made, the last minutes are in that file."
        )
    for folder in sorted(path.parent.glob("damaged-*")):
        yield f"{folder} may hold more blocks; it can be imported too."
