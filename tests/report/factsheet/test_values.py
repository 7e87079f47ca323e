"""What the factsheet plots and the summary says, for sailing that can be worked out by hand."""

import numpy as np
from pytest import approx

from tests.support.voyages import steady
from tests.support.voyages.steady import MOORED, UPSTREAM, engine, running, settings
from wakemeter.report.factsheet import place_charts, profile_charts
from wakemeter.report.summary import summarise


def plotted(monkeypatch, module):
    """The marks of each chart, by its title."""
    charts = {}
    monkeypatch.setattr(
        module, "plot", lambda title, x, y, marks, *_: charts.update({title: marks})
    )
    return charts


def test_the_profile_gives_each_speed_and_load_its_share_of_the_time(monkeypatch):
    slow = UPSTREAM | {"sog_kmh": 6.2, "stw_kmh": 10.2} | running(fuel_l_h=75)  # 313 kW
    fast = UPSTREAM | {"sog_kmh": 10.2, "stw_kmh": 14.2} | running()  # 501 kW
    idle = MOORED | running(speed_rpm=600, fuel_l_h=12)
    record = steady.record((settings(), steady.samples((900, slow), (2700, fast), (1800, idle))))
    monkeypatch.setattr(profile_charts, "replace", lambda bar, **_: bar)
    monkeypatch.setattr(
        profile_charts, "Bars", lambda label, x, top, colour, width: (x, top, width)
    )
    charts = plotted(monkeypatch, profile_charts)
    profile_charts.charts(record)
    for title, values in ("Speed over ground", [6.2, 10.2]), ("Load of ‘main’", [31.3, 50.1]):
        ((middles, shares_pct, width),) = charts[title]
        assert shares_pct == approx([25, 75], abs=1)
        assert middles == approx(values, abs=0.6 * width)


def test_each_river_kilometre_gets_its_own_co2(monkeypatch):
    river = {"name": "Test", "markers": [[100, 51.0, 5.0], [111.12, 51.1, 5.0]]}
    second = np.arange(3600)
    columns = UPSTREAM | running() | {"lon_deg": 5.0, "lat_deg": 51 + second / 360 / 111.2}
    columns["main.fuel_l_h"] = np.where(second < 1800, 120.0, 60.0)
    measured = steady.Samples.of(
        steady.START_S, {name: value + np.zeros(3600) for name, value in columns.items()}
    )
    record = steady.record((settings(waterway=[river]), measured))
    monkeypatch.setattr(place_charts, "Line", lambda label, km, values, *_, **__: (km, values))
    charts = plotted(monkeypatch, place_charts)
    place_charts.along_waterways(record.minutes, record.settings.waterway)
    ((km, kg_per_km),) = charts["CO₂"]
    co2_kg_l = 0.835 * 44.009 / (12.011 + 1.95 * 1.008)
    assert (km[0], km[-1]) == approx((100.25, 109.75))
    assert kg_per_km[km < 105] == approx(12 * co2_kg_l, rel=0.01)
    assert kg_per_km[km > 105] == approx(6 * co2_kg_l, rel=0.01)


def test_the_summary_gives_the_limit_warm_share_and_pooled_uncertainty():
    def leg(exhaust_c):
        return UPSTREAM | running("port", exhaust_temp_c=exhaust_c) | running("stbd", fuel_l_h=60)

    chosen = settings(engine("port", address=0, rated_speed_rpm=1024), engine("stbd", address=1))
    summary = summarise(steady.record((chosen, steady.samples((900, leg(150)), (2700, leg(350))))))
    port, stbd = summary["engines"]
    assert port["against_limit"]["limit_g_per_kwh"] == approx(45 / 4 - 3)  # CCNR 2: 45 n^-0.2 - 3
    assert port["scr_warm_share"] == approx(0.75, abs=0.01) and stbd["scr_warm_share"] is None
    own_pct = [each["uncertainty_pct"]["nox_kg"] for each in (port, stbd)]
    assert summary["uncertainty_pct"]["nox_kg"] == approx((2 * own_pct[0] + own_pct[1]) / 3)
