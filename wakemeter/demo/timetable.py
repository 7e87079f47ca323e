"""The demo's other vessels, and when they sail with what. All of it is invented."""

import dataclasses
from dataclasses import dataclass

from wakemeter.core.times import HOUR_S, utc
from wakemeter.sim import Hull, Scenario

DEPARTS_EVERY_S = 12 * HOUR_S
_LOADED_SHARES = (1.0, 0.8, 0.92)  # of the payload, in turn
_CUSTOMERS = ("Simulated grain trader", "Simulated steelworks")
_WATERPLANE_SHARE = 0.9  # of length × beam


@dataclass(frozen=True)
class Shuttle:
    """Sails upstream loaded and downstream empty. Trip 0 is the latest when the demo starts."""

    laden: Scenario
    earlier_trips: int
    departed_ago_s: int
    behind_s: int = 0  # how late its data arrives
    scr_fails_on: int | None = None

    def departure_s(self, trip: int, demo_s: int) -> int:
        return demo_s - self.departed_ago_s + trip * DEPARTS_EVERY_S

    def scenario(self, trip: int, demo_s: int) -> Scenario:
        full, loaded = self.laden.hull, trip % 2 == 0
        cargo_t = round(full.payload_t * _LOADED_SHARES[trip % 3]) if loaded else 0
        rise_m = (full.payload_t - cargo_t) / (_WATERPLANE_SHARE * full.length_m * full.beam_m)
        draught_m = round(full.draught_m - rise_m, 2)
        return dataclasses.replace(
            self.laden,
            seed=self.laden.seed + self.earlier_trips + trip,
            start=utc(self.departure_s(trip, demo_s)),
            one_way="upstream" if loaded else "downstream",
            hull=dataclasses.replace(full, draught_m=draught_m, payload_t=cargo_t),
            scr_failure=trip == self.scr_fails_on,
        )


def customer(trip: int) -> str:
    return _CUSTOMERS[trip // 2 % len(_CUSTOMERS)]


SHUTTLES = (
    Shuttle(
        Scenario(
            "SIM135",
            "Simulated 135 m vessel",
            seed=100,
            route_km=56,
            hull=Hull(135.0, 11.45, 3.1, 2900),
            rated_power_kw=1800,
        ),
        earlier_trips=6,
        departed_ago_s=95 * 60,
        scr_fails_on=-2,
    ),
    Shuttle(
        Scenario(
            "SIM105",
            "Simulated 105 m vessel",
            seed=200,
            route_km=24,
            hull=Hull(105.0, 9.5, 2.7, 1650),
            rated_power_kw=1100,
            scr=False,
        ),
        earlier_trips=2,
        departed_ago_s=7 * HOUR_S,
    ),
    Shuttle(
        Scenario(
            "SIM86",
            "Simulated 86 m vessel",
            seed=300,
            route_km=28,
            hull=Hull(86.0, 9.5, 2.5, 1200),
            rated_power_kw=800,
            emission_class="CCNR1",
            scr=False,
            nox_sensors=False,
        ),
        earlier_trips=2,
        departed_ago_s=150 * 60,
        behind_s=45 * 60,
    ),
)
