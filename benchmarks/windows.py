"""Averaging windows over a year of minutes, beside the tests' plain loops over one day at 1 Hz."""

import time

import numpy as np

from tests.support.voyages import plain_windows
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Engine
from wakemeter.report.rse import limit_of, moving_windows

MINUTES = 365 * 1440


def main() -> None:
    rng = np.random.default_rng(1)
    load = rng.uniform(0, 0.8, MINUTES // 5).repeat(5)
    per_second = {
        "working": load >= 0.1,
        "warm": load > 0,
        "exhaust_temp_c": 150 + 350 * load,
        "window_energy_kwh": load * 1500 / 3600,
        "window_co2_kg": load * 1000 / 3600,
        "window_nox_g": load * rng.uniform(0.5, 3, MINUTES),
    }
    pairs = {f"main.{n}": 60 * np.array([v, np.ones(MINUTES)]) for n, v in per_second.items()}
    first_s = 60 * np.arange(MINUTES)
    minutes = Sums(first_s, first_s + 60, np.zeros(MINUTES, np.uint8), pairs)
    engine = Engine(name="main", rated_power_kw=1500, emission_class="StageV")
    start = time.process_time()
    moving_windows(minutes, engine, limit_of(engine))
    print(f"a year of minutes, all four passes: {time.process_time() - start:.2f} s of CPU")

    day = [per_second[n][:1440].repeat(60).tolist() for n in ("window_nox_g", "window_energy_kwh")]
    start = time.process_time()
    plain_windows.slide(*day, 344)
    print(f"plain 1 Hz, one day's pass × 4 × 365: {1460 * (time.process_time() - start):.0f} s")


if __name__ == "__main__":
    main()
