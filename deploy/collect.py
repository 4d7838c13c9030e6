#!/usr/bin/env python3
"""Copy the databases of a fleet of probes into one folder, whether or not they are running.

Nothing on a probe is stopped or deleted, and nothing in the folder is overwritten.
"""

import argparse
import hashlib
import os
import re
import secrets
import shlex
import shutil
import signal
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

SNAPSHOT = Path(__file__).resolve().with_name("snapshot.py")
DATA_FOLDER = "/var/lib/passerby"
# install.sh lets administrators run its copy without a password. A probe that lacks that copy is
# sent ours, which only a sudo that never asks will run.
INSTALLED = "/opt/passerby/snapshot.py"
REMOTE = (
    f"test -e {INSTALLED} && exec sudo -n -u passerby /usr/bin/python3 -I {INSTALLED} {DATA_FOLDER}"
    f"; exec sudo -n python3 - {DATA_FOLDER}"
)
SSH = ("ssh", "-C", "-oBatchMode=yes", "-oConnectTimeout=15", "-oServerAliveInterval=15")
AT_ONCE = 8
SIDE_FILES = ("-wal", "-journal")
STOP = threading.Event()


class CollectError(Exception):
    """One probe could not be collected."""


def snapshot_command(source: str) -> list[str]:
    """A command that runs snapshot.py, given on its standard input, where the data is."""
    if "/" not in source:
        return [*SSH, "--", source, REMOTE]
    on_card = Path(source + DATA_FOLDER)
    return [sys.executable, "-", str(on_card) if os.path.lexists(on_card) else source]


def plain(name: str) -> str:
    return re.sub(r"[^\w.-]+", "_", name).strip("._-")


def fetch(source: str, folder: Path) -> list[str]:
    """Unpack the source's databases into `folder`. Returns the probe's remarks."""
    with SNAPSHOT.open("rb") as script, tempfile.TemporaryFile(dir=folder) as stream:
        with subprocess.Popen(
            snapshot_command(source), stdin=script, stdout=stream, stderr=subprocess.PIPE
        ) as snapshot:
            remarks = remarks_of(snapshot)
        if snapshot.returncode:
            if any(line.startswith("sudo:") for line in remarks):
                remarks.append("(Log in as a user in the group sudo, or run install.sh there.)")
            raise CollectError(" ".join(remarks) or f"ended with status {snapshot.returncode}")
        stream.seek(0)
        with tarfile.open(fileobj=stream) as archive:
            for member in archive:
                if member.isfile() and (content := archive.extractfile(member)):
                    with (folder / plain(member.name)).open("xb") as file:
                        shutil.copyfileobj(content, file)
                        file.flush()
                        os.fsync(file.fileno())
    return remarks


def remarks_of(snapshot: subprocess.Popen[bytes]) -> list[str]:
    """Wait for it to end, unless the user stops the collection."""
    while not STOP.is_set():
        with suppress(subprocess.TimeoutExpired):
            return snapshot.communicate(timeout=0.2)[1].decode(errors="replace").splitlines()
    snapshot.kill()
    raise CollectError("interrupted")


@contextmanager
def scratch_in(out: Path) -> Iterator[Path]:
    """`passerby purge` knows such a folder by its name, and by its lock that it is still in use."""
    folder = out / f".passerby-{secrets.token_hex(8)}.partial"
    folder.mkdir()
    with ExitStack() as stack:
        with suppress(ImportError, OSError):  # Not every system or disk has locks.
            import fcntl

            stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            fcntl.flock(descriptor, fcntl.LOCK_SH)
        stack.callback(shutil.rmtree, folder)
        yield folder


def describe(database: Path) -> str:
    """What a copy holds. It is opened as immutable, so that looking changes nothing."""
    if any(Path(f"{database}{suffix}").exists() for suffix in SIDE_FILES):
        return "not checked; keep it together with its -wal or -journal file"
    try:
        with closing(sqlite3.connect(f"{database.resolve().as_uri()}?immutable=1", uri=True)) as db:
            if db.execute("PRAGMA quick_check").fetchall() == [("ok",)]:
                name, role, key, scans, failed = db.execute(
                    "SELECT name, role, key_fingerprint, count(id), count(error)"
                    " FROM probe LEFT JOIN scans"
                ).fetchone()
                return f"{role} {name!r}, key {key}, {scans} scans ({failed} failed)"
    except sqlite3.DatabaseError:
        pass
    return "DAMAGED; `passerby merge` takes what is readable"


def keep(database: Path, label: str, out: Path) -> Path:
    """Move a database and its side files into `out`, under a name made from their content."""
    suffixes = [suffix for suffix in (*SIDE_FILES, "") if Path(f"{database}{suffix}").exists()]
    digest = hashlib.sha256()
    for suffix in suffixes:
        with Path(f"{database}{suffix}").open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    kept = out / f"{label}-{digest.hexdigest()[:12]}-{database.name}"
    if not kept.exists():
        for suffix in suffixes:
            Path(f"{database}{suffix}").replace(f"{kept}{suffix}")
    return kept


def collect(source: str, out: Path) -> tuple[bool, list[str]]:
    """Whether it worked, and what to tell the user."""
    label = plain(Path(source).name.rpartition("@")[2]) or "probe"
    try:
        with scratch_in(out) as scratch:
            lines = fetch(source, scratch)
            for path in sorted(scratch.iterdir()):
                if not path.name.endswith(SIDE_FILES):
                    kept = keep(path, label, out)
                    lines.append(f"{kept.name}: {describe(kept)}")
    except (CollectError, OSError, tarfile.TarError) as error:
        return False, [f"FAILED: {error}"]
    return True, lines


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sources",
        metavar="SOURCE",
        nargs="+",
        help="[USER@]HOST to reach by SSH; or, with a / in it, a mounted card or a data folder",
    )
    parser.add_argument("--out", type=Path, required=True, help="the folder to collect into")
    arguments = parser.parse_args()
    sources, out = list(dict.fromkeys(arguments.sources)), arguments.out
    os.umask(0o077)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        sys.exit(f"Cannot make {out}: {error.strerror}.")
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: STOP.set())
    missed = []
    with ThreadPoolExecutor(AT_ONCE) as pool:
        outcomes = pool.map(lambda source: collect(source, out), sources)
        for source, (worked, lines) in zip(sources, outcomes, strict=True):
            print(source, *lines, sep="\n  ", flush=True)
            if not worked:
                missed.append(source)
    print(f"Collected {len(sources) - len(missed)} of {len(sources)} into {out}.")
    if missed:
        print("Still to collect:", shlex.join(missed), file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
