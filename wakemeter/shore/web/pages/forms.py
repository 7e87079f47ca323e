"""What people type into forms, as values. Every problem is an InputError that names its field."""

import re
from typing import Annotated

from fastapi import Depends, Request

from wakemeter.core.errors import InputError
from wakemeter.sheets.numbers import IN_DOUBT, number
from wakemeter.shore.web.pages.period import read_time

_LABELS = {
    "start_s": "From",
    "end_s": "To",
    "cargo_t": "Cargo",
    "teu": "TEU",
    "convoy_length_m": "Convoy's length",
    "convoy_beam_m": "Convoy's beam",
    "reference": "Reference",
    "draught_m": "Draught",
    "fuel": "Fuel",
    "fame_pct": "FAME",
    "customer": "Customer",
    "note": "Note",
    "time_s": "Time",
    "litres": "Litres",
    "accuracy_l": "Accuracy",
    "price_per_l": "Price",
    "density_g_l": "Density",
    "co2e": "CO₂e",
    "co2e_of": "CO₂e",
    "gain": "Gain",
    "offset": "Offset",
    "rated_power_kw": "Rated power",
    "rated_speed_rpm": "Rated speed",
    "build_year": "Build year",
    "boot": "Boot",
    "reason": "Reason",
    "max_hours": "Deadline",
    "fuel_eur_t": "Fuel price",
    "carbon_eur_t": "Carbon price",
}
_FIELD_NAMED = re.compile(rf"(?:^|(?<=; ))({'|'.join(_LABELS)})(?=: | must )")
_MAY_REACH_THOUSANDS = (
    "cargo_t",
    "teu",
    "litres",
    "accuracy_l",
    "rated_power_kw",
    "rated_speed_rpm",
    "offset",
    "fuel_eur_t",
    "carbon_eur_t",
)


class Typed(dict[str, str]):
    """The fields that were filled in. Those left empty are absent."""

    def numbers(self, *names: str) -> dict[str, float]:
        return {name: _number(name, self[name]) for name in names if name in self}

    def times(self, *names: str) -> dict[str, int]:
        return {name: read_time(self[name], name) for name in names if name in self}

    def texts(self, *names: str) -> dict[str, str]:
        return {name: self[name] for name in names if name in self}


async def _typed(request: Request) -> Typed:
    texts = {name: text for name, text in (await request.form()).items() if isinstance(text, str)}
    return Typed({name: text.strip() for name, text in texts.items() if text.strip()})


TypedForm = Annotated[Typed, Depends(_typed)]


def labelled(error: InputError) -> str:
    """The message, with fields called as the form calls them."""
    return _FIELD_NAMED.sub(lambda name: _LABELS[name[0]], str(error))


def _number(name: str, text: str) -> float:
    if name in _MAY_REACH_THOUSANDS and IN_DOUBT.fullmatch(text):
        raise InputError(
            f"{name}: {text!r} may have a decimal or a thousands mark. "
            f"Write {re.sub('[.,]', '', text)}, or {text}0 for decimals."
        )
    try:
        return number(text)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
