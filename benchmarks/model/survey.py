"""The uncalibrated model beside what skippers told Rijkswaterstaat in 2003.

The survey is table 6.5 of Segers (2021), and the classes' dimensions are her appendix F.
"""

from typing import NamedTuple

import numpy as np

from wakemeter.model.emissions import engine_factors
from wakemeter.model.hull import Hull
from wakemeter.model.predict import Ship, predict

DEPTHS_M = (15, 9.5, 6.25)  # the survey gives none; these are Segers's
BUILD_YEAR = 2000  # her assumption too


class Surveyed(NamedTuple):
    name: str
    length_m: float
    beam_m: float
    empty_m: float
    deepest_m: float
    loading: float
    installed_kw: float
    speed_kmh: float
    fuel_l_h: float
    answers: int
    segers_l_h: float  # her own model, in 9.5 m of water


SURVEY = (
    Surveyed("M1", 38.5, 5.05, 1.2, 2.5, 0.75, 175, 11.4, 29, 24, 18),
    Surveyed("M2", 52.5, 6.6, 1.4, 2.6, 0.75, 300, 13.6, 51, 19, 45),
    Surveyed("M3", 62.5, 7.2, 1.5, 2.6, 0.75, 640, 13.9, 58, 9, 56),
    Surveyed("M4", 67, 8.2, 1.5, 2.7, 0.75, 640, 14.7, 83, 10, 77),
    Surveyed("M5", 82.5, 8.2, 1.5, 2.7, 0.75, 640, 15.8, 115, 9, 104),
    Surveyed("M6", 82.5, 9.5, 1.6, 2.9, 0.75, 1070, 15.6, 154, 21, 119),
    Surveyed("M8", 110, 11.4, 1.8, 3.5, 0.65, 1750, 16.5, 189, 17, 207),
)


def modelled_l_h(row: Surveyed, loading: float) -> np.ndarray:
    draught_m = row.empty_m + loading * (row.deepest_m - row.empty_m)
    factors = engine_factors(row.installed_kw, build_year=BUILD_YEAR)
    ship = Ship(Hull(row.length_m, row.beam_m, draught_m), row.installed_kw, factors)
    return predict(ship, row.speed_kmh / 3.6, DEPTHS_M).fuel_l_h


def main() -> None:
    usual = np.array([modelled_l_h(row, row.loading) for row in SURVEY])
    depths = " | ".join(f"Model, {depth_m} m" for depth_m in DEPTHS_M)
    print(f"| Class | Answers | km/h | Survey | {depths} | Segers, 9.5 m |\n{'|---' * 8}|")
    for row, fuel_l_h in zip(SURVEY, usual, strict=True):
        cells = [f"{each:.0f} ({100 * (each / row.fuel_l_h - 1):+.0f} %)" for each in fuel_l_h]
        cells = [row.name, row.answers, row.speed_kmh, row.fuel_l_h, *cells, row.segers_l_h]
        print("|", " | ".join(map(str, cells)), "|")
    told_l_h = np.array([[row.fuel_l_h] for row in SURVEY])
    full = np.array([modelled_l_h(row, 1.0) for row in SURVEY])
    for title, fuel_l_h in (("Usual load", usual), ("Full load", full)):
        print(f"\n{title}: mean error, and mean absolute error")
        for depth_m, errors in zip(DEPTHS_M, 100 * (fuel_l_h / told_l_h - 1).T, strict=True):
            print(f"  {depth_m} m: {errors.mean():+.0f} %, {np.abs(errors).mean():.0f} %")


if __name__ == "__main__":
    main()
