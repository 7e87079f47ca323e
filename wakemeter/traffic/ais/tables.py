"""AIS as CSV or Parquet, a block at a time."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv
import pyarrow.parquet as pq

from wakemeter.core.arrays import Floats, missing
from wakemeter.core.errors import InputError
from wakemeter.core.textfiles import decode
from wakemeter.drivers.logs.text import read_blocks, read_head
from wakemeter.sheets.dates import DateOrder, Dates
from wakemeter.traffic.ais.cells import identities, numbers, time_reader
from wakemeter.traffic.ais.headings import (
    LOADED,
    SHIP_TYPES,
    STATUSES,
    places_in,
    plain,
    recognised,
)
from wakemeter.traffic.ais.positions import Positions

_HEADER_LINES = 30
_PARQUET_ROWS = 2**17
_NO_VESSEL = "base ?station|aton|airborne|transponder|overboard|epirb"
_MEASURES = ("length", "beam", "draught", "inland_draught")
_PARTICULARS = ("name", "imo", "eni", "ship_type", "eri_type", "loaded", *_MEASURES)

Block = dict[str, pa.Array]
Blocks = Callable[[Counter[str]], Iterator[Block]]


def read_parquet(path: Path, mapped: Mapping[str, str], heard: Positions) -> None:
    def blocks(_: Counter[str]) -> Iterator[Block]:
        for batch in file.iter_batches(_PARQUET_ROWS, columns=list(set(ours.values()))):
            yield {name: _plain_type(batch[heading]) for name, heading in ours.items()}

    try:
        with pq.ParquetFile(path) as file:
            headings = file.schema_arrow.names
            ours = {name: headings[at] for name, at in places_in(path, headings, mapped).items()}
            _gather(path, blocks, "station" in ours, heard)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: cannot be read as Parquet: {error}") from error


def read_csv(path: Path, mapped: Mapping[str, str], heard: Positions) -> None:
    line, delimiter, headings = _header(path, mapped)
    places = places_in(path, headings, mapped)
    names = [str(place) for place in range(len(headings))]
    wanted = list({names[place] for place in places.values()})

    def parse(data: bytes, bad: list[None]) -> pa.Table:
        def skip(_: object) -> str:
            bad.append(None)
            return "skip"

        return arrow_csv.read_csv(
            pa.BufferReader(data + b"\n"),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 2),
            arrow_csv.ParseOptions(delimiter=delimiter, invalid_row_handler=skip),
            arrow_csv.ConvertOptions(
                include_columns=wanted,
                column_types=dict.fromkeys(wanted, pa.string()),
                strings_can_be_null=True,
                null_values=[""],
            ),
        )

    def blocks(skipped: Counter[str]) -> Iterator[Block]:
        above = line + 1
        for data, _ in read_blocks(path, lambda: skipped.update(["files_cut_short"])):
            if above:
                data, above = b"".join(data.split(b"\n", above)[above:]), 0
            if not data.isascii():
                data = decode(b"\n\n" + data, "cp1252").encode()
            bad: list[None] = []
            table = parse(data, bad)
            if b'"' in data and len(table) + len(bad) < data.count(b"\n"):
                # A quote that is never closed has swallowed the rows after it.
                lines = data.split(b"\n")
                closed = [text for text in lines if text.count(b'"') % 2 == 0]
                bad = [None] * (len(lines) - len(closed))
                table = parse(b"\n".join(closed), bad)
            skipped["bad_rows"] += len(bad)
            if len(table):
                yield {name: table[str(at)].combine_chunks() for name, at in places.items()}

    try:
        _gather(path, blocks, "station" in places, heard)
    except pa.ArrowException as error:
        raise InputError(f"{path}: cannot be read as CSV: {str(error)[:200]!r}") from error


def _header(path: Path, mapped: Mapping[str, str]) -> tuple[int, str, list[str]]:
    """The line, delimiter and headings that give the most columns we know."""
    lines = [decode(line, "cp1252") for line in read_head(path).split(b"\n")[:_HEADER_LINES]]
    if not any(line.strip() for line in lines):
        raise InputError(f"{path}: is empty")
    candidates = (
        (number, delimiter, next(csv.reader([line.replace("\r", "")], delimiter=delimiter), []))
        for number, line in enumerate(lines)
        for delimiter in ",;\t|"
    )
    return max(candidates, key=lambda candidate: len(recognised(candidate[2], mapped)))


def _plain_type(column: pa.Array) -> pa.Array:
    kinds = pa.types.is_timestamp, pa.types.is_integer, pa.types.is_floating
    return column if any(is_a(column.type) for is_a in kinds) else column.cast(pa.string())


def _gather(path: Path, blocks: Blocks, danish: bool, heard: Positions) -> None:
    def time_texts() -> Iterator[str]:
        for block in blocks(Counter()):
            yield from (text.strip() for text in block["time"].drop_null().unique().to_pylist())

    order: DateOrder | None = "day-first" if danish else None
    read_times = time_reader(
        Dates(time_texts, f"save {path} with dates as 2024-12-31", None, order)
    )
    said: list[pa.Table] = []
    for block in blocks(heard.skipped):
        if danish:
            station = block["station"].cast(pa.string()).fill_null("")
            vessel = pc.invert(pc.match_substring_regex(station, _NO_VESSEL, ignore_case=True))
            heard.skipped["not_a_vessel"] += vessel.false_count
            block = {name: column.filter(vessel) for name, column in block.items()}
        mmsi, time_s = identities(block["mmsi"]), read_times(block["time"])
        sog_kn = numbers(block["sog"]) if "sog" in block else missing(len(mmsi))
        status = _statuses(block["status"]) if "status" in block else missing(len(mmsi))
        heard.add(mmsi, time_s, numbers(block["lat"]), numbers(block["lon"]), sog_kn, status)
        particulars = {name: block[name] for name in _PARTICULARS if name in block}
        table = pa.table({"mmsi": mmsi, "time_s": time_s, **particulars})
        said = [_latest(pa.concat_tables([*said, table.filter(np.isfinite(mmsi + time_s))]))]
    for table in said:
        _declare(table, heard)


def _statuses(column: pa.Array) -> Floats:
    """From AIS codes, or the Danish files' words."""
    coded = column.cast(pa.string()).fill_null("").dictionary_encode()
    codes = [STATUSES.get(plain(text)) or _code(text) for text in coded.dictionary.to_pylist()]
    return np.asarray(np.array(codes, float)[coded.indices.to_numpy()])


def _latest(table: pa.Table) -> pa.Table:
    """Each distinct set of particulars once, with the last time that it was seen."""
    keys = [name for name in table.column_names if name != "time_s"]
    grouped = table.group_by(keys, use_threads=False).aggregate([("time_s", "max")])
    return grouped.rename_columns({"time_s_max": "time_s"}).select(table.column_names)


def _declare(table: pa.Table, heard: Positions) -> None:
    fields = {}
    for name in table.column_names[2:]:
        column = table[name].combine_chunks()
        texts = column.cast(pa.string()).fill_null("").to_pylist()
        if name in _MEASURES:
            fields[f"{name}_m"] = numbers(column).tolist()
        elif name == "loaded":
            fields[name] = [LOADED.get(plain(text)) for text in texts]
        elif name in ("name", "eni"):
            fields[name] = texts
        else:
            fields[name] = [_code(text) for text in texts]
    rows = zip(
        *(table[key].to_pylist() for key in ("mmsi", "time_s")), *fields.values(), strict=True
    )
    for mmsi, time_s, *values in rows:
        heard.declare(int(mmsi), time_s, **dict(zip(fields, values, strict=True)))


def _code(text: str) -> int | None:
    digits = re.fullmatch(r"(?:IMO ?)?([0-9]{1,9})(?:[.,]0*)?", text.strip())
    return int(digits[1]) if digits else SHIP_TYPES.get(plain(text))
