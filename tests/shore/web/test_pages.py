"""The pages' forms and messages, over HTTP."""

import html
import re

import pytest

from tests.support.site import OTHER_VESSEL
from tests.support.voyages.blocks import VESSEL
from wakemeter.config.entries import FOREVER_S
from wakemeter.core.times import iso
from wakemeter.shore import amendments
from wakemeter.shore.queries.trips import trips

BRAM = f"/vessels/{OTHER_VESSEL}"
HOUR = {"start_s": "2026-05-12T06:50:13", "end_s": "2026-05-12T07:50:13"}


def text(response):
    body = response.text.partition("<main>")[2] or response.text
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_a_reader_gets_no_form_that_edits(site):
    reader, editor = site.client("reader"), site.client("anna")
    for tab in ("trips", "calibrations"):
        path = f"/vessels/{VESSEL}/{tab}"
        assert 'method="post"' in editor.get(path).text
        page = reader.get(path)
        assert page.status_code == 200
        assert 'method="post"' not in page.text
        assert "/cargo" not in page.text


def test_unknown_vessels_and_unusable_periods_are_explained(site):
    bram = site.client("bram")
    for path, message in {
        "/vessels/nobody": "There is no vessel 'nobody' in your fleet.",
        f"/compare?vessel={VESSEL}": f"There is no vessel '{VESSEL}' in your fleet.",
        f"{BRAM}?from=2026-06-01": "has no data in that period",
        f"{BRAM}/statement?from=2026-06-01": "has no data in that period",
        f"{BRAM}/export?from=2026-06-01": "has no data in that period",
        f"{BRAM}/trips?from=2026-06-01": "No trips in this period",
        "/compare?from=2026-06-01": "Nothing was recorded in this period",
        f"{BRAM}?from=soon": "From: 'soon' is not a date and time",
        f"{BRAM}/trips?from=2026-06-01&to=2026-05-01": "The period must end after it starts.",
    }.items():
        assert message in text(bram.get(path)), path


def test_vessels_stand_side_by_side_and_unknown_is_a_dash(open_site):
    page = text(open_site.client().get("/compare"))
    # Bram-2 comes first: 120 L/h at 10 km/h and no NOx sensor. The other sails on 160 L/h.
    first, second = re.search(r"Fuel L/km (\S+) (\S+)", page).groups()
    assert (first, float(second)) == ("12.0", pytest.approx(16, rel=0.02))
    assert re.search(r"NOx, tailpipe g/kWh – \d", page)


def test_a_large_fleet_is_paged_and_searched(open_site):
    for number in range(60):
        open_site.store.enrol(f"barge-{number:02}", bytes([number + 1]) * 32)
    client = open_site.client()
    assert "Vessels 51 to 62 of 62" in text(client.get("/?page=2"))
    found = text(client.get("/?search=BARGE-5"))
    assert re.findall(r"barge-\d+", found) == [f"barge-{number}" for number in range(50, 60)]
    assert "has no data yet" in text(client.get("/vessels/barge-00"))
    for tab in ("trips", "calibrations"):
        assert client.get(f"/vessels/barge-00/{tab}").status_code == 200


def test_cargo_is_entered_edited_and_removed(site):
    bram, path = site.client("bram"), f"{BRAM}/cargo"
    doubtful = bram.post(path, data=HOUR | {"cargo_t": "1.500"})
    assert "decimal or a thousands mark" in text(doubtful)
    assert "Draught: " in text(bram.post(path, data=HOUR | {"cargo_t": "5", "draught_m": "90"}))
    assert amendments.cargo(site.store, OTHER_VESSEL) == []

    bram.post(path, data=HOUR | {"cargo_t": "1 500", "draught_m": "2,8"})
    assert 'value="2.8"' in bram.get(path, params={"from": HOUR["start_s"]}).text
    moved = HOUR | {"replacing": HOUR["start_s"], "start_s": "2026-05-12T07:00", "cargo_t": "900"}
    bram.post(path, data=moved)
    assert [entry.cargo_t for entry in amendments.cargo(site.store, OTHER_VESSEL)] == [900]
    bram.post(path, data={"replacing": "2026-05-12T07:00", "remove": "yes"})
    assert amendments.cargo(site.store, OTHER_VESSEL) == []


def test_the_cargo_form_warns_of_a_mistyped_year(site):
    typed = HOUR | {"cargo_t": "900", "end_s": "2062-05-12T08:00"}
    page = text(site.client("bram").post(f"{BRAM}/cargo", data=typed))
    assert "The cargo is saved" in page and "to 2062-05-12T08:00:00Z" in page


def test_a_trip_that_goes_on_gets_open_entries_one_for_each_customer(site):
    bram, path = site.client("bram"), f"{BRAM}/cargo"
    (trip,) = trips(site.store, OTHER_VESSEL)
    form = bram.get(path, params={"from": iso(trip.start_s), "to": iso(trip.end_s)}).text
    assert 'name="end_s" value=""' in form
    start = {"start_s": iso(trip.start_s)}
    second = start | {"teu": "20", "customer": "B", "additional": "yes"}
    for typed in (start | {"cargo_t": "700", "customer": "A"}, second, second):
        bram.post(path, data=typed)
    assert "the same cargo twice" in text(bram.post(path, data=second | {"teu": "30"}))
    (load,) = amendments.cargo(site.store, OTHER_VESSEL)
    assert (load.cargo_t, load.end_s) == (700 + 200, FOREVER_S)
    assert "20 TEU, default mass" in text(bram.get(f"{BRAM}/trips"))

    form = bram.get(path, params={"from": iso(trip.start_s), "number": 2}).text
    assert 'name="cargo_t" value=""' in form and 'name="teu" value="20"' in form
    bram.post(path, data={"replacing": iso(trip.start_s), "number": "2", "remove": "yes"})
    assert [load.customer for load in amendments.cargo(site.store, OTHER_VESSEL)] == ["A"]


def test_a_spreadsheet_is_imported_whole_or_not_at_all(site):
    bram = site.client("bram")
    good = "vessel,start,end,cargo_t\nBram-2,2026-05-12 06:00,2026-05-12 08:00,700\n"
    foreign = good + f"{VESSEL},2026-05-13 06:00,2026-05-13 08:00,700\n"
    refused = text(bram.post(f"{BRAM}/trips", files={"sheet": ("May.csv", foreign.encode())}))
    assert "May.csv, line 3" in refused
    assert amendments.cargo(site.store, OTHER_VESSEL) == amendments.cargo(site.store, VESSEL) == []
    taken = text(bram.post(f"{BRAM}/trips", files={"sheet": ("May.csv", good.encode())}))
    assert "1 added" in taken
    assert "700 t" in taken


def test_a_calibration_changes_the_figures_and_is_logged(site):
    bram, path = site.client("bram"), f"{BRAM}/calibrations"
    record = {"sensor": "main.fuel_l_h", "start_s": "2026-05-12T00:00", "note": "<i>No. 7</i>"}
    refused = bram.post(path, data=record | {"gain": "50"})
    assert "Gain: " in text(refused)
    assert 'value="main.fuel_l_h" selected' in refused.text

    page = text(bram.post(path, data=record | {"gain": "1,1"}, follow_redirects=True))
    assert "<i>No. 7</i>" in page
    assert "bram-token Calibration Added main.fuel_l_h with gain 1.1" in page
    assert "132 L" in text(bram.get(BRAM))
    bram.post(path, data={"withdraw": "main.fuel_l_h@2026-05-12T00:00:00Z"})
    assert "132 L" not in text(bram.get(BRAM))
