import random

import pytest
from markdown_it import MarkdownIt

from lergm import LergmError
from lergm.ui.shell.text import code, failure_message, plain

PIECES = [*"*_`~[]()<>!#$&\\|:-=@.1a \n", "**", "```", "http://", "www.", "&amp;", "<b>", "    "]


def shown(markdown):
    """The text that Markdown displays. Fails if it holds any markup but code spans."""
    tokens = MarkdownIt("commonmark").enable(["strikethrough", "table"]).parse(markdown)
    assert [token.type for token in tokens] == ["paragraph_open", "inline", "paragraph_close"]
    assert {child.type for child in tokens[1].children} <= {"text", "code_inline"}
    return "".join(child.content for child in tokens[1].children)


@pytest.mark.parametrize("escape", [plain, code])
def test_any_text_is_shown_as_typed(escape):
    rng = random.Random(1)
    for _ in range(1000):
        text = "".join(rng.choices(PIECES, k=rng.randint(1, 12)))
        if text.strip():
            assert shown(escape(text)) == " ".join(text.split())


def test_hints_for_programmers_are_left_out():
    assert shown(plain("Look for more blocks (`k=3`).")) == "Look for more blocks."


def test_an_unforeseen_error_goes_to_the_log_and_not_to_the_page(caplog):
    assert failure_message(LergmError("K is too large.")) == "K is too large."
    assert "secret" not in failure_message(KeyError("secret"))
    assert "secret" in caplog.text
