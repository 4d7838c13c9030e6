"""Users' text in a CSV file."""

_FORMULA_STARTS = ("=", "+", "-", "@")


def as_text(value: str) -> str:
    """So that no spreadsheet takes it for a formula."""
    # Where semicolons or tabs part the columns, a spreadsheet starts a new cell after each.
    pieces = " ".join(value.split()).split(";")
    return ";".join(f"'{p}" if p.lstrip(' "').startswith(_FORMULA_STARTS) else p for p in pieces)
