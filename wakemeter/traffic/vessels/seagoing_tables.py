"""Sea-going ships and tugs, from van den Berg (2022), who credits the IMO's fourth GHG study."""

from typing import NamedTuple


class ShipType(NamedTuple):
    block_coefficient: float  # table A.1
    # The rest is our own, and rough: the thesis had a commercial register, and AIS has no tonnage.
    length_over_beam: float
    draught_over_beam: float
    deadweight_t_m3: float  # over length × beam²
    size_per_t: float  # TEU or gross tons for a tonne of deadweight, where table B.1 goes by those


TYPES = {
    "bulk carrier": ShipType(0.8, 6.3, 0.33, 0.25, 1),
    "chemical tanker": ShipType(0.74, 6.3, 0.33, 0.25, 1),
    "container ship": ShipType(0.66, 7.3, 0.30, 0.17, 1 / 12),
    "general cargo ship": ShipType(0.775, 6.6, 0.35, 0.25, 1),
    "oil tanker": ShipType(0.805, 5.8, 0.30, 0.25, 1),
    "passenger ship": ShipType(0.6, 4.0, 0.20, 0.02, 4),
    "cruise ship": ShipType(0.65, 8.0, 0.22, 0.023, 10),
    "tug": ShipType(0.5, 3.2, 0.40, 0.06, 1),
}

# Table B.1: from this size up, kW at berth, anchored, manoeuvring and at sea. A tanker's boiler is
# included at berth. Where the scan is unreadable (oil tankers under 10,000 t, the largest general
# cargo ships at berth) the IMO's figures are recalled.
AUXILIARY_KW: dict[str, dict[float, tuple[float, float, float, float]]] = {
    "bulk carrier": {
        0: (110, 180, 500, 190),
        35_000: (150, 250, 680, 260),
        60_000: (240, 400, 1100, 410),
    },
    "chemical tanker": {
        0: (780, 170, 190, 200),
        5000: (1000, 490, 560, 580),
        10_000: (1330, 490, 560, 580),
        20_000: (2140, 550, 900, 660),
    },
    "container ship": {
        0: (370, 450, 790, 410),
        1000: (820, 910, 1750, 900),
        2000: (610, 910, 1900, 920),
        3000: (1100, 1350, 2500, 1400),
        5000: (1100, 1400, 2800, 1450),
        8000: (1150, 1600, 2900, 1800),
        12_000: (1300, 1800, 3250, 2050),
        14_500: (1400, 1950, 3600, 2300),
    },
    "general cargo ship": {
        0: (90, 50, 180, 60),
        5000: (240, 130, 490, 180),
        10_000: (720, 370, 1450, 520),
    },
    "oil tanker": {
        0: (750, 250, 375, 250),
        5000: (1125, 375, 560, 375),
        10_000: (1940, 500, 580, 490),
        20_000: (3420, 520, 600, 510),
        60_000: (3870, 490, 770, 560),
        80_000: (4800, 640, 910, 690),
        120_000: (9000, 770, 1300, 860),
        200_000: (9500, 770, 1300, 860),
    },
    "passenger ship": {0: (190, 190, 190, 190), 2000: (520, 520, 520, 520)},
    "cruise ship": {
        0: (450, 450, 580, 450),
        10_000: (3500, 3500, 5500, 3500),
        60_000: (11_500, 11_500, 14_900, 11_500),
    },
    "tug": {0: (100, 80, 210, 80)},
}


class Engines(NamedTuple):
    kw_per_t: float
    base_kw: float
    year_shape: float  # of the double Weibull distribution of build years
    year_centre: float
    year_scale: float
    slow: float  # the chances of each kind of diesel
    medium: float
    high: float


# Appendix D.7, from this deadweight up. The scan has lost the size classes of container ships
# under 12,000 t, and mislabels those of passenger ships, which we infer from their medians.
ENGINES: dict[str, dict[float, Engines]] = {
    "bulk carrier": {
        0: Engines(0.30, 482.61, 1.6912, 2000.4137, 14.3521, 0.3891, 0.4408, 0.1642),
        10_000: Engines(0.15, 1722.17, 0.8735, 2010, 5.5799, 0.8587, 0.1340, 0.0034),
        35_000: Engines(0.12, 2241.87, 0.9329, 2011, 4.7811, 0.9977, 0.0020, 0),
        60_000: Engines(0.11, 915.68, 1.1411, 2013.4515, 5.2823, 0.9986, 0.0014, 0),
        100_000: Engines(0.07, 5704.58, 0.5058, 2011, 3.3064, 0.9878, 0, 0),
        200_000: Engines(0.05, 6157.48, 1.6739, 2015.5212, 4.7608, 0.9625, 0, 0),
    },
    "chemical tanker": {
        0: Engines(0.44, 399.40, 1.6436, 1999.4085, 13.6030, 0.2568, 0.6441, 0.0984),
        5000: Engines(0.30, 962.03, 0.9174, 2009, 7.2141, 0.3585, 0.5230, 0.1032),
        10_000: Engines(0.20, 1878.74, 0.8948, 2009, 4.9766, 0.7508, 0.2247, 0.0017),
        20_000: Engines(0.14, 3503.90, 1.6275, 2011.5978, 6.9729, 0.9135, 0.0674, 0),
        40_000: Engines(0.06, 5597.53, 1.6300, 2012.3873, 6.0672, 0.9755, 0.0067, 0),
    },
    "container ship": {
        0: Engines(0.65, -107.33, 1.4487, 2001.8833, 10.8503, 0.2949, 0.6026, 0.1026),
        12_000: Engines(0.81, -1937.26, 1.1251, 2008.7133, 5.9322, 0.6307, 0.3631, 0),
        14_500: Engines(0.44, 3304.49, 1.2911, 2004.3028, 6.8948, 0.8087, 0.1644, 0),
        20_000: Engines(0.32, 14220.40, 1.3121, 2009.5203, 5.9754, 0.9812, 0.0081, 0),
    },
    "general cargo ship": {
        0: Engines(0.27, 594.59, 1.4018, 1997.6147, 15.0, 0.2769, 0.5322, 0.1892),
        5000: Engines(0.48, -398.94, 1.2295, 2004.2544, 10.0, 0.2869, 0.6254, 0.0873),
        10_000: Engines(0.38, -108.82, 0.9117, 2010, 7.0, 0.5679, 0.4272, 0.0041),
        20_000: Engines(0.05, 6438.33, 1.1008, 2010.5268, 7.0, 0.9436, 0.0442, 0),
    },  # the four scales are unreadable in the scan: ours are round figures, like the other types'
    "oil tanker": {
        0: Engines(0.35, 488.53, 1.6439, 1999.5399, 14.1934, 0.2888, 0.4828, 0.2280),
        5000: Engines(0.17, 1489.74, 0.7494, 2009, 7.1109, 0.2903, 0.5606, 0.1491),
        10_000: Engines(0.25, 724.54, 1.1941, 2008.5315, 9.9310, 0.5092, 0.4264, 0.0583),
        20_000: Engines(0.10, 4965.87, 1.1204, 2005.6888, 5.3873, 0.9480, 0.0485, 0),
        60_000: Engines(0.04, 8622.95, 1.1271, 2007.6319, 3.9618, 0.9856, 0.0144, 0),
        80_000: Engines(0.03, 10314.67, 1.7011, 2012.6113, 6.8803, 0.9475, 0.0009, 0),
        120_000: Engines(0.05, 8826.80, 1.5763, 2013.5646, 6.6979, 0.9781, 0.0073, 0),
        200_000: Engines(0.10, -3295.83, 1.6203, 2013.4405, 6.4062, 0.9813, 0, 0),
    },
    "passenger ship": {
        0: Engines(-2.32, 2502.50, 1.1192, 1998.4713, 15.3270, 0.2530, 0.0553, 0.6672),
        300: Engines(4.64, -12.45, 1.1319, 1993.3535, 16.9145, 0.1930, 0.3070, 0.4825),
        1000: Engines(4.60, -555.51, 1.9471, 2003.4997, 18.2799, 0.1613, 0.5161, 0.3226),
        2000: Engines(4.89, 4984.84, 1.3693, 2007.4672, 12.3556, 0.1500, 0.7500, 0.0500),
    },
    "cruise ship": {
        0: Engines(4.83, 308.45, 1.2822, 1998.7062, 20.2481, 0.3731, 0.1599, 0.4594),
        2000: Engines(6.67, -4646.20, 1.4089, 2005.6680, 12.9627, 0.1304, 0.8130, 0.0174),
        10_000: Engines(1.87, 43846.39, 2.0151, 2013.4208, 8.3836, 0.1094, 0.6719, 0),
    },
    "tug": {0: Engines(3.35, 1882.02, 1.0711, 2006.4862, 12.7338, 0.1257, 0.3113, 0.5618)},
}

# Tables 3.2 and C.9 to C.11, in g/kWh. Rows: slow, medium and high speed, and auxiliary engines.
# Columns: built before 1984, up to 2000, and later.
LATER_BUILD_YEARS = (1984, 2001)
FUEL_G_KWH = {
    "HFO": ((205, 185, 175), (215, 195, 185), (225, 205, 195), (225, 205, 195)),
    "MDO": ((190, 175, 165), (200, 185, 175), (210, 190, 185), (210, 190, 185)),
}
PM10_G_KWH = {
    "HFO": ((1.4, 1.39, 1.39), (1.4, 1.39, 1.39), (1.4, 1.4, 1.39), (1.4, 1.4, 1.369)),
    "MDO": ((0.18, 0.18, 0.19), (0.18, 0.18, 0.18), (0.17, 0.18, 0.18), (0.17, 0.18, 0.18)),
}

# Tables C.5 and C.8. The same rows, with a column for each tier.
TIERS = ("Tier0", "TierI", "TierII", "TierIII")
LATER_TIER_YEARS = (2000, 2011, 2016)
NOX_G_KWH = ((18.1, 17, 14.4, 3.4), (14, 13, 10.5, 2.6), (10, 9.8, 7.7, 2), (11.2,) * 4)

CO2_PER_FUEL = {"HFO": 3.114, "MDO": 3.206}  # table C.1
SOX_PER_SULPHUR = 2 * 0.97753  # equation C.1
# Table C.3: in an emission control area.
SULPHUR_PERCENT = {"HFO": 0.1216, "MDO": 0.0564}
DENSITY_KG_L = {"HFO": 0.98, "MDO": 0.89}  # our own, near the upper limits of ISO 8217
