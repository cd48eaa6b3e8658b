"""`Fit`: all that can be asked of a fit, as thin methods over its data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from lergm.analysis import explanations
from lergm.analysis.answers import answers
from lergm.analysis.bootstrap import bootstrap_of
from lergm.analysis.doubt_results import Bootstrap, Joint
from lergm.analysis.effect_sizes.marginal import effect_sizes
from lergm.analysis.estimates import estimates_of
from lergm.analysis.fit_data import FitData, require_converged, seed_for
from lergm.analysis.fit_text import summary_text
from lergm.analysis.fitted import Likelihood
from lergm.analysis.goodness.checks import SCOPES, GoodnessOfFit, goodness_of_fit
from lergm.analysis.goodness.statistics import Statistics
from lergm.analysis.goodness.whole_network import network_fit
from lergm.analysis.joint import joint_estimate
from lergm.analysis.methods import methods_text
from lergm.analysis.model_choice.choice import choose_from
from lergm.analysis.pipeline import block_model_of, refitted
from lergm.analysis.prediction.scenarios import scenario_of
from lergm.analysis.prediction.suggestions import predictions_of
from lergm.analysis.prediction.validation import validation_of
from lergm.analysis.profiles.names import named
from lergm.analysis.profiles.tables import (
    block_densities,
    block_members,
    block_profiles,
    node_popularity,
)
from lergm.analysis.remedies import Remedy, remedies_for
from lergm.analysis.residuals import block_residuals
from lergm.analysis.robustness import is_quick, robustness_of
from lergm.analysis.saving import saved_format
from lergm.analysis.sensitivity import sensitivity_of
from lergm.analysis.summary import Text, search_text
from lergm.analysis.unobserved_ties import likeliest_unobserved
from lergm.analysis.waves.choice import choose_over_time_from
from lergm.analysis.waves.data import WaveData
from lergm.analysis.waves.fitting import run_any
from lergm.analysis.waves.result import OverTime
from lergm.errors import counted, require_choice, require_count
from lergm.network import Network
from lergm.runtime.parallel import running
from lergm.runtime.progress import Progress, report
from lergm.runtime.seeds import resolve_seed
from lergm.storage.archive import Target


class Fit(FitData):
    """A fitted model. Get one from `lergm.fit` or `lergm.load`.

    Methods that simulate take `jobs`, `scheduler` and `progress` as `lergm.fit` does.
    """

    @property
    def estimates(self) -> pd.DataFrame:
        """The table that every page, sentence and export shows, indexed by scope and term.

        Beside estimate, se, a 95% interval (lower, upper) and p, the columns `method` and `errors`
        say how each row was obtained.
        """
        return estimates_of(self)

    def summary(self) -> str:
        """The tables and notes as text.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.summary().splitlines()[0]
        '34 nodes, 78 ties, undirected'
        """
        return summary_text(self)

    def answers(self) -> pd.DataFrame:
        """One line for each term that was asked about: its `question`, `answer` and `size`.

        `popularity`, `blocks` and `rivals` say whether the answer survives held degrees, a look
        inside the blocks, and other partitions. `sentence` has it all in words. The last columns
        give the `scope` of the answer, its `direction`, and its odds ratio with an interval.

        >>> import lergm
        >>> net = lergm.datasets.example("karate")
        >>> lergm.fit(net, "edges + nodematch('club')", k=1).answers().answer.tolist()
        ['Yes']
        """
        return answers(self)

    def explain(self) -> pd.Series:
        """One plain sentence for each row of `within`, then of `between` and "overall".

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.explain()["between: edges"]
        'Between blocks, 3.8% of the pairs are tied.'
        """
        return explanations.explain(self)

    def findings(self) -> pd.Series:
        """What was found, in words: an overview, then each term inside and between blocks.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.findings()["overview"].partition(";")[0]
        'Inside blocks, 24.6% of the pairs are tied'
        """
        return explanations.findings(self)

    def methods(self) -> str:
        """A methods paragraph for a manuscript, then the reference.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> "The 2 blocks of 17 nodes were given by the attribute 'club'." in fit.methods()
        True
        """
        return Text(methods_text(self))

    def marginal_effects(
        self,
        seed: int | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> pd.DataFrame:
        """By how much each term changes the probability of a tie, on average over pairs.

        A row per term, "within" and "between" blocks: `effect` with se, lower and upper; the
        `baseline` that it is added to; the odds ratio with its interval; and whether the `change`
        is "yes against no" (with the `share` of pairs that have yes) or "per unit". The seed
        matters only where pairs are so many that they are sampled.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("simulated"), blocks="block", seed=1)
        >>> bool(fit.marginal_effects().loc["within"].lower["gwesp(0.5, fixed=TRUE)"] > 0)
        True
        """
        with running(jobs, scheduler, progress):
            return effect_sizes(self, seed).marginal.copy()

    def closure_effects(self) -> pd.DataFrame:
        """The probability of a tie inside a block with no, one and several shared partners.

        Other things are equal. Beside it stand its interval, the number of such `pairs` and the
        `observed` share of them that is tied. Empty if no term is about closure.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.closure_effects().index.tolist()
        ['none', 'one', 'several']
        """
        return effect_sizes(self).partners.copy()

    def decay_curves(self) -> pd.DataFrame:
        """What each further partner or tie adds to the log-odds, in a block of median size.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.decay_curves().columns.tolist()
        ['term', 'count', 'added']
        """
        theta = self.within.estimate.to_numpy()
        return explanations.decay_curves(self.fitted.within.model, theta, self.fitted.typical_size)

    def predict(
        self,
        pairs: Any = None,
        node: Any = None,
        top: int | None = None,
        *,
        tied_to: Any = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> pd.DataFrame:
        """Rate `pairs` of ids, or suggest the `top` absent ties of a `node` or of the network.

        Beside source and target, `probability` is the model's chance of a tie given all others.
        `score` also uses shared partners across blocks. It is the chance that an absent tie is a
        missing one, if a tenth of all ties are missing. Suggestions come by score, each with its
        `reason`. With `tied_to`, the node is a new one that has ties to these ids.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.predict(node=5, top=3).columns.tolist()
        ['source', 'target', 'probability', 'score', 'reason']
        """
        with running(jobs, scheduler, progress):
            table = predictions_of(self, pairs, node, top, tied_to)
        if pairs is None and node is None and tied_to is None:
            self.predictions = table.copy()
        return table

    def validate(
        self,
        share: float = 0.1,
        seed: int | None = 1,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> pd.DataFrame:
        """Hide a share of the ties, repeat both steps, and see how well each method finds them.

        A row per method: `auc`, the `precision` among as many top pairs as were `hidden`, the
        `expected_precision` by the method's own chances, and its `calibration_error`.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.validate().index.tolist()
        ['score', 'probability', 'resource allocation', 'block model', 'chance']
        """
        with running(jobs, scheduler, progress):
            self.validation_result = validation_of(self, share, seed_for(self, seed, "validation"))
        return self.validation_result

    def what_if(
        self,
        nodes: Any = None,
        coefficients: Mapping[str, float] | None = None,
        seed: int | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> pd.DataFrame:
        """Simulate the whole network with other attributes or coefficients, beside the fit's own.

        `nodes` is a table of new attributes, or maps a column to its values or to "shuffle".
        `coefficients` maps terms to values; "within: " or "between: " limits a term to one scope.
        A row per summary: `observed`, `now`, `then` with its 95% interval (lower, upper), and the
        `change` with its own. This is the model's answer, and no proof of cause.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.what_if(coefficients={"gwesp": 0}).index[:2].tolist()
        ['density', 'clustering']
        """
        with running(jobs, scheduler, progress):
            own_seed = seed_for(self, seed, "what if")
            self.what_if_result = scenario_of(self, nodes, coefficients, own_seed)
        return self.what_if_result.table

    def popularity(self) -> pd.DataFrame:
        """Each node's factor in the odds of a tie between blocks, where the average node has 1.

        The column is `popularity` or, if the network is directed, `sending` and `receiving`.

        >>> import lergm
        >>> net = lergm.datasets.example("karate")
        >>> lergm.fit(net, blocks="club", between="popularity", seed=1).popularity().shape
        (34, 1)
        """
        return node_popularity(self.network, self.between_estimate.heterogeneity)

    def missing_ties(self, node: Any, top: int = 10) -> pd.DataFrame:
        """A node's likeliest absent ties inside its block, given all other ties.

        If a constraint fixes the number of ties, `probability` is the chance that one more tie of
        the node would be this one.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> len(fit.missing_ties(fit.network.nodes.index[5], top=3))
        3
        """
        return self.fitted.missing_ties(node, top)

    def unobserved_ties(
        self,
        top: int = 20,
        seed: int | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> pd.DataFrame:
        """The unobserved pairs that are likeliest to be tied, given all that was observed.

        >>> import lergm
        >>> net = lergm.datasets.example("karate").with_unobserved(senders=[4])
        >>> lergm.fit(net, blocks="club", seed=1).unobserved_ties(top=3).columns.tolist()
        ['source', 'target', 'probability', 'same_block']
        """
        require_converged(self, "predict ties")
        with running(jobs, scheduler, progress):
            return likeliest_unobserved(self.fitted, top, seed_for(self, seed, "unobserved"))

    def block_residuals(
        self,
        seed: int | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> pd.DataFrame:
        """A row per block and term: its statistic as `observed` and `expected`, and the `residual`.

        That is in standard deviations. Beside it stand the block's size `n` and the attributes that
        all its nodes share. A trend in one of them calls for `N(~term, ~trait)`.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), "edges", blocks="club", seed=1)
        >>> fit.block_residuals().observed.tolist()
        [35.0, 32.0]
        """
        require_converged(self, "have residuals")
        with running(jobs, scheduler, progress):
            return block_residuals(self.fitted, seed_for(self, seed, "residuals"))

    def profiles(self) -> pd.DataFrame:
        """A row per block, by label.

        name, nodes, ties (inside), density, closure (the share of two-paths inside that a tie
        closes, ignoring direction), ties_leaving, share_leaving (of all its ties) and central (the
        members with most ties inside). Then each attribute's commonest value and share, or median.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), "edges", blocks="club", seed=1)
        >>> fit.profiles()[["name", "nodes", "ties"]].values.tolist()
        [['Mr. Hi', 17, 35], ['Officer', 17, 32]]
        """
        return block_profiles(self.pooled, self.blocks)

    def members(self, block: int | str | None = None) -> pd.DataFrame:
        """The nodes of one block (a label or a name), or of all, with their ties and attributes.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), "edges", blocks="club", seed=1)
        >>> fit.members("Officer").ties_inside.head(2).to_dict()
        {33: 14, 32: 10}
        """
        return block_members(self.pooled, self.blocks, block)

    def block_densities(self) -> pd.DataFrame:
        """block, other, ties, pairs and density: inside each block, and between two with a tie.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), "edges", blocks="club", seed=1)
        >>> fit.block_densities().ties.tolist()
        [35, 11, 32]
        """
        return block_densities(self.pooled, self.blocks)

    def name_blocks(self, names: Mapping[Any, str] | Sequence[str]) -> None:
        """Name all blocks by a list, or some by label or present name. Names are saved.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), "edges", blocks="club", seed=1)
        >>> fit.name_blocks({0: "Instructor"})
        >>> fit.blocks.names
        ('Instructor', 'Officer')
        """
        self.blocks = named(self.blocks, names)

    def block_model(self) -> Fit:
        """The fit of `edges` alone to the same blocks: the model without local dependence.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.block_model()
        <Fit: edges in 2 blocks (exact)>
        """
        return as_fit(block_model_of(self, run_any))

    def refit(self, **changes: Any) -> Fit:
        """Fit again with some arguments of `lergm.fit` changed.

        The blocks are kept, unless a change is about them.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.refit(constraints="degrees").within.index.tolist()
        ['gwesp(0.5, fixed=TRUE)']
        """
        return as_fit(refitted(self, changes, run_any))

    def remedies(self) -> list[Remedy]:
        """Up to three changes to try, if the fit failed or its latest `gof` found a misfit.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), "edges + triangle", k=1, seed=1)
        >>> fit.remedies()[0].call
        "fit.refit(terms='edges + gwesp(0.5)')"
        """
        return remedies_for(self)

    def robustness(
        self,
        seed: int | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> pd.DataFrame:
        """Fit again with each node's degree held, to tell findings from uneven popularity.

        By term: estimate, se, held_estimate, held_se, a verdict ("holds", "weakens", "vanishes"
        or "undecided") and its reason. Without a seed, computed once.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.robustness().loc["gwesp(0.5, fixed=TRUE)", "verdict"] in ("undecided", "vanishes")
        True
        """
        if self.robustness_result is None or seed is not None:
            with running(jobs, scheduler, progress):
                report("Checking the findings with degrees held")
                self.robustness_result = robustness_of(self, seed_for(self, seed, "robustness"))
        return self.robustness_result

    @property
    def robustness_is_quick(self) -> bool:
        """Whether `robustness` has a finding to check, and takes no more than seconds."""
        return self.converged and is_quick(self.fitted.within)

    def sensitivity(
        self,
        seed: int | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> pd.DataFrame:
        """Fit the model to each rival partition and to one block, to see what depends on them.

        A row per partition and term inside blocks: partition (0 is this fit's), k, term, estimate,
        lower, upper and method. Then come the term's average `effect` on the log-odds with its
        interval, and the `sign` that it shows clearly. Without a seed, computed once.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), "edges", blocks="club", seed=1)
        >>> fit.sensitivity().k.tolist()
        [2, 1]
        """
        if self.sensitivity_result is None or seed is not None:
            with running(jobs, scheduler, progress):
                self.sensitivity_result = sensitivity_of(self, seed_for(self, seed, "sensitivity"))
        return self.sensitivity_result

    def suggest(
        self,
        time_limit: float | None = None,
        seed: int | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> Suggestion:
        """`lergm.suggest` on these blocks, starting from this model as it stands.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.suggest().best.blocks is fit.blocks
        True
        """
        with running(jobs, scheduler, progress):
            choose = choose_over_time_from if self.settings.waves else choose_from
            return Suggestion._of(*choose(self, time_limit, seed))

    def simulate(
        self,
        seed: int | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> Network:
        """A network drawn from the fitted model, on the same nodes and blocks.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.simulate(seed=1).n_nodes
        34
        """
        with running(jobs, scheduler, progress):
            return self.fitted.simulate(resolve_seed(seed))

    def gof(
        self,
        draws: int = 1000,
        seed: int | None = None,
        *,
        scope: str = "blocks",
        terms: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> GoodnessOfFit:
        """Compare the inside of the blocks with networks drawn from the fitted model.

        With `scope="network"`, the ties between blocks count too, and a large network is drawn
        fewer times. That result is kept as `network_gof`. Its `statistics` compare the triad
        census, and the statistics of the formula `terms`, which need not be the model's.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.gof(100).summary.index.tolist()
        ['geodesic', 'dsp', 'esp', 'degree', 'transitive_edges']
        """
        draws, fitted = require_count("draws", draws, least=4), self.fitted
        require_choice("scope", scope, SCOPES)
        further = self.converged, Statistics.of(self.network, terms)
        with running(jobs, scheduler, progress):
            if scope == "network":
                own_seed = seed_for(self, seed, "network gof")
                self.network_gof = network_fit(fitted, draws, own_seed, *further)
                return self.network_gof
            self.goodness_of_fit = goodness_of_fit(
                fitted.within, fitted.theta, draws, seed_for(self, seed, "gof"), *further
            )
        return self.goodness_of_fit

    def loglik(
        self,
        seed: int | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> Likelihood:
        """The log-likelihood at the estimates, with AIC and BIC. Without a seed, computed once.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.loglik().parameters
        3
        """
        if self.likelihood is None or seed is not None:
            with running(jobs, scheduler, progress):
                self.likelihood = self.fitted.likelihood(seed_for(self, seed, "loglik"))
        return self.likelihood

    def bootstrap(
        self,
        replications: int = 100,
        seed: int | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> Bootstrap:
        """Simulate networks from the shared parameters and repeat both steps on each.

        Known blocks stay known, and a K that was chosen automatically stays as chosen.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> fit.bootstrap(5).table.columns.tolist()
        ['estimate', 'se', 'bias', 'lower', 'upper']
        """
        with running(jobs, scheduler, progress):
            self.bootstrap_result = bootstrap_of(self, replications, seed)
        return self.bootstrap_result

    def joint(
        self,
        seed: int | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | bool | None = None,
    ) -> Joint:
        """Sample blocks and parameters together, for intervals with the doubt about the blocks.

        Without a seed, computed once.

        >>> import lergm
        >>> net = lergm.simulate([15] * 4, "edges + gwesp(0.5)", [-1.5, 0.5], -4, seed=1)
        >>> joint = lergm.fit(net, k=4, seed=1).joint()
        >>> joint.method, joint.converged, joint.leads
        ('tabulated', True, True)
        """
        if self.joint_result is None or seed is not None:
            with running(jobs, scheduler, progress):
                self.joint_result = joint_estimate(self, seed_for(self, seed, "joint"))
        return self.joint_result

    def save(self, target: Target) -> None:
        """Write everything to a `.lergm` file, or to an open binary file.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
        >>> import io
        >>> fit.save(file := io.BytesIO())
        >>> lergm.load(file).within.equals(fit.within)
        True
        """
        SAVED_FIT.write(target, self)

    def __repr__(self) -> str:
        state = self.method if self.converged else f"{self.method}, NOT CONVERGED"
        return f"<Fit: {self.settings.terms} in {counted(self.blocks.k, 'block')} ({state})>"


class WaveFit(OverTime, Fit):
    """A fitted model of change. Its terms are named as in tergm, such as `Form~edges`."""


def as_fit(data: FitData) -> Fit:
    """Returns the same fields with the methods that suit them."""
    return (WaveFit if isinstance(data, WaveData) else Fit)._of(data)


@dataclass(frozen=True, eq=False, repr=False)
class Suggestion:
    """All the models that were tried, and the one that was chosen."""

    table: pd.DataFrame
    """A row per candidate, simplest first: its settings and blocks (k), whether it converged, its
    error in shared partners (esp), degrees and distances (geodesic), and what became of it."""
    fits: list[Fit]
    """Of the candidates that have one, in the table's order."""
    best: Fit
    """With its goodness of fit, the table as `search`, and its robustness if that is quick."""

    @classmethod
    def _of(cls, tried: list[FitData], chosen: FitData) -> Suggestion:
        fits = [as_fit(fit) for fit in tried]
        best = fits[tried.index(chosen)]
        if best.robustness_is_quick:
            best.robustness()
        return cls(best.search, fits, best)

    def __repr__(self) -> str:
        return Text(f"{search_text(self.table)}\n\nChosen: {self.best!r}")


SAVED_FIT = saved_format(Fit, WaveFit)


def load(source: Target) -> Fit:
    """Open a fit that `Fit.save` wrote, in this release or an earlier one.

    >>> import io, lergm
    >>> net = lergm.datasets.example("karate")
    >>> lergm.fit(net, "edges", blocks="club", seed=1).save(file := io.BytesIO())
    >>> lergm.load(file)
    <Fit: edges in 2 blocks (exact)>
    """
    return SAVED_FIT.read(source)
