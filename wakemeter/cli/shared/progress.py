"""Progress on standard error, once a job has lasted long enough to want it."""

import sys
import time

import click

_QUIET_S = 2.0
_TERMINAL_EVERY_S = 0.2
_FILE_EVERY_S = 5.0


class ProgressLine:
    """One line that is rewritten on a terminal; elsewhere, a new line now and then."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._due_s = time.monotonic() + _QUIET_S
        self._shown = False

    def __call__(self, stage: str, share: float) -> None:
        if time.monotonic() < self._due_s:
            return
        self._due_s = time.monotonic() + (_TERMINAL_EVERY_S if self._terminal else _FILE_EVERY_S)
        self._shown = True
        text = f"{stage}: {share:.0%}"
        click.echo(f"\r\033[K{text}" if self._terminal else text, err=True, nl=not self._terminal)

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *error: object) -> None:
        if self._shown and self._terminal:
            click.echo("\r\033[K", err=True, nl=False)
