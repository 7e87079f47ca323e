"""The accounts: every second of a period with its amount and its basis, above the minute sums.

docs/methods/accounts.md explains the method.
"""

from wakemeter.calc.accounts.account import Basis, Cause
from wakemeter.calc.accounts.books import Books, Gap
from wakemeter.calc.accounts.closing import AROUND_S, Evidence, close, is_evidence
from wakemeter.calc.accounts.estimate import Estimate

__all__ = [
    "AROUND_S",
    "Basis",
    "Books",
    "Cause",
    "Estimate",
    "Evidence",
    "Gap",
    "close",
    "is_evidence",
]
