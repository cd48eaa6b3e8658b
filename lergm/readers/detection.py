"""Recognises the format of a file by its content, and calls the reader that goes with it."""

import re
from collections.abc import Callable

from lergm.errors import LergmError
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import examples
from lergm.readers.containers import r_objects
from lergm.readers.containers.files import NODE_TABLE_NAME, PROSE_NAME, File, name_rank, unpack
from lergm.readers.containers.text import to_utf8
from lergm.readers.formats.gml import read_gml
from lergm.readers.formats.json_graphs import json_grid, parse_json, read_json
from lergm.readers.formats.matrix_market import read_konect, read_matrix_market
from lergm.readers.formats.pajek import read_pajek
from lergm.readers.formats.r_files import r_table, read_r
from lergm.readers.formats.sif import read_sif
from lergm.readers.formats.ucinet import read_dl
from lergm.readers.formats.xml_graphs import read_gexf, read_graphml
from lergm.readers.request import Request
from lergm.readers.tables.delimited import split_text
from lergm.readers.tables.edge_header import named_header
from lergm.readers.tables.frames import frame_grid
from lergm.readers.tables.grid import Grid
from lergm.readers.tables.layouts import table_draft
from lergm.readers.tables.spreadsheet import from_nodexl, is_workbook, read_sheets

Reader = Callable[[bytes, Request], Draft]

_START_BYTES = 200_000
_JSON = re.compile(rb'\s*(?:\{\s*"|\[\s*[\[{])')
_COMMENTS = rb"\s*+(?:(?:[#%]|/\*|```)[^\n]*+\s*+)*+"
PAJEK = re.compile(_COMMENTS + rb"\*\s*(?:network|vertices|partition|vector|description)\b", re.I)
_SIGNATURES: dict[Reader, re.Pattern[bytes]] = {
    read_json: _JSON,
    read_graphml: re.compile(rb"\s*(?=<).*?<(?:\w+:)?graphml[\s>/]", re.I | re.S),
    read_gexf: re.compile(rb"\s*(?=<).*?<(?:\w+:)?gexf[\s>/]", re.I | re.S),
    read_matrix_market: re.compile(rb"\s*[%#]+\s*MatrixMarket", re.I),
    read_konect: re.compile(rb"\s*%[ \t]*(?:sym|asym|bip)(?:[ \t]+\w+){0,3}[ \t]*\n"),
    read_pajek: PAJEK,
    read_dl: re.compile(
        _COMMENTS + rb"dl[\s,:]+(?:n[rcm]?(?:\s+\d|\s*=)|(?:format|labels|title|diagonal)\b)", re.I
    ),
    read_gml: re.compile(_COMMENTS + rb'(?:\w++[ \t]++(?:"[^"]*+"|\S++)\s*+){0,9}graph\s*\[', re.I),
}
_MATRIX_SIZE = re.compile(_COMMENTS + rb"\d+[ \t]+\d+[ \t]+\d+\s")
# How files begin that would otherwise pass for tables.
_OTHER_KINDS = {
    rb"<!doctype html|<html|<table|404: not found": (
        "This is a web page, not a data file: download the raw file, or save the table as CSV."
    ),
    rb"<[?!]|<\w+[^>\n]*xmlns": (
        "This XML file is neither GraphML nor GEXF, or it is cut short: export it again as one of "
        "those, or as CSV."
    ),
    rb'(?:(?:var|let|const) \w+ ?= ?)?(?:\{\s*"|\[\s*[\[{"])': (
        "This is a script or a bare list: keep only the JSON of the network, or export it as CSV."
    ),
    rb"\[?\([^(),\n]++,[^()\n]++\)[,\]]?\s*+(?:\(|$)": (
        "The ties are in brackets: remove those, and give one tie in each row."
    ),
    rb"\{\\rtf": "This is rich text: save it as plain text.",
    rb"(?:(?://|/\*)[^\n]*+\s*+)*+(?:strict )?(?:di)?graph\b[^\n{]*+\s*\{": (
        "Graphviz DOT cannot be read: convert it with gv2gml, or export as CSV or GraphML."
    ),
    rb"nodedef>|\*(?:node|tie) (?:data|properties)|\(tlp |leda\.graph": (
        "GDF, VNA, Tulip and LEDA files cannot be read: export as CSV, GraphML or Pajek."
    ),
    rb"version https://git-lfs": (
        "This is a Git LFS pointer, not the data: fetch it with 'git lfs pull'."
    ),
}
# Programs' own files, which are archives or binary.
_OTHER_SUFFIXES = {
    (".gephi", ".cys"): "A Gephi or Cytoscape project cannot be read: export it as GraphML.",
    (".##h", ".##d"): "UCINET's binary files cannot be read: export the data set as DL.",
    (".xlsb", ".numbers"): "This kind of workbook cannot be read: save it as xlsx or CSV.",
    (".lergm",): "This is a saved analysis, not a network file: open it as one (`lergm.load`).",
}
# A file with one of these names that lacks its signature is damaged, not an edge list.
_SUFFIXES = {
    "graphml": "GraphML",
    "gexf": "GEXF",
    "gml": "GML",
    "paj": "Pajek",
    "dl": "UCINET DL",
    **dict.fromkeys(("rds", "rda", "rdata"), "R"),
}


def open_file(file: File, request: Request, node_table: bool = False) -> tuple[File, File | None]:
    """Unpacks a file, unless it is in the private format of some program."""
    for suffixes, message in _OTHER_SUFFIXES.items():
        if file.name.lower().endswith(suffixes):
            raise LergmError(message)
    return unpack(file, request, node_table)


def read_draft(file: File, request: Request, own_table: Callable[[Grid], None]) -> Draft:
    """Reads the network in an unpacked file. `own_table` is given any node table that it holds."""
    request.file_name = file.name
    if r_objects.SIGNATURE.match(file.data):
        return read_r(file.data, request, own_table)
    if is_workbook(file):
        return _read_workbook(read_sheets(file.data), request, own_table)
    if (grid := frame_grid(file.data)) is not None:
        return table_draft(grid, request)
    text = to_utf8(file.data, request)
    start = text[:_START_BYTES]
    if reader := _reader_of(start):
        return reader(text, request)
    _refuse_other_kinds(start)
    if file.name.lower().endswith(".sif"):
        return read_sif(text, request)
    _refuse_damaged(file.name, start)
    if file.name.lower().endswith(".mtx") and _MATRIX_SIZE.match(start):  # without its banner
        return read_matrix_market(text, request)
    return table_draft(split_text(text, request), request)


def _reader_of(start: bytes) -> Reader | None:
    found = next((reader for reader, mark in _SIGNATURES.items() if mark.match(start)), None)
    return found or (read_pajek if re.search(rb"(?im)^\*vertices\s+\d", start) else None)


def table_of(file: File, request: Request, node_table: bool) -> Grid | bytes | None:
    """Returns a node or pair table as a grid, or as text to be split. A network gives None.

    Pajek's files count as text in place of a node table, since they may be partitions.
    """
    if is_workbook(file):
        sheets = read_sheets(file.data)
        return sheets[choose_sheet(sheets, request, node_table)]
    if r_objects.SIGNATURE.match(file.data):
        return r_table(file.data, request, node_table)
    if (grid := frame_grid(file.data)) is not None:
        return grid
    text = to_utf8(file.data, request)
    start = text[:_START_BYTES]
    if (reader := _reader_of(start)) is read_json:
        return json_grid(parse_json(text)) if start.lstrip().startswith(b"[") else None
    if (reader or file.name.lower().endswith(".sif")) and not (node_table and reader is read_pajek):
        return None
    _refuse_other_kinds(start)
    return text


def choose_sheet(sheets: dict[str, Grid], request: Request, node_table: bool = False) -> str:
    """Returns the sheet that the user named, or else the one most like the table that is wanted."""

    def rank(name: str) -> tuple[bool, ...]:
        grid = sheets[name]
        is_table = (grid.cells[:, :2] > 0).all(axis=1).sum() > len(grid) / 2 and grid.width > 1
        is_prose, has_ties = bool(PROSE_NAME.search(name)), named_header(grid) is not None
        return is_prose, *name_rank(name, node_table), has_ties == node_table, not is_table

    names = list(sheets)
    best = names.index(min(names, key=rank))
    return names[request.choose("sheet", names, "sheets", best, list(sheets.values()).__getitem__)]


def _read_workbook(
    sheets: dict[str, Grid], request: Request, own_table: Callable[[Grid], None]
) -> Draft:
    if nodexl := from_nodexl(sheets, request.notes):
        sheets = nodexl[0]
    chosen = choose_sheet(sheets, request)
    tables = [name for name in sheets if name != chosen and NODE_TABLE_NAME.search(name)]
    if len(tables) == 1:
        own_table(sheets[tables[0]])
    elif tables:
        request.notes.append(f"Several sheets are named like a node table ({examples(tables)}).")
    draft = table_draft(sheets[chosen], request)
    if nodexl:
        for part in draft.parts().values():
            part.directed = nodexl[1]
    return draft


def _refuse_other_kinds(start: bytes) -> None:
    for beginning, message in _OTHER_KINDS.items():
        if re.match(beginning, start.lstrip(), re.IGNORECASE):
            raise LergmError(message)


def _refuse_damaged(name: str, start: bytes) -> None:
    kind = _SUFFIXES.get(name.rpartition(".")[2].lower())
    if kind or re.match(rb'(?i)Creator\s+"|dl\s*$|\*[a-z]+\s', start.lstrip()):
        raise LergmError(
            f"The file does not begin as {kind or 'GML, DL or Pajek'} files do: it is damaged, or "
            "has the wrong name."
        )
