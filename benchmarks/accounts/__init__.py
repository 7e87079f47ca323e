"""How right the accounts are in simulated vessel-weeks with mishaps."""

import os

# Before numpy loads. Its threads only spin where each core has a process already.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
