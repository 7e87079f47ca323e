"""A store that release 27a8aa7 wrote, with all that people enter and the check keeps.

VESSEL sailed an hour from T0 at 160 L/h with too much NOx. Its fit is that release's, made on a
simulated vessel with other data. "Stray" has 360 s at 100 L/h from T0, and one second in 2062.
"""

import gzip
import time
from pathlib import Path

import pytest

from tests.formats.write import place_shore_key
from tests.support.shore.watch import HOUR, T0
from tests.support.site import PASSWORD
from tests.support.voyages.blocks import VESSEL, blocks_of, settings_of, steady
from wakemeter.config.shore import ShoreConfig
from wakemeter.shore import amendments
from wakemeter.shore.admin.verify import verify
from wakemeter.shore.logins import Login, Logins
from wakemeter.shore.overview import overview
from wakemeter.shore.queries.delivery import status
from wakemeter.shore.store import open_store
from wakemeter.shore.watch.findings import findings
from wakemeter.shore.watch.fit import stored_fit
from wakemeter.shore.watch.watcher import Watcher

TOKEN = "wm_Jck7W080DlnjLT3B2EwF1fuW7EoYPnxxIwOjogK1_eA"  # opens only this fixture


@pytest.fixture(params=["as opened", "recomputed and checked"])
def store(request, tmp_path):
    packed = Path(__file__).with_name("v1-entries.sqlite.gz").read_bytes()
    (tmp_path / "store.sqlite").write_bytes(gzip.decompress(packed))
    place_shore_key(tmp_path)
    with open_store(ShoreConfig(store={"path": tmp_path})) as store:
        if request.param != "as opened":
            Watcher(store).catch_up()
        yield store


def test_cargo_calibrations_and_their_log(store):
    laden, empty = amendments.cargo_entries(store, VESSEL)
    assert (laden.span, empty.span) == ((T0, T0 + 1800), (T0 + 1800, T0 + HOUR))
    assert (laden.cargo_t, laden.draught_m, laden.fame_pct, empty.cargo_t) == (1500, 2.5, 7, 0)
    assert (laden.customer, laden.note) == ("Zoë's grain", "first")
    [calibration] = amendments.calibrations(store, VESSEL)
    assert (calibration.key, calibration.note) == (
        "main.fuel_l_h@2026-05-12T00:30:00Z",
        "certificate 7",
    )
    assert [(line.who, line.kind) for line in amendments.change_log(store, VESSEL)] == [
        *[("anna", "cargo")] * 2,
        *[("bram", "calibration")] * 2,
        ("anna", "calibration"),
    ]
    record = store.record(VESSEL)
    assert [settings.vessel.payload_t for settings in record.history] == [1500, 0]
    assert record.sums.total("main.fuel_l") == pytest.approx(80 + 80 * 1.05)
    assert "anna withdrew the calibration of sog_kmh" in " ".join(record.warnings)
    assert verify(store).defects == []


def test_findings_the_fit_and_logins(store):
    [found] = findings(store, VESSEL)
    assert (found.number, found.state, found.finding.kind) == (1, "open", "elevated_nox")
    assert (found.acknowledged_by, found.note) == ("anna", "mechanic called")
    fit, chosen_by = stored_fit(store, VESSEL)
    assert (fit.start_s, fit.end_s, chosen_by) == (1_777_542_120, 1_777_650_120, "anna")
    assert fit.calibrated and fit.propulsive_efficiency == pytest.approx(0.6563072)
    assert store.record(VESSEL).calibration == fit
    logins = Logins(store)
    anna = logins.of_session(logins.log_in("anna", PASSWORD))
    assert anna == Login("anna", "password", (VESSEL,), True)
    assert logins.of_token(TOKEN) == Login("office", "token", None, False)


def test_a_vessel_that_a_row_of_2062_had_frozen_moves_on(store):
    def reached():
        [row] = overview(store, ["Stray"], time.time())
        return row.last_data_s + 1, row.checked_s

    assert reached() == (T0 + 360, T0 + 360)
    [named] = status(store, "Stray")["vessels"][0]["future"]
    assert named["start"] == "2062-05-12T07:00:00Z"
    store.add(blocks_of(steady(T0 + 360, 360, 100), 360, settings_of("Stray")))
    Watcher(store).catch_up()
    assert reached() == (T0 + 720, T0 + 720)
    assert store.record("Stray").sums.total("main.fuel_l") == pytest.approx(20)
    assert stored_fit(store, "Stray").fit.end_s <= T0 + 720
