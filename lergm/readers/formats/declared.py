"""Serves GraphML, GEXF, GML and JSON, in which ties refer to nodes that are declared by id."""

from array import array
from collections.abc import Callable
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import as_text, examples, name_nodes, trimmed
from lergm.readers.request import Request
from lergm.readers.tables.evidence.relation_columns import TieColumns, text_columns
from lergm.readers.tables.values import attribute_table, is_missing_number, to_weights

_MOST_TIE_ATTRIBUTES = 50
_DIRECTED = {
    **dict.fromkeys(("directed", "dir", "true", "1"), True),
    **dict.fromkeys(("undirected", "mutual", "simple", "sim", "double", "false", "0"), False),
}


def direction(word: str | None) -> bool | None:
    """Tells whether this word of any format means directed. It gives None if it says neither."""
    return _DIRECTED.get(word.strip().lower()) if word else None


class DeclaredGraph:
    """Collects nodes and ties in any order. `directed` holds for ties that do not say."""

    def __init__(self) -> None:
        self.name = ""
        self.directed: bool | None = None
        self._positions: dict[str, int] = {}
        self._attributes: dict[int, dict[str, str]] = {}
        self._ends, self._directed = array("i"), array("b")
        self._tie_values: dict[str, tuple[array, list[str]]] = {}  # which ties, and their values
        self._repeats: list[str] = []

    @property
    def ids(self) -> list[str]:
        return list(self._positions)

    def add_node(self, node: str | None, attributes: dict[str, str], line: int) -> None:
        if not node:
            raise LergmError(f"The node on line {line} has no id.")
        if (position := self._position(node)) in self._attributes:
            self._repeats.append(node)
        else:
            self._attributes[position] = attributes

    def add_tie(
        self,
        ends: tuple[str | None, str | None],
        attributes: dict[str, str],
        directed: bool | None,
        line: int,
    ) -> None:
        for node in ends:
            if not node:
                raise LergmError(f"The edge on line {line} lacks its source or its target.")
            self._ends.append(self._position(node))
        for name, value in attributes.items():
            if (known := self._tie_values.get(name.lower())) is None:
                known = self._tie_values[name.lower()] = array("i"), []
            elif known[0][-1] == len(self._directed):
                continue  # Two of its attributes differ only in case.
            known[0].append(len(self._directed))
            known[1].append(value)
        self._directed.append(-1 if directed is None else directed)

    def draft(self, request: Request, by_name: bool = False) -> Draft:
        """Returns the draft, with the nodes in the order of their declaration.

        `by_name` is for ids that only serve the edges: the nodes' labels or names replace them.
        """
        notes, ids = [], as_text(self.ids)
        if (clean := trimmed(ids)).is_unique:
            ids = clean
        undeclared = [at for at in range(len(ids)) if at not in self._attributes]
        if undeclared:
            notes.append(
                f"Added {counted(len(undeclared), 'node')} that edges name but the file does not "
                f"declare ({examples(ids[undeclared])})."
            )
        if self._repeats:
            notes.append(
                f"Ignored {counted(len(self._repeats), 'repeated declaration')} of a node "
                f"({examples(self._repeats)})."
            )
        order = np.array([*self._attributes, *undeclared], np.intp)
        rows = [self._attributes.get(position, {}) for position in order.tolist()]
        pairs = np.argsort(order)[np.asarray(self._ends)].reshape(-1, 2)
        nodes = attribute_table(ids[order], rows, notes)
        draft = Draft(nodes, pairs, None, self.directed, notes)
        if ((own := np.asarray(self._directed)) >= 0).any():
            draft.directed = np.where(own < 0, bool(self.directed), own > 0)
        if by_name:
            _use_names(draft, rows)
        listed = islice(self._tie_values.items(), _MOST_TIE_ATTRIBUTES)
        values = {name: pd.Series(texts, np.asarray(ties)) for name, (ties, texts) in listed}
        found = TieColumns(text_columns(pd.DataFrame(values, range(len(pairs)))), pairs, request)
        if found.weight not in found.used:
            draft.weights = self._weights(request, notes)
        found.split(draft)
        return draft

    def _weights(self, request: Request, notes: list[str]) -> np.ndarray | None:
        """Returns the values of the weight attribute. An edge that lacks it has the weight 1."""
        if (name := request.choose_weight(list(self._tie_values))) is None:
            return None
        ties, values = self._tie_values[name]
        words = trimmed(as_text(values))
        numbers = to_weights(words)
        # `value` may as well be a word, such as "friend".
        if (is_text := np.isnan(numbers) & ~is_missing_number(words)).any():
            notes.append(
                f"Kept {counted(int(is_text.sum()), 'tie')} whose '{name}' is not a number "
                f"({examples(words[is_text])})."
            )
        weights = np.ones(len(self._directed))
        weights[np.asarray(ties)] = np.where(is_text, 1, numbers)
        return weights

    def _position(self, node: str) -> int:
        return self._positions.setdefault(node, len(self._positions))


def chosen_draft(
    graphs: list[DeclaredGraph], request: Request, by_name: Callable[[DeclaredGraph], bool]
) -> Draft:
    """Returns the draft of the graph that is to be read among those of a file."""
    if not graphs:
        raise LergmError("The file holds no graph.")
    names = distinct_names(graph.name or f"graph {at}" for at, graph in enumerate(graphs, 1))
    readers = [partial(graph.draft, by_name=by_name(graph)) for graph in graphs]
    return readers[request.choose("matrix", names, "graphs", load=readers.__getitem__)](request)


def _use_names(draft: Draft, rows: list[dict[str, str]]) -> None:
    ids, spelt = draft.nodes.index, {column.lower(): column for column in draft.nodes.columns}
    labels = [row.get(spelt.get("label", "")) or row.get(spelt.get("name", ""), "") for row in rows]
    draft.nodes.index, named = name_nodes(ids, labels, draft.notes)
    if named:
        draft.aliases.append(ids)
        draft.nodes = draft.nodes.drop(columns="label", errors="ignore")
