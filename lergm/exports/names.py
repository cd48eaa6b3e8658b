"""What the files of an analysis are called."""

import hashlib
import re
import unicodedata

from lergm.analysis.result import Fit

_ENDINGS = re.compile(
    r"(\.(csv|tsv|txt|xlsx?|ods|gz|zip|bz2|xz|lergm|net|paj|graphml|gml|gexf|dl|dat|mtx|json|"
    r"rda|rdata|rds|sav|dta|parquet|edges))+$"
)


def analysis_name(fit: Fit, data: str | None = None) -> str:
    """Returns the name that was asked for, or else that of the analysis, or of its network."""
    return data or fit.name or fit.network.name or "unnamed"


def analysis_stem(fit: Fit, name: str | None = None) -> str:
    """Returns how the names of a fit's files start, as in "st-marys-pilot-3fa2c1".

    The last part is a digest of the network, the settings, the blocks and the estimates. It tells
    two fits of one data set apart, and stays the same when checks are added to a fit.
    """
    digest = hashlib.sha256(f"{fit.network.fingerprint} {fit.settings!a}".encode())
    digest.update(fit.blocks.labels.astype("<i4").tobytes())
    for table in (fit.within, fit.between):
        digest.update(table["estimate"].to_numpy("<f8").tobytes())
    mark = f"-{digest.hexdigest()[:6]}"
    return file_stem(analysis_name(fit, name)).removesuffix(mark) + mark


def file_stem(name: str) -> str:
    """Returns a name without any ending of a data file, in letters that every system takes."""
    name = _ENDINGS.sub("", unicodedata.normalize("NFC", name).casefold())
    name = re.sub("['’]", "", "".join(map(_without_accent, name)))
    return re.sub("[^a-z0-9]+", "-", name)[:60].strip("-") or "network"


def _without_accent(character: str) -> str:
    # Unicode cannot decompose letters such as ł and ø, but its names for them say what they are.
    latin = re.match(r"LATIN SMALL \w+ (?:DOTLESS )?(\w\w?)\b", unicodedata.name(character, ""))
    return latin[1].lower() if latin else character
