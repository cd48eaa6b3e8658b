"""Ratings of given pairs, and the likeliest absent ties with their reasons."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from lergm.analysis.fit_data import FitData, cached, seed_for
from lergm.analysis.fitted import FittedModel
from lergm.analysis.prediction.changes import attribute_of
from lergm.analysis.prediction.evidence import Evidence
from lergm.analysis.prediction.score import Scorer
from lergm.analysis.profiles.names import block_names, node_names
from lergm.errors import LergmError, counted, require_count
from lergm.network import Network, tidy_pairs
from lergm.network.assembly.labels import locate
from lergm.network.modes import UNNAMED, plural
from lergm.network.unobserved import node_positions, pair_positions
from lergm.terms.effects import DISTANCE, SQUARED_DISTANCE

USUAL_TOP = 10
_NAMED_PARTNERS = 3


def predictions_of(fit: FitData, pairs: Any, node: Any, top: Any, tied_to: Any) -> pd.DataFrame:
    """Returns the table of `Fit.predict`."""
    ids = fit.network.nodes.index
    if pairs is not None:
        if not (node is None and top is None and tied_to is None):
            raise LergmError(
                "Give either pairs to rate, or a node and a number of suggestions, but not both."
            )
        positions = pair_positions(pairs, ids)
        if len(loops := positions[np.equal(*positions.T), 0]):
            raise LergmError(f"'{ids[loops[0]]}' is paired with itself. Remove that pair.")
        scorer = _scorer(fit)
        return _table(fit, scorer, positions, scorer.scores(positions))

    top = require_count("top", USUAL_TOP if top is None else top)
    if tied_to is not None:
        larger = with_new_node(fit.fitted, "new" if node is None else node, tied_to)
        scorer = Scorer(larger, Evidence(larger.network, larger.labels), _scorer(fit).weights)
        candidates = _absent_ties(scorer, len(ids))
    elif node is not None:
        if pd.api.types.is_list_like(node):
            raise LergmError("Give the id of one node, or else a list of pairs.")
        position = node_positions([node], ids, "node")[0]
        candidates = _absent_ties(scorer := _scorer(fit), position)
    else:
        candidates = (scorer := _scorer(fit)).shortlist(top)
        candidates = fit.fitted.between_model.space.oriented(candidates)
    scores = scorer.scores(candidates)
    best = np.argsort(-scores, kind="stable")[:top]
    table = _table(fit, scorer, candidates[best], scores[best])
    favours = in_favour(scorer.fitted, candidates[best])
    return table.assign(reason=list(reasons(fit, scorer.evidence, candidates[best], favours)))


def _scorer(fit: FitData) -> Scorer:
    return cached(fit, "scorer", lambda: Scorer.of(fit.fitted, seed_for(fit, None, "score")))


def _absent_ties(scorer: Scorer, node: int) -> np.ndarray:
    others = np.delete(np.arange(scorer.fitted.network.n_nodes), node)
    pairs = np.column_stack([np.full(len(others), node), others])
    return pairs[scorer.untied.holds(pairs)]


def _table(fit: FitData, scorer: Scorer, pairs: np.ndarray, scores: np.ndarray) -> pd.DataFrame:
    ids = scorer.fitted.network.nodes.index
    chances = expit(scorer.fitted.log_odds(pairs)) if fit.converged else np.nan
    columns = {"source": ids[pairs[:, 0]], "target": ids[pairs[:, 1]]}
    return pd.DataFrame(columns | {"probability": chances, "score": scores})


def with_new_node(fitted: FittedModel, name: Any, tied_to: Any) -> FittedModel:
    """Returns the model with one more node, which takes after the first node that it is tied to.

    It has that node's block and attributes, and is of average popularity between blocks.
    """
    net, n = fitted.network, fitted.network.n_nodes
    given = list(tied_to) if pd.api.types.is_list_like(tied_to) else [tied_to]
    if not given:
        raise LergmError("A new node needs a tie to place it by. Name at least one other node.")
    partners = node_positions(given, net.nodes.index, "tied_to")
    if locate([name], net.nodes.index)[0] >= 0:
        raise LergmError(f"There is a node '{name}' already. Give the new one another id.")
    rows = np.r_[np.arange(n), _model_for(net, partners)]
    ids = pd.Index([*net.nodes.index, name], name=net.nodes.index.name)
    ties = np.vstack([net.edges, np.column_stack([np.full(len(partners), n), partners])])
    larger = replace(
        net,
        edges=tidy_pairs(ties, n + 1, net.directed),
        nodes=net.nodes.iloc[rows].set_axis(ids),
        unobserved=net.unobserved and replace(net.unobserved, n_nodes=n + 1),
        impossible=net.impossible and replace(net.impossible, classes=net.impossible.classes[rows]),
        modes=None if net.modes is None else net.modes[rows],
    )
    between = fitted.between
    if factors := between.heterogeneity:
        sending, receiving = np.r_[factors.sending, 1], np.r_[factors.receiving, 1]
        factors = replace(factors, sending=sending, receiving=receiving)
    return fitted.for_network(larger, fitted.labels[rows], replace(between, heterogeneity=factors))


def _model_for(net: Network, partners: np.ndarray) -> int:
    """Returns the first partner or, if there are two modes, the node that has most such ties."""
    if net.modes is None:
        return partners[0]
    if np.ptp(net.modes[partners]):
        raise LergmError("A new node has ties to one mode only. Name nodes of the same kind.")
    shared = net.adjacency[partners].sum(axis=0)
    return int(np.argmax(np.where(net.modes == net.modes[partners[0]], -1, shared)))


def reasons(
    fit: FitData, evidence: Evidence, pairs: np.ndarray, favours: dict[str, np.ndarray]
) -> Iterator[str]:
    """Yields for each pair its partners in common, its block, and the attributes in its favour."""
    net, links = evidence.network, evidence.links
    names, blocks = node_names(net.nodes).to_numpy(), block_names(fit.blocks)
    paths, returned = evidence.paths(pairs), evidence.ties.holds(pairs[:, ::-1])
    unobserved = ~net.observed.holds(pairs)

    def some_of(nodes: np.ndarray) -> str:
        """A node with few ties says most."""
        telling = nodes[np.argsort(evidence.degrees[nodes], kind="stable")[:_NAMED_PARTNERS]]
        return ", ".join([*names[telling], *["…"] * (len(nodes) > len(telling))])

    for row, ends in enumerate(pairs):
        one, other = (links.indices[links.indptr[end] : links.indptr[end + 1]] for end in ends)
        shared = np.intersect1d(one, other, assume_unique=True)
        parts = ["it would return a tie"] * int(returned[row])
        if len(shared):
            parts.append(f"{counted(len(shared), 'partner')} in common ({some_of(shared)})")
        elif paths.three_steps[row] > 0 and net.modes is not None:
            # These are of the first node's mode, and tied both to its partners and to the second.
            peers = np.intersect1d(links[one].indices, other)
            kinds = [(net.mode_names or UNNAMED)[mode - 1] for mode in net.modes[ends]]
            count = counted(len(peers), kinds[0], plural(kinds[0]))
            parts.append(f"shares {plural(kinds[1])} with {count} tied to it ({some_of(peers)})")
        elif paths.three_steps[row] > 0:
            parts.append("their partners are tied")
        first, second = evidence.labels[ends]
        if first == second and len(blocks) > 1:
            parts.append(f"both in block {blocks[first]}")
        parts += [text for text, holds in favours.items() if holds[row]]
        parts = parts or ["they have {} and {} partners".format(*evidence.degrees[ends])]
        text = "; ".join(parts + ["the pair was not observed"] * int(unobserved[row]))
        yield text[0].upper() + text[1:]


def in_favour(fitted: FittedModel, pairs: np.ndarray) -> dict[str, np.ndarray]:
    """Returns, by the words of each term about attributes, the pairs whose odds it raises."""
    found: dict[str, np.ndarray] = {}
    inside = np.equal(*fitted.labels[pairs].T)
    for scope, theta, rows in (
        ("within", fitted.estimates.to_numpy(), inside),
        ("between", fitted.between.theta, ~inside),
    ):
        model = fitted.model_of(scope)
        n, rng = model.n_nodes, np.random.default_rng(0)
        usual = model.covariates.of(*rng.integers(n, size=(2, 2000))).mean(axis=0)
        above = model.covariates.of(*pairs.T) - usual
        for effect, leads in zip(model.pair_effects, above.T, strict=True):
            if effect.constant or effect.trait:
                continue
            value = theta[model.slots[effect]]
            if value < 0 and effect.form in (DISTANCE, SQUARED_DISTANCE):
                text, holds = f"they are close in {attribute_of(effect)}", leads < 0
            else:
                text, holds = effect.favours, (leads > 0) & (value > 0)
            found[text] = found.get(text, False) | (holds & rows)
    return found
