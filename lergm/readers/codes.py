"""Interprets answers that may stand for no answer: codes such as -99, and blank rows."""

from collections.abc import Mapping
from contextlib import suppress
from functools import reduce

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted, require_choice
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.keys import tidy_pairs
from lergm.network.assembly.labels import examples
from lergm.network.assembly.questions import Question, Reading
from lergm.network.assembly.relations import joined_ties
from lergm.notes import Note
from lergm.readers.request import BLANK_ROWS, Choice, Request

MEANINGS = ("unobserved", "absent", "impossible", "present", "value")
_NEGATIVE = (-7, -8, -9, -66, -77, -88, -97, -98, -99, -888, -998, -999, -9999)
_HIGH = (77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 9998, 9999, 99999)
_RSIENA = {9.0: "unobserved", 10.0: "impossible", 11.0: "present"}
_WORDS = {
    "unobserved": "unknown",
    "absent": "no tie",
    "impossible": "no possible tie",
    "present": "a tie",
}


def declared_codes(request: Request) -> dict[float, str]:
    """Returns the numbers among the codes that the user has declared. The others are words."""
    if not isinstance(request.codes or {}, Mapping):
        raise LergmError("codes must give numbers a meaning, such as {-99: 'unobserved'}.")
    codes = {}
    for code, meaning in (request.codes or {}).items():
        require_choice("meaning of a code", meaning, MEANINGS)
        with suppress(TypeError, ValueError):
            codes[float(code)] = meaning
    return codes


def _standing_apart(values: np.ndarray) -> list[float]:
    """Returns the usual codes for a missing answer, where they lie far from all other values."""
    distinct = pd.unique(values[~np.isnan(values)])
    rest = distinct[~np.isin(distinct, _NEGATIVE + _HIGH)]
    if not len(rest):
        return []
    negative = [code for code in _NEGATIVE if rest.min() >= 0]
    high = [code for code in _HIGH if code > 5 * np.abs(rest).max()]
    return sorted(distinct[np.isin(distinct, negative + high)].tolist())


def _likely_codes(draft: Draft, has_threshold: bool) -> dict[float, str]:
    """Returns the weights that may be codes. In a list of ties, high ones are taken as counts."""
    if draft.weights is None:
        return {}
    proper = draft.pairs[:, 0] != draft.pairs[:, 1]
    weights, senders = draft.weights[proper], draft.pairs[proper, 0]
    is_matrix = isinstance(draft.directed, str) or len(draft.row_nodes) or (weights == 0).any()
    codes = {code: "unobserved" for code in _standing_apart(weights) if is_matrix or code < 0}
    rest = set(pd.unique(weights[~np.isnan(weights)]).tolist()) - {0, *codes}
    # Counts that reach 9 do not skip all from 3 to 8.
    is_telling = is_matrix or (not has_threshold and (weights == 1).sum() > 3)
    if is_telling and 1 in rest and rest - set(_RSIENA) <= {1, 2}:
        return codes | {code: _RSIENA[code] for code in sorted(rest - {1, 2})}
    others = np.array(list(rest - {-1, *_RSIENA}))
    for code in sorted(rest & {-1.0, 9.0, 10.0}):
        apart = len(others) and others.min() > 0 and (code < 0 or others.max() < 8)
        whole_row = max((len(np.unique(draft.pairs)) - 1) / (2 if code == 10 else 1), 3)
        if (
            apart
            and (is_matrix or code > 0)
            and np.bincount(senders[weights == code]).max() >= whole_row
        ):
            codes[code] = _RSIENA.get(code, "unobserved")
    return codes


def apply_codes(draft: Draft, request: Request) -> None:
    """Gives the declared codes among the weights their meaning, and asks about likely others."""
    declared, parts = declared_codes(request), list(draft.parts().values())
    likely: dict[float, str] = {}
    for part in parts:
        likely |= _likely_codes(part, request.threshold is not None)
    if request.threshold is not None and not declared:
        declared = {code: "absent" for code in likely if code < 0}
    if (likely or declared) and any(part.weights is not None for part in parts):
        request.choices["codes"] = Choice(likely | declared, MEANINGS)
    if undeclared := {code: meaning for code, meaning in likely.items() if code not in declared}:
        raise _question(joined_ties(parts, draft.nodes), declared, undeclared)
    for part in parts if declared else ():
        _decode(part, declared)


def _decode(draft: Draft, declared: dict[float, str]) -> None:
    if (written := draft.weights) is None:
        return
    proper, dropped = draft.pairs[:, 0] != draft.pairs[:, 1], np.zeros(len(written), bool)
    draft.weights = written.copy()
    strongest = np.nanmax(written[~np.isin(written, list(declared))], initial=1)
    for code, meaning in declared.items():
        if meaning == "value" or not (found := written == code).any():
            continue
        pairs = draft.pairs[found & proper]
        draft.notes.append(
            f"Took the code {code:g} as {_WORDS[meaning]} for {counted(len(pairs), 'pair')}."
        )
        draft.weights[found] = strongest
        dropped |= found & (meaning != "present")
        if meaning == "unobserved":
            draft.missing.add(pairs, f"row '{draft.nodes.index[draft.pairs[found.argmax(), 0]]}'")
        elif meaning == "impossible":
            draft.missing.impossible = np.vstack([draft.missing.impossible, pairs])
    draft.keep_pairs(~dropped)


def _question(draft: Draft, declared: dict[float, str], likely: dict[float, str]) -> Question:
    def reading(description: str, meanings: dict[float, str]) -> Reading:
        codes = {int(c) if c.is_integer() else c: m for c, m in (declared | meanings).items()}
        return Reading(description, {"codes": codes})

    def in_words(meanings: dict[float, str]) -> str:
        return ", ".join(f"{code:g} means {_WORDS[meaning]}" for code, meaning in meanings.items())

    doubts = []
    for code, meaning in likely.items():
        found = (draft.pairs[:, 0] != draft.pairs[:, 1]) & (draft.weights == code)
        kind = "missing code" if meaning == "unobserved" else "code of RSiena for a fixed value"
        doubts.append(
            f"{code:g} is a likely {kind} ({counted(int(found.sum()), 'pair')}, the first in row "
            f"'{draft.nodes.index[draft.pairs[found.argmax(), 0]]}')."
        )
    no_ties = {code: m if m == "present" else "absent" for code, m in likely.items()}
    readings = [reading(in_words(each), each) for each in (likely, no_ties)][
        : 1 + (no_ties != likely)
    ]
    as_weights = reading("These are weights like the others", dict.fromkeys(likely, "value"))
    return Question(" ".join(doubts), [*readings, as_weights])


def apply_attribute_codes(draft: Draft, request: Request) -> None:
    """Notes the codes among the attributes, and blanks those that are declared as unobserved."""
    declared = declared_codes(request)
    for at, (name, column) in enumerate(draft.nodes.items()):
        if column.dtype.kind not in "if" or name == draft.group:
            continue
        values = column.to_numpy(float, na_value=np.nan)
        # 9 may be a code in a matrix and a school year here, so it has to stand apart as well.
        codes = {*_standing_apart(values), *(c for c in declared if c in _NEGATIVE + _HIGH)}
        for code in sorted(codes):
            if not (count := int((values == code).sum())):
                continue
            where = f"{code:g} in '{name}' ({counted(count, 'node')})"
            if declared.get(code) == "unobserved":
                column = column.mask(column == code)
                draft.nodes.isetitem(at, column)
                draft.notes.append(f"Took {where} as a missing value.")
            elif code not in declared:
                draft.notes.append(
                    f"Kept {where} as a number. If it is a missing code, declare it as unknown "
                    f"(`codes={{{code:g}: 'unobserved'}}`)."
                )
            known = request.choices.get("codes", Choice({}, MEANINGS)).taken
            request.choices["codes"] = Choice({code: declared.get(code, "value")} | known, MEANINGS)


def mark_absent(draft: Draft, request: Request) -> None:
    """Marks the nodes whose blank rows the user has declared as unobserved.

    A file cannot tell an absent pupil from one without friends. Unless the user has said who did
    not answer, blank rows are taken as answers, with a note and a question. Somebody who names
    a friend and no enemy has answered, so a row counts as blank only if it is throughout a wave.
    """
    by_wave: dict[int | None, list[Draft]] = {}
    for part in draft.parts().values():
        by_wave.setdefault(part.wave[1] if part.wave else None, []).append(part)
    blank = {
        wave: reduce(np.intersect1d, [part.missing.blank_rows for part in together])
        for wave, together in by_wave.items()
        if not all(
            _is_undirected(part, request) for part in together if len(part.missing.blank_rows)
        )
    }
    rows = reduce(np.union1d, blank.values(), np.empty(0, np.int32))
    if not len(rows) or draft.modes is not None:
        return
    request.blank_ids = ids = draft.nodes.index[rows].tolist()
    request.choices["blank_rows"] = Choice(request.blank_rows or "nobody", BLANK_ROWS)
    verb = "has a row that names" if len(ids) == 1 else "have rows that name"
    found = f"{counted(len(ids), 'respondent')} {verb} nobody: {examples(ids, 20)}"
    if request.blank_rows == "unobserved":
        draft.notes.append(f"{found}. They were taken as absent, as asked.")
        for wave, absent in blank.items():
            for part in by_wave[wave]:
                part.absent = absent.tolist()
    if request.blank_rows or request.nonrespondents or request.missing == "absent":
        return
    advice = "If they were absent, their ties should be unobserved (`blank_rows='unobserved'`)."
    note = f"{found}. That was taken as their answer. {advice}"
    draft.notes.append(Note(note, "blank rows", "warning"))
    readings = [
        Reading("They were absent, so their ties are unknown", {"blank_rows": "unobserved"}),
        Reading("They answered, and named nobody", {"blank_rows": "nobody"}),
    ]
    request.questions.append(Question(f"{found}. Were they absent?", readings))


def _is_undirected(draft: Draft, request: Request) -> bool:
    """Tells whether a row without ties only lists an isolate, as in a symmetric matrix."""
    if not isinstance(draft.directed, str) or request.directed:
        return draft.directed is False
    pairs = draft.pairs[draft.pairs[:, 0] != draft.pairs[:, 1]]
    arcs, ties = (len(tidy_pairs(pairs, len(draft.nodes), way)) for way in (True, False))
    return arcs == 2 * ties
