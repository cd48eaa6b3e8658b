"""A report in the format that its file's ending asks for."""

import os
from collections.abc import Mapping
from pathlib import Path

from lergm.analysis.result import Fit
from lergm.errors import LergmError


def write_report(
    fit: Fit,
    target: str | os.PathLike[str],
    others: Mapping[str, Fit] | None = None,
    data: str | None = None,
) -> None:
    """Write the findings, estimates, blocks and methods to a .docx, .xlsx or .html file.

    `others` are fits, by name, to put side by side with this one. `data` is the name of the data,
    which the report gives with its date, the seed and the version.

    >>> import lergm
    >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
    >>> lergm.write_report(fit, "karate.docx", {"No closure": fit.block_model()}, "Karate club")
    """
    path = Path(os.path.expanduser(target))  # noqa: PTH111
    by_name = others is None or isinstance(others, Mapping)
    if not (by_name and all(isinstance(each, Fit) for each in (fit, *(others or {}).values()))):
        raise LergmError("Give a fit, and any others as a dictionary such as {'Simpler': other}.")
    # Each format loads its own libraries.
    if (ending := path.suffix.lower()) == ".docx":
        from lergm.exports.word import word_report

        content = word_report(fit, others, data)
    elif ending == ".xlsx":
        from lergm.exports.workbook import excel_workbook

        content = excel_workbook(fit, others, data)
    elif ending in (".doc", ".xls", ".pdf", ".odt", ".ods", ".csv", ".tex", ".lergm"):
        raise LergmError(f"A report cannot be a {ending} file. Use .docx, .xlsx or .html.")
    else:
        from lergm.exports.html_report import html_report

        content = html_report(fit, others, data).encode(errors="replace")
    try:
        path.write_bytes(content)
    except OSError as error:
        raise LergmError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
