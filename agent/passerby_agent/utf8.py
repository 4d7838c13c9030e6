"""Makes a command treat names alike in every locale."""

import io
import os
import sys


def use_utf8() -> None:
    """Start the command again, if need be, so that files' names are in UTF-8.

    A probe's name is also its file's. In another encoding, Python could not open that file, or
    would look for other bytes than the service wrote. Only a new interpreter can change this.
    """
    if (encoding := sys.getfilesystemencoding()) != "utf-8" and "utf8" not in sys._xoptions:
        os.environ.setdefault("PYTHONIOENCODING", encoding)  # The terminal's stays as it is.
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")
