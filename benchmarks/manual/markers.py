"""A page's measured table stands between the lines `<!-- table:NAME -->` and `<!-- end -->`."""

import re
from pathlib import Path

from benchmarks.tables import Table

ROOT = Path(__file__).parents[2]
README = "README.md"
ACCURACY = "docs/statistician/accuracy.md"
SPEED = "docs/statistician/speed.md"


def names_in(text: str) -> list[str]:
    return re.findall(r"<!--\s*table:\s*(\S+?)\s*-->", text)


def read(page: Path, name: str) -> Table:
    return Table.parse(name, _between(page, name)[1])


def write(page: Path, table: Table) -> None:
    """The table's title is its marker's name."""
    old = _between(page, table.title)
    text = old.string[: old.start(1)] + table.markdown() + old.string[old.end(1) :]
    page.write_text(text, encoding="utf-8", newline="\n")


def _between(page: Path, name: str) -> re.Match[str]:
    """Only a table may stand there, so that a lost end marker cannot cost the prose after it."""
    pattern = rf"(?m)^<!-- table:{re.escape(name)} -->\n((?:\|.*\n)*)<!-- end -->$"
    found = list(re.finditer(pattern, page.read_text(encoding="utf-8")))
    if len(found) != 1:
        raise LookupError(
            f"{page} needs one <!-- table:{name} -->, with only a table before its <!-- end -->."
        )
    return found[0]
