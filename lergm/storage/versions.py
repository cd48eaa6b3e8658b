"""The versions of the saved fit, and the migration from each to the next.

A migration rewrites the JSON tree before anything is built from it, so it knows no class. It
passes on what it does not recognise, for the reader to refuse.
"""

import re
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


# Version 2 kept notes as plain text, so their kind and level are told by how they begin.
_NOTES_OF_2 = {
    ("search", "technical"): r"Step 1 (chose|sampled)|K = [\d,]+ was chosen|The score is highest at"
    r"|Of those [\d,]+ blocks|Variational MM took",
    ("", "technical"): r"The priors are|The Bayesian sampler held|Ties are independent in this"
    r"|Monte Carlo maximum likelihood was chosen|Between blocks, all ties and a uniform sample"
    r"|There is one block, so|Resumed from|Blocks and parameters were sampled"
    r"|The prior of [^.]*(\.[^ ][^.]*)*\.$",
    ("doubt", "technical"): "The doubt about the blocks matters little",
    ("doubt", "warning"): "The doubt about the blocks matters:",
    ("no_structure", "finding"): "No block structure was found",
    ("unsettled", "warning"): "The choice of K is flat",
    ("unsupported", "warning"): "These blocks explain the ties no better",
    ("not_converged", "warning"): "Step 1 did not converge|Variational MM had not converged",
    ("fragile", "warning"): "This model is close to degenerate",
}


def _from_2(value: Any, among_notes: bool = False) -> Any:
    if isinstance(value, list):
        return [_from_2(item, among_notes) for item in value]
    if isinstance(value, dict):
        return {key: _from_2(item, among_notes or key == "notes") for key, item in value.items()}
    if among_notes and isinstance(value, str):
        for (kind, level), beginning in _NOTES_OF_2.items():
            if re.match(beginning, value):
                return {"$": "note", "text": value, "kind": kind, "level": level}
    return value


MIGRATIONS: dict[int, Callable[[Any], Any]] = {1: _from_1, 2: _from_2}
"""By the version that each starts from."""
VERSION = max(MIGRATIONS) + 1
