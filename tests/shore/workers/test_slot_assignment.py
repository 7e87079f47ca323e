"""The agreement between workers, on a made-up clock and a broker that only keeps the order."""

import itertools
import random
from collections import deque
from contextlib import ExitStack

import pytest

from wakemeter.core.errors import InputError
from wakemeter.shore.store.slots import ALL_SLOTS
from wakemeter.shore.workers.lease import Lease
from wakemeter.shore.workers.slot_assignment import (
    LEASE_S,
    SILENCE_S,
    Heartbeat,
    SlotAssignment,
    assign_slots,
)

OWN = Heartbeat(key="a" * 64, store="one")


class Worker:
    def __init__(self, net, name, own):
        self.name, self.lease = name, Lease(frozenset(), lambda: net.now_s)
        self.assignment = SlotAssignment(name, own, self.lease)
        self.unread = deque((*each, True) for each in net.retained.items())
        self.paused_until_s = 0


class Net:
    def __init__(self):
        self.now_s, self.workers, self.retained = 0.0, [], {}

    def join(self, name, own=OWN):
        self.workers.append(Worker(self, name, own))
        return self.workers[-1]

    def send(self, worker):
        heartbeat = self.retained[worker.name] = worker.assignment.next_heartbeat(self.now_s)
        for each in self.workers:
            each.unread.append((worker.name, heartbeat, False))

    def read(self, worker, most=None):
        for _ in range(len(worker.unread))[:most]:
            name, heartbeat, retained = worker.unread.popleft()
            if name == worker.name:
                worker.assignment.on_echo(heartbeat)
            else:
                worker.assignment.on_peer(name, heartbeat, self.now_s, retained)

    def run(self, seconds):
        for _ in range(int(seconds)):
            self.now_s += 1
            for worker in self.workers:
                if worker.paused_until_s <= self.now_s:
                    self.send(worker)
                    self.read(worker)

    def held(self):
        return sorted(slot for worker in self.workers for slot in worker.lease.in_use())


def test_shares_are_even_and_a_newcomer_moves_few_slots():
    before, after = assign_slots(frozenset("abc")), assign_slots(frozenset("abcd"))
    assert [len(hand) for hand in after.values()] == [16] * 4
    assert frozenset().union(*after.values()) == ALL_SLOTS
    assert sum(len(before[name] - after[name]) for name in "abc") <= 24  # 16 must


@pytest.mark.parametrize("seed", range(8))
def test_no_slot_ever_has_two_holders_and_all_find_one(seed):
    net, chance, names = Net(), random.Random(seed), map(str, itertools.count())
    for _ in range(3000):
        net.now_s += chance.uniform(0, 0.2)
        if len(net.workers) < 2 or (len(net.workers) < 5 and chance.random() < 0.01):
            net.join(next(names))
        worker, dice = chance.choice(net.workers), chance.random()
        if worker.paused_until_s > net.now_s:
            continue
        if dice < 0.005:
            net.workers.remove(worker)
        elif dice < 0.015:
            worker.paused_until_s = net.now_s + chance.uniform(0, 2 * SILENCE_S)
        elif dice < 0.4:
            net.send(worker)
        else:
            net.read(worker, chance.randint(1, 8))
        assert len(net.held()) == len(set(net.held()))
    net.run(4 * SILENCE_S)
    assert net.held() == sorted(ALL_SLOTS)
    assert all(worker.assignment.settled for worker in net.workers)


def test_slots_move_only_once_the_work_on_them_is_finished():
    net = Net()
    old = net.join("old")
    net.run(2)
    with old.lease.pin():
        new = net.join("new")
        net.run(60)
        assert (len(old.lease.current().slots), len(new.lease.current().slots)) == (32, 0)
        assert not old.lease.lost_while_pinned()
    net.run(3)
    assert new.lease.current().slots == ALL_SLOTS - old.lease.current().slots


def test_a_paused_worker_knows_that_it_is_late_before_it_hears_anything():
    net = Net()
    sleeper, other = net.join("sleeper"), net.join("other")
    net.run(5)
    with ExitStack() as stack:
        assert stack.enter_context(sleeper.lease.pin()).slots
        sleeper.paused_until_s = 99
        net.run(LEASE_S + 1)
        assert sleeper.lease.lost_while_pinned() and len(other.lease.current().slots) == 32
        net.run(SILENCE_S - LEASE_S + 2)
        assert other.lease.current().slots == ALL_SLOTS


@pytest.mark.parametrize(
    ("change", "message"), [({"key": "b" * 64}, "another shore key"), ({"store": "2"}, "store")]
)
@pytest.mark.parametrize("name", ["a", "z"])
def test_a_stranger_is_refused_and_takes_nothing(change, message, name):
    net = Net()
    first = net.join("m")
    net.run(3)
    net.join(name, OWN.model_copy(update=change))
    with pytest.raises(InputError, match=message):
        net.run(3)
    assert first.lease.current().slots == ALL_SLOTS


def test_a_dead_stranger_keeps_nobody_out():
    net = Net()
    net.retained["dead"] = Heartbeat(key="b" * 64, store="one", slots=ALL_SLOTS)
    worker = net.join("new")
    net.run(SILENCE_S + 4)
    assert worker.lease.current().slots == ALL_SLOTS
