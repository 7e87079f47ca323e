"""From what AIS declares to the vessels that the model can take."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from wakemeter.core.errors import InputError
from wakemeter.model.emissions import EMISSION_CLASSES
from wakemeter.traffic.activity import Activity, Declared
from wakemeter.traffic.vessels import inland, kinds, seagoing
from wakemeter.traffic.vessels.inland_tables import CLASSES, ERI_GROUPS
from wakemeter.traffic.vessels.kinds import NotModelledError
from wakemeter.traffic.vessels.register import Entry, Register
from wakemeter.traffic.vessels.seagoing_tables import SULPHUR_PERCENT, TIERS, TYPES
from wakemeter.traffic.vessels.vessel import Kind, LeftOut, Mode, Vessel, YearShares

__all__ = ["LeftOut", "Vessel", "estimate", "keep_columns", "kept_steps"]

_FIELDS = {field.name for field in fields(Vessel)}
_LEAST_POWER_KW = 100.0
_YEAR_OF_CLASS = dict(
    zip(
        (*EMISSION_CLASSES, *TIERS),
        (1995, 2005, 2013, 2013, 2022, 1995, 2005, 2013, 2022),
        strict=True,
    )
)
_Draws = np.random.Generator | None


def estimate(
    declared: Sequence[Declared],
    register: Register | None = None,
    seed: int | None = None,
    *,
    year: int = 2020,
) -> tuple[list[Vessel], dict[int, LeftOut]]:
    """The vessels kept, in order, and those left out, by their index in `declared`.

    `kept_steps(activity, len(declared), left_out)` gives the Activity that goes with them.
    Without a seed, what Segers and van den Berg draw is an expected value. Engine ages count back
    from `year`, which should be the year of the traffic.
    """
    if seed is not None and seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    vessels, left_out = [], {}
    for index, said in enumerate(declared):
        # A generator for each vessel, so that its draw does not depend on who else is in the file.
        draws = None if seed is None else np.random.default_rng([seed, abs(said.mmsi)])
        entry = (register or {}).get(said.mmsi, {})
        try:
            vessels.append(_vessel(said, entry, draws, year))
        except NotModelledError as reason:
            left_out[index] = LeftOut(said.mmsi, said.name, str(reason))
    return vessels, left_out


def kept_steps(activity: Activity, declared_count: int, left_out: Mapping[int, object]) -> Activity:
    """Without the steps of those left out, and with the vessels numbered again."""
    columns = dict(vars(activity))
    keep_columns(columns, declared_count, left_out)
    return Activity(**columns)


def keep_columns(
    columns: dict[str, Any], declared_count: int, left_out: Mapping[int, object]
) -> None:
    """As `kept_steps`, in place and one by one, so that two copies need not fit in memory."""
    if not left_out:
        return
    kept = np.ones(declared_count, dtype=bool)
    kept[list(left_out)] = False
    rows = kept[columns["vessel"]]
    for name in columns:
        columns[name] = columns[name][rows]
    columns["vessel"] = (np.cumsum(kept, dtype=np.int32) - 1)[columns["vessel"]]


def _vessel(said: Declared, entry: Entry, draws: _Draws, year: int) -> Vessel:
    said = replace(
        said, **{key: entry[key] for key in ("length_m", "beam_m", "draught_m") if key in entry}
    )
    kind: Kind = entry.get("kind") or kinds.kind_of(said)
    if not (said.length_m or said.beam_m or "rws_class" in entry):
        raise NotModelledError(kinds.NO_DIMENSIONS)
    if kind == "inland":
        guessed = _inland(said, entry, draws, year)
    else:
        ship_type = entry.get("type") or ("tug" if kind == "tug" else kinds.seagoing_type(said))
        guessed = _seagoing(said, ship_type, entry, draws, year)

    known = {key: value for key, value in entry.items() if key in _FIELDS}
    known |= {key: getattr(said, key) for key in ("length_m", "beam_m") if getattr(said, key)}
    if kind != "inland" and _plausible_draught(said, guessed["beam_m"]):
        known["draught_m"] = said.draught_m
    if "engine_year" in entry:
        known["engine_years"] = ((int(entry["engine_year"]), 1.0),)
    elif "emission_class" in entry:
        guessed["engine_years"] = ((_YEAR_OF_CLASS[entry["emission_class"]], 1.0),)
    if "auxiliary_power_kw" in entry:
        known["auxiliary_kw"] = (entry["auxiliary_power_kw"],) * len(Mode)
    values = {"kind": kind, "name": said.name, **guessed, **known}
    vessel = Vessel(
        mmsi=said.mmsi,
        imo=said.imo,
        eni=said.eni,
        estimated=frozenset(guessed.keys() - known.keys()),
        **values,
    )
    _check(vessel, entry)
    return vessel


def _check(vessel: Vessel, entry: Entry) -> None:
    is_inland = vessel.kind == "inland"
    classes = EMISSION_CLASSES if is_inland else TIERS
    if vessel.emission_class not in (None, *classes):
        raise InputError(
            f"{entry['place']}: the vessel counts as {vessel.kind}, so emission_class must be one "
            f"of {', '.join(classes)}; or give its kind"
        )
    if is_inland and vessel.fuel != "diesel":
        raise InputError(f"{entry['place']}: an inland vessel's fuel must be diesel")
    try:
        (inland.hull if is_inland else seagoing.propulsive_efficiency)(vessel)
    except InputError as error:
        if entry.keys() & {"length_m", "beam_m", "draught_m"}:
            raise InputError(f"{entry['place']}: {error}") from error
        raise NotModelledError(kinds.IMPLAUSIBLE) from error


def _inland(said: Declared, entry: Entry, draws: _Draws, year: int) -> dict[str, Any]:
    length_m, beam_m = said.length_m or np.inf, said.beam_m or np.inf
    if "kind" not in entry:
        if length_m <= kinds.SMALL_LENGTH_M or beam_m < kinds.SMALL_BEAM_M:
            raise NotModelledError(kinds.SMALL)
        if (said.length_m or 0) > 280 or (said.beam_m or 0) > 35:
            raise NotModelledError(kinds.IMPLAUSIBLE)
    group = ERI_GROUPS.get(said.eri_type or 0)
    name = entry.get("rws_class") or inland.rws_class(group, said.length_m, said.beam_m)
    row = CLASSES[name]
    years = _drawn_year(inland.engine_years(row.weight_class, year), draws)
    loaded = row.loaded_share if draws is None else float(draws.random() < row.loaded_share)
    if said.loaded is not None:
        loaded = float(said.loaded)
    return {
        "type": row.group,
        "rws_class": name,
        "length_m": row.length_m,
        "beam_m": row.beam_m,
        "draught_m": inland.draught_m(row, said.length_m or row.length_m, loaded),
        "installed_power_kw": row.installed_power_kw,
        "engine_years": years,
        "auxiliary_kw": inland.auxiliary_kw(
            entry.get("installed_power_kw", row.installed_power_kw)
        ),
        "sulphur_percent": inland.SULPHUR_PERCENT,
    }


def _seagoing(
    said: Declared, ship_type: str, entry: Entry, draws: _Draws, year: int
) -> dict[str, Any]:
    shape = TYPES[ship_type]
    length_m = said.length_m or (said.beam_m or 0) * shape.length_over_beam
    beam_m = said.beam_m or length_m / shape.length_over_beam
    deadweight_t = entry.get("deadweight_t") or seagoing.deadweight_t(ship_type, length_m, beam_m)
    row = seagoing.engines(ship_type, deadweight_t)
    years = _drawn_year(seagoing.engine_years(row, year), draws)
    speeds = np.array([row.slow, row.medium, row.high])
    speeds /= speeds.sum()
    if draws is not None:
        speeds = np.eye(3)[draws.choice(3, p=speeds)]
    is_heavy = entry.get("fuel") == "HFO"
    return {
        "type": ship_type,
        "length_m": length_m,
        "beam_m": beam_m,
        "draught_m": shape.draught_over_beam * beam_m,
        "installed_power_kw": max(row.kw_per_t * deadweight_t + row.base_kw, _LEAST_POWER_KW),
        "engine_years": years,
        "engine_speeds": tuple(speeds.tolist()),
        "auxiliary_kw": seagoing.auxiliary_kw(ship_type, deadweight_t),
        "fuel": "MDO",
        "sulphur_percent": SULPHUR_PERCENT["HFO" if is_heavy else "MDO"],
    }


def _plausible_draught(said: Declared, beam_m: float) -> bool:
    return 0.1 * beam_m <= (said.draught_m or 0) <= 0.7 * beam_m


def _drawn_year(years: YearShares, draws: _Draws) -> YearShares:
    if draws is None:
        return years
    return ((years[draws.choice(len(years), p=[chance for _, chance in years])][0], 1.0),)
