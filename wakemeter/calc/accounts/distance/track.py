"""The distance sailed in every cell, and for how long the vessel was moving.

All thresholds are our own.
"""

import math
from dataclasses import dataclass

import numpy as np

from wakemeter.calc.accounts.account import LINK, Account, Basis, Cause
from wakemeter.calc.accounts.distance.berth import Berth
from wakemeter.calc.accounts.distance.crossing import Crossing, Distance, Reach
from wakemeter.calc.accounts.distance.fixes import Fixes, Passage, Way
from wakemeter.calc.accounts.distance.pace import SPEED_BY_FUEL, Pace
from wakemeter.calc.accounts.distance.routine import Routine
from wakemeter.calc.accounts.propulsion import WAYS, Propulsion
from wakemeter.calc.accounts.runs import at, last, over, runs
from wakemeter.calc.minutes.trips import REST_S, SHORTEST_KM
from wakemeter.core.arrays import Flags, Floats, Ints, first_known, known
from wakemeter.core.times import DAY_S, HOUR_S

GPS_ERROR = 0.005  # of a distance summed from speeds
LONGEST_STAY_S = 3.5 * DAY_S  # a long weekend; in more, a round trip is as likely as a rest
_COUNTED_ERROR = 0.25  # of the hours under way that litres imply
_THROUGHOUT = 0.85  # of a gap; a vessel that needs more for its distance did not stop
_TIGHT, _LOOSE = 0.15, 1.0
_BRIDGED_ERROR, _BY_FIXES_ERROR = 0.1, 0.03
_SELDOM = 0.15  # of the likeliest hour of a gap; an hour less likely is taken for rest
_HIDDEN_TRIP = 0.03  # of the usual sailing, allowed for where nothing suggests any


@dataclass(frozen=True)
class Track:
    account: Account
    moving_s: Floats
    fewer_s: Floats  # errors of that, where no engine was heard
    more_s: Floats
    least_s: Floats  # of the movement, what the fixes prove
    speed_kmh: Floats  # while moving; NaN where it is only assumed
    way: Ints
    blind: Flags  # no fix
    unseen: Flags  # no fix and no main engine, so that the timing of the movement is a guess
    unknown: Flags
    loose: Floats  # the share of a cell's amount that may belong elsewhere in its gap
    rests_s: list[int]  # within gaps that hold a rest as well as sailing


def track(
    fixes: Fixes, propulsion: Propulsion, pace: Pace, counted_s: Floats | None = None
) -> Track:
    """`counted_s` is the time under way that counters imply, by way and cell; else NaN."""
    return _Reckoning(fixes, propulsion, pace, counted_s).track()


class _Reckoning:
    def __init__(
        self, fixes: Fixes, propulsion: Propulsion, pace: Pace, counted_s: Floats | None
    ) -> None:
        self._fixes, self._propulsion = fixes, propulsion
        self._cells = cells = fixes.cells
        self._counted_s = np.full((WAYS, len(cells)), np.nan) if counted_s is None else counted_s
        blind = ~known(fixes.speed_kmh)
        self._under_way = np.where(blind, cells.bridged(propulsion.working), fixes.sailing)
        self._counted = known(self._counted_s[0]) & ~known(self._under_way)
        self._pace, self._berth = pace, Berth(fixes, propulsion, self._counted_s)
        self._routine = Routine(fixes, self._under_way, propulsion.running)
        self._unplaced = np.zeros(len(cells), bool)
        self._out = Track(
            _measured(fixes),
            moving_s=cells.duration_s * np.nan_to_num(self._under_way),
            fewer_s=np.zeros(len(cells)),
            more_s=np.zeros(len(cells)),
            least_s=cells.duration_s * np.nan_to_num(self._under_way),
            speed_kmh=fixes.speed_kmh.copy(),
            way=fixes.way.copy(),
            blind=blind,
            unseen=~known(self._under_way),
            unknown=cells.beyond.copy(),
            loose=np.where(known(self._under_way), _TIGHT, _LOOSE),
            rests_s=[],
        )

    def track(self) -> Track:
        cells, out = self._cells, self._out
        for gap in runs(out.blind & ~cells.beyond):
            passage = self._fixes.passage(gap)
            if passage is None:
                self._unplaced[gap] = True
            if self._stayed(gap, passage):
                self._stay(gap)
            else:
                self._sail(gap, passage)
        # With no fixes to say how far it got, only a short gap under way is filled.
        lost = self._unplaced & ~self._counted
        if (lost := lost & self._routine.may_rest & ~self._routine.between_rests).any():
            out.unknown[lost], out.more_s[lost] = (
                True,
                (self._routine.likely * cells.duration_s)[lost],
            )
        if cells.final and cells.recorded.any():  # data may yet arrive, or the logger has died
            since_s, until_s = cells.away_s(cells.recorded)
            load, final = self._propulsion.load, last(cells.recorded)
            may_sail = (at(self._under_way, final) > 0.5) | (since_s > LONGEST_STAY_S)
            may_sail |= known(load) & (load != at(load, final))  # a new trip was entered
            out.more_s[np.isinf(until_s)] = (self._routine.most_s * may_sail)[np.isinf(until_s)]
        out.moving_s[out.moving_s < 1] = 0.0
        account = out.account
        account.basis[out.unknown] = Basis.UNKNOWN
        account.above[out.unknown] = out.more_s[out.unknown] * self._pace.usual_kmh / HOUR_S
        if not self._fixes.located_s.any():
            account.basis[:], account.above[:] = Basis.UNKNOWN, np.inf
            account.gap[:] = account.below[:] = account.slack[:] = 0.0
        account.amount[:] = account.under_way[:] = account.measured + account.gap
        return out

    def _stayed(self, gap: slice, passage: Passage | None) -> bool:
        """Whether it lay where it was last seen."""
        if self._edges(gap) != (False, False) or self._trips_entered(gap)[1]:
            return False
        if passage is None:
            return not np.nansum(self._under_way[gap]) and not self._berth.effort_s[gap].any()
        return passage.km <= SHORTEST_KM and self._berth.explains(gap)

    def _stay(self, gap: slice) -> None:
        out, duration_s = self._out, self._cells.duration_s[gap]
        unheard = out.unseen[gap] & ~self._counted[gap]
        out.moving_s[gap] = out.least_s[gap] = 0.0
        out.account.basis[gap] = Basis.STOPPED
        if duration_s @ unheard > LONGEST_STAY_S:
            out.unknown[gap], out.more_s[gap] = unheard, self._routine.most_s[gap] * unheard
            return
        out.more_s[gap] = _HIDDEN_TRIP * self._routine.usual[gap] * duration_s * unheard
        out.more_s[gap] += self._berth.effort_s[gap] * self._berth.doubt(gap)
        out.account.above[gap] = out.more_s[gap] * self._pace.usual_kmh / HOUR_S

    def _sail(self, gap: slice, passage: Passage | None) -> None:
        out, duration_s, unseen = self._out, self._cells.duration_s[gap], self._out.unseen[gap]
        edge = gap.start - 1 if self._edges(gap)[0] or gap.stop == len(out.way) else gap.stop
        way = passage.way if passage and passage.km > SHORTEST_KM else Way(self._fixes.way[edge])
        km, below_km, above_km = self._distance(gap, passage, way)
        back_km = (km - passage.km) / 2 if passage else 0.0
        share = np.minimum(self._share_moving(gap, way), 1.0)
        onward_kmh, back_kmh = (self._pace.kmh(each).rate[gap] for each in (way, way.opposite))
        back_h, onward_h = back_km / back_kmh.mean(), (km - back_km) / onward_kmh.mean()
        back = self._going_back(gap, way, share * duration_s, back_h / (back_h + onward_h or 1))
        speed_kmh = np.where(back, back_kmh, onward_kmh)
        sharp = np.where(unseen, share**2, share)  # a little sailing goes to the likeliest hours
        room_km = speed_kmh * duration_s / HOUR_S
        sailed_km = _spread(km, sharp, room_km, unseen & (share > 1e-5))
        if (unseen & (sailed_km > 1.01 * room_km)).any():  # the likely hours were not enough
            sailed_km = _spread(km, sharp, room_km, unseen)
        needed_s = np.minimum(HOUR_S * sailed_km / speed_kmh, duration_s)
        if throughout := needed_s.sum() > _THROUGHOUT * duration_s.sum():
            sailed_km = _spread(km, np.where(unseen, 1.0, share), room_km, unseen)
        moving_s = np.where(unseen, duration_s if throughout else needed_s, out.moving_s[gap])
        out.moving_s[gap], out.way[gap] = moving_s, np.where(back, way.opposite, way)
        if steady := bool(passage and throughout and not back_km):
            out.speed_kmh[gap] = HOUR_S * over(sailed_km, moving_s)

        if passage and km:
            out.least_s[gap] += unseen * moving_s * passage.km / km
        part = sailed_km / km if km else duration_s / duration_s.sum()
        account, guessed = out.account, unseen / speed_kmh * HOUR_S
        account.gap[gap], account.below[gap] = sailed_km, below_km * part
        account.above[gap] = above_km * part
        out.loose[gap] = np.where(unseen & (not steady), _LOOSE, _TIGHT)
        account.slack[gap] = sailed_km * out.loose[gap] + LINK
        account.basis[gap] = Basis.BEHAVIOUR if passage is None or back_km else Basis.POSITIONS
        out.fewer_s[gap], out.more_s[gap] = below_km * part * guessed, above_km * part * guessed
        if km > SHORTEST_KM and (duration_s - moving_s) @ unseen >= REST_S:
            out.rests_s.extend(self._rests_s(gap, share))

    def _distance(self, gap: slice, passage: Passage | None, way: Way) -> Distance:
        duration_h, counted = self._cells.duration_s[gap] / HOUR_S, self._counted[gap]
        sure, reach_km = counted | ~self._out.unseen[gap], []
        for each in (way, way.opposite):
            share = self._share_moving(gap, each)
            # A counter that gained more than sailing all the time takes tells of more power.
            hurry = max(share @ duration_h / duration_h.sum(), 1.0) ** SPEED_BY_FUEL
            reach_km.append(
                np.minimum(share, 1) * duration_h * hurry * self._pace.kmh(each).rate[gap]
            )
        reach = Reach(*np.sum(reach_km, axis=1).tolist())
        speed_kmh, error_kmh = self._pace.kmh(way)
        error = float(np.average(error_kmh[gap] / speed_kmh[gap], weights=reach_km[0] + 1e-12))
        error = math.hypot(error, _COUNTED_ERROR * counted.mean())
        if passage is None:
            km = reach.onward_km if duration_h.sum() < 6 else reach.with_turn_km(0.0)
            error_km = km * math.hypot(error, 0.15 + 0.4 * float(np.mean(~sure)))
            return Distance(km, error_km, error_km)
        cells = zip(self._edges(gap), (gap.start - 1, gap.stop), strict=True)
        headings = [self._fixes.way[cell] for under_way, cell in cells if under_way]
        calls, whole_trips = self._trips_entered(gap)
        return Crossing(
            passage,
            reach,
            Reach(*(np.array(reach_km) @ sure).tolist()),
            error,
            self._pace.usual_kmh,
            days_seen=self._routine.days_seen,
            seen_turning=way.opposite in headings,
            seen_passing=headings == [way, way],
            calls=calls,
            long=duration_h.sum() * HOUR_S > LONGEST_STAY_S,
            round_trip=whole_trips > 0 and passage.km <= SHORTEST_KM,
            may_have_pumped=not headings and not calls and self._berth.may_explain(gap),
        ).distance()

    def _share_moving(self, gap: slice, way: Way) -> Floats:
        """Above 1 where a counter gained more than the usual sailing that way explains."""
        heard, counted = self._under_way[gap], self._counted[gap]
        likely = self._routine.likely[gap] + 1e-3
        likely = np.where(likely < _SELDOM * likely.max(), 1e-6, likely)
        if np.nansum(heard):  # the nights of a long outage of the receiver
            likely = np.where(self._routine.between_rests[gap], 1e-6, likely)
        share = first_known(heard, likely * ~(self._unplaced[gap] & self._routine.may_rest[gap]))
        if counted.any():
            total_s, room_s = (
                self._counted_s[way, gap][counted].sum(),
                self._cells.duration_s[gap][counted],
            )
            share[counted] = (
                _spread(total_s, likely[counted] ** 2, room_s, counted[counted]) / room_s
            )
        return share

    def _going_back(self, gap: slice, way: Way, moving_s: Floats, back_share: float) -> Flags:
        """It went back first if it was last seen doing so, or turned up going onward."""
        (sailed_before, sailed_after), ways = self._edges(gap), self._fixes.way
        back_first = (
            ways[gap.start - 1] != way if sailed_before else sailed_after and ways[gap.stop] == way
        )
        done = (np.cumsum(moving_s) - moving_s / 2) / (moving_s.sum() or 1)
        return (done if back_first else 1 - done) < back_share

    def _rests_s(self, gap: slice, share: Floats) -> list[int]:
        ends = [
            end
            for end, seen in zip((gap.start, gap.stop), self._edges(gap), strict=True)
            if not seen
        ]
        return [int(self._cells.edges_s[cell]) for cell in ends or [gap.start + share.argmin()]]

    def _edges(self, gap: slice) -> tuple[bool, bool]:
        """Whether it was under way just before, and just after."""
        before, after = gap.start - 1, gap.stop
        sailing = self._fixes.sailing
        return bool(before >= 0 and sailing[before]), bool(after < len(sailing) and sailing[after])

    def _trips_entered(self, gap: slice) -> tuple[int, int]:
        """How many cargoes came aboard in the gap, and how many of those left again."""
        load = np.nan_to_num(self._propulsion.load[max(gap.start - 1, 0) : gap.stop + 1], nan=-1.0)
        loads = load[1:][np.diff(load) != 0]
        calls = (load[2:-1] >= 0) & (np.diff(load[1:-1]) != 0)
        return int(calls.sum()), int((loads[:-1] > 0).sum())


def _measured(fixes: Fixes) -> Account:
    """With brief holes bridged."""
    cells, account = fixes.cells, Account.empty(len(fixes.cells))
    account.measured[:], account.sensor_error[:] = fixes.measured_km, GPS_ERROR * fixes.measured_km
    account.gap_s[:] = gap_s = cells.duration_s - fixes.located_s
    account.gap[:] = np.nan_to_num(fixes.speed_kmh) * gap_s / HOUR_S
    error = np.where(fixes.wrong_speed, _BY_FIXES_ERROR, _BRIDGED_ERROR)
    account.below[:] = account.above[:] = error * account.gap
    basis = np.where(fixes.wrong_speed, Basis.POSITIONS, Basis.BEHAVIOUR)
    account.basis[:] = np.where(account.gap > 0, basis, Basis.STOPPED) * (gap_s > 0)
    unrecorded_s = cells.duration_s - cells.total("seconds")
    cause = np.where(unrecorded_s > gap_s / 2, Cause.NOT_RECORDED, Cause.NO_FIX)
    account.cause[:] = np.where(fixes.set_aside, Cause.CONTRADICTED, cause) * (gap_s > 0)
    return account


def _spread(total: float, share: Floats, room: Floats, adjustable: Flags) -> Floats:
    """By each cell's `share` of its `room`. Adjustable cells fill up before any overflows."""
    share = np.minimum(share + 1e-13, 1.0)
    for _ in range(8):
        wanted = float(total - share * ~adjustable @ room) / (share * adjustable @ room + 1e-12)
        share = np.where(adjustable, np.minimum(share * np.maximum(wanted, 1e-6), 1.0), share)
    amounts: Floats = total * share * room / (share @ room)
    return amounts
