"""Nodes with equal covariates form a class, so that pairs can be counted instead of listed."""

import numpy as np
import pandas as pd


def node_classes(attributes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each node's class by its row of `attributes`, and one node of each class."""
    classes = np.zeros(len(attributes), np.int64)
    for column in attributes.T:
        codes, values = pd.factorize(column)
        classes = pd.factorize(classes * len(values) + codes)[0]
    return classes, np.unique(classes, return_index=True)[1]


def pair_counts(sizes: np.ndarray) -> np.ndarray:
    """The number of ordered pairs of distinct nodes for each pair of classes."""
    return np.outer(sizes, sizes) - np.diag(sizes)
