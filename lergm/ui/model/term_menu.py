"""The formula, and the presets and menu that stay in step with it."""

from functools import partial

import streamlit as st

from lergm.errors import LergmError
from lergm.terms import editing
from lergm.terms.arguments import DECAY
from lergm.terms.formula import TermCall
from lergm.terms.registry import suitable_terms
from lergm.terms.structural import STARTING_DECAY
from lergm.terms.term import Term
from lergm.ui.model import formula_edits as edits
from lergm.ui.model.formula_edits import FIRST_PRESET, PRESETS
from lergm.ui.shell.navigation import link
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import bound, kept
from lergm.ui.shell.workspace import Choices, Dataset

COMMON_TERMS = {
    *("edges", "mutual", "gwesp", "transitiveties", "gwdegree", "gwidegree", "gwodegree"),
    *("nodematch", "absdiff", "edgecov"),
}


def choose_terms(dataset: Dataset) -> None:
    model, net = dataset.model, dataset.network
    formula = kept(model, "terms", FIRST_PRESET.terms(net.directed))
    _presets(model, net.directed)
    st.text_input(
        "Formula",
        help="Terms have statnet's names, and a pasted statnet formula works. Type here for "
        "arguments that the menu lacks, such as `cutoff=12` or `diff=TRUE`.",
        **formula,
    )
    try:
        calls = editing.calls_in(model.values["terms"])
    except LergmError as error:
        st.error(plain(error), icon=":material/error:")
        return
    terms = dataset.memo("suitable terms", lambda: suitable_terms(net))
    _menu(dataset, [term for term in terms if term.name in COMMON_TERMS], calls)
    with st.expander("More terms"):
        _menu(dataset, [term for term in terms if term.name not in COMMON_TERMS], calls)
    if net.nodes.columns.empty:
        link("Data", "Add a node table to ask whether alike nodes tie more")


def _presets(model: Choices, directed: bool) -> None:
    def apply(name: str | None) -> None:
        if name:
            model.values.update(terms=PRESETS[name].terms(directed), scaling=PRESETS[name].scaling)

    now = model.values["terms"], model.values.get("scaling", "none")
    matching = (name for name, p in PRESETS.items() if (p.terms(directed), p.scaling) == now)
    current = next(matching, None)
    with st.container(gap="xsmall"):
        st.pills("Presets", list(PRESETS), **bound(f"preset {model.id}", current, apply))
        st.caption(PRESETS[current].meaning if current else "Your own model.")


def _menu(dataset: Dataset, terms: list[Term], calls: list[TermCall]) -> None:
    for start in range(0, len(terms), 2):
        for term, column in zip(terms[start : start + 2], st.columns(2), strict=False):
            with column, st.container(gap="xxsmall"):
                _entry(dataset, term, [call for call in calls if call.term.name == term.name])


def _entry(dataset: Dataset, term: Term, uses: list[TermCall]) -> None:
    model = dataset.model

    def switch(wanted: bool) -> None:
        texts = [term.example(dataset.network)] if wanted else []
        model.values["terms"] = editing.with_term(model.values["terms"], term, texts)

    st.checkbox(f"**{term.title}** `{term.name}`", **bound(_key(model, term), bool(uses), switch))
    st.caption(plain(term.meaning))
    if uses and term.needs:
        _columns(dataset, term, uses)
    elif len(uses) == 1 and DECAY in term.arguments:
        _decay(model, uses[0])


def _columns(dataset: Dataset, term: Term, uses: list[TermCall]) -> None:
    model = dataset.model

    def choose(columns: list[str]) -> None:
        model.values["terms"] = edits.with_columns(model.values["terms"], term, columns)

    used = list(dict.fromkeys(map(edits.column_of, uses)))
    offered = dataset.memo(("choices", term.name), lambda: term.choices(dataset.network))
    st.multiselect(
        f"Columns for {term.name}",
        list(dict.fromkeys([*offered, *used])),
        label_visibility="collapsed",
        **bound(_key(model, term, "columns"), used, choose),
    )


def _decay(model: Choices, call: TermCall) -> None:
    decay = editing.fixed_decay(call)
    choose = partial(_set_decay, model, call)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.toggle(
            "Estimate decay",
            help="The decay says how fast further ones stop counting. At 0, only the first counts.",
            **bound(
                _key(model, call.term, "curved"),
                decay is None,
                lambda curved: choose(None if curved else STARTING_DECAY),
            ),
        )
        if decay is not None:
            st.number_input(
                f"Decay of {call.term.name}",
                0.0,
                20.0,
                step=0.25,
                label_visibility="collapsed",
                width=130,
                **bound(_key(model, call.term, "decay"), decay, choose),
            )


def _set_decay(model: Choices, call: TermCall, decay: float | None) -> None:
    model.values["terms"] = editing.with_decay(model.values["terms"], call, decay)


def _key(model: Choices, term: Term, part: str = "used") -> str:
    return f"{term.name} {part} {model.id}"
