"""Any text as LaTeX that compiles with every engine, needs no package and runs no command."""

import re
import unicodedata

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
_LONGEST_UNWRAPPED = 24
_IN_EVERY_FONT = "ßæÆœŒøØłŁı–—‘’“”€£"
# The combining marks that LaTeX's default fonts have, with their commands.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def latex(text: object) -> str:
    """One line of LaTeX that prints `text`. If it uses `\\unicodeor`, it needs `FALLBACK` first."""
    words = unicodedata.normalize("NFC", str(text)).split()
    return "".join(_character(char) for char in " ".join(words) if char.isprintable())


def latex_cell(text: object) -> str:
    """Like `latex`, for the first column of a table, which a long label must not stretch."""
    if len(str(text)) <= _LONGEST_UNWRAPPED and r"\unicodeor" not in latex(text):
        return latex(text)
    # A label has few spaces, so its lines may break at other places too.
    wrapped = re.sub(r"\\_|\(|(?<=\))(?=\[)", r"\g<0>\\allowbreak{}", latex(text))
    return rf"\parbox[t]{{0.32\linewidth}}{{\raggedright {wrapped}\strut}}"


def _character(char: str) -> str:
    if char.isascii() or char in _IN_EVERY_FONT:
        return _SYMBOLS.get(char, char)
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if not (letter.isascii() and letter.isalpha()):
        return rf"\unicodeor{{{char}}}{{[U+{ord(char):04X}]\allowbreak}}"
    if len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{letter}}}".replace("{i}", r"{\i}")
    return rf"\unicodeor{{{char}}}{{{letter}}}"
