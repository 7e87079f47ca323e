import datetime as dt
import gzip
import random
import zipfile

import numpy as np
import openpyxl
import pytest

from wakemeter.calc.sampling.readings import tally
from wakemeter.config.table_layout import TableLayout, TableOptions
from wakemeter.core.errors import InputError
from wakemeter.drivers.logs import ReadOptions, open_log, open_logs

START = dt.datetime(2026, 4, 23, 10, tzinfo=dt.UTC)
T0 = START.timestamp()
CLEAN = (
    "time,speed_rpm,fuel_l_h,sog_kmh\n"
    "2026-04-23T10:00:00Z,1500,80.5,18.52\n2026-04-23T10:00:01Z,1200,60,9.26\n"
)
GERMAN = (
    "sep=;\nMotorschiff Köln\n\nDatum;Uhrzeit;Drehzahl;Verbrauch;Geschwindigkeit;Öl\n"
    ";;U/min;l/h;kn;\n23.04.2026;12:00:00;1.500;80,5;10;x\n23.04.2026;12:00:01;1.200;60;5;x\n"
)
DUTCH = (
    "Tijdstip\tToerental\tVerbruik (l/u)\tSnelheid km/u\r\n"
    "23-4-2026 12:00:01\t1200\t60\t9,26\r\n23-4-2026 12:00:00\t1 500\t80,5\t18,52\r\n"
)
AMERICAN = (
    "Time (UTC),RPM,Fuel rate [L/h],SOG [kn]\n"
    '4/23/26 10:00:00 AM,"1,500",80.5,10\n4/23/26 10:00:01 AM,"1,200",60,5\n'
)
EXPECTED = {
    "main.speed_rpm": {T0: 1500, T0 + 1: 1200},
    "main.fuel_l_h": {T0: 80.5, T0 + 1: 60},
    ".sog_kmh": {T0: 18.52, T0 + 1: 9.26},
}


@pytest.fixture
def read(tmp_path):
    def run(data, engines=(), **layout):
        if data is not None:
            (tmp_path / "log").write_bytes(data.encode() if isinstance(data, str) else data)
        options = ReadOptions(table=TableOptions(TableLayout(**layout), engines))
        run.log, series = open_log(tmp_path / "log", options), {}
        for portion in run.log.portions():
            for each in portion:
                tally(each)
                name = f"{each.channel.device.label}.{each.channel.signal}"
                values = np.round(each.value, 6)
                series.setdefault(name, {}).update(zip(each.time_s, values, strict=True))
        return series

    return run


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("text", [CLEAN, GERMAN, DUTCH, AMERICAN], ids=["en", "de", "nl", "us"])
def test_exports_read_like_the_clean_file(read, text, encoding):
    assert read(text.encode(encoding), timezone="Europe/Berlin") == EXPECTED


def test_gzip_and_unused_columns(read):
    assert read(gzip.compress(GERMAN.encode("cp1252")), timezone="+02:00") == EXPECTED
    assert "Columns not used: 'Öl'" in read.log.warnings[0]


def test_a_cell_may_repeat_its_unit_but_not_change_it(read):
    assert read(f"time,SOG [kn]\n{T0},10 kn\n{T0 + 1},10 km/h\n") == {".sog_kmh": {T0: 18.52}}
    assert "line 3: '10 km/h' is not a number" in read.log.warnings[0]


def test_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About"])
    sheet, day = book.create_sheet(), START.date()
    sheet.append(["Date", "Time", "RPM", "Fuel [L/h]", "SOG [kn]", "Load"])
    sheet.append([day, dt.time(10), 1500, 80.5, 10, 0.45])
    sheet.append([day, dt.time(10, 0, 1), 1200, "60", 5])
    sheet["F2"].number_format = "0%"
    book.save(tmp_path / "log")
    assert read(None) == EXPECTED | {"main.load_pct": {T0: 45}}
    assert "taken as UTC" in read.log.warnings[0]


def test_zip_bomb(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "log", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 5_000_000)
    with pytest.raises(InputError, match="unpacks to 5 MB"):
        read(None)


@pytest.mark.parametrize(
    ("text", "message", "layout", "expected"),
    [
        ("time,rpm\n03/04/2026 10:00,9\n", "line 2.*date_order", {"date_order": "day-first"},
         {"main.speed_rpm": {T0 - 20 * 86_400: 9}}),
        (f"time;rpm\n{T0};1.234\n", "line 2: '1.234'.*decimal =", {"decimal": ","},
         {"main.speed_rpm": {T0: 1234}}),
        (f"time,Speed\n{T0},10\n", "no unit.*table.columns", {"columns": {"speed": "sog_kmh [kn]"}},
         {".sog_kmh": {T0: 18.52}}),
        (f"time,RPM,Drehzahl\n{T0},1,2\n", "both give", {"columns": {"RPM": "aux.speed_rpm"}},
         {"aux.speed_rpm": {T0: 1}, "main.speed_rpm": {T0: 2}}),
        ("t,AI1 [m3/h]\n7,0.05\n", "table.columns",
         {"columns": {"t": "time [s]", "AI1 [m3/h]": "fuel_l_h"}}, {"main.fuel_l_h": {7: 50}}),
    ],
)  # fmt: skip
def test_a_doubt_names_the_option_that_settles_it(read, text, message, layout, expected):
    with pytest.raises(InputError, match=message):
        read(text)
    assert read(text, **layout) == expected


def test_a_column_needs_its_engine_where_there_are_two(read):
    text = f"time,Toerental BB,Toerental SB\n{T0},1,2\n"
    expected = {"Port.speed_rpm": {T0: 1}, "stb.speed_rpm": {T0: 2}}
    assert read(text, ("Port", "stb")) == expected
    with pytest.raises(InputError, match="names none of the engines"):
        read(CLEAN, ("Port", "stb"))


def test_summer_time(read):
    minutes = [f"2026-10-25 {h:02}:{m:02},900\n" for h in (1, 2, 2, 3) for m in range(60)]
    seconds = read("time,rpm\n" + "".join(minutes), timezone="Europe/Amsterdam")["main.speed_rpm"]
    assert min(seconds) == dt.datetime(2026, 10, 24, 23, tzinfo=dt.UTC).timestamp()
    assert len(seconds) == max(seconds) - min(seconds) + 1 == 4 * 3600
    with pytest.raises(InputError, match="does not exist"):
        read("time,rpm\n2026-03-29 02:30,900\n", timezone="Europe/Amsterdam")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("step_s", [1, 10, 60, 300])
def test_slow_rows_stand_for_their_seconds_but_not_for_a_gap(read, monkeypatch, step_s, order):
    monkeypatch.setattr("wakemeter.drivers.logs.table.log.PORTION_ROWS", 7)
    rows = [f"{T0 + n * step_s},{n},{51 + n / 100}\n" for n in [*range(20), *range(24, 44)]]
    series = read("time,fuel_l_h,lat\n" + "".join(rows[::order]))
    assert len(series["main.fuel_l_h"]) == 40 * step_s
    assert sum(series["main.fuel_l_h"].values()) == (190 + 670) * step_s
    assert series[".lat_deg"][T0 + step_s // 2] == (51.005 if step_s > 1 else 51)


def test_rows_past_the_limit(read):
    with pytest.raises(InputError, match="every 600 s; the limit is 300 s"):
        read(f"time,rpm\n{T0},1\n{T0 + 600},1\n")


def test_other_tables_in_a_folder_are_skipped(tmp_path):
    (tmp_path / "log.csv").write_text(CLEAN)
    (tmp_path / "river.csv").write_text("km,lat,lon\n1,51,6\n")
    assert [log.path.name for log in open_logs([tmp_path])] == ["log.csv"]


def test_fuzzing_gives_readings_or_a_message(read):
    chance, outcomes = random.Random(4), set()
    bits = [*(bytes([b]) for b in b'",;.:-/\n\r\0\xff 09e[('), b"9" * 30, b"1e99", "²".encode()]
    for _ in range(600):
        data = bytearray(chance.choice([CLEAN, GERMAN, DUTCH, AMERICAN]).encode())
        for _ in range(chance.randint(1, 5)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 3)] = chance.choice(bits)
        try:
            outcomes.add(bool(read(bytes(data), timezone="Europe/Berlin")))
        except InputError:
            outcomes.add("refused")
    assert outcomes >= {True, "refused"}
