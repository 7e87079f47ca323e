"""The page and the GIS files of an inventory small enough to add up by hand."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from wakemeter.traffic.activity import Activity
from wakemeter.traffic.geography.network import Network, Section
from wakemeter.traffic.geography.places import MapUnit, Traffic, section_places
from wakemeter.traffic.inventory import AMOUNTS, MODES, Inventory
from wakemeter.traffic.measures.effects import Change
from wakemeter.traffic.report import drill, heat, write_csv, write_geojson, write_html
from wakemeter.traffic.vessels.vessel import LeftOut, Vessel

MARKUP = "</script><b id=x>A&B"
FORMULA = "=1+1"
# Vessel, mode, place and kg of NOx. Every other amount is a multiple of the NOx.
ROWS = [(0, "sailing", 0, 6), (0, "sailing", 1, 4), (1, "sailing", 1, 20), (2, "berthing", 2, 10)]


def vessel(mmsi, name, type_, estimated=()):
    return Vessel(
        mmsi, "inland", type_, 80, 9, 2, 700, ((2000, 1),), (0,) * 5, 0.001, name,
        estimated=frozenset(estimated),
    )  # fmt: skip


def inventory_of(rows=ROWS):
    west = Section("w", "West", np.array([[5.0, 52], [5.0146, 52]]), 1000)
    east = Section("e", MARKUP, np.array([[5.0146, 52], [5.0438, 52]]), 2000)
    network = Network((west, east))
    ring = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * (0.0073, 0.0045) + (5, 52.005)
    places = (*section_places(network), MapUnit("c", "Basin", ring, area_m2=250_000))
    vessels = [
        vessel(244000001, MARKUP, "motor vessel", ["installed_power_kw"]),
        vessel(244000002, FORMULA, "motor vessel"),
        vessel(244000003, None, "tug"),
    ]
    ones = np.ones(len(rows))
    who, where = (np.array([row[n] for row in rows], dtype=int) for n in (0, 2))
    steps = Activity(who, who, 1.6e9 * ones, 3600 * ones, *[ones] * 6, ones < 0, 0 * who)
    left_out = [LeftOut(244000004, MARKUP, "no length")]
    traffic = Traffic(vessels, steps, network, places, where, ones, left_out=left_out)
    nox_kg = np.array([row[3] for row in rows], dtype=float)
    amounts = dict.fromkeys(AMOUNTS, nox_kg) | {"co2_kg": 70 * nox_kg}
    modes = np.array([MODES.index(row[1]) for row in rows], dtype=int)
    return Inventory(traffic, who, modes, where, amounts)


@pytest.fixture
def show(tmp_path):
    def show(page, inventory, changes=()):
        write_html(inventory, tmp_path / "report.html", changes)
        page.goto((tmp_path / "report.html").as_uri())

    return show


def drawn(page):
    return page.locator("#map .shapes path").evaluate_all("all => all.map(p => p.classList.value)")


def test_geojson_gives_each_place_its_intensity(tmp_path):
    write_geojson(inventory_of(), tmp_path / "out")
    features = json.loads((tmp_path / "out").read_text())["features"]
    assert [f["geometry"]["type"] for f in features] == ["LineString", "LineString", "Polygon"]
    keys = "nox_kg", "nox_g_per_m", "nox_kg_per_km2"
    found = [[feature["properties"][key] for key in keys] for feature in features]
    assert found == [[6, 6, None], [24, 12, None], [10, None, 40]]


def test_csv_keeps_the_mass_and_holds_no_formula(tmp_path):
    write_csv(inventory_of(), tmp_path / "out")
    rows = list(csv.DictReader((tmp_path / "out").read_text("utf-8-sig").splitlines()))
    assert sum(float(row["nox_kg"]) for row in rows) == 40
    assert [row["vessel_name"] for row in rows] == [MARKUP, MARKUP, "'=1+1", ""]
    assert [row["place_id"] for row in rows] == ["w", "e", "e", "c"]


def test_the_drill_down_redraws_map_and_hotspots(page, show):
    errors, requests = [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))
    show(page, inventory_of())
    selection, hotspots = page.locator("#selection"), page.locator("#hotspots b")
    expect(hotspots).to_have_text(["12.0 g/m", "6.00 g/m", "40.0 kg/km²"])

    page.select_option("#choose-type", label="Motor vessel")
    expect(selection).to_have_text("30.0 kg NOx, 75.0 % of all · Motor vessel")
    assert drawn(page) == ["cell none", "section heat1", "section heat5"]

    page.get_by_role("link", name=MARKUP).click()
    expect(selection).to_have_text(f"10.0 kg NOx, 25.0 % of all · {MARKUP} (244000001)")
    expect(hotspots).to_have_text(["6.00 g/m", "2.00 g/m"])
    expect(page.locator("#hotspots span")).to_have_text(["West", MARKUP])

    page.select_option("#choose-vessel", "")
    page.select_option("#choose-mode", label="Berthing")
    page.select_option("#choose-substance", label="CO₂")
    expect(selection).to_have_text("700 kg CO₂, 25.0 % of all · All types, Berthing")
    assert drawn(page) == ["cell heat5", "section none", "section none"]
    assert (errors, len(requests), page.locator("#x").count()) == ([], 1, 0)


def test_the_scale_bar_is_true_also_when_zoomed(page, show):
    show(page, inventory_of())
    for label, metres in ("500 m", 500), ("250 m", 250):
        expect(page.locator("#map text.scale")).to_have_text(label)
        bar, west = (
            page.locator(selector).first.evaluate("e => e.getBBox().width * e.getCTM().a")
            for selector in ("#map line.scale", "#map .shapes .section")
        )
        assert bar / west == pytest.approx(metres / 1000, rel=0.01)
        page.click("#zoom-in")


def test_without_script_the_page_shows_the_same_map(browser, page, show):
    show(page, inventory_of())
    with browser.new_context(java_script_enabled=False) as context:
        plain = context.new_page()
        show(plain, inventory_of())
        assert drawn(plain) == drawn(page)
        for part in "#selection", "#hotspots", "#map .ramps":
            assert plain.inner_text(part) == page.inner_text(part)
        expect(plain.locator("#choose-type")).to_be_hidden()
        expect(plain.locator("#estimates tbody td")).to_have_text(["1", "25 %", "25 %"])
        expect(plain.locator("#left-out")).to_contain_text(f"{MARKUP} (244000004)")


def test_what_is_cut_is_said_and_still_counts(page, show, monkeypatch):
    monkeypatch.setattr(heat, "MOST_SHAPES", 2)
    monkeypatch.setattr(drill, "MOST_VESSELS", 1)
    show(page, inventory_of())
    expect(page.locator("#selection")).to_contain_text("40.0 kg NOx")
    expect(page.locator("#cut")).to_contain_text("with 15 % of the NOx")
    expect(page.locator("#choose-vessel option")).to_have_text(["All vessels", "=1+1 (244000002)"])
    expect(page.locator("#cut")).to_contain_text("Of 3 vessels, the 1 with the most NOx")


def test_a_measure_has_its_table_and_its_map(page, show):
    base = inventory_of()
    after = inventory_of([(0, "sailing", 0, 7), *ROWS[1:3], (2, "berthing", 2, 0)])
    show(page, base, [Change("Plug in", base, after, ()), Change("Nothing", base, base, ())])
    nox = page.locator("#measures tbody tr").first.locator("td")
    expect(nox).to_have_text(["40.0", "31.0", "−9.00", "−22.5"])
    expect(page.locator("#measures .sheet")).to_have_count(1)
    filled = page.locator("#measures .shapes path:not([d=''])")
    classes = filled.evaluate_all("all => all.map(p => p.classList.value)")
    assert classes == ["cell less3", "section none", "section more3"]


def test_a_monitor_is_compared_only_where_it_covers_the_period(page, show):
    figures = dict.fromkeys(("distance_km", "energy_kwh", "fuel_l", "co2_kg", "nox_kg"), 10)
    coverage = {"fuel": 1, "nox": 0.5, "position": 1}
    entry = {
        "id": "02300001",
        "name": MARKUP,
        "start": "2020-09-13T12:00:00Z",
        "end": "2020-09-13T13:00:00Z",
        "measured": figures | {"fuel_l": 8, "simulated": False, "coverage": coverage},
        "modelled": figures | {"coverage": 1},
    }
    show(page, replace(inventory_of(), monitored=(entry,)))
    expect(page.locator("#monitored .total")).to_have_text(["1.00", "1.25", "1.00", "1.00", "–"])


def test_no_traffic_gives_no_figures(tmp_path):
    write_html(inventory_of([]), tmp_path / "out")
    html = (tmp_path / "out").read_text()
    assert "no figures and no map" in html
    assert 'id="headline"' not in html
