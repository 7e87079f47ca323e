import sys
import time

import openpyxl
import pytest
from pytest import approx

from tests.support.voyages.blocks import KEY
from tests.support.voyages.legs import at, sailed
from tests.support.voyages.steady import START_S
from wakemeter.config.entries import FOREVER_S, Calibration, Cargo, Correction
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError
from wakemeter.core.times import iso
from wakemeter.link.keys import public_bytes
from wakemeter.shore import amendments
from wakemeter.shore.admin.verify import verify
from wakemeter.shore.store import open_store
from wakemeter.shore.store.entries.overlays import overlays
from wakemeter.shore.store.rollups import arrivals

V = "V1"
HEADER = "start,end,cargo_t,customer,reference,additional\n"


@pytest.fixture
def store(tmp_path):
    with open_store(ShoreConfig(store={"path": tmp_path}), create=True) as store:
        store.enrol(V, public_bytes(KEY))
        yield store


@pytest.fixture
def sheet(store, tmp_path):
    def imported(*rows, header=HEADER):
        """A row is hours of start and end, and then its other cells."""
        lines = [
            ",".join([iso(at(start)), iso(at(end)) if end else "", *map(str, cells)]) + "\n"
            for start, end, *cells in rows
        ]
        (path := tmp_path / "cargo.csv").write_text(header + "".join(lines))
        return amendments.import_cargo(store, path, None, "ann", V)

    return imported


def aboard(store):
    return [
        ((load.start_s - START_S) / 3600, (load.end_s - START_S) / 3600, load.cargo_t)
        if load.end_s < FOREVER_S
        else ((load.start_s - START_S) / 3600, None, load.cargo_t)
        for load in amendments.cargo(store, V)
    ]


def tonne_km(store):
    return store.record(V).sums.weight("co2_g_per_tkm") / 3600


def refresh(store):
    while store.refresh():
        pass


def test_late_data_lengthens_a_trip_that_had_seemed_over(store, sheet):
    blocks = sailed((1, 10), (3, 0), (0.1, 10), (3, 0), (1, 10), (4.5, 0))
    late = blocks.pop(1 + 4 * 6)
    store.add(blocks)
    sheet((0, None, 2000))
    assert aboard(store) == [(0, 1, 2000)]
    store.add([late])
    assert aboard(store) == [(0, 8.1, 2000)]
    assert tonne_km(store) == approx(2000 * 21)


def test_what_was_assumed_of_an_open_entry_is_said(store, sheet):
    blocks = sailed((1, 10), (0.5, 0), (1, -10))
    store.add(blocks[:5])
    sheet((0, None, 2000, "Müller"))
    assert aboard(store) == [(0, None, 2000)]
    assert "is still aboard" in store.record(V).warnings[-1]
    store.add(blocks[5:])
    assert tonne_km(store) == approx(2000 * 10)
    warning = store.record(V).warnings[-1]
    assert "2026-05-12T07:00:00Z, where the vessel turned back" in warning
    assert "Müller" not in warning


@pytest.mark.parametrize(
    ("legs", "off_h", "end_h", "warned"),
    [
        ([(2, 10), (5, 0)], (1, 2.5), 1, True),
        ([(2, 10), (5, 0), (2, -10)], (1, 8), 1, True),
        ([(1, 10), (1, 0), (1, 10), (5, 0)], (1.5, 4), 1, True),  # from a wait at a lock
        ([(1, 10), (6, 0)], (1.5, 6), 1, False),  # at the berth
        ([(1, 10), (5, 0), (1, -10), (1, 0)], (5.5, 7.5), 1, False),  # after a whole rest
        ([(3, 10), (5, 0)], (1, 2.5), 3, False),  # in the middle of the trip
        ([(1, 10), (4, 0), (1, 10), (5, 0)], (0.5, 5.5), 6, True),  # hides a rest
    ],
)
def test_an_end_that_a_gap_may_hide_is_said(store, sheet, legs, off_h, end_h, warned):
    blocks = sailed(*legs, block_s=1800)
    del blocks[1 + round(2 * off_h[0]) : 1 + round(2 * off_h[1])]
    store.add(blocks)
    sheet((0, None, 2000))
    assert aboard(store) == [(0, end_h, 2000)]
    assert any("may hide the true time" in line for line in store.record(V).warnings) == warned


def test_the_next_entry_ends_an_open_one_unless_it_is_additional(store, sheet):
    store.add(sailed((2, 10)))
    sheet((0, None, 2000, "A"), (1, None, 500, "B"))
    assert aboard(store) == [(0, 1, 2000), (1, None, 500)]
    assert "where the next entry starts" in store.record(V).warnings[0]
    refresh(store)
    sheet((1, None, 500, "B"))
    amendments.remove_cargo(store, V, at(1), "ann")
    assert tonne_km(store) == approx(2000 * 20)
    sheet((1, None, 500, "B", "", "yes"))
    assert aboard(store) == [(0, 1, 2000), (1, None, 2500)]
    assert verify(store).defects == []


@pytest.mark.parametrize("order", ["entries first", "data first", "backwards"])
@pytest.mark.parametrize("second_h", [1 / 6, 5])
def test_what_is_loaded_before_the_vessel_sails_is_aboard_together(store, sheet, order, second_h):
    blocks = sailed((6, 0), (1, 10), (6, 0), (1, 10), block_s=3600)
    rows = (0, None, 900, "Grain"), (second_h, None, 700, "Steel"), (12, None, 50, "Salt")
    if order == "entries first":
        sheet(*rows)
    for block in blocks[::-1] if order == "backwards" else blocks:
        store.add([block])
        if order == "backwards":
            sheet(*rows)
    sheet(*rows)
    assert aboard(store) == [(0, second_h, 900), (second_h, 7, 1600), (12, None, 50)]
    assert tonne_km(store) == approx((900 + 700 + 50) * 10, rel=0.01)
    refresh(store)
    assert verify(store).defects == []


@pytest.mark.parametrize(
    ("second", "off_h"),
    [
        ((700, "Grain"), 0),  # the same customer's, so it may restate the first
        ((700,), 0),
        ((0, "Steel"), 0),
        ((700, "Steel"), 2),  # the gap may hide a voyage
    ],
)
def test_an_open_entry_that_ends_before_it_sailed_is_named(store, sheet, second, off_h):
    blocks = sailed((4, 0), (1, 10), block_s=3600)
    del blocks[2 : 2 + off_h]
    store.add(blocks)
    sheet((0, None, 900, "Grain"), (3.5, None, *second))
    assert aboard(store) == [(0, 3.5, 900), (3.5, None, second[0])]
    assert any("shows no sailing with it" in line for line in store.record(V).warnings)


def test_an_end_follows_a_calibration_that_alters_the_track(store, sheet):
    store.add(sailed((1, 10), (2, 0), (1, 3), (2, 0), (1, 10)))
    sheet((0, None, 2000))
    assert aboard(store) == [(0, None, 2000)]
    slower = Calibration(signal="sog_kmh", gain=0.5, start_s=at(2), end_s=at(5))
    amendments.add_calibration(store, V, slower, "ann")
    refresh(store)
    assert aboard(store) == [(0, 1, 2000)]


def test_an_end_follows_a_voided_period(store, sheet):
    store.add(sailed((1, 10), (3, 0), (0.1, 10), (3, 0), (1, 10)))
    sheet((0, None, 2000))
    void = Correction(action="void", start_s=at(3), end_s=at(5), reason="A cloned card")
    amendments.add_correction(store, V, void, "ann")
    assert aboard(store) == [(0, 1, 2000)]


def test_live_blocks_look_at_the_track_once_in_five_minutes(store, sheet, monkeypatch):
    sheet((0, None, 2000))
    looks, voyage = [], arrivals.voyage
    monkeypatch.setattr(arrivals, "voyage", lambda *given: looks.append(1) or voyage(*given))
    for block in sailed((0.5, 10), block_s=10):
        store.add([block])
    assert len(looks) == 5


def test_consignments_add_up_while_they_are_aboard(store, sheet):
    store.add(sailed((2, 10)))
    rows = (0, 2, 1200, "A"), (0, 1, 500, "B"), (0, 2, 100, "C", "1"), (0, 2, 100, "C", "2")
    assert sheet(*rows).added == 4
    assert aboard(store) == [(0, 1, 1900), (1, 2, 1400)]
    assert [load.customer for load in amendments.cargo(store, V)] == ["A; B; C", "A; C"]
    assert amendments.cargo(store, V, at(1.5), at(1.6))[0].span == (at(1), at(2))
    assert tonne_km(store) == approx(1900 * 10 + 1400 * 10)
    refresh(store)
    assert sheet(*rows[::-1]).unchanged == 4 and not store.refresh()


@pytest.mark.parametrize(
    ("rows", "total_t", "said"),
    [
        ([(0, 2, 1100, " a ")], 1600, "together with the stored entry of 500 t"),
        ([(0, 2, 1200, "A", "order 7")], 1700, "together with the stored entry of 500 t"),
        ([(0, 2, 1200, "A"), (0, 2, 500, "Bee")], 1700, "replaces the stored entry of 500 t"),
        ([(0, 2, 1200, "A"), (0, 2, 500, "B"), (0, 2, 50, "C")], 1750, None),
        ([(0, 2, 50, "C", "", "yes")], 1750, None),
        (
            [(3, 4, 50, "Mueller"), (3, 4, 50, "Müller")],
            100,
            "line 3: is aboard together with line 2",
        ),
        ([(3, 4.1, 50, "C"), (4, 5, 70, "D")], 70, "line 3: is aboard together with line 2"),
        ([(1, 2, 50, "C")], 1750, "is aboard together with the stored entry of 1200 t"),
    ],
)
def test_a_row_corrects_or_joins_what_is_stored(store, sheet, rows, total_t, said):
    sheet((0, 2, 1200, "A"), (0, 2, 500, "B"))
    warnings = sheet(*rows).warnings
    assert aboard(store)[-1][2] == total_t
    assert said in warnings[0] if said else not warnings
    assert "cargo.csv" not in str(warnings)  # an upload's path is the server's own business
    assert sheet(*rows).unchanged == len(rows)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(3, 4, 900, "C"), (3, 4, 900, "c")], "line 3: overlaps line 2: it may be the same cargo"),
        ([(0, 2, 1200, "A"), (0, 2, 1200, "A")], "line 3: .*it may be the same cargo twice"),
        ([(3, 4, 900, "Müller AG"), (3, 4, 900, "Mu\u0308ller AG.")], "overlaps line 2"),
        ([(3, 4, "1.500")], "would be under 10 t"),
        ([(3, None, 900), (3, None, 900)], "line 3: overlaps line 2"),
        ([(0.5, 2, 1200, "A")], "overlaps the stored entry of 1200 t"),
        ([(-0.5, 2, 1200, "A")], "overlaps the stored entry of 1200 t"),
        ([(0, 2, 300, "A", "", "yes")], "its own customer or reference"),
        ([(0, 2, 500, "Bee")], "unclear which one this corrects"),
        ([(1, 3, 0, "C")], "both empty and loaded"),
        ([(5, 6, 1, f"C{n}") for n in range(501)], "the limit of 500"),
    ],
)
def test_a_row_that_might_double_the_cargo_is_refused(store, sheet, rows, message):
    sheet((0, 2, 1200, "A"), (0, 2, 500, "B"))
    with pytest.raises(InputError, match=message):
        sheet(*rows)
    assert aboard(store) == [(0, 2, 1700)]


def test_a_lone_entry_is_replaced_by_another_customers_or_split(store, sheet):
    sheet((0, 2, 1200, "Mueler"))
    assert sheet((0, 2, 1200, "Müller")).replaced == 1
    sheet((0, 2, 700, "A"), (0, 2, 500, "B"))
    assert [(load.customer, load.cargo_t) for load in amendments.cargo(store, V)] == [
        ("A; B", 1200)
    ]
    with pytest.raises(InputError, match="number 2: 500 t"):
        amendments.remove_cargo(store, V, at(0), "ann")
    amendments.remove_cargo(store, V, at(0), "ann", 1)
    assert aboard(store) == [(0, 2, 500)]


def test_teu_without_tonnes_are_a_default_and_marked(store, sheet):
    store.add(sailed((1, 10)))
    sheet((0, 1, "", "120 TEU", "A"), (0, 1, 90, 40, "B"), header="from,to,tonnes,TEU,customer\n")
    (load,) = amendments.cargo(store, V)
    assert (load.cargo_t, load.teu) == (1290, 160)
    assert [each.default_mass for each in load.consignments] == [True, False]
    assert "default of 10 t per TEU" in store.record(V).warnings[-1]


def test_a_convoy_is_the_hull_that_the_model_sees(store, sheet):
    store.add(sailed((0.5, 10), length_m=40, beam_m=15))
    with pytest.raises(InputError, match="For a pusher, give the convoy's length and beam"):
        sheet((0, 1, 11_000))
    sheet((0, 1, 11_000, 193, 22.8), header="start,end,cargo_t,convoy length,convoy beam\n")
    vessel = store.record(V).settings.vessel
    assert (vessel.length_m, vessel.beam_m, vessel.payload_t) == (193, 22.8, 11_000)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        # 0.9 × 135 m × 11.45 m × 4.29 m
        ([(0, 1, 23_200)], r"135 × 11.45 m can carry; the limit is 5968 t.* for 2320 t\?"),
        ([(0, 1, 2_320_000)], r"kilograms, for 2320 t\?"),
        ([(0, 1, 90_000)], r"kilograms, for 90 t\?"),
        ([(0, 2, 3500, "A"), (1, 3, 3500, "B")], "7000 t .* 2 consignments together"),
    ],
)
def test_cargo_that_the_hull_cannot_carry_is_refused(store, sheet, rows, message):
    store.add(sailed((0.1, 10), length_m=135, beam_m=11.45))
    with pytest.raises(InputError, match=message):
        sheet(*rows)
    assert aboard(store) == []


@pytest.mark.parametrize(
    ("length_m", "beam_m", "cargo_t"),
    [(38.5, 5.05, 400), (110, 11.4, 3300), (135, 17.5, 7000), (None, None, 23_200)],
)
def test_a_full_ship_and_one_of_unknown_size_are_not(store, sheet, length_m, beam_m, cargo_t):
    store.add(sailed((0.1, 10), length_m=length_m, beam_m=beam_m, draught_m=None))
    assert sheet((48, 49, cargo_t)).added == 1


def test_an_impossible_entry_of_the_released_format_opens_and_blocks_nothing(store, sheet):
    store.add(sailed((0.1, 10)))
    note = {"start_s": at(0), "end_s": at(1), "cargo_t": 23_200.0, "customer": "A", "note": ""}
    store.put_note(V, "cargo", str(at(0)), note | dict.fromkeys(("draught_m", "fuel", "fame_pct")))
    done = sheet((0, 1, 23_200, "A"), (1, 2, 900))
    assert (done.unchanged, done.added) == (1, 1)
    assert sheet((0, 1, 2320, "A")).replaced == 1
    assert aboard(store) == [(0, 1, 2320), (1, 2, 900)]


def lines_run(work):
    count = 0

    def trace(*_):
        nonlocal count
        count += 1
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(before)
    return count


@pytest.mark.parametrize("length_h", [1, None])
def test_importing_and_overlaying_are_linear(store, sheet, length_h):
    def cost(first, count):
        rows = [(h, length_h and h + length_h, 900) for h in range(first, first + count)]
        imported = lines_run(lambda: sheet(*rows))
        with store.reading() as tables:
            return imported, lines_run(lambda: list(overlays(tables, V, at(0), at(9000))))

    cost(1, 50)
    small = cost(51, 50)  # into as many stored rows
    cost(101, 400)
    large = cost(501, 500)
    assert large[0] < 11 * small[0] and large[1] < 11 * small[1]


def test_an_hours_overlay_builds_only_its_own_entries(store, sheet, monkeypatch):
    sheet(*((h, h + 1, 900) for h in range(1, 200)))
    built, build = [], Cargo.__init__
    monkeypatch.setattr(Cargo, "__init__", lambda self, **f: built.append(1) or build(self, **f))
    with store.reading() as tables:
        assert list(overlays(tables, V, at(5), at(6))) == [(at(5), at(6), '{"cargo_t": 900.0}')]
    assert len(built) == 1


YEAR_H = 365 * 24


@pytest.mark.parametrize(
    ("start_h", "end_h", "said", "in_reports"),
    [
        (0, 36 * YEAR_H, "line 2: is 13140 days long", True),
        (-26 * YEAR_H, 1, "line 2: is 9490 days long", True),
        (36 * YEAR_H, 36 * YEAR_H + 1, "in the future", False),
        (-YEAR_H, None, "before the vessel's first data", False),
        (0, 30 * 24, None, False),
    ],
)
def test_a_date_that_may_be_mistyped_is_taken_with_a_warning(
    store, sheet, start_h, end_h, said, in_reports
):
    store.add(sailed((0.5, 10)))
    done = sheet((start_h, end_h, 900))
    assert done.added == 1
    assert said in done.warnings[-1] if said else not done.warnings
    doubts = [line.touches for line in store.record(V).warnings if "Check its dates" in line]
    assert doubts == [{"distance"}] * in_reports


def test_a_trip_planned_for_next_week_draws_no_warning(store):
    start_s = int(time.time()) + 7 * 86_400
    planned = Cargo(start_s=start_s, end_s=start_s + 86_400, cargo_t=900)
    assert amendments.add_cargo(store, V, planned, "ann") == []


def test_worksheets_that_were_not_read_are_named_as_on_their_tabs(store, tmp_path):
    book = openpyxl.Workbook()
    for hour, tab in enumerate(("April", "May", "Juni, März")):
        page = book.create_sheet(tab)
        page.append(["start", "end", "cargo_t"])
        page.append([iso(at(hour)), iso(at(hour + 1)), 500])
    book.save(tmp_path / "cargo.xlsx")
    done = amendments.import_cargo(store, tmp_path / "cargo.xlsx", None, "ann", V)
    assert done.warnings == ("These worksheets were not read: 'May', 'Juni, März'.",)
