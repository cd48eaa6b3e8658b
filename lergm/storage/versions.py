"""The versions of the saved fit, and the migration from each to the next.

A migration rewrites the JSON tree before anything is built from it, so it knows no class. It
passes on what it does not recognise, for the reader to refuse.
"""

from collections.abc import Callable
from typing import Any

KIND = "saved lergm fit"

# Version 1 called records and fields what the classes of lergm 0.1.0 called them.
_RECORDS_OF_1 = {
    "Fit": "fit",
    "Network": "network",
    "PairValues": "pair values",
    "Blocks": "blocks",
    "Settings": "settings",
    "BetweenEstimate": "between estimate",
    "Diagnostics": "diagnostics",
    "GoodnessOfFit": "goodness of fit",
    "Bootstrap": "bootstrap",
    "Likelihood": "likelihood",
}
_FIELDS_OF_1 = {("Fit", "between_estimate"): "between", ("Fit", "bootstrap_result"): "bootstrap"}


def _from_1(value: Any) -> Any:
    if isinstance(value, list):
        return [_from_1(item) for item in value]
    if not isinstance(value, dict):
        return value
    value = {key: _from_1(item) for key, item in value.items()}
    if value.get("$") == "record":
        old = value.pop("class")
        value["name"] = _RECORDS_OF_1.get(old, old)
        value["fields"] = {
            _FIELDS_OF_1.get((old, field), field): item for field, item in value["fields"].items()
        }
    return value


MIGRATIONS: dict[int, Callable[[Any], Any]] = {1: _from_1}
"""By the version that each starts from."""
VERSION = max(MIGRATIONS) + 1
