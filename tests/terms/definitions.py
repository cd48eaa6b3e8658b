"""Each term's statistic for stacks of adjacency matrices, in code that the engine does not share.

The networks are those of `oracles.with_covariates`. Each text has one statistic.
"""

from math import comb

import numpy as np

from lergm.terms.formula import parse_formula


def geometric(counts, decay, cutoff=np.inf):
    """As the sum of a geometric series, one share for each further partner."""
    ratio = 1 - np.exp(-decay)
    sums = np.r_[0, np.cumsum([ratio**t for t in range(int(counts.max(initial=0)))])]
    return np.where(counts <= cutoff, sums[counts.astype(int)], 0)


def total(values):
    return values.sum(axis=(-2, -1))


def flipped(a):
    return np.swapaxes(a, -1, -2)


def trace(a):
    return np.trace(a, axis1=-2, axis2=-1)


def by_degree(axis, weight, nodes=1, ties=1):
    return lambda a: (nodes * weight((a * ties).sum(axis=axis).astype(int))).sum(axis=-1)


PARTNERS = {
    "OTP": lambda a: a @ a,
    "ITP": lambda a: flipped(a @ a),
    "RTP": lambda a: (a * flipped(a)) @ (a * flipped(a)),
    "OSP": lambda a: a @ flipped(a),
    "ISP": lambda a: flipped(a) @ a,
}


def trails(a, kind):
    """Walks of three steps, less those that use a tie twice."""
    sent, received = a.sum(axis=-1), a.sum(axis=-2)
    before = received if kind[0] == "R" else sent - 1
    after = sent if kind[2] == "R" else received - 1
    walks = total(before[..., None] * a * after[..., None, :])
    return walks - (kind == "RRR") * total(a * flipped(a))


def closed_walks_without_repeats(a):
    """Of four steps: less those that are back after two, from either of their first two nodes."""
    back = np.diagonal(a @ a, axis1=-2, axis2=-1)
    return trace(a @ a @ a @ a) - 2 * (back**2).sum(axis=-1) + back.sum(axis=-1)


def alternating_stars(degrees):
    """Two-stars, less half the three-stars, plus a quarter of the four-stars, and so on."""
    sums = [
        sum(comb(d, k) * (-2) ** (d - k) for k in range(2, d + 1)) * 4 / (-2) ** d
        for d in range(degrees.max() + 1)
    ]
    return np.array(sums)[degrees]


def _plain_terms(net):
    """Those that the usual kinds of increment cover."""
    half, apart = 1 if net.directed else 0.5, 1 - np.eye(net.n_nodes)
    found = {
        "mutual": lambda a: total(a * flipped(a)) / 2,
        "asymmetric": lambda a: total(a != flipped(a)) / 2,
        "transitiveties": lambda a: half * total(a * (a @ a > 0)),
        "ttriple": lambda a: total(a * (a @ a)),
        "gwesp(0.7)": lambda a: half * total(a * geometric(a @ a, 0.7)),
        "gwdsp(0.4, cutoff=2)": lambda a: half * total(apart * geometric(a @ a, 0.4, 2)),
        "gwnsp(0.6)": lambda a: half * total((apart - a) * geometric(a @ a, 0.6)),
        "esp(0)": lambda a: half * total(a * (a @ a == 0)),
        "dsp(1)": lambda a: half * total(apart * (a @ a == 1)),
        "nsp(0)": lambda a: half * total((apart - a) * (a @ a == 0)),
        "twopath": lambda a: half * total(apart * (a @ a)),
        "concurrent": by_degree(-1, lambda d: d > 1),
        "concurrentties": by_degree(-1, lambda d: d - (d > 0)),
        "altkstar(2)": by_degree(-1, alternating_stars),
    }
    for way, axis, star in (("", -1, "kstar"), ("o", -1, "ostar"), ("i", -2, "istar")):
        found[f"gw{way}degree(0.3)"] = by_degree(axis, lambda d: geometric(d, 0.3))
        found[f"{way}degree(1)"] = by_degree(axis, lambda d: d == 1)
        found[f"{way}degrange(1, 3)"] = by_degree(axis, lambda d: (d == 1) | (d == 2))
        found[f"{way}degree1.5"] = by_degree(axis, lambda d: d * np.sqrt(d))
        found[f"{star}(2)"] = by_degree(axis, lambda d: d * (d - 1) / 2)
    return found


def _pair_terms(net):
    n, half = net.n_nodes, 1 if net.directed else 0.5
    age, is_b = net.nodes.age.to_numpy(), (net.nodes.kind == "b").to_numpy(float)
    gap, old, same = age[:, None] - age, age == age.max(), is_b[:, None] == is_b
    miles = np.zeros((n, n))
    pairs, values = net.pair_values["miles"]
    miles[tuple(pairs.T)] = values

    def either_way(one_way):
        return one_way if net.directed else one_way + one_way.T

    covariates = {
        "edges": 1,
        "nodematch('kind')": same,
        "absdiff('age')": abs(gap),
        "absdiff('age', pow=0.5)": abs(gap) ** 0.5,
        "smalldiff('age', 0.75)": abs(gap) <= 0.75,
        "diff('age', dir='h-t')": -gap,
        "diff('age', 2, sign.action='posonly')": gap**2 * (gap > 0),
        "edgecov('miles')": either_way(miles),
        "nodemix('kind', levels2='a.b')": either_way(np.outer(1 - is_b, is_b)),
        f"mm(kind ~ age, levels2='b.{age.max():g}')": either_way(np.outer(is_b, old)),
        "nodecov('age'):nodematch('kind')": (age[:, None] + age) * same,
        "absdiff('age'):edgecov('miles'):nodecov(~age^2 + 1)": (
            abs(gap) * either_way(miles) * (age[:, None] ** 2 + age**2 + 2)
        ),
    }
    if gap.any():
        covariates["absdiffcat('age', levels=1)"] = abs(gap) == gap[gap > 0].min()
    for way, own in (("", "sociality"), ("o", "sender"), ("i", "receiver")):
        for text, values in (
            (f"node{way}factor('kind')", is_b),
            (f"node{way}cov('age')", age),
            (f"{own}(nodes=2)", np.arange(n) == 1),
        ):
            covariates[text] = (way != "i") * 1.0 * values[:, None] + (way != "o") * 1.0 * values
    return {text: lambda a, x=x: half * total(a * x) for text, x in covariates.items()}


def _by_direction(net):
    """Usual if the network is undirected."""
    half = 1 if net.directed else 0.5
    return {
        "triangle": lambda a: (
            trace(a @ a @ a) / (3 if net.directed else 6) + net.directed * total(a * (a @ a))
        ),
        "cyclicalties": lambda a: half * total(a * flipped(a @ a > 0)),
        "isolates": lambda a: ((a + flipped(a)).sum(axis=-1) == 0).sum(axis=-1),
        "cycle(3)": lambda a: half * trace(a @ a @ a) / 3,
        "cycle(4)": lambda a: half * closed_walks_without_repeats(a) / 4,
    }


def _further_terms(net):
    half, apart = 1 if net.directed else 0.5, 1 - np.eye(net.n_nodes)
    is_b = (net.nodes.kind == "b").to_numpy(float)
    same, both_b = is_b[:, None] == is_b, np.outer(is_b, is_b)
    plain = _plain_terms(net) | _by_direction(net) | {"ctriple": lambda a: trace(a @ a @ a) / 3}
    found = {
        "ctriple": plain["ctriple"],
        "mutual(by='kind', levels='b')": lambda a: total(a * flipped(a) * is_b),
        "concurrent(by='kind', levels=2)": by_degree(-1, lambda d: d > 1, is_b),
    }
    for text, inner, ties in (
        ("mutual(same='kind')", "mutual", same),
        ("mutual(same='kind', diff=TRUE, levels=2)", "mutual", both_b),
        ("asymmetric('kind')", "asymmetric", same),
        ("triangle('kind')", "triangle", same),
        ("ttriple('kind', TRUE, 'b')", "ttriple", both_b),
        ("transitiveties('kind')", "transitiveties", same),
        ("kstar(2, 'kind')", "kstar(2)", same),
        ("istar(2, 'kind')", "istar(2)", same),
        ("F(~gwesp(0.7), ~nodematch('kind'))", "gwesp(0.7)", same),
        ("F(~isolates, ~nodematch('kind', levels='b'))", "isolates", both_b),
    ):
        found[text] = lambda a, inner=inner, ties=ties: plain[inner](a * ties)
    for way, axis in (("", -1), ("o", -1), ("i", -2)):
        found[f"{way}degree(0, by='kind', levels='b')"] = by_degree(axis, lambda d: d == 0, is_b)
        found[f"{way}degree(1, 'kind', TRUE)"] = by_degree(axis, lambda d: d == 1, ties=same)
        found[f"gw{way}degree(0.3, TRUE, 'kind', levels='a')"] = by_degree(
            axis, lambda d: geometric(d, 0.3), 1 - is_b
        )
    if not net.directed:
        return found | {"threetrail": lambda a: half * trails(a, "LRL")}
    for kind in ("RRR", "RRL", "LRR", "LRL"):
        found[f"threetrail(levels='{kind}')"] = lambda a, kind=kind: trails(a, kind)
    for kind, partners in list(PARTNERS.items())[1:]:
        found[f"gwesp(0.7, type='{kind}')"] = lambda a, p=partners: total(a * geometric(p(a), 0.7))
        found[f"dsp(0, '{kind}')"] = lambda a, p=partners: total(apart * (p(a) == 0))
        found[f"gwnsp(0.5, type='{kind}')"] = lambda a, p=partners: total(
            (apart - a) * geometric(p(a), 0.5)
        )
    return found


def statistics_of(net, further=False):
    """By text, the terms that suit the network: the usual ones, and perhaps all `further` ones."""
    found = _pair_terms(net) | _plain_terms(net)
    if further or not net.directed:
        found |= _by_direction(net)
    if further:
        found |= _further_terms(net)
    return {
        text: count
        for text, count in found.items()
        if all(call.term.suits(net.directed) for call in parse_formula(text)[0].with_inner())
    }


def every_term(net, further=False, keeping=lambda text: True):
    """A formula, and a function that gives its statistics along a last axis."""
    found = {text: count for text, count in statistics_of(net, further).items() if keeping(text)}
    return " + ".join(found), lambda a: np.stack([count(a) for count in found.values()], axis=-1)
