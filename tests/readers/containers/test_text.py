"""Text in encodings that it does not name."""

import pytest

from tests.readers.helpers import read, told


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Иванов Сергей"),
        ("cp932", "山田さくら"),
        ("cp1250", "Wałęsa"),
        ("cp850", "Jürgen Köhler"),
    ],
)
def test_code_pages_are_guessed_and_told(encoding, name):
    net = read(f"from,to\n{name},b\n".encode(encoding))
    assert name in net.nodes.index and told(net, "guessed")


def test_the_choice_is_shown_and_can_be_changed():
    text, choices = "from,to\nZoë Müller,José Peña\n".encode("cp1252"), {}
    assert list(read(text, choices=choices).nodes.index) == ["Zoë Müller", "José Peña"]
    assert choices["encoding"].taken == "cp1252" and "cp1250" in choices["encoding"].among
    assert "José Peńa" in read(text, encoding="cp1250", choices=choices).nodes.index
    assert choices["encoding"].taken == "cp1250" and "cp1252" in choices["encoding"].among


def test_the_only_accent_may_come_late():
    net = read(b"from,to\n" + b"a,b\n" * 60_000 + "Müller,b\n".encode("cp1252"))
    assert "Müller" in net.nodes.index and told(net, "'Müller' looks wrong")


def test_a_node_table_is_read_in_the_encoding_of_its_network():
    ties = "from,to\nWałęsa,Michał\nDąbrowski,Zieliński\n".encode("cp1250")
    net = read(ties, "id,age\nZieliński,1\n".encode("cp1250"))
    assert net.n_nodes == 4 and net.nodes["age"]["Zieliński"] == 1
    read("a,b\n", "id,town\na,Köln\n".encode("cp1252"), choices=(choices := {}))
    assert choices["encoding"].taken == "cp1252"


def test_one_word_may_not_tell_the_encoding_so_the_note_shows_it():
    net = read(text := "from,to\nMüller,b\n".encode("cp850"))
    assert told(net, f"If '{net.nodes.index[0]}' looks wrong")
    assert "Müller" in read(text, encoding="cp850").nodes.index
