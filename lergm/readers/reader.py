"""Reads a network in the same way for Python, the command line and the app."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lergm.errors import LergmError
from lergm.network import Network
from lergm.network.assembly.finishing import REPEATS, finish
from lergm.network.assembly.questions import Question, Reading
from lergm.network.dyads import NO_PAIRS
from lergm.network.unobserved import nodes_with
from lergm.notes import of_kind
from lergm.readers.codes import apply_attribute_codes, mark_absent
from lergm.readers.containers.files import UNNAMED, blaming, load, name_of
from lergm.readers.request import ALL, Choice, Request
from lergm.readers.side_tables import with_pair_file, with_pair_object
from lergm.readers.sources import Sources, Tables, joined_draft
from lergm.readers.two_mode import settle_modes

_MOST_OFFERED = 24
_DIRECTION_DOUBT = (
    "Do these ties have a direction? Some pairs are listed both ways and some one way."
)
_DIRECTIONS = (
    Reading("Yes, directed", {"directed": True}),
    Reading("No, undirected", {"directed": False}),
)


def read(
    source: Sources,
    nodes: Tables = None,
    directed: bool | None = None,
    *,
    by: str | bool | None = None,
    relation: str | int | None = None,
    periods: int | str | None = None,
    repeats: str | None = None,
    pairs: Any = None,
    pair_order: str | None = None,
    layout: str | None = None,
    header: bool | None = None,
    columns: Sequence[str] | None = None,
    group: str | bool | None = None,
    node_id: str | bool | None = None,
    weight: str | bool | None = None,
    threshold: float | None = None,
    missing: str | None = None,
    nonrespondents: tuple[str, Any] | None = None,
    blank_rows: str | None = None,
    codes: Mapping[float, str] | None = None,
    two_mode: str | bool | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    member: str | int | None = None,
    sheet: str | int | None = None,
    matrix: str | int | None = None,
    choices: dict[str, Choice] | None = None,
) -> Network:
    """Reads a network from a path or an open file. Its `notes` say what was changed or guessed.

    The format is recognised by content: a table (an edge list, a matrix, nominations or a roster)
    in text, a workbook, R, Stata, SPSS or Parquet; GraphML, GEXF, GML, JSON, Pajek, UCINET DL,
    Matrix Market, KONECT, SIF, Network Canvas, statnet or igraph; packed or not. If a file can be
    read in several ways, the error lists them, and has their options as `readings`.

    Args:
        source: one file, or a list of files that hold relations or small networks. It may also
            be a `Network`, which is to get a node table, a pair table or another threshold.
        nodes: a table of node attributes, joined by id. Its other ids become isolates.
        directed: None follows the file. An edge list that does not say is undirected.
        by: the column or edge attribute that names each tie's relation or wave, or False for none.
        relation: which of several relations the ties are: its name, or its number counted from 1.
            "all" pools them. The others become covariates for `edgecov`.
        periods: cuts the time stamps in `by` into so many waves, or into one for each "day",
            "week", "month" or "year".
        repeats: "sum" adds up the listings of a tie, or their weights, before the `threshold`.
        pairs: covariates for `edgecov`: a table of two ids and numbers, a matrix or a second
            network, as a file or an object. Several go in a list, or in a dictionary by name.
        pair_order: whether a matrix of pairs without labels follows the "sorted" ids or the order
            of the "nodes".
        layout: "edges", "matrix", "nominations" or "roster".
        header: whether the first row of the table names its columns.
        columns: the source and target columns, or the respondents' column and those of nominees.
        group: the column of classes or other groups that have ids of their own, or False.
        node_id: the column of ids in the node table, or False if its rows follow the network's.
        weight: the name of the weight column or edge attribute, or False to ignore weights.
        threshold: the least weight that counts as a tie. Zero never does.
        missing: "absent" takes missing cells as no tie; otherwise they are unobserved.
        nonrespondents: an attribute, and its value or values for those who did not answer.
        blank_rows: "unobserved" if the respondents who name nobody were absent, or "nobody".
        codes: what numbers stand for, such as {-99: "unobserved", 10: "impossible"}.
        two_mode: "both" reads two kinds of node, of which the sources or the rows are the first.
            "first" or "second" projects them on that kind, and False says that there is only one.
        decimal: "." or ",", for columns such as 1,200 that do not show their decimal mark.
        separator: a comma, semicolon, tab, bar or space.
        encoding: such as "cp1252", for text without a byte-order mark.
        member, sheet, matrix: which file of an archive, sheet of a workbook, and matrix or network
            of a file to read: its name, or its number counted from 1. "all" reads them as one.
        choices: a dictionary that receives, for each of these options that mattered, the value
            `taken` and those it was `among`. It is filled as far as reading got, also on failure.

    >>> import io
    >>> read(io.BytesIO(b"from,to\\nAda,Bo\\nBo,Cy\\n"))
    <Network: 3 nodes, 2 undirected ties>
    """
    request = Request(
        directed, layout, header, columns, group, node_id, weight, threshold, missing, codes,
        nonrespondents, two_mode, decimal, separator, encoding, member, sheet, matrix, blank_rows,
        by, relation, periods, repeats, pair_order,
    )  # fmt: skip
    request.choices = {} if choices is None else choices
    request.choices.clear()
    return read_as(request, source, nodes, pairs)


def read_as(request: Request, source: Sources, nodes: Tables = None, pairs: Any = None) -> Network:
    """Does what `read` does, for callers that go on to show what the `request` has found out."""
    request.check()
    directed, relation = request.directed, request.relation
    if isinstance(source, Network):
        stored = source.modes is not None and "both"
        request.two_mode = stored if request.two_mode is None else request.two_mode
        changes = nodes, pairs, request.threshold
        is_stored = relation != ALL or source.relation is None
        if (
            all(each is None for each in changes)
            and directed in (None, source.directed)
            and is_stored
            and request.two_mode == stored
        ):
            source = source if relation is None else source.select(relation)
            marked = request.nonrespondents
            return _with_nonrespondents(source, *marked) if marked else source
        if len(source.relations) == 1 and directed is None:
            directed = source.directed
    draft = joined_draft(source, nodes, request)
    with blaming(source):
        if not len(draft.nodes):
            raise LergmError("The file holds no nodes and no ties: there are no rows of data.")
        settle_modes(draft, request)
        apply_attribute_codes(draft, request)
        if draft.group in draft.nodes:
            request.known_blocks = name = str(draft.group)
            if draft.nodes[name].astype(str).str.fullmatch("(?:0|[1-9][0-9]{0,8})").all():
                draft.nodes[name] = draft.nodes[name].astype(int)
            draft.notes.append(f"The attribute '{name}' can serve as known blocks.")
        if (request.by or request.periods) and not draft.relations:
            raise LergmError("The ties have no column or attribute that could name their relation.")
        if len(draft.relations) > 1 and draft.must_choose and relation is None:
            raise _relation_question({name: name for name in draft.relations}, request, pooled=True)
        if not draft.relations and any(c.taken == relation for c in request.choices.values()):
            relation = None  # It named a part of the file that shares its nodes with no other.
        mark_absent(draft, request)
        fields = finish(
            draft, directed, request.threshold, request.missing, relation, request.repeats
        )
    network = Network(**fields, name=source.name if isinstance(source, Network) else _name(source))
    if not isinstance(source, Network) and of_kind(network.notes, "direction"):
        request.questions.insert(0, Question(_DIRECTION_DOUBT, _DIRECTIONS))
    if request.repeats or of_kind(network.notes, "repeats"):
        request.choices["repeats"] = Choice(request.repeats or REPEATS[0], REPEATS)
    if len(network.relations) > 1:
        request.choices["relation"] = Choice(network.relation or ALL, (*network.relations, ALL))
        if relation is None and not isinstance(source, Network):
            can_pool = sum(not each.negative for each in network.layers if each.name) > 1
            names = {name: network.spoken(name) for name in network.relations}
            has_waves = can_pool and len(network.waves) > 1 and network.modes is None
            request.questions.insert(0, _relation_question(names, request, can_pool, has_waves))
    if request.nonrespondents is not None:
        network = _with_nonrespondents(network, *request.nonrespondents)
    listed = pairs if isinstance(pairs, list | tuple) else [pairs] * (pairs is not None)
    named: Any = pairs.items() if isinstance(pairs, dict) else [(None, each) for each in listed]
    for name, each in named:
        if isinstance(each, str | os.PathLike) or hasattr(each, "read"):
            with blaming(each):
                network = with_pair_file(network, load(each), name, request, draft.lists_nodes)
        else:
            network = with_pair_object(network, each, name, request, draft.lists_nodes)
    return network


def _relation_question(
    names: Mapping[str, str], request: Request, pooled: bool, has_waves: bool = False
) -> Question:
    """`names` has the words by which to offer each relation."""
    readings = [Reading(names[name], {"relation": name}) for name in list(names)[:_MOST_OFFERED]]
    if has_waves:
        readings = [Reading(f"Explain {words}", options) for words, options in readings]
        doubt = f"These data hold {len(names):,} waves or relations. What is to be explained?"
        change = Reading("Explain the change", {"relation": ALL})
        return Question(doubt, [change, *readings, *request.other_readings])
    readings += [Reading("All of them, pooled", {"relation": ALL})] * pooled
    doubt = f"These data hold {len(names):,} relations or waves. Which one is to be explained?"
    return Question(doubt, [*readings, *request.other_readings])


def _with_nonrespondents(network: Network, attribute: str, values: Any) -> Network:
    """Marks them in every relation, since they did not answer any question."""
    marked = network.with_nonrespondents(attribute, values)
    senders = np.flatnonzero(nodes_with(network.attribute(attribute), values))
    layers = (each.unobserved_at(NO_PAIRS, senders, network.n_nodes) for each in marked.layers)
    return replace(marked, layers=tuple(layers))


def _name(source: Sources) -> str:
    names = map(name_of, source if isinstance(source, list | tuple) else [source])
    return ", ".join(name for name in names if name != UNNAMED)
