"""The formula, and the presets and menu that stay in step with it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import streamlit as st

from lergm.analysis.waves.formulas import shared_terms
from lergm.errors import LergmError, counted
from lergm.network import Network
from lergm.network.modes import in_their_names
from lergm.terms import editing
from lergm.terms.arguments import DECAY
from lergm.terms.defaults import default_model
from lergm.terms.formula import TermCall
from lergm.terms.registry import TERMS, suitable_terms
from lergm.terms.structural import STARTING_DECAY
from lergm.terms.term import Term, quoted
from lergm.ui.model import formula_edits as edits
from lergm.ui.model.formula_edits import Preset, presets_for
from lergm.ui.model.waves import is_typed_over_time, network_for_terms
from lergm.ui.shell.navigation import link
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import bound
from lergm.ui.shell.workspace import Choices, Dataset

COMMON_TERMS = {
    "edges",
    "mutual",
    "gwesp",
    "gwdegree",
    "gwidegree",
    "nodematch",
    "absdiff",
    "edgecov",
    *(name.format(mode) for mode in "12" for name in ("gwb{}dsp", "b{}nodematch", "b{}factor")),
}
OWN_FORMULA = "own formula"
"""Among the Model page's values: whether the visitor chose more than terms about attributes."""
_NEED_VARIETY = {"nodematch", "absdiff"}
"""These say nothing of an attribute that is the same throughout each block."""


def choose_terms(dataset: Dataset, known_blocks: str | None) -> None:
    model, net = dataset.model, network_for_terms(dataset)
    model.values.setdefault(OWN_FORMULA, "terms" in model.values)
    if "terms" not in model.values:
        model.values["terms"], model.values["constraints"] = default_model(net)
    if not (has_own_terms := is_typed_over_time(dataset)):
        _presets(model, presets_for(net))
    st.text_input(
        "Formula",
        help="Terms have statnet's names, and a pasted statnet formula works. Type here for "
        "arguments that the menu lacks, such as `cutoff=12` or `diff=TRUE`.",
        **bound(f"terms {model.id}", model.values["terms"], partial(_give, model)),
    )
    try:
        calls = editing.calls_in(model.values["terms"])
    except LergmError as error:
        st.error(plain(error), icon=":material/error:")
        return
    if has_own_terms:
        _offer_same_terms(model)
        return
    _other_relations(dataset, calls)
    terms = dataset.memo(("suitable terms", net), lambda: _named_terms(net))
    used = {call.term.name for call in calls}
    shown = [term for term in terms if term.name in COMMON_TERMS]
    shown += [term for term in terms if term.name in used - COMMON_TERMS]
    for start in range(0, len(shown), 2):
        for term, column in zip(shown[start : start + 2], st.columns(2), strict=False):
            with column, st.container(gap="xxsmall"):
                uses = [call for call in calls if call.term.name == term.name]
                _entry(dataset, term, uses, known_blocks)
    _search(dataset, [term for term in terms if term not in shown], known_blocks)
    if net.nodes.columns.empty:
        link("Data", "Add a node table to ask whether alike nodes tie more")


def _give(model: Choices, formula: str) -> None:
    model.values.update({"terms": formula, OWN_FORMULA: True})


def _named_terms(net: Network) -> list[Term]:
    """Returns the terms that suit, which speak of any two modes by their names."""
    named = partial(in_their_names, names=net.mode_names)
    return [replace(t, title=named(t.title), meaning=named(t.meaning)) for t in suitable_terms(net)]


def _offer_same_terms(model: Choices) -> None:
    """The menu edits one list of terms, so it stands aside while each process has its own."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("New ties and lasting ties each have terms of their own here.", width="content")
        if st.button("Use the menu, with the same terms for both", type="tertiary"):
            _give(model, shared_terms(model.values["terms"], merged=True))
            st.rerun()


def _presets(model: Choices, presets: Mapping[str, Preset]) -> None:
    """A preset sets the structural terms and the scaling. The visitor's questions stay."""
    values = model.values

    def apply(name: str | None) -> None:
        if name:
            _give(model, presets[name].applied_to(values["terms"]))
            values["scaling"] = presets[name].scaling
            if any(preset.constraint for preset in presets.values()):
                values["constraints"] = presets[name].constraint

    now = edits.structural_terms(values["terms"]), values.get("scaling", "none")
    matching = (name for name, p in presets.items() if (p.terms, p.scaling) == now)
    current = next(matching, None)
    with st.container(gap="xsmall"):
        st.pills("Presets", list(presets), **bound(f"preset {model.id}", current, apply))
        st.caption(plain(presets[current].meaning) if current else "Your own model.")


def _other_relations(dataset: Dataset, calls: list[TermCall]) -> None:
    """Offers each other relation as a question. A later wave predicts no earlier one."""
    model, net, term = dataset.model, dataset.network, TERMS["edgecov"]
    later = net.waves[net.waves.index(net.relation) :] if net.relation in net.waves else ()
    later = net.waves if model.values.get("waves") else later
    others = [name for name in net.relations if name in net.pair_values and name not in later]
    if not others or net.relation is None:
        return
    used = [edits.column_of(call) for call in calls if call.term is term]

    def ask(names: list[str]) -> None:
        columns = [name for name in used if name not in others] + names
        model.values["terms"] = edits.with_columns(model.values["terms"], term, columns)

    ties = net.spoken(net.relation)
    st.pills(
        "Other relations",
        others,
        selection_mode="multi",
        format_func=lambda name: plain(f"Does {net.spoken(name)} predict {ties}?"),
        **bound(_key(model, term, f"of {ties}"), [name for name in used if name in others], ask),
    )


def _search(dataset: Dataset, terms: list[Term], known_blocks: str | None) -> None:
    """The rest of the terms. One that is picked moves up into the menu."""
    by_name = {term.name: term for term in terms}

    def add(name: str | None) -> None:
        if name in by_name:
            _switch(dataset, by_name[name], known_blocks, True)

    st.selectbox(
        "More terms",
        list(by_name),
        index=None,
        format_func=lambda name: f"{by_name[name].title} ({name})",
        placeholder=f"Search {counted(len(terms), 'more term')}, such as “cycle” or “star”",
        **bound(f"more terms {dataset.model.id}", None, add),
    )


def _switch(dataset: Dataset, term: Term, known_blocks: str | None, wanted: bool) -> None:
    model, texts = dataset.model, []
    if wanted:
        columns = _usable_columns(dataset, term, known_blocks) if term.name in _NEED_VARIETY else []
        usual = term.example(network_for_terms(dataset))
        texts = [f"{term.name}({quoted(columns[0])})" if columns else usual]
    model.values["terms"] = editing.with_term(model.values["terms"], term, texts)
    model.values[OWN_FORMULA] |= not term.needs


def _usable_columns(dataset: Dataset, term: Term, known_blocks: str | None) -> list[str]:
    """Known groups come last, since the blocks that are found may well repeat them."""

    net = network_for_terms(dataset)

    def find() -> list[str]:
        columns = sorted(term.choices(net), key=lambda name: name == dataset.truth)
        if known_blocks is None or term.name not in _NEED_VARIETY:
            return columns
        blocks = net.attribute(known_blocks)
        variety = {c: net.attribute(c).groupby(blocks, observed=True).nunique() for c in columns}
        return [name for name in columns if variety[name].max() > 1]

    return dataset.memo(("usable columns", net, term.name, known_blocks), find)


def _entry(dataset: Dataset, term: Term, uses: list[TermCall], known_blocks: str | None) -> None:
    model = dataset.model
    offered = _usable_columns(dataset, term, known_blocks)
    useless = term.name in _NEED_VARIETY and not offered
    st.checkbox(
        f"**{plain(term.title)}** `{term.name}`",
        disabled=useless and not uses,
        **bound(_key(model, term), bool(uses), partial(_switch, dataset, term, known_blocks)),
    )
    st.caption("No such attribute varies inside these blocks." if useless else plain(term.meaning))
    if uses and term.needs:
        _columns(model, term, uses, offered)
    elif len(uses) == 1 and DECAY in term.arguments:
        _decay(model, uses[0])


def _columns(model: Choices, term: Term, uses: list[TermCall], offered: list[str]) -> None:
    def choose(columns: list[str]) -> None:
        model.values["terms"] = edits.with_columns(model.values["terms"], term, columns)

    used = list(dict.fromkeys(map(edits.column_of, uses)))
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
    _give(model, editing.with_decay(model.values["terms"], call, decay))


def _key(model: Choices, term: Term, part: str = "used") -> str:
    return f"{term.name} {part} {model.id}"
