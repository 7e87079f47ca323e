"""The fuel rate that an engine is expected to have had, where it gave none."""

import contextlib
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wakemeter.calc.accounts.account import Basis, Guess
from wakemeter.calc.accounts.distance.fixes import Way
from wakemeter.calc.accounts.distance.track import Track
from wakemeter.calc.accounts.engines import silences
from wakemeter.calc.accounts.engines.heard import Heard
from wakemeter.calc.accounts.habit import MEMORY_S, Habit, Prediction, Term, centred
from wakemeter.calc.accounts.propulsion import Propulsion, shares
from wakemeter.calc.accounts.runs import at, following, group_total, last, over, run_total
from wakemeter.calc.seconds.model_check import propulsion_fuel_l_h, ship_of
from wakemeter.core.arrays import Flags, Floats, Ints, first_known, known, missing, where_known
from wakemeter.core.errors import InputError
from wakemeter.core.times import HOUR_S, MINUTE_S
from wakemeter.model.predict import predict

# Own choices. Exponents, each with its standard deviation, before the vessel shows its own.
_BY_SPEED, _BY_RPM = (2.3, 0.6), (2.6, 0.3)
# Shares of the fuel rate at rated power, for an engine that was never measured.
_IDLE_SHARE, _SAILING_SHARE, _AUXILIARY_SHARE = 0.025, 0.42, 0.35
# The model's water where the settings give none.
_CURRENT_KMH, _DEPTH_M = 3.0, 6.0
_MODEL_ERROR = 0.5
_FOUND_AT_WORK = 10  # times as long, if the work is still going on after the gap
_USUAL_PART = 1.2  # the most of its usual part that a twin does while both run
_BY_WAY = (0.15, -0.15, 0.0, 0.0)  # logarithms: skippers use more power against the current
# A vessel that lies still is classed by the time to its nearest movement.
_STILL_CLASSES_S = MINUTE_S * np.array([5, 15, 30, 60, 180])
_IDLING_BY_CLASS = np.array([1, 1, 0.7, 0.3, 0, 0])


class Rates:
    """Of one engine. All are in L/h, with errors as half of a 95 % range."""

    def __init__(
        self, heard: Heard, engines: Sequence[Heard], track: Track, propulsion: Propulsion
    ) -> None:
        self._heard, self._track, self._propulsion = heard, track, propulsion
        self._cells = cells = heard.cells
        self._alike = [each for each in engines if each.main == heard.main]
        self._others = [each for each in self._alike if each is not heard]
        self.gap_s = heard.fitted * (cells.duration_s - heard.fuel_s - heard.stopped_s)
        self.moving = track.moving_s / cells.duration_s
        self._whole_gap_s = run_total(self.gap_s > 0, self.gap_s * (self.moving > 0))
        self.sole_main = heard.main and not self._others
        self._kind = propulsion.kind(track.way)

    def guess(self) -> Guess:
        """From the best evidence down."""
        heard, guess = self._heard, Guess(self.gap_s > 0)
        guess.offer(Basis.OTHER_SOURCE, heard.other_l_h, 0.05 * heard.other_l_h)
        bridged_l_h = self._cells.bridged(heard.l_h)
        guess.offer(Basis.STOPPED, 0.0, 0.0, bridged_l_h <= 0)
        guess.offer(Basis.BEHAVIOUR, bridged_l_h, 0.1 * bridged_l_h)
        if (guess.open & (heard.rpm > 0)).any():
            guess.offer(Basis.BEHAVIOUR, *self._by_rpm())
        if (guess.open & ~self._cells.beyond).any():
            guess.open &= ~self._track.unknown
            (self._offer_main if heard.main else self._offer_auxiliary)(guess)
        if (unknown := guess.basis == Basis.UNKNOWN).any():
            guess.above[unknown] = self._most_l_h()[unknown]
        return guess

    def _offer_main(self, guess: Guess) -> None:
        heard, track, silent = self._heard, self._track, self._heard.silent
        usual_l_h = np.nan_to_num(self.sailing.rate)
        fewer_l_h, more_l_h = (
            usual_l_h * s / self._cells.duration_s for s in (track.fewer_s, track.more_s)
        )
        off = silences.off_at_rest(heard, track)
        since_s = self._cells.away_s(~silent)[0]
        unsure_l_h = self.waiting_l_h * np.exp(-since_s / HOUR_S) * ~silences.seen_to_stop(heard)
        guess.offer(Basis.STOPPED, 0.0, 0.0, off, above=np.nan_to_num(unsure_l_h) + more_l_h)
        if self._others:
            self._offer_twin(guess)
        if not guess.open.any():
            return
        still_l_h = self._still_l_h(off)
        rate_l_h = self.moving * self.sailing.rate + (1 - self.moving) * still_l_h
        rate_l_h = np.where(self.moving > 0, rate_l_h, still_l_h)
        error_l_h = (
            self.moving * np.nan_to_num(self.sailing.error) + (1 - self.moving) * 0.7 * still_l_h
        )
        basis = Basis.BEHAVIOUR if self._sailing_habits[0].learnt else Basis.MODEL
        guess.offer(
            basis, rate_l_h, np.hypot(error_l_h, fewer_l_h), above=np.hypot(error_l_h, more_l_h)
        )

    def _offer_twin(self, guess: Guess) -> None:
        heard, others = self._heard, self._others
        resting = [~other.fitted | silences.off_at_rest(other, self._track) for other in others]
        twins_l_h = np.where(resting, 0.0, [other.l_h for other in others]).sum(axis=0)
        twins_l_h = where_known(np.any([other.fitted for other in others], axis=0), twins_l_h)
        both = (heard.working > 0.5) & (heard.l_h > 0) & (twins_l_h > 0)
        share = self._share
        ratio, error = over(share, 1 - share), 0.3
        if heard.fuel_s @ both >= 5 * MINUTE_S:
            ratio = np.full(len(both), heard.l_h[both].sum() / twins_l_h[both].sum())
            error = 0.05 + float(np.std(heard.l_h[both] / (ratio * twins_l_h)[both]))
        rate_l_h = ratio * twins_l_h
        effort = silences.twins_effort(heard, twins_l_h, self.moving * self.sailing.rate / ratio)
        off = silences.off_beside_twin(heard, twins_l_h, effort)
        off |= heard.silent & (twins_l_h == 0) & (self.moving == 0)
        # Twins that do no more than their usual part make a stop doubtful.
        guess.offer(Basis.STOPPED, 0.0, 0.0, off, above=np.where(effort < _USUAL_PART, rate_l_h, 0))
        # It may have been left off after all. Lying still, one engine often runs alone.
        doubtful = silences.may_have_stopped(heard) & ~(effort < _USUAL_PART) | (self.moving == 0)
        below_l_h = rate_l_h * np.where(doubtful, 1.0, error)
        guess.offer(Basis.TWIN, rate_l_h, below_l_h, twins_l_h > 0, above=rate_l_h * error)

    def _offer_auxiliary(self, guess: Guess) -> None:
        heard = self._heard
        if heard.silent[heard.fitted].all():
            return
        running = np.where(
            heard.silent,
            silences.auxiliary_running(
                heard, self._others, self._track, self._propulsion.running > 0
            ),
            1.0,
        )
        rate_l_h, error_l_h = self.running
        unsure = heard.silent & ~(silences.seen_to_stop(heard) & self._cells.recorded)
        above_l_h = np.nan_to_num(0.3 * (1 - running) * rate_l_h) * unsure
        guess.offer(Basis.STOPPED, 0.0, 0.0, running == 0, above=above_l_h)
        basis = Basis.BEHAVIOUR if heard.fuel_s.any() else Basis.MODEL
        below_l_h = running * np.hypot(error_l_h, 0.7 * rate_l_h * unsure)
        above_l_h = np.hypot(running * error_l_h, 0.7 * (1 - running) * rate_l_h)
        guess.offer(basis, running * rate_l_h, below_l_h, above=above_l_h)

    def _most_l_h(self) -> Floats:
        """For seconds with no basis. A main engine that nothing bounds leaves no total at all."""
        heard, track = self._heard, self._track
        sailing = np.where(
            track.unknown, track.more_s / self._cells.duration_s, np.maximum(self.moving, 0.05)
        )
        if not heard.main:
            return np.nan_to_num(self.running.rate) * np.where(track.unknown, sailing, 0.7)
        rate_l_h = first_known(self.sailing.rate, np.full(len(sailing), self.mean_running_l_h))
        return np.where(sailing > 0, np.nan_to_num(rate_l_h * sailing, nan=np.inf), 0.0)

    @cached_property
    def sailing(self) -> Prediction:
        """While the vessel moves: at its speed where that is known, else as it usually sails."""
        habits, terms = self._sailing_habits, self._sailing_terms
        if not habits[0].learnt:
            rate_l_h = self._modelled_l_h()
            return Prediction(rate_l_h, _MODEL_ERROR * rate_l_h)
        usual, at_speed = (
            habit.predict(own, self._kind, self._whole_gap_s)
            for habit, own in zip(habits, terms, strict=True)
        )
        return Prediction(*(first_known(*each) for each in zip(at_speed, usual, strict=True)))

    def usual_by_way_l_h(self) -> Floats:
        """A row for each way that it might have sailed."""
        habit, rows = self._sailing_habits[0], []
        for way in Way:
            ways = np.full(len(self._cells), way.value)
            kind = self._propulsion.kind(np.where(self._track.unseen, ways, self._track.way))
            rows.append(habit.predict(self._usual_terms(ways), kind, self._whole_gap_s).rate)
        return first_known(np.array(rows), self.sailing.rate)

    @cached_property
    def moving_while_running(self) -> float:
        running_s = self._heard.running_s
        return float((running_s @ self.moving + 0.85 * HOUR_S) / (running_s.sum() + HOUR_S))

    def _usual_terms(self, way: Ints) -> list[Term]:
        return self._propulsion.terms(way, _BY_WAY, by_load=0.2)

    @cached_property
    def running(self) -> Prediction:
        """An auxiliary engine's, while it runs."""
        heard, running = self._heard, self._propulsion.running
        # With the main engines off, steering gear and pumps no longer draw on it.
        laid_up = (self.moving == 0) & ~(running > 0)
        terms = [Term(self.moving, 0.0, 0.4), Term(laid_up, -0.25, 0.3)]
        habit = Habit(self._cells, heard.running_l_h, heard.fuel_s, terms, scatter=0.2)
        if habit.learnt:
            return habit.predict(terms, laid_up.astype(np.int64), self._whole_gap_s)
        rate_l_h = _AUXILIARY_SHARE * heard.full_l_h
        return Prediction(rate_l_h, 0.8 * rate_l_h)

    @cached_property
    def mean_running_l_h(self) -> float:
        heard = self._heard
        return (
            float(HOUR_S * heard.fuel_l.sum() / heard.fuel_s.sum())
            if heard.fuel_s.any()
            else np.nan
        )

    @cached_property
    def waiting_l_h(self) -> Floats:
        """Running while the vessel lies still."""
        heard, still = self._heard, self.moving == 0
        assumed_l_h = np.nan_to_num(_IDLE_SHARE * heard.full_l_h, nan=0.07 * self.mean_running_l_h)
        seen_s = heard.fuel_s @ still
        return (
            assumed_l_h
            if seen_s < MINUTE_S
            else np.full(len(still), HOUR_S * (heard.fuel_l @ still) / seen_s)
        )

    @cached_property
    def overhead_l_h(self) -> float:
        """What is burnt at locks and berths, for each hour of sailing."""
        heard = self._heard
        return float(
            HOUR_S
            * max(heard.fuel_l @ (self.moving == 0), 0)
            / (heard.fuel_s @ self.moving + 2 * HOUR_S)
        )

    def _still_l_h(self, off: Flags) -> Floats:
        heard, cells, moving = self._heard, self._cells, self.moving
        classes = np.searchsorted(_STILL_CLASSES_S, np.minimum(*cells.away_s(moving > 0)))
        seen_s = (moving == 0) * (known(heard.l_h) | off) * cells.duration_s
        burnt, seconds = (
            group_total(classes, each * seen_s) for each in (np.nan_to_num(heard.l_h), 1.0)
        )
        assumed_l_h, prior_s = self.waiting_l_h * _IDLING_BY_CLASS[classes], 10 * MINUTE_S
        rate_l_h = np.maximum(burnt + assumed_l_h * prior_s, 0) / (seconds + prior_s)
        held, work_l_h = self._berth_work()
        rate_l_h += held * np.nan_to_num(work_l_h - rate_l_h)
        rate_l_h = np.where(heard.running_s > 0, np.maximum(rate_l_h, self.waiting_l_h), rate_l_h)
        # Where the sailing is spread over a whole gap, most of the rest is nights and not locks.
        spread = self._track.unseen & (moving > 0) & (moving < 1)
        return np.where(
            spread, np.minimum(rate_l_h, self.overhead_l_h * over(moving, 1 - moving)), rate_l_h
        )

    def _berth_work(self) -> tuple[Floats, Floats]:
        """How likely it is that work at a berth went on while it was not heard, and its rate."""
        heard, cells, moving = self._heard, self._cells, self.moving > 0
        read, at_work = known(heard.l_h), (heard.working > 0.5) & ~moving
        before, after = last(read), following(read)
        left = at(at_work, before, False) & (last(moving) <= before)
        found = at(at_work, after, False) & (at(last(moving), after, 0) <= before)
        worked_s = at(run_total(at_work, cells.duration_s), before, 0.0)
        lasts_s = np.clip(4 * worked_s, 1, 2 * MEMORY_S) * np.where(found, _FOUND_AT_WORK, 1)
        return np.where(left, np.exp(-cells.away_s(read)[0] / lasts_s), 0), at(heard.l_h, before)

    def _by_rpm(self) -> Prediction:
        heard = self._heard
        if not heard.main:
            return Prediction(*(where_known(heard.rpm > 0, each) for each in self.running))
        log_rpm = centred(
            np.log(where_known(heard.rpm > 0, heard.rpm)), heard.fuel_s, 0 * self._kind
        )
        terms = [
            Term(log_rpm, *_BY_RPM),
            Term(log_rpm**2, 0.0, 0.3),
            Term(self.moving == 0, 0.0, 0.4),
            *(Term(term.values, 0.0, 0.05) for term in self._sailing_terms[0]),
        ]
        habit = Habit(self._cells, heard.running_l_h, heard.fuel_s, terms, scatter=0.05)
        # Idling says little about a propeller.
        if heard.fuel_s @ (heard.working > 0.5) < 2 * MINUTE_S:
            return Prediction(
                *(
                    where_known(heard.working == 0, each)
                    for each in habit.predict(terms, self._kind, self._whole_gap_s)
                )
            )
        return habit.predict(terms, self._kind, self._whole_gap_s)

    @cached_property
    def _sailing_terms(self) -> tuple[list[Term], list[Term]]:
        """Without the speed, and with it."""
        track, seen_s = self._track, self._heard.fuel_s * (self.moving == 1)
        log_kmh = centred(
            np.log(where_known(track.speed_kmh > 0, track.speed_kmh)), seen_s, track.way
        )
        return (
            self._usual_terms(track.way),
            # A crawl is a manoeuvre, in which speed says nothing about power.
            [
                *self._propulsion.terms(track.way, _BY_WAY, by_load=0.6),
                Term(np.maximum(log_kmh, -0.7), *_BY_SPEED),
            ],
        )

    @cached_property
    def _sailing_habits(self) -> list[Habit]:
        heard = self._heard
        seen_s = (heard.fuel_s + heard.stopped_s) * (self.moving > 0.5)
        return [
            Habit(self._cells, heard.l_h, seen_s, terms, scatter)
            for terms, scatter in zip(self._sailing_terms, (0.22, 0.16), strict=True)
        ]

    @cached_property
    def _share(self) -> Floats:
        return next(
            share
            for each, share in zip(self._alike, shares(self._alike), strict=True)
            if each is self._heard
        )

    def _modelled_l_h(self) -> Floats:
        """By the uncalibrated model, or without the hull's particulars at a usual load."""
        cells, track = self._cells, self._track
        rate_l_h = missing(len(cells))
        for place, settings in enumerate(cells.history.settings):
            own = (cells.settings == place) & known(track.speed_kmh) & (self.moving > 0)
            way = next(iter(settings.waterway), None)
            current_kmh = (
                3.6 * way.current_m_s if way and way.current_m_s is not None else _CURRENT_KMH
            )
            against = (track.way[own] == Way.UPSTREAM) * 1.0 - (track.way[own] == Way.DOWNSTREAM)
            with contextlib.suppress(InputError):
                ship = ship_of(settings)
                depth_m = (way and way.depth_m) or max(_DEPTH_M, 2 * ship.hull.draught_m)
                speed_m_s = np.maximum(track.speed_kmh[own] + against * current_kmh, 3) / 3.6
                load = predict(ship, speed_m_s, depth_m).brake_power_kw / ship.installed_power_kw
                rate_l_h[own] = propulsion_fuel_l_h(settings, np.clip(load, 0.05, 0.9))
        return first_known(rate_l_h * self._share, _SAILING_SHARE * self._heard.full_l_h)
