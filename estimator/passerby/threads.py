"""Independent work on several cores. NumPy lets go of the interpreter, so threads suffice."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

_P = ParamSpec("_P")
_A = TypeVar("_A")
_B = TypeVar("_B")
MOST_THREADS = min(4, os.cpu_count() or 1)


@contextmanager
def beside(work: Callable[_P, _B], *args: _P.args, **kwargs: _P.kwargs) -> Iterator[Future[_B]]:
    """Do the work while the block runs. It may not show progress, and Ctrl-C waits for it."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(work, *args, **kwargs)


def each(work: Callable[[_A], _B], items: Sequence[_A], *, large: bool) -> list[_B]:
    """Unless the work is `large`, threads cost more than they save."""
    if not large or MOST_THREADS < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(MOST_THREADS) as pool:
        return list(pool.map(work, items))
