"""Writes LaTeX that compiles with every engine, needs no package and runs no command."""

import re
import unicodedata

from lergm.exports.parts import Table

FALLBACK = r"""% pdfLaTeX lacks some of these characters and prints stand-ins. XeLaTeX and LuaLaTeX
% print them as typed, given a font that has them.
\providecommand{\unicodeor}[2]{\ifdefined\Umathchar#1\else#2\fi}"""

_SYMBOLS = {char: "\\" + char for char in "{}$&#_%"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "-": "-{}",
}
_HEADINGS = {"p": "$p$", "Standard error": "S.E."}
_LONGEST_UNWRAPPED = 22
_IN_EVERY_FONT = "ßæÆœŒøØłŁı–—‘’“”€£"
# The combining marks that LaTeX's default fonts have, with their commands.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def latex_table(table: Table) -> str:
    """Returns a table whose first column holds labels, and whose others hold numbers."""
    width = len(table.header)
    lines = [
        r"\begin{table}",
        r"\centering\small\setlength{\tabcolsep}{3.5pt}",
        rf"\begin{{tabular}}{{@{{}}l{'r' * (width - 1)}@{{}}}}",
        r"\hline",
        " & ".join(_HEADINGS.get(name) or latex(name) for name in table.header) + r" \\",
    ]
    for label, *cells in table.rows:
        if cells:
            lines.append(rf"\quad {latex_cell(label)} & {' & '.join(map(_number, cells))} \\")
        else:
            lines += [
                r"\hline",
                rf"\multicolumn{{{width}}}{{@{{}}l}}{{\emph{{{latex(label)}}}}} \\",
            ]
    caption = latex(f"{table.caption}. {table.note}")
    lines += [
        r"\hline",
        r"\end{tabular}",
        rf"\caption[{latex(table.caption)}]{{{caption}}}",
        r"\end{table}",
    ]
    text = "\n".join(lines) + "\n"
    return f"{FALLBACK}\n{text}" if r"\unicodeor" in text else text


def _number(cell: str) -> str:
    """Returns a printed number or interval in math mode. Words in its place stay words."""
    if cell == "–" or cell[:1].isalpha():
        return latex(cell).replace("–", "--")
    cell = cell.replace("−", "-").replace("∞", r"\infty")
    cell, powers = re.subn(r"e([-+])0*(\d+)", r"{\\times}10^{\1\2}", cell)
    if powers and ", " in cell:  # Such an interval takes two lines, so that the table fits a page.
        return rf"\parbox[t]{{7em}}{{\raggedleft ${cell.replace(', ', ',$ $')}$\strut}}"
    return f"${cell}$"


def latex(text: object) -> str:
    """Returns a line that prints `text`. If it uses `\\unicodeor`, `FALLBACK` must come first."""
    words = unicodedata.normalize("NFC", str(text)).split()
    return "".join(_character(char) for char in " ".join(words) if char.isprintable())


def latex_cell(text: object) -> str:
    """Returns a label for the first column of a table. A long one wraps, so that the table fits."""
    if len(str(text)) <= _LONGEST_UNWRAPPED and r"\unicodeor" not in latex(text):
        return latex(text)
    # A label has few spaces, so its lines may break at other places too.
    wrapped = re.sub(r"\\_|\(|(?<=\))(?=\[)", r"\g<0>\\allowbreak{}", latex(text))
    return rf"\parbox[t]{{0.29\linewidth}}{{\raggedright {wrapped}\strut}}"


def _character(char: str) -> str:
    if char.isascii() or char in _IN_EVERY_FONT:
        return _SYMBOLS.get(char, char)
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if not (letter.isascii() and letter.isalpha()):
        return rf"\unicodeor{{{char}}}{{[U+{ord(char):04X}]\allowbreak}}"
    if len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{letter}}}".replace("{i}", r"{\i}")
    return rf"\unicodeor{{{char}}}{{{letter}}}"
