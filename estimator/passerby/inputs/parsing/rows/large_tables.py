"""Cuts the regular blocks of a large table with Polars, which is slow to import and fast to run."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from passerby.arrays import Ints

_SLOTS_A_TEXT = 8


class BlockCutter:
    """Numbers the texts of each wanted column, block after block."""

    def __init__(self, delimiter: str, width: int, positions: Mapping[str, int]) -> None:
        self._delimiter, self._width, self._positions = delimiter, width, positions
        # Polars takes the table's width from the first row, so each block gets a header.
        self._header = (delimiter.join(map(str, range(width))) + "\n").encode()
        self._numberings = {name: _Numbering() for name in positions}
        self.texts = {name: numbering.texts for name, numbering in self._numberings.items()}

    def cut(self, block: str) -> dict[str, Ints] | None:
        """A code for each line and column, or None where the csv module must take over."""
        if '"' in block and (' "' in block or '" ' in block):
            return None
        content = self._header + block.encode()
        rows = np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")) - 1
        if rows * self._width > len(content):  # Mostly empty lines, which Polars would fill out.
            return None
        try:
            frame = pl.read_csv(content, separator=self._delimiter, infer_schema=False)
        except pl.exceptions.PolarsError:
            return None
        if len(frame) != rows:
            return None
        return {
            name: self._numberings[name].codes(frame.to_series(place).fill_null(""))
            for name, place in self._positions.items()
        }


class _Numbering:
    """A hash table of the texts so far. A text that lost its slot to another is numbered again.

    It compares 64-bit hashes, which is five times as fast as comparing texts, and no more likely
    to confuse two of them than the pseudonyms are.
    """

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._hashes = np.empty(0, np.int64)
        self._slots = np.zeros(1, np.int32)

    def codes(self, cells: pl.Series) -> Ints:
        hashes = cells.hash().to_numpy().view(np.int64)
        codes: Ints = self._slots[hashes & (len(self._slots) - 1)]
        missed = (
            np.flatnonzero(self._hashes[codes] != hashes) if self.texts else np.arange(len(codes))
        )
        new, new_code = np.unique(hashes[missed], return_inverse=True)
        row_of = np.empty(len(new), np.int64)
        row_of[new_code[::-1]] = missed[::-1]
        # In order of first appearance, so that a message about a text names the earliest line.
        rows = np.sort(row_of)
        codes[rows] = len(self.texts) + np.arange(len(rows))
        codes[missed] = codes[row_of[new_code]]
        self.texts += cells.gather(rows).to_list()
        self._remember(hashes[rows])
        return codes

    def _remember(self, new: Ints) -> None:
        self._hashes = np.append(self._hashes, new)
        known = len(self._hashes)
        if _SLOTS_A_TEXT * known > len(self._slots):
            new = self._hashes
            self._slots = np.zeros(2 ** (_SLOTS_A_TEXT * known).bit_length(), np.int32)
        self._slots[new & (len(self._slots) - 1)] = np.arange(known - len(new), known)
