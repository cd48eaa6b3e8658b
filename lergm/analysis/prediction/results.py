"""What a fit keeps of a scenario, and the sentences that go with predictions wherever they show."""

from dataclasses import dataclass

import pandas as pd

ABOUT_SCORES = (
    "The score is the chance that an absent tie is a missing one, if a tenth of all ties are "
    "missing. The probability is the model's own chance of that tie, given all others."
)
ABOUT_VALIDATION = (
    "Both steps were repeated without the hidden ties. AUC is how often a hidden tie ranks above a "
    "pair without a tie. Precision is the share of hidden ties among as many top pairs. The "
    "calibration error is the share of them that the predicted chances misplace."
)
ABOUT_NEXT_WAVE = "The probability is the model's chance of that tie in the wave after the last."
ABOUT_FORECASTS = (
    "Both steps were repeated without the last wave. AUC is how often a pair that changed ranks "
    "above one that did not. Precision is the share of changes among as many top pairs. The "
    "calibration error is the share of them that the predicted chances misplace."
)
NO_PROBABILITIES = (
    "The fit did not converge, so it has no probabilities. The score does not depend on that."
)
NO_PROOF = "This is the model's answer, not proof that such a change would have this effect."


@dataclass(frozen=True, eq=False)
class Scenario:
    table: pd.DataFrame
    """A row per summary of the whole network, as `Fit.what_if` describes it."""
    description: str
    """What was changed. It finishes "What if ..."."""
    notes: tuple[str, ...]
