"""Every recorded second as a row of CSV: what was measured, then what was calculated."""

import contextlib
from collections.abc import Collection, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wakemeter.calc.seconds.results import Results
from wakemeter.calc.sums import Condition
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Bytes, Floats, missing
from wakemeter.core.atomic_file import whole_file
from wakemeter.core.signals import SIGNALS, engine_column, signal_of
from wakemeter.report import text_cells
from wakemeter.report.export.columns import (
    ENGINE_COLUMNS,
    VESSEL_COLUMNS,
    engine_values,
    vessel_values,
)

CALCULATED = "calc_"  # no signal's name starts with this

_CONDITIONS = np.array([condition.name.lower() for condition in Condition], np.bytes_)
_SIGNAL_ORDER = {name: index for index, name in enumerate(SIGNALS)}


class CsvExport:
    """The file appears when the `with` block ends well. `columns` are those of the samples."""

    def __init__(self, path: Path, settings: Settings, columns: Collection[str]) -> None:
        self._path = path
        self._measured = sorted(columns, key=_place)
        self._engines = settings.engine
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> Self:
        self._file = self._stack.enter_context(whole_file(self._path))
        self._file.write((",".join(self._header()) + "\n").encode())
        return self

    def __exit__(self, *failure: Any) -> None:
        self._stack.__exit__(*failure)

    def write(self, results: Results) -> None:
        if results.recorded.any():
            self._file.write(text_cells.join(self._cells(results)))

    def table(self, results: Results) -> dict[str, NDArray[Any]]:
        """The same rows as typed columns, for other formats. It needs no open file."""
        rows = np.flatnonzero(results.recorded)
        columns = [
            (results.samples.start_s + rows).astype("datetime64[s]"),
            np.full(len(rows), int(results.settings.vessel.simulated)),
            _CONDITIONS[results.condition[rows]].astype(str).astype(object),
            *(values[rows].round(decimals) for values, decimals in self._numbers(results)),
        ]
        return dict(zip(self._header(), columns, strict=True))

    def _header(self) -> Iterator[str]:
        # Names need no quoting: settings allow neither commas, quotes nor a formula's first sign.
        yield from ("time", "simulated", f"{CALCULATED}condition", *self._measured)
        yield from (CALCULATED + column.name for column in VESSEL_COLUMNS)
        for engine in self._engines:
            prefix = f"{CALCULATED}twin_" if engine.twin_of else CALCULATED
            yield from (engine_column(engine.name, prefix + c.name) for c in ENGINE_COLUMNS)

    def _cells(self, results: Results) -> Iterator[Bytes]:
        rows = np.flatnonzero(results.recorded)
        times = (results.samples.start_s + rows).astype("datetime64[s]")
        yield text_cells.words(times.astype("S19"))
        yield text_cells.constant(f"Z,{results.settings.vessel.simulated:d},", len(rows))
        yield text_cells.words(_CONDITIONS[results.condition[rows]])
        for values, decimals in self._numbers(results):
            yield text_cells.constant(",", len(rows))
            yield text_cells.numbers(values[rows], decimals)
        yield text_cells.constant("\n", len(rows))

    def _numbers(self, results: Results) -> Iterator[tuple[Floats, int]]:
        for name in self._measured:
            yield results.samples.value(name), _decimals(signal_of(name).resolution)
        for column in VESSEL_COLUMNS:
            yield vessel_values(results, column), column.decimals
        for engine in self._engines:
            own = results.engines.get(engine.name)
            for part in ENGINE_COLUMNS:
                values = engine_values(own, part) if own else missing(results.samples.seconds)
                yield values, part.decimals


def _place(column: str) -> tuple[str, int, str]:
    engine, _, signal = column.rpartition(".")
    return engine, _SIGNAL_ORDER.get(signal, len(_SIGNAL_ORDER)), signal


def _decimals(resolution: float) -> int:
    return len(f"{Decimal(str(resolution)).normalize():f}".partition(".")[2])
