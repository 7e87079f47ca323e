"""Lengths of time in seconds, and times as users see them: UTC, in ISO 8601."""

from datetime import UTC, datetime

MINUTE_S = 60
HOUR_S = 3600
DAY_S = 24 * HOUR_S
WEEK_S = 7 * DAY_S


def utc(time_s: float) -> datetime:
    return datetime.fromtimestamp(time_s, UTC)


def iso(time_s: float) -> str:
    return utc(int(time_s)).strftime("%Y-%m-%dT%H:%M:%SZ")


def from_iso(text: str) -> int:
    """Seconds since 1970. A time without a zone is UTC. Raises ValueError."""
    moment = datetime.fromisoformat(text.strip())
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
