"""Warnings of what the accounts set aside or could not tell."""

from collections.abc import Iterator

from wakemeter.calc.accounts import Basis, Cause
from wakemeter.calc.accounts.books import DISTANCE, FUEL
from wakemeter.calc.record import Record
from wakemeter.core.caveats import FROM_FUEL, Caveat, Figure
from wakemeter.core.signals import engine_column
from wakemeter.core.times import HOUR_S

# Own choices.
_NOTABLE_S = 600
_NOTABLE_L = 20.0


def doubts(record: Record) -> Iterator[Caveat]:
    if (transport := record.transport) is None:
        return
    gaps = transport.whole.gaps()
    for (quantity, engine), account in transport.whole.accounts.items():
        own = [gap for gap in gaps if (gap.quantity, gap.engine) == (quantity, engine)]
        aside_s = sum(gap.seconds for gap in own if gap.cause == Cause.CONTRADICTED)
        unknown_s = sum(gap.seconds for gap in own if gap.basis == Basis.UNKNOWN)
        if quantity == DISTANCE and aside_s > _NOTABLE_S:
            yield Caveat(
                "The GPS receiver's positions and its speed contradict each other for "
                f"{aside_s / HOUR_S:.1f} h, as when one of them sticks. That distance is "
                "estimated.",
                Figure.DISTANCE,
            )
        if quantity != FUEL or engine is None:
            continue
        # What a single second gives away has a warning of its own.
        if aside_s > _NOTABLE_S + record.sums.weight(engine_column(engine, "fuel_set_aside")):
            yield Caveat(
                f"Engine {engine!r}: its fuel reading is set aside for {aside_s / HOUR_S:.1f} h, "
                "as the other evidence contradicts it. Look for a frozen signal or a bypass.",
                *FROM_FUEL,
            )
        if (account.above - account.below)[account.basis == Basis.COUNTER].sum() > _NOTABLE_L:
            yield Caveat(
                f"Engine {engine!r}: across a gap its fuel counter gained far less than the "
                "distance usually takes. It is believed, and the top of the range allows for it "
                "having stuck.",
                *FROM_FUEL,
            )
        if unknown_s > _NOTABLE_S and transport.whole.fuel_l(engine).unknown:
            yield Caveat(
                f"Engine {engine!r}: nothing tells what it burnt in {unknown_s / HOUR_S:.1f} h. "
                "The best estimate leaves that time out, and the top of the range allows for it.",
                *FROM_FUEL,
            )
    if count := transport.unseen_loads:
        yield Caveat(
            f"{count} cargo entr{'y lies' if count == 1 else 'ies lie'} before the vessel's first "
            "record. No figure includes that sailing, so the g/tkm may be too low.",
            *Figure,
        )
    if count := sum(leg.unentered_km > 0 for leg in transport.legs):
        yield Caveat(
            f"The cargo of {count} trip{'s' * (count > 1)} was entered as starting or ending under "
            "way. The sailing next to it counts as empty, so check those times.",
            Figure.DISTANCE,
        )
