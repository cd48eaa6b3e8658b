"""Makes drafts of the networks that Python libraries hold."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.errors import LergmError, require_count
from lergm.network.assembly.columns import find_column, named_weight, tie_ends
from lergm.network.assembly.draft import Draft, mark_modes, matrix_draft
from lergm.network.assembly.labels import is_text, python_ids, require_distinct
from lergm.network.assembly.relations import mark_waves, ordered_labels, split

MOST_POSITIONS = np.iinfo(np.int32).max


def positions_draft(pairs: Any, n_nodes: int | None) -> Draft:
    """Reads pairs of positions, which are counted from 0."""
    expected = "The ties must be pairs of node positions, such as [(0, 1), (1, 2)]"
    try:
        pairs = np.asarray(pairs if hasattr(pairs, "__array__") else list(pairs))
    except (TypeError, ValueError):
        raise LergmError(f"{expected}.") from None
    if pairs.shape in ((0,), (0, 2)):
        pairs = np.empty((0, 2), np.int32)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise LergmError(f"{expected}, not an array of shape {pairs.shape}.")
    if pairs.dtype.kind not in "iuf":
        raise LergmError(f"{expected}. For named nodes, use Network.from_pandas.")
    if pairs.dtype.kind == "f" and (fractional := pairs != np.floor(pairs)).any():
        raise LergmError(f"Node positions are whole numbers, not {pairs[fractional][0]}.")
    if pairs.min(initial=0) < 0:
        raise LergmError(f"Node positions count from 0, so {pairs.min()} is not one.")
    highest = pairs.max().item() if len(pairs) else -1
    count = highest + 1 if n_nodes is None else require_count("n_nodes", n_nodes, least=0)
    if count > MOST_POSITIONS:
        raise LergmError(
            f"A network can have at most {MOST_POSITIONS:,} nodes, not {count:,}. For numbers "
            "that are ids rather than positions, use Network.from_pandas."
        )
    if highest >= count:
        raise LergmError(f"Position {highest} is out of range for {count:,} nodes, counted from 0.")
    nodes = pd.DataFrame(index=pd.RangeIndex(int(count)))
    return Draft(nodes, pairs.astype(np.int32, copy=False))


def networkx_draft(graph: Any, by: str | None = None) -> Draft:
    if not hasattr(graph, "is_multigraph"):
        raise LergmError(f"Expected a networkx graph, not {type(graph).__name__}.")
    ids = python_ids(list(graph))
    require_distinct(ids, "as text the graph's nodes")
    nodes = pd.DataFrame([values for _, values in graph.nodes(data=True)], index=ids)
    position = {node: index for index, node in enumerate(graph)}
    ties = list(graph.edges(data="weight"))
    pairs = np.array([(position[source], position[target]) for source, target, _ in ties], np.int32)
    weights = None
    if any(weight is not None for _, _, weight in ties):
        weights = _numbers([1 if weight is None else weight for _, _, weight in ties], "weights")
    draft = Draft(nodes, pairs.reshape(-1, 2), weights, graph.is_directed())
    if by is not None:
        labels = [label for _, _, label in graph.edges(data=by)]
        if all(label is None for label in labels):
            raise LergmError(f"No edge has the attribute '{by}'. Check its spelling.")
        _split(draft, labels, by)
    return draft


def _split(draft: Draft, labels: Any, by: str) -> None:
    split(draft, ordered_labels(labels), by)
    mark_waves(draft)


def pandas_draft(table: Any, columns: Any, weight: Any, by: str | None = None) -> Draft:
    """Reads an edge list, or a matrix whose rows and columns have the same labels."""
    if not isinstance(table, pd.DataFrame):
        raise LergmError(f"Expected a pandas DataFrame, not {type(table).__name__}.")
    names = list(table.columns)
    if columns is None and len(names) == len(table) and set(names) == set(table.index):
        require_distinct(table.index, "the rows")
        values = _numbers(table[table.index], "cells of a matrix")
        # Two or three unlabelled rows are as likely to be ties as a matrix.
        if len(names) > 3 or is_text(table.index) or not np.diag(values).any():
            draft = matrix_draft(values, python_ids(table.index))
            draft.notes.append("Read the table as an adjacency matrix, not as ties (`columns=…`).")
            return draft

    ends = tie_ends(names, columns)
    notes = [f"Took the ties from the columns '{names[ends[0]]}' and '{names[ends[1]]}'."]
    codes, found = pd.factorize(
        np.column_stack([_ids_of(table.iloc[:, end]) for end in ends]).ravel()
    )
    if (codes < 0).any():
        row = table.index[(codes < 0).argmax() // 2]
        raise LergmError(f"Row {row} of the ties has a missing id: fill it in or drop the row.")
    merged, ids = python_ids(found).factorize()
    column = named_weight(names) if weight is None else None
    if weight is not None and weight is not False:
        column = find_column(names, weight)
    weights = None
    if column is not None and column not in ends:
        weights = _numbers(table.iloc[:, column], f"weights in '{names[column]}'")
    draft = Draft(pd.DataFrame(index=ids), merged[codes].reshape(-1, 2), weights, None, notes)
    draft.mode_names = tuple(str(names[end]) for end in ends)
    if by is not None:
        _split(draft, table.iloc[:, find_column(names, by)], by)
    return draft


def scipy_draft(matrix: Any, nodes: pd.DataFrame | None, two_mode: bool = False) -> Draft:
    """Reads a sparse or dense matrix with senders in rows, or else with the first mode in rows."""
    if not sparse.issparse(matrix):
        matrix = _numbers(matrix, "cells of a matrix")
    if matrix.ndim == 2 and two_mode:
        cells, (rows, columns) = sparse.coo_array(matrix), matrix.shape
        square = sparse.coo_array(
            (cells.data, (cells.row, cells.col + rows)), (rows + columns,) * 2
        )
        draft = scipy_draft(square, nodes)
        draft.directed = False
        mark_modes(draft, rows)
        return draft
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise LergmError(
            f"An adjacency matrix must be square, not of shape {matrix.shape}. If rows and columns "
            "are two kinds of node, say so (`two_mode='both'`)."
        )
    cells = sparse.coo_array(matrix, copy=True)
    cells.sum_duplicates()
    if nodes is None:
        nodes = pd.DataFrame(index=pd.RangeIndex(matrix.shape[0]))
    if not isinstance(nodes, pd.DataFrame) or len(nodes) != matrix.shape[0]:
        raise LergmError(f"nodes must be a DataFrame with {matrix.shape[0]:,} rows, one per node.")
    nodes = nodes.set_axis(python_ids(nodes.index))
    require_distinct(nodes.index, "the rows of the node table")
    return cells_draft(nodes, np.column_stack(cells.coords), _numbers(cells.data, "cells"))


def cells_draft(nodes: pd.DataFrame, pairs: np.ndarray, values: np.ndarray) -> Draft:
    """Reads the listed cells of a matrix without ids. NaN marks a missing one."""
    known = ~np.isnan(values)
    draft = Draft(nodes, pairs[known], values[known], "matrix", has_ids=False)
    if len(unknown := pairs[~known & (pairs[:, 0] != pairs[:, 1])]):
        draft.missing.add(unknown, "row {}, column {}".format(*nodes.index[unknown[0]]))
    return draft


def _ids_of(column: pd.Series) -> np.ndarray:
    # Beside a column of floats, long whole numbers would be rounded.
    return column.to_numpy(dtype=None if column.dtype == np.int64 else object)


def _numbers(values: Any, what: str) -> np.ndarray:
    try:
        if isinstance(values, pd.DataFrame | pd.Series):
            return values.to_numpy(dtype=float, na_value=np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise LergmError(f"The {what} must be numbers.") from None
