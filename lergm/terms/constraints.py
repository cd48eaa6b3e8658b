"""Sample spaces: the graphs that a model sets the observed one against.

A sample space says which dyads can be tied at all, which of those are free to change, and what a
constraint holds as it was observed. A dyad that is not free stays as it is in the data.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from lergm.errors import LergmError, suggestion
from lergm.network.dyads import Dyads
from lergm.terms.effects import SUM, CountEffect, Effect, PairEffect

_HELD = {
    "edges": "the number of ties",
    "degrees": "each node's number of ties",
    "odegrees": "each node's number of outgoing ties",
    "idegrees": "each node's number of incoming ties",
    "b1degrees": "each first-mode node's number of ties",
    "b2degrees": "each second-mode node's number of ties",
}
_MODE_HELD = {"b1degrees": 1, "b2degrees": 2}
_OTHER_NAMES = {"nodedegrees": "degrees"}
_CAP = re.compile(r"bd\(maxout=(\d{1,9})(?:L|\.0*)?\)")
CONSTRAINTS = (*_HELD, "bd(maxout=5)")


@dataclass(frozen=True)
class Constraint:
    """What is held: one of `_HELD` by name, or "bd" with the most ties that a node may send."""

    name: str
    cap: int | None = None

    def __str__(self) -> str:
        return self.name if self.cap is None else f"bd(maxout={self.cap})"

    @property
    def meaning(self) -> str:
        if self.cap is None:
            return f"{_HELD[self.name]} inside each block is held as observed"
        return f"no node sends more than {self.cap} ties inside its block"

    @property
    def fixes_ties(self) -> bool:
        """Whether ties can only be moved, and not added or removed."""
        return self.cap is None

    @property
    def mode(self) -> int:
        """The mode whose degrees alone are held, or 0. The first mode counts as the senders."""
        return _MODE_HELD.get(self.name, 0)

    @property
    def holds_sent(self) -> bool:
        return self.name in ("degrees", "odegrees", "b1degrees")

    @property
    def holds_received(self) -> bool:
        return self.name in ("degrees", "idegrees", "b2degrees")

    def holds(self, effect: Effect) -> bool:
        """Whether the statistic is the same in all graphs that are allowed, whatever the blocks."""
        if self.mode and effect.mode:
            return effect.mode == self.mode and Constraint("degrees").holds(effect)
        if self.mode:
            return Constraint("edges").holds(effect)
        if isinstance(effect, CountEffect):
            sent, received = self.holds_sent, self.holds_received
            both = sent and received
            held = {"degree": both, "linked": both, "odegree": sent, "idegree": received}
            return all(held.get(tally.counted) and not tally.alike for tally, _ in effect.parts)
        assert isinstance(effect, PairEffect)
        return (
            self.fixes_ties
            and effect.form == SUM
            and (self.holds_sent or not np.ptp(effect.sender))
            and (self.holds_received or not np.ptp(effect.receiver))
        )

    def excess(self, directed: bool) -> CountEffect:
        """Returns the statistic that a cap keeps at 0, which counts the ties beyond it."""
        return CountEffect(
            label=str(self),
            favours="",
            counted="odegree" if directed else "degree",
            weight=lambda count, decay: (count - self.cap).clip(min=0),
        )


@dataclass(frozen=True, eq=False)
class SampleSpace:
    """The `free` dyads are among the `possible` ones. The constraint acts inside each block."""

    possible: Dyads
    free: Dyads
    constraint: Constraint | None = None
    senders: np.ndarray | None = None
    """In an undirected network, marks the end of each free dyad whose degree "odegrees" holds.
    A model's own space has it only if there are two modes, and then it marks the first."""

    @property
    def rewired(self) -> bool:
        """Whether the constraint fixes the number of ties, so that they can only be moved."""
        return bool(self.constraint and self.constraint.fixes_ties)

    def oriented(self, pairs: np.ndarray) -> np.ndarray:
        """Returns the pairs with any of the `senders` in front."""
        if self.senders is None:
            return pairs
        return np.where(self.senders[pairs[:, :1]], pairs, pairs[:, ::-1])

    def only(self, dyads: Dyads) -> "SampleSpace":
        """Returns the space in which all other dyads are fixed too."""
        return replace(self, free=self.free & dyads)

    def without(self, dyads: Dyads) -> "SampleSpace":
        """Returns the space in which these dyads are fixed too."""
        return replace(self, free=self.free - dyads)

    def among(self, nodes: np.ndarray) -> "SampleSpace":
        """Returns the space among these nodes, which are numbered from 0 again in this order."""
        possible, free = self.possible.among(nodes), self.free.among(nodes)
        senders = None if self.senders is None else self.senders[nodes]
        return SampleSpace(possible, free, self.constraint, senders)


def parse_constraint(text: str | None) -> Constraint | None:
    """Reads a constraint as statnet writes it. An empty text, or `~.`, means none."""
    if text is None:
        return None
    if not isinstance(text, str):
        raise LergmError(f"constraints must be text, such as 'degrees', not {text!r}.")
    parts = {_OTHER_NAMES.get(p, p) for p in "".join(text.split()).removeprefix("~").split("+")}
    found = [_one_constraint(part) for part in sorted(parts - {"", "."})]
    names = {constraint.name for constraint in found}
    if len(found) < 2:
        return found[0] if found else None
    if "bd" in names:
        raise LergmError(
            f"The constraints '{text}' cannot be combined. Choose one: to keep both a cap and the "
            "number of ties, use 'odegrees', which holds the number that each node sends."
        )
    # Degrees imply the number of ties, and those sent and received make up the degrees.
    names.discard("edges")
    return Constraint(names.pop() if len(names) == 1 else "degrees")


def _one_constraint(text: str) -> Constraint:
    if text in _HELD:
        return Constraint(text)
    if (cap := _CAP.fullmatch(text)) and int(cap[1]) > 0:
        return Constraint("bd", int(cap[1]))
    if text.startswith("bd"):
        raise LergmError(
            f"'{text}' is not a cap that lergm knows. Give the most ties that a node may send, "
            "at least 1, as in bd(maxout=5)."
        )
    raise LergmError(f"There is no constraint '{text}'. {suggestion(text, CONSTRAINTS)}")
