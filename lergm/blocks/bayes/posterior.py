"""The block method 'bayes': the posterior of the full model, as a result of Step 1."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lergm.blocks.bayes import summary
from lergm.blocks.bayes.forecast import CHAINS, forecast
from lergm.blocks.bayes.parameters import EDGES_PRIOR_SD, OTHER_PRIOR_SD
from lergm.blocks.bayes.sampling import Draws, Plan, sample_posterior
from lergm.blocks.bayes.sizes import ODDS_AGAINST_BLOCK
from lergm.blocks.bayes.starts import Start
from lergm.blocks.bayes.summary import ENOUGH, Precision
from lergm.blocks.bayes.target import MOST_NODES, Target
from lergm.blocks.labels import occupied
from lergm.blocks.result import Blocks
from lergm.errors import LergmError, counted
from lergm.notes import Note

_AIM = Precision(1.02, 400, 0.02)
_SCRAMBLED = 0.5
_LABELS_KEPT, _LEAST_PARTITIONS = 200_000, 100
"""Each chain keeps about so many labels, but at least so many partitions."""
_MOST_HOURS = 3


def priors_note(plan: Plan) -> Note:
    blocks = f"Dirichlet({plan.concentration:g}) for the blocks' shares"
    if not plan.k_known:
        blocks += f", odds of {ODDS_AGAINST_BLOCK} to 1 against each further block"
    return Note(
        f"The priors are {blocks}, and normal around 0 for the parameters, with a standard "
        f"deviation of {EDGES_PRIOR_SD:g} for edges and {OTHER_PRIOR_SD:g} for other terms.",
        level="technical",
    )


def bayesian_blocks(target: Target, start: Blocks, ceiling: int | None, seed: int) -> Blocks:
    """Samples from `start` on, with at most `ceiling` blocks or else as many as it has."""
    net = target.net
    k = ceiling if ceiling and 0 < net.n_edges < net.n_dyads else start.k
    # Numbered by first node, since rounding decides the numbering where Step 1's starts tie.
    labels = pd.factorize(start.labels)[0]
    if (hours := forecast(target, labels).seconds / 3600) > _MOST_HOURS:
        raise LergmError(
            f"The Bayesian method would take about {hours:,.0f} hours on this network, whose "
            f"blocks have up to {start.sizes.max():,} nodes. Use the block method 'auto'."
        )
    by_pair = net.n_nodes <= MOST_NODES
    aim = _AIM if by_pair else _AIM._replace(error=np.inf)
    partitions = max(_LABELS_KEPT // net.n_nodes, _LEAST_PARTITIONS)
    plan = Plan(k, True, _SCRAMBLED, aim, partitions, "Step 1")
    draws = sample_posterior(Start(target, labels), plan, seed)

    faults = draws.faults
    if not draws.precision.meets(ENOUGH):
        faults = (
            "The Bayesian sampler did not converge: its chains disagree or move too slowly, so do "
            "not rely on the posterior. Try a smaller K, fewer terms, or the block method 'auto'.",
            *faults,
        )
    pooled = np.concatenate(draws.labels)
    labels, probabilities = occupied(summary.memberships(pooled, k))
    return replace(
        start,
        labels=labels,
        probabilities=probabilities,
        lower_bound=np.empty(0),
        converged=not faults,
        notes=(
            *(Note(text, level="warning") for text in faults),
            *start.notes,
            *_notes(target, plan, draws, by_pair),
        ),
        posterior=_table(target, draws, k),
        co_membership=summary.co_membership(pooled) if by_pair else None,
    )


def _table(target: Target, draws: Draws, k: int) -> pd.DataFrame:
    parameters, names = [draws.within], list(target.inside.model.labels)
    if k > 1:
        parameters.append(draws.between)
        names += [f"between: {label}" for label in target.across.model.labels]
    return summary.posterior_table(np.concatenate(parameters, axis=2), names)


def _notes(target: Target, plan: Plan, draws: Draws, by_pair: bool) -> list[str]:
    precision, k = draws.precision, plan.k
    pairs = f"co-membership probabilities to a Monte Carlo error of {precision.error:.2f}"
    if not by_pair:
        pairs = f"no co-membership probabilities, which are kept for up to {MOST_NODES:,} nodes"
    notes = [
        f"Step 1 sampled the posterior of {target.formula} with at most {counted(k, 'block')}: "
        f"{CHAINS} chains of {draws.within.shape[1]:,} draws, with R-hat up to "
        f"{precision.r_hat:.2f}, at least {precision.effective_draws:,.0f} effective draws, and "
        f"{pairs}.",
        priors_note(plan),
        *(f"The Bayesian sampler held {e.decay_label} fixed at {e.decay:g}." for e in target.held),
    ]
    return [Note(text, level="technical") for text in notes]
