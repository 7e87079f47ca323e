"""Times as users see them: UTC, in ISO 8601."""

from datetime import UTC, datetime


def iso(time_s: float) -> str:
    return datetime.fromtimestamp(int(time_s), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
