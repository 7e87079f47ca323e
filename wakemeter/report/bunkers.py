"""The comparison of bunkers and accounts as JSON, and in plain words."""

from collections.abc import Sequence
from typing import Any

from wakemeter.calc.bunkers.reconciliation import LEAST_TANKFULS, Balance
from wakemeter.core.caveats import FROM_FUEL, Caveat, Figure
from wakemeter.core.times import iso
from wakemeter.report import estimates

METHODS = {"levels": "Tank levels", "fills": "Full to full", "deliveries": "Deliveries alone"}
VERDICTS = {
    "within": "Within range",
    "more": "More by the bunkers",
    "less": "Less by the bunkers",
    "not_compared": "Not recorded",
}
_CAUSES = {
    "more": "It can be a fuel sensor that reads low, a generator or heater that is not measured, "
    "a delivery that was short or entered twice, a wrong sounding, theft or a leak.",
    "less": "It can be a missing delivery note, a fuel sensor that reads high, a wrong sounding, "
    "or a tank that was not sounded.",
}


def balance_json(part: Balance) -> dict[str, Any]:
    compared = part.verdict != "not_compared"
    figures = {
        **estimates.as_json({"accounts_l": part.accounts}),
        "difference_l": part.difference_l,
        "difference_pct": _difference_pct(part),
        "explained_l": part.explained_l,
    }
    return {
        "start": iso(part.span[0]),
        "end": iso(part.span[1]),
        "delivered_l": sum(each.delivered_l for each in part.intervals),
        "bunkers_l": part.used_l,
        "bunkers_error_l": part.error_l,
        **{key: figure if compared else None for key, figure in figures.items()},
        "verdict": part.verdict,
    }


def interval_json(part: Balance) -> dict[str, Any]:
    [interval] = part.intervals
    sounded = interval.method == "levels"
    return balance_json(part) | {
        "method": interval.method,
        "opening_l": interval.opening.stock_l if sounded else None,
        "closing_l": interval.closing.stock_l if sounded else None,
    }


def conclusion(whole: Balance | None, parts: Sequence[Balance]) -> str:
    if whole is None:
        if parts:
            return "The vessel's record does not cover the time between these entries."
        return (
            "There is nothing to compare yet. It takes two soundings, two fills to full, or a run "
            f"of deliveries of {LEAST_TANKFULS} tankfuls after the first."
        )
    side = "more" if whole.difference_l > 0 else "less"
    pct = _difference_pct(whole)
    said = (
        f"By the bunkers the vessel used {_litres(abs(whole.difference_l))}"
        + ("" if pct is None else f" ({abs(pct):.1f} %)")
        + f" {side} than by the accounts. That is "
        + ("within" if whole.verdict == "within" else "beyond")
        + f" the {_litres(whole.explained_l)} that sensors, gaps and tank levels explain."
    )
    if whole.verdict != "within":
        return f"{said} {_CAUSES[whole.verdict]}"
    if odd := _odd(parts):
        count = "One interval does" if len(odd) == 1 else f"{len(odd)} intervals do"
        return f"{said} {count} not agree, though. {_CAUSES[odd[0].verdict]}"
    return said


def warnings(whole: Balance | None, parts: Sequence[Balance]) -> tuple[str, ...]:
    """In per cent only, as a customer reads them and the litres are also other customers'."""
    odd = [whole] if whole and whole.verdict in _CAUSES else _odd(parts)
    if not odd:
        return ()
    worst, pct = odd[0], _difference_pct(odd[0])
    amount = worst.verdict if pct is None else f"{abs(pct):.1f} % {worst.verdict}"
    others = f" So do {len(odd) - 1} more intervals." if len(odd) > 2 else ""
    others = " So does one more interval." if len(odd) == 2 else others
    text = (
        f"The time from {iso(worst.span[0])} to {iso(worst.span[1])} disagrees with the bunkers: "
        f"deliveries and tank levels show {amount} fuel used than the accounts, which is beyond "
        f"the range of both.{others}"
    )
    return (Caveat(text, *FROM_FUEL),)


def burnt_up(since_s: int) -> Caveat:
    return Caveat(
        f"By {iso(since_s)} more fuel was burnt than the deliveries and known tank levels account "
        "for. Until the next delivery it counts as the vessel's configured fuel, without a "
        "certificate. A delivery or a sounding may be missing, or have a wrong date.",
        Figure.FUEL,
    )


def stock_assumed(delivery_s: int) -> str:
    return (
        f"It is unknown what the tanks held at the delivery of {iso(delivery_s)}, so the blend "
        "and its CO2e rest on an assumed stock. A sounding would settle it."
    )


def overdrawn(delivery_s: int) -> Caveat:
    return Caveat(
        f"More fuel counts as the blend of the delivery of {iso(delivery_s)} than the tanks held, "
        "so CO2e and the certified share may be far off. A running shore corrects this when it "
        "has checked the vessel's data.",
        Figure.FUEL,
    )


def _odd(parts: Sequence[Balance]) -> list[Balance]:
    """The largest difference first."""
    odd = [part for part in parts if part.verdict in _CAUSES]
    return sorted(odd, key=lambda part: -abs(part.difference_l))


def _difference_pct(part: Balance) -> float | None:
    return 100 * part.difference_l / part.accounts.value if part.accounts.value >= 1 else None


def _litres(litres: float) -> str:
    return f"{litres:,.0f} L".replace(",", " ")  # a comma would read as a decimal sign
