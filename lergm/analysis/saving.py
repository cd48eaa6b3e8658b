"""What a saved fit holds, and under which names. `docs/saved-fits.md` says how to change it."""

from dataclasses import replace
from typing import Any

import numpy as np

from lergm.analysis.doubt_results import JOINT_METHODS, Bootstrap, Joint
from lergm.analysis.fit_data import FitData
from lergm.analysis.fitted import Likelihood
from lergm.analysis.goodness.checks import GoodnessOfFit
from lergm.analysis.prediction.results import Scenario
from lergm.analysis.settings import Settings
from lergm.analysis.summary import METHOD_NAMES
from lergm.analysis.waves.data import ProcessEstimates, WaveData
from lergm.analysis.waves.formulas import parts_of
from lergm.analysis.waves.goodness import WaveGoodness
from lergm.blocks.find import METHODS as BLOCK_METHODS
from lergm.blocks.result import Blocks
from lergm.errors import LergmError
from lergm.estimation.between import BetweenEstimate
from lergm.estimation.result import Diagnostics
from lergm.network import Dyads, Network, PairValues, Relation, Unobserved
from lergm.network.edits import Edit, Preparation
from lergm.network.modes import are_sound
from lergm.simulation.heterogeneity import Heterogeneity
from lergm.storage import versions
from lergm.storage.archive import Format
from lergm.storage.records import Record, Unknown, require_known
from lergm.terms.formula import parse_formula

# These names belong to the files and never change. To rename an attribute, turn "name" into
# name="new_attribute". A new field needs a default in its class, for the files that lack it.
_FIT = Record(
    "fit", FitData,
    "network", "blocks", "settings", "within", "covariance", "method", "standard_errors",
    "converged", "notes", "diagnostics", "per_block", "per_pair", "goodness_of_fit",
    "likelihood", "failure", "search", "network_gof", "version", "preparation", "name",
    "known_groups", "typed_terms", "block_influence",
    sensitivity="sensitivity_result",
    validation="validation_result",
    predictions="predictions",
    what_if="what_if_result",
    robustness="robustness_result",
    between="between_estimate",
    bootstrap="bootstrap_result",
    joint="joint_result",
)  # fmt: skip
_GOODNESS = (
    "table", "summary", "blocks", "draws", "converged", "notes", "scope", "statistics",
    "mode_names",
)  # fmt: skip
RECORDS = (
    _FIT,
    Record("fit over time", WaveData, "parts", "wave_blocks", **_FIT.attributes),
    Record(
        "process", ProcessEstimates,
        "operator", "within", "covariance", "method", "standard_errors", "converged",
        "block_influence",
        between="between_estimate",
    ),
    Record(
        "settings", Settings,
        "terms", "k", "blocks", "scaling", "method", "block_method", "between", "separate",
        "adjust_for", "missing", "time_limit", "seed", "constraints", "waves",
    ),
    Record(
        "blocks", Blocks,
        "labels", "method", "names", "k_requested", "probabilities", "lower_bound", "converged",
        "notes", "k_curve", "posterior", "co_membership", "adjusted_for", "ladder", "rivals",
        "stability", "explained_by",
    ),
    Record(
        "network", Network,
        "edges", "nodes", "directed", "notes", "pair_values", "unobserved", "name",
        "impossible", "relation", "layers", "modes", "mode_names",
    ),
    Record(
        "relation", Relation,
        "name", "edges", "directed", "unobserved", "impossible", "weights", "threshold", "notes",
        "wave", "negative",
    ),
    Record("dyads", Dyads, "classes", "table", "exceptions", "directed"),
    Record("unobserved pairs", Unobserved, "senders", "pairs", "n_nodes", "directed"),
    Record("preparation", Preparation, "original", "edits"),
    Record("edit", Edit, "action", "arguments"),
    Record("pair values", PairValues, "pairs", "values"),
    Record(
        "between estimate", BetweenEstimate,
        "table", "theta", "loglik", "parameters", "notes", "loglik_error", "covariance",
        "sampling_covariance", "heterogeneity", "converged",
    ),
    Record(
        "heterogeneity", Heterogeneity,
        "sending", "receiving", "block_pairs", "affinities", "background", "directed", "shapes",
        "held",
    ),
    Record("diagnostics", Diagnostics, "verdict", "table", "traces", "rounds"),
    Record("goodness of fit", GoodnessOfFit, *_GOODNESS),
    Record("goodness of fit over time", WaveGoodness, *_GOODNESS, "by_wave"),
    Record("scenario", Scenario, "table", "description", "notes"),
    Record("bootstrap", Bootstrap, "table", "estimates", "phi", "failed", "converged"),
    Record(
        "joint", Joint,
        "within", "between", "blocks", "method", "converged", "leads", "notes", "agreement",
    ),
    Record("likelihood", Likelihood, "within", "between", "se", "parameters", "dyads"),
)  # fmt: skip


def _is_sound(fit: Any) -> bool:
    if not isinstance(fit, FitData):
        return False
    _require_known_choices(fit)
    try:
        return _has_sound_arrays(fit) and _has_its_model(fit)
    except LergmError:
        return False


def _require_known_choices(fit: FitData) -> None:
    """Those that `Settings` does not check by itself."""
    settings = fit.settings
    require_known("method", [fit.method], METHOD_NAMES)
    if fit.joint_result is not None:
        require_known("joint method", [fit.joint_result.method], JOINT_METHODS)
    if isinstance(settings.k, str):
        require_known("choice of k", [settings.k], ["auto"])
    if settings.k is not None:  # Blocks that the user gave may name any method.
        methods = [settings.block_method, fit.blocks.method]
        require_known("block method", methods, ["known", *BLOCK_METHODS])
    for formula in [settings.terms, settings.between or "edges"]:
        try:
            parse_formula(formula)
        except LergmError as refusal:
            raise Unknown(f"{refusal} A term of your own must be registered first.") from refusal


def _has_sound_arrays(fit: FitData) -> bool:
    """Kernels check no bounds, so the arrays that they index with must be sound."""
    net, labels = fit.network, fit.blocks.labels
    stored = [net.select(name) for name in net.relations] if len(net.relations) > 1 else []
    return (
        all(_has_sound_ties(each) for each in (net, *stored))
        and labels.shape == (net.n_nodes,)
        and bool(np.bincount(labels).all())
        and ((factors := fit.between_estimate.heterogeneity) is None or factors.suits(labels))
    )


def _has_sound_ties(net: Network) -> bool:
    def is_tidy(pairs: np.ndarray) -> bool:
        again = Network.from_edges(pairs, net.n_nodes, net.directed).edges
        return pairs.dtype == again.dtype and np.array_equal(pairs, again)

    if (zeros := net.impossible) and not (
        (zeros.n_nodes, zeros.directed) == (net.n_nodes, net.directed)
        and zeros.classes.min() >= 0
        and is_tidy(zeros.exceptions)
        and net.possible.holds(net.edges).all()
    ):
        return False
    listed = [net.edges, *(each.pairs for each in (net.weights, *net.pair_values.values()) if each)]
    return (
        all(map(is_tidy, listed))
        and are_sound(net.modes, net.mode_names, net.edges, net.n_nodes)
        and _has_sound_unobserved(net)
    )


def _has_sound_unobserved(net: Network) -> bool:
    if (given := net.unobserved) is None:
        return True
    again = replace(net, unobserved=None).unobserved_at(given.pairs, given.senders)
    return (
        (given.n_nodes, given.directed) == (net.n_nodes, net.directed)
        and min(given.senders.min(initial=0), given.pairs.min(initial=0)) >= 0
        and again.fingerprint == net.fingerprint
    )


def _has_its_model(fit: FitData) -> bool:
    if isinstance(fit, WaveData):
        operators = [part.operator for part in fit.parts]
        return (
            len(fit.settings.waves or ()) > 1
            and operators == [*parts_of(fit.settings.terms)]
            and all(map(_has_its_model, fit.processes))
        )
    try:
        model, _ = fit.settings.models(fit.network)
    except LergmError as refusal:
        if not set(fit.settings.attributes()) <= set(fit.network.nodes.columns):
            return False
        # Known terms in a use that only a later release allows.
        raise Unknown(str(refusal)) from refusal
    # A constraint can leave some terms nothing to be estimated from.
    return (model.keeping(fit.within.index) if model.constraint else model).labels == [
        *fit.within.index
    ]


def saved_format(fit_class: type[FitData], over_time: type[WaveData]) -> Format:
    """Returns the format of `.lergm` files, whose fits are read as objects of these classes."""
    classes: dict[type, type] = {FitData: fit_class, WaveData: over_time}
    records = [Record(r.name, classes.get(r.cls, r.cls), **r.attributes) for r in RECORDS]
    return Format(versions.KIND, versions.VERSION, records, versions.MIGRATIONS, _is_sound)
