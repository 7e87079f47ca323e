import json
import zlib

import numpy as np
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from hypothesis import given
from hypothesis import strategies as st

from wakemeter.calc.sampling.samples import Column, Samples
from wakemeter.config.settings import Settings
from wakemeter.core.errors import WakemeterError
from wakemeter.core.signals import ENGINE_SIGNALS, VESSEL_SIGNALS, signal_of
from wakemeter.link import bodies
from wakemeter.link.block import MAX_WIRE_BYTES, NO_BLOCK, Chain, Kind, open_block
from wakemeter.link.errors import Refused
from wakemeter.link.keys import load_or_create_key, public_bytes
from wakemeter.link.receipt import make_receipt, open_receipt

KEY = Ed25519PrivateKey.from_private_bytes(bytes(32))
DIGEST = "0123456789abcdef"
COLUMNS = [*VESSEL_SIGNALS, *(f"port side.{name}" for name in ENGINE_SIGNALS), "main.fault_100_1"]


def samples_body(data=b"\0\0\0\x03\x06", **changes):
    """By hand from docs/reference/interfaces/mqtt.md: 12.00, 11.98 and 12.01 km/h."""
    header = {"start": 1000, "seconds": 3, "settings": DIGEST, "clock": "gps", "totals": {}}
    header |= {"planes": 1, "columns": {"sog_kmh": [0.01, 1200]}} | changes
    return zlib.compress(json.dumps(header).encode() + b"\n" + data)


def test_a_body_built_from_the_documented_layout_decodes():
    samples = bodies.decode_samples(samples_body()).samples
    assert (samples.start_s, samples.value("sog_kmh").tolist()) == (1000, [12.0, 11.98, 12.01])


@given(st.sets(st.sampled_from(COLUMNS)), st.integers(1, 90), st.integers(0, 2**32))
def test_samples_cross_the_wire_bit_for_bit(names, seconds, seed):
    rng = np.random.default_rng(seed)
    columns = {}
    for name in names:
        signal = signal_of(name)
        quality = (rng.integers(1, 6, seconds) * (rng.random(seconds) < rng.random())).astype("u1")
        drawn = np.where(quality, np.nan, rng.uniform(signal.lowest, signal.highest, seconds))
        columns[name] = Column(Samples.of(0, {name: drawn}).value(name), quality)
    sent = bodies.Measured(Samples(1_800_000_000, seconds, columns), DIGEST, "gps", {"fuel_l": 1.5})
    got = bodies.decode_samples(bodies.encode_samples(sent))
    assert (got.samples.start_s, got.samples.seconds) == (1_800_000_000, seconds)
    assert (got.settings_digest, got.clock, got.totals) == (DIGEST, "gps", {"fuel_l": 1.5})
    assert got.samples.columns.keys() == names
    for name, column in columns.items():
        np.testing.assert_array_equal(got.samples.columns[name], column)


def test_a_later_releases_signal_and_header_key_are_passed_over():
    body = samples_body(columns={"main.ammonia_ppm": [1, 3]}, novelty=True)
    assert bodies.decode_samples(body).samples.columns == {}


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (b"plain", "not zlib"),
        (samples_body()[:-3], "cut short"),
        (zlib.compress(bytes(bodies.MAX_EXPANDED_BYTES + 1)), "expands past the limit"),
        (samples_body(seconds=3601), "seconds"),
        (samples_body(seconds=4), "length"),
        (samples_body(columns={f"c{n}": [1, 0] for n in range(513)}), "at most 512"),
        (samples_body(b"\0\x09\0\0\0"), "quality"),
        (samples_body(columns={"sog_kmh": [1, 1200]}), "outside its range"),
        (samples_body(totals={"fuel_l": float("nan")}), "finite"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_malformed_body_is_refused_with_its_reason(body, reason):
    with pytest.raises(Refused, match=reason):
        bodies.decode_samples(body)


def test_settings_cross_the_wire_with_their_markers_but_never_name_a_file():
    way = {"name": "Rhine", "markers": [[1, 51.0, 6.0], [2, 51.01, 6.0]]}
    settings = Settings(vessel={"id": "Märta 2"}, waterway=[way])
    assert bodies.decode_settings(bodies.encode_settings(settings)) == settings
    named = {"vessel": {"id": "a"}, "waterway": [way | {"markers": "rhine.csv"}]}
    with pytest.raises(Refused, match="markers"):
        bodies.decode_settings(zlib.compress(json.dumps(named).encode()))


def test_blocks_are_numbered_and_chained():
    chain = Chain("Märta 2", KEY)
    first, second = chain.seal(Kind.SETTINGS, b"a"), chain.seal(Kind.SAMPLES, b"b")
    assert open_block(second.wire) == second
    assert (first.sequence, first.previous) == (0, NO_BLOCK)
    assert (second.sequence, second.previous, second.boot) == (1, first.digest, first.boot)
    assert (second.vessel_id, second.body) == ("Märta 2", b"b")
    assert Chain("Märta 2", KEY).boot != chain.boot


def test_a_change_to_any_byte_of_a_block_or_receipt_is_refused():
    block = Chain("a", KEY).seal(Kind.SAMPLES, b"body")
    receipt = make_receipt("a", [block.digest], KEY)
    assert open_receipt(receipt, "a").digests == (block.digest,)
    for wire, opener in ((block.wire, open_block), (receipt, lambda w: open_receipt(w, "a"))):
        for at in range(len(wire)):
            for damaged in (wire[:at] + bytes([wire[at] ^ 1]) + wire[at + 1 :], wire[:at]):
                with pytest.raises(Refused):
                    opener(damaged)


def test_an_oversized_block_and_another_vessels_receipt_are_refused():
    with pytest.raises(Refused, match="limit"):
        open_block(b"WKB" + bytes(MAX_WIRE_BYTES))
    with pytest.raises(Refused, match="this vessel"):
        open_receipt(make_receipt("a", [bytes(32)], KEY), "b")


def test_a_key_is_made_once_for_its_owner_only(tmp_path):
    path = tmp_path / "state" / "vessel.key"
    assert public_bytes(load_or_create_key(path)) == public_bytes(load_or_create_key(path))
    assert path.stat().st_mode & 0o777 == 0o600
    path.write_bytes(b"")
    with pytest.raises(WakemeterError, match="not an Ed25519 private key"):
        load_or_create_key(path)
