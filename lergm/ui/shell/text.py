"""Users' text, made safe for everything in Streamlit that takes Markdown."""

import logging
import re

from lergm.errors import LergmError
from lergm.notes import without_code

# Streamlit rewrites these after backslashes are resolved (emoji, icons, links, arrows), so only
# a code span keeps them as typed.
_REWRITTEN = re.compile(r":\S+:|://|www\.|\S@\S|^(<-|->|<->|--|>=|<=|~=)$", re.IGNORECASE)
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")


def plain(text: object) -> str:
    """Returns one line of Markdown that shows `text` as it is, less any hints for programmers."""
    return " ".join(
        code(word) if _REWRITTEN.search(word) else _PUNCTUATION.sub(r"\\\g<0>", word)
        for word in without_code(str(text)).split()
    )


def code(text: object) -> str:
    """Returns a Markdown code span that `text` cannot break out of."""
    # Streamlit rewrites the start of an icon's name even here, unless a zero-width space splits it.
    line = " ".join(str(text).split()).replace(":material/", ":\u200bmaterial/")
    fence = "`" * (max(map(len, re.findall("`+", line)), default=0) + 1)
    return f"{fence} {line} {fence}"


def failure_message(error: Exception) -> str:
    """Returns what to tell the user about an error, and logs the traceback of an unforeseen one."""
    if isinstance(error, LergmError):
        return without_code(str(error))
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Try more blocks, fewer terms or fewer draws."
    logging.getLogger("lergm").error("Unforeseen error", exc_info=error)
    return (
        "Something went wrong inside lergm. Your saved analyses are safe, "
        "and the details are in the terminal where the app was started."
    )
