"""Settings for the whole process, which only a command may make. The library leaves them alone."""

import atexit
import ctypes
import gc
import os
import sys
from importlib import import_module, util

# From glibc's malloc.h. Other C libraries lack mallopt, or ignore it.
_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -2, -3, -8
_MB = 1 << 20


def tune_process() -> None:
    # The matrices here are small: BLAS threads cost more to start and wake than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Nearly every object is a module's and lives until the end, so looking for garbage among them,
    # at the usual pace and again at exit, wastes a tenth of a short command.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # Freed arrays are kept for the next ones, in one heap. Otherwise each is given back to the
    # system and comes again page by page, which wastes another tenth.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 * _MB)
        mallopt(_M_TRIM_THRESHOLD, 256 * _MB)
        mallopt(_M_TOP_PAD, 16 * _MB)
        mallopt(_M_ARENA_MAX, 1)
    # A thread that comes back from NumPy would wait 5 ms for the interpreter each time.
    sys.setswitchinterval(0.0005)
    # SciPy copies all of NumPy's names, which would import these two large packages for nothing.
    for name in "f2py", "testing":
        _import_on_first_use("numpy", name)


def _import_on_first_use(package: str, name: str) -> None:
    if f"{package}.{name}" in sys.modules:
        return
    if (spec := util.find_spec(f"{package}.{name}")) and spec.loader:
        spec.loader = util.LazyLoader(spec.loader)
        sys.modules[spec.name] = module = util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(import_module(package), name, module)
