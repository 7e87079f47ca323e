from wakemeter.calc.diagnosis import Finding
from wakemeter.shore.store.watch_state import StoredFinding
from wakemeter.shore.watch.matching import reconcile


def fault(start_s, end_s, open=False, kind="elevated_nox", engine="main", causes=()):
    return Finding(kind, engine, start_s, end_s, open, "", {}, causes, cost_nox_kg=1.0)


def changed(stored, *found, judged=(0, 1000), **options):
    return {s.number: s for s in reconcile(stored, found, judged, judged[0], **options)}


def test_two_that_turn_out_to_be_one_keep_the_first_id_and_the_acknowledgement():
    stored = [
        StoredFinding(1, fault(10, 20)),
        StoredFinding(2, fault(40, 50, True), acknowledged_s=5, acknowledged_by="anna"),
    ]
    after = changed(stored, fault(10, 60, True))
    assert (after[1].state, after[1].acknowledged_by, after[2].merged_into) == ("open", "anna", 1)
    assert changed(list(after.values()), fault(10, 60, True)) == {}


def test_one_that_turns_out_to_be_two_gives_the_later_a_new_id():
    after = changed([StoredFinding(1, fault(10, 60, True))], fault(10, 20), fault(40, 60, True))
    assert [(s.number, s.state) for s in after.values()] == [(1, "closed"), (2, "open")]


def test_a_renamed_fault_keeps_its_id_and_the_other_engine_gets_its_own():
    stored = [StoredFinding(1, fault(10, 20, True, causes=("catalyst", "nox_sensor_drift")))]
    other = fault(10, 30, True, engine="port")
    renamed = fault(10, 30, True, "nox_sensor", causes=("nox_sensor_drift",))
    after = changed(stored, other, renamed)
    assert (after[1].finding, after[2].finding) == (renamed, other)


def test_a_fault_older_than_what_was_read_keeps_its_start_and_claims_no_cost():
    after = changed([StoredFinding(1, fault(10, 600, True))], fault(500, 700), judged=(500, 1000))
    assert (after[1].finding.start_s, after[1].finding.cost_nox_kg) == (10, None)


def test_what_is_not_found_again_is_withdrawn_unless_it_is_history():
    stored = [StoredFinding(1, fault(10, 20, True))]
    assert changed(stored)[1].state == "withdrawn"
    assert changed(stored, is_history=lambda _: True)[1].state == "closed"
    assert changed([StoredFinding(1, fault(10, 20))], judged=(500, 1000)) == {}
