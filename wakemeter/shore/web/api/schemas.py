"""What the API reads and writes. Times are ISO 8601 outside, and Unix seconds inside."""

from dataclasses import asdict
from typing import Annotated, Any, Literal, NamedTuple

from fastapi import Depends, Query
from pydantic import BaseModel, ConfigDict, Field

from wakemeter.config.entries import FOREVER_S, Cargo, FuelType
from wakemeter.config.entries.cargo import DEFAULT_T_PER_TEU
from wakemeter.core.errors import InputError
from wakemeter.core.times import from_iso
from wakemeter.shore.overview import VesselStatus
from wakemeter.shore.queries.listings import with_iso_times
from wakemeter.shore.watch.findings import stored_finding_json

Json = dict[str, Any]
Time = Annotated[str, Field(examples=["2026-05-12T06:30:00Z"])]


def read_time(text: str, name: str) -> int:
    """A time without a zone is UTC."""
    try:
        time_s = from_iso(text)
        if 0 <= time_s <= FOREVER_S:
            return time_s
    except ValueError:
        pass
    raise InputError(f"{name}: {text[:40]!r} is not a time such as 2026-05-12 or 2026-05-12T06:30Z")


class TimeRange(NamedTuple):
    start_s: int | None
    end_s: int | None


async def _period(
    start: Annotated[str, Query(alias="from", description="The first second, ISO 8601")] = "",
    end: Annotated[str, Query(alias="to", description="The second after the last")] = "",
) -> TimeRange:
    start_s = read_time(start, "from") if start else None
    end_s = read_time(end, "to") if end else None
    if start_s is not None and end_s is not None and start_s >= end_s:
        raise InputError("'to' must be later than 'from'; a date alone means its first second")
    return TimeRange(start_s, end_s)


Period = Annotated[TimeRange, Depends(_period)]


class Problem(BaseModel):
    error: str


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    def fields(self) -> Json:
        given = self.model_dump()
        for name in ("start", "end"):
            text = given.pop(name)
            given[f"{name}_s"] = None if text is None else read_time(text, name)
        return given


class CargoEntry(_Body):
    start: Time
    end: Time | None = Field(default=None, description="null is open until the trip ends")
    cargo_t: float | None = Field(default=None, description="0 is an empty trip; null needs teu")
    draught_m: float | None = None
    fuel: FuelType | None = None
    fame_pct: float | None = None
    customer: str = ""
    note: str = ""
    teu: float | None = None
    default_mass: bool = Field(default=False, description="As read: cargo_t is that of the TEU")
    convoy_length_m: float | None = None
    convoy_beam_m: float | None = None
    reference: str = ""
    additional: bool = Field(default=False, description="Joins what is aboard, and replaces none")
    number: int | None = Field(default=None, description="As read: which entry of this start")

    def entry(self) -> Cargo:
        fields = self.fields()
        del fields["number"]
        # An entry that was read and is sent back stays a default only with the same figures.
        if fields.pop("default_mass") and self.cargo_t == DEFAULT_T_PER_TEU * (self.teu or 0):
            del fields["cargo_t"]
        return Cargo.checked(**fields)


class CalibrationRecord(_Body):
    """True value = gain × reading + offset."""

    engine: str | None = Field(default=None, description="null for a signal of the vessel")
    signal: str
    gain: float = 1.0
    offset: float = 0.0
    start: Time
    end: Time | None = None
    note: str = ""


class CorrectionRecord(_Body):
    """`engine` needs an engine and any of its particulars; `void` and `admit` need an end."""

    action: Literal["engine", "void", "admit"]
    start: Time
    end: Time | None = None
    reason: str
    engine: str | None = None
    rated_power_kw: float | None = None
    rated_speed_rpm: float | None = None
    emission_class: str | None = None
    build_year: int | None = None
    aftertreatment: str | None = None
    boot: str | None = Field(default=None, description="Voids only this boot's samples")


class Acknowledgement(_Body):
    note: str = ""


def status_json(status: VesselStatus) -> Json:
    fields = with_iso_times(asdict(status))
    findings = list(map(stored_finding_json, status.findings))
    return {"vessel": fields.pop("vessel_id"), **fields, "findings": findings}
