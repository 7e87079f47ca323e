"""From what AIS declares to the vessels that the model can take."""

from collections.abc import Sequence

from wakemeter.traffic.activity import Declared
from wakemeter.traffic.vessel import LeftOut, Vessel

__all__ = ["LeftOut", "Vessel", "estimate"]


def estimate(
    declared: Sequence[Declared],
    register: object = None,  # from register.read_register(path)
    seed: int | None = None,
    *,
    year: int = 2020,
    in_eca: bool = True,
) -> tuple[list[Vessel], dict[int, LeftOut]]:
    """The vessels kept, in order, and those left out, by their index in `declared`.

    `kept_steps(activity, len(declared), left_out)` gives the Activity that goes with them.
    Without a seed, what Segers and van den Berg draw is an expected value. Engine ages count back
    from `year`, which should be the year of the traffic.
    """
    raise NotImplementedError
