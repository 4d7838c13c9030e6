"""Sentences whose numbers keep their kind, so that no estimate can be shown without its grade."""

from dataclasses import dataclass
from itertools import chain, zip_longest

from passerby.views.figure import Figure


class Exact(str):
    """A number that was counted or chosen and not estimated, and so has no grade."""


Piece = str | Figure


@dataclass(frozen=True)
class Text:
    pieces: tuple[Piece, ...] = ()

    def __add__(self, other: "Text") -> "Text":
        """Two sentences."""
        return Text((*self.pieces, " ", *other.pieces)) if self and other else self or other

    def __bool__(self) -> bool:
        return any(self.pieces)

    def __str__(self) -> str:
        return "".join(p.sentence if isinstance(p, Figure) else p for p in self.pieces)


def say(template: str, *values: Piece | int) -> Text:
    """Each {} takes a value. No float is one: an estimate comes as a `Figure`.

    Users' text comes as a value too, since it may hold braces.
    """
    pieces = (Exact(f"{value:,}") if isinstance(value, int) else value for value in values)
    pairs = zip_longest(template.split("{}"), pieces, fillvalue="")
    return Text(tuple(filter(None, chain.from_iterable(pairs))))
