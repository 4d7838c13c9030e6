"""Text in any encoding and with any line ending, as plain blocks of whole lines."""

import codecs
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from passerby import limits
from passerby.errors import InputError, UsageError
from passerby.inputs.files.sources import SPLIT_IT, Source

WESTERN_CODE_PAGE = "cp1252"
_BLOCK_BYTES = 4 * 2**20
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Zeros that a power cut left, DOS's end of file, and the marks of files that were joined.
_PADDING = "\0\x1a\ufeff"
_ADDRESS = re.compile(r"(?:[0-9a-f]{1,2}[:\-_ .]){5}[0-9a-f]{1,2}|(?:[0-9a-f][:\-_ .]?){12}", re.I)
_PLAINLY_A_DATE = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([ T]\S*)?")
_LONGEST_SHOWN = 40
_STRAY_BYTES = "passerby.stray-bytes"


def head_text(source: Source) -> str:
    """The start of a file, decoded well enough to tell its format."""
    encoding = _marked_encoding(source.head) or "utf-8"
    return _plain(source.head.decode(encoding, errors="replace"))


def encoding_of(source: Source) -> str:
    """What the file marks, else UTF-8 if that fits, else the code page that the user named."""
    if marked := _marked_encoding(source.head):
        return marked
    decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
    valid = invalid = 0
    for block in source.blocks():
        if not block.isascii() or decoder.getstate()[0]:
            text = decoder.decode(block)
            faults = text.count("\ufffd")
            invalid += faults
            valid += len(text) - len(text.encode("ascii", errors="ignore")) - faults
    # A stray byte does not make UTF-8 a code page, whose letters are seldom valid UTF-8.
    if invalid and (source.options.encoding or 2 * invalid > valid):
        return _code_page(source.options.encoding or WESTERN_CODE_PAGE)
    return "utf-8"


def count_lines(source: Source) -> int:
    """About how many lines there are, so that too many are refused before one is kept."""
    lines = 0
    for block in source.blocks():
        octets = np.frombuffer(block, np.uint8)  # Four times as fast as bytes.count.
        lines += int(np.count_nonzero(octets == ord("\n")) or np.count_nonzero(octets == ord("\r")))
        limits.TABLE_ROWS.check(lines, source.path, SPLIT_IT)
    return lines


def text_blocks(source: Source, encoding: str) -> Iterator[str]:
    """Blocks that end in a line feed. A last line that has none comes as a block of its own."""
    codecs.register_error(_STRAY_BYTES, _as_western)
    decoder = codecs.getincrementaldecoder(encoding)(errors=_STRAY_BYTES)
    rest = ""
    for block in source.blocks(_BLOCK_BYTES):
        text = rest + decoder.decode(block)
        whole = text.rstrip("\r")  # Its line feed may open the next block.
        held = text[len(whole) :][:2]
        text = _plain(whole)
        end = text.rfind("\n") + 1
        rest = text[end:] + held
        _check_line_lengths(source, text)
        if end:
            yield text[:end]
    if rest:
        yield _plain(rest)


def numbered_lines(source: Source) -> Iterator[tuple[int, str]]:
    count_lines(source)
    blocks = text_blocks(source, encoding_of(source))
    lines = (line for block in blocks for line in block.removesuffix("\n").split("\n"))
    return enumerate(lines, start=1)


def read_json(source: Source, limit: limits.Limit, kind: str, remedy: str) -> Any:
    with source.open() as file:
        content = file.read(limit.most + 1)
    limit.check(len(content), source.path, remedy)
    try:
        return json.loads(content.decode(encoding_of(source), "replace").lstrip("\ufeff"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.path} is not valid {kind}: {error}.") from error


def shown(text: str) -> str:
    """A cell as a message may quote it: short, on one line and without any address."""
    if not _PLAINLY_A_DATE.fullmatch(text):
        text = _ADDRESS.sub("<address>", text[: 4 * _LONGEST_SHOWN])
    return repr(text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "...")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Bytes that do not fit mostly come from Windows. An undefined one becomes its escape."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return stray.decode(WESTERN_CODE_PAGE, errors="backslashreplace"), error.end


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero beside each ASCII character.
    even, odd = head[0:512:2], head[1:512:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def _code_page(name: str) -> str:
    try:
        if b"time,probe\n".decode(name) == "time,probe\n":
            return name
    except (LookupError, ValueError):
        pass
    raise UsageError(f"--encoding {name!r} is not a code page. Try one like cp1250 or shift_jis.")


def _plain(text: str) -> str:
    for character in _PADDING:
        if character in text:
            text = text.replace(character, "")
    if "\r" in text:
        text = text.replace("\r\n", "\n") if "\r\r\n" not in text else re.sub("\r\r?\n", "\n", text)
        text = text.replace("\r", "\n")
    return text


def _check_line_lengths(source: Source, text: str) -> None:
    most, start = limits.LINE_LENGTH.most, 0
    while len(text) - start > most:
        start = text.rfind("\n", start, start + most + 1) + 1
        if not start:
            limits.LINE_LENGTH.check(len(text), source.path)
