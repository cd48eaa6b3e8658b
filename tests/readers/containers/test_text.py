"""Text in encodings that it does not name."""

import pytest

from tests.readers.helpers import read, told


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Иванов Сергей"),
        ("cp932", "山田さくら"),
        ("cp1250", "Wałęsa"),
        ("cp850", "Müller"),
    ],
)
def test_code_pages_are_guessed_and_told(encoding, name):
    net = read(f"from,to\n{name},b\n".encode(encoding))
    assert name in net.nodes.index and told(net, "guessed")
