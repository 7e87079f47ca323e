"""Inland vessel classes, from Segers (2021), who credits Rijkswaterstaat, CE Delft and TNO."""

from math import inf
from typing import NamedTuple


class RwsClass(NamedTuple):
    group: str
    beam_m: float
    length_m: float
    empty_draught_m: float
    full_draught_m: float
    weight_class: str
    installed_power_kw: float
    loading_rate: float  # of a loaded vessel
    loaded_share: float  # of the distance sailed
    mean_speed_m_s: float


MOTOR, BARGE, CONVOY = "motor vessel", "pushed barges", "coupled convoy"

# Figure F.1, with the speeds of table 3.1. That has none for M1 and BII-6l: M2 and BII-6b stand in.
CLASSES = {
    "M1": RwsClass(MOTOR, 5.05, 38.5, 1.2, 2.5, "L1", 175, 0.75, 0.70, 3.51),
    "M2": RwsClass(MOTOR, 6.6, 52.5, 1.4, 2.6, "L1", 300, 0.75, 0.70, 3.51),
    "M3": RwsClass(MOTOR, 7.2, 62.5, 1.5, 2.6, "L1", 640, 0.75, 0.70, 3.61),
    "M4": RwsClass(MOTOR, 8.2, 67, 1.5, 2.7, "L1", 640, 0.75, 0.70, 3.52),
    "M5": RwsClass(MOTOR, 8.2, 82.5, 1.5, 2.7, "L2", 640, 0.75, 0.70, 3.81),
    "M6": RwsClass(MOTOR, 9.5, 82.5, 1.6, 2.9, "L2", 1070, 0.75, 0.70, 3.74),
    "M7": RwsClass(MOTOR, 9.5, 105, 1.6, 3.0, "L2", 1070, 0.75, 0.70, 3.87),
    "M8": RwsClass(MOTOR, 11.4, 110, 1.8, 3.5, "L3", 1750, 0.65, 0.85, 3.90),
    "M9": RwsClass(MOTOR, 11.4, 135, 1.8, 3.5, "L3", 2200, 0.65, 0.85, 3.99),
    "M10": RwsClass(MOTOR, 13.5, 110, 2.0, 4.0, "L3", 2400, 0.65, 0.85, 3.94),
    "M11": RwsClass(MOTOR, 14.2, 135, 2.0, 4.0, "L3", 2400, 0.65, 0.85, 3.95),
    "M12": RwsClass(MOTOR, 17, 135, 2.0, 4.0, "L3", 3000, 0.65, 0.85, 3.85),
    "B01": RwsClass(BARGE, 5.2, 55, 1.0, 1.9, "L1", 175, 0.75, 0.70, 3.69),
    "B02": RwsClass(BARGE, 6.6, 65, 1.4, 2.6, "L1", 300, 0.75, 0.70, 3.09),
    "B03": RwsClass(BARGE, 7.5, 80, 1.4, 2.6, "L1", 300, 0.75, 0.70, 3.53),
    "B04": RwsClass(BARGE, 8.2, 85, 1.4, 2.7, "L1", 640, 0.75, 0.70, 3.44),
    "BI": RwsClass(BARGE, 9.5, 95, 1.6, 3.0, "L2", 1070, 0.75, 0.70, 3.20),
    "BII-1": RwsClass(BARGE, 11.4, 102.5, 1.8, 3.5, "L2", 1750, 0.65, 0.85, 3.86),
    "BII-2l": RwsClass(BARGE, 11.4, 180, 2.0, 3.8, "L3", 1750, 0.65, 0.85, 3.53),
    "BII-2b": RwsClass(BARGE, 22.8, 120, 2.0, 3.9, "L3", 2400, 0.65, 0.85, 3.70),
    "BII-4": RwsClass(BARGE, 22.8, 190, 2.0, 3.8, "L3", 3000, 0.65, 0.85, 3.40),
    "BII-6l": RwsClass(BARGE, 22.8, 270, 2.0, 3.8, "L3", 4000, 0.65, 0.85, 4.37),
    "BII-6b": RwsClass(BARGE, 34.2, 195, 2.0, 3.8, "L3", 4000, 0.65, 0.85, 4.37),
    "C1l": RwsClass(CONVOY, 5.05, 79, 1.3, 2.5, "L1", 175, 0.75, 0.70, 2.41),
    "C1b": RwsClass(CONVOY, 10.1, 38.5, 1.3, 2.5, "L1", 175, 0.75, 0.70, 2.78),
    "C2l": RwsClass(CONVOY, 9.5, 177.5, 1.6, 3.0, "L2", 1070, 0.75, 0.70, 3.79),
    "C3l": RwsClass(CONVOY, 11.4, 180, 2.0, 3.8, "L3", 1750, 0.65, 0.85, 3.77),
    "C2b": RwsClass(CONVOY, 19, 95, 1.6, 3.0, "L2", 1070, 0.75, 0.70, 4.34),
    "C3b": RwsClass(CONVOY, 22.8, 102.5, 2.0, 3.8, "L3", 2400, 0.65, 0.85, 2.79),
    "C4": RwsClass(CONVOY, 22.8, 185, 2.0, 3.8, "L3", 3000, 0.65, 0.85, 4.22),
}

# Table 4.2: shape and scale, in years, of the Weibull distribution of engine age.
ENGINE_AGE = {"L1": (1.3, 20.4), "L2": (1.12, 18.5), "L3": (1.26, 18.6)}

# Table G.1, with 8022 for its misprinted 8011. Adding the tank pushtows from 8320 on is our own.
# fmt: off
ERI_GROUPS = {
    **dict.fromkeys((8010, 8020, 8021, 8022, 8023, 8030, 8040, 8400, 8420, *range(8440, 8445),
                     8450, 8460, 8480, 8490), MOTOR),
    **dict.fromkeys((8150, *range(8160, 8164), 8170, *range(8210, 8400, 10), 8430, 8500), BARGE),
    **dict.fromkeys((*range(8050, 8150, 10), 8410, 8470), CONVOY),
}

# Figures F.2 to F.6. By group (None if unknown), then greatest beam, then greatest length.
# The first that fits applies.
CLASS_LIMITS: dict[str | None, dict[float, dict[float, str]]] = {
    MOTOR: {
        5.1: {inf: "M1"}, 6.7: {inf: "M2"}, 7.3: {inf: "M3"},
        8.3: {74: "M4", inf: "M5"},
        9.6: {86: "M6", inf: "M7"},
        11.5: {111: "M8", inf: "M9"},
        14.3: {111: "M10", inf: "M11"},
        inf: {inf: "M12"},
    },
    BARGE: {
        5.2: {inf: "B01"}, 6.7: {inf: "B02"}, 7.6: {inf: "B03"}, 8.4: {inf: "B04"},
        9.6: {inf: "BI"},
        15.1: {146: "BII-1", inf: "BII-2l"},
        24: {146: "BII-2b", 200: "BII-4", inf: "BII-6l"},
        inf: {inf: "BII-6b"},
    },
    CONVOY: {
        5.1: {inf: "C1l"}, 9.6: {inf: "C2l"},
        12.6: {80: "C1b", inf: "C3l"},
        19.1: {136: "C2b", inf: "C4"},
        inf: {136: "C3b", inf: "C4"},
    },
    None: {
        5.2: {48: "M1", 65: "B01", inf: "C1l"},
        6.7: {58: "M2", inf: "B02"},
        7.6: {70: "M3", inf: "B03"},
        8.4: {74: "M4", 83: "M5", inf: "B04"},
        9.6: {86: "M6", 100: "BI", 170: "M7", inf: "C2l"},
        12: {80: "C1b", 105: "BII-1", 115: "M8", 160: "M9", inf: "C3l"},
        12.6: {80: "C1b", 105: "BII-1", 115: "M10", 160: "M11", inf: "C3l"},
        15.1: {80: "C1b", 105: "BII-1", 115: "M10", 160: "M11", inf: "BII-2l"},
        19.1: {110: "C2b", inf: "M12"},
        24: {110: "C3b", 140: "BII-2b", 188: "C4", 200: "BII-4", inf: "BII-6l"},
        inf: {inf: "BII-6b"},
    },
}
# fmt: on
