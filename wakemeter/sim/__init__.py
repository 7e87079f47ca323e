"""A simulated vessel that speaks the real wire formats.

It is the truth that the rest of Wakemeter is tested against, so it shares no formula, constant
or encoder with it.
"""

from wakemeter.sim.files import VoyageFiles, write_config, write_files
from wakemeter.sim.hull import Hull
from wakemeter.sim.scenario import Scenario
from wakemeter.sim.voyage import Event, Truth, Voyage, simulate

__all__ = [
    "Event",
    "Hull",
    "Scenario",
    "Truth",
    "Voyage",
    "VoyageFiles",
    "simulate",
    "write_config",
    "write_files",
]
