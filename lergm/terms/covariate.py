"""Terms about the attributes of nodes and of pairs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lergm.errors import LergmError, suggestion
from lergm.network import Network
from lergm.terms import arguments as takes
from lergm.terms.attributes import (
    MAX_LEVELS,
    categories,
    classes,
    numbers,
    picked,
    quoted,
    require_few_levels,
    spoken,
    written,
)
from lergm.terms.effects import DISTANCE, LISTED, MATCH, SQUARED_DISTANCE, SUM, Effect, PairEffect
from lergm.terms.expressions import level_name
from lergm.terms.mixing import MOST_VALUES, by_difference
from lergm.terms.term import Given, Term

# Per prefix of a term's name: whose attribute counts, and the weights of sender and receiver.
_ROLES = {"": ("nodes", 1, 1), "o": ("senders", 1, 0), "i": ("receivers", 0, 1)}


_SIGN_ACTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "identity": lambda gap: gap,
    "abs": np.abs,
    "posonly": lambda gap: gap.clip(min=0),
    "negonly": lambda gap: gap.clip(max=0),
}
_FORWARD, _BACKWARD = ("t-h", "tail-head", "b1-b2"), ("h-t", "head-tail", "b2-b1")


def _nodematch(net: Network, name: str, given: Given) -> list[Effect]:
    attribute = given["attr"]
    words = spoken(attribute)
    return [
        PairEffect(
            label=f"{name}({written(attribute)}){ending}",
            favours="both nodes have "
            + (f"the same {words}" if level is None else f"{words} {level}"),
            form=MATCH,
            sender=codes * 1.0,
            receiver=codes * 1.0,
        )
        for ending, level, codes in classes(net, attribute, given["levels"], given["diff"])
    ]


def _sum(prefix: str, label: str, favours: str, values: np.ndarray) -> Effect:
    role, sender, receiver = _ROLES[prefix]
    return PairEffect(
        label=label,
        favours=f"their {role} have {favours}",
        form=SUM,
        sender=sender * values,
        receiver=receiver * values,
    )


def _nodefactor(prefix: str, net: Network, name: str, given: Given) -> list[Effect]:
    attribute = given["attr"]
    codes, levels = categories(net, attribute, given["levels"])
    require_few_levels(attribute, len(levels))
    label, words = f"{name}({written(attribute)})", spoken(attribute)
    return [
        _sum(prefix, f"{label}[{level}]", f"{words} {level}", (codes == code).astype(float))
        for code, level in levels.items()
    ]


def _nodecov(prefix: str, net: Network, name: str, given: Given) -> list[Effect]:
    attribute = given["attr"]
    values = numbers(net, attribute)
    return [_sum(prefix, f"{name}({written(attribute)})", f"a higher {attribute}", values)]


def _each_node(prefix: str, net: Network, name: str, given: Given) -> list[Effect]:
    chosen = picked(name, [level_name(node) for node in net.nodes.index], given["nodes"])
    if len(chosen) > MAX_LEVELS:
        raise LergmError(
            f"{name} would need {len(chosen):,} parameters, one per node; the limit is "
            f"{MAX_LEVELS}. Pick some with nodes=, or use the constraint '{prefix}degrees'."
        )
    places = np.arange(net.n_nodes)
    return [
        _sum(prefix, f"{name}[{node}]", f"the id {node}", (places == place).astype(float))
        for place, node in chosen.items()
    ]


def _absdiff(net: Network, name: str, given: Given) -> list[Effect]:
    attribute, power = given["attr"], given["pow"]
    label = f"{name}({written(attribute)}{f', pow={power:g}' * (power != 1)})"
    favours = f"their nodes differ more in {attribute}"
    if power not in (1, 2):
        effect = by_difference(net, attribute, name, lambda gap: np.abs(gap) ** power)
        return [replace(effect, label=label, favours=favours)]
    values, form = numbers(net, attribute), DISTANCE if power == 1 else SQUARED_DISTANCE
    return [PairEffect(label=label, favours=favours, form=form, sender=values, receiver=values)]


def _smalldiff(net: Network, name: str, given: Given) -> list[Effect]:
    attribute, cutoff = given["attr"], given["cutoff"]
    effect = by_difference(net, attribute, name, lambda gap: np.abs(gap) <= cutoff)
    favours = f"their nodes differ by at most {cutoff:g} in {attribute}"
    return [replace(effect, label=f"{name}({written(attribute)}, {cutoff:g})", favours=favours)]


def _diff(net: Network, name: str, given: Given) -> list[Effect]:
    attribute, power, action = given["attr"], given["pow"], given["sign.action"]
    way = 1 if given["dir"] in _FORWARD else -1
    shown = [f"pow={power:g}"] * (power != 1) + ["dir='h-t'"] * (way < 0)
    shown += [f"sign.action='{action}'"] * (action != "identity")
    label = f"{name}({', '.join([written(attribute), *shown])})"
    higher, lower = ("sender", "receiver")[::way]
    favours = f"the {higher}'s {attribute} is further above the {lower}'s"
    if power == 1 and action == "identity":
        values = way * numbers(net, attribute)
        return [PairEffect(label=label, favours=favours, form=SUM, sender=values, receiver=-values)]

    def of(gaps: np.ndarray) -> np.ndarray:
        gaps = _SIGN_ACTIONS[action](way * gaps)
        return gaps**power if power else np.sign(gaps)

    if action == "abs" or (power and power % 2 == 0):
        side = {"posonly": higher, "negonly": lower}.get(action)
        favours = f"their nodes differ more in {attribute}" + f", the {side} having more" * bool(
            side
        )
    return [replace(by_difference(net, attribute, name, of), label=label, favours=favours)]


def _edgecov(net: Network, name: str, given: Given) -> list[Effect]:
    # A second network has a covariate for its ties, and one for each of their attributes.
    column = given["x"]
    if attribute := given["attrname"]:
        column = f"{column}.{attribute}"
        column = (
            attribute if column not in net.pair_values and attribute in net.pair_values else column
        )
    if column not in net.pair_values:
        remedy = suggestion(column, net.pair_values)
        if not net.pair_values:
            remedy = "Add a table of pairs, a matrix or a second network under that name."
        if column == net.relation:
            remedy = "Those are the ties to explain. Choose another relation, or remove the term."
        elif column in net.relations and len(net.relations) > 1:
            remedy = "The relations are pooled. Choose the one to explain first (`relation=…`)."
        raise LergmError(f"There is no pair covariate '{column}'. {remedy}")
    unused = np.zeros(net.n_nodes)
    favours = f"the pair has a higher {column}"
    if column in net.relations and net.relation:
        strength = "" if (net.pair_values[column].values == 1).all() else "stronger "
        favours = f"the pair also has a {strength}tie in {net.spoken(column)}"
    effect = PairEffect(
        label=f"{name}({quoted(column)})",
        favours=favours,
        form=LISTED,
        sender=unused,
        receiver=unused,
        listed=net.pair_values[column],
    )
    return [effect]


def _node_terms(prefix: str, activity: str, own: str) -> list[Term]:
    term = partial(Term, undirected=not prefix, between=True, keywords="activity popularity")
    return [
        term(
            f"node{prefix}factor",
            f"Categories that {activity} more ties",
            f"Whether nodes of each category {activity} more ties than those of the first.",
            partial(_nodefactor, prefix),
            (takes.ATTRIBUTE, takes.levels(-1.0)),
            needs="categories",
            instead="nodefactor",
            base_at=1,
            question=f"Does {{}} matter for how many ties nodes {activity}?",
        ),
        term(
            f"node{prefix}cov",
            f"Higher values {activity} more ties",
            f"Whether nodes with a higher value of a number {activity} more ties.",
            partial(_nodecov, prefix),
            (takes.NUMERIC,),
            needs="numbers",
            instead="nodecov",
        ),
        term(
            own,
            f"Nodes that {activity} more ties",
            f"A parameter for each node but the first, for up to {MAX_LEVELS} nodes.",
            partial(_each_node, prefix),
            (takes.levels(-1.0, "nodes"),),
            directed=bool(prefix),
            between=False,
            typical="nodes=2",
            base_at=0 if prefix else None,
            question=f"Do some nodes {activity} more ties than others?",
            instead="sociality" if prefix else "sender or receiver",
        ),
    ]


COVARIATE_TERMS = [
    Term(
        "nodematch",
        "Same category",
        "Whether alike nodes tie more: the number of ties inside a category. With diff=TRUE each "
        "category has its own parameter.",
        _nodematch,
        (takes.ATTRIBUTE, takes.flag("diff", False), takes.ALL_LEVELS),
        needs="categories",
        between=True,
        common=True,
        keywords="homophily",
    ),
    Term(
        "absdiff",
        "Difference in a number",
        "How ties depend on the gap between two nodes' values. Negative means that alike nodes "
        "tie more.",
        _absdiff,
        (takes.NUMERIC, takes.POWER),
        needs="numbers",
        between=True,
        common=True,
        keywords="homophily",
    ),
    Term(
        "smalldiff",
        "Close in a number",
        "The number of ties between nodes whose values differ by at most a cutoff.",
        _smalldiff,
        (takes.NUMERIC, takes.number("cutoff", 0, 1.0)),
        needs="numbers",
        between=True,
        keywords="homophily",
        most_values=MOST_VALUES,
    ),
    Term(
        "diff",
        "Sender's lead in a number",
        "Whether ties go from higher values to lower ones: the sender's less the receiver's.",
        _diff,
        (
            takes.NUMERIC,
            takes.POWER,
            takes.one_of("dir", *_FORWARD, *_BACKWARD),
            takes.one_of("sign.action", *_SIGN_ACTIONS),
        ),
        undirected=False,
        needs="numbers",
        between=True,
        keywords="hierarchy status",
        instead="absdiff",
    ),
    *_node_terms("", "have", "sociality"),
    *_node_terms("o", "send", "sender"),
    *_node_terms("i", "receive", "receiver"),
    Term(
        "edgecov",
        "Another relation, or a number per pair",
        "How ties depend on another relation, or on a number for each pair such as a distance. "
        "Pairs that are not listed have 0.",
        _edgecov,
        (takes.name_of("x", "a pair covariate"), takes.name_of("attrname", "its values", False)),
        needs="pairs",
        between=True,
        common=True,
        keywords="matrix dyadic covariate",
    ),
]
