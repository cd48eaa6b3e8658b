"""Reads surveys and adjacency lists, which have a row for each respondent who names others."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted
from lergm.network.assembly.columns import distinct_names, is_unnamed
from lergm.network.assembly.draft import Draft, name_by_labels
from lergm.network.assembly.groups import mark_groups
from lergm.network.assembly.labels import examples, locate, plain_integers
from lergm.network.assembly.questions import Question, Reading
from lergm.network.assembly.relations import MOST_RELATIONS, ordered_labels
from lergm.notes import Note
from lergm.readers import limits
from lergm.readers.codes import declared_codes
from lergm.readers.parts import as_relations
from lergm.readers.request import Choice, Request
from lergm.readers.tables.evidence import vocabulary
from lergm.readers.tables.evidence.group_columns import (
    group_name,
    is_group_name,
    respondents_group,
    wave_column,
)
from lergm.readers.tables.evidence.nominee_columns import nominee_relations
from lergm.readers.tables.evidence.table import Table
from lergm.readers.tables.evidence.vocabulary import series
from lergm.readers.tables.grid import TOP_ROWS, Grid, title_rows
from lergm.readers.tables.values import (
    NO_ANSWER,
    SPREADSHEET_ERROR,
    means_nobody,
    split_cells,
    to_numbers,
    typed_table,
    with_labels,
)


def survey_table(grid: Grid, request: Request, notes: list[str]) -> Table:
    """Returns the rows of respondents. A header is known by words that do not come again below."""
    header = None if request.header is False else _header_row(grid)
    if header is None and request.header:
        header = title_rows(grid)
    if header is None:
        grid = grid.below(_first_list(grid), notes)
        return Table(grid, [f"column {at + 1}" for at in range(grid.width)], named=False)
    grid = grid.below(header, notes)
    body = grid.under_header(notes).without_totals(notes)
    return Table(body, distinct_names(grid.names_in(0)), named=True)


def _header_row(grid: Grid) -> int | None:
    for row in range(min(TOP_ROWS, len(grid) - 1)):
        cells = grid.cells[row][grid.cells[row] > 0]
        uses = grid.occurrences[cells]
        is_text = grid.numbers(cells)[1]
        is_new = is_text[0] and is_text.mean() > 0.5 and (uses == uses[0]).mean() > 0.9
        if uses[0] > 1 and (grid.cells == grid.cells[row]).all(axis=1).sum() < uses[0]:
            return None
        if not is_new:
            return None
        names = grid.row(row)
        is_sentence = grid.separator == " " and len(cells) > grid.widths[row + 1 :].max()
        if is_sentence or len(cells) < 2 or names[0].endswith(":"):
            continue
        if len(cells) >= grid.width - 1 or any(
            vocabulary.suggests(name, vocabulary.RECEIVER) for name in names[1:]
        ):
            return row
    return None


def _first_list(grid: Grid) -> int:
    """Returns where a table without a header begins. A short first row may be an isolate."""
    start = title_rows(grid)
    if not start:
        return 0
    set_apart = grid.lines[start] > grid.lines[start - 1] + 1
    is_text = grid.numbers(grid.cells[[0, start], 0])[1]
    return start if set_apart or is_text[0] > is_text[1] else 0


def nominations_draft(
    table: Table, respondent: int, nominees: Sequence[int], request: Request
) -> Draft:
    """Ties each row's respondent to those whom it names. The other columns become attributes."""
    names = table.names
    if table.named and not any(names[nominees[-1] + 1 :]):
        # Some type as many names as they like under the last heading.
        nominees = [*nominees, *range(nominees[-1] + 1, len(names))]
    elif table.named:
        table.body.require_even_rows(names)
    used = [respondent, *nominees]
    request.choices["columns"] = Choice(tuple(names[at] for at in used), tuple(names))
    questions = {"": list(nominees)}
    if table.named and request.by is not False:
        questions = nominee_relations(table, nominees)
    readers = {name: partial(_answers, columns, request) for name, columns in questions.items()}
    draft = survey_draft(table, used, readers, request)
    if len(set(series([re.sub(r"\d+", "", name) for name in questions]))) == 1 < len(questions):
        draft.must_choose = False  # The waves of one series are pooled, like those of an edge list.
    return draft


def survey_draft(
    table: Table,
    used: list[int],
    questions: Mapping[str, Callable[[Table, list[int]], Draft]],
    request: Request,
) -> Draft:
    """Reads the answers to each question, in each wave if the respondents have a row for each."""
    waves = {"": table}
    if (by := wave_column(table, used, request)) is not None:
        name, used = table.names[by], [*used, by]
        request.choices["by"] = Choice(name, (False, name))
        labels = ordered_labels(with_labels(table.body.coded(by), table.body.levels.get(name)))
        limits.require_within(
            f"number of values of '{name}'", len(labels.categories), MOST_RELATIONS
        )
        waves = {w: replace(table, body=table.body.rows(labels == w)) for w in labels.categories}
    drafts = {
        f"{question * (len(questions) > 1)} {wave}".strip(): read(rows, used)
        for question, read in questions.items()
        for wave, rows in waves.items()
    }
    first, *others = drafts
    if not others:
        return drafts[first]
    draft = as_relations(drafts, first)
    draft.taken = None
    draft.must_choose = not (
        request.columns or request.by or (by is not None and request.group is False)
    )
    return draft


def _answers(nominees: list[int], request: Request, table: Table, used: list[int]) -> Draft:
    """Reads the nominations in these columns. The `used` ones are no attributes."""
    names, notes, respondent = table.names, list[str](), used[0]
    table = rows_with_id(table, respondent, notes)
    senders = plain_integers(table.body.column(respondent))
    rows, named, unanswered = _nominations(table, nominees, senders.unique(), request, notes)
    named = _as_respondents_spell(named, senders.unique(), notes)
    if table.named:
        columns = examples([names[at] for at in nominees], 10)
        notes.insert(0, f"Read as nominations: '{names[respondent]}' names those in {columns}.")
    else:
        notes.insert(0, "Read as an adjacency list: each row's first node names the others.")
    draft = respondents_draft(table, used, rows, named, request, notes)
    missing = draft.missing
    missing.nonrespondents = np.union1d(missing.nonrespondents, draft.row_nodes[unanswered])
    draft.mark_blank_rows(draft.row_nodes)
    if not table.named:
        missing.nonrespondents = missing.nonrespondents[:0]  # A list need not have every row.
        # Undirected lists give each tie twice, or only in the earlier of its two rows.
        onward = len(draft.pairs) > 7 and (draft.pairs[:, 0] < draft.pairs[:, 1]).all()
        draft.directed = None if onward else "matrix"
        if onward:
            missing.blank_rows = missing.blank_rows[:0]
    return draft


def rows_with_id(table: Table, respondent: int, notes: list[str]) -> Table:
    body = table.body
    has_id = body.cells[:, respondent] > 0
    if not has_id.any():
        raise LergmError(f"The column '{table.names[respondent]}' holds no ids.")
    if (broken := body.column(respondent).str.fullmatch(SPREADSHEET_ERROR)).any():
        raise LergmError(f"{body.place(int(broken.argmax()))} has a spreadsheet error for an id.")
    if has_id.all():
        return table
    notes.append(
        f"Skipped {counted(int((~has_id).sum()), 'row')} without an id in "
        f"'{table.names[respondent]}', from {body.place(int(has_id.argmin())).lower()} on."
    )
    return replace(table, body=body.rows(has_id))


def _nominations(
    table: Table, nominees: Sequence[int], ids: pd.Index, request: Request, notes: list[str]
) -> tuple[np.ndarray, pd.Index, np.ndarray]:
    """Returns each nomination's row and name, and the rows that a code marks as unanswered."""
    cells = table.body.cells[:, nominees]
    codes, used = pd.factorize(cells.ravel())
    words = plain_integers(table.body.words[used])
    known = ids
    if request.two_mode:
        # The other mode has no rows that would tell its ids, so only a semicolon parts its names.
        known = pd.Index(pd.Series(words).str.split(";").explode().str.strip().unique())
    cell, names = split_cells(words, known)
    # Every cell stands for the run of names that its word was split into.
    counts = np.bincount(cell, minlength=len(used))[codes]
    starts = np.searchsorted(cell, codes)
    places = np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    rows = np.repeat(np.arange(len(codes)) // len(nominees), counts)

    declared, numbers = declared_codes(request), to_numbers(names)
    unanswered = np.isin(numbers, [code for code in declared if declared[code] == "unobserved"])
    absent = np.isin(numbers, [code for code in declared if declared[code] == "absent"])
    nobody = means_nobody(names, ids) & ~np.isin(numbers, list(declared))
    said = _said_of_words(names, ids, rows, places, request, notes)
    unanswered, absent = unanswered | (said == "unobserved"), absent | (said == "absent")
    nobody &= said == ""
    if len(marks := names[nobody & (names != "")].unique()):
        notes.append(f"Took {examples(marks, 5)} as naming nobody.")
        if len(found := np.unique(numbers[nobody & (np.nan_to_num(numbers) != 0)])):
            code = f"{found[0]:g}"
            hint = f"(`codes={{{code}: 'unobserved'}}`)"
            notes[-1] += f" If {code} means no answer, declare it as unknown {hint}."
            request.choices["codes"] = Choice(dict.fromkeys(found.tolist(), "absent"), ())
    kept = ~(nobody | unanswered | absent)[places]
    return rows[kept], names[places[kept]], np.setdiff1d(rows[unanswered[places]], rows[kept])


def _said_of_words(
    names: pd.Index,
    ids: pd.Index,
    rows: np.ndarray,
    places: np.ndarray,
    request: Request,
    notes: list[str],
) -> np.ndarray:
    """Returns the meaning of each name that is a remark such as 'absent', or else nothing.

    An unknown word that only ever stands alone, where most name several, is asked about.
    """
    lower = names.str.lower()
    is_word = np.isnan(to_numbers(names)) & (locate(lower, ids.str.lower()) < 0) & (names != "")
    declared = {str(word).lower(): meaning for word, meaning in (request.codes or {}).items()}
    meanings = dict.fromkeys(lower[is_word & lower.str.fullmatch(NO_ANSWER)], "unobserved")
    meanings |= {word: declared[word] for word in lower[is_word] if word in declared}
    if meanings:
        request.choices["codes"] = Choice(meanings, ())
    if away := [word for word, meaning in meanings.items() if meaning == "unobserved"]:
        notes.append(f"Took {examples(away)} as no answer, and not as somebody's name.")
    said = np.where(is_word, [meanings.get(word, "") for word in lower], "")

    somebody = (~means_nobody(names, ids) & (said == ""))[places]
    counts = np.bincount(rows[somebody], minlength=rows.max(initial=0) + 1)
    alone = pd.Series(counts[rows] == 1)[somebody & is_word[places]]
    uses = alone.groupby(lower[places[alone.index]]).agg(["all", "size"])
    least = 1 if ids.str.isdecimal().all() else 4
    for word in uses.index[uses["all"] & (uses["size"] >= least) & (np.median(counts) > 1)]:
        wanted = {
            "unobserved": "They did not answer",
            "absent": "They named nobody",
            "value": "It is a name",
        }
        raise Question(
            f"'{word}' is no respondent, and is all that {counted(uses['size'][word], 'row')} say.",
            [
                Reading(text, {"codes": {**(request.codes or {}), word: m}})
                for m, text in wanted.items()
            ],
        )
    return said


def _as_respondents_spell(named: pd.Index, ids: pd.Index, notes: list[str]) -> pd.Index:
    """Matches names regardless of case, so that 'ann lee' is the respondent 'Ann Lee'."""
    lost = locate(named, ids) < 0
    plain = ids.str.lower()
    if not lost.any() or not plain.is_unique:
        return named
    found = np.full(len(named), -1)
    found[lost] = locate(named[lost].str.lower().str.replace(r"\s+", " ", regex=True), plain)
    if (found < 0).all():
        return named
    first = int((found >= 0).argmax())
    notes.append(
        f"Matched {counted(int((found >= 0).sum()), 'name')} regardless of case, such as "
        f"'{named[first]}' to '{ids[found[first]]}'."
    )
    return named.where(found < 0, ids[found])


def respondents_draft(
    table: Table,
    used: Sequence[int],
    rows: np.ndarray,
    named: pd.Index,
    request: Request,
    notes: list[str],
) -> Draft:
    """Makes the draft in which `rows` name these people. Column `used[0]` has the respondents."""
    senders = plain_integers(table.body.column(used[0]))
    group = respondents_group(table, used, request)
    words, spelt = senders.append(named).factorize()
    keys = words.astype(np.int64)
    if within := bool(group) and not senders.is_unique:
        in_group, groups = table.joined(group, "/").factorize()
        keys += len(spelt) * np.r_[in_group, in_group[rows]]
    nodes, keys = pd.factorize(keys)
    row_nodes, heads = nodes[: len(table)], nodes[len(table) :]
    first_rows = np.unique(row_nodes, return_index=True)[1]
    if len(first_rows) < len(table):
        repeated = senders[pd.Index(row_nodes).duplicated()].unique()
        notes.append(
            f"Joined the answers of {counted(len(table) - len(first_rows), 'row')} to an earlier "
            f"one with the same id ({examples(repeated)})."
        )

    attributes = _attributes(table, used, first_rows, notes).reindex(range(len(keys)))
    pairs = np.column_stack([row_nodes[rows], heads]).astype(np.int32)
    draft = Draft(attributes.set_axis(spelt[keys % len(spelt)]), pairs, None, True, notes)
    draft.row_nodes, draft.missing.nonrespondents = row_nodes, np.arange(len(first_rows), len(keys))
    if within:
        members = np.arange(len(keys)) < len(first_rows)
        mark_groups(draft, groups[keys // len(spelt)], group_name(table, group), members)
    else:
        name_by_labels(draft, [table.body.levels.get(table.names[used[0]], {})])
        _offer_groups(draft, [group_name(table, group)] if group else None, request)
    if draft.group:
        request.choices["group"] = Choice(draft.group, request.choices["group"].among)
    if table.named and len(absent := draft.nodes.index[len(first_rows) :]):
        note = (
            f"Found no row for {counted(len(absent), 'node')} that others name "
            f"({examples(absent)}): their own ties are unknown, unless missing cells are taken as "
            "no tie (`missing='absent'`)."
        )
        notes.append(Note(note, "no row"))
    return draft


def _attributes(
    table: Table, used: Sequence[int], rows: np.ndarray, notes: list[str]
) -> pd.DataFrame:
    body, names = table.body.rows(rows), table.names
    columns = {
        name or f"column_{at + 1}": body.column(at)
        for at, name in enumerate(names)
        if at not in used and not (is_unnamed(name) and table.column(at).counts_rows)
    }
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(rows)))
    return typed_table(frame, notes, body.separator == ";", body.decimal, body.levels)


def _offer_groups(draft: Draft, asked: list[str] | None, request: Request) -> None:
    """Where ids do not repeat, takes as the group an attribute that nearly all ties stay in."""
    names = asked or [name for name in draft.nodes if is_group_name(name)] * (request.group is None)
    counts = {name: draft.nodes[name].nunique() for name in names if name in draft.nodes}
    for name in sorted(counts, key=lambda name: -counts[name]):
        codes, values = draft.nodes[name].factorize()
        ends = codes[draft.pairs]
        known = (ends >= 0).all(axis=1)
        inside = ends[known, 0] == ends[known, 1]
        share = inside.mean() if inside.size else 0
        if asked or share > 0.5:
            # Somebody without a row belongs where most of those who name them do.
            votes = (ends[:, 0] >= 0) & (ends[:, 1] < 0)
            tally = pd.DataFrame({"node": draft.pairs[votes, 1], "code": ends[votes, 0]})
            best = tally.value_counts().reset_index().drop_duplicates("node")
            codes[best["node"]] = best["code"]
            draft.nodes[name] = values.array.take(codes, allow_fill=(codes < 0).any())
        if draft.group is None and (asked or (counts[name] > 1 and share > 0.9)):
            draft.group = name
