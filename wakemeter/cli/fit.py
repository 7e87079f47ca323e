"""`wakemeter fit`."""

from pathlib import Path

import click

from wakemeter.calc.fit import Fit
from wakemeter.cli.shared.amending import echo, who_option
from wakemeter.cli.shared.options import (
    UtcTime,
    config_option,
    json_option,
    print_json,
    vessel_option,
)
from wakemeter.cli.shared.period import check_period
from wakemeter.cli.shared.store import opened
from wakemeter.core.errors import InputError
from wakemeter.core.times import iso
from wakemeter.shore.store.watch_state import StoredFit
from wakemeter.shore.watch.fit import refit, stored_fit, stored_fit_json


@click.command("fit")
@config_option("shore.toml")
@vessel_option
@click.option("--from", "start_s", type=UtcTime(), help="Refit, on a period from this time (UTC).")
@click.option("--to", "end_s", type=UtcTime(), help="The second after the period's last.")
@who_option
@json_option
def command(
    config_path: Path,
    vessel_id: str,
    start_s: int | None,
    end_s: int | None,
    who: str,
    as_json: bool,
) -> None:
    """Show the model's stored fit to a vessel, or remake it, such as after docking."""
    check_period(start_s, end_s)
    if start_s is None and end_s is not None:
        raise InputError("--to needs --from")
    with opened(config_path) as store:
        if start_s is not None:
            refit(store, vessel_id, start_s, end_s, who)
        stored = stored_fit(store, vessel_id)
    if as_json:
        print_json(stored_fit_json(vessel_id, stored))
    else:
        echo(_lines(stored) if stored else ["No fit yet: a running shore makes one from the data."])


def _lines(stored: StoredFit) -> list[str]:
    fit = stored.fit
    if not fit.calibrated:
        return [f"Not calibrated, as of {iso(fit.end_s)}: {fit.reason}"]
    chosen = f", chosen by {stored.chosen_by}" if stored.chosen_by else ""
    return [
        f"Fitted                 {iso(fit.fitted_s)}",
        f"Reference period       {iso(fit.start_s)} to {iso(fit.end_s)}{chosen}"
        + ("" if fit.complete else ", still growing"),
        f"Steady sailing         {fit.steady_hours:.1f} h",
        f"Propulsive efficiency  {_value(fit.propulsive_efficiency, fit.propulsive_efficiency_sd)}",
        f"Shallow-water factor   {_value(fit.shallow_water_factor, fit.shallow_water_factor_sd)}",
        f"Trips left out         {_left_out(fit)}",
        *(
            f"Current                {c.current_m_s:.2f} ± {c.sd_m_s:.2f} m/s, "
            f"{c.waterway} km {c.from_km:g} to {c.to_km:g}"
            for c in fit.currents
        ),
        *fit.notes,
    ]


def _value(value: float, sd: float | None) -> str:
    return f"{value:.3f}" + (" (not fitted)" if sd is None else f" ± {sd:.3f}")


def _left_out(fit: Fit) -> str:
    if fit.left_out_error_pct is None:
        return "too few to give an error"
    return f"{len(fit.left_out)}, with a mean error in fuel of {fit.left_out_error_pct:.1f} %"
