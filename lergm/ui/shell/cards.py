"""The index card of a saved analysis, and the names that it has on disk."""

import json
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

from lergm.analysis.result import Fit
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
    recipe: str | None = None
    """The digest of its data's recipe. Releases before 0.3 kept none."""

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


def card_of(fit: Fit, card_id: str, data_id: str, recipe: str) -> Card:
    """Returns the card of a fit that has just finished."""
    net = fit.network
    return Card(
        id=card_id,
        finished=time.time(),
        data_id=data_id,
        data_name=fit.name or net.name,
        truth=fit.known_groups,
        fingerprint=net.fingerprint,
        terms=fit.settings.terms,
        k=fit.blocks.k,
        method=fit.method,
        converged=bool(fit.converged),
        variant=_variant(fit),
        n_nodes=net.n_nodes,
        n_edges=fit.pooled.n_edges,
        directed=bool(net.directed),
        recipe=recipe,
    )


def _variant(fit: Fit) -> str:
    settings, known = fit.settings, fit.blocks.method == "known"
    held = str(settings.constraints).lstrip("~")
    traits = {
        "known blocks": known,
        f"{settings.block_method} Step 1": not known and settings.block_method != "auto",
        f"{settings.scaling} scaling": settings.scaling != "none",
        f"constraint {held}" if "(" in held else f"{held} held": bool(settings.constraints),
        "separate parameters": settings.separate,
        f"waves {', '.join(settings.waves or ())}": bool(settings.waves),
    }
    return ", ".join(trait for trait, holds in traits.items() if holds)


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
    "recipe": Entry("recipe", str | None),
}


def card_text(card: Card) -> str:
    return json.dumps({key: getattr(card, entry.field) for key, entry in ENTRIES.items()})


def read_card(text: str) -> Card:
    """Passes over keys of later releases. Raises ValueError or TypeError if the card is damaged."""
    stored = {key: value for key, value in dict(json.loads(text)).items() if key in ENTRIES}
    if not all(isinstance(value, ENTRIES[key].kind) for key, value in stored.items()):
        raise TypeError("A value on the card is of the wrong kind.")
    return Card(**{ENTRIES[key].field: value for key, value in stored.items()})
