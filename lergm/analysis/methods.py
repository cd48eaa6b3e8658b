"""The methods paragraph of a manuscript, written from a fit."""

from collections.abc import Iterator

from lergm.analysis.estimates import reported
from lergm.analysis.fit_data import FitData
from lergm.analysis.summary import METHOD_NAMES, ties_text
from lergm.errors import counted
from lergm.estimation.estimability import listed
from lergm.network.modes import in_their_names, sizes_text
from lergm.terms.constraints import parse_constraint

CITATION = (
    "Babkin, S., Stewart, J., Long, X. and Schweinberger, M. (2020). Large-scale estimation of "
    "random graph models with local dependence. Computational Statistics & Data Analysis, 152, "
    "107029."
)
_BLOCK_METHODS = {
    "auto": "a stochastic block model",
    "variational": "a variational approximation to a stochastic block model",
    "spectral": "spectral clustering",
    "bayes": "sampling their posterior under the full model",
}
_SCOPES = {"within": "inside blocks", "between": "between blocks", "overall": "overall"}


def methods_text(fit: FitData) -> str:
    """Returns the paragraph, an empty line and the reference."""
    sentences = [*_data(fit), *about_blocks(fit), *_model(fit), *_checks(fit), about_release(fit)]
    return f"{' '.join(sentences)}\n\n{CITATION}"


def about_release(fit: FitData) -> str:
    release = f"lergm {fit.version}" if fit.version else "lergm"
    return f"The analysis used {release} with the random seed {fit.settings.seed}."


def _data(fit: FitData) -> Iterator[str]:
    net = fit.network
    kind, nodes = "a directed" if net.directed else "an undirected", counted(net.n_nodes, "node")
    if net.modes is not None:
        kind, nodes = "a two-mode", f"{nodes} ({sizes_text(net.modes, net.mode_names)})"
    yield (
        f"We analysed {kind} network of {nodes} and {ties_text(net)} with an "
        "exponential-family random graph model with local dependence (Babkin et al. 2020), in "
        "which ties depend on each other only inside blocks of nodes."
    )
    if net.modes is not None:
        yield "Only pairs across the two modes could be tied."
    if net.unobserved:
        yield (
            f"The {counted(net.n_unobserved, 'unobserved pair')} were taken as missing at random "
            "and left out of the likelihood."
        )
    if net.impossible:
        yield f"The {counted(net.impossible.count, 'pair')} that cannot be tied were left out."


def about_blocks(fit: FitData) -> Iterator[str]:
    """Says which nodes were fitted, and how they came to be in their blocks."""
    blocks, settings = fit.blocks, fit.settings
    if settings.missing == "drop":
        yield "Nodes that lacked an attribute in the model were left out."
    elif settings.missing == "level":
        yield "Missing values of an attribute formed a category of their own."
    low, high = blocks.sizes.min(), blocks.sizes.max()
    sizes = f"{blocks.k:,} blocks of {f'{low:,} to ' * bool(low < high)}{high:,} nodes"
    if blocks.k == 1:
        yield "All nodes formed one block."
    elif blocks.method == "known":
        source = f"given by the attribute '{settings.blocks}'" if settings.blocks else "given"
        yield f"The {sizes} were {source}."
    else:
        number = "their number was chosen by a penalised likelihood"
        if blocks.k_requested:
            number = f"at most {blocks.k_requested:,} were allowed"
        yield f"The {sizes} were estimated by {_BLOCK_METHODS[blocks.method]}; {number}."
    if blocks.method != "known" and blocks.adjusted_for:
        yield (
            f"The search for blocks allowed for {listed(blocks.adjusted_for)}, so that the blocks "
            "would not merely repeat the attributes."
        )
    if blocks.stability is not None and blocks.k > 1:
        yield f"Repeated searches agreed with these blocks at a mean φ of {blocks.stability:.2f}."


def about_scaling(fit: FitData) -> Iterator[str]:
    """Says what scaling does to each parameter, inside blocks and between them."""
    models = [fit.fitted.within.model, *[fit.fitted.between_model] * (fit.blocks.k > 1)]
    places = ["Inside a block of m nodes, ", "Between blocks, with n nodes in the network, "]
    for model, place, size in zip(models, places, "mn", strict=False):
        if model.scaling == "size":
            but = ", but no decay," * any(e.decay is not None for e in model.count_effects)
            yield f"{place}each coefficient{but} was multiplied by log {size}."
        elif model.scaling == "offset":
            changes = [
                f"{'added to' if effect.offset > 0 else 'subtracted from'} the coefficient of "
                f"{effect.label}"
                for effect in model.effects
                if effect.offset
            ]
            if changes:
                yield f"{place}log {size} was {listed(changes)}."
    if fit.settings.scaling != "none":
        yield "The tables give the coefficients before this scaling."


def _model(fit: FitData) -> Iterator[str]:
    settings, several = fit.settings, fit.blocks.k > 1
    terms = ", ".join(effect.label for effect in fit.fitted.within.model.effects)
    constraint = parse_constraint(settings.constraints)
    held = f", under the constraint that {constraint.meaning}" if constraint else ""
    held = in_their_names(held, fit.network.mode_names)
    where = "Inside blocks, the" if several else "The"
    yield f"{where} model had the terms {terms}{held}."
    yield from about_scaling(fit)
    if fit.search is not None:
        yield (
            f"The model was chosen from {counted(len(fit.search), 'candidate')} by how well it "
            "reproduces shared partners, degrees and distances, so its p-values and intervals are "
            "optimistic."
        )
    if not fit.converged:
        yield "The estimation did not converge, so its numbers should not be reported."
        return
    yield f"The model was estimated by {METHOD_NAMES[fit.method]}."
    if several and fit.densities.ties_between:
        yield (
            "Between blocks, pairs of nodes were taken as independent, and "
            f"{', '.join(fit.between.index)} {'was' if len(fit.between) == 1 else 'were'} "
            "estimated by maximum likelihood."
        )
    if factors := fit.between_estimate.heterogeneity:
        variances = [f"{1 / shape:.2g} ({name})" for name, shape in factors.shapes.items()]
        yield (
            f"There the odds also had random factors for {listed(settings.shrunk)}, from gamma "
            "distributions with mean 1, fitted by hierarchical likelihood. Their variances were "
            f"{listed(variances)}."
        )
        if factors.held:
            yield "Simulations held each node's number of ties between blocks as observed."
    estimates = reported(fit)
    if "overall" in estimates:
        yield (
            "The overall effects of attributes are from a logistic regression over all pairs on "
            "the terms about attributes, without blocks."
        )
    scopes_by_kind: dict[str, list[str]] = {}
    for scope, each in estimates.items():
        if (each.table.se > 0).any():
            scopes_by_kind.setdefault(each.errors, []).append(_SCOPES[scope])
    for kind, scopes in scopes_by_kind.items():
        where = f" {listed(scopes)}" * (len(scopes_by_kind) > 1)
        yield f"Standard errors{where}: {kind}."
    if (joint := fit.joint_result) and joint.leads:
        yield (
            "To include the doubt about the blocks, the estimates and intervals that we report "
            f"come from {joint.description}."
        )
    if len(fit.within) > 1 or constraint:
        yield (
            "Average marginal effects are changes in the probability of a tie given all other "
            "ties, averaged over pairs, with 95% intervals by the delta method."
        )


def _checks(fit: FitData) -> Iterator[str]:
    checked = fit.robustness_result
    if (
        checked is not None
        and fit.settings.constraints != "degrees"
        and (checked.held_se > 0).any()
    ):
        yield (
            "To tell the effects from uneven popularity, the model was fitted again with each "
            "node's number of ties inside its block held fixed."
        )
    if (rivals := fit.sensitivity_result) is not None and rivals.partition.max():
        yield (
            "To see whether the findings depend on the blocks, the model was fitted again to "
            f"{counted(int(rivals.partition.max()), 'other partition')}."
        )
    if bootstrap := fit.bootstrap_result:
        yield (
            "A parametric bootstrap repeated the analysis on "
            f"{counted(bootstrap.replications, 'simulated network')}."
        )
    checks = {"inside blocks": fit.goodness_of_fit, "of the whole network": fit.network_gof}
    for scope, check in checks.items():
        if check:
            yield (
                f"Degrees, shared partners and distances {scope} were compared with those of "
                f"{counted(check.draws, 'network')} simulated from the fit."
            )
