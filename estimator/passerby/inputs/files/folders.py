"""What a folder of inputs holds besides inputs."""

import os
import re
from pathlib import Path

from passerby import limits
from passerby.errors import InputError
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows.headers import find_headers
from passerby.inputs.parsing.text import head_text

# Never opened. A key is among them, and SQLite reads a database's logs with the database.
_NEVER_INPUTS = re.compile(
    r"(-wal|-shm|-journal|\.(key|lock|toml|html|png|svg|pdf|md)"
    r"|clicker-record\.jsonl|thumbs\.db|desktop\.ini)$"
)
KEY = re.compile(r"\s*[0-9a-fA-F]{64}\s*|(#.*\s+)*passerby-(event|probe)-key:\w+\s*")
# The tables that a report exports have one of these columns, and outlines have the last.
RESULT_TITLES = "estimate|share|expected|hoursonduty|arrivals|sha256|setting|wkt"
_RESULT_OR_OUTLINE = re.compile(r'"(warnings|grade|preset)" ?:|Polygon"|[<:]Polygon\b')


def files_in(folder: Path) -> list[Path]:
    """The ordinary files in a folder and below it that could be inputs, in order of name."""

    def refuse(error: OSError) -> None:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error

    files: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = filter(_is_visible, folders)
        names = [name for name in names if not _NEVER_INPUTS.search(name.lower())]
        files += [Path(parent, name) for name in names if _is_visible(name)]
        limits.FILES.check(len(files), folder, "Is it the right folder?")
    return sorted(file for file in files if file.is_file() or not file.exists())


def is_companion(source: Source) -> bool:
    """Whether a file that is no log cannot change an answer: a key, an outline or a result."""
    if source.path.suffix.lower() == ".kmz":
        return True
    text = head_text(source)
    is_known = KEY.fullmatch(text) or _RESULT_OR_OUTLINE.search(text)
    return bool(is_known or find_headers(source, lambda header: bool(header.named(RESULT_TITLES))))


def _is_visible(name: str) -> bool:
    return not name.startswith((".", "~$", "__MACOSX"))  # Excel marks an open workbook with ~$.
