"""The index card of a saved analysis, and the names that it has on disk."""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple

from lergm.errors import counted


@dataclass(frozen=True)
class Card:
    """What a list of analyses shows without opening their files."""

    id: str
    finished: float
    data_id: str
    data_name: str
    truth: str | None
    fingerprint: str
    terms: str
    k: int
    method: str
    converged: bool
    variant: str = ""
    """What sets the fit apart from others of its terms, such as its scaling."""
    n_nodes: int | None = None
    n_edges: int | None = None
    directed: bool = False
    first_name: str | None = None
    """What the data were called, if the analysis has been renamed."""

    @property
    def origin(self) -> str:
        """The name of the data, whatever the analysis is called now."""
        return self.first_name or self.data_name

    @property
    def size(self) -> str:
        """Empty for a card of the first release."""
        if self.n_nodes is None or self.n_edges is None:
            return ""
        ties = counted(self.n_edges, "directed tie" if self.directed else "tie")
        return f"{counted(self.n_nodes, 'node')} · {ties}"

    @property
    def facts(self) -> str:
        parts = (counted(self.k, "block"), self.variant, self.method.upper())
        return " · ".join(filter(None, parts))


class Entry(NamedTuple):
    field: str
    kind: Any


# The keys are in users' files and never change. To rename a field of `Card`, change its entry.
# A new field needs a default, which older cards get.
ENTRIES = {
    "id": Entry("id", str),
    "finished": Entry("finished", int | float),
    "data_id": Entry("data_id", str),
    "data_name": Entry("data_name", str),
    "truth": Entry("truth", str | None),
    "fingerprint": Entry("fingerprint", str),
    "terms": Entry("terms", str),
    "k": Entry("k", int),
    "method": Entry("method", str),
    "converged": Entry("converged", bool),
    "variant": Entry("variant", str),
    "n_nodes": Entry("n_nodes", int | None),
    "n_edges": Entry("n_edges", int | None),
    "directed": Entry("directed", bool),
    "first_name": Entry("first_name", str | None),
}


def card_text(card: Card) -> str:
    return json.dumps({key: getattr(card, entry.field) for key, entry in ENTRIES.items()})


def read_card(text: str) -> Card:
    """Passes over keys of later releases. Raises ValueError or TypeError if the card is damaged."""
    stored = {key: value for key, value in dict(json.loads(text)).items() if key in ENTRIES}
    if not all(isinstance(value, ENTRIES[key].kind) for key, value in stored.items()):
        raise TypeError("A value on the card is of the wrong kind.")
    return Card(**{ENTRIES[key].field: value for key, value in stored.items()})
