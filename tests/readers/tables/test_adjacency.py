"""Adjacency matrices."""

from itertools import pairwise

import numpy as np

from tests.readers.helpers import delimited, read, ties


def test_matrices_whose_labels_could_be_data():
    cells, ids = np.eye(7, k=1, dtype=int).tolist(), [str(10 + 3 * at) for at in range(7)]
    words = ["from", "to", *"abcde"]
    for rows, labels in (
        ([ids, *cells], ids),
        ([[node, *row] for node, row in zip(ids, cells, strict=True)], ids),
        ([["", *words], *([word, *row] for word, row in zip(words, cells, strict=True))], words),
    ):
        assert ties(read(delimited(rows))) == set(pairwise(labels))
    distances = abs(np.subtract.outer(range(7), range(7)))
    assert read(delimited(distances)).n_nodes == 7
