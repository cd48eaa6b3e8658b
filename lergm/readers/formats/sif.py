"""Reads Cytoscape's simple interaction format: a node, a kind of tie, and any number of targets."""

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import as_text
from lergm.readers.containers.text import numbered_lines
from lergm.readers.request import Request
from lergm.readers.tables.evidence.relation_columns import TieColumns, text_columns


def read_sif(text: bytes, request: Request) -> Draft:
    # If the file has any tab, then spaces are part of the names.
    separator = "\t" if b"\t" in text else None
    positions: dict[str, int] = {}
    ends, kinds = [], []
    for number, line in numbered_lines(text):
        source, *rest = filter(None, map(str.strip, line.split(separator)))
        if len(rest) == 1:
            raise LergmError(f"Line {number} should give a node, a kind of tie, and other nodes.")
        tail = positions.setdefault(source, len(positions))
        for target in rest[1:]:
            ends.append((tail, positions.setdefault(target, len(positions))))
            kinds.append(rest[0])
    draft = Draft(pd.DataFrame(index=as_text(list(positions))), np.array(ends, int).reshape(-1, 2))
    draft.lists_nodes = False
    columns = text_columns(pd.DataFrame({"interaction": kinds}))
    TieColumns(columns, draft.pairs, request).split(draft)
    return draft
