import csv
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner
from pytest import approx

from tests.support.voyages.blocks import VESSEL, blocks_of, settings_of, trip
from tests.support.voyages.shipments import DAY_S, filled
from wakemeter.calc.sampling.samples import Samples
from wakemeter.calc.seconds.results import Calculator
from wakemeter.calc.seconds.stream import stream_results
from wakemeter.cli.main import wakemeter
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError
from wakemeter.report.export import writers
from wakemeter.report.export.seconds import CsvExport
from wakemeter.shore.queries import exports
from wakemeter.shore.store import open_store

CARGO = [{"cargo_t": 2000, "customer": "=1+1", "note": "Zoë;@SUM(A1)"}, {"cargo_t": 0}, None, None]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("shore")


@pytest.fixture(scope="module")
def store(folder):
    with filled(folder, CARGO)[0] as store:
        yield store


def exported(store, folder, rows, format, end_s=None):
    path = folder / f"out.{format}"
    exports.write(store, VESSEL, None, end_s, rows, format, path)
    if format == "parquet":
        return pq.read_table(path).to_pylist()
    if format == "csv":
        return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    heading, *lines = openpyxl.load_workbook(path).active.values
    return [dict(zip(heading, line, strict=True)) for line in lines]


def test_the_csv_by_second_equals_that_of_a_replay(tmp_path):
    samples, settings = trip(), settings_of()
    with CsvExport(tmp_path / "replay.csv", settings, samples.columns) as export:
        for results in stream_results(Calculator(settings), [samples]):
            export.write(results)
    with open_store(ShoreConfig(store={"path": tmp_path / "data"}), True) as store:
        store.add(blocks_of(samples))
        exports.write(store, VESSEL, None, None, "seconds", "csv", tmp_path / "store.csv")
    assert (tmp_path / "store.csv").read_bytes() == (tmp_path / "replay.csv").read_bytes()


@pytest.mark.parametrize("format", exports.FORMATS)
@pytest.mark.parametrize(("rows", "count"), [("minutes", 160), ("hours", 4), ("trips", 4)])
def test_rows_add_up_and_unknown_stays_empty(store, tmp_path, rows, count, format):
    table = exported(store, tmp_path, rows, format)
    assert len(table) == count
    assert sum(float(row["fuel_l"]) for row in table) == approx(250 if rows == "trips" else 254)
    assert {row["nox_kg"] for row in table} <= {None, ""}


def test_seconds_are_typed(store, tmp_path):
    start = datetime(2026, 5, 12, tzinfo=UTC)
    for format, time in ("parquet", start), ("xlsx", start.replace(tzinfo=None)):
        table = exported(store, tmp_path, "seconds", format, DAY_S + 20)
        assert len(table) == 20
        assert [table[0][k] for k in ("time", "calc_fuel_l_h", "calc_nox_g_h")] == [time, 200, None]


def test_names_and_notes_stay_text(store, tmp_path):
    first = exported(store, tmp_path, "trips", "csv")[0]
    assert (first["customer"], first["note"]) == ("'=1+1", "Zoë;'@SUM(A1)")
    assert exported(store, tmp_path, "trips", "xlsx")[0]["customer"] == "=1+1"
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").active["D2"].data_type == "s"


def test_too_many_rows_for_xlsx_are_refused_before_any_is_read(store, tmp_path, monkeypatch):
    monkeypatch.setattr(writers, "XLSX_ROWS", 9599)
    monkeypatch.setattr(store, "results", None)
    with pytest.raises(InputError, match="9,600 rows do not fit"):
        exported(store, tmp_path, "seconds", "xlsx")
    assert not list(tmp_path.iterdir())


def test_the_command_takes_the_format_from_the_name(store, folder):
    (folder / "shore.toml").write_text("")
    arguments = ["export", "--config", str(folder / "shore.toml"), "--vessel", VESSEL]
    CliRunner().invoke(wakemeter, [*arguments, str(folder / "a.PARQUET")])
    assert pq.read_metadata(folder / "a.PARQUET").num_rows == 160
    refused = CliRunner().invoke(wakemeter, [*arguments, str(folder / "a.xls")])
    assert "must end in" in str(refused.exception)


@pytest.mark.parametrize("sensor", [False, True])
def test_a_stopped_hour_has_zero_nox_only_where_nox_was_measured(tmp_path, sensor):
    running = np.arange(7200) < 3000
    columns = {"main.speed_rpm": 1400.0 * running, "main.fuel_l_h": 120.0 * running}
    if sensor:
        columns |= {
            "main.nox_tailpipe_ppm": 600.0 * running,
            "main.o2_tailpipe_pct": 10.0 * running,
        }
    with open_store(ShoreConfig(store={"path": tmp_path / "data"}), True) as store:
        store.add(blocks_of(Samples.of(DAY_S, columns), 600))
        _, stopped = exported(store, tmp_path, "hours", "parquet")
    assert stopped["fuel_l"] == 0
    assert stopped["nox_kg"] == stopped["main.nox_kg"] == (0 if sensor else None)
    assert stopped["nox_engine_out_kg"] is None
