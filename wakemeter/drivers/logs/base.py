"""What every log format offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Literal

from wakemeter.calc.sampling.readings import Readings
from wakemeter.config.table_layout import TableOptions
from wakemeter.drivers.dbc import MappedSignal
from wakemeter.drivers.logs.content import read_chunks
from wakemeter.drivers.logs.text import BLOCK_BYTES, read_blocks

# time_of_day: seconds from the midnight before the log starts. relative: a logger's uptime.
TimeBase = Literal["utc", "time_of_day", "relative"]

DAMAGED = "Damaged lines were skipped"
CLOCK_STEP = "The clock stepped"


@dataclass(frozen=True)
class ReadOptions:
    """What the vessel's config says about reading logs."""

    need_times: bool = True  # false where a log is only listed
    table: TableOptions = TableOptions()  # noqa: RUF009 (immutable)
    dbc: tuple[MappedSignal, ...] = ()


@dataclass
class _Trouble:
    line: int
    cause: str
    count: int = 0


class Log(ABC):
    """`time_base` and `warnings` are final once `portions` has been read to its end."""

    format: ClassVar[str]
    _place = "line"  # what the numbers in warnings count

    def __init__(self, path: Path, options: ReadOptions | None = None) -> None:
        self.path = path
        self.options = options or ReadOptions()
        self.folder_warnings: list[str] = []  # held by the first log of a folder
        self.size_bytes = path.stat().st_size
        self.bytes_read = 0
        self.time_base: TimeBase = "utc"
        self._troubles: dict[str, _Trouble] = {}
        self._remarks: list[str] = []

    @staticmethod
    @abstractmethod
    def evidence(head: bytes) -> int:
        """How many records of this format the start of a file holds."""

    @abstractmethod
    def _read(self) -> Iterator[list[Readings]]: ...

    def portions(self) -> Iterator[list[Readings]]:
        """The whole log in file order, in bounded memory. Each call starts again."""
        self._troubles, self._remarks, self.bytes_read = {}, [], 0
        yield from self._read()
        self.bytes_read = self.size_bytes

    @property
    def warnings(self) -> list[str]:
        troubles = [
            f"{kind} ({trouble.count}), first at {self._place} {trouble.line}: {trouble.cause}."
            for kind, trouble in self._troubles.items()
        ]
        return self.folder_warnings + [f"{self.path}: {text}" for text in troubles + self._remarks]

    def _note(self, kind: str, line: int, cause: str, count: int = 1) -> None:
        trouble = self._troubles.setdefault(kind, _Trouble(line, cause))
        trouble.count += count
        if line < trouble.line:
            trouble.line, trouble.cause = line, cause

    def _note_cut_gzip(self) -> None:
        self._remarks.append("The gzip file is cut short. What could be unpacked was read.")

    def _chunks(self) -> Iterator[bytes]:
        """For binary formats: `read_chunks`, with progress."""
        for chunk, position in read_chunks(self.path, BLOCK_BYTES, self._note_cut_gzip):
            self.bytes_read = min(position, self.size_bytes)
            yield chunk

    def _blocks(self) -> Iterator[bytes]:
        """For text formats: `read_blocks`, with progress."""
        for block, position in read_blocks(self.path, self._note_cut_gzip):
            self.bytes_read = min(position, self.size_bytes)
            yield block
