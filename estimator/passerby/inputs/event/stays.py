"""How long visitors said that they stayed: a list of minutes, or a table of them."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
from msgspec import Meta

from passerby.errors import InputError
from passerby.inputs.event.toml_keys import TomlTable, as_list
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.numbers import is_blank, read_numbers
from passerby.inputs.parsing.rows.headers import Header, first_header
from passerby.inputs.parsing.rows.table import Table

_LONGEST_MIN = 14 * 24 * 60
_TITLES = {"minutes": ("minutes|mins?", "(stay|stayed|duration)(in)?(minutes|mins?)")}
_Minutes = Annotated[
    list[Annotated[float, Meta(gt=0, le=_LONGEST_MIN)]],
    "a file's name, or a list of minutes above 0",
]


def read_stays(
    top: TomlTable, value: object, options: ReadOptions, files: list[Path]
) -> tuple[float, ...]:
    stays: list[float] = []
    for entry in as_list(value):
        if isinstance(entry, str):
            files.append(top.file("stays", entry))
            stays += _in_table(Source.at(files[-1], replace(options, sheet=None)))
        else:
            entry = entry.get("minutes") if isinstance(entry, dict) else entry
            stays += top.value("stays", as_list(entry), _Minutes)
    return tuple(sorted(stays))


def _in_table(source: Source) -> list[float]:
    source.check_size()
    header = _header(source)
    table = Table(header, {"first column": 0} | header.positions(_TITLES), forgiving=False)
    table.keep(~table.columns["first column"].matches(r"(totals?|sum|mean|average|median)\W*"))
    table.keep(~table.columns["minutes"].where(is_blank))
    column = table.columns["minutes"].changed(lambda text: re.sub(r"(?i) ?min\w*\.?$", "", text))
    minutes = read_numbers(column.texts)[column.codes]
    wrong = ~((minutes > 0) & (minutes <= _LONGEST_MIN))
    table.reject(wrong, "minutes", "is not a number above 0, such as 45")
    return [float(stay) for stay in np.sort(minutes)]


def _fits(header: Header) -> bool:
    return bool(header.positions(_TITLES))


def _header(source: Source) -> Header:
    if header := first_header(source, _fits):
        return header
    raise InputError(
        f"{source.path} is not a table of stays. It needs a column with the title `minutes`, and a "
        "row for each visitor who was asked."
    )
