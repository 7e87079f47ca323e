"""A simulated voyage, played as wire bytes into the onboard pipeline, faster than real time."""

from collections.abc import Callable

import numpy as np

from wakemeter.config.onboard import VesselConfig
from wakemeter.core.errors import WakemeterError
from wakemeter.core.times import iso
from wakemeter.daemon.station import Station
from wakemeter.drivers.frames import Frames
from wakemeter.sim import Voyage

_STEP_S = 120
_PATIENCE_S = 30.0
_OFFLINE_SHARES = (0.25, 0.40)  # of the voyage


def play(voyage: Voyage, config: VesselConfig, tell: Callable[[str], None]) -> None:
    """Returns once the shore has receipted every block. The link is lost on the way."""
    lost_s, restored_s = (
        round(share * voyage.duration_s / _STEP_S) * _STEP_S for share in _OFFLINE_SHARES
    )
    with Station(config, now_s=voyage.start_s, system_s=voyage.start_s) as station:
        uplink = station.uplink
        assert uplink
        for first_s in range(0, voyage.duration_s, _STEP_S):
            moment = iso(voyage.start_s + first_s)
            if first_s == lost_s:
                uplink.drain(_PATIENCE_S)
                uplink.disconnect()
                tell(f"{moment}  The connection is lost; the spool keeps the data.")
            if first_s == restored_s:
                uplink.connect()
                tell(f"{moment}  It is back, with {station.spool.backlog()} blocks to catch up.")
            _feed(station, voyage, first_s, min(first_s + _STEP_S, voyage.duration_s))
        station.flush(voyage.start_s + voyage.duration_s)
        if not uplink.drain(_PATIENCE_S):
            raise WakemeterError(f"the demo's shore stopped answering: {uplink.problem}")
    tell(f"{iso(voyage.start_s + voyage.duration_s)}  Moored. The shore has receipted every block.")


def _feed(station: Station, voyage: Voyage, first_s: int, end_s: int) -> None:
    times_s, can_ids, data = voyage.can_frames(first_s, end_s)
    lengths = np.full(len(times_s), data.shape[1], np.uint8)
    station.pipeline.feed_can(Frames("can0", times_s, can_ids.astype(np.uint32), lengths, data))
    station.pipeline.feed_nmea("gps", voyage.nmea_lines(first_s, end_s))
    station.advance(voyage.start_s + end_s)
