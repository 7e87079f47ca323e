"""The two kinds of failure that a user is told about. Anything else is a bug of ours."""

_LINES_SHOWN = 10


class WakemeterError(Exception):
    """Something outside the program failed: a broker, a disk, an adapter."""

    exit_code = 1


class InputError(WakemeterError):
    """A setting, file or argument is wrong; the message says which and why."""

    exit_code = 2


def abridged(lines: list[str]) -> list[str]:
    """The first of a list of problems, and how many more there are."""
    more = len(lines) - _LINES_SHOWN
    return [*lines[:_LINES_SHOWN], f"... and {more} more"] if more > 0 else lines
