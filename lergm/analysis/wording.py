"""What sentences call a tie: in one network, or in the change from one wave to the next."""

from typing import NamedTuple

from lergm.network import Network
from lergm.network.transitions import Transitions


class Wording(NamedTuple):
    ties: str
    likely: str
    """Together they make "ties are more likely"."""
    kind: str
    """Finishes "... are common"."""
    tie: str
    """Finishes "the chance of ..."."""
    tied: str
    """Finishes "12% ..."."""


PLAIN = Wording("ties", "likely", "ties", "a tie", "of the pairs are tied")
_FORMING = Wording("new ties", "likely", "new ties", "a new tie", "of the untied pairs became tied")
_LASTING = Wording("ties", "likely to last", "lasting ties", "lasting", "of the ties lasted")


def wording_of(net: Network) -> Wording:
    if not isinstance(net, Transitions):
        return PLAIN
    return _LASTING if net.persisting else _FORMING
