"""What one engine's instruments said in each cell."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wakemeter.calc.accounts.cells import Cells
from wakemeter.calc.accounts.runs import over
from wakemeter.config.settings import Engine
from wakemeter.core.arrays import Flags, Floats, known, missing
from wakemeter.core.signals import engine_column
from wakemeter.core.times import HOUR_S

FULL_LOAD_L_PER_KWH = 0.25  # 210 g/kWh of diesel
COUNTER_STEP_L = 1.0  # the coarsest that is common
_UNRATED_MOST_L_H = 1000.0


@dataclass(frozen=True)
class Heard:
    cells: Cells
    name: str
    main: bool
    fuel_l: Floats
    fuel_s: Floats
    running_s: Floats
    stopped_s: Floats
    rpm: Floats
    counter_l: Floats  # means, as are the next
    counter_h: Floats
    # Where the other evidence contradicts the fuel rate, see `checks`.
    set_aside: Flags
    other_l_h: Floats  # by the source that takes over
    disputed_l_h: Floats  # what another source adds or takes away, where neither can be cleared
    counter_barred: Flags  # the counter only added up the wrong rate

    @classmethod
    def of(cls, cells: Cells, engine: Engine, main: bool) -> "Heard":
        fuel, running = (engine_column(engine.name, entry) for entry in ("fuel_l", "running"))
        nowhere = np.zeros(len(cells), bool)
        return cls(
            cells,
            engine.name,
            main,
            fuel_l=cells.total(fuel),
            fuel_s=cells.seconds(fuel),
            running_s=cells.total(running),
            stopped_s=cells.seconds(running) - cells.total(running),
            rpm=cells.mean(engine_column(engine.name, "speed_rpm")),
            counter_l=cells.mean(engine_column(engine.name, "fuel_total_l")),
            counter_h=cells.mean(engine_column(engine.name, "running_time_h")),
            set_aside=nowhere,
            other_l_h=missing(len(cells)),
            disputed_l_h=np.zeros(len(cells)),
            counter_barred=nowhere,
        )

    def total(self, entry: str) -> Floats:
        return self.cells.total(engine_column(self.name, entry))

    def seconds(self, entry: str) -> Floats:
        return self.cells.seconds(engine_column(self.name, entry))

    def mean(self, entry: str) -> Floats:
        return self.cells.mean(engine_column(self.name, entry))

    @cached_property
    def fitted(self) -> Flags:
        return known(self.cells.engine_setting(self.name, lambda engine: 1))

    @cached_property
    def full_l_h(self) -> Floats:
        """At rated power; NaN without a rating."""
        rated_kw = self.cells.engine_setting(self.name, lambda engine: engine.rated_power_kw)
        return FULL_LOAD_L_PER_KWH * rated_kw

    @cached_property
    def most_l_per_s(self) -> float:
        """Also by what it was seen to burn, as a rating may be mistyped."""
        if not known(self.full_l_h).any():
            return _UNRATED_MOST_L_H / HOUR_S
        return float(1.2 * np.nanmax(np.append(self.full_l_h, self.running_l_h)) / HOUR_S)

    @cached_property
    def silent(self) -> Flags:
        return self.fitted & (self.running_s + self.stopped_s == 0)

    @cached_property
    def running_l_h(self) -> Floats:
        """While it ran."""
        return HOUR_S * over(self.fuel_l, self.fuel_s)

    @cached_property
    def l_h(self) -> Floats:
        """Over the seconds in which it was heard, those at rest included."""
        share = over(self.running_s, self.running_s + self.stopped_s)
        return np.where(share == 0, 0.0, share * self.running_l_h)

    @cached_property
    def working(self) -> Floats:
        """The share of the heard seconds above idle."""
        working_s = np.nan_to_num(self.mean("working")) * self.running_s
        return over(working_s, self.running_s + self.stopped_s)

    def without_fuel(self, cells: Flags) -> "Heard":
        fuel_l, fuel_s = self.fuel_l * ~cells, self.fuel_s * ~cells
        return replace(self, fuel_l=fuel_l, fuel_s=fuel_s, set_aside=self.set_aside | cells)

    def without_anything(self, cells: Flags) -> "Heard":
        return replace(
            self.without_fuel(cells),
            running_s=self.running_s * ~cells,
            stopped_s=self.stopped_s * ~cells,
            rpm=np.where(cells, np.nan, self.rpm),
            counter_l=np.where(cells, np.nan, self.counter_l),
            counter_h=np.where(cells, np.nan, self.counter_h),
        )
