"""The words on a line of a Pajek file, and what those after a vertex's number mean."""

import re

from lergm.readers.containers.text import unescaped

_WORD = re.compile(r'"([^"]*)"|(\S+)')
# A label ends at the first quote after which the others pair up.
_QUOTED_LABEL = re.compile(r'"(.{0,1000}?)(?<!\\)"(?=(?:\s++(?:"[^"]*+"|[^\s"]++))*+$)|"([^"]*)"')
_TIME_SPANS = re.compile(r"(?<!\S)\[[-\d\s,*]*+\]")
_COORDINATE = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?|NA|nan")
_SHAPE = re.compile(
    "ellipse|box|diamond|triangle|cross|empty|house|man|woman|circle|square|rectangle|star",
    re.IGNORECASE,
)
_OPTION = re.compile("[ibl]c|bw|l[ar]|l?phi|fos|font|r|q|s_size|[xy]_fact")


def split_words(row: str) -> list[str]:
    if '"' not in row:
        return row.split()
    return [quoted or plain for quoted, plain in _WORD.findall(row)]


def vertex_attributes(row: str) -> dict[str, str]:
    """The label, then in any order coordinates, which are dropped, a shape, and named values."""
    if quoted := _QUOTED_LABEL.match(row):
        label, words = quoted[1] or quoted[2] or "", _timeless_words(row[quoted.end() :])
    else:
        label, *words = _timeless_words(row) or [""]
        # A name with spaces ought to be in quotes, but often is not.
        stop = next((at for at, word in enumerate(words) if _ends_label(word)), len(words))
        label, words = " ".join([label, *words[:stop]]), words[stop:]
    attributes, stream = {}, iter(words)
    for word in stream:
        if _SHAPE.fullmatch(word):
            attributes["shape"] = word
        elif not _COORDINATE.fullmatch(word):
            attributes[word] = next(stream, "")
    return {**attributes, "label": unescaped(label)}


def _timeless_words(text: str) -> list[str]:
    return split_words(_TIME_SPANS.sub("", text))


def _ends_label(word: str) -> bool:
    return any(kind.fullmatch(word) for kind in (_COORDINATE, _SHAPE, _OPTION))
