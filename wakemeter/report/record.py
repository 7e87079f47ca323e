"""What every report is made from, whether it comes from logs or from a store."""

from dataclasses import dataclass

from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Engine, Settings


@dataclass(frozen=True)
class Record:
    history: tuple[Settings, ...]  # the settings in force during the period, oldest first
    sums: Sums
    warnings: tuple[str, ...] = ()  # about how the data was read; the summary adds its own
    dated: bool = True  # False where the logs hold no date, so that times are only relative

    @property
    def settings(self) -> Settings:
        return self.history[-1]

    @property
    def engines(self) -> list[Engine]:
        """Every engine of the period as last configured, also one renamed or removed since."""
        return list({e.name: e for settings in self.history for e in settings.engine}.values())
