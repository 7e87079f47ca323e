"""The NMEA 0183 sentences of a GPS receiver, an echo sounder and a speed log."""

import time
from functools import reduce
from operator import xor

from wakemeter.sim.scenario import Scenario
from wakemeter.sim.sensors import Readings

_TRANSDUCER_DEPTH_M = 2.5
_KNOTS_PER_M_S = 3600 / 1852


def lines(scenario: Scenario, readings: Readings, seconds: range) -> list[tuple[float, bytes]]:
    """Unix time and sentence, with CR LF. RMC opens each second, since it carries the date."""
    columns = (
        readings.lat,
        readings.lon,
        readings.sog_m_s,
        readings.course_deg,
        readings.depth_m,
        readings.stw_m_s,
    )
    rows = zip(*(column[seconds.start : seconds.stop].tolist() for column in columns), strict=True)
    sent = []
    for unix_s, row in enumerate(rows, scenario.start_s + seconds.start):
        lat, lon, sog_m_s, course_deg, depth_m, stw_m_s = row
        clock, date = time.strftime("%H%M%S.00 %d%m%y", time.gmtime(unix_s)).split()
        place = f"{_angle(lat, 2, 'NS')},{_angle(lon, 3, 'EW')}"
        motion = f"{sog_m_s * _KNOTS_PER_M_S:.2f},{round(course_deg, 1) % 360:.1f}"
        bodies = [
            f"GPRMC,{clock},A,{place},{motion},{date},,,A",
            f"GPGGA,{clock},{place},1,10,0.9,21.0,M,47.0,M,,",
            f"SDDPT,{depth_m - _TRANSDUCER_DEPTH_M:.2f},{_TRANSDUCER_DEPTH_M:.2f}",
        ]
        if scenario.speed_log:
            bodies.append(f"VWVHW,,T,,M,{stw_m_s * _KNOTS_PER_M_S:.2f},N,{stw_m_s * 3.6:.2f},K")
        # 0.2 s apart: the longest sentence takes 0.16 s at 4800 baud.
        sent += [(unix_s + 0.1 + 0.2 * n, _sentence(body)) for n, body in enumerate(bodies)]
    return sent


def _angle(degrees: float, width: int, hemispheres: str) -> str:
    # Rounding before the split keeps 59.99996 minutes from being written as 60.
    whole, rest = divmod(round(abs(degrees) * 600_000), 600_000)
    return f"{whole:0{width}d}{rest / 10_000:07.4f},{hemispheres[degrees < 0]}"


def _sentence(body: str) -> bytes:
    text = body.encode("ascii")
    return b"$%s*%02X\r\n" % (text, reduce(xor, text))
