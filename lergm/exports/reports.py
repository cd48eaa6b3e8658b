"""A report in the format that its file's ending asks for."""

import os
from collections.abc import Mapping

from lergm.analysis.result import Fit
from lergm.errors import LergmError
from lergm.storage.files import expanded, write_file


def write_report(
    fit: Fit,
    target: str | os.PathLike[str],
    others: Mapping[str, Fit] | None = None,
    data: str | None = None,
) -> None:
    """Write the findings, estimates, blocks and methods to a .docx, .xlsx or .html file.

    `others` are fits, by name, to put side by side with this one. `data` is the name that the
    report gives with its date, the seed and the version. It defaults to `fit.name`.

    >>> import lergm
    >>> fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", seed=1)
    >>> lergm.write_report(fit, "karate.docx", {"No closure": fit.block_model()}, "Karate club")
    """
    path = expanded(target)
    by_name = others is None or isinstance(others, Mapping)
    if not (by_name and all(isinstance(each, Fit) for each in (fit, *(others or {}).values()))):
        raise LergmError("Give a fit, and any others as a dictionary such as {'Simpler': other}.")
    write_file(path, report_bytes(fit, path.suffix.lower().removeprefix("."), others, data))


def report_bytes(
    fit: Fit, ending: str, others: Mapping[str, Fit] | None = None, data: str | None = None
) -> bytes:
    """Returns a report's content. An ending other than docx and xlsx gives HTML."""
    # Each format loads its own libraries.
    if ending == "docx":
        from lergm.exports.word import word_report

        return word_report(fit, others, data)
    if ending == "xlsx":
        from lergm.exports.workbook import excel_workbook

        return excel_workbook(fit, others, data)
    if ending in ("doc", "xls", "pdf", "odt", "ods", "csv", "tex", "lergm"):
        raise LergmError(f"A report cannot be a .{ending} file. Use .docx, .xlsx or .html.")
    from lergm.exports.html_report import html_report

    return html_report(fit, others, data).encode(errors="replace")
