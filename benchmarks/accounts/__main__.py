"""How right the accounts are in simulated vessel-weeks with mishaps.

The method is in docs/methods/validation.md. Tune on the tuning seeds only.
"""

import functools
import itertools
import math
import time
from concurrent.futures import ProcessPoolExecutor

import click
import numpy as np

from benchmarks.accounts import tables
from benchmarks.accounts.mishaps import KINDS
from benchmarks.accounts.month import WEEKS
from benchmarks.accounts.outcome import Outcome
from benchmarks.accounts.outfit import CALIBRATED_PCT, UNCALIBRATED_PCT
from benchmarks.accounts.scoring import score
from benchmarks.accounts.showing import show
from benchmarks.accounts.trials import FLEET_SEEDS, LAST_SEED, seeds

_CALIBRATED = f"""\
Its fuel signals are calibrated: each is stated to ±{CALIBRATED_PCT} % (95 %), and its error is
drawn to match. No method comes within 0.5 % of the truth on a signal that is itself 2 % off.
"Plain totals" add up the measured seconds only, as reports did before the accounts."""
_UNCALIBRATED = f"""\
Its fuel signals are not calibrated: their errors are drawn to match the default of
±{UNCALIBRATED_PCT:g} %. The targets are not applied to it."""


def _score_vessel(own_seeds: list[int], kind: str | None, effects: bool) -> list[Outcome]:
    outcomes = []
    for seed in own_seeds:
        try:
            outcomes.append(score(seed, kind, effects))
        except Exception as error:
            error.add_note(f"in the week of seed {seed}")
            raise
    return [each for each in outcomes if each]


def _fleet(
    title: str, chosen: range, kind: str | None, effects: bool, processes: int
) -> list[Outcome]:
    started_s = time.monotonic()
    by_vessel = [list(own) for _, own in itertools.groupby(chosen, lambda seed: seed // WEEKS)]
    work = functools.partial(_score_vessel, kind=kind, effects=effects)
    with ProcessPoolExecutor(processes) as pool:
        outcomes = list(itertools.chain(*pool.map(work, by_vessel)))
    vessels, took_s = len({each.vessel for each in outcomes}), time.monotonic() - started_s
    print(f"\n# {title}: {len(outcomes)} simulated weeks on {vessels} vessels, in {took_s:.0f} s")
    if outcomes:
        hidden = np.quantile([100 * each.hidden for each in outcomes], [0, 1, 0.5])
        print(
            "Mishaps hide {:.0f} to {:.0f} % of the running time; median {:.0f} %.".format(*hidden)
        )
    return outcomes


@click.command(help=__doc__)
@click.option("--weeks", default=300, show_default=True, type=click.IntRange(1, FLEET_SEEDS))
@click.option(
    "--seeds",
    "use",
    default="held-out",
    show_default=True,
    type=click.Choice(["tuning", "held-out"]),
)
@click.option(
    "--kind",
    type=click.Choice(list(KINDS)),
    help="Only the weeks that have this mishap, without their others.",
)
@click.option("--worst", default=0, type=click.IntRange(0), help="Show so many weeks in detail.")
@click.option(
    "--by",
    default="fuel_l",
    show_default=True,
    type=click.Choice(list(tables.FIGURES)),
    help="The figure whose error makes a week one of the worst.",
)
@click.option("--show", "seed", type=click.IntRange(0, LAST_SEED), help="Show only this seed.")
@click.option(
    "--uncalibrated",
    type=click.IntRange(0, FLEET_SEEDS),
    help="Weeks of the uncalibrated fleet.  [default: a fifth of --weeks]",
)
@click.option("--quick", is_flag=True, help="Leave out the effect of each kind of mishap.")
@click.option("--processes", default=2, show_default=True, type=click.IntRange(1))
def main(
    weeks: int,
    use: str,
    kind: str | None,
    worst: int,
    by: str,
    seed: int | None,
    uncalibrated: int | None,
    quick: bool,
    processes: int,
) -> None:
    if seed is not None:
        show(seed, kind)
        return
    outcomes = _fleet(
        f"Main fleet, {use} seeds", seeds(use, True, weeks), kind, not quick, processes
    )
    if not outcomes:
        raise click.UsageError(f"none of these weeks has the mishap {kind}; ask for more")
    print(_CALIBRATED)
    verdicts = tables.errors_and_ranges(outcomes)
    if not quick:
        verdicts.append(tables.effects_of_mishaps(outcomes))
    if others := seeds(use, False, weeks // 5 if uncalibrated is None else uncalibrated):
        rough = _fleet("Uncalibrated fleet", others, kind, False, processes)
        print(_UNCALIBRATED)
        tables.errors_and_ranges(rough)
    judged = [each for each in outcomes if math.isfinite(each.truth[by])]
    for each in sorted(judged, key=lambda each: -each.miss_pct(by))[:worst]:
        show(each.seed, kind)
    rows = [
        (what, wanted, "met" if met else "**missed**", got) for what, got, wanted, met in verdicts
    ]
    tables.table(("Main fleet, simulated", "Target", "", "Reached"), rows)
    raise SystemExit(0 if all(met for *_, met in verdicts) else 1)


if __name__ == "__main__":
    main()
