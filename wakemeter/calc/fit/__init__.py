"""The model, calibrated to one vessel on a reference period."""

from wakemeter.calc.fit.result import Current, Fit, LeftOut

__all__ = ["Current", "Fit", "LeftOut"]
