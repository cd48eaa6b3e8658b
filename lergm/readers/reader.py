"""Reads a network in the same way for Python, the command line and the app."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from lergm.errors import LergmError
from lergm.network import Network
from lergm.network.assembly.draft import finish
from lergm.network.assembly.pair_table import PairValues, pair_covariates
from lergm.network.assembly.questions import Question, Reading
from lergm.notes import of_kind
from lergm.readers.codes import absent_respondents, apply_attribute_codes
from lergm.readers.containers.files import UNNAMED, blaming, load, name_of
from lergm.readers.request import Choice, Request
from lergm.readers.side_tables import with_pair_file
from lergm.readers.sources import Sources, Tables, joined_draft
from lergm.readers.two_mode import settle_modes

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
    pairs: Any = None,
    layout: str | None = None,
    header: bool | None = None,
    columns: Sequence[str] | None = None,
    group: str | bool | None = None,
    node_id: str | None = None,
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
    Matrix Market, KONECT, statnet or igraph; packed or not. If a file can be read in several ways,
    the error lists them, and has their options as `readings`.

    Args:
        source: one file, or a list of files that hold small networks to be read as one. It
            may also be a `Network`, which is to get a node table or a pair table.
        nodes: a table of node attributes, joined by id. Its other ids become isolates.
        directed: None follows the file. An edge list that does not say is undirected.
        pairs: covariates for `edgecov`: a table of two ids and numbers, a matrix or a second
            network, as a file or an object. Several go in a list, or in a dictionary by name.
        layout: "edges", "matrix", "nominations" or "roster".
        header: whether the first row of the table names its columns.
        columns: the source and target columns, or the respondents' column and those of nominees.
        group: the column of classes or other groups that have ids of their own, or False.
        node_id: the column of ids in the node table.
        weight: the name of the weight column or edge attribute, or False to ignore weights.
        threshold: the least weight that counts as a tie. Zero never does.
        missing: "absent" takes missing cells as no tie; otherwise they are unobserved.
        nonrespondents: an attribute, and its value or values for those who did not answer.
        blank_rows: "unobserved" if the respondents who name nobody were absent, or "nobody".
        codes: what numbers stand for, such as {-99: "unobserved", 10: "absent", 11: "present"}.
        two_mode: "first" or "second" projects two-mode data on that kind of node, "both" keeps the
            two kinds, and False says that there is only one.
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
    )  # fmt: skip
    request.choices = {} if choices is None else choices
    request.choices.clear()
    return read_as(request, source, nodes, pairs)


def read_as(request: Request, source: Sources, nodes: Tables = None, pairs: Any = None) -> Network:
    """Does what `read` does, for callers that go on to show what the `request` has found out."""
    request.check()
    directed = request.directed
    if isinstance(source, Network):
        directed = source.directed if directed is None else directed
        if nodes is None and pairs is None and directed == source.directed:
            marked = request.nonrespondents
            return source.with_nonrespondents(*marked) if marked else source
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
        absent = absent_respondents(draft, request)
        fields = finish(draft, directed, request.threshold, request.missing, absent)
    network = Network(*fields, name=_name(source))
    if isinstance(source, Network):
        network = replace(network, name=source.name, pair_values=_pair_values(source, network))
    elif of_kind(network.notes, "direction"):
        request.questions.insert(0, Question(_DIRECTION_DOUBT, _DIRECTIONS))
    if request.nonrespondents is not None:
        network = network.with_nonrespondents(*request.nonrespondents)
    listed = pairs if isinstance(pairs, list | tuple) else [pairs] * (pairs is not None)
    named: Any = pairs.items() if isinstance(pairs, dict) else [(None, each) for each in listed]
    for name, each in named:
        if isinstance(each, str | os.PathLike) or hasattr(each, "read"):
            with blaming(each):
                network = with_pair_file(network, load(each), name, request)
        else:
            network = network.with_pairs(each, name)
    return network


def _pair_values(old: Network, new: Network) -> dict[str, PairValues]:
    """Returns the covariates of a network after its nodes were put in another order."""
    moved: dict[str, PairValues] = {}
    for name, (pairs, values) in old.pair_values.items():
        table = pd.DataFrame(old.nodes.index.to_numpy()[pairs]).assign(**{name: values})
        moved |= pair_covariates(table, new.nodes.index, new.directed)[0]
    return moved


def _name(source: Sources) -> str:
    names = map(name_of, source if isinstance(source, list | tuple) else [source])
    return ", ".join(name for name in names if name != UNNAMED)
