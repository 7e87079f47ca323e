"""The `wakemeter` command. A subcommand is imported only when it runs, to keep the ship's small."""

import importlib
import keyword
import os
import sys

import click

from wakemeter.core.errors import WakemeterError

_COMMANDS = {
    "demo": "Run the whole chain on a simulated voyage.",
    "init": "Write a commented vessel.toml or shore.toml.",
    "replay": "Turn recorded logs into a summary.",
    "inspect": "List what a log or a live source holds.",
    "doctor": "Test an installation, and say what to mend.",
    "run": "Measure aboard, and stream ashore.",
    "shore": "Receive and store what vessels send, and serve pages.",
    "import": "Store a spool that was carried ashore as a file.",
    "report": "Summarise a vessel from the shore's store.",
    "findings": "List a vessel's findings, or acknowledge one.",
    "fit": "Show or remake the model's fit to a vessel.",
    "statement": "State CO2e per trip and tonne-km for the cargo owner.",
    "export": "Write stored data as CSV, xlsx or Parquet.",
    "trips": "List a vessel's trips, with their cargo.",
    "cargo": "Import cargo, draught and fuel from a spreadsheet.",
    "bunkers": "Enter deliveries and soundings, and check the fuel by them.",
    "calibration": "Add, list and withdraw sensor calibrations.",
    "correction": "Correct an engine's particulars, or void a period.",
    "fleet": "Enrol vessels, and see how they deliver.",
    "account": "Say who may use the pages and the API.",
    "key": "Print or replace the vessel's key.",
    "verify": "Check that a store is whole and unaltered.",
    "backup": "Copy the store, also while the shore runs.",
    "move": "Take a SQLite store into ClickHouse.",
    "refill": "Write InfluxDB again from the store.",
    "predict": "Evaluate the physics model at one point.",
    "plan": "Find the cheapest speeds that arrive on time.",
    "inventory": "Model the emissions of all vessels in AIS tracks.",
    "corridor": "Simulate trips over a network with locks.",
}
# By import name. A package that is in several extras, or in none, is answered with [all].
_EXTRAS = {
    "shore": {"argon2", "fastapi", "influxdb_client", "prometheus_client", "urllib3", "uvicorn"},
    "traffic": {"networkx", "pyais", "scipy", "shapely", "simpy"},
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = f"{cmd_name}_" if keyword.iskeyword(cmd_name) else cmd_name
        command: click.Command = importlib.import_module(f"wakemeter.cli.{module}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="wakemeter")
def wakemeter() -> None:
    """Measure what an inland vessel burns and emits, and check it against physics."""


def main() -> None:
    # Our arrays are small: a pool of threads for linear algebra would only cost memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        wakemeter(prog_name="wakemeter")
    except Exception as error:
        if os.environ.get("WAKEMETER_DEBUG"):
            raise
        click.echo(f"Error: {_explain(error)}", err=True)
        sys.exit(error.exit_code if isinstance(error, WakemeterError) else 1)


def _explain(error: Exception) -> str:
    if isinstance(error, WakemeterError):
        return str(error)
    if isinstance(error, ModuleNotFoundError):
        package = (error.name or "").partition(".")[0]
        if package == "wakemeter":
            return f"Wakemeter's own module {error.name} is missing; install Wakemeter again"
        extra = next((name for name, held in _EXTRAS.items() if package in held), "all")
        return f'this needs the package {package}: pip install "wakemeter[{extra}]"'
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return f"unexpected {type(error).__name__}: {error} (WAKEMETER_DEBUG=1 shows where)"
