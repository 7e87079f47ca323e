"""The other side's mistakes, as distinct from ours."""

from wakemeter.core.errors import WakemeterError


class Refused(WakemeterError):
    """A payload is malformed, past a limit or wrongly signed. The message says which."""
