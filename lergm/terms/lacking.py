"""Terms that statnet has and lergm lacks, so that they are not taken for slips of the pen."""

_ADVICE = {
    "density meandeg": "Use edges, which differs only by a factor.",
    "triadcensus": "Goodness of fit always compares the triad census.",
    "transitive intransitive balance simmelian simmelianties nearsimmelian "
    "tripercent localtriangle": "The nearest are gwesp, ttriple, ctriple and transitiveties.",
    "opentriad": "The nearest are gwnsp, and kstar(2) beside triangle.",
    "dyadcov hamming hammingmix attrcov": "For a number or a tie given for each pair, use edgecov.",
    "degcor degcrossprod": "The nearest is threetrail.",
    "isolatededges": "The nearest is degree(1).",
    "nodecovrange nodeicovrange nodeocovrange nodefactordistinct nodeifactordistinct "
    "nodeofactordistinct": "The nearest are absdiff and nodematch.",
    "sum nonzero greaterthan atleast atmost smallerthan equalto ininterval CMP nodecovar "
    "nodeicovar nodeocovar nodesqrtcovar transitiveweights cyclicalweights B": "It is for valued "
    "ties, and lergm models whether a tie is there. Read the network with a threshold.",
    "Form Diss Persist Cross Change edge.ages mean.age memory delrecip timecov": "It is for "
    "networks over time. To condition on an earlier wave, use it in edgecov.",
    "edges_i edges_ij arcs_i arcs_j mutual_i mutual_ij triangle_ijk ttriple_ijk ctriple_ijk "
    "transitiveties_ijk twostar_ijk": "Use the plain term, such as edges: every term is counted "
    "inside blocks, and each block can have parameters of its own (`separate=True`).",
    "b1starmix b2starmix b1twostar b2twostar": "The nearest are b1nodematch and b2nodematch, and "
    "a product such as b1factor('a'):b2factor('b').",
    "coincidence": "The nearest are b2dsp and gwb2dsp.",
    "b1covrange b2covrange b1factordistinct b2factordistinct": "The nearest are b1nodematch and "
    "b2nodematch.",
    "Proj1 Proj2": "Read the network as a projection (`two_mode='first'` or `'second'`).",
    "S Sum Prod Exp Log Curve Parametrise Parametrize Label Symmetrize For NodematchFilter L "
    "Project Taper": "Its operators are offset(), N(), F() and the product a:b.",
}
_BY_NAME = {name: advice for names, advice in _ADVICE.items() for name in names.split()}


def advice_on_lacking(name: str) -> str | None:
    """What to do instead, if this is such a term."""
    return _BY_NAME.get(name)
