"""From bytes in any encoding to UTF-8 with plain line ends."""

import codecs
import html
import io
import re
from collections.abc import Iterator

from lergm.errors import LergmError
from lergm.readers import limits
from lergm.readers.request import Choice, Request
from lergm.runtime.progress import check_cancelled

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHER = ("cp1251", "cp932", "gbk", "cp949", "big5", "cp1253", "cp1255", "cp1256", "koi8_r")
_CONTROLS = bytes([*range(9), *range(14, 32)])
_ENTITY = re.compile(r"&(?:#\d{1,7}|#x[0-9a-fA-F]{1,6}|\w{1,30});")


def to_utf8(data: bytes, request: Request) -> bytes:
    """The text as UTF-8 without a byte-order mark, each line ending in a line feed alone."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding := marked or request.encoding or _unmarked_utf16(data[:2000]):
        data = _recode(data, encoding)
    data = data.rstrip(b"\0\x1a")  # padding, and the end-of-file mark of DOS
    if _is_binary(data[:4096]):
        raise LergmError("This kind of binary file cannot be read: export its data as CSV.")
    if not encoding and not data.isascii():
        data = _guess(data, request)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (position := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, position) + 1
        raise LergmError(f"Line {line} holds a NUL byte, so the file is binary or damaged.")
    if not data or data.isspace():
        raise LergmError("The file is empty.")
    return data


def numbered_lines(text: bytes) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, trimmed, with their numbers."""
    for number, line in enumerate(io.BytesIO(text), 1):
        if number % 20_000 == 0:
            check_cancelled()
        if len(line) > limits.LINE_BYTES:
            limits.require_within(f"length of line {number}", len(line), limits.LINE_BYTES)
        if trimmed := line.decode().strip():
            yield number, trimmed


def unescaped(label: str) -> str:
    """A label of GML or Pajek, which spell some characters as HTML does."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), label.replace('\\"', '"'))


def _is_binary(start: bytes) -> bool:
    controls = len(start) - len(start.translate(None, _CONTROLS))
    return controls > len(start) / 50 or start.startswith(b"%PDF-")


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise LergmError(
            f"Line {line} is not valid {encoding} text: the file is damaged or in another encoding."
        ) from None
    except (LookupError, TypeError, ValueError):
        raise LergmError(f"'{encoding}' is not a known encoding; try utf-8 or cp1252.") from None


def _guess(data: bytes, request: Request) -> bytes:
    """Text that names no encoding: UTF-8 if it can be, else the likeliest code page."""
    text = data.decode(errors="surrogateescape")
    strays = re.compile("[\udc80-\udcff]+")
    if not (first := strays.search(text)):
        return data
    line = text.count("\n", 0, first.start()) + 1
    if declared := re.match(rb"(?i)\s*<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", data):
        return _recode(data, declared[1].decode())

    sample = text[max(first.start() - 10_000, 0) : first.start() + 100_000]
    if len(re.findall("[\xa0-\u017f]", sample)) > 2 * len(strays.findall(sample)):
        request.notes.append(
            f"The text is UTF-8 but for stray bytes (line {line}), read as cp1252."
        )
        return strays.sub(
            lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
        ).encode()

    possible = [name for name in _LATIN + _OTHER if _decodes(data, name)]
    earlier = request.choices.get("encoding")  # a node table is written like its network
    if earlier and earlier.taken in possible:
        encoding = earlier.taken
    else:
        encoding = _likeliest_code_page(sample.encode(errors="surrogateescape"), possible)
    data = _recode(data, encoding)
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", data.decode())
    request.choices["encoding"] = Choice(encoding, tuple(possible))
    request.notes.append(
        f"The text is not UTF-8, so its encoding was guessed: {encoding}. If "
        f"'{word[0] if word else ''}' looks wrong, set the option encoding."
    )
    return data


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _likeliest_code_page(sample: bytes, possible: list[str]) -> str:
    from charset_normalizer import from_bytes

    # Latin scripts have an accent here and there; the others have whole words of high bytes.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2:
        words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample))
        others = [name for name in possible if name in _OTHER]
        if others and (best := from_bytes(words, cp_isolation=others).best()):
            found = codecs.lookup(best.encoding).name
            return next((name for name in others if codecs.lookup(name).name == found), others[0])

    def oddities(encoding: str) -> int:
        """Symbols inside words, and capitals in the middle of them."""
        text = sample.decode(encoding, "replace")
        return sum(
            not (letter.isalpha() or letter in "’–—“”€°\xa0")
            or (letter.isupper() and before.isalpha() and (before.islower() or after.islower()))
            for before, letter, after in zip(f" {text}", text, f"{text[1:]} ", strict=False)
            if not letter.isascii()
        )

    return min((name for name in possible if name in _LATIN), key=oddities)
