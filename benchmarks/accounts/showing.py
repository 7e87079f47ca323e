"""One week in detail: its mishaps, and each gap with its true and its estimated amount."""

import math

from benchmarks.accounts.scoring import books_of, of_kind, score
from benchmarks.accounts.tables import FIGURES, table
from benchmarks.accounts.trials import trial

_SMALL = 0.001  # of the week's total: a gap that holds less, truly and by estimate, is not listed


def show(seed: int, kind: str | None) -> None:
    week, outcome = trial(seed), score(seed, kind)
    if outcome is None:
        print(f"\nSeed {seed} has no mishap of the kind {kind}.")
        return
    month, mishaps = week.month, of_kind(week.mishaps, kind)

    def hours(start_s: int, end_s: int) -> str:
        return f"{(start_s - week.span[0]) / 3600:.2f} to {(end_s - week.span[0]) / 3600:.2f} h"

    print(f"\n## Seed {seed}, simulated: {100 * outcome.hidden:.0f} % of the running time hidden")
    print(month.outfit, f"Earlier data: {hours(week.since_s, week.span[0])}", sep="\n")
    for leg in month.legs:
        if week.span[0] <= leg.start_s < week.span[1]:
            way = "upstream" if leg.upstream else "downstream"
            print(f"Trip    {hours(leg.start_s, leg.end_s)}: {leg.cargo_t:.0f} t {way}")
    for each in [*week.earlier, *mishaps]:
        when = hours(each.start_s, each.end_s)
        print(f"Mishap  {when}: {each.kind} ({each.engine}, size {each.size:.2f})")

    rows = []
    for figure, title in FIGURES.items():
        value, low, high, plain = outcome.stated[figure]
        numbers = (outcome.truth[figure], value, low, high, outcome.clean[figure].value, plain)
        rows.append(
            (title, *(f"{n:.2f}" for n in numbers), f"{outcome.error_pct(figure, value):+.2f}")
        )
    table(("", "True", "Stated", "Low", "High", "Without mishaps", "Plain", "Error %"), rows)

    rows = []
    for gap in books_of(week, week.minutes(mishaps)).between(*week.span).gaps():
        true = month.truth(gap.start_s, gap.end_s, gap.engine)[gap.quantity]
        amount = math.nan if gap.amount is None else gap.amount
        if max(true, gap.amount or 0) >= _SMALL * outcome.truth[gap.quantity]:
            missing_pct = 100 * gap.seconds / (gap.end_s - gap.start_s)
            rows.append(
                (
                    *(hours(gap.start_s, gap.end_s), f"{missing_pct:.0f}", gap.engine or ""),
                    *(gap.quantity, gap.cause.name.lower(), gap.basis.name.lower()),
                    *(f"{true:.2f}", f"{amount:.2f}"),
                )
            )
    headings = ("Gap", "Missing %", "Engine", "Quantity", "Cause", "Basis")
    table((*headings, "True, whole period", "Estimated"), rows)
