"""The model that is fitted if the user names none."""

import numpy as np

from lergm.network import Network
from lergm.network.modes import MODES


class _Default(str):
    """The default of an argument, which can be told from the same text when a user types it."""


DEFAULT_TERMS: str = _Default("edges + gwesp(0.5)")


def default_model(net: Network) -> tuple[str, str | None]:
    """Returns the formula and the constraint of a first model of closure.

    With two modes the degrees are held. Otherwise a term for shared partners would mostly count
    how uneven the other mode's degrees are, and hubs would make the model degenerate.
    """
    if net.modes is None:
        return f"edges{' + mutual' * net.directed} + gwesp(0.5)", None
    return f"edges + gwb{modes_by_paths(net)[0]}dsp(0.5)", "degrees"


def modes_by_paths(net: Network) -> list[int]:
    """Returns the two modes, first the one whose pairs fewer two-paths join.

    Its shared partners are quicker to count, and owe less to hubs.
    """
    assert net.modes is not None
    degrees = np.bincount(net.edges.ravel(), minlength=net.n_nodes)
    paths = np.bincount(3 - net.modes, degrees * (degrees - 1.0), 3)
    return sorted(MODES, key=lambda mode: paths[mode])
