import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.voyages import steady
from tests.support.voyages.steady import UPSTREAM, engine, running, settings
from wakemeter.core.errors import InputError
from wakemeter.report import text_cells
from wakemeter.report.export.seconds import CsvExport

SAILING = UPSTREAM | running()


def export(path, chosen, measured):
    with CsvExport(path, chosen, measured.columns) as file:
        for start_s in range(measured.start_s, measured.end_s, 25):
            file.write(steady.results(chosen, measured.between(start_s, start_s + 25)))
    with path.open(newline="", encoding="utf-8") as text:
        header, *rows = csv.reader(text)
    assert len(set(header)) == len(header)
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_one_row_for_each_recorded_second(tmp_path):
    measured = steady.samples((20, SAILING), (60, {}), (20, UPSTREAM))
    rows = export(tmp_path / "a.csv", settings(), measured)
    assert len(rows) == 40
    assert [rows[n]["time"] for n in (0, 20)] == ["2026-05-12T06:00:00Z", "2026-05-12T06:01:20Z"]
    expected = {
        "simulated": "0",
        "calc_condition": "upstream",
        "lon_deg": "-0.250000",
        "main.fuel_l_h": "120.00",
        "main.calc_power_kw": "501.000",
        "calc_nox_engine_out_g_h": "",
    }
    assert {name: rows[5][name] for name in expected} == expected
    assert rows[-1]["main.fuel_l_h"] == rows[-1]["calc_fuel_l_h"] == ""


def test_measurements_come_back_bit_for_bit(tmp_path):
    odd = running("Bb Ø.1", o2_tailpipe_pct=9.873, nox_tailpipe_ppm=-0.3, running_time_h=12.35)
    measured = steady.samples((3, odd | {"lat_deg": 51.123457, "Bb Ø.1.urea_dosing_g_h": 1230}))
    row = export(tmp_path / "a.csv", settings(engine("Bb Ø.1")), measured)[0]
    assert all(float(row[name]) == measured.value(name)[0] for name in measured.columns)


def test_simulated_and_twin_figures_are_marked(tmp_path):
    chosen = settings(engine(), engine("port", twin_of="main"), vessel={"simulated": True})
    row = export(tmp_path / "a.csv", chosen, steady.samples((3, SAILING)))[0]
    assert (row["simulated"], row["port.calc_twin_fuel_l_h"]) == ("1", "120.000")


def test_a_failure_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("good")
    with pytest.raises(KeyboardInterrupt), CsvExport(path, settings(), SAILING) as file:
        file.write(steady.results(settings(), steady.samples((9000, SAILING))))
        raise KeyboardInterrupt
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("a.csv", "good")]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent/a\.csv: cannot be written"):
        CsvExport(tmp_path / "absent/a.csv", settings(), ()).__enter__()


@given(st.lists(st.none() | st.integers(-(10**13), 10**13), min_size=1), st.integers(0, 6))
def test_numbers_are_written_as_python_writes_them(steps, decimals):
    values = np.array(steps, float) / 10**decimals
    text = text_cells.join(
        [text_cells.numbers(values, decimals, "x="), text_cells.constant("\n", len(steps))]
    )
    expected = ["" if np.isnan(value) else f"x={value:.{decimals}f}" for value in values]
    assert text.decode().splitlines() == expected
