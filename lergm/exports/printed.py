"""The tables of effects, checks and blocks, as pages and reports show them."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from lergm.analysis.effect_sizes.marginal import BASELINE
from lergm.analysis.goodness.checks import CLOSE, GoodnessOfFit
from lergm.analysis.result import Fit
from lergm.analysis.sensitivity import verdicts
from lergm.analysis.summary import digits, number, percent
from lergm.errors import counted
from lergm.estimation.estimability import listed
from lergm.exports.estimates import SHORT_METHODS, scope_name
from lergm.exports.headings import heading
from lergm.exports.parts import Table, interval
from lergm.plots.fits.goodness import words_for
from lergm.terms.over_time import OVER_TIME

GOF_SCOPES = {"blocks": "Inside blocks", "network": "In the whole network"}
_CHECKS = {
    "popularity": ("Given popularity", "each node keeps its number of ties"),
    "blocks": ("Given the blocks", "only pairs inside one block are compared"),
    "rivals": ("With other blocks", "the model is fitted to rival partitions and to one block"),
}
"""For each check in a fit's answers: its heading, and what it does."""
_SETTINGS = {
    "terms": "Formula within blocks",
    "k": "Most blocks",
    "blocks": "Attribute that gives the blocks",
    "method": "Estimation",
    "block_method": "Search for blocks",
    "between": "Formula between blocks",
    "separate": "Each block fitted by itself",
    "adjust_for": "The blocks allow for",
    "missing": "Missing values of attributes",
    "time_limit": "Time limit in seconds",
    "constraints": "Constraint",
}


def answers_table(answers: pd.DataFrame) -> Table:
    """Returns the lines of `Fit.answers`, with a column for each check that applies to one."""
    checks = {name: words for name, words in _CHECKS.items() if (answers[name] != "").any()}
    cells = answers[["question", "answer", "size", *checks]].reset_index(drop=True)
    cells = cells.rename(columns={name: title for name, (title, _) in checks.items()})
    meanings = [f"{title}: {meaning}." for title, meaning in checks.values()]
    note = " ".join(["95% intervals are in brackets.", *meanings])
    return Table(cells.rename(columns=heading).replace("", "–"), "The answers", note)


def effects_table(fit: Fit) -> Table:
    """Returns marginal effects and odds ratios, with all the rows of a term together."""
    effects = fit.marginal_effects().reset_index()
    effects = effects[effects["change"] != BASELINE]
    effects = effects.iloc[np.argsort(pd.factorize(effects["term"])[0], kind="stable")]
    words = pd.DataFrame(
        {
            "Term": effects["term"],
            "Scope": [scope_name(fit, scope) for scope in effects["blocks"]],
            "Change": effects["change"],
        }
    )
    figures = {
        "Percentage points": 100 * effects[["effect", "lower", "upper"]].to_numpy(float),
        "Odds ratio": effects[["odds_ratio", "odds_lower", "odds_upper"]].to_numpy(float),
    }
    cells, numbers = words.copy(), words.copy()
    for name, values in figures.items():
        cells[name] = [_with_interval(*row) for row in values]
        numbers[[name, f"{name}, lower (95%)", f"{name}, upper (95%)"]] = values
    note = (
        "By how much each term changes the chance of a tie, given all other ties and on average "
        "over pairs, and by what it multiplies the odds. 95% intervals are in brackets."
    )
    if fit.settings.scaling != "none":
        note += " Odds ratios within blocks are for a block of median size."
    return Table(cells, "Average marginal effects and odds ratios", note, numbers=numbers)


def _with_interval(value: float, lower: float, upper: float) -> str:
    return digits(value) + ("" if np.isnan(lower) else f" {interval(lower, upper, digits)}")


def partners_table(fit: Fit) -> Table:
    """Returns the chance of a tie inside a block with no, one and several shared partners."""
    effects = fit.closure_effects().rename(index=_with_process_in_words).reset_index()
    rows = [
        [
            row.partners,
            percent(row.probability),
            interval(row.lower, row.upper, percent),
            percent(row.observed),
            f"{row.pairs:,}",
        ]
        for row in effects.itertuples()
    ]
    columns = ["Shared partners", "Chance of a tie", "95% interval", "Observed", "Pairs"]
    numbers = effects.rename(columns={"partners": columns[0], "probability": columns[1]})
    numbers = numbers.rename(columns=heading)
    return Table(
        pd.DataFrame(rows, columns=columns),
        "The chance of a tie inside a block, by shared partners",
        "The chance holds other things equal. The observed share of tied pairs does not.",
        numbers=numbers,
        shares=list(numbers.columns[1:5]),
    )


def _with_process_in_words(label: str) -> str:
    operator, _, rest = label.partition("~")
    return f"{OVER_TIME[operator].title}: {rest}" if operator in OVER_TIME else label


def robustness_table(fit: Fit) -> Table:
    """Returns the terms that `Fit.robustness` could check with degrees held."""
    assert fit.robustness_result is not None
    checks = fit.robustness_result[fit.robustness_result.held_se > 0]
    rows = [
        [
            row.Index,
            f"{number(row.estimate)} ({number(row.se)})",
            f"{number(row.held_estimate)} ({number(row.held_se)})",
            row.verdict,
        ]
        for row in checks.itertuples()
    ]
    columns = ["Term", "With degrees free", "With degrees held", "Verdict"]
    names = {
        "estimate": columns[1],
        "se": "Standard error (free)",
        "held_estimate": columns[2],
        "held_se": "Standard error (held)",
    }
    numbers = checks[[*names, "verdict"]].reset_index().rename(columns=names)
    note = (
        "Popular nodes make triangles and matches by chance. A finding holds if it remains when "
        "every node keeps its number of ties. Standard errors are in brackets."
    ) + _blocks_as_known(fit)
    cells = pd.DataFrame(rows, columns=columns)
    return Table(cells, "With degrees held", note, numbers=numbers.rename(columns=heading))


def sensitivity_table(fit: Fit) -> Table:
    """Returns the estimate of each finding on each partition that `Fit.sensitivity` fitted."""
    table = fit.sensitivity_result
    assert table is not None
    judged = verdicts(table)
    rows = table.set_index("term").loc[judged.index].reset_index()
    rows["partition"] = [
        "This fit's"
        if not row.partition
        else "One block"
        if row.k == 1
        else f"Rival {row.partition}"
        for row in rows.itertuples()
    ]
    rows["method"] = [SHORT_METHODS.get(method, method) for method in rows["method"]]
    cells = [
        [
            row.term,
            row.partition,
            f"{row.k:,}",
            number(row.estimate),
            interval(row.lower, row.upper),
            row.method,
        ]
        for row in rows.itertuples()
    ]
    columns = ["Term", "Partition", "Blocks", "Estimate", "95% interval", "Method"]
    numbers = rows[["term", "partition", "k", "estimate", "lower", "upper", "method"]]
    numbers = numbers.join(judged["verdict"], on="term").rename(columns=heading)
    note = "Estimates within blocks." + _blocks_as_known(fit)
    return Table(pd.DataFrame(cells, columns=columns), "With other blocks", note, True, numbers)


def _blocks_as_known(fit: Fit) -> str:
    """Returns a sentence for a check whose estimates of the fit differ from `fit.estimates`."""
    differ = fit.joint_result is not None and fit.joint_result.leads
    return " Unlike the joint estimates, all these take their blocks as known." * differ


def bootstrap_table(fit: Fit) -> Table:
    """Returns the bootstrap's estimates and intervals."""
    result = fit.bootstrap_result
    assert result is not None
    note = (
        f"From {counted(len(result.estimates), 'replication')}, whose blocks agreed with those "
        f"they were drawn from at a mean φ of {result.phi.mean():.3f}."
    )
    if fit.joint_result and fit.joint_result.leads:
        note += " The estimates are those of the two steps, not the joint ones."
    return Table.of(result.table, "Bootstrap", note)


def changes_table(changes: pd.DataFrame) -> Table:
    """Returns the ties kept, gained and lost between waves, with any nodes that came or went."""
    shown = changes.drop(
        columns=["joined", "left"] * (not changes[["joined", "left"]].any(axis=None))
    )
    note = "Ties count only among the pairs that were observed in both waves."
    return Table.of(shown, "From wave to wave", note)


def guesses_unobserved(fit: Fit) -> bool:
    """Returns whether the fit has unobserved pairs, and can say which are likely to be tied."""
    return bool(fit.converged and fit.network.unobserved and not fit.settings.waves)


def unobserved_table(fit: Fit, top: int) -> Table:
    """Returns the `top` unobserved pairs that are likeliest to be tied."""
    caption = f"The likeliest ties among {counted(fit.network.n_unobserved, 'unobserved pair')}"
    return Table.of(fit.unobserved_ties(top), caption, shares=["probability"])


def search_table(search: pd.DataFrame) -> Table:
    """Returns the models that the search for a model tried."""
    note = (
        "An error is the share of the counts that a model puts in the wrong place. The data chose "
        "the model, so its p-values and intervals are optimistic."
    )
    return Table.of(
        search.drop(columns=["converged", "chosen"]), "The models that were tried", note
    )


def gof_table(check: GoodnessOfFit) -> Table:
    """Returns the error, the p-value and the verdict of each statistic."""
    summary = check.summary.reindex(columns=["error", "chance", "p", "verdict"])
    summary = summary.rename(index=lambda name: words_for(name, check).title)
    table = Table.of(summary, GOF_SCOPES[check.scope], " ".join([gof_note(check), *check.notes]))
    for column, form in (("error", "{:.2f}"), ("chance", "{:.2f}"), ("p", "{:.3f}")):
        table.cells[heading(column)] = [form.format(v).replace("nan", "–") for v in summary[column]]
    return table


def statistics_table(check: GoodnessOfFit) -> Table:
    """Returns the triad census and any further statistics, as observed and as simulated."""
    assert check.statistics is not None
    note = f"From {counted(check.draws, 'simulated network')}, of which 95% lie in the range."
    caption = "further statistics"
    if check.statistics.index.str.contains("triads: ").any():
        caption = "triads and statistics"
        note += (
            " A triad is a set of three nodes. Directed ones are named by their mutual, one-way "
            "and empty pairs."
        )
    table = Table.of(check.statistics, f"{GOF_SCOPES[check.scope]}: {caption}", note)

    def count(value: float) -> str:
        return f"{value:,.0f}" if abs(value) >= 100 else digits(value)

    cells = [
        {
            "Statistic": name[0].upper() + name[1:] if name.startswith("triads") else name,
            "Observed": count(row.observed),
            "Simulated": count(row["mean"]),
            "Range": interval(row.lower, row.upper, count),
            "p": f"{row.p:.3f}",
        }
        for name, row in check.statistics.iterrows()
    ]
    return table._replace(cells=pd.DataFrame(cells))


def gof_note(check: GoodnessOfFit) -> str:
    """Returns the sentences that explain the errors of a check."""
    return (
        f"From {counted(check.draws, 'simulated network')}. The error is the share of the counts "
        f"that the model puts in the wrong place. Up to {CLOSE} is close."
    )


def goodness_verdict(check: GoodnessOfFit) -> str:
    """Returns the outcome of a whole check in one sentence."""
    where, grades = GOF_SCOPES[check.scope], set(check.grades)
    if missed := [words_for(name, check).title.lower() for name in check.misfits]:
        return f"{where}, the model does not reproduce: {listed(missed)}."
    if "undecided" in grades:
        return "Too few of the simulated networks differ for a verdict. Ask for more of them."
    if "close" in grades:
        return f"{where}, the model comes close to the data, with small gaps."
    return f"{where}, networks simulated from this model resemble the data."


def profiles_table(fit: Fit, most: int | None = None) -> Table:
    """Returns the `most` largest blocks. The make-up of their attributes is only in the numbers."""
    profiles, caption = fit.profiles().set_index("name").rename_axis("block"), "The blocks"
    if most and len(profiles) > most:
        caption = f"The {most} largest of {len(profiles):,} blocks"
        profiles = profiles.nlargest(most, "nodes")
    steps = "two" if fit.network.modes is None else "three"
    note = (
        f"Closure is the share of {steps}-step paths inside the block that a tie closes. The most "
        "central members have the most ties inside it."
    )
    main, makeup = profiles.loc[:, :"central"], profiles.loc[:, "central":].iloc[:, 1:]
    table = Table.of(main, caption, note, ["density", "closure", "share_leaving"])
    return table._replace(
        cells=table.cells.drop(columns=heading("ties_leaving")),
        numbers=pd.concat([table.numbers, makeup.reset_index(drop=True)], axis=1),
        shares=[*table.shares, *(name for name in makeup if name.endswith(": share"))],
    )


def settings_table(fit: Fit) -> Table:
    """Returns the choices that the fit was made with."""
    given = [
        (_SETTINGS.get(name, heading(name)), ", ".join(v) if isinstance(v, tuple) else v)
        for name, v in asdict(fit.settings).items()
        if v not in (None, ())
    ]
    return Table.of(pd.DataFrame(given, columns=["Setting", "Value"]), "Settings")
