"""The fits on which the rules of the MCMLE search are judged. See `search_rules.py`."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

import lergm
from benchmarks.measure import DATA
from lergm.paper.amazon.published import PUBLISHED_AMAZON

GWESP, CURVED = "edges + gwesp(0.5)", "edges + gwdegree + gwesp"
FIXED, TRIANGLES = "edges + gwdegree(0.5) + gwesp(0.5)", "edges + triangle"
PUPILS = "mutual + nodematch('sex') + gwesp(0.5)"


class Case(NamedTuple):
    """A fit. Its `kind` groups it with others, and "degenerate" ones should be refused.

    "Hard" ones are close to degenerate, and get twice the seeds. "Rough" ones are fitted as
    `lergm.suggest` fits its candidates.
    """

    kind: str
    network: Callable[[], lergm.Network]
    terms: str
    options: dict[str, Any]


@cache
def real(name: str, directed: bool = False) -> lergm.Network:
    folder = DATA / name if name == "amazon500" else DATA / "labelled" / name
    return lergm.read(folder / "edges.csv", nodes=folder / "nodes.csv", directed=directed)


def classes_with_nonrespondents() -> lergm.Network:
    net = real("classes", True)
    return net.with_unobserved(senders=[node for node in net.nodes.index if int(node) % 8 == 0])


def karate_with_nonrespondents() -> lergm.Network:
    net = real("karate")
    return net.with_unobserved(senders=list(net.nodes.index[4::8]))


def small_categories(largest: int, copies: int) -> lergm.Network:
    """Copies of Amazon's small categories: real blocks, on which the MPLE is far from the MLE."""
    net = real("amazon500")
    labels = net.nodes.category.factorize()[0]
    kept = np.bincount(labels)[labels] <= largest
    ties = (np.cumsum(kept) - 1)[net.edges[kept[net.edges].all(axis=1)]]
    ties = np.vstack([ties + copy * kept.sum() for copy in range(copies)])
    blocks = np.concatenate([labels[kept] + 500 * copy for copy in range(copies)])
    many = lergm.Network.from_edges(ties, len(blocks))
    many.nodes["block"] = blocks
    return many


@cache
def stand_in_with_found_blocks() -> lergm.Network:
    """Step 1 joins a few categories, and the chains of those large blocks lag."""
    net = lergm.datasets.amazon_stand_in(1)
    net.nodes["block"] = lergm.find_blocks(net, 500, seed=1).labels
    return net


def _real(kind: str, name: str, terms: str, **options: Any) -> Case:
    blocks = {} if "k" in options else {"blocks": "category" if name == "amazon500" else "group"}
    return Case(kind, partial(real, name, name == "classes"), terms, blocks | options)


def _example(kind: str, name: str, terms: str, **options: Any) -> Case:
    return Case(kind, partial(lergm.datasets.example, name), terms, options or {"k": 1})


def _drawn(
    kind: str, sizes: list[int], terms: str, theta: list[float], fitted: str = "", **options: Any
) -> Case:
    draw = partial(lergm.simulate, sizes, terms, theta, -14, seed=1, **options)
    return Case(kind, draw, fitted or terms, {"blocks": "block"})


_KNOWN, _SCALED = {"blocks": "block"}, {"blocks": "block", "scaling": "size"}
CASES = {
    "polbooks": _real("few blocks", "polbooks", GWESP),
    "football": _real("few blocks", "football", "edges + gwesp(1)"),
    "karate, one block": _example("few blocks", "karate", GWESP),
    "mesa, one block": _real("few blocks", "mesa", "edges + nodematch('Grade') + gwesp(0.25)", k=1),
    "one tiny block": _drawn("few blocks", [9], GWESP, [-1.2, 0.4]),
    "classes": _real("directed", "classes", f"edges + {PUPILS}"),
    "directed, simulated": _drawn(
        "directed", [12] * 30, "edges + mutual + transitiveties", [-2.5, 1.5, 0.6], directed=True
    ),
    "70 blocks, simulated": _drawn("many blocks", [18] * 70, GWESP, [-2.5, 0.7]),
    "uneven blocks, simulated": _drawn("many blocks", [6] * 150 + [24] * 12, GWESP, [-3.6, 1.2]),
    "reed": _real("many blocks", "reed", GWESP, scaling="size"),
    "polbooks, degrees held": _real("constrained", "polbooks", "gwesp(0.5)", constraints="degrees"),
    "classes, out-degrees held": _real("constrained", "classes", PUPILS, constraints="odegrees"),
    "karate, ties held": _example("constrained", "karate", "gwesp(1)", k=1, constraints="edges"),
    "classes, nonrespondents": Case(
        "unobserved", classes_with_nonrespondents, f"edges + {PUPILS}", {"blocks": "group"}
    ),
    "karate, nonrespondents": Case(
        "unobserved", karate_with_nonrespondents, GWESP, {"blocks": "group"}
    ),
    "curved, simulated": _drawn("curved", [15] * 25, "edges + gwesp", [-2.6, 0.6, 0.7]),
    "polbooks, curved": _real("curved", "polbooks", "edges + gwesp"),
    "karate, curved": _example("curved", "karate", CURVED),
    "small categories, curved": Case("curved", partial(small_categories, 12, 1), CURVED, _SCALED),
    "a decay runs to 0": _example("curved", "karate", "edges + gwdegree", blocks="club"),
    "a decay runs to infinity": _drawn(
        "curved", [12] * 40, "edges + kstar(3)", [1, -0.15], "edges + gwdegree"
    ),
    "les miserables": _example("slow mixing", "les_miserables", FIXED),
    "polbooks, large decay": _real("slow mixing", "polbooks", "edges + gwesp(1)"),
    "the stand-in for Amazon": Case(
        "slow mixing", stand_in_with_found_blocks, PUBLISHED_AMAZON.curved.terms, _SCALED
    ),
    "karate, large decay": _example("hard", "karate", "edges + gwesp(1.5)"),
    "karate, two-paths": _example("hard", "karate", f"{GWESP} + gwdsp(0.5)"),
    "karate's clubs, triangles": _example("hard", "karate", TRIANGLES, blocks="club"),
    "mesa's grades, curved": _real("hard", "mesa", "edges + gwesp", blocks="Grade"),
    "small categories, triangles": Case(
        "hard", partial(small_categories, 12, 1), TRIANGLES, _KNOWN
    ),
    "triangles, simulated": _drawn("hard", [10] * 30, TRIANGLES, [-1.6, 0.4]),
    "football, triangles": _real("hard", "football", TRIANGLES),
    "les miserables, roughly": _example("rough", "les_miserables", GWESP),
    "polbooks, roughly": _real("rough", "polbooks", "edges + gwesp(1)"),
    "karate, roughly": _example("rough", "karate", f"{GWESP} + gwdsp(0.5)"),
    "categories, roughly": Case(
        "rough", partial(small_categories, 24, 1), "edges + gwesp(1)", _KNOWN
    ),
    "karate, triangles": _example("degenerate", "karate", TRIANGLES),
    "karate, stars": _example("degenerate", "karate", "edges + kstar(2)"),
    "polbooks, triangles": _real("degenerate", "polbooks", TRIANGLES),
    "reed, triangles": _real("degenerate", "reed", TRIANGLES),
    "Amazon, curved": _real("speed", "amazon500", CURVED, scaling="size"),
    "thousands of blocks": Case("speed", partial(small_categories, 14, 16), FIXED, _SCALED),
}
