"""Lengths of time in seconds, and times as users see them: UTC, in ISO 8601."""

from datetime import UTC, datetime

MINUTE_S = 60
HOUR_S = 3600
DAY_S = 24 * HOUR_S
WEEK_S = 7 * DAY_S
STRAY_S = 366 * DAY_S  # own choice: data further apart than a usual lay-up may be misdated
GPS_ROLLOVER_S = 1024 * WEEK_S  # GPS counts weeks in ten bits

ISO_FORMAT = "%Y-%m-%dT%H:%M:%SZ"


def utc(time_s: float) -> datetime:
    return datetime.fromtimestamp(time_s, UTC)


def iso(time_s: float) -> str:
    return utc(int(time_s)).strftime(ISO_FORMAT)


def from_iso(text: str) -> int:
    """Seconds since 1970. A time without a zone is UTC. Raises ValueError."""
    moment = datetime.fromisoformat(text.strip())
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def is_date_alone(text: str) -> bool:
    """Of a time that `from_iso` reads. A midnight that is written out is a time of day."""
    return len(text) <= len("2026-05-12")


def duration(seconds: float) -> str:
    whole = round(seconds)
    hours, minutes = divmod(round(seconds / 60), 60)
    if whole < 120 and whole != 60:
        return f"{whole} s"
    if hours >= 100:
        return f"{seconds / HOUR_S:,.0f} h".replace(",", "\u202f")
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)
