"""Users' text in a CSV file."""

import re

# Where semicolons part the columns, a spreadsheet starts a new cell after each.
_BEFORE_A_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[ "']*[-=+@])""")


def as_text(value: str) -> str:
    """So that no spreadsheet takes it for a formula. The reader of counts undoes this."""
    return _BEFORE_A_FORMULA.sub("'", re.sub(r"\s*[^\S ]\s*", " ", value.strip()))
