"""What a model of change cannot do, and data that leave it nothing to estimate."""

import numpy as np

from lergm.analysis.settings import Settings
from lergm.analysis.waves.formulas import is_over_time
from lergm.errors import LergmError, counted
from lergm.estimation.estimability import Inestimable
from lergm.network import Network
from lergm.network.panel import Panel
from lergm.network.transitions import Transitions
from lergm.notes import Note
from lergm.terms.model import Model

_FEW_PER_PARAMETER = 5
"""With fewer changes than this for each parameter, intervals are rough."""


def require_supported(net: Network, settings: Settings) -> None:
    """Refuses the settings that are only for one network."""
    unsupported = {
        "two-mode networks": (net.modes is not None, "Fit one wave at a time."),
        "a constraint": (
            settings.constraints,
            "Remove it. The check against popularity holds each node's number of changes "
            "(`fit.robustness()`).",
        ),
        "separate parameters for each block": (
            settings.separate,
            "Share the parameters, or let them vary with a trait of the blocks in N().",
        ),
        "popularity or affinity between blocks": (
            settings.shrunk,
            "Remove them from the formula between blocks.",
        ),
        "the Bayesian search for blocks": (
            settings.block_method == "bayes" and settings.k is not None,
            "Choose another method for finding blocks.",
        ),
        "Form() or Persist() between blocks": (
            settings.between and is_over_time(settings.between),
            "Give plain terms there, which then serve both processes.",
        ),
    }
    for what, (is_asked, remedy) in unsupported.items():
        if is_asked:
            raise LergmError(f"A model of change does not support {what}. {remedy}")


def require_change(panel: Panel) -> list[Note]:
    """Refuses waves that cannot be compared, or are mostly the same. Warns if only a few are."""
    changes, still = panel.changes, []
    for names, row in zip(changes.index, changes.itertuples(), strict=True):
        both = " and ".join(map(panel.net.spoken, names))
        if not row.pairs:
            raise LergmError(
                f"No pair of nodes was observed in both {both}, so no change can be seen. Check "
                "that the waves use the same ids, or leave one out (`waves=[…]`)."
            )
        still += [both] * (row.gained + row.lost == 0)
    if 2 * len(still) >= len(changes):
        remedy = " Or leave one out (`waves=[…]`)." if len(changes) > 1 else ""
        raise LergmError(
            f"The ties of {still[0]} are identical, so there is no change to explain. Check that "
            f"the same wave was not given twice.{remedy}"
        )
    text = "The ties of {} are identical. Check that the same wave was not given twice."
    return [Note(text.format(both), "identical waves", "warning") for both in still[:3]]


def require_enough_changes(
    net: Transitions, model: Model, operator: str, labels: np.ndarray | None = None
) -> list[Note]:
    """Refuses a process whose rarer outcome has fewer cases than the model has parameters.

    With `labels`, only the pairs inside these blocks count.
    """
    where = " inside blocks" * (labels is not None and net.possible.between(labels) > 0)
    labels = net.steps if labels is None else labels
    ties = net.edges[net.observed.holds(net.edges)]
    tied, pairs = int(np.equal(*labels[ties].T).sum()), int(net.observed.inside(labels).sum())
    outcomes = {"lasted": tied, "ended": pairs - tied} if net.persisting else {"formed": tied}
    verb, count = min(outcomes.items(), key=lambda outcome: outcome[1])
    cases = f"Only {counted(count, 'tie')} {verb}" if count else f"No tie {verb}"
    if not net.persisting and pairs - tied < count:
        count = pairs - tied
        cases = f"Only {counted(count, 'pair')} stayed untied" if count else "No pair stayed untied"
    needed = len(model.labels) - len(model.given_slots)
    parameters = f"the {counted(needed, 'parameter')} of {operator}()"
    if count < needed:
        remedies = ["use fewer terms"] * bool(count) + ["use fewer blocks"] * bool(where)
        remedy = ", or ".join([*remedies, f"leave {operator}() out of the formula"])
        raise Inestimable(
            f"{cases}{where} from one wave to the next, which is too few changes to estimate "
            f"{parameters}. {remedy[0].upper()}{remedy[1:]}."
        )
    text = f"{cases}{where}, which is few for {parameters}. Those estimates are rough."
    return [Note(text, "few changes", "warning")] * (count < _FEW_PER_PARAMETER * needed)
