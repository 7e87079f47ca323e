"""Which method a vessel gets, from what it declares, or why it gets none."""

from wakemeter.traffic.activity import Declared
from wakemeter.traffic.vessels.vessel import Kind

NO_DIMENSIONS = "no dimensions"
PLEASURE = "pleasure craft"
SMALL = "small inland craft (class M0)"
IMPLAUSIBLE = "implausible dimensions"
NO_METHOD = "no method for its type"
NO_TYPE = "no type"

SMALL_LENGTH_M, SMALL_BEAM_M = 38, 5
_TUG_TYPES = (31, 32, 52)
_ERI_TUGS = (8400, 8410, 8420, 8430)
_LONGEST_TUG_M = 60  # a longer one has declared its tow as well


class NotModelledError(Exception):
    """Holds the reason to leave a vessel out."""


def kind_of(said: Declared) -> Kind:
    code, length_m = said.ship_type or 0, said.length_m or 0
    if code in (36, 37) or said.eri_type == 1850:
        raise NotModelledError(PLEASURE)
    is_tug = code in _TUG_TYPES or said.eri_type in _ERI_TUGS
    at_sea = 1500 <= (said.eri_type or 0) < 1600
    if 8000 <= (said.eri_type or 0) < 9000 or (said.eni and not at_sea):
        return "tug" if is_tug and length_m <= SMALL_LENGTH_M else "inland"
    if is_tug and (length_m <= _LONGEST_TUG_M or said.imo):
        return "tug"
    could_be_inland = is_tug or code in (0, 99) or 70 <= code <= 89
    if could_be_inland and not said.imo and not at_sea and _fits_inland(said):
        return "inland"
    return "tug" if is_tug else "seagoing"


def _fits_inland(said: Declared) -> bool:
    """Within a long six-barge tow. The wide one is told from a ship only by Inland AIS."""
    return (said.length_m or 0) <= 270 and (said.beam_m or 0) <= 24 and (said.draught_m or 0) <= 4.5


def seagoing_type(said: Declared) -> str:
    """AIS says only "cargo", so the proportions decide: container ships are the slender ones."""
    code, length_m = said.ship_type or 0, said.length_m or 0
    if 60 <= code <= 69 or 40 <= code <= 49:
        return "cruise ship" if length_m >= 200 else "passenger ship"
    if 80 <= code <= 89 or said.eri_type in (1530, 1540):
        return "oil tanker"
    if not (70 <= code <= 79 or said.eri_type in (1500, 1510, 1520)):
        raise NotModelledError(NO_METHOD if code else NO_TYPE)
    if length_m < 160:
        return "general cargo ship"
    slender = length_m / said.beam_m >= 7.15 if said.beam_m else length_m >= 230
    return "container ship" if slender or length_m > 365 else "bulk carrier"
