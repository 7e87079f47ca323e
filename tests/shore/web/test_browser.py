"""The pages as people use them, in a real browser with scripts switched off."""

import csv

import pytest
from playwright.sync_api import expect

from tests.support.site import OTHER_VESSEL, PASSWORD
from tests.support.voyages.blocks import VESSEL


@pytest.fixture
def page(browser):
    with browser.new_context(java_script_enabled=False) as context:
        yield context.new_page()


def log_in(page, site, name):
    page.goto(site.url)
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Log in").click()


def follow(page, *links):
    for link in links:
        # The first is the tab; a factsheet's contents may repeat its name.
        page.get_by_role("link", name=link, exact=True).first.click()


def test_an_owner_logs_in_reads_a_factsheet_exports_it_and_logs_out(page, site):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    log_in(page, site, "bram")
    expect(page.locator("#fleet tbody th")).to_have_text([OTHER_VESSEL])
    follow(page, OTHER_VESSEL)
    # An hour at 120 L/h.
    expect(page.locator(".tile", has_text="Fuel").first).to_contain_text("120 L")

    page.get_by_label("Rows").select_option("hours")
    with page.expect_download() as export:
        page.get_by_role("button", name="Export").click()
    rows = list(csv.DictReader(export.value.path().read_text("utf-8-sig").splitlines()))
    assert sum(float(row["fuel_l"]) for row in rows) == pytest.approx(120, rel=1e-3)

    page.get_by_label("From (UTC)").fill("2026-05-12T07:00")
    page.get_by_label("To (UTC)").fill("2026-05-12T07:30")
    page.get_by_role("button", name="Show").click()
    expect(page.locator(".tile", has_text="Fuel").first).to_contain_text("60.0 L")
    with page.expect_download() as factsheet:
        follow(page, "Download factsheet")
    assert factsheet.value.suggested_filename == "Bram-2-factsheet-2026-05-12.html"
    assert "07:00 to 07:30 UTC" in factsheet.value.path().read_text()

    page.get_by_role("button", name="Log out").click()
    page.goto(site.url)
    expect(page.get_by_label("Password")).to_be_visible()
    assert all(url.startswith((site.url, "data:")) for url in fetched)


def test_cargo_is_refused_then_entered_and_reaches_the_statement(page, site):
    customer = '<b>Kies & "Sand"</b>'
    log_in(page, site, "bram")
    follow(page, OTHER_VESSEL, "Trips", "Enter cargo")
    page.get_by_label("Cargo (t)").fill("heavy")
    page.get_by_label("Customer").fill(customer)
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("alert")).to_have_text("Cargo: 'heavy' is not a number")
    expect(page.get_by_label("Customer")).to_have_value(customer)

    page.get_by_label("Cargo (t)").fill("80")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#trips tbody tr")).to_contain_text([customer])
    follow(page, "Statement")
    # 80 t over 10 km.
    expect(page.locator(".tile", has_text="Transport work")).to_contain_text("800 tkm")


def test_every_page_fits_a_phone(page, open_site):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(open_site.url)
    for link in (
        "Compare",
        "Fleet",
        VESSEL,
        "Trips",
        "Enter cargo",
        "Statement",
        "Corrections",
        "Calibrations",
    ):
        follow(page, link)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, link


def test_a_reader_plans_a_trip_and_then_an_uploaded_route(page, site, tmp_path):
    log_in(page, site, "reader")
    follow(page, VESSEL, "Plan")
    page.get_by_role("button", name="Plan").click()
    expect(page.locator("#profile")).to_contain_text("Sailed, over ground")

    follow(page, "Your own route")
    route = tmp_path / "route.csv"
    route.write_text("Name;Length (km);Depth (m);Current (m/s)\nCanal;30;6,5;0\n", "utf-8-sig")
    page.get_by_label("Or a CSV").set_input_files(route)
    page.get_by_label("Deadline").fill("0,5")
    page.get_by_role("button", name="Plan").click()
    expect(page.get_by_role("alert")).to_contain_text("earliest possible arrival")

    page.get_by_label("Deadline").fill("2,5")  # the route is still there, as text
    page.get_by_role("button", name="Plan").click()
    expect(page.locator("#answer h2")).to_have_text(
        "Sail at 12.0 km/h, and arrive after 2 h 30 min"
    )
    expect(page.locator("#later figure")).to_have_count(2)


def test_an_owner_corrects_an_engine_and_voids_a_period(page, site):
    log_in(page, site, "bram")
    follow(page, OTHER_VESSEL, "Corrections")
    engine, void = page.locator("#engine"), page.locator("#void")
    engine.get_by_label("From (UTC)").fill("2026-05-12T07:00")
    engine.get_by_label("Reason").fill("<b>plate</b>")
    engine.get_by_label("Rated power").fill("0")
    engine.get_by_role("button").click()
    expect(page.get_by_role("alert")).to_contain_text("Rated power: ")
    engine.get_by_label("Rated power").fill("1200")
    engine.get_by_label("Build year").fill("2004")
    engine.get_by_role("button").click()
    expect(page.locator("#corrections tbody")).to_contain_text(
        "rated_power_kw 1200, build_year 2004"
    )
    expect(page.locator("#corrections tbody")).to_contain_text("<b>plate</b>")

    void.get_by_label("From (UTC)").fill("2026-05-12T07:00")
    void.get_by_label("To (UTC)").fill("2026-05-12T07:30")
    void.get_by_label("Reason").fill("bench test")
    void.get_by_role("button").click()
    assert site.store.record(OTHER_VESSEL).sums.total("main.fuel_l") == pytest.approx(60)
    page.locator("tr", has_text="bench test").get_by_role("button", name="Withdraw").click()
    assert site.store.record(OTHER_VESSEL).sums.total("main.fuel_l") == pytest.approx(120)
