"""One block and its neighbours as a page that can be dragged and zoomed, made with pyvis."""

from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from lergm.analysis.profiles.names import block_label, block_names, node_names
from lergm.analysis.profiles.tables import node_measure
from lergm.errors import LergmError, counted
from lergm.network import Network
from lergm.network.modes import plurals
from lergm.plots.colouring import as_blocks, colouring
from lergm.plots.networks.layout import place_nodes
from lergm.plots.networks.selection import best_connected, per_node, some_of, with_ties_of
from lergm.plots.style import GREY, OBSERVED, faded
from lergm.plots.templating import render

MOST_MEMBERS = 400
MOST_NEIGHBOURS = 60
MOST_TIES = 2_500
_MOST_ATTRIBUTES = 8
_LARGEST_FONT = 19
_SHAPES = {False: ("dot", "diamond"), True: ("square", "triangle")}
"""Of a member and of a neighbour, by whether they are of a second mode."""


def block_view(
    net: Network,
    blocks: Any,
    block: int | str,
    colour_by: Any = None,
    highlight: Any = None,
    size_by: Any = "degree",
    only: Any = None,
    wave: Network | None = None,
) -> str:
    """A self-contained HTML page of one block, with its neighbours in other blocks around it.

    `highlight` is the id of a node to ring. Of a large block, a well-connected part is drawn.
    `size_by` is "degree", "betweenness", "ties_leaving" or a number for each node. With `only`, a
    Boolean for each node, the others are left out. `wave` is as in `block_map`.
    The page is light or dark like the one that frames it, or else like the system.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> page = lergm.plots.block_view(net, "club", "Officer", highlight=33)
    """
    from pyvis.network import Network as View

    blocks = as_blocks(net, blocks)
    colours = colouring(net, colour_by, blocks)
    in_block = blocks.labels == block_label(blocks, block)
    ringed = None if highlight is None else _position(net, highlight)
    shown = np.ones(net.n_nodes, bool) if only is None else per_node(net, only, bool)
    if not (in_block & shown).any():
        raise LergmError("No node of this block passes the filter. Choose other values.")
    members, neighbours, n_neighbours = _choose_nodes(net, in_block, shown, ringed)
    nodes = np.concatenate([members, neighbours])
    slot = np.full(net.n_nodes, -1, np.int32)
    slot[nodes] = np.arange(len(nodes))

    def ties_in(net: Network) -> np.ndarray:
        ends = slot[net.edges]
        return ends[(ends.min(axis=1) >= 0) & (ends.min(axis=1) < len(members))]

    places = _places(ties_in(net), len(members), len(neighbours))
    ties = ties_in(net := with_ties_of(net, wave))

    # As a directed view, because pyvis compares each undirected tie with all earlier ones.
    view = View(directed=True)
    names = block_names(blocks)
    degrees = np.bincount(net.edges.ravel(), minlength=net.n_nodes)
    radii = _radii(net, blocks.labels, size_by, nodes)
    rows = net.nodes.iloc[nodes]
    called = node_names(rows).tolist()
    labels = [name if len(name) <= 24 else name[:23] + "…" for name in called]
    # Long names would cover each other, so they are smaller and need more zoom.
    crowding = max(1, np.mean([len(label) for label in labels]) * len(members) ** 0.25 / 22)
    font_size = min(9 + 1.6 * np.sqrt(len(members)), _LARGEST_FONT) / crowding
    records = rows.iloc[:, :_MOST_ATTRIBUTES].astype(object).to_numpy(na_value="")
    for at, node in enumerate(nodes.tolist()):
        colour, is_member = colours.colours[colours.classes[node]], at < len(members)
        block_and_ties = f"Block {names[blocks.labels[node]]}, {counted(degrees[node], 'tie')}"
        lines = [called[at], block_and_ties]
        lines += [f"{key}: {value}" for key, value in zip(net.nodes, records[at], strict=False)]
        scale = 1 if is_member else 0.7
        view.add_node(
            at,
            label=labels[at] or " ",
            title="\n".join(lines),
            shape=_SHAPES[net.modes is not None and net.modes[node] == 2][not is_member],
            font={"size": _LARGEST_FONT if node == ringed else round(font_size * scale)},
            color={"background": colour, "border": OBSERVED if node == ringed else colour},
            borderWidth=5 if node == ringed else 1,
            size=float(radii[at] * scale),
            x=round(places[at, 0]),
            y=round(places[at, 1]),
        )
    drawn = some_of(ties, MOST_TIES)
    for sender, receiver in drawn.tolist():
        leaves = max(sender, receiver) >= len(members)
        view.add_edge(sender, receiver, arrows="to" if net.directed else "", dashes=leaves)

    caption = [f"● {_share(len(members), int(in_block.sum()), 'node')} of this block"]
    if n_neighbours:
        caption.append(f"◆ {_share(len(neighbours), n_neighbours, 'neighbour')} in other blocks")
    if net.modes is not None:
        caption.append(f"■ and ▲ are {plurals(net.mode_names)[2]}")
    if len(drawn) < len(ties):
        caption.append(f"a sample of {_share(len(drawn), len(ties), 'tie')}")
    present = np.unique(colours.classes[nodes])
    legend = {colours.colours[index]: colours.names[index] for index in present}
    return render(
        "lergm.plots",
        "block_view.html",
        library=_drawing_library(),
        nodes=view.nodes,
        edges=view.edges,
        options=_options(len(drawn)),
        caption=caption,
        legend_title=colours.title,
        legend=legend if len(legend) == len(present) else {},
    )


def _radii(net: Network, labels: np.ndarray, size_by: Any, nodes: np.ndarray) -> np.ndarray:
    """A node's area grows with its value, against the largest that is drawn."""
    if isinstance(size_by, str):
        size_by = node_measure(net, labels, size_by)
    values = np.nan_to_num(per_node(net, size_by, float)[nodes]).clip(min=0)
    return 5 + 13 * np.sqrt(values / (values.max() or 1))


def _position(net: Network, node_id: Any) -> int:
    if node_id not in net.nodes.index:
        raise LergmError(f"There is no node {node_id!r} to highlight. Give an id from net.nodes.")
    return net.nodes.index.get_loc(node_id)


def _share(part: int, whole: int, noun: str) -> str:
    return counted(whole, noun) if part == whole else f"{part:,} of the {counted(whole, noun)}"


def _choose_nodes(
    net: Network, whole_block: np.ndarray, shown: np.ndarray, ringed: int | None
) -> tuple[np.ndarray, np.ndarray, int]:
    """The members to draw, the outsiders with most ties to them, and the number of outsiders."""
    in_block = whole_block & shown
    members = np.flatnonzero(in_block)
    if len(members) > MOST_MEMBERS:
        around = int(in_block[:ringed].sum()) if ringed is not None and in_block[ringed] else None
        members = members[best_connected(net.subnetwork(in_block), MOST_MEMBERS, around)]
    touches = np.isin(net.edges, members, kind="table")
    outsiders, ties = np.unique(
        net.edges[touches[:, ::-1] & (shown & ~whole_block)[net.edges]], return_counts=True
    )
    ranking = np.lexsort((-ties, outsiders != ringed))
    return members, outsiders[ranking[:MOST_NEIGHBOURS]], len(outsiders)


def _places(ties: np.ndarray, n_members: int, n_neighbours: int) -> np.ndarray:
    """Members in the middle; neighbours on a ring, in the order of the members they touch."""
    inside = ties.max(axis=1) < n_members
    places = place_nodes(ties[inside], np.zeros(n_members, int))
    member, neighbour = np.sort(ties[~inside], axis=1).T
    pull = np.zeros(n_neighbours, complex)
    np.add.at(pull, neighbour - n_members, places[member] @ [1, 1j])
    angles = np.angle(pull)
    order = np.argsort(angles)
    gaps = np.arange(n_neighbours) * 2 * np.pi / max(n_neighbours, 24)
    if n_neighbours > 12:
        angles[order] = np.linspace(-np.pi, np.pi, n_neighbours, endpoint=False)
    else:
        angles[order] = np.maximum.accumulate(angles[order] - gaps) + gaps
    ring = 1.25 * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.vstack([places, ring]) * [1.15, 1] * (70 + 36 * np.sqrt(n_members))


def _options(n_ties: int) -> dict[str, Any]:
    shade = faded(GREY, 0.8 if n_ties < 300 else 0.45)
    return {
        "physics": False,
        "layout": {"improvedLayout": False},
        "interaction": {"hover": True, "tooltipDelay": 100},
        # A name is left out until zooming makes it large enough to read.
        "nodes": {"font": {"strokeWidth": 3}, "scaling": {"label": {"drawThreshold": 9}}},
        "edges": {
            "smooth": False,
            "color": {"color": shade, "inherit": False},
            "arrows": {"to": {"scaleFactor": 0.6}},
        },
    }


@cache
def _drawing_library() -> str:
    """The copy of vis-network that pyvis ships. Its own page would also load two CDN files."""
    versions = resources.files("pyvis").joinpath("templates/lib").iterdir()
    newest = max((folder for folder in versions if folder.name.startswith("vis-")), key=str)
    return newest.joinpath("vis-network.min.js").read_text(encoding="utf-8")
