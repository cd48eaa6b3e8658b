"""Says what stands in the way of reading a file, and lets the visitor correct how it is read."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from lergm.network.assembly.questions import Question
from lergm.network.edits import MARKS
from lergm.notes import of_kind
from lergm.plots.networks.structure import tie_weights
from lergm.readers.codes import MEANINGS
from lergm.readers.request import ALL, PERIODS
from lergm.ui.data.intake import Intake, Pending
from lergm.ui.shell.recipe import Reading
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import bound, chart, folded

FIELD_WIDTH = 155
OPTION_LABELS = {
    "relation": "Ties to explain",
    "directed": "Direction",
    "member": "File in the archive",
    "sheet": "Sheet",
    "matrix": "Matrix or network",
    "layout": "Layout",
    "header": "First row",
    "separator": "Separator",
    "encoding": "Encoding",
    "by": "Relations named in",
    "periods": "Cut times into",
    "repeats": "Repeated ties",
    "weight": "Weight column",
    "group": "Ids hold within",
    "node_id": "Ids of the node table",
    "pair_order": "Order of the pair matrix",
    "two_mode": "Two kinds of node",
    "decimal": "Decimal mark",
    "blank_rows": "Who names nobody",
}
VALUE_NAMES: dict[str, dict[Any, str]] = {
    "directed": {False: "Undirected", True: "Directed"},
    "layout": {
        "edges": "Edge list",
        "matrix": "Adjacency matrix",
        "nominations": "Nominations",
        "roster": "Roster",
    },
    "header": {True: "Column names", False: "Data"},
    "separator": {"\t": "Tab", ";": "Semicolon", ",": "Comma", "|": "Bar", " ": "Space"},
    "weight": {False: "None"},
    "relation": {ALL: "All, pooled"},
    "by": {False: "No column"},
    "periods": {n: f"{n} periods" if isinstance(n, int) else f"{n.title()}s" for n in PERIODS},
    "repeats": {"once": "Count once", "sum": "Add up"},
    "node_id": {False: "By position"},
    "pair_order": {"sorted": "Sorted ids", "nodes": "As the nodes"},
    "group": {False: "The whole file"},
    "two_mode": {
        False: "No",
        "both": "Keep both",
        "first": "Tie the first",
        "second": "Tie the second",
    },
    "decimal": {".": "Point", ",": "Comma"},
    "blank_rows": {"nobody": "Answered", "unobserved": "Was absent"},
    "codes": {
        "unobserved": "Unknown",
        "absent": "No tie",
        "impossible": "Cannot be tied",
        "present": "A tie",
        "value": "As written",
    },
}
UNUSED, SENDER, NAMED, WEIGHT, GROUP, RELATION = ROLES = (
    "Attribute or unused",
    "Who names (from)",
    "Who is named (to)",
    "Weight",
    "Class or group",
    "Relation or wave",
)
MOST_COLUMNS_MARKED = 60
Answer = Callable[[Mapping[str, Any]], None]


@contextmanager
def making_changes(intake: Intake) -> Iterator[None]:
    """Makes the changes that widgets have asked for, before the `with` block and after it."""
    with st.container():
        while intake.waiting:
            with st.spinner("Reading", show_time=True):
                intake.waiting.pop(0)()
    try:
        yield
    finally:
        if intake.waiting:
            st.rerun()


def _answering(intake: Intake, shown: Reading | Pending) -> Answer:
    """Returns what a widget calls to have the files on show read with other options."""

    def make(answers: Mapping[str, Any]) -> None:
        # An earlier answer may still have been waiting when this one was given.
        latest = intake.pending if isinstance(shown, Pending) else intake.dataset
        intake.answer((latest or shown).recipe, answers)

    return lambda answers: intake.waiting.append(partial(make, answers))


def show_pending(intake: Intake) -> None:
    """Says what stands in the way of the latest change, if anything does."""
    if (pending := intake.pending) is None:
        return
    if pending.error is None:
        if pending.recipe.files:
            st.info("Now add the network file that this table belongs to.")
        return
    if pending.question:
        with st.container(border=True, key="readings"):
            st.subheader("How should this be read?", anchor=False)
            st.markdown(plain(pending.question.doubt))
            _readings(pending.question, _answering(intake, pending), "reading")
    else:
        st.error(plain(pending.error), title="This could not be read", icon=":material/error:")
    if pending.request.choices or pending.recipe.answers:
        with st.expander("Read it differently", expanded=intake.dataset is None):
            mark_roles(intake, pending)
            overrides(intake, pending)
    if intake.dataset:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("The data below and their results are unchanged.", width="content")
            st.button("Dismiss", on_click=setattr, args=(intake, "pending", None), type="tertiary")


def ask_about(intake: Intake) -> bool:
    """Asks about the guesses that change every result. True for as long as one needs an answer."""
    if intake.dataset is None:
        return False
    reading = intake.dataset.reading
    # Whoever has marked people by hand has said who was absent.
    answered = {"blank_rows"} if any(e.action in MARKS for e in reading.applied_edits) else set()
    questions = [q for q in reading.request.questions if answered.isdisjoint(q.readings[0].options)]
    for question in questions[:1]:
        with st.container(key="question", gap="xsmall"):
            st.warning(plain(question.doubt))
            with st.container(horizontal=True):
                _readings(question, _answering(intake, reading), "answer")
    return bool(questions)


def _readings(question: Question, answer: Answer, key: str) -> None:
    for description, options in question.readings:
        st.button(plain(description), f"{key} {options}", on_click=answer, args=[options])


def offer_roles(intake: Intake, shown: Reading) -> None:
    if shown.request.preview is not None and "columns" in shown.request.choices:
        label = "Mark what each column holds"
        folded(label, lambda: mark_roles(intake, shown), ":material/view_column:")


def mark_roles(intake: Intake, shown: Reading | Pending) -> None:
    """The first rows as they were typed, under a choice of role for each column."""
    request = shown.request
    if request.preview is None or request.preview.shape[1] < 2:
        return
    preview = request.preview.iloc[:, :MOST_COLUMNS_MARKED]
    found = {name: choice.taken for name, choice in request.choices.items()}
    taken, key = _roles_taken(found), f"roles {_key(shown)}"
    with st.form(key, border=False):
        with st.container(horizontal=True, wrap=False, key=f"roles-{type(shown).__name__}"):
            roles = {
                name: _role_of(name, values, taken.get(name, UNUSED), f"{key} {name}")
                for name, values in preview.items()
            }
        if st.form_submit_button("Read it this way"):
            _read_with(_answering(intake, shown), taken, roles, found.get("layout"))


def _key(shown: Reading | Pending) -> str:
    """Each reading has widgets of its own, which start from what it took."""
    return f"{type(shown).__name__} {shown.recipe.digest}"


def _roles_taken(taken: dict[str, Any]) -> dict[str, str]:
    sender, *named = taken.get("columns") or (None,)
    roles = dict.fromkeys((taken.get("by") or "").split("+"), RELATION)
    roles |= {taken.get("weight"): WEIGHT, taken.get("group"): GROUP, sender: SENDER}
    return {name: role for name, role in roles.items() if name} | dict.fromkeys(named, NAMED)


def _role_of(name: str, values: pd.Series, role: str, key: str) -> str:
    with st.container(width=185, gap="xxsmall"):
        label = f"**{plain(name) or '(no name)'}**"
        role = st.selectbox(label, ROLES, ROLES.index(role), key=key)
        st.text("\n".join(value[:22] or "·" for value in values))
    return role


def _read_with(
    answer: Answer, was: dict[str, str], marked: dict[str, str], layout: str | None
) -> None:
    roles = was | marked
    senders, named, weights, groups, relations = (
        [name for name, own in roles.items() if own == role] for role in ROLES[1:]
    )
    if len(senders) != 1 or not named or len(weights) > 1:
        st.warning(
            "Mark one column as who names, at least one as who is named, and at most one weight."
        )
        return
    answer(
        {
            "layout": "roster" if layout == "roster" else None,
            "columns": (*senders, *named),
            "weight": weights[0] if weights else False if WEIGHT in was.values() else None,
            "by": "+".join(relations) or (False if RELATION in was.values() else None),
            "group": "+".join(groups) or False,
        }
    )


def overrides(intake: Intake, shown: Reading | Pending) -> None:
    """One control for each decision that the reader made about these files."""
    answers, answer = shown.recipe.answers, _answering(intake, shown)
    net = shown.original if isinstance(shown, Reading) else None
    found: dict[str, Any] = {
        "directed": (net and net.directed, (False, True)),
        **shown.request.choices,
    }
    if net and len(net.relations) > 1:
        found["relation"] = net.relation or ALL, (*net.relations, ALL)
        # Parts that all became relations need no choice of their own.
        parts = {"member", "sheet", "matrix"} - set(answers)
        found = {
            n: each
            for n, each in found.items()
            if n not in parts or of_kind(net.notes, n) or each[0] == ALL
        }
    # Without the answers in it, the key outlasts a change, and a quick second one is not lost.
    files = hash(tuple(file.digest for file in shown.recipe.files.values()))

    def binding(name: str, value: Any, as_answer: Callable[[Any], Any]) -> dict[str, Any]:
        key = f"{name} {type(shown).__name__} {files} {intake.pending and id(intake.pending)}"
        return bound(key, value, lambda new: answer(as_answer(new)))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name, label in OPTION_LABELS.items():
            if name in found or name in answers:
                taken, among = found.get(name, (None, ()))
                value = answers.get(name, taken)
                st.selectbox(
                    label,
                    list(among) if value is None or value in among else [value, *among],
                    format_func=partial(_value_name, name),
                    placeholder="As the file says",
                    width=FIELD_WIDTH,
                    **binding(name, value, partial(_one, name)),
                )
        codes = found["codes"][0] if "codes" in found else {}
        for code, meaning in codes.items():
            st.selectbox(
                f"{plain(code)} means" if isinstance(code, str) else f"The number {code:g} means",
                MEANINGS,
                format_func=partial(_value_name, "codes"),
                width=FIELD_WIDTH,
                **binding(f"code {code}", meaning, partial(_declared, codes, code)),
            )
        if shown.recipe.source_name or (net and net.weights):
            least = answers.get("threshold", net and net.threshold)
            st.number_input(
                "Least weight of a tie",
                value=None,
                placeholder="Any",
                format="%g",
                width=FIELD_WIDTH,
                **binding("threshold", least, partial(_one, "threshold")),
            )
    if net and net.weights:
        chart(tie_weights(net), "weights")
    with st.container(horizontal=True, vertical_alignment="center"):
        if shown.recipe.source_name:
            st.checkbox(
                "Take missing cells as no tie",
                help="Otherwise they are unobserved: left out of the fit, neither tied nor untied.",
                **binding(
                    "missing",
                    "missing" in answers,
                    lambda on: _one("missing", "absent" if on else None),
                ),
            )
        if answers:
            undo = partial(answer, dict.fromkeys(answers))
            st.button("Undo my changes", f"undo {_key(shown)}", on_click=undo, type="tertiary")


def _value_name(option: str, value: Any) -> str:
    return VALUE_NAMES.get(option, {}).get(value, str(value))


def _one(option: str, value: Any) -> dict[str, Any]:
    return {option: value}


def _declared(codes: dict[float, str], code: float, meaning: str) -> dict[str, Any]:
    return {"codes": codes | {code: meaning}}
