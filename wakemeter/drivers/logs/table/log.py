"""CSV and xlsx tables from other loggers, and our own export."""

import itertools
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wakemeter.calc.sampling.readings import Channel, Device, Readings
from wakemeter.config.table_layout import TableOptions
from wakemeter.core.arrays import Floats
from wakemeter.core.errors import InputError
from wakemeter.core.signals import Quality
from wakemeter.core.textfiles import decode
from wakemeter.drivers.logs.base import DAMAGED, Log, ReadOptions
from wakemeter.drivers.logs.table.clock import TableClock
from wakemeter.drivers.logs.table.columns import (
    CLOCK,
    NO_SIGNAL,
    Heading,
    TableColumn,
    column_of,
    headings,
)
from wakemeter.drivers.logs.table.headings import is_unit, plain
from wakemeter.drivers.logs.table.resample import MAX_STEP_S, Resampler
from wakemeter.sheets.numbers import Numbers, number
from wakemeter.sheets.reader import DELIMITERS, HEADER_WITHIN_ROWS, Sheet, first_rows
from wakemeter.sheets.xlsx import ZIP_MARK, Cell

PORTION_ROWS = 4096
_CALCULATED = "calc_"
_EMPTY = ("", "na", "nan", "null", "none", "nv", "nb", "nvt")
_NO = ("", "0", "00", "false", "no")
_WANTED = "a time column and a known signal; name them under [table.columns]"


class TableLog(Log):
    format = "CSV or xlsx table"
    simulated = False  # final once the log has been read

    def __init__(self, path: Path, options: ReadOptions | None = None) -> None:
        super().__init__(path, options)
        self._sheet = Sheet(path, lambda header: _score(header, self.options.table), _WANTED)

    @staticmethod
    def evidence(head: bytes) -> int:
        """1 at most, so that any other format comes first."""
        if head.startswith(ZIP_MARK):
            return 1
        lines = decode(b"    " + head, "cp1252").splitlines()[:HEADER_WITHIN_ROWS]
        for delimiter in DELIMITERS:
            rows = [cells for _, cells in first_rows(lines, delimiter) if len(cells) > 1]
            for cells, below in itertools.pairwise(rows):
                words = all(str(cell)[:1].isalpha() for cell in cells[:2])
                if words and len(below) == len(cells) and b"\0" not in head[:100]:
                    return 1
            if any(_score(list(map(str, cells)), TableOptions()) for cells in rows):
                return 1
        return 0

    def _read(self) -> Iterator[list[Readings]]:
        options, sheet = self.options.table, self._sheet
        found, units_line = _with_units_row(sheet, headings(sheet.header, options))
        clock = TableClock(sheet, found, options.layout)
        columns = self._columns(sheet, found, clock)
        flags = [index for index, heading in found.items() if heading.meaning == "simulated"]
        rows = self._rows(sheet, units_line, clock, columns, flags)
        # In our own export every second has its row, and an empty cell was missing at the time.
        exact = f"{_CALCULATED}condition" in sheet.header
        resamplers = [Resampler(column.signal) for column in columns.values()]
        for portion in self._in_time_order(rows, exact):
            time_s = portion[:, 0]
            for column, resampler, value in zip(
                columns.values(), resamplers, portion.T[1:], strict=True
            ):
                value = value * column.factor + column.offset
                known = ~np.isnan(value)
                spread = (time_s, value) if exact else resampler.add(time_s[known], value[known])
                yield [self._readings(column, *spread)]
                if exact:
                    ends_s = time_s[:-1][np.diff(time_s) > 1] + 1
                    yield [self._readings(column, ends_s, ends_s * np.nan)]
        yield [
            self._readings(column, *resampler.finish())
            for column, resampler in zip(columns.values(), resamplers, strict=True)
        ]
        self.time_base = clock.time_base or "utc"
        self._remarks += clock.remarks + ["Its data is simulated."] * self.simulated

    def _columns(
        self, sheet: Sheet, found: dict[int, Heading], clock: TableClock
    ) -> dict[int, TableColumn]:
        options = self.options.table
        columns: dict[int, TableColumn] = {}
        for index, heading in found.items():
            if heading.meaning in NO_SIGNAL:
                continue
            try:
                column = column_of(sheet.header[index], heading, options.engines)
            except InputError as error:
                raise InputError(f"{sheet.place(sheet.header_line)}: {error}") from None
            for other in (other for other in columns if columns[other][:2] == column[:2]):
                raise InputError(
                    f"{sheet.place(sheet.header_line)}: columns {sheet.header[other]!r} and "
                    f"{sheet.header[index]!r} both give {column.signal}; under [table.columns], "
                    'give each its engine, or set one to ""'
                )
            columns[index] = column
        unused = [
            repr(text[:40])
            for index, text in enumerate(sheet.header)
            if index not in (*columns, *clock.columns)
            and text not in ("", "simulated", *options.layout.columns)
            and not text.rpartition(".")[2].startswith(_CALCULATED)
        ]
        if unused:
            self._remarks.append(f"Columns not used: {', '.join(unused)}. See [table.columns].")
        if sheet.other_sheets:
            others = ", ".join(sheet.other_sheets)
            self._remarks.append(f"Worksheets not read: {others}. Save each as its own file.")
        return columns

    def _rows(
        self,
        sheet: Sheet,
        units_line: int,
        clock: TableClock,
        columns: dict[int, TableColumn],
        flags: list[int],
    ) -> Iterator[list[float]]:
        remedy = 'under [table], set decimal = "," or "."'
        numbers = Numbers(sheet, columns, remedy, self.options.table.layout.decimal)
        small = {index for index, column in columns.items() if column.signal.endswith("_deg")}

        def value(line: int, index: int, cell: Cell) -> float:
            cell = columns[index].without_unit(cell)
            try:
                return number(cell) if index in small else numbers.read(line, index, cell)
            except InputError:
                raise
            except ValueError as error:
                if plain(str(cell)) not in _EMPTY:
                    self._note("Cells were skipped", line, f"{error} ({sheet.header[index]!r})")
                return math.nan

        for line, cells in sheet.rows():
            if line == units_line:
                continue
            try:
                time_s = clock.read(line, cells)
            except InputError:
                raise
            except ValueError as error:
                self._note(DAMAGED, line, str(error))
                continue
            if sheet.delimiter and len(cells) <= max(columns):
                self._note("Rows were short", line, "their last cell may be cut, and is not used")
                cells = cells[:-1]
            cells = sheet.filled(line, cells)
            self.simulated |= any(plain(str(cells[at])) not in _NO for at in flags)
            if self.simulated and self.options.table.real_vessel:
                raise InputError(
                    f"{sheet.place(line)}: simulated data, but the settings are a real vessel's; "
                    "set simulated = true under [vessel]"
                )
            self.bytes_read = sheet.bytes_read
            yield [time_s, *(value(line, index, cells[index]) for index in columns)]

    def _in_time_order(self, rows: Iterator[list[float]], exact: bool) -> Iterator[Floats]:
        """Portions wait on disk, as many exports have the newest row first."""
        with tempfile.TemporaryFile() as scratch:
            places, steps_s = [], []
            while portion := list(itertools.islice(rows, PORTION_ROWS)):
                table = np.array(portion)
                table = table[np.argsort(table[:, 0], kind="stable")]
                places.append((table[0, 0], scratch.tell()))
                np.save(scratch, table)
                if len(steps := np.diff(np.unique(table[:, 0]))):
                    steps_s.append(float(np.median(steps)))
            if not exact and (step_s := max(steps_s, default=0)) > 1.5:
                if min(steps_s) > MAX_STEP_S:
                    raise InputError(
                        f"{self.path}: rows come every {step_s:g} s; the limit is {MAX_STEP_S} s"
                    )
                self._remarks.append(
                    f"Rows come every {step_s:g} s. Each stands for the seconds up to the next."
                )
            for _, offset in sorted(places):
                scratch.seek(offset)
                yield np.load(scratch)

    def _readings(self, column: TableColumn, time_s: Floats, value: Floats) -> Readings:
        # One bus for all tables, so that files that repeat or continue each other are seen to.
        channel = Channel(column.signal, Device("mapped", "table", label=column.engine))
        quality = np.where(np.isnan(value), Quality.STALE.value, Quality.GOOD.value)
        return Readings(channel, time_s, value, quality.astype(np.uint8))


def _score(header: list[str], options: TableOptions) -> int:
    meanings = [heading.meaning for heading in headings(header, options).values()]
    return len(meanings) if set(meanings) & set(CLOCK) and set(meanings) - set(NO_SIGNAL) else 0


def _with_units_row(sheet: Sheet, found: dict[int, Heading]) -> tuple[dict[int, Heading], int]:
    """The headings with the units from the row below them, and that row's number or 0."""
    line, cells = next(sheet.rows(), (0, []))
    units = {
        index: str(cell).strip("[]()")
        for index, cell in enumerate(cells)
        if index in found and cell not in ("", "-")
    }
    if not any(map(is_unit, units.values())) or any(unit[:2].isdigit() for unit in units.values()):
        return found, 0
    return {
        index: heading._replace(unit=heading.unit or units.get(index))
        for index, heading in found.items()
    }, line
