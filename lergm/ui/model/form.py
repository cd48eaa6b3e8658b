"""The Model page's settings, apart from the terms. Each part returns arguments of `lergm.fit`."""

from typing import Any

import numpy as np
import streamlit as st

from lergm.errors import counted
from lergm.network import Network
from lergm.network.modes import plurals, sizes_text
from lergm.terms.constraints import Constraint, parse_constraint
from lergm.terms.heterogeneity import BOTH
from lergm.terms.registry import TERMS, suitable_terms
from lergm.ui.data.examples import DEFAULT_SEED
from lergm.ui.shell.navigation import link
from lergm.ui.shell.running import may_name_scheduler
from lergm.ui.shell.serving import SERVING
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import bound, kept, likeliest_groups
from lergm.ui.shell.workspace import Choices, Dataset, Workspace

TYPICAL_BLOCK_SIZE = 25
BLOCK_SOURCES = {"auto": "Choose K for me", "k": "Set K", "known": "Use known blocks"}
BLOCK_METHODS = {
    "auto": "Automatic",
    "variational": "Variational (the paper's)",
    "spectral": "Spectral clustering",
    "bayes": "Bayesian (for small networks)",
}
DIRECTIONS = {
    False: ("undirected", "a tie from A to B is also one from B to A"),
    True: ("directed", "a tie from A to B need not be returned"),
}
CONSTRAINTS = {
    "none": ("Nothing", "The terms must explain everything, also why some nodes are popular."),
    "edges": ("Its number of ties", "Each block then has a density of its own."),
    "degrees": (
        "Each node's ties",
        "Every node keeps its number of ties, so popularity cannot pass for another effect.",
    ),
    "odegrees": ("Ties each node sends", "For surveys that ask for a set number of names."),
    "idegrees": ("Ties each node receives", "Every node is named as often as in the data."),
    "bd": ("A cap on ties sent", "For surveys that allow only so many names."),
}
DIRECTED_ONLY = {"odegrees", "idegrees"}
SCALINGS = {
    "none": ("None", "The same log-odds in every block."),
    "size": ("By size", "Effects grow with the log of the block's size, as in the paper."),
    "offset": ("Offset", "Larger blocks are sparser, so that degrees stay about the same."),
}
METHODS = {
    "auto": ("Automatic", "Chooses for you, and says which and why."),
    "mcmle": ("Full likelihood (MCMLE)", "The most accurate. It simulates, so it takes longer."),
    "mple": ("Pseudolikelihood (MPLE)", "A quick approximation, good with many blocks."),
}


def choose_blocks(dataset: Dataset) -> dict[str, Any]:
    model, net = dataset.model, dataset.network
    columns = list(net.nodes.columns)
    # A saved fit's settings have only k and blocks, which tell the source.
    saved_k = model.values.get("k", "auto")
    saved = (
        "known" if model.values.get("blocks") in columns else "auto" if saved_k == "auto" else "k"
    )
    sources = [source for source in BLOCK_SOURCES if columns or source != "known"]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        source = st.segmented_control(
            "K is the number of blocks",
            format_func=BLOCK_SOURCES.__getitem__,
            required=True,
            **kept(model, "block source", saved, sources),
        )
        if source == "known":
            column = likeliest_groups(net, dataset.truth)
            binding = kept(model, "blocks", column, columns)
            return {"blocks": st.selectbox("Column of blocks", width=220, **binding)}
        if source == "auto":
            return {"k": "auto"}
        guess = max(2, net.n_nodes // TYPICAL_BLOCK_SIZE) if saved_k == "auto" else saved_k
        hint = "A ceiling: blocks that end up empty are dropped."
        return {"k": st.number_input("K", 1, help=hint, width=160, **kept(model, "count", guess))}


def show_direction(dataset: Dataset, waves: tuple[str, ...] | None) -> None:
    net = dataset.network
    kind, meaning = DIRECTIONS[net.directed]
    with st.container(horizontal=True, vertical_alignment="center", key="direction"):
        which = f" in **{plain(net.spoken(net.relation))}**" if net.relation else ""
        which = which or ", pooled from all relations" * (len(net.relations) > 1)
        nodes, ties = counted(net.n_nodes, "node"), counted(net.n_edges, f"**{kind}** tie") + which
        if waves:
            ties = f"{len(waves)} waves of **{kind}** ties"
        if net.modes is not None:
            nodes, ties = plain(sizes_text(net.modes, net.mode_names)), counted(net.n_edges, "tie")
            meaning = "the network is **two-mode**, so every tie joins the two kinds"
        st.markdown(f"{nodes}, with {ties}: {meaning}.")
        link("Data", "Not so? Change it")


def choose_estimation(dataset: Dataset, over_time: bool) -> dict[str, Any]:
    *left, middle, right = st.columns(2 if over_time else 3)
    constraints = None
    for column in left:
        with column:
            constraints = _choose_constraint(dataset.model, dataset.network)
    with middle:
        scaling = _explained(SCALINGS, "Scaling", **kept(dataset.model, "scaling", "none"))
    with right:
        method = _explained(METHODS, "Method", **kept(dataset.model, "method", "auto"))
    return {"constraints": constraints, "scaling": scaling, "method": method}


def _explained(entries: dict[str, tuple[str, str]], label: str, **options: Any) -> str:
    """A select box, with the meaning of the chosen entry below it."""
    with st.container(gap="xsmall"):
        entry = st.selectbox(label, list(entries), format_func=lambda e: entries[e][0], **options)
        st.caption(entries[entry][1])
    return entry


def _choose_constraint(model: Choices, net: Network) -> str | None:
    """`model` keeps it as `lergm.fit` takes it, so that remedies and saved fits can set it."""
    entries = {n: e for n, e in CONSTRAINTS.items() if net.directed or n not in DIRECTED_ONLY}
    for mode, nodes in plurals(net.mode_names).items() if net.modes is not None else ():
        meaning = plain(f"Each of the {nodes} keeps its number of ties.")
        entries[f"b{mode}degrees"] = f"Ties of the {nodes}", meaning
    now = parse_constraint(model.values.get("constraints"))
    if now and now.name not in entries:
        now = Constraint("degrees")  # Without direction, ties sent and received are the same.

    def cap_at(most: int) -> None:
        model.values["constraints"] = str(Constraint("bd", most))

    def choose(name: str) -> None:
        model.values["constraints"] = None if name == "none" else name
        if name == "bd":
            senders = net.edges[:, 0] if net.directed else net.edges.ravel()
            cap_at(int(np.bincount(senders).max(initial=1)))

    _explained(
        entries,
        "Hold fixed in each block",
        help="A constraint. The model then explains only how the ties are arranged, given this.",
        **bound(f"constraint {model.id}", now.name if now else "none", choose),
    )
    if now and now.cap:
        st.number_input("Most ties per node", 1, **bound(f"cap {model.id}", now.cap, cap_at))
    return str(now) if now else None


def choose_advanced(workspace: Workspace, dataset: Dataset, known_blocks: bool) -> dict[str, Any]:
    model, terms = dataset.model, dataset.memo("terms", lambda: suitable_terms(dataset.network))
    left, right = st.columns(2)
    with left:
        settings = {} if known_blocks else _block_search(dataset)
        between = st.text_input(
            "Formula between blocks",
            placeholder="The same, without dependence",
            help="Pairs in different blocks are independent, so only these terms can be used: "
            + ", ".join(f"`{term.name}`" for term in terms if term.between)
            + f". Type `{BOTH}` to let nodes and pairs of blocks differ.",
            **kept(model, "between", ""),
        )
        settings["between"] = between.strip() or None
        settings["separate"] = not model.values.get("waves") and st.toggle(
            "Separate parameters for each block",
            help="Also for each pair of blocks. This needs large blocks.",
            **kept(model, "separate", False),
        )
    with right:
        settings["seed"] = st.number_input(
            "Seed",
            0,
            help="The same seed gives the same result.",
            **kept(model, "seed", DEFAULT_SEED),
        )
        settings["time_limit"] = st.number_input(
            "Time limit in seconds",
            0.0,
            value=None,
            step=10.0,
            format="%g",
            placeholder="The default",
            help="If the full likelihood has not converged by then, it stops and says why.",
            **kept(model, "time_limit", None),
        )
        _place_of_work(workspace)
    return settings


def _block_search(dataset: Dataset) -> dict[str, Any]:
    model = dataset.model
    method = st.selectbox(
        "Method for finding blocks",
        format_func=BLOCK_METHODS.__getitem__,
        **kept(model, "block_method", "auto", list(BLOCK_METHODS)),
    )
    return {"block_method": method, "adjust_for": _choose_adjustment(dataset)}


def _choose_adjustment(dataset: Dataset) -> tuple[str, ...] | None:
    """The model keeps it as `lergm.fit` takes it, where None stands for the formula's."""
    model, values = dataset.model, dataset.model.values
    as_formula = st.toggle(
        "Find blocks beyond the formula's attributes",
        help="Otherwise the blocks may merely repeat an attribute, and hide its effect.",
        **bound(
            f"as formula {model.id}",
            values.get("adjust_for") is None,
            lambda wanted: values.update(adjust_for=None if wanted else []),
        ),
    )
    if as_formula:
        return None
    nodematch = TERMS["nodematch"]
    offered = dataset.memo(("choices", "nodematch"), lambda: nodematch.choices(dataset.network))
    values["adjust_for"] = [name for name in values.get("adjust_for") or () if name in offered]
    binding = kept(model, "adjust_for", [])
    return tuple(st.multiselect("Beyond these instead", offered, placeholder="None", **binding))


def _place_of_work(workspace: Workspace) -> None:
    """These two hold for all of the visitor's work, and never change a result."""
    st.number_input(
        "Processor cores", 1, value=None, placeholder="All", **kept(workspace.choices, "jobs", None)
    )
    if not may_name_scheduler(workspace):
        st.caption("Only whoever starts the app can choose a cluster.")
        return
    st.text_input(
        "Dask scheduler",
        placeholder=SERVING.scheduler or "None: work on this computer",
        help="The address of a cluster, such as `tcp://10.0.0.5:8786`. It also runs goodness of "
        "fit and the bootstrap. It needs the extra `lergm[cluster]`.",
        **kept(workspace.choices, "scheduler", ""),
    )
