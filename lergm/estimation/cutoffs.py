"""Warns when the data exceed a term's cutoff, since statnet would then fit another model."""

from dataclasses import replace

from lergm.errors import counted
from lergm.notes import Note
from lergm.simulation.chains import WithinBlocks
from lergm.terms.basis import Basis


def cutoff_notes(within: WithinBlocks) -> list[str]:
    notes: list[str] = []
    for effect in within.model.count_effects:
        if (cutoff := effect.cutoff) >= within.split.sizes.max():
            continue
        beyond = replace(effect, weight=lambda count, _, c=cutoff: 1.0 * (count > c), trait=None)  # type: ignore[misc]
        probe = replace(within, model=replace(within.model, effects=(beyond,)))
        basis = Basis(probe.model, probe.model.origin(), expanded=False)
        if count := round(probe.statistics(basis).sum()):
            unit = {"esp": "tie", "dsp": "pair"}.get(effect.counted, "node")
            what = "ties" if unit == "node" else "shared partners"
            text = (
                f"The data exceed the cutoff of {effect.label}: {counted(count, unit)} with more "
                f"than {cutoff:g} {what} add{'s' * (count == 1)} nothing to it. statnet ignores a "
                "cutoff when the decay is fixed, so its estimates can differ even in sign. Remove "
                "the cutoff to count them all."
            )
            notes.append(Note(text, "cutoff", "warning"))
    return notes
