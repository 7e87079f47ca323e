"""The cells of an xlsx workbook."""

import contextlib
import datetime as dt
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from wakemeter.core.errors import InputError

Cell = str | float  # a float is a workbook's number, which has no decimal mark to doubt
Row = tuple[int, list[Cell]]  # with its line or row number

ZIP_MARK = b"PK\x03\x04"
MAX_SHEET_MB = 1000
MAX_REST_MB = 30  # shared texts and styles, which are held in memory
MAX_PACKING = 200  # worksheets pack some 5 to 30 times
MAX_ROWS = 1_048_576
MAX_COLUMNS = 1000


def worksheets(path: Path) -> Iterator[tuple[str, Iterator[Row]]]:
    """Each with the name on its tab."""
    import openpyxl

    with _damage_named(path), path.open("rb") as file:
        _check_size(path, zipfile.ZipFile(file).infolist())
        with warnings.catch_warnings(action="ignore"):  # about styles that we do not read
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            yield sheet.title, _rows(path, sheet)


@contextlib.contextmanager
def _damage_named(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path}: not a readable xlsx workbook: {str(error)[:100]}") from error


def _check_size(path: Path, parts: list[zipfile.ZipInfo]) -> None:
    """zipfile never unpacks more than a part's stated size."""
    total = sum(part.file_size for part in parts)
    sheets = sum(part.file_size for part in parts if part.filename.startswith("xl/worksheets/"))
    if (
        sheets > MAX_SHEET_MB * 10**6
        or total - sheets > MAX_REST_MB * 10**6
        or total > max(10**6, MAX_PACKING * path.stat().st_size)
    ):
        raise InputError(
            f"{path}: unpacks to {total / 10**6:.0f} MB; the limits are {MAX_SHEET_MB} MB of "
            f"worksheets, {MAX_REST_MB} MB besides, and {MAX_PACKING} times the file. "
            "Save it as CSV"
        )


def _rows(path: Path, sheet: Any) -> Iterator[Row]:
    with _damage_named(path):
        sheet.reset_dimensions()  # some programs state a wrong size
        for number, row in enumerate(sheet.iter_rows(), start=1):
            if number > MAX_ROWS:
                raise InputError(f"{path}: more rows than the limit of {MAX_ROWS}")
            yield number, [_cell(cell) for cell in row[:MAX_COLUMNS]]


def _cell(cell: Any) -> Cell:
    match cell.value:
        case None:
            return ""
        case bool():
            return str(cell.value)
        case int() | float():
            return float(cell.value) * (100 if "%" in cell.number_format else 1)
        case dt.datetime() | dt.date() | dt.time():
            return str(cell.value.isoformat())
    return str(cell.value).strip()
