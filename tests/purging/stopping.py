"""Runs `passerby` in a process that pauses at a chosen call, so that a signal meets it there."""

import os
import subprocess
import sys
from contextlib import contextmanager

_SCRIPT = """
import os, pkgutil, sys, time
from passerby.cli.main import main

owner, name = sys.argv.pop(1).rsplit(".", 1)
owner = pkgutil.resolve_name(owner)
call = getattr(owner, name)

def pause(*arguments, **keywords):
    setattr(owner, name, call)
    print("paused", flush=True)
    sys.stdin.readline()
    return call(*arguments, **keywords)

setattr(owner, name, pause)
if sys.argv.pop(1) == "named":
    os.O_TMPFILE = 0  # It fails, as on a FAT stick.
main()
"""


@contextmanager
def paused_at(call, *arguments, named=False, **environment):
    """Yield the paused process. It goes on when its input is closed."""
    command = [sys.executable, "-c", _SCRIPT, call, "named" * named, *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env={**os.environ, **environment}, **pipes) as process:
        try:
            assert "paused\n" in process.stdout
            yield process
        finally:
            process.kill()


def stop(process, number):
    process.send_signal(number)
    process.communicate()
    assert process.returncode == -number
