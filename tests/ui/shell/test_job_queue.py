import random
import threading
from collections import Counter

import pytest

from lergm.ui.shell import job_queue
from lergm.ui.shell.job_queue import MOST_PER_PLACE, MOST_PER_VISITOR, JobQueue
from lergm.ui.shell.jobs import Job


def at_work(tickets):
    return [ticket for ticket in tickets if ticket.started is not None]


def test_visitors_take_turns_however_many_jobs_one_of_them_asks_for():
    line = JobQueue(places=1)
    tickets, served = [line.join(visitor) for visitor in "aaaabbc"], ""
    assert [line.place_of(ticket) for ticket in tickets] == [None, 3, 5, 6, 1, 4, 2]
    while tickets:
        (ticket,) = at_work(tickets)
        served += ticket.visitor
        tickets.remove(ticket)
        line.leave(ticket)
    assert served == "aabcaba"


def test_long_jobs_let_short_ones_pass_within_limits(monkeypatch):
    monkeypatch.setattr(job_queue, "LONG_SECONDS", 0)
    line = JobQueue(places=2)
    greedy = [line.join("greedy") for _ in range(10)]
    others = [line.join(visitor) for visitor in range(10)]
    assert len(at_work(greedy)) == MOST_PER_VISITOR
    assert len(at_work(greedy + others)) == 2 * MOST_PER_PLACE


@pytest.mark.parametrize("seed", range(5))
def test_no_place_is_left_empty_or_shown_twice(seed):
    draw, line, tickets = random.Random(seed), JobQueue(places=2), []
    for _ in range(300):
        if tickets and draw.random() < 0.45:
            line.leave(tickets.pop(draw.randrange(len(tickets))))
        else:
            tickets.append(line.join(draw.randrange(4)))
        assert len(at_work(tickets)) == min(len(tickets), 2)
        places = Counter(filter(None, map(line.place_of, tickets)))
        assert places == Counter(range(1, len(tickets) - 1))


def test_a_waiting_job_can_be_cancelled_and_never_runs(monkeypatch):
    monkeypatch.setattr(job_queue, "QUEUE", JobQueue(places=1))
    carry_on, ran = threading.Event(), []
    first = Job("First", lambda: carry_on.wait(30) and 1 / 0, "a")
    second, third = (Job(name, lambda name=name: ran.append(name), name) for name in "bc")
    assert (first.place, second.place, third.place, third.seconds) == (None, 1, 2, 0)
    second.cancel()
    assert second.wait(30)
    assert (second.running, third.running, third.place) == (False, True, 1)
    carry_on.set()  # A job that fails gives up its place too.
    assert third.wait(30)
    assert ran == ["c"]
