"""The formula that is fitted if the user names none."""

from lergm.network import Network


class _Default(str):
    """The default of an argument, which can be told from the same text when a user types it."""


DEFAULT_TERMS: str = _Default("edges + gwesp(0.5)")
TWO_MODE_TERMS = "edges + gwb1dsp(0.5)"


def formula_for(net: Network, terms: str = DEFAULT_TERMS) -> str:
    """Returns the formula as it was given, or else the default for this kind of network."""
    if not isinstance(terms, _Default):
        return terms
    return str(terms) if getattr(net, "modes", None) is None else TWO_MODE_TERMS
