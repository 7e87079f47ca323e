"""With a shard killed, every answer is either the whole one or a clear failure."""

import json
import re
import sys
from urllib.parse import quote

import pytest
from fastapi.routing import iter_route_contexts

from tests.shore.test_ingest import SHORE_KEY
from tests.shore.voyage import KEY, START_S, blocks_of, settings_of, steady
from tests.support.servers import free_port
from tests.web.site import PASSWORD, Site
from wakemeter.cli.main import main
from wakemeter.config.loading import load
from wakemeter.config.shore import Fleet, ShoreConfig
from wakemeter.link.keys import public_bytes
from wakemeter.link.topics import topic
from wakemeter.shore.ingest import Ingest, Message
from wakemeter.shore.store import open_store
from wakemeter.shore.store.clickhouse.cluster import shard_number
from wakemeter.shore.verify import verify

NAMES = [f"Ship {number}" for number in range(9)]
VESSELS = [next(name for name in NAMES if shard_number(name, 2) == shard) for shard in (0, 1)]
BLOCKS = {v: blocks_of(steady(START_S, 720, 100), 360, settings_of(v)) for v in VESSELS}
FLEET_COMMANDS = ["fleet status --json", "verify --json"]
VESSEL_COMMANDS = ["report --json", "trips --json", "findings --json", "calibration list --json"]
VESSEL_COMMANDS += ["statement --json", "export out.csv"]
CLOCK = re.compile(r'"behind_s":\d+|\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?')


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
        site.accounts.add("owner", PASSWORD, VESSELS, True)
        site.tokens["authority"] = site.accounts.add_token("authority", None, True)
        yield site


@pytest.fixture
def commands(monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["wakemeter", *words, "--config", "shore.toml"])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    def run_all():
        lines = [(*line.split(), "--vessel", v) for line in VESSEL_COMMANDS for v in VESSELS]
        return {
            words: run(*words) for words in [*lines, *(tuple(c.split()) for c in FLEET_COMMANDS)]
        }

    return run_all


def addresses(site):
    paths = [r.path for r in iter_route_contexts(site.app.routes) if "GET" in (r.methods or ())]
    assert {"/", "/metrics", "/compare", "/api/v1/fleet"} < set(paths)
    found = {path.replace("{vessel_id}", quote(v)) for path in paths for v in VESSELS}
    return sorted(found - {"/api/v1/openapi.json"})


def answers(client, site):
    responses = {address: client.get(address) for address in addresses(site)}
    return {address: (r.status_code, CLOCK.sub("", r.text)) for address, r in responses.items()}


def receipted(store):
    blocks = [block for vessel_id in VESSELS for block in BLOCKS[vessel_id]]
    messages = [Message(topic(block.vessel_id, "blocks"), block.wire) for block in blocks]
    topics = {each.topic for each in Ingest(store, Fleet(accept="any"), SHORE_KEY).take(messages)}
    return [vessel_id for vessel_id in VESSELS if topic(vessel_id, "receipts") in topics]


def assert_nothing_is_lost(store):
    assert receipted(store) == VESSELS
    assert [store.record(v).sums.total("main.fuel_l") for v in VESSELS] == pytest.approx([20, 20])
    with store.reading() as tables:
        assert tables.aside() == []
    assert verify(store).findings == []


def assert_fails_clearly(result, shard):
    code, printed, error = result
    assert (code, printed) == (1, ""), error
    assert shard.url in error and "unexpected" not in error


def test_the_second_shard_down(site, clickhouse, commands):
    well, lost = VESSELS
    owner, authority = site.logged_in("owner"), site.client("authority")
    whole_pages, whole_results = answers(owner, site), commands()
    assert {code for code, *_ in whole_results.values()} == {0}
    clickhouse[1].kill()

    pages = answers(owner, site)
    for address, answer in pages.items():
        assert answer[0] == 503 or answer == whole_pages[address], address
    assert pages[f"/api/v1/vessels/{quote(well)}/summary"][0] == 200
    for address in ("/", "/metrics", "/api/v1/fleet", f"/api/v1/vessels/{quote(lost)}/summary"):
        assert pages[address][0] == authority.get(address).status_code == 503, address
    results = commands()
    for words, result in results.items():
        if result != whole_results[words] or words[-1] != well:
            assert_fails_clearly(result, clickhouse[1])
    assert results["report", "--json", "--vessel", well][0] == 0
    assert receipted(site.store) == [well]

    clickhouse[1].start()
    assert_nothing_is_lost(site.store)


def test_the_shard_with_the_accounts_down(site, clickhouse, commands):
    clients = site.client(), site.logged_in("owner"), site.client("authority")
    clickhouse[0].kill()

    for client in clients:
        assert {status for status, _ in answers(client, site).values()} == {503}
    for words, result in commands().items():
        if result[0] or words[-1] != VESSELS[1]:
            assert_fails_clearly(result, clickhouse[0])
    assert receipted(site.store) == VESSELS[1:]

    clickhouse[0].start()
    assert clients[0].get("/metrics").status_code == 401
    assert_nothing_is_lost(site.store)
