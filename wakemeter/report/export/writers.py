"""Tables to CSV, xlsx or Parquet, a batch of rows at a time."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from wakemeter.core.errors import InputError

# Columns of equal length: datetime64[s], numbers with NaN for unknown, or objects for text.
Batch = dict[str, NDArray[Any]]

XLSX_ROWS = 1_048_575  # under the heading
_ROW_GROUP = 20_000
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def check_xlsx_rows(rows: int) -> None:
    if rows > XLSX_ROWS:
        raise InputError(
            f"{rows:,} rows do not fit in an xlsx sheet, which holds {XLSX_ROWS:,}; "
            "choose a shorter period, coarser rows, CSV or Parquet"
        )


def _cells(column: NDArray[Any], text: Callable[[str], Any]) -> list[Any]:
    if column.dtype == object:
        return [text(value) if value else None for value in column]
    if column.dtype.kind == "f":
        return [None if value != value else value for value in column.tolist()]
    return list(column.tolist())


def csv_text(value: str) -> str:
    """As a cell that no spreadsheet takes for a formula."""
    # A spreadsheet that splits at semicolons or tabs would find a cell's start after them.
    parts = re.split(r"(?<=[;\t\r\n])", value)
    return "".join(f"'{part}" if _FORMULA.match(part.lstrip('"')) else part for part in parts)


def _write_csv(file: BinaryIO, batches: Iterable[Batch]) -> None:
    for number, batch in enumerate(batches):
        lines = io.StringIO()
        writer = csv.writer(lines)
        if number == 0:
            # Without the mark, Excel garbles the accents in names.
            lines.write("\ufeff")
            writer.writerow(batch)
        columns = [
            [f"{time}Z" for time in column]
            if column.dtype.kind == "M"
            else _cells(column, csv_text)
            for column in batch.values()
        ]
        writer.writerows(zip(*columns, strict=True))
        file.write(lines.getvalue().encode())


def _write_xlsx(file: BinaryIO, batches: Iterable[Batch]) -> None:
    from openpyxl import Workbook  # slow to import
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Wakemeter (times in UTC)")
    sheet.freeze_panes = "B2"

    def text(value: str) -> Any:
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
        cell.data_type = "s"  # openpyxl would take =1+1 for a formula and #N/A for an error
        return cell

    rows = 0
    try:
        for number, batch in enumerate(batches):
            if number == 0:
                for place, (name, column) in enumerate(batch.items(), 1):
                    width = max(len(name) + 2, 20 if column.dtype.kind in "MO" else 11)
                    sheet.column_dimensions[get_column_letter(place)].width = width
                sheet.append([text(name) for name in batch])
            rows += _length(batch)
            check_xlsx_rows(rows)  # more may have arrived since they were counted
            for row in zip(*(_cells(column, text) for column in batch.values()), strict=True):
                sheet.append(row)
    finally:
        book.save(file)  # also after a failure, as only this removes openpyxl's scratch file


def _write_parquet(file: BinaryIO, batches: Iterable[Batch]) -> None:
    import pyarrow as pa  # only the shore has it
    import pyarrow.parquet as pq

    def table(batch: Batch) -> Any:
        types = {"M": pa.timestamp("s", "UTC"), "O": pa.string()}
        return pa.table(
            {n: pa.array(c, types.get(c.dtype.kind), from_pandas=True) for n, c in batch.items()}
        )

    tables = map(table, _gathered(batches))
    first = next(tables)
    with pq.ParquetWriter(file, first.schema, compression="zstd") as writer:
        for each in itertools.chain([first], tables):
            writer.write_table(each)


def _gathered(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Small row groups would make a file large and slow."""
    waiting: list[Batch] = []
    rows = 0
    for batch in batches:
        waiting.append(batch)
        rows += _length(batch)
        if rows >= _ROW_GROUP:
            yield _joined(waiting)
            waiting, rows = [], 0
    if waiting:
        yield _joined(waiting)


def _joined(batches: list[Batch]) -> Batch:
    return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}


def _length(batch: Batch) -> int:
    return len(next(iter(batch.values())))


WRITERS = {"csv": _write_csv, "xlsx": _write_xlsx, "parquet": _write_parquet}
