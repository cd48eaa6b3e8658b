"""Reads the CSV export of Network Canvas, in which each interview has nodes of its own.

An archive has an `_ego` file, an `_attributeList_` for each type of node and an `_edgeList_` for
each type of tie, either for each interview or for all together. People taken from a roster keep
their UUID in every interview, so a node is known by that and the ego's together.
"""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.groups import mark_groups, with_prefix
from lergm.network.assembly.labels import as_text, locate
from lergm.network.assembly.relations import ordered_labels, split
from lergm.readers.containers.files import blaming
from lergm.readers.containers.text import to_utf8
from lergm.readers.request import Parts, Request
from lergm.readers.tables.delimited import split_text
from lergm.readers.tables.values import typed_table

_NAME = re.compile(r"_(ego|attributeList|edgeList)(?:_([^/]+))?\.csv$")
_EGO, _TYPE = "networkCanvasEgoUUID", "networkCanvasType"


def is_canvas_export(parts: Parts | None) -> bool:
    found = (_NAME.search(name) for name in (parts.names if parts else ()))
    return {"ego", "attributeList"} <= {match[1] for match in found if match}


def read_canvas(request: Request) -> Draft:
    tables = _tables(request)
    egos, people, ties = (tables[kind] for kind in ("ego", "attributeList", "edgeList"))
    try:
        people = people.drop_duplicates([_EGO, "networkCanvasUUID"], ignore_index=True)
        egos = egos.drop_duplicates(_EGO).set_index(_EGO)
        known = with_prefix(people[_EGO], people["networkCanvasUUID"])
        ends = (ties[f"networkCanvas{end}UUID"] for end in ("Source", "Target"))
        pairs = np.column_stack([locate(with_prefix(ties[_EGO], end), known) for end in ends])
        cases = pd.Series(distinct_names(egos["networkCanvasCaseID"]), egos.index)
    except KeyError:
        raise LergmError(
            "This export of Network Canvas has no ties among the alters, or lacks its columns of "
            "UUIDs: export the sessions again, with their edge lists."
        ) from None
    if (pairs < 0).any():
        raise LergmError("An edge list names a node that no attribute list has: export them again.")

    def own(table: pd.DataFrame) -> pd.DataFrame:
        return table.loc[
            :, ~table.columns.str.fullmatch(r"(?:networkCanvas.*|(?:node|session).*ID|session.*)")
        ]

    notes = ["Read as an export of Network Canvas: the ties are among the alters of each ego."]
    of_ego = own(egos).add_prefix("ego_").reindex(people[_EGO]).reset_index(drop=True)
    nodes = pd.concat([own(people), of_ego], axis=1)
    if people[_TYPE].nunique() > 1:
        nodes["node_type"] = people[_TYPE]
    numbers = people.groupby(_EGO, sort=False).cumcount() + 1
    ids = as_text(people.get("nodeID", numbers))
    draft = Draft(typed_table(nodes, notes).set_axis(ids), pairs, None, False, notes)
    groups = as_text(people[_EGO].map(cases).fillna(people[_EGO]))
    if with_prefix(groups, ids).has_duplicates:
        draft.nodes.index = as_text(numbers)
    mark_groups(draft, groups, distinct_names([*nodes, "ego"])[-1])
    if ties[_TYPE].nunique() > 1:
        split(draft, ordered_labels(ties[_TYPE]), "type of edge")
    return draft


def _tables(request: Request) -> dict[str, pd.DataFrame]:
    """Returns the rows of each kind of file, with the type that the file is named for."""
    parts, found = request.parts["member"], defaultdict(list)
    del request.choices["member"]
    for at, name in enumerate(parts.names):
        if (match := _NAME.search(name)) and parts.load:
            with blaming(name):
                side = Request(separator=",", encoding=request.encoding)
                grid = split_text(to_utf8(parts.load(at).data, side), side)
            names = enumerate(distinct_names(grid.row(0)))
            table = pd.DataFrame({column: grid.column(place)[1:] for place, column in names})
            found[match[1]].append(table.assign(**{_TYPE: match[2] or ""}))
    return defaultdict(pd.DataFrame, {k: pd.concat(found[k], ignore_index=True) for k in found})
