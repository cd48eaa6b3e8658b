"""`Network`, sets of its dyads, and the rules that assemble one from ids, ties and tables."""

from lergm.network.assembly.keys import pair_keys, tidy_pairs
from lergm.network.assembly.pair_table import PairValues
from lergm.network.dyads import Dyads
from lergm.network.network import Network
from lergm.network.unobserved import Unobserved

__all__ = ["Dyads", "Network", "PairValues", "Unobserved", "pair_keys", "tidy_pairs"]
