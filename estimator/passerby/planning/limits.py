"""What a plan may be asked for, and what it was checked on."""

from collections.abc import Iterator, Mapping

from passerby.errors import UsageError

_POSSIBLE = {"area_m2": (10, 1e9), "size": (1, 1e9), "hours": (0.1, 10_000)}


def check_amounts(**amounts: float | None) -> None:
    for name, amount in amounts.items():
        least, most = _POSSIBLE.get(name, (1e-6, 1e9))
        if amount is not None and not least <= amount <= most:
            raise UsageError(f"{name} must be from {least:,g} to {most:,.0f}, not {amount:g}.")


def check_precision(precision: float) -> None:
    if not 0 < precision < 1:
        raise UsageError(f"The precision must lie between 0 and 100%, not at {precision:.0%}.")


def untested(
    checked: Mapping[str, tuple[float, float]], to_try: str, **amounts: float | None
) -> Iterator[str]:
    for name, (least, most) in checked.items():
        amount = amounts[name]
        if amount and not least <= amount <= most:
            yield (
                f"Plans were checked for {name} from {least:,} to {most:,}. At {amount:,.10g}, "
                f"take this one as a rough guide, and try {to_try} with `passerby simulate`."
            )
