"""A CSV of blocks is safe in a spreadsheet, and still joins its network as a node table."""

import csv
import io
from dataclasses import replace
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lergm
from lergm.blocks.result import Blocks
from lergm.exports.tables import blocks_csv, table_csv
from lergm.network.assembly.apostrophes import guarded, unguarded
from tests.readers.helpers import delimited, read, ties, told, workbook

IDS = ["@ada", "=1+1", "-x", "+44 20", "'quoted", "'@ada", "''@ada", "-5", "'-5", "'", "-", "＝1"]
PIECES = [*"'''@=+-\"\\,;|#% \n1é", "＠", "id", "name", "ada", '" ,']


def chain(ids):
    return delimited([("source", "target"), *pairwise(ids)], quoting=csv.QUOTE_ALL)


def exported(ids, blocks):
    return table_csv(pd.DataFrame({"block": blocks}, pd.Index(ids, name="id")))


def hostile_words(rng, count):
    words = {}
    while len(words) < count:
        word = "".join(rng.choice(PIECES, rng.integers(1, 5))).strip()
        # Numbers have rules of their own: +1 is the block 1.
        if word.strip("+-1, "):
            words[word] = None
    return list(words)


def test_guarding_can_be_undone_and_leaves_no_formula():
    for length in range(5):
        for text in map("".join, product("'@- \t\r\n1a", repeat=length)):
            safe = guarded(text)
            assert unguarded(safe) == text
            if safe.lstrip().startswith(("@", "-")) or safe.startswith(("\t", "\r")):
                assert safe[0] == "-" and safe[1:].isdigit()


@pytest.mark.slow
def test_the_blocks_of_a_fit_read_back(hostile_fit):
    net = read(chain(IDS))
    blocks = Blocks(np.arange(len(IDS), dtype=np.int32) % 2, names=("+", "=a"))
    again = read(chain(IDS), blocks_csv(replace(hostile_fit, network=net, blocks=blocks)))
    assert again.nodes["block"].to_dict() == dict(zip(IDS, ["+", "=a"] * 6, strict=True))
    assert ties(again) == ties(net) and told(again, "without the apostrophe")


@pytest.mark.parametrize("seed", range(60))
def test_hostile_ids_and_block_names_read_back(seed):
    rng = np.random.default_rng(seed)
    ids = hostile_words(rng, 10)
    blocks = rng.choice(hostile_words(rng, 3), len(ids)).tolist()
    # The others are isolates, which only the table knows.
    connected = rng.permutation(ids)[: rng.integers(2, len(ids) + 1)].tolist()
    data = exported(ids, blocks)
    cells = [cell for row in csv.reader(io.StringIO(data.decode("utf-8-sig"))) for cell in row]
    assert not [cell for cell in cells if cell.lstrip()[0] in "=+-@＠"]

    graph = nx.path_graph(connected)
    net = read("\n".join(nx.generate_gexf(graph)), data)
    assert list(net.nodes["block"].items()) == list(zip(ids, blocks, strict=True))
    assert ties(net) == {tuple(sorted(pair)) for pair in graph.edges}


@pytest.mark.parametrize(
    "saved",
    [
        lambda table: table,
        lambda table: table.set_index("id"),
        lambda table: table.to_csv(sep=";", index=False),
        lambda table: table[["block", "id"]].to_csv(index=False),
        lambda table: workbook(blocks=[list(table), *table.to_numpy().tolist()]),
    ],
    ids=["frame", "indexed", "semicolons", "reordered", "xlsx"],
)
def test_blocks_read_back_after_passing_through_another_program(saved):
    table = pd.read_csv(io.BytesIO(exported(IDS, range(len(IDS)))))
    net = read(chain(IDS), saved(table))
    assert net.nodes["block"].to_dict() == {node: block for block, node in enumerate(IDS)}


@pytest.mark.parametrize(
    ("connected", "isolates"),
    [(["'@ada", "bo"], []), (["'@ada", "@ada"], ["'=1"]), (["@ada", "'t Hooft"], ["'@ada", "'-x"])],
)
def test_apostrophes_of_a_users_own_table_are_kept(connected, isolates):
    rows = [(node, "'+") for node in connected + isolates]
    for table in (delimited([("id", "block"), *rows]), pd.DataFrame(rows, columns=["id", "block"])):
        net = read(chain(connected), table)
        assert list(net.nodes["block"].items()) == rows and not told(net, "apostrophe")


def test_a_table_that_guards_only_formulas_keeps_the_other_apostrophes():
    net = read(chain(["@a", "@b", "'@c"]), b'"id","block"\r\n"\'@a",0\r\n"\'@b",1\r\n"\'@c",2\r\n')
    assert net.nodes["block"].to_dict() == {"@a": 0, "@b": 1, "'@c": 2}


def test_ids_from_python_keep_their_outer_spaces():
    ids = [" =1", "\t@a", "b"]
    edges = pd.DataFrame(pairwise(ids), columns=["from", "to"])
    net = lergm.Network.from_pandas(edges, pd.read_csv(io.BytesIO(exported(ids, [0, 1, 2]))))
    assert net.nodes["block"].to_dict() == {" =1": 0, "\t@a": 1, "b": 2}
