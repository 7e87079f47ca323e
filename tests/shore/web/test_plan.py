"""Speed plans from the Plan tab and the API."""

from contextlib import ExitStack
from urllib.parse import quote

import pytest

from tests.support.site import OTHER_VESSEL, csrf_token
from tests.support.voyages.blocks import START_S, VESSEL
from wakemeter.calc.fit import Fit
from wakemeter.shore.store import watch_state
from wakemeter.shore.web import planning

PAGE = f"/vessels/{quote(VESSEL)}/plan"
API = f"/api/v1{PAGE}"
HEADER = "name,length_km,depth_m,current_m_s\n"
CANAL = HEADER + "<b>Canal</b>,30,6,0\n"
TRIP = "2026-05-12T07:00Z"


def test_a_reader_gets_distance_over_time_on_an_even_canal(site):
    plan = site.client("reader").post(API, json={"route": CANAL, "max_hours": 2.5}).json()
    assert plan["legs"][0]["sog_kmh"] == pytest.approx(30 / 2.5, rel=1e-3)
    assert (plan["draught_m"], plan["fitted"], plan["trip"]) == (2.8, None, None)


def test_a_trip_is_planned_at_its_own_draught_and_compared_only_there(site):
    anna = site.client("anna")
    cargo = {"start": "2026-05-12T06:00Z", "end": "2026-05-12T09:00Z", "cargo_t": 900}
    anna.post(API.replace("/plan", "/cargo"), json=cargo | {"draught_m": 2.0}).raise_for_status()
    own = anna.post(API, json={"trip": TRIP}).json()
    assert own["draught_m"] == 2.0
    # 2400 s at 10 km/h over ground and 14 km/h through water.
    assert own["totals"]["distance_km"] == pytest.approx(10 * 2400 / 3600, rel=0.05)
    assert own["legs"][0]["current_m_s"] == pytest.approx(-4 / 3.6, rel=0.05)
    assert own["max_hours"] == own["trip"]["measured"]["hours"]

    deeper = anna.post(API, json={"trip": TRIP, "draught_m": 2.6}).json()
    assert deeper["trip"] is None and deeper["totals"]["fuel_l"] > own["totals"]["fuel_l"]
    assert "is not compared" in anna.get(PAGE, params={"trip": TRIP, "draught_m": "2,6"}).text


def test_the_stored_fit_is_used_and_named(open_site):
    def brake_kw(efficiency):
        period = {"fitted_s": START_S, "start_s": START_S, "end_s": START_S + 3000}
        usual = {"draught_m": 2.8, "speed_kmh": 12, "depth_m": 6, "steady_hours": 30}
        fit = Fit(**period, **usual, propulsive_efficiency=efficiency, shallow_water_factor=1)
        with open_site.store.writing() as tables:
            watch_state.put_fit(tables, VESSEL, watch_state.StoredFit(fit, None))
        plan = client.post(API, json={"route": CANAL, "max_hours": 3}).json()
        return plan["legs"][0]["brake_power_kw"]

    client = open_site.client()
    assert brake_kw(0.3) / brake_kw(0.45) == pytest.approx(1.5, rel=0.01)
    assert "fit of 12 May 2026, 06:50 UTC" in client.get(PAGE, params={"trip": TRIP}).text


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ({"max_hours": "0,5"}, "earliest possible arrival"),
        ({"max_hours": "soon"}, "Deadline: &#39;soon&#39; is not a number"),
        ({"max_hours": "-1"}, "Deadline must"),
        ({"draught_m": "0"}, "Draught must"),
        ({"draught_m": "6.5"}, "&lt;b&gt;Canal"),
        ({"objective": "cost"}, "needs a fuel price"),
        ({"carbon_eur_t": "80"}, "Fuel price: "),
        ({"route": CANAL + "Next,5,deep,0"}, "The route, line 3: depth_m"),
        ({"route": CANAL + ",1,6,0\n" * 200}, "201 legs"),
    ],
)
def test_a_refusal_stands_beside_what_was_typed(open_site, typed, said):
    client = open_site.client()
    form = {"route": CANAL, "max_hours": "3"} | typed
    token = csrf_token(client.get(PAGE, params={"source": "route"}))
    page = client.post(PAGE, data=form | {"csrf_token": token})
    assert page.status_code == 400
    assert said in page.text.partition('role="alert">')[2].partition("</p>")[0]
    assert (
        f'value="{form["max_hours"]}"' in page.text and "&lt;b&gt;Canal&lt;/b&gt;,30" in page.text
    )


def test_the_api_names_what_it_cannot_plan(open_site):
    client = open_site.client()
    for address, body, said in (
        (API, {}, "either trip or route"),
        (API, {"route": CANAL}, "needs a deadline"),
        (API, {"trip": "2020-01-01"}, "no trip was under way"),
        (API, {"route": "#" * 62_000}, "larger than the limit"),
        (f"/api/v1/vessels/{OTHER_VESSEL}/plan", {"trip": TRIP}, "depth is unknown"),
    ):
        response = client.post(address, json=body)
        assert response.status_code == 400 and said in response.json()["error"]


def test_plans_take_turns(open_site):
    client = open_site.client()
    with ExitStack() as others:
        for _ in range(planning.PLANS_AT_ONCE):
            others.enter_context(planning.planning_slot())
        assert client.post(API, json={"trip": TRIP}).status_code == 429
        assert client.get(PAGE, params={"trip": TRIP}).status_code == 429
    hydrogen = client.get(PAGE, params={"trip": TRIP, "powertrain": "hydrogen", "objective": "nox"})
    assert hydrogen.status_code == 200 and "<dt>Hydrogen" in hydrogen.text
