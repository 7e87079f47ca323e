"""What every report is made from, whether it comes from logs or from a store."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from wakemeter.calc.accounts import Books, Evidence, close
from wakemeter.calc.accounts.transport import Transport, transport
from wakemeter.calc.diagnosis import Finding, diagnose
from wakemeter.calc.fit import Comparison, Fit
from wakemeter.calc.fit.parts import compare_by_era, fits_by_era
from wakemeter.calc.history import History
from wakemeter.calc.minutes.distributions import Distributions
from wakemeter.calc.minutes.rollup import in_series
from wakemeter.calc.sums import Sums
from wakemeter.config.entries import Load
from wakemeter.config.settings import Engine, Settings
from wakemeter.core.times import DAY_S, HOUR_S

# From about here on, a chart over time has an hour or more to each point.
LONG_S = 8 * DAY_S

_DRAWN_OF_AN_ENGINE = (
    *("working", "warm", "exhaust_temp_c"),
    *("window_nox_g", "window_energy_kwh", "window_co2_kg"),
)


def is_drawn(name: str) -> bool:
    """Whether a report needs this entry of the series where it is given its findings."""
    engine, _, entry = name.rpartition(".")
    return not engine or entry in _DRAWN_OF_AN_ENGINE


@dataclass(frozen=True)
class Record:
    history: tuple[Settings, ...]  # the settings in force during the period, oldest first
    sums: Sums  # every entry, by condition and minute; by the hour where it spans over LONG_S
    warnings: tuple[str, ...] = ()  # about how the data was read; the summary adds its own
    dated: bool = True  # False where the logs hold no date, so that times are only relative
    distributions: Distributions = field(default_factory=Distributions)
    changes_s: tuple[int, ...] = ()  # when each of `history` but the first came into force
    series: Sums | None = None  # read it through `minutes`; None where `sums` is by the minute
    cargo: tuple[Load, ...] = ()  # entered ashore; each load's start and end also end a trip
    fit: Fit | None = None  # as stored; read it through `calibration`
    period: tuple[int, int] | None = None  # as asked for; None is from the first second to the last
    closed: Books | None = None  # by a store, which knows more than the period; read `transport`
    findings: tuple[Finding, ...] | None = None  # as stored; read them through `diagnosis`

    @property
    def minutes(self) -> Sums:
        """By condition and minute however long the period, but only `rollup.in_series` entries."""
        if self.series is None:
            return self.sums.only(filter(in_series, self.sums.pairs))
        return self.series

    @property
    def span(self) -> tuple[int, int] | None:
        """The first recorded second, and the one after the last."""
        sums = self.sums
        return (int(sums.first_s.min()), int(sums.end_s.max())) if len(sums) else None

    @property
    def settings(self) -> Settings:
        return self.history[-1]

    @property
    def simulated(self) -> bool:
        """Whether any part of the period is."""
        return any(settings.vessel.simulated for settings in self.history)

    @property
    def dated_history(self) -> History:
        return History(self.history, self.changes_s)

    @property
    def engines(self) -> list[Engine]:
        """Every engine of the period as last configured, also one renamed or removed since."""
        return self.dated_history.engines

    @cached_property
    def transport(self) -> Transport | None:
        """The accounts of the period, whole and by trip. None where nothing was ever recorded."""
        books = self.closed
        if books is None and len(self.sums):
            evidence = Evidence.of(self.minutes, self.dated_history)
            books = close(evidence, *evidence.span)
        if books is None:
            return None
        return transport(books, self.cargo, *(self.period or books.span), by_settings=True)

    @cached_property
    def _fits(self) -> tuple[Fit, ...]:
        return fits_by_era(self.minutes, self.dated_history, self.fit)

    @property
    def calibration(self) -> Fit:
        """For the period's last main engines: the stored fit, or else one on their first part."""
        return self._fits[-1]

    @cached_property
    def diagnosis(self) -> tuple[Finding, ...]:
        """The stored findings, or else those of this period on its own."""
        if self.findings is not None:
            return self.findings
        return tuple(diagnose(self.minutes, self.dated_history, *self._fits))

    @cached_property
    def comparison(self) -> Comparison:
        return compare_by_era(self.minutes, self.dated_history, self._fits)

    def condensed(self) -> "Record":
        """A record made of minutes, in the form that a store gives for the same period."""
        sums, pooled = self.sums, replace(self, distributions=self.distributions.pooled())
        if not len(sums) or sums.end_s.max() - sums.first_s.min() <= LONG_S:
            return pooled
        return replace(pooled, sums=sums.every(HOUR_S, by_condition=True), series=self.minutes)
