"""CSV and xlsx tables as people save them, row by row in bounded memory."""

import codecs
import csv
import gzip
import io
import itertools
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from wakemeter.core.errors import InputError
from wakemeter.core.textfiles import wide_encoding
from wakemeter.sheets.xlsx import ZIP_MARK, Cell, Row, worksheets

HEADER_WITHIN_ROWS = 100
MAX_LINE_CHARACTERS = 65_536
DELIMITERS = ",;\t|"
_MAX_LINES_IN_A_ROW = 10
_COMMENT = re.compile(r"#(?!N/A$|NV$|[A-Z/0]+[!?]$|#+$)")  # not a spreadsheet's #N/A or #REF!


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windows_1252", _as_windows_1252)


class Sheet:
    """The table under the row that `score` rates highest. It rates 0 what is no header."""

    def __init__(self, path: Path, score: Callable[[list[str]], int], wanted: str) -> None:
        self.path = path
        self.bytes_read = 0
        self.header: list[str] = []
        self.other_sheets: list[str] = []  # quoted names of those that also have such a header
        self._tabs: list[str] = []
        best, headed = 0, []
        for layout, rows in self._layouts():
            for line, cells in rows:
                names = [str(cell) for cell in cells]
                if (points := score(names)) and isinstance(layout, int):
                    headed.append(layout)
                if points > best:
                    best, self._layout, self.header_line, self.header = points, layout, line, names
        if not best:
            raise InputError(f"{path}: no header line with {wanted}")
        self.other_sheets = [repr(self._tabs[n]) for n in sorted(set(headed)) if n != self._layout]
        self.delimiter = self._layout if isinstance(self._layout, str) else None

    def place(self, line: int) -> str:
        return f"{self.path}, {'line' if self.delimiter else 'row'} {line}"

    def rows(self) -> Iterator[Row]:
        """Without empty rows, comments and repeats of the header. Each call starts again."""
        for line, cells in self._all_rows():
            if line <= self.header_line or cells == self.header or cells.count("") == len(cells):
                continue
            if not _COMMENT.match(str(cells[0])):
                yield line, cells

    def filled(self, line: int, cells: list[Cell]) -> list[Cell]:
        """One cell for each column. Refuses a longer row, whose values may all have shifted."""
        width = len(self.header)
        if self.delimiter and any(cells[width:]):
            raise InputError(
                f"{self.place(line)}: more cells than the header has; is a comma a decimal sign?"
            )
        return cells[:width] + [""] * (width - len(cells))

    def _all_rows(self) -> Iterator[Row]:
        if isinstance(self._layout, str):
            yield from self._split(self._lines(), self._layout)
            return
        for number, (_, rows) in enumerate(worksheets(self.path)):
            if number == self._layout:
                yield from rows

    def _layouts(self) -> Iterator[tuple[str | int, list[Row]]]:
        """The first rows of each worksheet, or under each delimiter."""
        with self._open() as file:
            is_workbook = file.read(len(ZIP_MARK)) == ZIP_MARK
        if is_workbook:
            for number, (tab, rows) in enumerate(worksheets(self.path)):
                self._tabs.append(tab[:40])
                yield number, list(itertools.islice(rows, HEADER_WITHIN_ROWS))
            return
        lines = list(itertools.islice(self._lines(), HEADER_WITHIN_ROWS))
        for delimiter in DELIMITERS:
            yield delimiter, first_rows(lines, delimiter)

    def _open(self) -> IO[bytes]:
        try:
            return self.path.open("rb")
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from error

    def _lines(self) -> Iterator[str]:
        try:
            with self._open() as raw:
                packed = raw.read(2) == b"\x1f\x8b"
                raw.seek(0)
                file = gzip.GzipFile(fileobj=raw) if packed else raw
                wide = wide_encoding(file.read(4))
                file.seek(0)
                errors = "replace" if wide else "windows_1252"
                with io.TextIOWrapper(file, wide or "utf-8", errors) as text:
                    for number in itertools.count(1):
                        if not (line := text.readline(MAX_LINE_CHARACTERS + 1)):
                            return
                        line = line.strip("\0\x1a\ufeff")
                        if len(line) > MAX_LINE_CHARACTERS:
                            raise InputError(
                                f"{self.path}, line {number}: not a CSV file: longer than the "
                                f"limit of {MAX_LINE_CHARACTERS} characters"
                            )
                        if number % 1024 == 0:
                            self.bytes_read = raw.tell()
                        yield line
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{self.path}: cannot be read: {error}") from error

    def _split(self, lines: Iterator[str], delimiter: str) -> Iterator[Row]:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if reader.line_num - line >= _MAX_LINES_IN_A_ROW:
                    raise csv.Error("a quote is not closed")
                yield line, [cell.strip() for cell in cells]
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.place(line)}: not a CSV file: {error}") from error


def first_rows(lines: list[str], delimiter: str) -> list[Row]:
    """As many rows as can be split, for trying a delimiter."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            rows.append((line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error:
        pass
    return rows
