"""Example networks that need no connection, and the paper's Amazon data."""

from lergm.datasets.examples import EXAMPLES, example
from lergm.paper.amazon.data import amazon, amazon_available, amazon_from_files
from lergm.paper.amazon.published import PUBLISHED_AMAZON, amazon_stand_in

__all__ = [
    "EXAMPLES",
    "PUBLISHED_AMAZON",
    "amazon",
    "amazon_available",
    "amazon_from_files",
    "amazon_stand_in",
    "example",
]
