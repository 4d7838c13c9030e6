"""Reads TOML as editors on any system save it, and helps with misspelt keys."""

import difflib
import re
import tomllib
from collections.abc import Collection
from math import inf
from pathlib import Path
from typing import Any

from charset_normalizer import from_bytes

LARGEST_FILE_BYTES = 16 * 2**20
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_32", "cp1252"]  # What editors save.


class SettingsError(Exception):
    """A file of settings cannot be used. The message names the file, and the line or key."""


def read_text(path: Path) -> str:
    """A small text file, with its line endings made plain."""
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}") from error
    if len(raw) > LARGEST_FILE_BYTES:
        raise SettingsError(f"{path} is over {LARGEST_FILE_BYTES >> 20} MB: too large for settings")
    if (text := as_text(raw)) is None:
        raise SettingsError(f"{path} is not text that can be read. Save it as UTF-8.")
    return text


def as_text(raw: bytes) -> str | None:
    # Judged by how it reads, a short UTF-8 password can pass for Windows-1252. With a sample of one
    # byte, the byte order mark and the first encoding that fits the whole file decide.
    text = from_bytes(
        raw,
        threshold=inf,
        steps=1,
        chunk_size=1,
        cp_isolation=_ENCODINGS,
        preemptive_behaviour=False,
    ).best()
    if text is None:
        return None
    # A power cut leaves zeros, joined files leave their marks, and DOS ends a file with ^Z.
    return re.sub(r"\r+\n?", "\n", re.sub("[\0\ufeff\x1a]", "", str(text)))


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise SettingsError(f"{path} is not valid TOML: {error}{_hint(text, error)}") from error
    except RecursionError as error:
        raise SettingsError(f"{path} is not valid TOML: nested too deeply") from error


def _hint(text: str, error: ValueError) -> str:
    """Name the key on the line at fault, and the usual slip that the line shows."""
    where = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(where[1]) - 1 if where else -1]
    key = re.match(r"\s*([\w.-]+)\s*=", line)
    hint = f", in `{key[1]}`" if key else ""
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        return f'{hint}. Use straight quotes ("), not curly ones.'
    if line.lstrip().startswith("```"):
        return ". Remove the lines of backticks around the settings."
    if "\u00a0" in line:
        return f"{hint}. The line has a non-breaking space: type it again."
    if re.search(r"=\s*-?\d+,\d", line):
        return f"{hint}. Write decimals with a point."
    if re.search(r"=\s*(true|false|yes|no|on|off)\s*(#|$)", line, re.IGNORECASE):
        return f"{hint}. Write true or false, in lower case."
    if re.search(r"=\s*[A-Za-z/]", line):
        return f"{hint}. Put text in quotes."
    if re.search(r'=\s*"[^"]*\\', line):
        return f"{hint}. Put text with backslashes in single quotes."
    return hint


def suggestion(word: str, known: Collection[str]) -> str:
    """A sentence for a word that is not one of `known`: the nearest of them, or else all."""
    plain = re.sub(r"[\s-]+", "_", word.strip().lower())
    nearest = difflib.get_close_matches(plain, known, n=1) or [
        name for name in known if name.startswith(plain + "_")
    ]
    if nearest:
        return f"Did you mean `{nearest[0]}`?"
    return f"Expected one of: {', '.join(known)}."
