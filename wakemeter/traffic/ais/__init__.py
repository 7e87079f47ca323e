"""AIS as tables or raw sentences, to vessels and their activity."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from wakemeter.traffic.activity import Activity, Declared


def read_ais(
    paths: Sequence[Path], columns: Mapping[str, str] | None = None
) -> tuple[list[Declared], Activity, dict[str, int]]:
    """Vessels by MMSI, their steps, and how much was skipped for each reason.

    `columns` maps our names (mmsi, time, lat, lon, ...) to a table's own headings.
    """
    raise NotImplementedError
