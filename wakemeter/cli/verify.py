"""`wakemeter verify`."""

import itertools
import json
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import click

from wakemeter.cli.shared.options import config_option, json_option, print_json
from wakemeter.cli.shared.store import opened
from wakemeter.core.errors import InputError
from wakemeter.daemon.spool.file import FILE_NAME
from wakemeter.daemon.spool.salvage import RawSpool
from wakemeter.link.keys import key_text
from wakemeter.shore.admin.verify import VerifyResult, Witnessed, verify

_MAX_RESULT_BYTES = 64 << 20


@click.command("verify")
@config_option("shore.toml")
@click.option(
    "--against",
    "evidence",
    multiple=True,
    type=click.Path(exists=True, path_type=Path),
    help="A ship's spool, or an earlier result of --json, whose blocks the store must hold.",
)
@json_option
def command(config_path: Path, evidence: tuple[Path, ...], as_json: bool) -> None:
    """Look for altered, missing and inserted blocks. Exits with 1 if there is a finding."""
    with opened(config_path) as store:
        result = verify(store, itertools.chain.from_iterable(map(_witnessed, evidence)))
        key = store.keyring.shore_key()
    shore_key = key_text(key) if key else None
    if as_json:
        heads = [
            {"vessel": vessel_id, "boot": boot, "sequence": sequence, "digest": digest.hex()}
            for vessel_id, boot, sequence, digest in result.heads
        ]
        print_json(
            {
                "ok": not result.defects,
                "shore_key": shore_key,
                "blocks": result.blocks,
                "witnessed": result.witnessed,
                "counts": result.counts,
                "findings": [defect._asdict() for defect in result.defects],
                "heads": heads,
            }
        )
    else:
        for line in _lines(result, shore_key):
            click.echo("".join(c if c.isprintable() else "?" for c in line))
    if result.defects:
        raise click.exceptions.Exit(1)


def _lines(result: VerifyResult, shore_key: str | None) -> Iterator[str]:
    yield f"Shore key: {shore_key or 'none'}"
    for vessel_id, boot, sequence, digest in result.heads:
        yield f"Head of {vessel_id}, block {sequence} of boot {boot[:8]}: {digest.hex()}"
    for kind, vessel, message in result.defects:
        yield f"{kind.upper()} {vessel or 'store'}: {message}"
    counts = ", ".join(f"{count:,} {kind}" for kind, count in result.counts.items())
    yield f"Checked {result.blocks:,} blocks. Findings: {counts or 'none'}."
    if not result.witnessed:
        yield "Blocks cut off the end of a chain show only with --against."


def _witnessed(path: Path) -> Iterator[Witnessed]:
    path = path / FILE_NAME if path.is_dir() else path
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    found = _heads(path)
    yield from found
    if found:
        return
    block = None
    with closing(RawSpool(path)) as raw:
        for _, block in raw.blocks():
            yield Witnessed(block.vessel_id, block.boot, block.sequence, block.digest)
    if block is None:
        raise InputError(
            f"{path}: names no block; it is neither a spool nor a result of `verify --json`"
        )


def _heads(path: Path) -> list[Witnessed]:
    """Empty unless the file is an earlier result."""
    if path.stat().st_size > _MAX_RESULT_BYTES:
        return []
    try:
        return [
            Witnessed(str(h["vessel"]), str(h["boot"]), h["sequence"], bytes.fromhex(h["digest"]))
            for h in json.loads(path.read_bytes())["heads"]
        ]
    except (ValueError, KeyError, TypeError, RecursionError):
        return []
