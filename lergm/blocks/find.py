"""Step 1 from the outside: `find_blocks`, and the notes that say what it did."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lergm.blocks.adjustment import Adjustment
from lergm.blocks.bayes.posterior import bayesian_blocks
from lergm.blocks.bayes.target import Target
from lergm.blocks.explanation import mixing_of_blocks, mixing_of_ties
from lergm.blocks.graph import Graph
from lergm.blocks.isolates import isolate_shares, with_isolate_rows, with_isolates
from lergm.blocks.known import known_blocks
from lergm.blocks.labels import indicator, occupied
from lergm.blocks.levels import MOST_EACH_WAY, pack_levels
from lergm.blocks.result import UNSUPPORTED, Blocks, search_note
from lergm.blocks.search.best_partition import Search, held, search
from lergm.blocks.search.block_models import BlockModel
from lergm.blocks.search.choose_k import NO_STRUCTURE, choose_k
from lergm.blocks.search.criterion import Candidate, Criterion
from lergm.blocks.search.evidence import Evidence
from lergm.blocks.search.merging import coarsenings
from lergm.blocks.search.sweeps import Chain
from lergm.blocks.spectral import spectral_clustering
from lergm.blocks.starts import check_k
from lergm.blocks.variational.minorise_maximise import MOST_ITERATIONS, variational
from lergm.errors import LergmError, counted, require_choice
from lergm.estimation.estimability import listed
from lergm.network import Network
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
    if net.n_nodes == 0:
        raise LergmError("The network has no nodes, so there are no blocks to find.")
    ceiling = None if isinstance(k, str) and k == "auto" else check_k(net, k)
    seed = resolve_seed(seed)
    with running(jobs, scheduler, progress):
        report("Step 1: preparing")
        named = [adjust_for] if isinstance(adjust_for, str) else adjust_for
        adjustment = Adjustment.of(net, named, terms)
        target = Target.of(net, terms, scaling, named or ()) if method == "bayes" else None
        graph = Graph.from_arcs(net.adjacency, net.directed, adjustment.patterns)
        if ceiling == 1:
            blocks = _one_block(graph)
        elif net.n_edges in (0, net.observed.count):
            kind = "every possible tie" if net.n_edges else "no ties"
            kind += " among the observed pairs" if net.unobserved else ""
            blocks = _one_block(
                graph, Note(f"{NO_STRUCTURE}: the network has {kind}.", "no_structure")
            )
        elif ceiling is None:
            blocks = _with_chosen_k(graph, method, seed)
        else:
            blocks = _with_given_k(graph, ceiling, method, seed)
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
    if blocks.k > 1:
        found = mixing_of_blocks(net.nodes, blocks.labels)
        shares = [mixing.sentence("the pairs inside a block") for mixing in found[:1]]
        notes = [Note(f"The blocks largely follow an attribute: {s}.", "attribute") for s in shares]
        columns = tuple(mixing.column for mixing in found)
        return replace(blocks, explained_by=columns, notes=(*blocks.notes, *notes))
    if blocks.k_curve is None:
        return blocks
    found, adjusted = mixing_of_ties(net.nodes, graph), graph.patterns.n_covariates > 0
    columns = tuple(mixing.column for mixing in found if mixing.assortativity > 0)
    allowed = "triangles and differences in degree"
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
        reason = f"with {allowed} allowed for, no partition explains the ties better than one block"
        note = Note(f"{NO_STRUCTURE}: {reason}.", "no_structure")
    return replace(blocks, explained_by=columns, notes=(note, *blocks.notes))


def _one_block(graph: Graph, *notes: str) -> Blocks:
    labels = np.zeros(graph.n_nodes, np.int32)
    return Blocks(labels, probabilities=indicator(labels, 1), notes=notes)


def _with_chosen_k(graph: Graph, method: str, seed: int) -> Blocks:
    choice = choose_k(Criterion(graph.without_isolates()), seed)
    criterion, chosen, k = choice.criterion, choice.candidate, choice.candidate.k
    if k == 1:
        blocks = _one_block(graph)
    elif method in ("auto", "bayes"):
        found = search(criterion, k, seed, [chosen])
        if found.best.candidate.score <= criterion.one_block_score:
            found = replace(found, best=held(criterion, chosen, seed))
        blocks = _from_search(graph, criterion, found, method, seed)
    else:
        blocks = _with_given_k(graph, k, method, seed)
    notes = choice.notes + blocks.notes
    if blocks.k < k:
        notes += (search_note(f"Of those {k:,} blocks, {k - blocks.k:,} ended up empty."),)
    if method == "auto":
        blocks = _with_levels(blocks, graph, criterion, chosen, choice.partitions, seed)
    return replace(blocks, k_curve=choice.curve, notes=notes)


def _with_given_k(graph: Graph, k: int, method: str, seed: int) -> Blocks:
    criterion = Criterion(graph.without_isolates())
    score = -np.inf
    if method == "spectral":
        labels = spectral_clustering(graph, k, seed)
        blocks = Blocks(labels, probabilities=indicator(labels, int(labels.max()) + 1))
    elif method == "variational":
        blocks = _variational(graph, k, seed)
    else:
        found = search(criterion, min(k, criterion.graph.n_nodes), seed)
        blocks = _from_search(graph, criterion, found, method, seed)
        if method == "bayes":
            return blocks
        best, score = found.best.candidate, found.best.candidate.score
        model = BlockModel.of(criterion.graph, best.degree_corrected, best.labels)
        chain = Chain(model, best.labels, np.random.default_rng(child_seed(seed, "coarser")))
        others = [
            *(f for f in found.finer if f.max() >= best.k),
            *coarsenings(chain, MOST_EACH_WAY),
        ]
        blocks = _with_levels(blocks, graph, criterion, best, others, seed)
    if _unsupported(criterion, blocks.labels[graph.degrees > 0], score):
        return replace(blocks, notes=(*blocks.notes, UNSUPPORTED))
    return blocks


def _unsupported(criterion: Criterion, labels: np.ndarray, score: float) -> bool:
    """Whether one block does as well. A `score` with shared rates that beats it saves a fit."""
    if np.ptp(labels) == 0 or len(criterion.graph.first) > MOST_TIES_CHECKED:
        return False
    one_block = criterion.score(criterion.one_block())
    return score <= one_block and criterion.score(Evidence(criterion.graph, labels)) <= one_block


def _with_levels(
    blocks: Blocks,
    graph: Graph,
    criterion: Criterion,
    best: Candidate,
    others: list[np.ndarray],
    seed: int,
) -> Blocks:
    rng = np.random.default_rng(child_seed(seed, "levels"))
    tied = graph.degrees > 0
    ladder = pack_levels(criterion.graph, tied, blocks.labels, others, best.degrees_vary, rng)
    return replace(blocks, ladder=ladder)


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


def _from_search(
    graph: Graph, criterion: Criterion, found: Search, method: str, seed: int
) -> Blocks:
    tied = graph.degrees > 0
    best, corrected = found.best.candidate, found.best.candidate.degree_corrected
    sweeps = counted(found.best.sweeps, "sampling sweep")
    rivals = f", the best of {found.n_starts} by a penalised likelihood that allows for triangles"
    notes = [
        f"Step 1 chose the {'degree-corrected' if corrected else 'plain'} block model from a "
        f"{best.start} start{rivals * (found.n_starts > 1)}, and refined it by {sweeps}."
        if found.best.sweeps
        else "The blocks are faint: after sampling they scored no better than a single block, so "
        "they were kept as they were before it. Their probabilities are too confident."
    ]
    labels, probabilities = best.labels, found.best.probabilities
    shares = isolate_shares(criterion.graph, labels, corrected or not graph.patterns.observed.all())
    labels = with_isolates(
        labels, tied, shares, np.random.default_rng(child_seed(seed, "isolates"))
    )
    if (isolates := int((~tied).sum())) and len(shares) > 1:
        notes.append(
            f"The ties say little about {counted(isolates, 'node')} without any, so "
            f"{'it was given its likeliest block' if isolates == 1 else 'they were dealt out'}."
        )
    return Blocks(
        labels,
        probabilities=with_isolate_rows(probabilities, tied, shares, labels),
        lower_bound=found.trace,
        notes=()
        if method == "bayes"
        else tuple(map(search_note, notes)),  # There, this is only a start.
    )


def _numbered_by_first_node(blocks: Blocks) -> Blocks:
    """So that equal partitions get equal labels, whatever path led to them."""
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
