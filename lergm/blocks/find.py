"""Step 1 from the outside: `find_blocks`, and the notes that say what it did."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from lergm.blocks.adjustment import Adjustment
from lergm.blocks.bayes.posterior import bayesian_blocks
from lergm.blocks.bayes.target import Target
from lergm.blocks.explanation import mixing_of_blocks, mixing_of_ties
from lergm.blocks.graph import Graph
from lergm.blocks.isolates import isolate_shares, order_by_ids, with_isolate_rows, with_isolates
from lergm.blocks.known import known_blocks
from lergm.blocks.labels import indicator, occupied
from lergm.blocks.levels import MOST_EACH_WAY, pack_levels
from lergm.blocks.result import UNSUPPORTED, Blocks, search_note
from lergm.blocks.search.best_partition import Search, search
from lergm.blocks.search.block_models import BlockModel
from lergm.blocks.search.choose_k import best_by_k, k_curve, score_ladders
from lergm.blocks.search.criterion import Criterion
from lergm.blocks.search.evidence import Evidence
from lergm.blocks.search.merging import coarsenings
from lergm.blocks.search.sweeps import Chain
from lergm.blocks.spectral import spectral_clustering
from lergm.blocks.starts import check_k
from lergm.blocks.variational.minorise_maximise import MOST_ITERATIONS, variational
from lergm.errors import LergmError, counted, require_choice
from lergm.estimation.estimability import listed
from lergm.network import Network
from lergm.network.modes import without_mode_markers
from lergm.notes import Note
from lergm.runtime.parallel import running
from lergm.runtime.progress import Progress, report
from lergm.runtime.seeds import child_seed, resolve_seed

METHODS = ("auto", "variational", "spectral", "bayes")
# Up to this many ties, blocks that were not chosen by their score are held against a single block.
MOST_TIES_CHECKED = 250_000
# One block of more nodes than this is cut by the attribute that explains its groups, provided that
# the levels hold at least this share of the ties, and at most this share of the pairs.
LARGEST_SINGLE_BLOCK, LEAST_TIES_IN_LEVELS, MOST_PAIRS_IN_LEVELS = 2_000, 0.5, 0.1
NO_STRUCTURE = "No block structure was found"


def find_blocks(
    net: Network,
    k: int | str = "auto",
    method: str = "auto",
    *,
    terms: str | None = None,
    scaling: str = "none",
    adjust_for: Sequence[str] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | bool | None = None,
) -> Blocks:
    """Partition the nodes into at most `k` blocks that are denser inside than between.

    `k="auto"` chooses the number and returns its curve in `k_curve`. Coarser and finer
    partitions are in `levels`. The methods are

    - "auto": several starts under plain and degree-corrected block models, refined by Gibbs
      sampling and compared by a penalised likelihood;
    - "variational": the MM algorithm of Babkin, Stewart, Long and Schweinberger (2020);
    - "spectral": the spectral clustering of Lei and Rinaldo (2015);
    - "bayes": MCMC over blocks and parameters under the full model.

    Blocks should not merely repeat an attribute whose effect is to be estimated. So by default
    the search allows for the attribute terms of the formula `terms`. Give `adjust_for` the names
    of attributes to allow for a match on each of those instead, or `()` to allow for nothing. The
    formula's other terms, and `scaling`, matter only to "bayes".

    >>> two_triangles = Network.from_edges([(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (2, 3)])
    >>> find_blocks(two_triangles, k=2, seed=1).labels.tolist()
    [0, 0, 0, 1, 1, 1]
    >>> import lergm
    >>> find_blocks(lergm.datasets.example("simulated"), seed=1)
    <Blocks: 10 blocks (auto)>
    """
    require_choice("block method", method, METHODS)
    if method == "bayes" and net.modes is not None:
        raise LergmError("The Bayesian search for blocks is for one mode. Choose another method.")
    if net.n_nodes == 0:
        raise LergmError("The network has no nodes, so there are no blocks to find.")
    ceiling = None if isinstance(k, str) and k == "auto" else check_k(net, k)
    seed = resolve_seed(seed)
    with running(jobs, scheduler, progress):
        report("Step 1: preparing")
        named = [adjust_for] if isinstance(adjust_for, str) else adjust_for
        adjustment = Adjustment.of(net, named, terms)
        target = Target.of(net, terms, scaling, named or ()) if method == "bayes" else None
        graph = Graph.from_arcs(net.adjacency, net.directed, adjustment.patterns, net.modes)
        if ceiling == 1:
            blocks = _one_block(graph)
        elif net.n_edges in (0, net.observed.count):
            kind = "every possible tie" if net.n_edges else "no ties"
            kind += " among the observed pairs" if net.unobserved else ""
            blocks = _one_block(
                graph, Note(f"{NO_STRUCTURE}: the network has {kind}.", "no_structure")
            )
        elif ceiling is None:
            blocks = _Finder(graph, net.nodes.index, method, seed).with_chosen_k()
        else:
            blocks = _Finder(graph, net.nodes.index, method, seed).with_given_k(ceiling)
        if target:
            blocks = bayesian_blocks(target, replace(blocks, ladder=None), ceiling, seed)
        blocks = replace(_numbered_by_first_node(blocks), method=method, k_requested=ceiling)
        blocks = _explained(blocks, net, graph, adjustment)
    notes = blocks.notes + _size_notes(blocks, ceiling)
    if attributes := [f"'{name}'" for name in adjustment.attributes]:
        notes += (Note(f"The search for blocks allowed for {listed(attributes)}.", "adjusted"),)
    if net.unobserved and blocks.k > 1 and method != "bayes":
        left_out = counted(net.n_unobserved, "unobserved pair")
        notes += (Note(f"Step 1 left out {left_out}.", "unobserved"),)
    return replace(blocks, notes=notes, adjusted_for=adjustment.attributes)


def _explained(blocks: Blocks, net: Network, graph: Graph, adjustment: Adjustment) -> Blocks:
    """Adds which attributes the groups follow, or that a search found no structure at all."""
    nodes = without_mode_markers(net.nodes, net.modes)
    if blocks.k > 1:
        found = mixing_of_blocks(nodes, blocks.labels)
        shares = [mixing.sentence("the pairs inside a block") for mixing in found[:1]]
        notes = [Note(f"The blocks largely follow an attribute: {s}.", "attribute") for s in shares]
        columns = tuple(mixing.column for mixing in found)
        return replace(blocks, explained_by=columns, notes=(*blocks.notes, *notes))
    if blocks.k_curve is None:
        return blocks
    found, adjusted = mixing_of_ties(nodes, graph), graph.patterns.n_covariates > 0
    columns = tuple(mixing.column for mixing in found if mixing.assortativity > 0)
    allowed = f"{graph.cycles} and differences in degree"
    text = f"No blocks were found beyond what {'the attributes, ' * adjusted}{allowed} explain."
    if found:
        first = found[0]
        text += f" Ties do depend on '{first.column}': {first.sentence('the ties')}."
        if first.column not in adjustment.attributes:
            text += " A term for it in the model would measure that."
        elif (
            adjustment.has_dependence
            and net.n_nodes > LARGEST_SINGLE_BLOCK
            and first.share >= LEAST_TIES_IN_LEVELS
            and first.chance <= MOST_PAIRS_IN_LEVELS
            and not first.in_quartiles
        ):
            text += (
                " Its levels serve as the blocks, which keeps the fit of this large network fast."
            )
            blocks = known_blocks(net, first.column)
    note = Note(text, "attribute")
    if not (found or adjusted):
        reason = f"with {allowed} allowed for, no partition does clearly better than one block"
        note = Note(f"{NO_STRUCTURE}: {reason}.", "no_structure")
    return replace(blocks, explained_by=columns, notes=(note, *blocks.notes))


def _one_block(graph: Graph, *notes: str) -> Blocks:
    labels = np.zeros(graph.n_nodes, np.int32)
    return Blocks(labels, probabilities=indicator(labels, 1), notes=notes)


@dataclass(frozen=True, eq=False)
class _Finder:
    """Runs a method on the nodes that have ties, and gives its results for all nodes."""

    graph: Graph
    ids: pd.Index
    method: str
    seed: int

    @cached_property
    def tied(self) -> np.ndarray:
        return self.graph.degrees > 0

    @cached_property
    def core(self) -> Graph:
        return self.graph.without_isolates()

    @cached_property
    def order(self) -> np.ndarray:
        return order_by_ids(self.ids)

    @property
    def by_score(self) -> str:
        return f"by a penalised likelihood that allows for {self.graph.cycles}"

    def with_chosen_k(self) -> Blocks:
        criterion, candidates, unscored = score_ladders(self.core, self.seed)
        found = search(criterion, None, self.seed, candidates)
        k = found.best.k
        if k == 1:
            blocks = _one_block(self.graph)
        elif self.method in ("auto", "bayes"):
            blocks = self._from_search(found)
        else:
            blocks = self.with_given_k(k)
        curve = k_curve(found.candidates, k)
        notes = [f"K = {k:,} was chosen among {counted(len(curve), 'candidate')} {self.by_score}."]
        if blocks.k < k:
            notes.append(f"Of those {k:,} blocks, {k - blocks.k:,} ended up empty.")
        blocks = replace(blocks, k_curve=curve, notes=(*map(search_note, notes), *blocks.notes))
        scored = [candidate.labels for candidate in best_by_k(found.candidates).values()]
        return self._with_alternatives(blocks, found, [*unscored, *scored])

    def with_given_k(self, k: int) -> Blocks:
        criterion, score = Criterion(self.core), -np.inf
        if self.method == "spectral":
            labels = spectral_clustering(self.graph, k, self.seed)
            blocks = Blocks(labels, probabilities=indicator(labels, int(labels.max()) + 1))
        elif self.method == "variational":
            blocks = _variational(self.graph, k, self.seed)
        else:
            found = search(criterion, min(k, self.core.n_nodes), self.seed)
            blocks, best, score = self._from_search(found), found.best, found.best.score
            if self.method == "bayes":
                return blocks
            model = BlockModel.of(self.core, best.degree_corrected, best.labels)
            rng = np.random.default_rng(child_seed(self.seed, "coarser"))
            coarser = coarsenings(Chain(model, best.labels, rng), MOST_EACH_WAY)
            finer = [labels for labels in found.finer if labels.max() >= best.k]
            blocks = self._with_alternatives(blocks, found, [*finer, *coarser])
        if _unsupported(criterion, blocks.labels[self.tied], score):
            return replace(blocks, notes=(*blocks.notes, UNSUPPORTED))
        return blocks

    def _from_search(self, found: Search) -> Blocks:
        best = found.best
        refined = f", refined by {counted(found.sweeps, 'sampling sweep')}" * (found.sweeps > 0)
        notes = [
            f"Step 1 chose the {'degree-corrected' if best.degree_corrected else 'plain'} block "
            f"model and ranked {counted(len(found.candidates) - 1, 'partition')} {self.by_score}. "
            f"The blocks are what the best of them agree on{refined}."
        ]
        if (isolates := int((~self.tied).sum())) and best.k > 1:
            notes.append(
                f"The ties say little about {counted(isolates, 'node')} without any, so "
                f"{'it was given its likeliest block' if isolates == 1 else 'they were dealt out'}."
            )
        labels = self._for_all_nodes(best.labels, best.degree_corrected)
        shares = isolate_shares(self.core, best.labels, best.degree_corrected)
        return Blocks(
            labels,
            probabilities=with_isolate_rows(found.probabilities, self.tied, shares, labels),
            lower_bound=found.trace,
            # For the Bayesian method these blocks are only a start.
            notes=() if self.method == "bayes" else tuple(map(search_note, notes)),
        )

    def _for_all_nodes(self, labels: np.ndarray, degree_corrected: bool) -> np.ndarray:
        if self.tied.all():
            return labels
        shares = isolate_shares(self.core, labels, degree_corrected)
        return with_isolates(labels, self.tied, shares, self.order)

    def _with_alternatives(self, blocks: Blocks, found: Search, others: list[np.ndarray]) -> Blocks:
        """Adds the `others` as levels, the rivals, and how far the blocks are settled."""
        for_all_nodes = partial(self._for_all_nodes, degree_corrected=found.best.degrees_vary)
        if self.method == "auto":
            blocks = replace(blocks, ladder=pack_levels(blocks.labels, others, for_all_nodes))
        if self.method == "bayes":
            return blocks
        rivals = np.array([for_all_nodes(rival) for rival in found.rivals])
        blocks = replace(blocks, stability=found.stability, rivals=rivals if len(rivals) else None)
        if blocks.settled:
            return blocks
        counts = [f"{k:,}" for k in sorted({blocks.k, *(rivals.max(axis=1) + 1)})]
        text = (
            f"The blocks are unsettled: several partitions, with K = {listed(counts)}, explain the "
            f"ties about equally well, and agree only in part (φ = {blocks.stability:.2f}). Trust "
            "a finding only if it holds on these rivals too (`fit.sensitivity()`)."
        )
        return replace(blocks, notes=(*blocks.notes, Note(text, "unsettled", "warning")))


def _unsupported(criterion: Criterion, labels: np.ndarray, score: float) -> bool:
    """Returns whether one block does as well. A `score` that beats it saves another fit."""
    if np.ptp(labels) == 0 or len(criterion.graph.first) > MOST_TIES_CHECKED:
        return False
    one_block = criterion.score(criterion.one_block())
    return score <= one_block and criterion.score(Evidence(criterion.graph, labels)) <= one_block


def _variational(graph: Graph, k: int, seed: int) -> Blocks:
    run = variational(graph, k, seed)
    labels, probabilities = occupied(run.probabilities)
    note = search_note(f"Variational MM took {counted(len(run.lower_bound) - 1, 'iteration')}.")
    if not run.converged:
        note = Note(
            f"Variational MM had not converged after {MOST_ITERATIONS} iterations, so some "
            "memberships were still drifting. Try the default method, or fewer blocks.",
            "not_converged",
            "warning",
        )
    return Blocks(
        labels,
        probabilities=probabilities,
        lower_bound=run.lower_bound,
        converged=run.converged,
        notes=(note,),
    )


def _numbered_by_first_node(blocks: Blocks) -> Blocks:
    """Numbers the blocks so that equal partitions get equal labels, whatever led to them."""
    order = np.argsort(np.unique(blocks.labels, return_index=True)[1])
    labels = np.argsort(order).astype(np.int32)[blocks.labels]
    probabilities = None if blocks.probabilities is None else blocks.probabilities[:, order]
    return replace(blocks, labels=labels, probabilities=probabilities)


def _size_notes(blocks: Blocks, ceiling: int | None) -> tuple[str, ...]:
    notes = []
    if ceiling is not None and blocks.k < ceiling:
        empty = ceiling - blocks.k
        notes.append(
            f"K is a ceiling: {empty:,} of the {ceiling:,} blocks {'is' if empty == 1 else 'are'} "
            f"empty, which leaves {blocks.k:,}."
        )
    if single := int((blocks.sizes == 1).sum()):
        notes.append(
            f"{counted(single, 'block has', 'blocks have')} one node only, and so no ties inside."
        )
    return tuple(Note(text, "sizes") for text in notes)
