"""The choice of blocks, on a made-up clock."""

from collections import Counter

import pytest

from wakemeter.daemon.uplink.send_window import AHEAD_BYTES, WINDOW, SendWindow
from wakemeter.daemon.uplink.served_requests import KEPT, ServedRequests


class Link:
    """An outbox, a prompt broker, and a shore that takes the ids that `takes` likes."""

    def __init__(self, count, takes):
        self.blocks = {n: b"%1000d" % n for n in range(1, count + 1)}
        self.takes, self.sent, self.now_s = takes, Counter(), 1
        self.window = SendWindow(self, self.now_s)

    def waiting(self, after_id, limit):
        return [block for block in self.blocks.items() if block[0] > after_id][:limit]

    def release(self, ids):
        for each in ids:
            assert self.takes(each) and self.sent[each]
            del self.blocks[each]

    def run(self, seconds):
        for self.now_s in range(self.now_s, self.now_s + seconds):  # noqa: B020
            while due := self.window.due(self.now_s):
                for flight in due:
                    flight.message_id = flight.block_id
                    self.window.broker_acked(flight.block_id, self.now_s)
                    self.sent[flight.block_id] += 1
                flights = self.window.in_flight.items()
                if named := [d for d, f in flights if f in due and self.takes(f.block_id)]:
                    self.window.release(named, self.now_s)


@pytest.mark.parametrize(
    "refused",
    [set(range(1, 21)), set(range(1, 401)), set(range(1, 601, 2)), {*range(1, 301), 600}],
    ids=["a few", "several windows", "every other", "the newest too"],
)
def test_refused_blocks_hold_up_no_others_and_go_once_the_shore_takes_them(refused):
    link = Link(600, lambda n: n not in refused)
    link.run(300)
    assert link.blocks.keys() == refused
    for newer in range(601, 604):  # only a receipt tells a refusing shore from an absent one
        link.blocks[newer] = b"%d" % newer
        link.run(100)
    assert link.blocks.keys() == link.window.skipped.keys() == refused
    sent = link.sent.total()
    assert sent < 600 + 2 * len(refused) + 60

    link.run(3600)
    assert link.sent.total() - sent <= 7

    link.takes = lambda _: True
    link.run(610)
    assert not link.blocks and not link.window.skipped


def test_an_absent_shore_costs_two_blocks_in_30_s_and_no_block_its_turn():
    link = Link(600, lambda _: False)
    link.run(3600)
    assert link.sent.total() <= 2 * WINDOW + 2 * (3600 / 30 + 4)
    assert len(link.window.in_flight) <= WINDOW + 1
    link.takes = lambda _: True
    link.run(40)
    assert not link.blocks


def test_a_block_that_the_outbox_hid_for_a_while_is_sent():
    link = Link(3, lambda _: True)
    hidden = link.blocks.pop(1)
    link.run(1)
    link.blocks[1] = hidden
    link.run(1)
    assert not link.blocks


def test_little_is_queued_ahead_of_a_live_value():
    assert len(Link(600, None).window.due(1)) == AHEAD_BYTES // 1000


def test_a_receipt_does_not_release_another_block_under_the_same_id():
    link = Link(1, lambda _: True)
    link.window.due(1)
    link.blocks[1] = b"of a new spool"
    assert link.window.release(list(link.window.in_flight), 2) == 0
    assert link.blocks


def test_a_request_is_served_once_ever_even_after_a_wrong_date_ashore(tmp_path):
    serials = [10**18, *range(1, KEPT + 5)]
    served = ServedRequests(tmp_path)
    assert all(map(served.first_time, serials))
    assert not any(map(ServedRequests(tmp_path).first_time, serials))
