"""With a shard killed, every answer is either the whole one or a clear failure."""

import json
import sys
from urllib.parse import quote

import pytest
from fastapi.routing import iter_route_contexts

from tests.support.servers import free_port, wait_until
from tests.support.shore.ingest import SHORE_KEY
from tests.support.site import PASSWORD, Site
from tests.support.voyages.blocks import KEY, START_S, blocks_of, settings_of, steady
from wakemeter.cli.main import main
from wakemeter.config.loading import load
from wakemeter.config.shore import Fleet, ShoreConfig
from wakemeter.link.keys import public_bytes
from wakemeter.link.topics import topic
from wakemeter.shore.admin.verify import verify
from wakemeter.shore.ingest.ingest import Ingest, Message
from wakemeter.shore.store import open_store
from wakemeter.shore.store.clickhouse.cluster import shard_number

NAMES = [f"Ship {number}" for number in range(9)]
VESSELS = [next(name for name in NAMES if shard_number(name, 2) == shard) for shard in (0, 1)]
BLOCKS = {v: blocks_of(steady(START_S, 720, 100), 360, settings_of(v)) for v in VESSELS}
FLEET_COMMANDS = [["fleet", "status"], ["verify"]]
VESSEL_COMMANDS = [["report"], ["trips"], ["findings"], ["fit"], ["statement"], ["export", "x.csv"]]
VESSEL_COMMANDS += [["calibration", "list"]]


class ClickHouseSite(Site):
    def __init__(self, config):
        self.config, self.tokens = config, {}


@pytest.fixture
def site(clickhouse, tmp_path, monkeypatch):
    """The first half of each vessel's 20 litres is stored."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shore.toml").write_text(
        f"[store]\nclickhouse = {json.dumps(clickhouse.urls())}\n"
        f'[web]\nlisten = "127.0.0.1:{free_port()}"\n'
    )
    config = load(ShoreConfig, tmp_path / "shore.toml")
    with open_store(config, create=True) as store:
        for vessel_id in VESSELS:
            store.enrol(vessel_id, public_bytes(KEY))
            store.add(BLOCKS[vessel_id][:2])
    with ClickHouseSite(config) as site:
        site.logins.add("owner", PASSWORD, VESSELS, True)
        site.tokens["authority"] = site.logins.add_token("authority", None, True)
        yield site


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["wakemeter", *words, "--config", "shore.toml"])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run


def not_unavailable(client, site, vessel_id):
    """Asks every route that can be read, so that a new one is tested without being named here."""
    paths = [r.path for r in iter_route_contexts(site.app.routes) if "GET" in (r.methods or ())]
    assert {"/", "/metrics", "/compare", "/api/v1/fleet"} < set(paths)
    return {p for p in paths if client.get(p.format(vessel_id=quote(vessel_id))).status_code != 503}


def receipted(store):
    blocks = [block for vessel_id in VESSELS for block in BLOCKS[vessel_id]]
    messages = [Message(topic(block.vessel_id, "blocks"), block.wire) for block in blocks]
    topics = {each.topic for each in Ingest(store, Fleet(accept="any"), SHORE_KEY).take(messages)}
    return [vessel_id for vessel_id in VESSELS if topic(vessel_id, "receipts") in topics]


def restart(shard, site):
    """A request that was slow to fail, as under load, makes the store shun its shard for 30 s."""
    shard.start()
    authority = site.client("authority")
    wait_until(lambda: authority.get("/metrics").status_code != 503, 60, "the shard to be used")


def assert_nothing_is_lost(store):
    assert receipted(store) == VESSELS
    assert [store.record(v).sums.total("main.fuel_l") for v in VESSELS] == pytest.approx([20, 20])
    with store.reading() as tables:
        assert tables.quarantined() == []
    assert verify(store).defects == []


def assert_commands_fail(run, vessel_id, shard):
    for words in [*FLEET_COMMANDS, *([*w, "--vessel", vessel_id] for w in VESSEL_COMMANDS)]:
        code, printed, error = run(*words)
        assert (code, printed) == (1, ""), words
        assert shard.url in error and "unexpected" not in error


def test_the_second_shard_down(site, clickhouse, run):
    well, lost = VESSELS
    owner, authority = site.logged_in("owner"), site.client("authority")
    assert owner.get("/api/v1/fleet").status_code == 200  # fills whatever is cached
    clickhouse[1].kill()

    assert not_unavailable(owner, site, lost) == {"/login", "/api/v1/openapi.json"}
    assert authority.get("/metrics").status_code == 503
    assert_commands_fail(run, lost, clickhouse[1])
    summary = owner.get(f"/api/v1/vessels/{quote(well)}/summary").json()
    for whole in (summary, json.loads(run("report", "--json", "--vessel", well)[1])):
        assert whole["totals"]["fuel_l"] == pytest.approx(10)
    assert receipted(site.store) == [well]

    restart(clickhouse[1], site)
    assert_nothing_is_lost(site.store)


def test_the_shard_with_the_accounts_down(site, clickhouse, run):
    stranger, owner = site.client(), site.logged_in("owner")
    clickhouse[0].kill()

    for client in (stranger, owner, site.client("authority")):
        assert not_unavailable(client, site, VESSELS[1]) == set()
    assert_commands_fail(run, VESSELS[0], clickhouse[0])
    assert receipted(site.store) == VESSELS[1:]

    restart(clickhouse[0], site)
    assert stranger.get("/metrics").status_code == 401
    assert_nothing_is_lost(site.store)
