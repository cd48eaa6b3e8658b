"""The two kinds of node in a two-mode network: their names, and whose attributes are whose."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

MODES = (1, 2)
UNNAMED = ("first-mode node", "second-mode node")
_IRREGULAR = {"person": "people", "child": "children", "species": "species", "staff": "staff"}


def plural(noun: str) -> str:
    """Returns the English plural of a mode's name. A name that looks plural stays as it is.

    >>> [plural(noun) for noun in ("woman", "company", "class", "clubs")]
    ['women', 'companies', 'classes', 'clubs']
    """
    if noun in _IRREGULAR or noun in _IRREGULAR.values():
        return _IRREGULAR.get(noun, noun)
    for ending, instead in (
        ("(?<!hu)m[ae]n", "men"),
        ("(?<=[^aeiou])y", "ies"),
        ("(ss|us|x|ch|sh)", r"\1es"),
        ("s", "s"),
    ):
        if re.search(f"{ending}$", noun):
            return re.sub(f"{ending}$", instead, noun)
    return f"{noun}s"


def plurals(names: Sequence[str]) -> dict[int, str]:
    """Returns what the nodes of each mode are called, from `Network.mode_names`."""
    return dict(zip(MODES, map(plural, names or UNNAMED), strict=True))


def sizes_text(modes: np.ndarray, names: Sequence[str]) -> str:
    """Returns, for example, '18 women and 14 events'."""
    return " and ".join(f"{(modes == mode).sum():,} {n}" for mode, n in plurals(names).items())


def in_their_names(text: str, names: Sequence[str]) -> str:
    """Returns a text about "first-mode nodes" or "second-mode nodes" with the modes' own names."""
    for usual, name in zip(UNNAMED, names, strict=False):
        for old, new in ((plural(usual), plural(name)), (usual, name)):
            text = text.replace(old, new).replace(old.capitalize(), new.capitalize())
    return text


def owners(values: pd.Series, modes: np.ndarray) -> list[int]:
    """Returns the modes that have an attribute: those in which some node has a value."""
    return np.unique(modes[values.notna().to_numpy()]).tolist()


def missing_values(values: pd.Series, modes: np.ndarray | None) -> np.ndarray:
    """Tells for each node whether it lacks a value. The other mode's attribute is not lacking."""
    empty = values.isna().to_numpy()
    return empty if modes is None or empty.all() else empty & np.isin(modes, owners(values, modes))


def tells_modes_apart(values: pd.Series, modes: np.ndarray) -> bool:
    """Whether a column has one value for the first mode and another for the second."""
    try:
        codes = pd.factorize(values)[0]
    except TypeError:  # The cells hold lists.
        return False
    first, second = (np.unique(codes[(modes == mode) & (codes >= 0)]) for mode in MODES)
    return len(first) == len(second) == 1 and first[0] != second[0]


def without_mode_markers(nodes: pd.DataFrame, modes: np.ndarray | None) -> pd.DataFrame:
    """Returns the node table without the columns that only say which mode a node is of."""
    if modes is None:
        return nodes
    return nodes.loc[:, [not tells_modes_apart(values, modes) for _, values in nodes.items()]]


def are_sound(modes: object, names: Sequence[object], edges: np.ndarray, n_nodes: int) -> bool:
    """Whether these can be the modes of a network with these ties, as a saved file claims."""
    if modes is None:
        return True
    return bool(
        isinstance(modes, np.ndarray)
        and modes.shape == (n_nodes,)
        and np.isin(modes, MODES).all()
        and np.not_equal(*modes[edges.T]).all()
        and len(names) in (0, 2)
        and all(isinstance(name, str) for name in names)
    )
