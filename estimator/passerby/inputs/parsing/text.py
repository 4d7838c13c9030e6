"""Text in any encoding and with any line ending, as plain blocks of whole lines."""

import codecs
import json
import math
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from passerby import limits
from passerby.errors import InputError
from passerby.inputs.files.sources import HEAD_BYTES, SPLIT_IT, Source

WESTERN_CODE_PAGE = "cp1252"
_BLOCK_BYTES = 8 * 2**20
_WIDE = ["utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"]  # Which start with a zero byte or two.
# Zeros that a power cut left, DOS's end of file, and the marks of files that were joined.
_PADDING = "\0\x1a\ufeff"
_ADDRESS = re.compile(r"(?:[0-9a-f]{1,2}[:\-_ .]){5}[0-9a-f]{1,2}|(?:[0-9a-f][:\-_ .]?){12}", re.I)
_PLAINLY_A_DATE = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([ T]\S*)?")
_LONGEST_SHOWN = 40


@lru_cache(maxsize=1)  # Each format looks at the same file in turn.
def head_text(source: Source) -> str:
    """The start of a file, which is enough to tell its format."""
    return _plain(source.head.decode(_encoding(source, source.head), errors="replace"))


def encoding_of(source: Source) -> str:
    """Judged where the file first has more than ASCII, which may be far from its start."""
    telling = (block for block in source.blocks(HEAD_BYTES) if not block.isascii())
    return _encoding(source, next(telling, source.head))


def _encoding(source: Source, block: bytes) -> str:
    from charset_normalizer import from_bytes

    # The sample must not end in half a character, nor in padding.
    ends = (end for end in range(len(block), 3, -4) if any(block[end - 4 : end]))
    end = next((end for end in ends if len(block) < HEAD_BYTES or block[end - 1] < 128), 0)
    # A table has too few words to judge by: left free, the library reads "Süd" as "S³d" or as
    # Chinese. So it chooses among few, and takes the first narrow one that the bytes allow.
    is_wide = 0 < source.head[:4].count(0) < 4
    others = _WIDE if is_wide else ["utf_8", source.options.encoding or WESTERN_CODE_PAGE]
    allowed, size = ["utf_16", "utf_32", *others], 512 if is_wide else 1
    best = from_bytes(
        block[:end], steps=1, chunk_size=size, threshold=math.inf, cp_isolation=allowed
    ).best()
    return best.encoding if best else allowed[-1]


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
    decoder = codecs.getincrementaldecoder(encoding)(errors="backslashreplace")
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


def read_text(source: Source, limit: limits.Limit, remedy: str) -> str:
    with source.open() as file:
        content = file.read(limit.most + 1)
    limit.check(len(content), source.path, remedy)
    return _plain(content.decode(encoding_of(source), "replace"))


def read_json(source: Source, limit: limits.Limit, kind: str, remedy: str) -> Any:
    try:
        return json.loads(read_text(source, limit, remedy))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.path} is not valid {kind}: {error}.") from error


def shown(text: str) -> str:
    """A cell as a message may quote it: short, on one line and without any address."""
    if not _PLAINLY_A_DATE.fullmatch(text):
        text = _ADDRESS.sub("<address>", text[: 4 * _LONGEST_SHOWN])
    return repr(text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "...")


def as_one_name(text: str) -> str:
    """The same for the ways in which one name gets typed."""
    return re.sub(r"\.(?!\w)", "", unicodedata.normalize("NFKC", text).casefold())


def _plain(text: str) -> str:
    for character in _PADDING:
        if character in text:
            text = text.replace(character, "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _check_line_lengths(source: Source, text: str) -> None:
    most, start = limits.LINE_LENGTH.most, 0
    while len(text) - start > most:
        start = text.rfind("\n", start, start + most + 1) + 1
        if not start:
            limits.LINE_LENGTH.check(len(text), source.path)
