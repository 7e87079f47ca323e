"""A hull, and everything about it that does not depend on speed or depth.

The estimates are those of Holtrop & Mennen (1982) and Holtrop (1984), with the inland defaults of
Segers (2021). Holtrop's numbered coefficients keep their names, to be compared with the papers.

They are regressions on sea-going ships: most inland hulls are at or beyond their edges.
"""

import math
from dataclasses import dataclass, field

from wakemeter.core.errors import InputError
from wakemeter.model.basics import require_between, require_positive

# Our own guard. With Holtrop's plain L/T, m1 turns positive near 110, and an empty ship
# gets more resistance than a loaded one.
MAX_LENGTH_OVER_DRAUGHT = 50.0


@dataclass(frozen=True)
class Hull:
    """Waterline length, beam and mean draught. Any other value, if known, replaces an estimate.

    Raises InputError for a hull that the formulas cannot take.
    """

    length_m: float
    beam_m: float
    draught_m: float
    block_coefficient: float = 0.85
    midship_coefficient: float | None = None
    waterplane_coefficient: float | None = None
    lcb_percent: float | None = None  # centre of buoyancy, % of the length forward of midships
    forward_draught_m: float | None = None
    transom_area_m2: float | None = None
    bulb_area_m2: float = 0.0
    bulb_height_m: float | None = None  # of its centre, above the keel
    wetted_area_m2: float | None = None
    appendage_area_m2: float | None = None
    appendage_factor: float = 2.5  # 1 + k2
    stern_shape: float = 0.0  # barge -25, V sections -10, U sections +10
    entrance_angle_deg: float | None = None  # half the angle of the bow's waterline

    form: "HullForm" = field(init=False, repr=False, compare=False)
    waves: "WaveCoefficients" = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        _check_given_values(self)
        object.__setattr__(self, "form", _estimate_form(self))
        object.__setattr__(self, "waves", _wave_coefficients(self, self.form))


@dataclass(frozen=True)
class HullForm:
    """The hull's particulars as the model uses them: given where known, else estimated."""

    volume_m3: float
    midship_coefficient: float
    waterplane_coefficient: float
    prismatic_coefficient: float
    run_length_m: float
    forward_draught_m: float
    transom_area_m2: float
    bulb_height_m: float
    wetted_area_m2: float
    appendage_area_m2: float
    entrance_angle_deg: float
    form_factor: float  # 1 + k1


@dataclass(frozen=True)
class WaveCoefficients:
    """Holtrop's coefficients for the wave and correlation terms."""

    c1: float
    c2: float
    c5: float
    c15: float
    c17: float
    m1: float
    m3: float
    wavelength: float  # λ
    correlation_allowance: float  # C_A


def _known_or(known: float | None, estimate: float) -> float:
    return estimate if known is None else known


def _check_given_values(hull: Hull) -> None:
    require_between("length_m", hull.length_m, 2, 500)
    require_between("beam_m", hull.beam_m, 0.5, 100)
    require_between("draught_m", hull.draught_m, 0.05, 30)
    if hull.length_m <= 2 * hull.beam_m:
        raise InputError(
            f"length_m ({hull.length_m:g}) must be more than twice beam_m ({hull.beam_m:g})."
        )
    section_m2 = hull.beam_m * hull.draught_m
    for name, value, low, high in (
        ("block_coefficient", hull.block_coefficient, 0.35, 1),
        ("midship_coefficient", hull.midship_coefficient, 0.4, 1),
        ("waterplane_coefficient", hull.waterplane_coefficient, 0.4, 0.999),
        ("lcb_percent", hull.lcb_percent, -10, 10),
        ("forward_draught_m", hull.forward_draught_m, 0.05, 2 * hull.draught_m),
        ("transom_area_m2", hull.transom_area_m2, 0, section_m2),
        ("bulb_area_m2", hull.bulb_area_m2, 0, section_m2),
        ("bulb_height_m", hull.bulb_height_m, 0, math.inf),
        ("appendage_area_m2", hull.appendage_area_m2, 0, math.inf),
        ("appendage_factor", hull.appendage_factor, 1, 10),
        ("stern_shape", hull.stern_shape, -25, 10),
        ("entrance_angle_deg", hull.entrance_angle_deg, 1, 89),
    ):
        if value is not None:
            require_between(name, value, low, high)
    if hull.wetted_area_m2 is not None:
        require_positive("wetted_area_m2", hull.wetted_area_m2)


def _estimate_form(hull: Hull) -> HullForm:
    """Holtrop's form factor, entrance angle and length of run, on the inland defaults.

    The default transom, a fifth of beam × draught, is a guess of the sources.
    """
    length, beam, draught = hull.length_m, hull.beam_m, hull.draught_m
    block = hull.block_coefficient
    volume = block * length * beam * draught
    midship = _known_or(hull.midship_coefficient, 1.006 - 0.0056 * block**-3.56)
    waterplane = _known_or(hull.waterplane_coefficient, (1 + 2 * block) / 3)
    prismatic = block / midship
    lcb = _known_or(hull.lcb_percent, 19.4 * prismatic - 13.5)
    run_length = length * (1 - prismatic + 0.06 * prismatic * lcb / (4 * prismatic - 1))
    bow_fineness = 1 - prismatic - 0.0225 * lcb
    if prismatic >= 1 or run_length <= 0 or (bow_fineness <= 0 and hull.entrance_angle_deg is None):
        raise InputError(
            f"The hull is too full for Holtrop's formulas: block_coefficient {block:g}, "
            f"midship_coefficient {midship:.3f}, lcb_percent {lcb:.1f}. "
            "With the other values estimated, block_coefficient can be 0.90 at most."
        )

    entrance_angle = hull.entrance_angle_deg or 1 + 89 * math.exp(
        -((length / beam) ** 0.80856)
        * (1 - waterplane) ** 0.30484
        * bow_fineness**0.6367
        * (run_length / beam) ** 0.34574
        * (100 * volume / length**3) ** 0.16302
    )
    form_factor = 0.93 + (
        0.487118
        * (1 + 0.011 * hull.stern_shape)
        * (beam / length) ** 1.06806
        * (draught / length) ** 0.46106
        * (length / run_length) ** 0.121563
        * (length**3 / volume) ** 0.36486
        * (1 - prismatic) ** -0.604247
    )
    wetted_area = hull.wetted_area_m2 or _wetted_area_m2(hull, midship, waterplane)
    forward_draught = _known_or(hull.forward_draught_m, draught)
    bulb_height = min(_known_or(hull.bulb_height_m, 0.5 * forward_draught), 0.6 * forward_draught)
    if forward_draught - bulb_height <= 0.25 * math.sqrt(hull.bulb_area_m2):
        raise InputError(
            f"A bulb of {hull.bulb_area_m2:g} m² (bulb_area_m2) is out of the water "
            f"at a forward draught of {forward_draught:g} m."
        )
    transom_area = _known_or(hull.transom_area_m2, 0.2 * beam * draught)
    require_between("transom_area_m2", transom_area, 0, beam * draught * midship)
    return HullForm(
        volume_m3=volume,
        midship_coefficient=midship,
        waterplane_coefficient=waterplane,
        prismatic_coefficient=prismatic,
        run_length_m=run_length,
        forward_draught_m=forward_draught,
        transom_area_m2=transom_area,
        bulb_height_m=bulb_height,
        wetted_area_m2=wetted_area,
        appendage_area_m2=_known_or(hull.appendage_area_m2, 0.05 * wetted_area),
        entrance_angle_deg=entrance_angle,
        form_factor=form_factor,
    )


def _wetted_area_m2(hull: Hull, midship: float, waterplane: float) -> float:
    """The regression of Holtrop & Mennen (1982), for the bare hull and its bulb."""
    block, beam, draught = hull.block_coefficient, hull.beam_m, hull.draught_m
    shape = (
        0.453 + 0.4425 * block - 0.2862 * midship - 0.003467 * beam / draught + 0.3696 * waterplane
    )
    if shape <= 0:
        raise InputError(
            f"draught_m ({draught:g}) is too small for beam_m ({beam:g}) "
            "to estimate the wetted area."
        )
    bare_hull = hull.length_m * (2 * draught + beam) * math.sqrt(midship) * shape
    return bare_hull + 2.38 * hull.bulb_area_m2 / block


def _wave_coefficients(hull: Hull, form: HullForm) -> WaveCoefficients:
    """After Holtrop (1984), but for our own limit on length over draught in m1."""
    length, beam, draught = hull.length_m, hull.beam_m, hull.draught_m
    volume, prismatic = form.volume_m3, form.prismatic_coefficient
    bulb_lever = 0.31 * math.sqrt(hull.bulb_area_m2) + form.forward_draught_m - form.bulb_height_m
    c3 = 0.56 * hull.bulb_area_m2**1.5 / (beam * draught * bulb_lever)
    c2 = math.exp(-1.89 * math.sqrt(c3))
    shallow_bow = 0.04 - min(form.forward_draught_m / length, 0.04)
    return WaveCoefficients(
        c1=2223105
        * _c7(beam / length) ** 3.78613
        * (draught / beam) ** 1.07961
        * (90 - form.entrance_angle_deg) ** -1.37565,
        c2=c2,
        c5=1 - 0.8 * form.transom_area_m2 / (beam * draught * form.midship_coefficient),
        c15=_c15(length**3 / volume),
        c17=6919.3
        * form.midship_coefficient**-1.3346
        * (volume / length**3) ** 2.00977
        * (length / beam - 2) ** 1.40692,
        m1=0.0140407 * min(length / draught, MAX_LENGTH_OVER_DRAUGHT)
        - 1.75254 * math.cbrt(volume) / length
        - 4.79323 * beam / length
        - _c16(prismatic),
        m3=-7.2035 * (beam / length) ** 0.326869 * (draught / beam) ** 0.605375,
        wavelength=1.446 * prismatic - 0.03 * min(length / beam, 12),
        correlation_allowance=0.006 * (length + 100) ** -0.16
        - 0.00205
        + 0.003 * math.sqrt(length / 7.5) * hull.block_coefficient**4 * c2 * shallow_bow,
    )


def _c7(beam_over_length: float) -> float:
    if beam_over_length < 0.11:
        return 0.229577 * math.pow(beam_over_length, 0.33333)
    if beam_over_length <= 0.25:
        return beam_over_length
    return 0.5 - 0.0625 / beam_over_length


def _c15(length_cubed_over_volume: float) -> float:
    if length_cubed_over_volume < 512:
        return -1.69385
    if length_cubed_over_volume > 1726.91:
        return 0.0
    return -1.69385 + (math.cbrt(length_cubed_over_volume) - 8) / 2.36


def _c16(prismatic: float) -> float:
    if prismatic < 0.8:
        return 8.07981 * prismatic - 13.8673 * prismatic**2 + 6.984388 * prismatic**3
    return 1.73014 - 0.7067 * prismatic
