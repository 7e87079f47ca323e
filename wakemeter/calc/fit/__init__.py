"""The model, calibrated to one vessel on a reference period. See docs/methods/fit.md.

The method and its constants are our own, and were tried on simulated vessels only.
"""

from wakemeter.calc.fit.calibrate import fit
from wakemeter.calc.fit.comparison import Comparison, compare
from wakemeter.calc.fit.result import Current, Fit, LeftOut
from wakemeter.calc.fit.steady import ENTRIES

__all__ = ["ENTRIES", "Comparison", "Current", "Fit", "LeftOut", "compare", "fit"]
