"""On the vessel that burns 120 L in the hour from 06:50:13."""

import pytest
from playwright.sync_api import expect

from tests.support.site import OTHER_VESSEL
from tests.support.voyages.blocks import VESSEL

BUNKERS = f"/api/v1/vessels/{OTHER_VESSEL}/bunkers"
SOUNDINGS = "time,sounding_l,accuracy_l\n2026-05-12 06:50:13,400,1\n2026-05-12 07:50:13,368,1\n"


def test_the_api_enters_reconciles_calibrates_and_removes(site):
    bram = site.client("bram")
    assert bram.put(f"{BUNKERS}/import", files={"file": ("a.csv", SOUNDINGS)}).json()["added"] == 2
    entry = {"time": "2026-05-12T07:00:00Z", "litres": 100, "fuel": "hvo 30", "price_per_l": 1.1}
    refused = bram.post(f"{BUNKERS}/deliveries", json=entry | {"price_per_l": 110})
    assert refused.status_code == 400 and "one litre" in refused.json()["error"]
    for _ in range(2):
        assert bram.post(f"{BUNKERS}/deliveries", json=entry).json()["fuel"] == "HVO30"
    assert len(bram.get(BUNKERS).json()["deliveries"]) == 1
    assert bram.get(f"{BUNKERS}/reconciliation").json()["overall"]["bunkers_l"] == 132
    assert bram.post(f"{BUNKERS}/calibration").json()["factor"] == pytest.approx(1.1, abs=0.002)
    assert bram.get(f"{BUNKERS}/reconciliation").json()["overall"]["verdict"] == "within"
    assert bram.delete(f"{BUNKERS}/{entry['time']}").status_code == 204
    bram.post(f"{BUNKERS}/soundings", json={"time": "2026-05-14", "litres": 5})
    listed = bram.get(BUNKERS, params={"from": "2026-05-13"}).json()
    assert not listed["deliveries"] and [each["day_only"] for each in listed["soundings"]] == [True]


def test_a_sheet_cannot_name_another_owners_vessel(site):
    sheet = f"vessel,time,sounding_l\n{VESSEL},2026-05-12,5\n"
    bram = site.client("bram")
    for answer in (
        bram.put(f"{BUNKERS}/import", files={"file": ("a.csv", sheet)}),
        bram.post(f"/vessels/{OTHER_VESSEL}/bunkers/import", files={"sheet": ("a.csv", sheet)}),
    ):
        assert answer.status_code == 400 and "a.csv, line 2: unknown vessel" in answer.text


def test_the_office_does_it_all_on_a_phone(page, open_site, tmp_path):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(f"{open_site.url}/vessels/{OTHER_VESSEL}")
    page.get_by_role("link", name="Bunkers", exact=True).click()
    (tmp_path / "tanks.csv").write_text(SOUNDINGS)
    page.get_by_label("Spreadsheet").set_input_files(tmp_path / "tanks.csv")
    page.get_by_role("button", name="Import").click()
    expect(page.locator("#conclusion")).to_contain_text("missing delivery note")

    form = page.locator("#delivery")
    typed = {"Time": "2026-05-12T07:00", "Litres": "1.000", "Supplier": "<b>7</b>"}
    for label, text in typed.items():
        form.get_by_label(label).fill(text)
    form.get_by_label("Fuel").fill("HVO30")
    form.get_by_role("button").click()
    expect(form.get_by_role("alert")).to_contain_text("Litres: '1.000' may have a decimal")
    form.get_by_label("Litres").fill("100")
    form.get_by_role("button").click()
    expect(page.locator("#entered")).to_contain_text("<b>7</b>")
    expect(page.locator("#conclusion")).to_contain_text("12 L (10.0 %) more")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.get_by_role("button", name="Apply and recompute").click()
    expect(page.locator("#intervals")).to_contain_text("Within range")
    page.locator("#entered tr", has_text="HVO30").get_by_role("button", name="Remove").click()
    expect(page.locator("#entered tbody tr")).to_have_count(2)
