"""The model's table of constants says what the code does."""

import importlib

import numpy as np
import pytest

from tests.docs.manual import sections_of


def rows_of(section):
    """Module, names and values. A row with no module is of the one above."""
    module = ""
    for line in [line for line in section.splitlines() if line.startswith("|")][2:]:
        own, names, values = (cell.strip().replace("`", "") for cell in line.split("|")[1:4])
        module = own or module
        yield module, names, values


ROWS = list(rows_of(sections_of("docs/statistician/model.md")["Constants"]))


def test_the_table_covers_the_crowd_and_its_grading():
    assert {module.partition(".")[0] for module, _, _ in ROWS} == {"crowd", "grading"}


@pytest.mark.parametrize(("module", "names", "values"), ROWS)
def test_each_constant_has_the_value_shown(module, names, values):
    code = importlib.import_module(f"passerby.{module}")
    found = np.hstack([getattr(code, name) for name in names.split(", ")])
    assert found.tolist() == [float(value) for value in values.split(", ")]
