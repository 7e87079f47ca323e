"""Arithmetic on periods of whole seconds."""

from collections.abc import Iterable, Iterator

from wakemeter.shore.store.database import Span


def floor(time_s: int, step_s: int) -> int:
    return time_s // step_s * step_s


def ceiling(time_s: int, step_s: int) -> int:
    return -floor(-time_s, step_s)


def union(spans: Iterable[Span]) -> list[Span]:
    """The same seconds as the fewest periods, in time order."""
    joined: list[Span] = []
    for start_s, end_s in sorted(spans):
        if joined and start_s <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end_s))
        elif start_s < end_s:
            joined.append((start_s, end_s))
    return joined


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """The seconds of these periods that lie in none of the holes."""
    rest = union(spans)
    for first_s, stop_s in holes:
        sides = (((a, min(b, first_s)), (max(a, stop_s), b)) for a, b in rest)
        rest = [(a, b) for both in sides for a, b in both if a < b]
    return rest


def split(start_s: int, end_s: int, step_s: int) -> Iterator[Span]:
    """The period, cut at each multiple of the step."""
    while start_s < end_s:
        cut_s = min(floor(start_s, step_s) + step_s, end_s)
        yield start_s, cut_s
        start_s = cut_s
