"""Reads time stamps, and cuts them into periods that serve as waves."""

from numbers import Integral

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.labels import as_text, examples
from lergm.readers.tables.values import is_missing_number, to_numbers

# How a period is named, which is also what tells it from the next.
CALENDAR = {"day": "%Y-%m-%d", "week": "%G-W%V", "month": "%Y-%m", "year": "%Y"}
_LOCAL_DATE = r"^(\d\d?)[./-](\d\d?)[./-](\d{4})"
_SECONDS_OF_1973 = 10**8


def dates_of(words: pd.Index) -> pd.DatetimeIndex | None:
    """Returns the words as dates, or None if some are not or if day and month may be swapped."""
    if not words.str.match(r"\d{4}-\d\d|" + _LOCAL_DATE[1:]).all():
        return None
    found = []
    for order in (r"\3-\2-\1", r"\3-\1-\2"):
        spelt = words.str.replace(_LOCAL_DATE, order, regex=True)
        dates = pd.to_datetime(spelt, format="ISO8601", errors="coerce", utc=True)
        if not dates.isna().any():
            found.append(dates.tz_localize(None))
    return found[0] if found and found[0].equals(found[-1]) else None


def cut_into_periods(
    stamps: pd.Categorical, name: str, periods: int | str, notes: list[str]
) -> pd.Categorical:
    """Returns each stamp's period: one of so many of equal length, or one of the calendar."""
    words = as_text(stamps.categories)
    if is_missing_number(words).any():
        raise LergmError(f"Some ties have no time in '{name}': fill it in, or remove those rows.")
    numbers, dates = to_numbers(words), dates_of(words)
    if dates is None and np.isnan(numbers).any():
        raise LergmError(
            f"'{name}' has {examples(words[np.isnan(numbers)], 1)}, which is no clear time. Give "
            "numbers, or dates with the year first, as in 2024-03-01."
        )
    if isinstance(periods, Integral):
        times = numbers if dates is None else (dates - dates[0]).total_seconds().to_numpy()
        codes = ((times - times.min()) / (np.ptp(times) or 1) * periods).astype(int)
        notes.append(
            f"Cut '{name}', from {words[times.argmin()]} to {words[times.argmax()]}, into "
            f"{periods} periods of equal length."
        )
        labels = pd.Categorical(as_text(codes.clip(max=int(periods) - 1) + 1))
    else:
        if dates is None:
            if not _SECONDS_OF_1973 < numbers.min() <= numbers.max() < 90 * _SECONDS_OF_1973:
                raise LergmError(
                    f"'{name}' holds neither dates nor seconds since 1970, so cut it into a number "
                    "of periods (`periods=3`)."
                )
            dates = pd.to_datetime(numbers, unit="s")
        notes.append(f"Cut '{name}' into a period for each {periods}.")
        labels = pd.Categorical(dates.strftime(CALENDAR[str(periods)]))
    return labels[stamps.codes]
