"""`wakemeter demo`."""

import contextlib
import functools
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import click

from wakemeter.cli.common import json_option
from wakemeter.cli.output import show_record
from wakemeter.config.errors import InputError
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
    help="Keep showing the result on loopback. The default is to, on a terminal.",
)
@json_option
def command(out: Path, serve: bool | None, as_json: bool) -> None:
    """Run the whole chain on a simulated voyage: wire bytes, daemon, broker, shore and report."""
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {out}: cannot be created: {error.strerror}") from error
    report = out / "report.html"
    with demonstrate(out, _tell) as record:
        show_record(record, as_json, report)
    if sys.stderr.isatty() if serve is None else serve:
        _serve(report.read_bytes())


def _serve(page: bytes) -> None:
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.end_headers()
            self.wfile.write(page)

        def log_message(self, *_: object) -> None:
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server, contextlib.suppress(KeyboardInterrupt):
        _tell(f"Open http://127.0.0.1:{server.server_port}/ in a browser. Ctrl-C stops.")
        server.serve_forever()
