"""What the user asked of a fit, and the network that this leaves to be fitted."""

from dataclasses import asdict, dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted, require_choice
from lergm.estimation.between import BetweenEstimate, estimate_between
from lergm.estimation.estimability import listed
from lergm.estimation.within import METHODS
from lergm.network import Network
from lergm.network.assembly.labels import sorted_levels
from lergm.network.modes import in_their_names, missing_values
from lergm.network.transitions import Transitions
from lergm.notes import Note
from lergm.runtime.seeds import resolve_seed
from lergm.terms.arguments import level_name
from lergm.terms.constraints import parse_constraint
from lergm.terms.effects import PairEffect
from lergm.terms.formula import attributes_in, every_call, parse_formula
from lergm.terms.model import SCALINGS, Model, build_between_model, build_model, shrunk_terms
from lergm.terms.operators import BY_TRAITS

MISSING_LEVEL = "(missing)"
_USUAL: dict[str, Any] = {"scaling": "none", "method": "auto", "block_method": "auto"}
_USUAL |= dict.fromkeys(["between", "missing", "time_limit"])


@dataclass(frozen=True)
class Settings:
    """The arguments of `lergm.fit` that decide its result. `blocks` is a column's name or None."""

    terms: str
    k: int | str | None
    blocks: str | None
    scaling: str
    method: str
    block_method: str
    between: str | None
    separate: bool
    adjust_for: tuple[str, ...] | None
    missing: str | None
    time_limit: float | None
    seed: int
    constraints: str | None = None
    waves: tuple[str, ...] | None = None

    @classmethod
    def of(cls, terms: str, k: int | str | None, blocks: Any, **options: Any) -> "Settings":
        """Builds settings from arguments as `lergm.fit` takes them, and with its defaults."""
        if k is not None and blocks is not None:
            raise LergmError(
                "Give either a number of blocks to find, or known blocks, but not both."
            )
        adjust_for = options.get("adjust_for")
        adjust_for = [adjust_for] if isinstance(adjust_for, str) else adjust_for
        if (waves := options.get("waves")) is not None:
            waves = tuple(waves) if pd.api.types.is_list_like(waves) else (waves,)
        tidied: dict[str, Any] = {
            "waves": waves,
            "adjust_for": None if adjust_for is None else tuple(adjust_for),
            "separate": bool(options.get("separate")),
            "seed": resolve_seed(options.get("seed")),
            "constraints": str(parse_constraint(options.get("constraints")) or "") or None,
        }
        k = "auto" if k is None and blocks is None else k
        return cls(
            terms, k, blocks if isinstance(blocks, str) else None, **_USUAL | options | tidied
        )

    def __post_init__(self) -> None:
        parse_constraint(self.constraints)
        require_choice("scaling", self.scaling, SCALINGS)
        require_choice("method", self.method, METHODS)
        if self.missing is not None:
            require_choice("choice for missing values", self.missing, ("drop", "level"))
        limit = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and limit > 0):
            raise LergmError(f"The time limit must be a positive number of seconds, not {limit!r}.")
        between = [] if self.between is None else parse_formula(self.between)
        if self.separate and any(call.term.name != "edges" for call in between):
            raise LergmError(
                "With separate parameters, each pair of blocks has an edges parameter and nothing "
                "else. Remove the between-block formula, or share the parameters."
            )
        traits = [call for call in every_call(self.terms) if call.term is BY_TRAITS]
        if traits and self.separate:
            raise LergmError(
                "N() compares kinds of blocks, so it cannot be combined with separate parameters "
                "for each block. Remove one of the two."
            )

    def arguments(self, **changes: Any) -> dict[str, Any]:
        """Returns the arguments of `lergm.fit` that differ from its defaults, after `changes`."""
        dropped = {"k": "blocks", "blocks": "k"}
        values = (
            asdict(self) | {dropped[name]: None for name in changes if name in dropped} | changes
        )
        if values["k"] is None and values["adjust_for"] == ():
            del values["adjust_for"]  # Without Step 1 it says nothing.
        return {
            name: value
            for name, value in values.items()
            if value is not None
            and value is not False
            and not (isinstance(value, str) and value == _USUAL.get(name))
        }

    def models(self, net: Network) -> tuple[Model, Model]:
        """Returns the models within and between blocks."""
        between = "edges" if self.separate else self.between
        # The number of nodes in stacked transitions is no size to scale by.
        scaling = "none" if isinstance(net, Transitions) else self.scaling
        return (
            with_free_pairs(build_model(net, self.terms, self.scaling, self.constraints), net),
            with_free_pairs(build_between_model(net, between, self.terms, scaling), net),
        )

    @property
    def shrunk(self) -> list[str]:
        """Which of popularity and affinity the model between blocks has."""
        return shrunk_terms(self.between)

    def estimate_between(self, net: Network, labels: np.ndarray, model: Model) -> BetweenEstimate:
        """Estimates the model between blocks, with any popularity and affinity."""
        calls = parse_formula(self.between) if self.between else []
        held = any(call.arguments.get("held") for call in calls)
        return estimate_between(net, labels, model, shrunk=self.shrunk, held=held)

    def constraint_notes(self, net: Network) -> list[str]:
        """Says what the constraint holds, and which terms it leaves nothing to estimate from."""
        if (constraint := parse_constraint(self.constraints)) is None:
            return []
        effects = build_model(net, self.terms).effects
        held = [effect.label for effect in effects if constraint.holds(effect)]
        meaning = in_their_names(constraint.meaning, net.mode_names)
        note = f"Under the constraint '{constraint}', {meaning}."
        if held:
            was = "it was" if len(held) == 1 else "they were"
            note += f" That keeps {listed(held)} constant, so {was} dropped."
        return [Note(note, "constraint")]

    def term_warnings(self) -> list[str]:
        calls = every_call(self.terms)
        texts = dict.fromkeys(call.term.warning for call in calls)
        return [Note(text, "term", "warning") for text in texts if text]

    def pair_attributes(self, net: Network) -> list[str]:
        """Returns the node attributes of the formula's terms about pairs, such as nodematch."""
        calls = [call for call in every_call(self.terms) if not call.inner]
        texts = [
            call.text
            for call in calls
            if call.term.name.endswith("nodematch") or isinstance(call.effects(net)[0], PairEffect)
        ]
        return list(dict.fromkeys(name for text in texts for name, _ in attributes_in(text)))

    def attributes(self) -> dict[str, str]:
        """Returns the node attributes in use, each as 'numbers' or 'categories'."""
        used = dict.fromkeys(filter(None, [self.blocks, *(self.adjust_for or ())]), "categories")
        for formula in filter(None, [self.terms, self.between]):
            for name, use in attributes_in(formula):
                used[name] = "numbers" if used.get(name) == "numbers" else use
        return used


def with_free_pairs(model: Model, net: Network) -> Model:
    """Returns the model in which only the pairs that this network leaves free can change."""
    if not isinstance(net, Transitions):
        return model
    return replace(model, space=model.space.only(net.free))


def without_missing_values(
    net: Network, settings: Settings
) -> tuple[Network, np.ndarray, list[str]]:
    """Applies the choice about missing values. Returns the network, the nodes kept, and notes."""
    keep, notes = np.ones(net.n_nodes, bool), []
    for name, use in settings.attributes().items():
        absent = missing_values(net.attribute(name), net.modes)
        if not absent.any() or settings.missing is None:
            continue
        nodes = counted(int(absent.sum()), "node")
        if settings.missing == "drop":
            keep &= ~absent
            notes.append(f"Dropped {nodes} with no value of '{name}'.")
        elif use == "numbers":
            raise LergmError(
                f"'{name}' is used as a number and is missing for {nodes}, which cannot be a "
                "category of their own. Drop those nodes, or fill in the values."
            )
        else:
            table = net.nodes.copy()
            # Last among the levels, so that it does not become the one the others are held against.
            codes, levels = sorted_levels(table[name])
            names = [*map(level_name, levels), MISSING_LEVEL]
            cells = np.where((codes >= 0) | absent, np.array(names, object)[codes], np.nan)
            table[name] = pd.Categorical(cells, list(dict.fromkeys(names)))
            net = replace(net, nodes=table)
            notes.append(f"Put {nodes} with no value of '{name}' in the category {MISSING_LEVEL}.")
    return net if keep.all() else net.subnetwork(keep), keep, notes
