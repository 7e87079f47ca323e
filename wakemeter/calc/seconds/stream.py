"""The calculation on samples that arrive in time order, in portions of any size."""

from collections.abc import Iterable, Iterator

from wakemeter.calc.sampling.samples import Samples, merge
from wakemeter.calc.seconds.results import AFTER_S, BEFORE_S, Calculator, Results
from wakemeter.core.times import HOUR_S

_PERIOD_S = 4 * HOUR_S  # whole minutes; long enough to make the margins cheap


def stream_results(calculator: Calculator, portions: Iterable[Samples]) -> Iterator[Results]:
    """Results for every recorded second, once, in time order."""
    held: list[Samples] = []
    done_s: int | None = None

    def release(complete_until_s: float) -> Iterator[Results]:
        nonlocal held, done_s
        while waiting := [p for p in held if done_s is None or p.end_s > done_s]:
            first_s = waiting[0].start_s if done_s is None else max(waiting[0].start_s, done_s)
            end_s = (first_s // _PERIOD_S + 1) * _PERIOD_S
            if end_s + AFTER_S > complete_until_s:
                return
            last_s = max(min(p.end_s, end_s) for p in waiting if p.start_s < end_s)
            window = merge(held, first_s - BEFORE_S, last_s + AFTER_S)
            yield calculator.results(window, first_s, last_s)
            done_s = end_s
            held = [portion for portion in held if portion.end_s > end_s - BEFORE_S]

    for portion in portions:
        held.extend(portion.runs())
        yield from release(portion.end_s)
    yield from release(float("inf"))
