"""The current of each stretch: learnt from the reference period, and looked up afterwards."""

import numpy as np

from wakemeter.calc.fit import covariance
from wakemeter.calc.fit.result import Current, Fit
from wakemeter.calc.fit.solve import Solution
from wakemeter.calc.fit.steady import STRETCH_KM, Steady
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Floats, known

_LEARNT_SD_KMH = 0.15  # of a learnt stretch against its neighbours
_LOG_GAIN_SD = 0.03


def learn(solution: Solution) -> tuple[Current, ...]:
    """Each stretch's current, from ground speed less the logged or the implied water speed.

    Our own method: the posterior mean and SD under the Gaussian errors of `covariance`. It assumes
    no tide, and one current across the river.
    """
    settings, rows = solution.physics.settings, solution.passages
    water_kmh = np.where(rows.logged, rows.stw_kmh, solution.implied.speed_kmh)
    usual_kmh = covariance.usual_currents(rows, settings)[0]
    gain_kmh = rows.sog_kmh - water_kmh - rows.direction * usual_kmh
    slopes = solution.implied.slopes_kmh * ~rows.logged[:, None]
    log_kmh = _LOG_GAIN_SD * water_kmh * rows.logged
    total = solution.total(rows.direction) + slopes @ solution.covariance @ slopes.T
    total += np.outer(log_kmh, log_kmh)

    marked = np.array([*(bool(way.markers) for way in settings.waterway), False])
    seen = marked[rows.waterway.astype(int)] & (rows.direction != 0) & known(gain_kmh)
    rows, usual_kmh, both = rows[seen], usual_kmh[seen], np.ix_(seen, seen)
    inverse, pull = np.linalg.inv(total[both]), gain_kmh[seen]
    river, flow = covariance.river(rows, settings), covariance.flow(rows)
    currents = []
    for way, stretch in sorted(set(zip(rows.waterway, rows.stretch, strict=True))):
        on_way = rows.waterway == way
        own = on_way & (rows.stretch == stretch)
        shared = (river[own].mean(axis=0) + flow[on_way].mean(axis=0)) * rows.direction
        variance = river[np.ix_(own, own)].mean() + flow[np.ix_(on_way, on_way)].mean()
        weights = inverse @ shared
        currents.append(
            Current(
                waterway=settings.waterway[int(way)].name,
                from_km=stretch * STRETCH_KM,
                to_km=(stretch + 1) * STRETCH_KM,
                current_m_s=(usual_kmh[own][0] + weights @ pull) / 3.6,
                sd_m_s=np.sqrt(max(variance - weights @ shared, 0)) / 3.6,
                passages_up=len(np.unique(rows.trip[own & (rows.direction < 0)])),
                passages_down=len(np.unique(rows.trip[own & (rows.direction > 0)])),
            )
        )
    return tuple(currents)


def look_up(rows: Steady, settings: Settings, fit: Fit) -> tuple[Floats, Floats]:
    """Each row's current in the reference period, and its own standard deviation, in km/h."""
    current_kmh, sd_kmh = covariance.usual_currents(rows, settings)
    unseen_kmh = np.hypot(covariance.STRETCH_SD_KMH, covariance.REACH_SD_KMH)
    for number, way in enumerate(settings.waterway):
        if learnt := [each for each in fit.currents if each.waterway == way.name]:
            here = rows.waterway == number
            stretches, place = np.unique(rows.stretch[here], return_inverse=True)
            table = {each.from_km // STRETCH_KM: 3.6 * each.current_m_s for each in learnt}
            found_kmh = np.array([table.get(stretch, np.nan) for stretch in stretches])[place]
            current_kmh[here] = np.where(known(found_kmh), found_kmh, np.mean([*table.values()]))
            sd_kmh[here] = np.where(known(found_kmh), _LEARNT_SD_KMH, unseen_kmh)
    return current_kmh, sd_kmh
