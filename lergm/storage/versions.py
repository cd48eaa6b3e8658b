"""The versions of the saved fit, and the migration from each to the next.

A migration rewrites the JSON tree before anything is built from it, so it knows no class. It
passes on what it does not recognise, for the reader to refuse.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

from lergm.storage.columns import text_order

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


# Formulas of version 2 took an unnamed number as `levels`, and left smalldiff's cutoff out.
_ARGUMENT = r"(?:'[^']*'|\"[^\"]*\"|[^(),'\"]|\((?:[^()]|\([^()]*\))*\))++"
_NUMBERS = r"(?=\s*(?:c?\(\s*)?[-−\d])"
_FORMULAS_OF_2 = {
    rf"\b(nodemix\({_ARGUMENT},{_ARGUMENT},){_NUMBERS}": r"\1 levels2=",
    rf"\b((?:node[io]?factor|nodemix|absdiffcat)\({_ARGUMENT},){_NUMBERS}\s*": r"\1 levels=",
    rf"\b((?:sender|receiver)\(){_NUMBERS}": r"\1nodes=",
    rf"\b(smalldiff\({_ARGUMENT})\)": r"\1, 1)",
    rf"\b(smalldiff\({_ARGUMENT},\s*(?:c\w*\s*=\s*)?)({_ARGUMENT})\)": r"\1(\2) * (1 - 1e-9))",
}


def _from_2(tree: Any) -> Any:
    formulas: list[str] = []
    records = list(_records(tree))
    for fields in (fields for name, fields in records if name in ("settings", "fit")):
        for key in {"terms", "between", "typed_terms"} & set(fields):
            if isinstance(fields[key], str):
                for old, new in _FORMULAS_OF_2.items():
                    fields[key] = re.sub(old, new, fields[key])
                # A plain nodematch does not depend on the order of the levels.
                formulas.append(re.sub(rf"nodematch\({_ARGUMENT}\)", "", fields[key]))
    for fields in (fields for name, fields in records if name == "network"):
        for column in fields["nodes"]["columns"]:
            if str(column["name"]) in " ".join(formulas):
                _keep_order_of_2(column)
    return _with_notes(tree)


def _records(value: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    if isinstance(value, dict) and value.get("$") == "record":
        yield value["name"], value["fields"]
        for field in value["fields"].values():
            yield from _records(field)


def _keep_order_of_2(column: dict[str, Any]) -> None:
    """Makes text a category if its levels had another order, with capitals first."""
    cells = column["values"]
    words = {cell for cell in cells if isinstance(cell, str)} if isinstance(cells, list) else set()
    levels = sorted(words)
    if levels != sorted(words, key=text_order):
        place = {level: at for at, level in enumerate(levels)}
        column["categories"] = {"name": None, "dtype": column["dtype"], "values": levels}
        codes = [place[cell] if isinstance(cell, str) else -1 for cell in cells]
        column.update(dtype="category", ordered=False, values=codes)


def _with_notes(value: Any, among_notes: bool = False) -> Any:
    if isinstance(value, list):
        return [_with_notes(item, among_notes) for item in value]
    if isinstance(value, dict):
        return {
            key: _with_notes(item, among_notes or key == "notes") for key, item in value.items()
        }
    if among_notes and isinstance(value, str):
        for (kind, level), beginning in _NOTES_OF_2.items():
            if re.match(beginning, value):
                return {"$": "note", "text": value, "kind": kind, "level": level}
    return value


MIGRATIONS: dict[int, Callable[[Any], Any]] = {1: _from_1, 2: _from_2}
"""By the version that each starts from."""
VERSION = max(MIGRATIONS) + 1
