"""Where the system fails a command, as a full disk does, it ends with a message and status 1."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import click


@contextmanager
def explained_system_errors() -> Iterator[None]:
    try:
        try:
            yield
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except OSError as error:
        cause = error.strerror or str(error)
        if error.filename:
            cause = f"{error.filename}: {cause}"
        elif traceback.extract_tb(error.__traceback__)[-1].name in ("echo", _OWN_NAME):
            cause = f"Cannot write to standard output: {cause}"
        with suppress(OSError):
            click.echo(f"Error: {cause}.", err=True)
        # What is still unwritten must go nowhere, or Python fails over it again as it exits.
        for stream in filter(None, (sys.stdout, sys.stderr)):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        sys.exit(1)


_OWN_NAME = explained_system_errors.__name__
