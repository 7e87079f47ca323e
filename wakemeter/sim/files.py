"""A simulated voyage as the files that an installer would have."""

import json
from dataclasses import dataclass
from pathlib import Path

from wakemeter.sim import engine, hull, river
from wakemeter.sim.chemistry import HUMIDITY_G_PER_KG
from wakemeter.sim.j1939 import ENGINE_ADDRESS, TAILPIPE_ADDRESS
from wakemeter.sim.scenario import Scenario
from wakemeter.sim.sensors import GAS_DELAY_S
from wakemeter.sim.voyage import Voyage

_DELAYED = ("nox_tailpipe_ppm", "o2_tailpipe_pct", "nox_engine_out_ppm", "o2_engine_out_pct")
_CHUNK_S = 1800  # bounds memory at real frame rates


@dataclass(frozen=True)
class VoyageFiles:
    can_log: Path
    nmea_log: Path
    markers: Path
    config: Path


def write_files(voyage: Voyage, folder: Path | str) -> VoyageFiles:
    """Write into `folder`, making it if need be and replacing files of the same names."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    # These three formats have no comments, so their names carry the label.
    files = VoyageFiles(
        can_log=folder / "simulated-can.log",
        nmea_log=folder / "simulated-nmea.log",
        markers=folder / "simulated-river.csv",
        config=folder / "vessel.toml",
    )
    with files.can_log.open("wb") as can_log, files.nmea_log.open("wb") as nmea_log:
        for first_s in range(0, voyage.duration_s, _CHUNK_S):
            can_log.write(_candump(voyage, first_s, first_s + _CHUNK_S))
            nmea_log.writelines(line for _, line in voyage.nmea_lines(first_s, first_s + _CHUNK_S))
    files.markers.write_text(_markers_csv(voyage.river), encoding="utf-8")
    files.config.write_text(_vessel_toml(voyage.scenario, files.markers.name), encoding="utf-8")
    return files


def _candump(voyage: Voyage, first_s: int, last_s: int) -> bytes:
    times_s, can_ids, data = voyage.can_frames(first_s, last_s)
    rows = zip(times_s.tolist(), can_ids.tolist(), data.view(">u8").ravel().tolist(), strict=True)
    return b"".join(b"(%.6f) can0 %08X#%016X\n" % row for row in rows)


def _markers_csv(waterway: river.River) -> str:
    markers_km = waterway.markers_km()
    rows = zip(markers_km, *waterway.position(markers_km), strict=True)
    return "km,lat,lon\n" + "".join(f"{km:.1f},{lat:.6f},{lon:.6f}\n" for km, lat, lon in rows)


def _vessel_toml(scenario: Scenario, markers_name: str) -> str:
    curve = "".join(f"    [{kw}, {g_per_kwh}],\n" for kw, g_per_kwh in engine.BSFC_CURVE)
    delays = "\n".join(f"[engine.sensors.{name}]\ndelay_s = {GAS_DELAY_S}\n" for name in _DELAYED)
    return f"""\
# A simulated vessel on an invented river. Nothing here was measured.

[vessel]
id = {json.dumps(scenario.vessel_id, ensure_ascii=False)}
name = {json.dumps(scenario.vessel_name, ensure_ascii=False)}
simulated = true
length_m = {hull.LENGTH_M}
beam_m = {hull.BEAM_M}
draught_m = {hull.DRAUGHT_M}
payload_t = {hull.PAYLOAD_T}

[[engine]]
name = "main"
rated_power_kw = {engine.RATED_POWER_KW}
rated_speed_rpm = {engine.RATED_SPEED_RPM}
emission_class = "CCNR2"
aftertreatment = "{"scr" if scenario.scr else "none"}"
address = 0x{ENGINE_ADDRESS:02X}
nox_address = 0x{TAILPIPE_ADDRESS:02X}
bsfc_curve = [  # kW, g/kWh
{curve}]

{delays}
[ambient]
humidity_g_per_kg = {HUMIDITY_G_PER_KG}

[[waterway]]
name = "Simulated river"
markers = "{markers_name}"
downstream = "rising"
current_m_s = {river.CURRENT_M_S}
depth_m = {river.DEPTH_M}
"""
