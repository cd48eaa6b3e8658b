"""Small networks to try the method on."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lergm.errors import require_choice
from lergm.network import Network
from lergm.simulation.networks import SIMULATED, simulate


@dataclass(frozen=True)
class Example:
    """What an example is, with a number of blocks and a formula to start from.

    `truth` names the node attribute that holds its known groups, if it has any.
    """

    title: str
    description: str
    truth: str | None
    k: int
    terms: str
    build: Callable[[], Network] = field(repr=False)


_GROUP_SIZES = (32, 30, 28, 26, 24, 24, 22, 20, 18, 16)
_GROUP_TERMS = "edges + gwesp(0.5)"
_CLASS_SIZES = (28, 26, 25, 24, 24, 22, 21, 20)
_CLASS_TERMS = "edges + mutual + nodematch('club') + absdiff('age') + gwesp(0.5)"
_WAVE_TERMS = " + ".join(
    f"{process}(~edges + mutual + nodematch('club') + gwesp(0.5))"
    for process in ("Form", "Persist")
)


def _simulated() -> Network:
    ids = pd.Index([f"Person {number + 1}" for number in range(sum(_GROUP_SIZES))], name="id")
    nodes = pd.DataFrame(index=ids)
    return simulate(_GROUP_SIZES, _GROUP_TERMS, [-2.0, 0.55], -5.5, nodes=nodes, seed=1)


def _simulated_directed() -> Network:
    rng, count = np.random.default_rng(1), sum(_CLASS_SIZES)
    nodes = pd.DataFrame(
        {"club": rng.choice(["art", "music", "sport"], count), "age": rng.integers(13, 18, count)},
        index=pd.Index([f"Pupil {number + 1}" for number in range(count)], name="id"),
    )
    within, between = [-2.4, 1.5, 0.8, -0.3, 0.4], [-5.8, 3.5, 0.8, -0.3]
    return simulate(_CLASS_SIZES, _CLASS_TERMS, within, between, directed=True, nodes=nodes, seed=1)


def _simulated_waves() -> Network:
    from lergm.analysis.waves.simulation import simulate_waves

    within = {"Form": [-4.0, 1.8, 0.8, 0.4], "Persist": [-0.3, 1.0, 0.5, 0.2]}
    between = {"Form": [-7.0, 3.0, 0.8], "Persist": [-1.0, 1.0, 0.5]}
    first = _simulated_directed()
    first = replace(first, nodes=first.nodes.drop(columns="age"))
    return simulate_waves(first, _WAVE_TERMS, within, between, count=3, seed=1)


def _davis() -> Network:
    import networkx as nx

    net = Network.from_networkx(nx.davis_southern_women_graph())
    return replace(net, nodes=net.nodes.iloc[:, :0], notes=(), mode_names=("woman", "event"))


def _karate() -> Network:
    import networkx as nx

    return Network.from_networkx(nx.karate_club_graph())


def _les_miserables() -> Network:
    import networkx as nx

    return Network.from_networkx(nx.les_miserables_graph())


EXAMPLES = {
    "simulated": Example(
        "Friendship groups (simulated)",
        "A simulated network of 240 people in 10 known groups, in which friends of friends tend "
        "to become friends.",
        "block",
        len(_GROUP_SIZES),
        _GROUP_TERMS,
        _simulated,
    ),
    "simulated_directed": Example(
        "School classes (simulated, directed)",
        "A simulated network of 190 pupils in 8 known classes who name their friends. They return "
        "friendships, and prefer pupils of their own club and age, and friends of friends.",
        "block",
        len(_CLASS_SIZES),
        _CLASS_TERMS,
        _simulated_directed,
    ),
    "simulated_waves": Example(
        "School classes over time (simulated)",
        "A simulated survey of 190 pupils in 8 known classes, in three waves. Friendships form and "
        "last more often if they are returned, close triangles or lie within a club.",
        "block",
        len(_CLASS_SIZES),
        _WAVE_TERMS,
        _simulated_waves,
    ),
    "karate": Example(
        "Karate club",
        "Ties among the 34 members of a karate club that later split in two (Zachary 1977, as "
        "networkx ships it).",
        "club",
        2,
        "edges + gwesp(0.5)",
        _karate,
    ),
    "les_miserables": Example(
        "Les Misérables",
        "77 characters of Victor Hugo's novel, tied if they appear in the same chapter (Knuth "
        "1993, as networkx ships it).",
        None,
        6,
        "edges + gwesp(0.5)",
        _les_miserables,
    ),
    "davis": Example(
        "Women and events (two-mode)",
        "32 nodes of two kinds: 18 women, and 14 social events that they attended (Davis, Gardner "
        "and Gardner 1941, as networkx ships it).",
        None,
        2,
        "edges + gwb2dsp(0.5)",
        _davis,
    ),
}


def example(name: str = "simulated") -> Network:
    """One of `EXAMPLES`, the same every time.

    >>> example("karate")
    <Network: 34 nodes, 78 undirected ties>
    """
    require_choice("example", name, EXAMPLES)
    net = EXAMPLES[name].build()
    notes = [note for note in net.notes if note != SIMULATED]  # The description says so.
    return replace(net, notes=(EXAMPLES[name].description, *notes), name=EXAMPLES[name].title)
