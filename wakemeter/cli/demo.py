"""`wakemeter demo`."""

import contextlib
import functools
import sys
from pathlib import Path

import click

from wakemeter.cli.shared.options import json_option
from wakemeter.cli.shared.output import show_record
from wakemeter.core.errors import InputError
from wakemeter.demo.chain import demonstrate

_tell = functools.partial(click.echo, err=True)


@click.command("demo")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="wakemeter-demo",
    show_default=True,
    metavar="DIR",
    help="Where report.html and the simulated files go.",
)
@click.option(
    "--serve/--no-serve",
    default=None,
    help="Keep showing the fleet on loopback. The default is to, on a terminal.",
)
@json_option
def command(out: Path, serve: bool | None, as_json: bool) -> None:
    """Run the whole chain on a simulated voyage: wire bytes, daemon, broker, shore and report."""
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {out}: cannot be created: {error.strerror}") from error
    serve = sys.stderr.isatty() if serve is None else serve
    with demonstrate(out, serve, _tell) as demo:
        show_record(demo.record, as_json, out / "report.html")
        if url := demo.shore.web_url:
            with contextlib.suppress(KeyboardInterrupt):
                _tell(f"Open {url} in a browser to see the simulated fleet. Ctrl-C stops.")
                demo.sail_on()
        elif serve:
            _tell('The fleet\'s pages need the [shore] extra: pip install "wakemeter[shore]"')
