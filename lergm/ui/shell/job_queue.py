"""Decides whose job runs next, when more are asked for than the computer should run at once."""

import itertools
import threading
import time
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass

import joblib

PLACES = max(2, joblib.cpu_count() // 2)
"""Each job has threads of its own, so more at once would only slow the pages down."""
LONG_SECONDS = 60
"""A job that has run this long carries on beside the places, so that short ones can pass it."""
MOST_PER_PLACE = 3
"""With the long ones, at most this many jobs run for each place: memory sets the limit."""
MOST_PER_VISITOR = 3
_LOOK_AGAIN_SECONDS = 1


@dataclass(eq=False)
class Ticket:
    visitor: Hashable
    number: int
    started: float | None = None


class JobQueue:
    """Visitors take turns. Whoever has the fewest jobs running goes first, then who waited most."""

    def __init__(self, places: int = PLACES) -> None:
        self._places = places
        self._tickets: list[Ticket] = []
        self._numbers = itertools.count()
        self._changed = threading.Condition()

    def join(self, visitor: Hashable) -> Ticket:
        """A ticket, which has started already if there is room."""
        with self._changed:
            self._tickets.append(ticket := Ticket(visitor, next(self._numbers)))
            self._admit()
            return ticket

    def await_turn(self, ticket: Ticket) -> bool:
        """True when it is the ticket's turn, or False if it left the queue before that."""
        with self._changed:
            while ticket.started is None and ticket in self._tickets:
                if not self._changed.wait(_LOOK_AGAIN_SECONDS):
                    self._admit()  # A running job may have become a long one.
            return ticket.started is not None

    def withdraw(self, ticket: Ticket) -> None:
        """Give up waiting. A job that has started keeps its place until it really ends."""
        with self._changed:
            if ticket.started is None:
                self.leave(ticket)

    def leave(self, ticket: Ticket) -> None:
        with self._changed:
            if ticket in self._tickets:
                self._tickets.remove(ticket)
                self._admit()
                self._changed.notify_all()

    def place_of(self, ticket: Ticket) -> int | None:
        """1 for the next to start. None unless it is waiting."""
        with self._changed:
            waiting = self._waiting()
            return waiting.index(ticket) + 1 if ticket in waiting else None

    def _waiting(self) -> list[Ticket]:
        """In the order in which they would start."""
        ahead = Counter(ticket.visitor for ticket in self._tickets if ticket.started is not None)
        order = {}
        for ticket in self._tickets:
            if ticket.started is None:
                order[ticket] = ahead[ticket.visitor], ticket.number
                ahead[ticket.visitor] += 1
        return sorted(order, key=order.__getitem__)

    def _admit(self) -> None:
        while self._has_room() and (waiting := self._waiting()):
            own = [ticket for ticket in self._tickets if ticket.visitor == waiting[0].visitor]
            if sum(ticket.started is not None for ticket in own) >= MOST_PER_VISITOR:
                return
            waiting[0].started = time.monotonic()
            for ticket in own:  # Having had a turn, the visitor goes to the back.
                ticket.number = next(self._numbers)
            self._changed.notify_all()

    def _has_room(self) -> bool:
        now = time.monotonic()
        ages = [now - ticket.started for ticket in self._tickets if ticket.started is not None]
        short = sum(age < LONG_SECONDS for age in ages)
        return short < self._places and len(ages) < self._places * MOST_PER_PLACE


QUEUE = JobQueue()
