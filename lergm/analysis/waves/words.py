"""A fit over time in words. Each process is put as an ordinary fit is, in its own terms."""

from collections.abc import Iterator

import pandas as pd

from lergm.analysis import explanations, methods
from lergm.analysis.answers import answers
from lergm.analysis.checks_in_words import FAILED
from lergm.analysis.effect_sizes.marginal import chances_by_partners
from lergm.analysis.estimates import reported
from lergm.analysis.fit_data import FitData
from lergm.analysis.summary import METHOD_NAMES, counts_text, percent
from lergm.analysis.waves.data import Process, WaveData
from lergm.errors import counted
from lergm.estimation.estimability import listed
from lergm.network.panel import Panel

_REFERENCE = (
    "Krivitsky, P. N. and Handcock, M. S. (2014). A separable model for dynamic networks. Journal "
    "of the Royal Statistical Society, Series B, 76, 29–46."
)
_UNSETTLED = ("undecided", "not checked")


def data_text(fit: FitData) -> str:
    """Returns the size of the data that any fit is about."""
    return panel_text(fit.panel) if isinstance(fit, WaveData) else counts_text(fit.network)


def panel_text(panel: Panel) -> str:
    """Returns, for example, '50 nodes, 3 waves (1, 2, 3), directed'."""
    names, direction = panel.names, "directed" if panel.waves[0].directed else "undirected"
    which = ", ".join(names if len(names) < 7 else [names[0], "…", names[-1]])
    return f"{counted(panel.net.n_nodes, 'node')}, {len(names)} waves ({which}), {direction}"


def overview(fit: WaveData) -> str:
    """Says how much changes from wave to wave, and how much of it inside blocks."""
    kept, gained, lost = fit.panel.changes[["kept", "gained", "lost"]].sum().tolist()
    text = (
        f"From one wave to the next, {counted(gained, 'tie')} formed, {kept:,} lasted and {lost:,} "
        "ended."
    )
    for each in fit.processes:
        if (densities := each.densities).pairs_between:
            what = "ties lasted" if each.network.persisting else "untied pairs became tied"
            text += (
                f" Inside blocks, {percent(densities.inside)} of the {what}; between blocks, "
                f"{percent(densities.between)}."
            )
    return text


def answers_over_time(fit: WaveData) -> pd.DataFrame:
    table = fit.by_process(_answers)
    return table if fit.converged else table[:0]


def _answers(process: Process) -> pd.DataFrame:
    """Changes are often too few to hold each node's number, so that doubt is part of the answer."""
    table = answers(process).assign(rivals="")
    for term, row in table[table.scope == "within"].iterrows():
        if row.popularity in _UNSETTLED and row.answer == "Yes":
            answer = "Yes, unless it is popularity"
            rest = row.sentence.removeprefix(f"{row.question} {row.answer}")
            table.loc[term, ["answer", "sentence"]] = answer, f"{row.question} {answer}{rest}"
    return table


def findings_over_time(fit: WaveData) -> pd.Series:
    opening = pd.Series({explanations.OVERVIEW: overview(fit)})
    return pd.concat([opening, fit.by_process(_findings)]) if fit.converged else opening


def _findings(process: Process) -> pd.Series:
    found, lines = explanations.findings(process).drop(explanations.OVERVIEW), answers(process)
    for effect in process.fitted.within.model.count_effects:
        if effect.label not in lines.index:
            continue
        line, chances = lines.loc[effect.label], chances_by_partners(process, effect)
        if line.direction > 0 and line.popularity not in FAILED and {"none", "one"} <= set(chances):
            ratio = chances["one"] / chances["none"]
            times = f"{ratio:,.{2 if ratio < 1.5 else 1 if ratio < 10 else 0}f} times as likely"
            claim = f"new tie is {times} if it closes a triangle"
            if process.network.persisting:
                claim = f"tie is {times} to last if it is in a triangle whose other ties last"
            found[effect.label] = f"A {claim}. {found[effect.label]}"
    return found


def explain_over_time(fit: WaveData) -> pd.Series:
    """The keys are those of `explanations.explain`, with the operator before each term."""
    sentences = {}
    for each in fit.processes:
        for key, sentence in explanations.explain(each).items():
            scope = next((s for s in ("between: ", "overall: ") if key.startswith(s)), "")
            sentences[f"{scope}{each.prefix}{key.removeprefix(scope)}"] = sentence
    return pd.Series(sentences)


def methods_over_time(fit: WaveData) -> str:
    """Returns the paragraph, an empty line and the references."""
    sentences = [*_data(fit), *methods.about_blocks(fit), *_model(fit), *_checks(fit)]
    return (
        f"{' '.join([*sentences, methods.about_release(fit)])}\n\n{methods.CITATION} {_REFERENCE}"
    )


def _data(fit: WaveData) -> Iterator[str]:
    panel = fit.panel
    yield (
        f"We analysed {len(panel.names)} waves of "
        f"{'a directed' if fit.pooled.directed else 'an undirected'} network of "
        f"{counted(fit.network.n_nodes, 'node')} with a separable temporal exponential-family "
        "random graph model (Krivitsky and Handcock 2014) with local dependence (Babkin et al. "
        "2020): given the wave before, changes of ties depend on each other only inside blocks of "
        "nodes. The blocks and the parameters were the same for all waves, and covariates were "
        "those of the earlier wave."
    )
    if panel.changes[["joined", "left"]].any(axis=None):
        yield "Each transition was fitted among the nodes that were present in both of its waves."
    if any(wave.unobserved for wave in panel.waves):
        yield "A pair counted only in the transitions in which it was observed both times."
    if fit.blocks.method != "known" and fit.blocks.k > 1:
        yield "The search for blocks used the ties of all waves together."


def _model(fit: WaveData) -> Iterator[str]:
    for each in fit.processes:
        name = "persistence" if each.network.persisting else "formation"
        terms = listed([effect.label for effect in each.fitted.within.model.effects])
        how = f", and was estimated by conditional {METHOD_NAMES[each.method]}" * each.converged
        yield f"The model of {name} had the terms {terms}{how}."
        yield from methods.about_scaling(each)
    if fit.search is not None:
        yield (
            f"The model was chosen from {counted(len(fit.search), 'candidate')} by how well it "
            "reproduces each next wave, so its p-values and intervals are optimistic."
        )
    if not fit.converged:
        yield "The estimation did not converge, so its numbers should not be reported."
        return
    if fit.blocks.k > 1:
        yield "Between blocks, pairs of nodes were taken to change independently."
    estimates = [own for each in fit.processes for own in reported(each).values()]
    if any("overall" in reported(each) for each in fit.processes):
        yield (
            "The overall effects of attributes are from logistic regressions over all pairs on the "
            "terms about attributes, without blocks."
        )
    if kinds := dict.fromkeys(own.errors for own in estimates if (own.table.se > 0).any()):
        yield f"Standard errors: {'; '.join(kinds)}. A node counted once over all waves."


def _checks(fit: WaveData) -> Iterator[str]:
    if fit.robustness_result is not None and (fit.robustness_result.held_se > 0).any():
        yield (
            "To tell the effects from uneven popularity, the model was fitted again with the "
            "number of ties that each node gains and loses inside its block held fixed."
        )
    if check := fit.goodness_of_fit or fit.network_gof:
        yield (
            "The degrees, shared partners and distances of each wave were compared with those of "
            f"{counted(check.draws, 'network')} simulated from the wave before it."
        )
