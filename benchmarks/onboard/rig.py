"""What the onboard benchmarks share: the simulated vessel, and readings of a Linux process."""

import os
from collections import deque
from pathlib import Path

import numpy as np

from tests.support.aboard import Shore
from wakemeter.drivers.frames import Frames
from wakemeter.sim import Scenario, simulate, write_files

UNDER_WAY_S = 1800  # by then the default voyage is sailing, with warm sensors


def vessel_toml(folder):
    """The simulated vessel's settings; its river's markers are left in `folder`."""
    return write_files(simulate(Scenario(route_km=1)), folder).config.read_text()


def bus_frames(voyage, first_s, last_s, later_s=0):
    """Stamped in seconds from the start of the voyage, plus `later_s`."""
    times_s, can_ids, data = voyage.can_frames(first_s, last_s)
    lengths = np.full(len(times_s), 8, np.uint8)
    return Frames("can0", times_s - voyage.start_s + later_s, can_ids, lengths, data)


def forgetful_shore(broker):
    """Receipts every block and keeps none."""
    shore = Shore(broker)
    shore.heard = shore.live = deque(maxlen=0)
    return shore


def proc_number(file, name, pid="self"):
    lines = Path(f"/proc/{pid}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{name}:"))


def cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def verdict(name, value, budget, unit):
    met = value <= budget
    print(f"{name}: {value:.2f} {unit}; budget {budget:g}: {'met' if met else 'MISSED'}")
    return met
