"""A simulated voyage as the files that an installer would have."""

import json
from dataclasses import dataclass
from pathlib import Path

from wakemeter.sim import engine, river
from wakemeter.sim.chemistry import HUMIDITY_G_PER_KG
from wakemeter.sim.j1939 import ENGINE_ADDRESS, TAILPIPE_ADDRESS
from wakemeter.sim.scenario import Scenario
from wakemeter.sim.sensors import GAS_DELAY_S
from wakemeter.sim.voyage import Voyage

_DELAYED = ("nox_tailpipe_ppm", "o2_tailpipe_pct", "nox_engine_out_ppm", "o2_engine_out_pct")
_MARKERS, _CONFIG = "simulated-river.csv", "vessel.toml"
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
        markers=folder / _MARKERS,
        config=folder / _CONFIG,
    )
    with files.can_log.open("wb") as can_log, files.nmea_log.open("wb") as nmea_log:
        for first_s in range(0, voyage.duration_s, _CHUNK_S):
            can_log.write(_candump(voyage, first_s, first_s + _CHUNK_S))
            nmea_log.writelines(line for _, line in voyage.nmea_lines(first_s, first_s + _CHUNK_S))
    write_config(voyage.scenario, folder)
    return files


def write_config(scenario: Scenario, folder: Path) -> Path:
    """Only `vessel.toml`, whose path is returned, and the km markers that it names."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARKERS).write_text(_markers_csv(river.River(scenario.route_km)), encoding="utf-8")
    (folder / _CONFIG).write_text(_vessel_toml(scenario), encoding="utf-8")
    return folder / _CONFIG


def _candump(voyage: Voyage, first_s: int, last_s: int) -> bytes:
    times_s, can_ids, data = voyage.can_frames(first_s, last_s)
    rows = zip(times_s.tolist(), can_ids.tolist(), data.view(">u8").ravel().tolist(), strict=True)
    return b"".join(b"(%.6f) can0 %08X#%016X\n" % row for row in rows)


def _markers_csv(waterway: river.River) -> str:
    markers_km = waterway.markers_km()
    rows = zip(markers_km, *waterway.position(markers_km), strict=True)
    return "km,lat,lon\n" + "".join(f"{km:.1f},{lat:.6f},{lon:.6f}\n" for km, lat, lon in rows)


def _vessel_toml(scenario: Scenario) -> str:
    curve = "".join(f"    [{kw:g}, {g_kwh}],\n" for kw, g_kwh in engine.bsfc_curve(scenario))
    hull = scenario.hull
    delays = "\n".join(f"[engine.sensors.{name}]\ndelay_s = {GAS_DELAY_S}\n" for name in _DELAYED)
    return f"""\
# A simulated vessel on an invented river. Nothing here was measured.

[vessel]
id = {json.dumps(scenario.vessel_id, ensure_ascii=False)}
name = {json.dumps(scenario.vessel_name, ensure_ascii=False)}
simulated = true
length_m = {hull.length_m}
beam_m = {hull.beam_m}
draught_m = {hull.draught_m}
payload_t = {hull.payload_t}

[[engine]]
name = "main"
rated_power_kw = {scenario.rated_power_kw}
rated_speed_rpm = {engine.RATED_SPEED_RPM}
emission_class = "{scenario.emission_class}"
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
markers = "{_MARKERS}"
downstream = "rising"
current_m_s = {river.CURRENT_M_S}
depth_m = {river.DEPTH_M}
"""
