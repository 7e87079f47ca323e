"""How well faults are found in simulated vessel-weeks. The method is in docs/methods/validation.md.

Tune on seeds below 1000 only. The default seeds are for the published figures.
"""

import itertools
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import click
import numpy as np

from benchmarks.world.cases import SEEDS_PER_VESSEL, case, possible
from benchmarks.world.faults import FAULTS, FUEL_FAULTS, RESISTANCE_FAULTS, SENSOR_FAULTS
from benchmarks.world.scoring import Outcome, score
from benchmarks.world.week import REFERENCE_WEEKS, START_S, WEEK_S
from wakemeter.calc.diagnosis import Finding

__all__ = ["FAULTS", "case", "possible"]

HEALTHY = "healthy"
_TARGETS = (
    ("SCR failures found within 2 hours under load", ("scr",), 0.95),
    ("Sensor faults found", SENSOR_FAULTS, 0.9),
    ("10 % fuel-signal errors found", FUEL_FAULTS, 0.9),
    ("15 % resistance rises found", RESISTANCE_FAULTS, 0.9),
)


def mixed(seed: int) -> str | None:
    """Of a vessel's ten weeks, three are healthy, and the others take the faults in turn."""
    number, place = divmod(seed, SEEDS_PER_VESSEL)
    sensors = [SENSOR_FAULTS[(3 * number + step) % len(SENSOR_FAULTS)] for step in range(3)]
    fault = (
        *(None, None, None),
        *sensors[:2],
        FUEL_FAULTS[number // 2 % 2],
        RESISTANCE_FAULTS[number % 2],
        "scr" if possible(seed, "scr") else sensors[2],
        "scr" if possible(seed, "scr") else RESISTANCE_FAULTS[1 - number % 2],
        "twin" if possible(seed, "twin") else "idling" if number % 3 else FUEL_FAULTS[number % 2],
    )
    return fault[place]


def _score_all(trials: list[tuple[int, str | None]]) -> list[Outcome]:
    return list(itertools.starmap(score, trials))


def _line(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def _describe(finding: Finding) -> str:
    start_h, end_h = (
        (time_s - START_S - REFERENCE_WEEKS * WEEK_S) / 3600
        for time_s in (finding.start_s, finding.end_s)
    )
    return f"    {finding.kind} {finding.engine} {start_h:.1f} to {end_h:.1f} h {finding.causes}"


def _print_misses(outcomes: list[Outcome], earlier: dict[int, list[Finding]]) -> None:
    for each in outcomes:
        if (each.fault and not each.hit) or len(each.findings) > bool(each.fault):
            verdict = "Extra" if each.hit else "Missed" if each.fault else "False"
            print(f"{verdict}: seed {each.seed} {each.truth}")
            print("".join(f"{_describe(finding)}\n" for finding in each.findings), end="")
    for number, findings in earlier.items():
        if findings:
            print(f"False: reference of vessel {number}", *map(_describe, findings), sep="\n")


def _print_confusion(outcomes: list[Outcome]) -> None:
    """Weeks in which each kind of finding was raised."""
    kinds = sorted({finding.kind for each in outcomes for finding in each.findings})
    _line("Injected", "Weeks", "True cause named", *(f"`{kind}`" for kind in kinds), "Nothing")
    print("|---" * (len(kinds) + 4) + "|")
    for fault in (None, *FAULTS):
        if weeks := [each for each in outcomes if each.fault == fault]:
            raised = Counter(kind for each in weeks for kind in {f.kind for f in each.findings})
            named = sum(each.hit is not None for each in weeks) if fault else ""
            nothing = sum(not each.findings for each in weeks)
            _line(fault or HEALTHY, len(weeks), named, *(raised[k] or "" for k in kinds), nothing)


def _trip_fuel(healthy: list[Outcome]) -> tuple[float, str]:
    errors = 100 * np.abs([error for each in healthy for error in each.trip_errors])
    known = errors[np.isfinite(errors)]
    mean = known.mean() if len(known) else np.nan
    within = f"{(known <= 5).sum()} of {len(errors)} trips within 5 %"
    return mean, f"{mean:.1f} %; {within}, {len(errors) - len(known)} not predicted"


def _print_targets(outcomes: list[Outcome], earlier: dict[int, list[Finding]]) -> bool:
    verdicts = []

    def target(title: str, reached: str, wanted: str, met: bool) -> None:
        verdicts.append(met)
        _line(title, reached, wanted, "met" if met else "**missed**")

    print("\n| Measure | Reached | Target | |\n|---|---|---|---|")
    for title, faults, share in _TARGETS:
        if weeks := [each for each in outcomes if each.fault in faults]:
            hits = sum(each.hit is not None for each in weeks)
            reached = f"{hits} of {len(weeks)} ({100 * hits / len(weeks):.0f} %)"
            if blind := [each.hit is not None for each in weeks if not each.instrumented]:
                reached += f"; poorly instrumented: {sum(blind)} of {len(blind)}"
            target(title, reached, f"{100 * share:.0f} %", hits / len(weeks) >= share)
    if healthy := [each for each in outcomes if not each.fault]:
        false = sum(len(each.findings) for each in healthy)
        reached = f"{false} in {len(healthy)}"
        target("False findings in healthy weeks", reached, "1 in 20", 20 * false <= len(healthy))
        mean, reached = _trip_fuel(healthy)
        target("Mean absolute error of fuel on trips left out", reached, "5 %", mean <= 5)
        equipped = [each for each in healthy if each.instrumented]
        _line("The same, with echo sounder and cargo data", _trip_fuel(equipped)[1], "", "")
    if found := [each for each in outcomes if each.hit]:
        causes = np.mean([len(each.hit.causes) for each in found])
        _line("Causes named in a correct finding", f"{causes:.1f}", "", "")
        several = sum(len(each.findings) > 1 for each in found)
        _line("Found faults with further findings", f"{several} of {len(found)}", "", "")
    false = f"{sum(map(len, earlier.values()))} in {REFERENCE_WEEKS * len(earlier)}"
    _line("False findings in reference weeks", false, "", "")
    return all(verdicts)


@click.command(help=__doc__)
@click.option("--seeds", default="1000:1300", show_default=True, metavar="FIRST:END")
@click.option(
    "--faults",
    metavar="NAME,...",
    help=f"Each of these on every seed, instead of a mix: {', '.join((HEALTHY, *FAULTS))}.",
)
@click.option("--processes", default=2, show_default=True, type=click.IntRange(1))
def main(seeds: str, faults: str | None, processes: int) -> None:
    first, _, end = seeds.partition(":")
    if not (first.isdecimal() and end.isdecimal() and int(first) < int(end)):
        raise click.BadParameter("give a range such as 0:20", param_hint="--seeds")
    names = [None if name == HEALTHY else name for name in faults.split(",")] if faults else []
    if unknown := set(names) - {None, *FAULTS}:
        raise click.BadParameter(f"no fault is called {unknown.pop()!r}", param_hint="--faults")
    trials = [
        (seed, fault)
        for seed in range(int(first), int(end))
        for fault in names or [mixed(seed)]
        if possible(seed, fault)
    ]
    if not trials:
        raise click.UsageError("no vessel of these seeds can have these faults")
    by_vessel = [list(g) for _, g in itertools.groupby(trials, lambda t: t[0] // SEEDS_PER_VESSEL)]
    started_s = time.monotonic()
    with ProcessPoolExecutor(processes) as pool:
        outcomes = [each for part in pool.map(_score_all, by_vessel) for each in part]
    earlier = {each.seed // SEEDS_PER_VESSEL: each.reference_findings for each in outcomes}
    _print_misses(outcomes, earlier)
    took_s = time.monotonic() - started_s
    print(f"\n{len(outcomes)} simulated weeks on {len(by_vessel)} vessels, in {took_s:.0f} s\n")
    _print_confusion(outcomes)
    raise SystemExit(0 if _print_targets(outcomes, earlier) else 1)


if __name__ == "__main__":
    main()
