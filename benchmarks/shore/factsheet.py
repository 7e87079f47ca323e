"""The factsheet of one vessel-year at 1 Hz, while another process ingests into the same store.

One made-up day goes through `Store.add`. Its roll-ups are then copied to the other 364 days, with
their times moved; its blocks are not, as a factsheet of whole hours reads none. The vessel never
stops its engine, so every minute has every entry. The shore's check has stored a fit and findings,
unless --unchecked leaves those to the factsheet. The peer is SQLite adding up the raw samples of
that day by the hour, with nothing derived or drawn; its year is 365 times that.
"""

import argparse
import dataclasses
import json
import multiprocessing
import os
import sqlite3
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np

from tests.support.voyages.blocks import blocks_of, settings_of
from wakemeter.calc.minutes.distributions import TIME
from wakemeter.calc.sampling.samples import Samples
from wakemeter.config.shore import ShoreConfig
from wakemeter.report.factsheet.page import render
from wakemeter.report.summary import summarise
from wakemeter.shore.store import open_store
from wakemeter.shore.store.database import FORMS
from wakemeter.shore.store.rollups.hours import unpack_form
from wakemeter.shore.store.rollups.packing import Matrix, pack
from wakemeter.shore.watch.watcher import Watcher

BUDGET_S, BUDGET_MIB = 3, 500
START_S = 1_767_225_600  # 2026-01-01T00:00:00Z
DAY_S = 86_400
REST_S = 16_200  # long enough to end a trip, so that the model can be calibrated
VESSEL = "T1"
RUNS = 3


def store_in(folder):
    return open_store(ShoreConfig(store={"path": folder}), create=True)


def settings(vessel_id):
    markers = [(km, 51 + km / 111.2, 6.1) for km in range(0, 140, 2)]
    return settings_of(
        vessel_id, waterway=[{"name": "River", "markers": markers, "downstream": "rising"}]
    )


def made_up_day():
    """Down a river and back, with a stop every three hours, a rest, and a load that wanders."""
    random, second = np.random.default_rng(1), np.arange(DAY_S)
    sailing = (second % 10_800 > 900) & (second > REST_S)
    load = np.where(sailing, 0.55 + 0.35 * np.sin(second / 1500), 0.03)
    speed_kmh = sailing * 13 * load ** (1 / 3)
    km = np.cumsum(np.where(second < (REST_S + DAY_S) / 2, speed_kmh, -speed_kmh)) / 3600

    def noisy(values, share=0.01):
        return values * random.normal(1, share, DAY_S)

    values = {
        "lat_deg": 51.05 + km / 111.2,
        "lon_deg": np.full(DAY_S, 6.1),
        "sog_kmh": noisy(speed_kmh),
        "stw_kmh": noisy(speed_kmh),
        "depth_m": noisy(6),
        "main.speed_rpm": noisy(600 + 1100 * load),
        "main.fuel_l_h": noisy(370 * load, 0.02),
        "main.coolant_temp_c": noisy(85),
        "main.exhaust_temp_c": noisy(160 + 280 * load),
        "main.nox_engine_out_ppm": noisy(300 + 700 * load),
        "main.nox_tailpipe_ppm": noisy(250 + 650 * load),
        "main.o2_tailpipe_pct": noisy(18 - 9 * load),
    }
    return Samples.of(START_S, values)


def moved(row, by_s):
    packed = {}
    for form in row.packed:
        table = unpack_form(row, form)
        if isinstance(table, Matrix):
            table = table._replace(rows=table.rows.copy())
            table.rows[:, :2] += by_s
        elif form == "minute_bins":
            table = dataclasses.replace(table, cells=table.cells.copy())
            table.cells[:, TIME] += by_s
        packed[form] = pack(table)
    times = {name: getattr(row, name) + by_s for name in ("hour_s", "first_s", "end_s")}
    return row._replace(packed=packed, **times)


def fill(folder, days):
    with store_in(folder) as store:
        store.add(blocks_of(made_up_day(), 600, settings(VESSEL)))
        with store.reading() as tables:
            rows = tables.rollups(VESSEL, START_S, START_S + DAY_S, FORMS)
        for first in range(1, days, 30):
            with store.writing() as tables:
                for day in range(first, min(first + 30, days)):
                    for row in (moved(row, day * DAY_S) for row in rows):
                        tables.replace_rollups(VESSEL, row.hour_s, [row])


def ingest(folder, stop, blocks_in, cpu_s):
    """One-minute blocks, a transaction each, as fast as they go."""
    day = made_up_day().between(START_S, START_S + DAY_S // 4)
    with store_in(folder) as store:
        for number in range(sys.maxsize):
            for block in blocks_of(day, 60, settings(f"other {number}")):
                started_s = time.process_time()
                store.add([block])
                cpu_s.value += time.process_time() - started_s
                blocks_in.value += 1
                if stop.is_set():
                    return


def factsheet(folder):
    """In a process of its own, so that the peak is the factsheet's."""
    started_s, cpu_s = time.monotonic(), time.process_time()
    with store_in(folder) as store:
        record = store.record(VESSEL)
    record_cpu_s = time.process_time() - cpu_s
    summary = summarise(record)
    page = render(record, summary)
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return {
        "wall_s": round(time.monotonic() - started_s, 2),
        "cpu_s": round(time.process_time() - cpu_s, 2),
        "record_cpu_s": round(record_cpu_s, 2),
        "peak_mib": int(status["VmHWM"].split()[0]) // 1024,
        "page_kib": len(page.encode()) // 1024,
        "hours": summary["totals"]["hours"],
        "calibrated": summary["fit"]["calibrated"],
        "findings": len(summary["findings"]),
    }


def peer_day_cpu_s():
    columns = [column.value for column in made_up_day().columns.values()]
    names = [f"c{number}" for number in range(len(columns))]
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f"CREATE TABLE samples (second INTEGER PRIMARY KEY, {', '.join(names)})")
        rows = np.column_stack([np.arange(DAY_S), *columns]).tolist()
        database.executemany(f"INSERT INTO samples VALUES (?{', ?' * len(names)})", rows)
        sums, started_s = ", ".join(f"sum({name})" for name in names), time.process_time()
        database.execute(f"SELECT {sums} FROM samples GROUP BY second / 3600").fetchall()
        return time.process_time() - started_s


def run(folder, days, unchecked):
    fill(folder, days)
    if not unchecked:
        with store_in(folder) as store:
            Watcher(store).catch_up()
    spawn = multiprocessing.get_context("spawn")
    stop, blocks_in, cpu_s = spawn.Event(), spawn.Value("i"), spawn.Value("d")
    writer = spawn.Process(target=ingest, args=(folder, stop, blocks_in, cpu_s))
    writer.start()
    try:
        while writer.is_alive() and not blocks_in.value:
            time.sleep(0.05)
        with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
            runs = sorted(pool.map(factsheet, [folder] * RUNS), key=lambda one: one["wall_s"])
        ingesting = writer.is_alive()
    finally:
        stop.set()
        writer.join()
    median = runs[RUNS // 2]
    fits = median["wall_s"] < BUDGET_S and max(one["peak_mib"] for one in runs) < BUDGET_MIB
    return median | {
        "blocks_ingested": blocks_in.value,
        "ingest_cpu_ms_a_block": round(1000 * cpu_s.value / max(blocks_in.value, 1), 1),
        "store_mib": (folder / "store.sqlite").stat().st_size >> 20,
        "peer_cpu_s_extrapolated": round(days * peer_day_cpu_s(), 1),
        "within_budget": fits and ingesting and median["hours"] == 24 * days,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--unchecked", action="store_true")
    options = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the children, as `wakemeter` does
    with tempfile.TemporaryDirectory() as folder:
        outcome = run(Path(folder), options.days, options.unchecked)
    print(json.dumps(outcome, indent=2))
    sys.exit(not outcome["within_budget"])


if __name__ == "__main__":
    main()
