"""The Model page's first choice for data with waves: their change, or one of them."""

from contextlib import suppress
from functools import partial

import streamlit as st

from lergm.analysis.waves.formulas import is_over_time, shared_terms
from lergm.errors import LergmError
from lergm.network import Network
from lergm.network.panel import with_changing_attributes
from lergm.network.relation import ALL
from lergm.ui.data.intake import Intake
from lergm.ui.shell.widgets import bound
from lergm.ui.shell.workspace import Dataset

CHANGE, ONE_WAVE = "Explain the change", "Explain one wave"


def choose_waves(intake: Intake, dataset: Dataset) -> tuple[str, ...] | None:
    """Returns the waves of a model of change, or None for a model of the ties as they are."""
    net, values = dataset.network, dataset.model.values
    if len(net.waves) < 2 or net.modes is not None:
        # A fit from Python may have named relations as its waves.
        values["waves"] = values.get("waves", ()) if is_typed_over_time(dataset) else ()
        return values["waves"] or None
    with suppress(LergmError, KeyError):
        if is_over_time(values["terms"]):
            values["waves"] = values.get("waves") or net.waves
            values["terms"] = shared_terms(values["terms"]) or values["terms"]
    # Whoever picked one wave as the ties, or has fitted them, wants that.
    values.setdefault("waves", net.waves if net.relation is None else ())
    chosen = tuple(name for name in net.waves if name in values["waves"])

    def read(relation: str) -> None:
        intake.waiting.append(partial(intake.answer, dataset.recipe, {"relation": relation}))

    def switch(way: str) -> None:
        values["waves"] = net.waves * (way == CHANGE)
        if way == ONE_WAVE and is_typed_over_time(dataset):
            values["terms"] = shared_terms(values["terms"], merged=True)
        if way == ONE_WAVE and net.relation is None:
            read(net.waves[-1])

    key = dataset.model.id
    with st.container(horizontal=True, vertical_alignment="bottom"):
        way = bound(f"explain {key}", CHANGE if values["waves"] else ONE_WAVE, switch)
        st.segmented_control("These data have waves", [CHANGE, ONE_WAVE], required=True, **way)
        if not values["waves"]:
            st.selectbox(
                "Wave",
                [*net.waves, ALL],
                format_func=lambda name: "all, pooled" if name == ALL else net.spoken(name),
                width=200,
                **bound(f"wave {key}", net.relation or ALL, read),
            )
            return None
        if len(net.waves) > 2:
            binding = bound(f"waves {key}", list(chosen), lambda w: values.update(waves=w or [ALL]))
            st.multiselect("Waves", net.waves, placeholder="All", **binding)
    st.caption(
        "Each term is asked twice: which ties form by the next wave, and which ties last until it."
    )
    return chosen or net.waves


def is_typed_over_time(dataset: Dataset) -> bool:
    """Whether the formula names Form() or Persist() itself."""
    with suppress(LergmError):
        return is_over_time(dataset.model.values.get("terms", "edges"))
    return False


def network_for_terms(dataset: Dataset) -> Network:
    """Returns the network whose attributes the formula can name."""
    if len(dataset.network.waves) < 2 or not dataset.model.values.get("waves"):
        return dataset.network
    return dataset.memo("changing attributes", lambda: with_changing_attributes(dataset.network))
