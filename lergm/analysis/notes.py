"""Which notes a reader of the results needs, and which only say how the work was done.

Notes are saved as plain text, also by earlier releases, so they are told apart by their words. One
that is not recognised goes to the reader.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from lergm.analysis.fit_data import FitData

_TECHNICAL = re.compile(
    r"Step 1 (chose|sampled)"
    r"|K = [\d,]+ was chosen"
    r"|The score is highest at"
    r"|Of those [\d,]+ blocks"
    r"|Variational MM took"
    r"|The priors are"
    r"|The Bayesian sampler held"
    r"|Monte Carlo maximum likelihood was chosen"
    r"|Ties are independent in this model"
    r"|Between blocks, all ties and a uniform sample"
    r"|There is one block, so"
    r"|Resumed from"
    r"|Blocks and parameters were sampled"
    r"|The prior of [^.]*(\.[^ ][^.]*)*\.$"
    r"|The doubt about the blocks matters little"
    r"|All [\d,]+ bootstrap replications"
)


class Notes(NamedTuple):
    reader: tuple[str, ...]
    technical: tuple[str, ...]


def split_notes(notes: Iterable[str]) -> Notes:
    """Each note once, in its order."""
    distinct = dict.fromkeys(notes)
    technical = tuple(filter(_TECHNICAL.match, distinct))
    return Notes(tuple(note for note in distinct if note not in technical), technical)


def notes_of(fit: FitData) -> Notes:
    """Those of the fit, then those of its joint estimates."""
    return split_notes([*fit.notes, *(fit.joint_result.notes if fit.joint_result else ())])
