import csv
import io
import threading

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.site import OTHER_VESSEL
from tests.support.voyages.blocks import KEY, START_S, VESSEL, blocks_of, steady
from wakemeter.config.settings import Settings
from wakemeter.link.keys import public_bytes
from wakemeter.shore.web.api import routes

BRAM = f"/api/v1/vessels/{OTHER_VESSEL}"
DAY = {"start": "2026-05-12T00:00:00Z", "end": "2026-05-13T00:00:00Z"}


def recomputed(site, client):
    while site.store.refresh():
        pass
    return client.get(f"{BRAM}/summary").json()


def test_figures_of_a_steady_hour(site):
    bram = site.client("bram")
    assert bram.get(f"{BRAM}/summary").json()["totals"]["fuel_l"] == pytest.approx(120, 1e-3)
    ten_minutes = {"from": "2026-05-12T09:00+02:00", "to": "2026-05-12T07:10"}
    totals = bram.get(f"{BRAM}/summary", params=ten_minutes).json()["totals"]
    assert totals["fuel_l"] == pytest.approx(20, 1e-3) and totals["nox_kg"] is None
    (trip,) = bram.get(f"{BRAM}/trips").json()["trips"]
    assert (trip["start"], trip["cargo"]) == ("2026-05-12T06:50:13Z", None)
    (status,) = bram.get("/api/v1/fleet").json()["vessels"]
    assert (status["last_data"], status["online"]) == ("2026-05-12T07:50:12Z", False)
    table = csv.DictReader(io.StringIO(bram.get(f"{BRAM}/export").text))
    assert sum(float(row["fuel_l"]) for row in table) == pytest.approx(120, 1e-3)
    for name, magic in {"xlsx": b"PK", "parquet": b"PAR1"}.items():
        assert bram.get(f"{BRAM}/export", params={"format": name}).content.startswith(magic)


def test_cargo_and_calibrations_change_the_figures(site):
    bram = site.client("bram")
    before = recomputed(site, bram)["epm"]["co2_g_per_tkm"]
    entry = bram.post(f"{BRAM}/cargo", json={**DAY, "cargo_t": 1120}).json()
    assert bram.get(f"{BRAM}/cargo").json() == {"cargo": [entry]}
    assert recomputed(site, bram)["epm"]["co2_g_per_tkm"] == pytest.approx(2 * before, 1e-3)
    record = {**DAY, "engine": "main", "signal": "fuel_l_h", "gain": 1.1}
    added = bram.post(f"{BRAM}/calibrations", json=record).json()
    assert recomputed(site, bram)["totals"]["fuel_l"] == pytest.approx(132, 1e-3)
    assert bram.delete(f"{BRAM}/calibrations/{added['id']}").status_code == 204
    assert bram.delete(f"{BRAM}/cargo/{entry['start']}").status_code == 204
    assert recomputed(site, bram)["epm"]["co2_g_per_tkm"] == before
    changes = bram.get(f"{BRAM}/changes").json()["changes"]
    assert [line["who"] for line in changes] == ["bram-token"] * 4


def test_a_void_and_a_corrected_engine_change_the_figures(site):
    bram, path = site.client("bram"), f"{BRAM}/corrections"
    half = {"start": "2026-05-12T07:00", "end": "2026-05-12T07:30", "reason": "bench test"}
    void = bram.post(path, json=half | {"action": "void"}).json()
    assert recomputed(site, bram)["totals"]["fuel_l"] == pytest.approx(60, 1e-3)
    engine = DAY | {"action": "engine", "engine": "main", "reason": "certificate"}
    assert (
        "emission_class" in bram.post(path, json=engine | {"emission_class": "6"}).json()["error"]
    )
    added = bram.post(path, json=engine | {"emission_class": "stage 5"}).json()
    assert recomputed(site, bram)["engines"][0]["against_limit"]["limit_g_per_kwh"] == 1.8
    assert bram.get(path).json() == {"corrections": [added, void]}
    assert bram.delete(f"{path}/{void['id']}").status_code == 204
    assert recomputed(site, bram)["totals"]["fuel_l"] == pytest.approx(120, 1e-3)


def test_consignments_are_open_read_back_corrected_and_removed(site):
    bram, path, start = site.client("bram"), f"{BRAM}/cargo", {"start": DAY["start"]}
    bram.post(path, json=start | {"cargo_t": 700, "customer": "A"})
    boxes = bram.post(path, json=start | {"teu": 20, "customer": "B", "additional": True}).json()
    assert (boxes["end"], boxes["cargo_t"], boxes["default_mass"]) == (None, 200, True)
    assert bram.post(path, json=boxes).json() == boxes
    weighed = bram.post(path, json=boxes | {"cargo_t": 260, "customer": "C"}).json()
    assert (weighed["number"], weighed["default_mass"]) == (2, False)
    (trip,) = bram.get(f"{BRAM}/trips").json()["trips"]
    assert (trip["cargo"]["cargo_t"], trip["cargo"]["customer"]) == (960, "A; C")
    assert "give the number" in bram.delete(f"{path}/{boxes['start']}").json()["error"]
    assert bram.delete(f"{path}/{boxes['start']}?number=2").status_code == 204
    other = bram.post(path, json=start | {"cargo_t": 650, "customer": "D"}).json()
    assert "replaces the stored entry of 700 t" in other["warnings"][0]
    assert "the limit is" in bram.post(path, json=start | {"cargo_t": 23_200}).json()["error"]


def test_bad_input_is_named_and_changes_nothing(site):
    bram = site.client("bram")

    def sheet(*rows):
        text = "\n".join(
            ["vessel,start,end,cargo_t", f"{OTHER_VESSEL},2026-05-01,2026-05-02,5", *rows]
        )
        return bram.put(f"{BRAM}/cargo/import", files={"file": ("a.csv", text.encode())})

    json_type = {"Content-Type": "application/json"}
    for response, message in [
        (bram.get(f"{BRAM}/summary?from=2030-01-01"), "no data in that period"),
        (bram.get(f"{BRAM}/statement?from=2030-01-01"), "period"),
        (bram.get(f"{BRAM}/export?from=2030-01-01"), "period"),
        (bram.get(f"{BRAM}/trips?from=yesterday"), "from: 'yesterday' is not a time"),
        (bram.get(f"{BRAM}/trips?from=2026-05-02&to=2026-05-01"), "must be later"),
        (bram.get(f"{BRAM}/export?format=pdf"), "format: "),
        (bram.post(f"{BRAM}/cargo", json={**DAY, "cargo_t": -1}), "cargo_t: "),
        (bram.post(f"{BRAM}/cargo", json={**DAY, "cargo_t": 1, "draft": 2}), "draft: "),
        (bram.post(f"{BRAM}/cargo", content="{", headers=json_type), "JSON"),
        (sheet(f"{OTHER_VESSEL},2026-05-03,2026-05-04,heavy"), "heavy"),
        (sheet(f"{VESSEL},2026-05-03,2026-05-04,5"), VESSEL),
    ]:
        assert response.status_code == 400 and message in response.json()["error"], response.text
    assert bram.get(f"{BRAM}/changes").json() == {"changes": []}
    assert sheet().json()["added"] == 1


def test_openapi_and_the_manual_list_the_same_routes(open_site, pytestconfig):
    paths = open_site.client().get("/api/v1/openapi.json").json()["paths"]
    manual = (pytestconfig.rootpath / "docs/reference/interfaces/api.md").read_text()
    assert len(paths) > 10
    for path, methods in paths.items():
        short = path.removeprefix("/api/v1").replace("/vessels/{vessel_id}", "…")
        assert all(f"`{method.upper()} {short}`" in manual for method in methods), path


def test_metrics_are_scoped_and_names_stay_text(site):
    name = 'A "B" \\n} 1'
    engine = {"name": "main", "rated_power_kw": 1500}
    site.store.enrol("odd", public_bytes(KEY))
    settings = Settings(vessel={"id": "odd", "name": name}, engine=[engine])
    site.store.add(blocks_of(steady(START_S, 60, 120), settings=settings))
    site.tokens["odd"] = site.logins.add_token("odd", ["odd"], False)
    families = text_string_to_metric_families(site.client("odd").get("/metrics").text)
    samples = {family.name.removeprefix("wakemeter_vessel_"): family.samples for family in families}
    assert [s.labels for s in samples["info"]] == [
        {"vessel": "odd", "name": name, "simulated": "false"}
    ]
    assert [s.value for s in samples["last_data_timestamp_seconds"]] == [START_S + 59]
    assert samples["backlog_blocks"] == []


def test_exports_past_the_limits_are_refused_and_free_their_slot(site, monkeypatch):
    bram, slot = site.client("bram"), threading.BoundedSemaphore(1)
    monkeypatch.setattr(routes, "_export_slots", slot)
    monkeypatch.setitem(routes.MOST_EXPORT_ROWS, "xlsx", 3599)
    too_long = bram.get(f"{BRAM}/export?rows=seconds&format=xlsx")
    assert too_long.status_code == 400 and "3,600 rows" in too_long.json()["error"]
    assert bram.get(f"{BRAM}/export").status_code == 200
    with slot:
        assert bram.get(f"{BRAM}/export").status_code == 429
