"""`Network`, sets of its dyads, and the rules that assemble one from ids, ties and tables."""

from lergm.network.assembly.keys import pair_keys, tidy_pairs
from lergm.network.dyads import Dyads
from lergm.network.network import Network
from lergm.network.relation import PairValues, Relation
from lergm.network.unobserved import Unobserved

__all__ = ["Dyads", "Network", "PairValues", "Relation", "Unobserved", "pair_keys", "tidy_pairs"]
