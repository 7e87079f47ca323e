import json

import pytest

from tests.support.voyages import steady
from tests.support.voyages.steady import MOORED, UPSTREAM, engine, running, settings
from wakemeter.cli.shared.output import show_record
from wakemeter.report.summary import summarise
from wakemeter.report.terminal import number, print_summary

SAILING = UPSTREAM | running()


def record(chosen, values=SAILING):
    return steady.record((chosen, steady.samples((3600, values))))


def row(text, label):
    return next(line for line in text.splitlines() if line.startswith(label)).split()


def test_table_on_stdout_and_warnings_on_stderr(capsys):
    show_record(record(settings(vessel={"payload_t": None})), False, None)
    out, err = capsys.readouterr()
    assert row(out, "Fuel") == ["Fuel", "L", "120", "115", "to", "125", "100", "%"]
    assert row(out.partition("As measured")[2], "Fuel") == ["Fuel", "L", "120", "120", "0", "0"]
    assert row(out, "NOx, engine-out")[-4:] == ["-"] * 4
    assert "payload_t" in err and "payload_t" not in out and "SIMULATED" not in out


def test_json_is_alone_on_stdout(capsys):
    show_record(record(settings(vessel={"payload_t": None})), True, None)
    assert json.loads(capsys.readouterr().out)["vessel"] == "V1"


def test_a_name_stays_text(capsys):
    name = "[/bold] [red]Ærø :ship: \x1b[2J"
    show_record(record(settings(vessel={"name": name, "simulated": True})), False, None)
    out = capsys.readouterr().out
    assert "[/bold] [red]Ærø :ship:" in out and "\x1b" not in out and "SIMULATED" in out


def test_many_engines_and_a_years_figures_fit_80_columns(capsys):
    twins = [engine(f"{n}" + "x" * 39, twin_of="main") for n in range(7)]
    summary = summarise(record(settings(engine(), *twins), MOORED | running(nox_tailpipe_ppm=2000)))
    for part in (summary, *summary["conditions"].values(), *summary["engines"]):
        part["totals"]["energy_kwh"] = 12_345_678
    print_summary(summary)
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 80
    assert out.count("12345678") == 15


@pytest.mark.parametrize(
    ("value", "text"),
    [(None, "-"), (0.0, "0"), (0.0941, "0.0941"), (34.81, "34.8"), (1234.6, "1235")],
)
def test_number(value, text):
    assert number(value) == text
