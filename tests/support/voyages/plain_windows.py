"""Regulation (EU) 2017/655's windows at 1 Hz, in plain loops, sharing no code with the product."""

from itertools import groupby


def spells(flags):
    found, start = [], 0
    for flag, group in groupby(flags):
        length = len(list(group))
        found.append((flag, start, length))
        start += length
    return found


def working_seconds(kw, rated_kw, coolant_c, exhaust_c):
    """For a log that begins with the engine's only start."""
    cold_s = next((s for s in range(1200) if coolant_c[s] >= 70), 1200)
    working = [s >= cold_s and kw[s] >= 0.1 * rated_kw for s in range(len(kw))]

    def mark(start, length, flag):
        working[start : start + length] = [flag] * length

    for flag, start, length in spells(working):
        if not flag and length < 120 and start:
            mark(start, length, True)
    found = spells(working)
    for before, (flag, start, length), after in zip(found, found[1:], found[2:], strict=False):
        if flag and length < 120 and before[2] > 120 and after[2] > 120:
            mark(start, length, False)
    found = spells(working)
    for n, (flag, start, length) in enumerate(found):
        if flag and (n < 2 or found[n - 1][2] > 600):
            for s in range(start, start + min(length, 240)):
                if exhaust_c[s] + 273.15 >= 523:
                    break
                working[s] = False
    for flag, start, length in spells(working):
        if not flag and start:
            mark(start, min(length, 120), True)
    return working


def slide(nox_g, amount, reference):
    """Each window's NOx per amount, and its seconds."""
    found, end, nox, filled = [], 0, 0.0, 0.0
    for start in range(len(amount)):
        while filled < reference and end < len(amount):
            nox, filled, end = nox + nox_g[end], filled + amount[end], end + 1
        if filled < reference:
            break
        found.append((nox / filled, end - start))
        nox, filled = nox - nox_g[start], filled - amount[start]
    return found


def spread(found):
    values = sorted(value for value, _ in found)
    return values[0], values[int(0.9 * (len(values) - 1))], values[-1]
