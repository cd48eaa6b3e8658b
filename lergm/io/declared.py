"""What GraphML, GEXF and GML share: nodes declared by id, and ties that refer to them."""

from array import array

import numpy as np

from lergm.assembly.draft import Draft
from lergm.assembly.labels import as_text, examples, trimmed
from lergm.errors import LergmError, counted
from lergm.io.values import attribute_table, read_weight


class DeclaredGraph:
    """Collects nodes and ties in any order."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._positions: dict[str, int] = {}
        self._attributes: dict[int, dict[str, str]] = {}
        self._ends, self._weights, self._directed = array("i"), array("d"), array("b")
        self._weighted = False
        self._repeats: list[str] = []
        self._words: list[str] = []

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
        weight: str | None,
        directed: bool | None,
        line: int,
    ) -> None:
        """`directed` is None where the tie follows the graph."""
        for node in ends:
            if not node:
                raise LergmError(f"The edge on line {line} lacks its source or its target.")
            self._ends.append(self._position(node))
        self._weighted |= weight is not None
        try:
            self._weights.append(1 if weight is None else read_weight(weight, line))
        except LergmError:  # `value` may as well be a word, such as "friend"
            self._weights.append(1)
            self._words.append(str(weight))
        self._directed.append(-1 if directed is None else directed)

    def draft(self, directed: bool | None) -> Draft:
        """The nodes in the order of their declaration. `directed` is the graph's default."""
        notes, ids = [], as_text(list(self._positions))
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
        if self._words:
            notes.append(
                f"Kept {counted(len(self._words), 'tie')} whose weight or value is not a number "
                f"({examples(self._words)})."
            )
        order = np.array([*self._attributes, *undeclared], np.intp)
        rows = [self._attributes.get(position, {}) for position in order.tolist()]
        pairs = np.argsort(order)[np.asarray(self._ends)].reshape(-1, 2)
        weights = np.asarray(self._weights) if self._weighted else None
        draft = Draft(attribute_table(ids[order], rows, notes), pairs, weights, directed, notes)
        if ((own := np.asarray(self._directed)) >= 0).any():
            draft.directed = np.where(own < 0, bool(directed), own > 0)
        return draft

    def _position(self, node: str) -> int:
        return self._positions.setdefault(node, len(self._positions))
