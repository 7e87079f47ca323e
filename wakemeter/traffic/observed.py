"""From AIS files to the traffic that they show."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wakemeter.core.errors import InputError
from wakemeter.core.times import utc
from wakemeter.traffic.ais import read_ais
from wakemeter.traffic.geography.network import Network
from wakemeter.traffic.geography.places import Traffic
from wakemeter.traffic.geography.projection import project_columns
from wakemeter.traffic.vessels.fleet import estimate, keep_columns
from wakemeter.traffic.vessels.register import Register


def read_traffic(
    paths: Sequence[Path],
    network: Network,
    *,
    depth_m: float | None = None,
    register: Register | None = None,
    columns: Mapping[str, str] | None = None,
    seed: int | None = None,
) -> Traffic:
    declared, activity, skipped = read_ais(paths, columns)
    year = utc(np.median(activity.start_s[:: len(activity) // 1000 + 1])).year
    vessels, left_out = estimate(declared, register, seed, year=year)
    if not vessels:
        reasons = Counter(vessel.reason for vessel in left_out.values())
        listed = "; ".join(f"{reason} ({count})" for reason, count in reasons.most_common())
        raise InputError(f"no vessel can be modelled: {listed}. A --register can describe them")
    steps = dict(vars(activity))
    del activity  # so that each column is freed as it is replaced
    keep_columns(steps, len(declared), left_out)
    traffic = project_columns(vessels, steps, network)
    return replace(traffic, depth_m=depth_m, left_out=list(left_out.values()), skipped=skipped)
