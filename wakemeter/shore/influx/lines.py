"""Results as InfluxDB's line protocol, with times in seconds.

Every field is a float, so none can change its type. Nothing that a correction could change is a
tag, as that would make a second point. A point written again keeps the fields that the new one
leaves out, so each value has a `_known` field beside it that is always written.
"""

import re
from collections.abc import Iterator

import numpy as np

from wakemeter.calc.seconds.results import Results
from wakemeter.core.arrays import Floats, Ints, known
from wakemeter.report import text_cells
from wakemeter.report.export.columns import (
    ENGINE_COLUMNS,
    VESSEL_COLUMNS,
    engine_values,
    vessel_values,
)

VESSEL_MEASUREMENT = "wakemeter_vessel"
ENGINE_MEASUREMENT = "wakemeter_engine"
BATCH_LINES = 1000  # under 1 MB, the default limit of a common reverse proxy

_Fields = list[tuple[str, Floats, int]]


def batches(results: Results) -> Iterator[bytes]:
    vessel = results.settings.vessel
    tags, simulated = f"vessel={_tag(vessel.id)}", f"simulated={vessel.simulated:d}"
    fields = [(c.name, vessel_values(results, c), c.decimals) for c in VESSEL_COLUMNS]
    series = {f"{VESSEL_MEASUREMENT},{tags} {simulated}": fields}
    for engine in results.settings.engine:
        own, twin = results.engines[engine.name], f"twin={engine.twin_of is not None:d}"
        head = f"{ENGINE_MEASUREMENT},engine={_tag(engine.name)},{tags} {simulated},{twin}"
        series[head] = [(c.name, engine_values(own, c), c.decimals) for c in ENGINE_COLUMNS]

    rows = np.flatnonzero(results.recorded)
    for first in range(0, len(rows), BATCH_LINES):
        for head, fields in series.items():
            yield _lines(results, rows[first : first + BATCH_LINES], head, fields)


def _lines(results: Results, rows: Ints, head: str, fields: _Fields) -> bytes:
    parts = [
        text_cells.constant(head, len(rows)),
        text_cells.numbers(results.condition[rows].astype(float), 0, ",condition="),
    ]
    for name, values, decimals in fields:
        parts.append(text_cells.numbers(values[rows], decimals, f",{name}="))
        parts.append(text_cells.numbers(known(values[rows]).astype(float), 0, f",{name}_known="))
    parts.append(text_cells.numbers((results.samples.start_s + rows).astype(float), 0, " "))
    return text_cells.join([*parts, text_cells.constant("\n", len(rows))])


def _tag(name: str) -> str:
    return re.sub(r"[ ,=]", r"\\\g<0>", name)
