import json

import pytest
from click.testing import CliRunner
from pytest import approx

from tests.support.voyages.blocks import KEY, VESSEL, blocks_of
from tests.support.voyages.legs import at, sailed
from tests.support.voyages.shipments import filled, samples, span
from wakemeter.cli.main import wakemeter
from wakemeter.config.entries import Calibration, Cargo, Correction
from wakemeter.config.factors import load_factors
from wakemeter.config.settings import FuelChoice
from wakemeter.core.errors import InputError
from wakemeter.core.times import iso
from wakemeter.report.statement.page import render
from wakemeter.report.statement.terminal import print_statement
from wakemeter.shore.amendments import add_calibration, add_correction, set_cargo
from wakemeter.shore.queries import exports
from wakemeter.shore.queries.statements import statement

# kg CO2e for each litre: density × heating value × the scheme's g/MJ.
DIESEL = 0.835 * 42.7 * 0.09066
HVO = 0.780 * 44.0 * 0.05124
FAME = 0.883 * 37.2 * 0.05144
CARGO = [
    {"cargo_t": 2000, "customer": "Grain <b>& Co</b>"},
    {"cargo_t": 0},
    {"cargo_t": 1000, "customer": "Rival", "fuel": "hvo", "note": "Rival's secret"},
    None,
]
SHARED_KG = (40 + 50 + 4) * DIESEL
OWN_FILE = (
    'scheme = "Own"\nsource = "A list"\nunit = "kg/l"\n[fuel.diesel]\nwell_to_wheel = 3.262\n'
)


@pytest.fixture(scope="module")
def shore(tmp_path_factory):
    store, config = filled(tmp_path_factory.mktemp("shore"), CARGO)
    with store:
        yield store, config


def stated(folder, cargo, **options):
    store, config = filled(folder, cargo, **options)
    with store:
        return statement(store, config, VESSEL)


def test_all_fuel_counts_and_only_cargo_gives_tonne_km(shore):
    result = statement(*shore, VESSEL)
    totals, co2e_kg = result["totals"], 100 * DIESEL + 60 * HVO + SHARED_KG
    assert [t["kind"] for t in result["trips"]] == ["loaded", "empty", "loaded", "no_cargo_entry"]
    assert totals["tonne_km"] == approx(15_000)
    assert totals["co2e_kg"] == approx(co2e_kg)
    assert totals["co2e_g_per_tkm"] == approx(co2e_kg / 15)
    assert totals["measured_share"] == approx(1)
    assert result["parts"]["berth"]["fuel_l"] == approx(4)
    first = result["trips"][0]
    assert first["co2_kg"] == approx(83.5 * 44.009 / (12.011 + 1.95 * 1.008), rel=1e-3)
    assert first["energy_provision_co2e_kg"] == approx(83.5 * 42.7 * 0.0144)
    assert first["co2e_g_per_tkm"] == approx((100 * DIESEL + SHARED_KG * 2 / 3) / 10)


def test_a_customer_bears_a_share_and_sees_no_other(shore):
    result = statement(*shore, VESSEL, customer=" grain <b>& co</b>")
    assert result["totals"]["co2e_kg"] == approx(100 * DIESEL + SHARED_KG * 2 / 3)
    rival = statement(*shore, VESSEL, customer="Rival")
    assert rival["totals"]["co2e_kg"] == approx(60 * HVO + SHARED_KG / 3)
    page = render(result)
    assert "Rival" not in page + json.dumps(result, allow_nan=False)
    assert "Grain &lt;b&gt;" in page and "<b>& Co" not in page
    for unknown in "Riv", "":
        with pytest.raises(InputError, match="no loaded trip") as refusal:
            statement(*shore, VESSEL, customer=unknown)
        assert "Rival" not in str(refusal.value)


def test_a_period_that_cuts_a_trip_takes_its_part(shore):
    (trip,) = statement(*shore, VESSEL, span(0)[0] + 450, span(0)[0] + 900)["trips"]
    assert (trip["fuel_l"], trip["tonne_km"]) == approx((25, 2500))
    assert trip["flags"] == ["cut_by_period"]


@pytest.mark.parametrize("number", [0, 1])
def test_a_gap_is_estimated_and_raises_the_figure_with_allowance(tmp_path, number):
    result = stated(tmp_path, CARGO[:2], unmeasured={number: slice(600, 1200)})
    assert result["trips"][number]["flags"] == ["poor_coverage"]
    assert result["totals"]["co2e_g_per_tkm"] is result["trips"][0]["co2e_g_per_tkm"] is None
    cautious = result["totals"]["co2e_g_per_tkm_with_allowance"]
    assert cautious > 142 * DIESEL / 10
    best = result["totals"]["estimate"]["co2e_g_per_tkm"]
    assert best["value"] == approx(142 * DIESEL / 10, rel=0.005)
    assert f"{best['value']:.1f}" in render(result)
    assert result["totals"]["allowance_co2e_kg"] == approx(250 * 0.23 / 0.835 * DIESEL, rel=0.02)
    assert result["totals"]["measured_share"] < 0.7


def test_a_fuel_without_a_factor_leaves_co2e_unknown(tmp_path):
    (tmp_path / "own.toml").write_text(OWN_FILE)
    cargo = [CARGO[0], CARGO[2]]
    result = stated(tmp_path, cargo, statement={"factors": tmp_path / "own.toml"})
    first, second = result["trips"]
    assert first["co2e_kg"] == approx(326.2) and first["operation_co2e_kg"] is None
    assert second["flags"] == ["no_factor"] and second["co2_kg"] > 0
    assert result["totals"]["co2e_kg"] is result["totals"]["co2e_g_per_tkm"] is None
    assert "no factor" in render(result)


def test_a_change_of_fuel_at_berth_counts_from_its_second(tmp_path):
    store, config = filled(tmp_path, [None])
    with store:
        entry = Cargo(start_s=span(0)[1] + 150, end_s=span(1)[0], cargo_t=0, fuel="hvo")
        set_cargo(store, VESSEL, entry, "test")
        result = statement(store, config, VESSEL)
    assert result["parts"]["berth"]["co2e_kg"] == approx(0.25 * DIESEL + 0.75 * HVO)
    assert result["totals"]["co2e_g_per_tkm"] is None


def test_a_blend_takes_each_part_by_volume():
    factor = load_factors().per_litre(FuelChoice(fame_pct=30))
    assert factor.well_to_wheel == approx(0.7 * DIESEL + 0.3 * FAME)


def test_a_factor_in_the_wrong_unit_is_refused(tmp_path):
    (tmp_path / "own.toml").write_text(OWN_FILE.replace("kg/l", "g/MJ"))
    with pytest.raises(InputError, match=r"fuel\.diesel\.well_to_wheel = 3\.262"):
        load_factors(tmp_path / "own.toml")


def test_the_command_prints_and_writes(shore):
    folder = shore[1].store.path.parent
    (folder / "shore.toml").write_text("")
    arguments = ["statement", "--config", str(folder / "shore.toml"), "--vessel", VESSEL]
    result = CliRunner().invoke(wakemeter, [*arguments, "--report", str(folder / "s.html")])
    assert "no cargo entry" in result.stdout and "Grain <b>& Co</b>" in result.stdout
    assert "claims no compliance" in (folder / "s.html").read_text()
    printed = CliRunner().invoke(wakemeter, [*arguments, "--json"]).stdout
    assert json.loads(printed)["totals"]["fuel_l"] == approx(254)


def test_a_block_that_has_not_arrived_is_named_in_the_statement_and_the_export(tmp_path):
    store, config = filled(tmp_path, CARGO[:1])
    with store:
        assert "has not arrived" not in str(statement(store, config, VESSEL)["warnings"])
        blocks = blocks_of(samples(1), 600)
        store.add(blocks[:2] + blocks[3:])
        assert "has not arrived" in statement(store, config, VESSEL)["warnings"][0]
        (warning,) = exports.write(store, VESSEL, None, None, "hours", "csv", tmp_path / "a.csv")
        assert "has not arrived" in warning


def test_a_customer_reads_no_free_text_and_nothing_from_within_anothers_trip(tmp_path):
    store, config = filled(tmp_path, CARGO)
    rival_s, berth_s = span(2)[0], span(0)[1]
    periods = (rival_s + 300, rival_s + 420), (berth_s + 120, berth_s + 240)
    with store:
        for start_s, end_s in periods:
            when = {"start_s": start_s, "end_s": end_s}
            derated = {"action": "engine", "engine": "main", "rated_power_kw": 900}
            for fields in {"action": "void"}, derated:
                add_correction(store, VESSEL, Correction(reason="Rival", **fields, **when), "ann")
            gain = Calibration(engine="main", signal="fuel_l_h", gain=1.02, note="Rival", **when)
            add_calibration(store, VESSEL, gain, "ann")
        grain, rival, whole = (
            statement(store, config, VESSEL, customer=name)
            for name in (CARGO[0]["customer"], "Rival", None)
        )

    def told(result):
        return [sum(iso(start_s) in line for line in result["warnings"]) for start_s, _ in periods]

    assert (told(grain), told(rival), told(whole)) == ([0, 3], [3, 3], [3, 3])
    shown = json.dumps(grain) + render(grain)
    assert "Rival" not in shown and " ann " not in shown and iso(periods[0][0]) not in shown
    assert len(grain["notes"]) >= 3
    assert "(Rival)" not in str(rival) and "ann added" in str(whole) and "(Rival)" in str(whole)


def test_a_block_missing_from_anothers_trip_is_not_dated_for_a_customer(tmp_path):
    store, config = filled(tmp_path, CARGO[:1])
    with store:
        blocks = blocks_of(samples(1), 300)
        store.add(blocks[:3] + blocks[4:])
        rival = Cargo(start_s=span(1)[0], end_s=span(1)[1], cargo_t=500, customer="Rival")
        set_cargo(store, VESSEL, rival, "test")
        assert "has not arrived" in str(statement(store, config, VESSEL, customer="Rival"))
        grain = statement(store, config, VESSEL, customer=CARGO[0]["customer"])
    assert "has not arrived" not in str(grain) and iso(span(1)[0] + 600) not in str(grain)


def test_anothers_open_entry_gives_none_of_its_times_away(tmp_path):
    store, config = filled(tmp_path, [])
    with store:
        store.enrol("V1", KEY.public_key().public_bytes_raw())
        store.add(sailed((1, 10), (5, 0), (2, 10)))
        for entry in (
            Cargo(start_s=at(0), end_s=at(1), cargo_t=1000, customer="Grain"),
            Cargo(start_s=at(5.5), teu=50, customer="Steel"),
            Cargo(start_s=at(7), cargo_t=700, customer="Coal"),
            Cargo(start_s=at(7), end_s=at(8), cargo_t=100, customer="Salt", additional=True),
        ):
            set_cargo(store, "V1", entry, "test")
        said = {
            name: str(statement(store, config, "V1", customer=name)["warnings"])
            for name in ("Grain", "Steel", "Salt")
        }
    assert iso(at(5.5)) in said["Steel"] and "TEU" in said["Steel"]
    for text in iso(at(5.5)), iso(at(7)), "TEU":
        assert text not in said["Grain"] + said["Salt"]
    assert "other cargo" in said["Salt"] and "other cargo" not in said["Grain"]


def test_tonne_km_from_a_default_weight_do_not_pass_as_measured(tmp_path, capsys):
    store, config = filled(tmp_path, [{"teu": 80, "customer": "Boxes"}, CARGO[2]])
    with store:
        boxes, rival = (statement(store, config, VESSEL, customer=c) for c in ("Boxes", "Rival"))
    assert boxes["totals"]["tonne_km"] == approx(80 * 10 * 5)
    assert [result["trips"][0]["flags"] for result in (boxes, rival)] == [["default_mass"], []]
    (note,) = (each for each in boxes["notes"] if "TEU" in each["message"])
    assert "leave the weight out" in note["message"] and note["figures"] == ["distance"]
    print_statement(boxes)
    for shown in render(boxes), capsys.readouterr().out:
        assert shown.count("default weight") == 3 + 1  # the figures, and the trip
    assert "default weight" not in render(rival) and "TEU" not in str(rival)
