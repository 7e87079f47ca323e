"""Keys, gaps, findings and accounts, and what `verify` makes of a store."""

import pytest

from tests.support.shore.ingest import OTHER_KEY
from tests.support.shore.watch import CLEAN_PPM, DIRTY_PPM, deliver, events
from tests.support.voyages.blocks import KEY, START_S, VESSEL, blocks_of, settings_of, steady, trip
from wakemeter.core.errors import InputError
from wakemeter.link.block import Chain, Kind
from wakemeter.link.errors import Refused
from wakemeter.link.keys import public_bytes
from wakemeter.shore.admin.verify import verify
from wakemeter.shore.logins import Logins
from wakemeter.shore.store.blocks import prepare
from wakemeter.shore.watch.findings import acknowledge, findings

BLOCKS = blocks_of(trip(720), 120)  # crosses the hour
pytestmark = pytest.mark.slow_on("chdb")
HOUR_S = START_S // 3600 * 3600


@pytest.fixture
def store(store):
    store.enrol(VESSEL, public_bytes(KEY))
    return store


def test_a_key_is_rotated_and_revoked_for_every_process(store, engine):
    store.add(BLOCKS[:2])
    with engine.open() as other:
        with pytest.raises(InputError, match="another key"):
            other.enrol(VESSEL, public_bytes(OTHER_KEY))
        other.keyring.rotate(VESSEL, public_bytes(OTHER_KEY))
        assert store.key(VESSEL) == public_bytes(OTHER_KEY)
        store.add(BLOCKS[2:3])
        other.keyring.revoke(VESSEL, public_bytes(KEY))
    with pytest.raises(Refused, match="revoked"):
        store.add(BLOCKS[3:])
    verdict = verify(store)
    assert (verdict.blocks, verdict.defects) == (3, [])


def test_a_gap_is_told_until_it_is_filled(store, engine):
    store.add(BLOCKS[:2] + BLOCKS[4:])
    assert store.gaps(VESSEL) == [(BLOCKS[0].boot, 4, 2, START_S + 120, START_S + 360)]
    assert "blocks 2 to 3" in store.record(VESSEL).warnings[0]
    assert verify(store).counts == {"missing": 1}
    store.add(BLOCKS[2:4])
    for _ in engine.before_and_after_merges():
        assert (store.gaps(VESSEL), store.record(VESSEL).warnings) == ([], ())
        verdict = verify(store)
        assert (verdict.blocks, verdict.defects) == (7, [])
        assert [head.digest for head in verdict.heads] == [BLOCKS[-1].digest]


def test_two_processes_that_take_turns_with_a_vessel_count_it_once(store, engine):
    blocks = blocks_of(steady(START_S, 720, 100), 120)
    with engine.open() as other:
        for number in range(len(blocks)):
            (store, other)[number % 2].add(blocks[max(number - 1, 0) : number + 1])
    assert store.record(VESSEL).sums.total("main.fuel_l") == pytest.approx(20)
    assert verify(store).defects == []


def test_a_finding_opens_and_closes_once(store):
    assert deliver(store, (0, 1, DIRTY_PPM)) == [(1, "open")]
    acknowledge(store, VESSEL, 1, "anna", "it's \\ known")
    assert deliver(store, (1, 4, CLEAN_PPM)) == [(1, "closed")]
    assert events(store) == [("opened", 1, "open"), ("closed", 1, "closed")]
    assert events(store) == []
    assert [each.note for each in findings(store, VESSEL)] == ["it's \\ known"]
    assert [each.kind for each in store.record(VESSEL).findings] == ["elevated_nox"]


def test_a_removed_token_stays_removed(store, engine):
    logins = Logins(store)
    token = logins.add_token("zoë", [VESSEL], False)
    assert logins.of_token(token).vessels == (VESSEL,)
    logins.remove("zoë")
    for _ in engine.before_and_after_merges():
        assert (logins.of_token(token), logins.required()) == (None, True)


def lose_sums(tables):
    tables.replace_rollups(VESSEL, HOUR_S, [])


def alter_a_block(tables):
    block = blocks_of(steady(START_S, 60, 100), 60, settings_of(fuel={"type": "hvo"}))[0]
    row = prepare(block, 0).row
    tables.add_block(row._replace(wire=row.wire[:-1]))


def retire_a_key(tables):
    tables.put_key(tables.keys(VESSEL)[0]._replace(state="retired"))


@pytest.mark.parametrize(
    ("edit", "kind"), [(lose_sums, "rollup"), (alter_a_block, "altered"), (retire_a_key, "key")]
)
def test_verify_finds_an_edit(store, edit, kind):
    store.add(BLOCKS[:3])
    with store.writing() as tables:
        edit(tables)
    assert set(verify(store).counts) == {kind}


def test_verify_finds_a_fork_and_a_stranger(store):
    store.add(
        [*BLOCKS[:3], Chain(VESSEL, KEY, BLOCKS[1].digest).seal(Kind.SETTINGS, BLOCKS[0].body)]
    )
    store.add(blocks_of(steady(START_S, 60, 100), 60, settings_of("never enrolled"), OTHER_KEY))
    found = {(each.kind, each.vessel) for each in verify(store).defects}
    assert found == {("fork", VESSEL), ("inserted", "never enrolled")}
