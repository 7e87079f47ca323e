"""Numbers in a table's cells. What one cell leaves open, the others may settle."""

import re
from collections.abc import Collection
from functools import cached_property

from wakemeter.core.errors import InputError
from wakemeter.sheets.reader import Sheet
from wakemeter.sheets.xlsx import Cell

_PLAIN = str.maketrans("\u2212\u2013", "--", " \xa0\u202f\u2009'\u2019")
IN_DOUBT = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(?=[.,]?\d)(\d*|[1-9]\d{{0,2}}([{group}]\d{{3}})+)([{mark}]\d*)?([eE][-+]?\d\d?)?"
    )
    for mark, group in (".,", ",.")
}
_ENOUGH_ROWS = 2000


def decimal_marks(text: str) -> str:
    """The decimal marks under which a text is a number: none, one or both."""
    return "".join(mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(text))


def number(cell: Cell, mark: str | None = None) -> float:
    """Raises ValueError. Without `mark`, the sign in 1.234 or 1,234 is a decimal mark."""
    if isinstance(cell, float):
        return cell
    text = cell.translate(_PLAIN)
    marks = decimal_marks(text) if len(text) < 40 else ""
    if not marks:
        raise ValueError(f"{cell[:40]!r} is not a number")
    if len(marks) == 2:
        marks = mark or ("," if "," in text else ".")
    return float(text.replace("," if marks == "." else ".", "").replace(",", "."))


class Numbers:
    """Reads the `columns` of a sheet. `remedy` tells the user how to settle a doubt."""

    def __init__(
        self, sheet: Sheet, columns: Collection[int], remedy: str, mark: str | None = None
    ) -> None:
        self._sheet, self._columns, self._remedy, self._mark = sheet, columns, remedy, mark

    def read(self, line: int, column: int, cell: Cell) -> float:
        """Raises ValueError for what is no number, and InputError for one in doubt."""
        if isinstance(cell, float) or not IN_DOUBT.fullmatch(text := cell.translate(_PLAIN)):
            return number(cell)
        if self._mark:
            return number(cell, self._mark)
        shown = self._shown[column] or set().union(*self._shown.values())
        if not shown and self._sheet.delimiter == "," and "." in text:
            shown = {"."}
        if len(shown) != 1:
            raise InputError(
                f"{self._sheet.place(line)}: {cell!r} under {self._sheet.header[column]!r} may "
                f"have a decimal or a thousands mark; {self._remedy}"
            )
        return number(cell, next(iter(shown)))

    @cached_property
    def _shown(self) -> dict[int, set[str]]:
        """The decimal marks that each column's cells leave no doubt about."""
        shown: dict[int, set[str]] = {column: set() for column in self._columns}
        for count, (_, cells) in enumerate(self._sheet.rows()):
            for column, cell in enumerate(cells):
                if column in shown and isinstance(cell, str) and len(cell) < 40:
                    marks = decimal_marks(cell.translate(_PLAIN))
                    if len(marks) == 1:
                        shown[column].add(marks)
            if count >= _ENOUGH_ROWS and any(shown.values()):
                break
        return shown
