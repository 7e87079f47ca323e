"""How the commands that run the model take a vessel's stored fit."""

from pathlib import Path

import click

from wakemeter.calc.fit import Fit
from wakemeter.cli.shared.options import FILE, warn
from wakemeter.config.settings import Settings
from wakemeter.core.times import iso

shore_option = click.option(
    "--shore",
    "shore_path",
    type=FILE,
    metavar="shore.toml",
    help="Use the vessel's fit from this shore's store.",
)


def fitted_settings(
    settings: Settings,
    shore_path: Path | None,
    speed_kmh: float | None = None,
    depth_m: float | None = None,
) -> tuple[Settings, str | None]:
    """The settings to run the model with, and the time of the fit if they hold one."""
    fit = calibration(settings, shore_path)
    if fit is None:
        return settings, None
    return fit.applied(settings, speed_kmh, depth_m), iso(fit.fitted_s)


def calibration(settings: Settings, shore_path: Path | None) -> Fit | None:
    """The vessel's stored fit. Says which it is, or why there is none."""
    if shore_path is None:
        return None
    from wakemeter.cli.shared.store import opened  # slow to import
    from wakemeter.shore.watch.fit import stored_fit

    with opened(shore_path) as store:
        stored = stored_fit(store, settings.vessel.id)
    if stored is None or not stored.fit.calibrated:
        reason = stored.fit.reason if stored else "the shore has made no fit yet"
        warn(f"The model is not calibrated: {reason}")
        return None
    fit = stored.fit
    click.echo(
        f"Using the fit of {iso(fit.fitted_s)}, made on {iso(fit.start_s)} to {iso(fit.end_s)}.",
        err=True,
    )
    return fit
