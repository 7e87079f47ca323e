"""Legal NOx limits. They apply to a test cycle's result: more at low load is not a breach."""

from wakemeter.model.basics import require_positive
from wakemeter.model.emissions import require_emission_class

DEFAULT_RATED_SPEED_RPM = 1800.0

# Lowest rated power in kW, and the limit from there up. Sorted; the last row reached applies.
_LIMITS_G_KWH: dict[str, tuple[tuple[float, float], ...]] = {
    "pre-CCNR": (),
    # Recalled, not checked against the regulation.
    "CCNR1": ((37, 9.2),),
    # Rhine vessel inspection regulations, § 8a.02.
    "CCNR2": ((19, 8.0), (37, 7.0), (75, 6.0)),
    # Directive 2004/26/EC, recalled. HC + NOx, for 0.9 to 5 litres a cylinder.
    "StageIIIA": ((37, 7.2),),
    # Regulation (EU) 2016/1628, IWP and IWA. Below 130 kW the limit is on HC + NOx.
    "StageV": ((19, 4.7), (75, 5.4), (130, 2.1), (300, 1.8)),
}


def nox_limit_g_kwh(
    emission_class: str, rated_power_kw: float, rated_speed_rpm: float | None = None
) -> float | None:
    """The limit for this engine, or None where its class sets none."""
    require_emission_class(emission_class)
    require_positive("rated_power_kw", rated_power_kw)
    rpm = DEFAULT_RATED_SPEED_RPM if rated_speed_rpm is None else rated_speed_rpm
    require_positive("rated_speed_rpm", rpm)

    # Both CCNR stages allow large engines more, the slower they turn.
    if emission_class == "CCNR1" and rated_power_kw >= 130 and rpm < 2800:
        return None if rpm < 500 else float(45 * rpm**-0.2)
    if emission_class == "CCNR2" and rated_power_kw >= 560 and rpm < 3150:
        return 11.0 if rpm < 343 else float(45 * rpm**-0.2 - 3)
    reached = [limit for low_kw, limit in _LIMITS_G_KWH[emission_class] if low_kw <= rated_power_kw]
    return reached[-1] if reached else None
