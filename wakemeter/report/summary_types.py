"""The shape of a summary. Its keys are public, and a value of None is unknown.

Tables whose keys come from `core.quantities` or another table are `Figures`, so that a new row
there needs no new field here. Times are ISO 8601 in UTC, and None for logs without a date.
"""

from typing import NotRequired, TypedDict

Figures = dict[str, float | None]


class Period(TypedDict):
    start: str | None
    end: str | None


class EstimateSummary(TypedDict):
    """`low` to `high` is a 95 % range that includes the sensors' uncertainty."""

    value: float
    low: float
    high: float
    measured_share: float


Estimates = dict[str, EstimateSummary | None]


class GapSummary(Period):
    engine: str | None
    quantity: str
    cause: str
    basis: str
    amount: float | None
    seconds: int


class Note(Period):
    message: str
    figures: list[str]


class Performance(TypedDict):
    """Of the whole period, or of one sailing condition."""

    totals: Figures  # hours, distance_km and every amount
    rse: Figures
    epm: Figures


class AgainstLimit(TypedDict):
    limit_g_per_kwh: float | None
    cycle: str
    cycle_g_per_kwh: float | None
    cycle_weight_sailed: float | None
    window_factor_p90: float | None


class EarlierEngine(Period):
    particulars: dict[str, float | str | None]
    against_limit: AgainstLimit


class FaultCode(Period):
    spn: int
    fmi: int
    hours: float


class ScrWarm(TypedDict):
    scr_warm_share: float | None
    scr_warm_modelled_share: float | None


class EngineSummary(ScrWarm):
    name: str
    role: str
    twin_of: str | None
    estimate: Estimates
    running_hours: float | None
    totals: Figures  # every amount
    rse: Figures
    coverage: dict[str, float]
    uncertainty_pct: Figures
    against_limit: AgainstLimit  # of the last engine with this name
    earlier: list[EarlierEngine]
    fuel_sources: Figures
    exhaust_kg_h: float | None
    exhaust_reported_kg_h: float | None
    exhaust_temp_c: float | None
    exhaust_temp_modelled_c: float | None
    torque_power_ratio: float | None
    fault_codes: list[FaultCode]
    means: NotRequired[Figures]  # while running, of each signal whose row is `summarised`, if any


class ModelCheck(TypedDict):
    """Measured over predicted."""

    fuel_ratio: float | None
    nox_ratio: float | None
    calibrated_fuel_ratio: float | None
    calibrated_fuel_ratio_after_reference: float | None


class ReferencePeriod(Period):
    steady_hours: float
    complete: bool


class FittedCurrent(TypedDict):
    waterway: str
    from_km: float
    to_km: float
    current_m_s: float
    sd_m_s: float
    passages_up: int
    passages_down: int


class FitSummary(TypedDict):
    calibrated: bool
    reason: str | None  # why it is not
    fitted: str | None
    reference: ReferencePeriod | None
    propulsive_efficiency: float
    propulsive_efficiency_sd: float | None
    shallow_water_factor: float
    shallow_water_factor_sd: float | None
    draught_m: float | None
    left_out_trips: int
    left_out_error_pct: float | None
    currents: list[FittedCurrent]
    notes: list[str]


class FindingSummary(Period):
    kind: str
    engine: str | None
    open: bool
    message: str
    evidence: dict[str, float | str]
    causes: list[str]
    cost_nox_kg: float | None
    cost_fuel_l: float | None


class Summary(Period, Performance):
    vessel: str
    name: str | None
    simulated: bool
    estimate: Estimates
    gaps: list[GapSummary]
    notes: list[Note]
    conditions: dict[str, Performance]
    coverage: dict[str, float]
    uncertainty_pct: Figures
    model_check: ModelCheck
    fit: FitSummary
    engines: list[EngineSummary]
    findings: list[FindingSummary]
    warnings: list[str]
