"""The two kinds of failure that a user is told about. Anything else is a bug of ours."""


class WakemeterError(Exception):
    """Something outside the program failed: a broker, a disk, an adapter."""

    exit_code = 1


class InputError(WakemeterError):
    """A setting, file or argument is wrong; the message says which and why."""

    exit_code = 2
