"""The continuous check, fed simulated weeks bit by bit, beside one diagnosis of them all.

python -m benchmarks.shore.watch [SEED ...]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from benchmarks.diagnosis import case, mixed
from wakemeter.calc.diagnosis import diagnose
from wakemeter.calc.minutes.rollup import REVISION, in_series
from wakemeter.calc.sums import Sums
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.times import HOUR_S
from wakemeter.link.block import Chain, Kind
from wakemeter.link.bodies import encode_settings, settings_digest
from wakemeter.shore.store import Store, open_store
from wakemeter.shore.store.database import RollupRow
from wakemeter.shore.store.rollups.packing import Matrix, pack
from wakemeter.shore.watch.findings import findings
from wakemeter.shore.watch.fit import stored_fit
from wakemeter.shore.watch.watcher import Watcher

FED_EVERY_S = 12 * HOUR_S


def _feed(store: Store, vessel_id: str, digest: str, minutes: Sums) -> None:
    """Straight into the roll-ups, as ingest has a benchmark of its own."""
    matrix = Matrix.of(minutes).only(in_series)
    with store.writing() as tables:
        for hour_s in np.unique(minutes.first_s // HOUR_S * HOUR_S).tolist():
            hour = matrix.between(hour_s, hour_s + HOUR_S)
            row = RollupRow(hour_s, digest, REVISION, *hour.span, {"series": pack(hour)})
            tables.replace_rollups(vessel_id, hour_s, [row])
            tables.add_change(vessel_id, hour.span)


def _trial(seed: int, store: Store) -> None:
    trial = case(seed, mixed(seed))
    vessel_id, body = trial.settings.vessel.id, encode_settings(trial.settings)
    block = Chain(vessel_id, Ed25519PrivateKey.generate()).seal(Kind.SETTINGS, body)
    store.enrol(vessel_id, block.public_key)
    store.add([block])
    watcher, cpu_s, portion = Watcher(store), [], trial.week.first_s // FED_EVERY_S
    for minutes in (trial.reference, *(trial.week.where(portion == p) for p in np.unique(portion))):
        _feed(store, vessel_id, settings_digest(body), minutes)
        began_s = time.process_time()
        watcher.catch_up()
        cpu_s.append(time.process_time() - began_s)
    fitted, stored = stored_fit(store, vessel_id), findings(store, vessel_id)
    at_once = diagnose(trial.minutes, trial.settings, fitted.fit if fitted else None)
    standing = {(s.finding.kind, s.finding.start_s) for s in stored if s.stands}
    same = standing == {(found.kind, found.start_s) for found in at_once}
    print(
        f"seed {seed}, {mixed(seed) or 'healthy'}: {[(s.finding.kind, s.state) for s in stored]}, "
        f"{'the same' if same else 'NOT the same'} as the {len(at_once)} found at once; CPU: "
        f"{cpu_s[0]:.2f} s for the reference weeks and the fit, then {np.median(cpu_s[1:]):.2f} s",
        flush=True,
    )


def main() -> None:
    for seed in list(map(int, sys.argv[1:])) or range(10):
        with tempfile.TemporaryDirectory() as folder:
            config = ShoreConfig.model_validate({"store": {"path": Path(folder)}})
            with open_store(config, create=True) as store:
                _trial(seed, store)


if __name__ == "__main__":
    main()
