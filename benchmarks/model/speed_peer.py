"""OpenTNSim's side of `speed`. It runs in an interpreter that has no Wakemeter.

Reads the ship and the points as JSON, and prints its CPU time and results as JSON.
"""

import importlib
import json
import sys
import time
from importlib.metadata import version


def main() -> None:
    job = json.load(sys.stdin)
    vessel = importlib.import_module("opentnsim.energy.mixins").ConsumesEnergy(
        P_installed=job["power_kw"], L_w=3, C_year=job["year"], karpov_correction=True
    )
    vessel.L, vessel.B, vessel.T = job["length_m"], job["beam_m"], job["draught_m"]

    def rates_g_s(speed_m_s: float, depth_m: float) -> list[float]:
        # Each of the two factor methods works out the power by itself.
        vessel.calculate_total_resistance(speed_m_s, depth_m)
        vessel.calculate_emission_factors_total(speed_m_s, depth_m)
        vessel.calculate_SFC_final(speed_m_s, depth_m)
        vessel.calculate_diesel_use_g_s()
        vessel.calculate_emission_rates_g_s()
        return [float(vessel.emission_g_s_CO2), float(vessel.emission_g_s_NOX)]

    rates_g_s(*job["points"][0])
    times_s = []
    for _ in range(job["rounds"]):
        started_s = time.process_time()
        rates = [rates_g_s(*point) for point in job["points"]]
        times_s.append(time.process_time() - started_s)
    print(json.dumps({"version": version("opentnsim"), "times_s": times_s, "rates_g_s": rates}))


if __name__ == "__main__":
    main()
