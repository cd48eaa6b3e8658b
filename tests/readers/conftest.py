import re
from functools import cache

import pandas as pd
import pytest


@cache
def has_bare_choice(pattern):
    rest, groups = re.sub(r"\[[^\]]*\]", "", re.sub(r"\\.", "x", pattern)), 1
    while groups:
        rest, groups = re.subn(r"\([^()]*\)", "", rest)
    return "|" in rest


@pytest.fixture(autouse=True)
def patterns_that_every_pandas_anchors(monkeypatch):
    """pandas 2.2 takes `fullmatch("a|b")` as `^a|b$`, and later versions as `^(a|b)$`."""
    usual = pd.Series.str.fullmatch

    def checked(words, pattern, *arguments, **options):
        if has_bare_choice(pattern):
            pytest.fail(f"Put {pattern} in brackets")
        return usual(words, pattern, *arguments, **options)

    monkeypatch.setattr(pd.Series.str, "fullmatch", checked)
