"""Recorded logs to the shore. The logs are the copy that stays, so nothing is spooled."""

from collections.abc import Callable, Iterable, Sequence

from wakemeter.calc.sampling.samples import Samples
from wakemeter.config.onboard import VesselConfig
from wakemeter.core.caveats import Caveat
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.daemon.slicing import by_period
from wakemeter.daemon.spool.spool import KEY_FILE
from wakemeter.daemon.uplink.uplink import Uplink
from wakemeter.link.block import Block, Chain, Kind
from wakemeter.link.bodies import (
    MAX_SECONDS,
    Measured,
    encode_samples,
    encode_settings,
    settings_digest,
)
from wakemeter.link.keys import load_or_create_key

PATIENCE_S = 30.0


class _Outbox:
    def __init__(self, progress: Callable[[int], None] | None) -> None:
        self._progress = progress
        self.blocks: dict[int, tuple[bytes, int]] = {}  # wire, and recorded seconds
        self.receipted_s = 0

    def add(self, block: Block, seconds: int) -> None:
        self.blocks[block.sequence + 1] = (block.wire, seconds)

    def waiting(self, after_id: int, limit: int) -> list[tuple[int, bytes]]:
        return [(each, wire) for each, (wire, _) in self.blocks.items() if each > after_id][:limit]

    def release(self, ids: Sequence[int]) -> None:
        self.receipted_s += sum(self.blocks.pop(each)[1] for each in ids)
        if self._progress:
            self._progress(self.receipted_s)


def publish(
    config: VesselConfig,
    portions: Iterable[Samples],
    progress: Callable[[int], None] | None = None,
    warnings_at: Callable[[int], Iterable[Caveat]] = lambda time_s: (),
) -> int:
    """Returns the recorded seconds once all are receipted. `progress` gets those so far.

    `warnings_at` gives the warnings of a second's clock hour, once its portion has come.
    """
    if config.uplink is None:
        raise InputError("publishing needs an [uplink] table with the broker's url")
    url, outbox = config.uplink.url, _Outbox(progress)
    chain = Chain(config.vessel.id, load_or_create_key(config.spool.path / KEY_FILE))
    uplink = Uplink(config.uplink, config.vessel.id, config.spool.path, outbox)

    def drain() -> None:
        if not uplink.drain(PATIENCE_S):
            silent = "shore" if uplink.connected else "broker"
            raise WakemeterError(
                f"{url}: the {silent} has not answered for {PATIENCE_S:g} s"
                + (f" ({uplink.problem})" if uplink.problem else "")
                + f"; {outbox.receipted_s:,} s were receipted, and publishing again is safe"
            )

    settings = encode_settings(config.shared())
    outbox.add(chain.seal(Kind.SETTINGS, settings), 0)
    uplink.connect()
    try:
        for hour in by_period(portions, MAX_SECONDS):
            warnings = tuple(warnings_at(hour.start_s))
            body = encode_samples(
                Measured(hour, settings_digest(settings), "log", warnings=warnings)
            )
            # One at a time: a block that overtook another would leave a gap if we stopped here.
            drain()
            outbox.add(chain.seal(Kind.SAMPLES, body), int(hour.recorded().sum()))
            uplink.pump()
        drain()
    finally:
        uplink.disconnect()
    return outbox.receipted_s
