import pytest

from lergm.blocks.bayes import sampling


@pytest.fixture
def brief(monkeypatch):
    """One short round, for tests that need no precision."""
    for name, value in {"_FIRST_ROUND": 40, "_MOST_DRAWS": 40, "_WARM_UP": (10, 10)}.items():
        monkeypatch.setattr(sampling, name, value)
