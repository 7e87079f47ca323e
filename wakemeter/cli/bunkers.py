"""`wakemeter bunkers`."""

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from wakemeter.cli.shared.amending import echo, show_entries, who_option
from wakemeter.cli.shared.importing import import_sheet, sheet_options
from wakemeter.cli.shared.options import (
    UtcTime,
    config_option,
    json_option,
    print_json,
    vessel_option,
)
from wakemeter.cli.shared.period import check_period, period_options
from wakemeter.cli.shared.store import opened
from wakemeter.config.entries import Delivery, Sounding, TankEntry
from wakemeter.core.times import is_date_alone
from wakemeter.report.bunkers import VERDICTS
from wakemeter.shore import amendments
from wakemeter.shore.queries import bunkers
from wakemeter.shore.queries.listings import entry_json
from wakemeter.shore.store import Store

_F = TypeVar("_F", bound=Callable[..., Any])
_config = config_option("shore.toml")
_ROW = "{:<17}{:>8}{:>9}{:>16}{:>8}  {}"


@click.group("bunkers")
def command() -> None:
    """Enter deliveries and tank soundings, and check the measured fuel against them."""


def _entry_options(function: _F) -> _F:
    for option in (
        json_option,
        who_option,
        click.option("--note", default=""),
        click.option("--litres", type=float, required=True),
        click.option("--time", required=True, metavar="TIME", help="UTC, or with an offset."),
        vessel_option,
        _config,
    ):
        function = option(function)
    return function


@command.command()
@_entry_options
@click.option("--fuel", required=True, help="Such as diesel, B7, HVO30, HVO100 or GTL.")
@click.option("--full", is_flag=True, help="The tanks were filled to the top.")
@click.option("--price-per-l", type=float, metavar="EUR")
@click.option("--density-g-l", type=float)
@click.option("--co2e", type=float, help="The certificate's figure, well to wheel.")
@click.option("--co2e-unit", metavar="UNIT", help="g/MJ, kg/kg or kg/l.")
@click.option("--co2e-of", type=click.Choice(["blend", "renewable"]), default="blend")
@click.option("--reference", default="", help="The supplier's.")
def delivery(**options: Any) -> None:
    """Enter a delivery. Fuel properties and cost follow from its time on."""
    _add(Delivery, **options)


@command.command()
@_entry_options
@click.option("--accuracy-l", type=float, help="Default: 2 % of the tanks.")
def sounding(**options: Any) -> None:
    """Enter what all fuel tanks held together."""
    _add(Sounding, **options)


@command.command("import")
@sheet_options
def import_(**options: Any) -> None:
    """Read a CSV or xlsx file with the columns vessel and time, and litres and fuel for a delivery
    or sounding_l for a sounding. Optional: full, price_per_l, co2e, co2e_unit, density_g_l,
    reference, before_l, after_l and note."""
    import_sheet(amendments.import_bunkers, **options)


@command.command("list")
@_config
@vessel_option
@json_option
def list_(config_path: Path, vessel_id: str, as_json: bool) -> None:
    """List the entries, and who changed them."""
    with opened(config_path) as store:
        _show(store, vessel_id, as_json)


@command.command()
@click.argument("time_s", metavar="TIME", type=UtcTime())
@_config
@vessel_option
@who_option
@json_option
def remove(time_s: int, config_path: Path, vessel_id: str, who: str, as_json: bool) -> None:
    """Remove the delivery or sounding at TIME."""
    with opened(config_path) as store:
        amendments.remove_tank_entry(store, vessel_id, time_s, who)
        _show(store, vessel_id, as_json)


@command.command()
@_config
@period_options
@json_option
def reconcile(
    config_path: Path, vessel_id: str, start_s: int | None, end_s: int | None, as_json: bool
) -> None:
    """Compare the litres by the bunkers with those by the accounts."""
    check_period(start_s, end_s)
    with opened(config_path) as store:
        found = bunkers.check(store, vessel_id, start_s, end_s)
    result = found.as_json()
    if as_json:
        print_json(result)
        return
    if rows := result["intervals"]:
        echo(
            [
                "In litres:",
                _ROW.format("Until (UTC)", "Bunkers", "Accounts", "95 % range", "Diff.", "Result"),
            ]
        )
        echo(_row(row["end"][:16], row) for row in rows)
        echo([_row("Overall", result["overall"]), ""] if result["overall"] else [""])
    echo([*textwrap.wrap(result["conclusion"], 80), "", *textwrap.wrap(result["advice"], 80)])
    echo(f"  {record}" for record in found.records)
    echo(
        ["To apply it, run `wakemeter bunkers calibrate` with these options."] * bool(found.factor)
    )


@command.command()
@_config
@period_options
@click.option("--factor", type=float, help="Apply it only if this is still the factor.")
@who_option
@json_option
def calibrate(
    config_path: Path,
    vessel_id: str,
    start_s: int | None,
    end_s: int | None,
    factor: float | None,
    who: str,
    as_json: bool,
) -> None:
    """Apply the calibration that `reconcile` offers. `wakemeter calibration` can withdraw it."""
    check_period(start_s, end_s)
    with opened(config_path) as store:
        applied = bunkers.calibrate(store, vessel_id, start_s, end_s, who, factor)
    if as_json:
        print_json(applied.as_json()["calibration"])
    else:
        echo(f"Calibrated {record}" for record in applied.records)


def _add(
    kind: type[TankEntry],
    config_path: Path,
    vessel_id: str,
    time: str,
    who: str,
    as_json: bool,
    **fields: Any,
) -> None:
    entry = kind.checked(time_s=UtcTime()(time), day_only=is_date_alone(time), **fields)
    with opened(config_path) as store:
        amendments.add_tank_entry(store, vessel_id, entry, who)
    if as_json:
        print_json(entry_json(entry))
    else:
        echo([f"Entered {entry}."])


def _show(store: Store, vessel_id: str, as_json: bool) -> None:
    show_entries(store, vessel_id, as_json, deliveries=Delivery.kind, soundings=Sounding.kind)


def _row(label: str, row: dict[str, Any]) -> str:
    cells = ["-"] * 3
    if accounts := row["accounts_l"]:
        spread = "{low:.0f}-{high:.0f}".format_map(accounts)
        cells = [f"{accounts['value']:.0f}", spread, f"{round(row['difference_l']):+}"]
    return _ROW.format(label, f"{row['bunkers_l']:.0f}", *cells, VERDICTS[row["verdict"]])
