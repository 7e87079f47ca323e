import json
import zlib
from dataclasses import replace

import pytest

from tests.support.voyages.blocks import KEY, VESSEL, blocks_of, settings_of, steady
from wakemeter.config.settings import Engine
from wakemeter.core.caveats import Caveat, Figure
from wakemeter.link.block import Chain, Kind
from wakemeter.link.bodies import encode_settings
from wakemeter.shore.admin.verify import verify
from wakemeter.shore.store import ship_warnings

LATE_S = 1_780_268_400  # 2026-05-31T23:00:00Z
UNUSED = Caveat("The engine at 0x00 on can1 is left out.", Figure.FUEL)


def hour(number, *warnings):
    return blocks_of(steady(LATE_S + 3600 * number, 3600, 100), 3600, warnings=warnings)


@pytest.mark.slow_on("chdb")
def test_a_warning_shows_once_and_only_in_the_periods_that_it_touches(store):
    store.enrol(VESSEL, KEY.public_key().public_bytes_raw())
    store.add([*hour(1, UNUSED), *hour(2), *hour(0, UNUSED)])
    [whole] = store.record(VESSEL).warnings
    assert whole.endswith(f"2026-05-31T23:00:00Z and 2026-06-01T01:00:00Z: {UNUSED}")
    assert whole.touches == {"fuel"}
    [part] = store.record(VESSEL, LATE_S + 5400).warnings
    assert "between 2026-06-01T00:30:00Z" in part
    assert store.record(VESSEL, LATE_S + 7200).warnings == ()
    assert verify(store).defects == []


@pytest.mark.slow_on("chdb")
def test_a_warning_goes_when_the_log_is_published_again_with_that_engine(store):
    samples, first = steady(LATE_S, 600, 100), settings_of()
    mended = first.model_copy(
        update={"engine": (*first.engine, Engine(name="port", rated_power_kw=700, address=1))}
    )
    both = replace(
        samples, columns=samples.columns | {"port.fuel_l_h": samples.columns["main.fuel_l_h"]}
    )
    store.add(blocks_of(samples, 3600, first, clock="log", warnings=(UNUSED,)))
    assert any(UNUSED in warning for warning in store.record(VESSEL).warnings)
    store.add(blocks_of(both, 3600, mended, clock="log"))
    assert not any(UNUSED in warning for warning in store.record(VESSEL).warnings)


@pytest.mark.slow_on("chdb")
def test_verify_finds_a_warning_that_was_removed_or_made_up(store):
    store.enrol(VESSEL, KEY.public_key().public_bytes_raw())
    store.add(hour(0, UNUSED))
    kind = ship_warnings.kind(LATE_S)
    [(key, note)] = store.notes(VESSEL, kind).items()
    store.delete_note(VESSEL, kind, key)
    store.put_note(VESSEL, kind, "00", note)
    assert ["list of warnings" in str(defect) for defect in verify(store).defects] == [True] * 2


@pytest.mark.slow_on("chdb")
def test_text_is_cut_and_cleaned_and_costs_no_samples(store):
    chain = Chain(VESSEL, KEY)
    blocks = [chain.seal(Kind.SETTINGS, encode_settings(settings_of()))]
    for number in range(2):
        line, _, rest = zlib.decompress(hour(number)[1].body).partition(b"\n")
        texts = {f"{number}{n}\x1b[2J\n\u202e" + "x" * 1000: ["nox", "pm10"] for n in range(30)}
        line = json.dumps(json.loads(line) | {"warnings": texts}).encode()
        blocks.append(chain.seal(Kind.SAMPLES, zlib.compress(line + b"\n" + rest)))
    store.add(blocks)
    record = store.record(VESSEL)
    assert record.sums.total("seconds") == 7200
    assert all(w.isprintable() and len(w) < 400 and w.touches == {"nox"} for w in record.warnings)
    assert len(record.warnings) == 11 and record.warnings[-1].startswith("6 more")
