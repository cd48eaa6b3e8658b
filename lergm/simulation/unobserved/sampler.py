"""The sampler for a batch in which it matters which pairs are unobserved."""

import numpy as np

from lergm.runtime.progress import check_cancelled
from lergm.simulation.samplers.rewirings import plan_for
from lergm.simulation.samplers.sampler import Runaway, Sampler
from lergm.simulation.samplers.shared import Record
from lergm.simulation.samplers.tie_no_tie import most_ties
from lergm.simulation.unobserved.completions import completing_sweeps
from lergm.simulation.unobserved.gaps import Gaps
from lergm.simulation.unobserved.rewirings import OBSERVED, SILENT, rewiring_sweeps_with_gaps
from lergm.terms.counting.subgraphs import Batch, Subgraphs
from lergm.terms.parameters import Model


class GapSampler(Sampler):
    """If `completing`, it keeps the observed pairs as they are. Otherwise the model is rewired."""

    def __init__(
        self,
        model: Model,
        batch: Batch,
        graphs: Subgraphs,
        theta: np.ndarray,
        seed: int,
        gaps: Gaps,
        completing: bool,
    ) -> None:
        if model.rewired and len(graphs.edges) == len(batch.graphs.edges):
            graphs = gaps.guessed(graphs)
        super().__init__(model, batch, graphs, theta, seed)
        self.gaps, self.completing = gaps, completing

    def _advance(self, table: np.ndarray, draws: int, thin: int) -> np.ndarray:
        check_cancelled()
        record = Record(table, np.zeros((len(self.streams), draws, table.shape[1])), thin)
        graphs, sparse, sweep = self.graphs, self.batch.sparse, self.batch.sweep
        if self.model.rewired:
            plan, turn = plan_for(self.model), SILENT if self.completing else OBSERVED
            edges = rewiring_sweeps_with_gaps(
                graphs, self.gaps, sparse, plan, turn, self.tables, record, self.streams
            )
            self.graphs = graphs._replace(edges=edges)
            return record.changes
        edge_start, edges = completing_sweeps(
            graphs, self.gaps, sparse, sweep, self.tables, record, self.streams
        )
        if sparse and len(edges) > most_ties(sweep, len(graphs.members)):
            raise Runaway(
                f"The unobserved pairs of a block of {len(graphs.members):,} nodes keep filling up "
                "with simulated ties: the model is degenerate at these parameters. Use smaller "
                "blocks, or terms that level off, such as gwesp with a small decay."
            )
        self.graphs = graphs._replace(edge_start=edge_start, edges=edges)
        return record.changes
