"""Everything aboard but the sources: pipeline, spool and uplink, driven by the caller's time."""

import contextlib
import logging
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Self

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from wakemeter.calc.sampling.samples import Samples
from wakemeter.calc.seconds.results import Calculator
from wakemeter.config.onboard import VesselConfig
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.daemon.clock import Clock
from wakemeter.daemon.live import live_results
from wakemeter.daemon.pipeline import Pipeline, Sampled
from wakemeter.daemon.recorder import Recorder
from wakemeter.daemon.spool.spool import KEY_FILE, Spool
from wakemeter.daemon.uplink.uplink import Uplink
from wakemeter.drivers.dbc_file import load_dbc
from wakemeter.link.keys import key_text, load_or_create_key, public_bytes, replace_key

log = logging.getLogger(__name__)

TICK_S = 1.0  # how often the daemon advances
LOGIN_RETRY_S = 15.0
_LOGIN_COMPLAINT_S = 600.0


class Station:
    """Feed `pipeline`, then `advance`. `now_s` is any clock that never steps."""

    sampled: Sampled  # by the latest `advance` or `flush`

    def __init__(
        self,
        config: VesselConfig,
        now_s: float,
        system_s: float,
        synchronised_offset_s: Callable[[], float | None] = lambda: None,
    ) -> None:
        settings, folder = config.shared(), config.spool.path
        expects_gps = any(source.type == "nmea0183" for source in config.source)
        clock = Clock(now_s, system_s, expects_gps, synchronised_offset_s)
        self.pipeline = Pipeline(settings, clock, now_s, load_dbc(config.dbc))
        self.uplink: Uplink | None = None
        self.calculator = Calculator(settings)
        self._live_interval_s = config.uplink.live_interval_s if config.uplink else 0
        self._live_due_s = now_s + self._live_interval_s
        self._login_problem: str | None = None
        self._login_due_s = self._complaint_due_s = now_s
        with contextlib.ExitStack() as opened:
            self.spool = Spool(folder, config.vessel.id, config.spool.max_size_mb)
            opened.callback(self.spool.close)
            key = _usable_key(folder / KEY_FILE)
            log.info("Vessel %s has the key %s", config.vessel.id, key_text(public_bytes(key)))
            # One tick early, so that no second waits longer than the interval.
            commit_after_s = config.spool.commit_interval_s - TICK_S
            self._recorder = Recorder(self.calculator, self.spool, key, commit_after_s)
            clock.start_after(self.spool.recorded_until_s())
            if config.uplink:
                self.uplink = Uplink(config.uplink, config.vessel.id, folder, self.spool)
                self._connect(self.uplink, now_s)
                opened.callback(self.uplink.disconnect)
            else:
                log.warning("No [uplink] is configured: data is only spooled, in %s", folder)
            self._close = opened.pop_all().close

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    @property
    def recent(self) -> list[Samples]:
        """The last few minutes, in time order."""
        return self._recorder.recent

    @property
    def link_problem(self) -> str | None:
        return self._login_problem or (self.uplink.problem if self.uplink else None)

    def advance(self, now_s: float) -> None:
        sampled = self.sampled = self.pipeline.advance(now_s)
        self._recorder.record(sampled)
        if self.uplink is None:
            return
        if self._login_problem and now_s >= self._login_due_s:
            self._connect(self.uplink, now_s)
        if self._live_interval_s and self.uplink.connected and now_s >= self._live_due_s:
            self._live_due_s = max(self._live_due_s + self._live_interval_s, now_s)
            self.uplink.send_live(live_results(self.calculator, self.recent, sampled))
        self.uplink.pump()

    def flush(self, now_s: float) -> None:
        """Seals everything, with the second in progress."""
        self.sampled = self.pipeline.advance(now_s, final=True)
        self._recorder.record(self.sampled, final=True)

    def _connect(self, uplink: Uplink, now_s: float) -> None:
        """A certificate or password that cannot be read delays the data, and must cost none."""
        try:
            uplink.connect()
        except InputError as error:
            problem = f"nothing is sent ashore: {error}"
            if problem != self._login_problem or now_s >= self._complaint_due_s:
                log.error("Measuring and spooling go on, but %s", problem)
                self._complaint_due_s = now_s + _LOGIN_COMPLAINT_S
            self._login_problem, self._login_due_s = problem, now_s + LOGIN_RETRY_S
        else:
            self._login_problem = None


def _usable_key(path: Path) -> Ed25519PrivateKey:
    """A damaged key is replaced: what the new one signs waits aboard until the shore is told."""
    try:
        return load_or_create_key(path)
    except WakemeterError:
        kept = shutil.copy(path, path.with_suffix(".damaged"))
        log.error(
            "%s was damaged, and is kept as %s. Measuring goes on under a new key, "
            "which the shore refuses until `wakemeter fleet rotate` is run there",
            path,
            kept,
        )
        return replace_key(path)
