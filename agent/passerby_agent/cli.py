"""`passerby-agent`: parses, calls, prints.

Each command imports its own modules, so that `keygen` also works on an organiser's Windows laptop.
"""

import errno
import json
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

import click

from passerby_agent.config.settings import DEFAULT_PATH, load_config
from passerby_agent.config.toml_files import SettingsError
from passerby_agent.privacy.keys import EventKey, KeyFileError
from passerby_agent.privacy.log_scrubbing import log, redact, start_logging
from passerby_agent.radios.replay.pcap_files import CaptureError
from passerby_agent.store.records import Role
from passerby_agent.utf8 import use_utf8

_REFRESH_S = 2
_COLOURS = {"ok": "green", "warn": "yellow", "fail": "red"}
_KEEP_IT = (
    "If you lose {}, you lose the day: nothing else can open the probes' scans.\n"
    "Put one copy on a USB stick, never on a probe, and destroy it with the data."
)
_FILE = click.Path(path_type=Path, readable=False)
_config_option = click.option(
    "--config", "config_path", type=_FILE, help=f"The TOML file.  [default: {DEFAULT_PATH}]"
)
_json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


@contextmanager
def _explaining(*errors: type[Exception]) -> Iterator[None]:
    expected: tuple[type[Exception], ...] = (SettingsError, KeyFileError, CaptureError, *errors)
    try:
        yield
    except expected as error:
        raise click.ClickException(redact(str(error))) from error


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
def agent() -> None:
    """Scan Bluetooth and Wi-Fi into a probe database, for `passerby` to count a crowd from."""


@agent.command()
@_config_option
@click.option(
    "--role",
    type=click.Choice([role.value for role in Role]),
    help="Refuse to start unless the configuration has this role.",
)
@click.option("--replay", type=_FILE, help="Play a pcap or pcapng file in place of the radios.")
@click.option("--fast", is_flag=True, help="Replay at once, keeping the capture's own times.")
def run(config_path: Path | None, role: str | None, replay: Path | None, fast: bool) -> None:
    """Scan until stopped."""
    from passerby_agent import daemon
    from passerby_agent.store.data_folder import DataFolderError

    if fast and not replay:
        raise click.UsageError("--fast needs --replay.")
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
            signal.signal(number, lambda *_: stop.set())
    with _explaining(DataFolderError):
        config = load_config(config_path, replay=replay)
        if role not in (None, config.role):
            raise SettingsError(f'`role` is "{config.role}", but this was started as {role}')
        daemon.run(config, stop, fast=fast)
    click.echo(config.database)


@agent.command()
@_config_option
@_json_option
def doctor(config_path: Path | None, as_json: bool) -> None:
    """Try each radio, GPS, the clock, the disk and permissions."""
    from passerby_agent.doctor.checklist import examine

    log.setLevel(logging.ERROR)  # The verdicts say it all.
    checks = []
    for check in examine(config_path):
        checks.append(check)
        if not as_json:
            verdict = click.style(f"{check.verdict.upper():5}", fg=_COLOURS[check.verdict])
            remedy = f"\n{'':18}{check.remedy}" if check.remedy else ""
            click.echo(f"{verdict}{check.name:13}{redact(check.detail)}{remedy}")
    ok = all(check.verdict != "fail" for check in checks)
    if as_json:
        click.echo(redact(json.dumps({"ok": ok, "checks": list(map(asdict, checks))}, indent=2)))
    else:
        click.echo("Ready for the field." if ok else "Not ready.")
    raise click.exceptions.Exit(0 if ok else 1)


@agent.command()
@click.argument("database", type=_FILE, required=False)
@_config_option
@_json_option
@click.option("--live", is_flag=True, help="Refresh until Ctrl-C. With --json, a line each time.")
def status(database: Path | None, config_path: Path | None, as_json: bool, live: bool) -> None:
    """Show the last scans, the fix and the free space, from DATABASE or the configured one."""
    from passerby_agent.store.data_folder import DataFolderError
    from passerby_agent.store.status import describe, read_status

    with _explaining(DataFolderError), suppress(KeyboardInterrupt):
        database = database or load_config(config_path).database
        while True:
            current = read_status(database)
            if as_json:
                click.echo(json.dumps(asdict(current), indent=None if live else 2))
            else:
                if live:
                    click.clear()
                click.echo(describe(current))
                for warning in current.warnings:
                    click.echo(f"Warning: {warning}", err=True)
            if not live:
                return
            time.sleep(_REFRESH_S)


@agent.command()
@click.argument("database", type=_FILE, required=False)
@_config_option
@click.option("--timeout-s", type=click.FloatRange(min=0), help="Give up after this long.")
def send(database: Path | None, config_path: Path | None, timeout_s: float | None) -> None:
    """Send the hub what it lacks of DATABASE or the configured one, and wait until it is stored."""
    from passerby_agent.uplink import broker, sending

    with _explaining(broker.UplinkError):
        for path, scans in sending.send(load_config(config_path), database, timeout_s):
            click.echo(f"The hub has all {scans:,} scans of {path}.")


@agent.command()
@click.argument("database", type=_FILE, required=False)
@_config_option
@click.option(
    "--minutes", type=click.FloatRange(min=0), default=5, show_default=True, help="How far back."
)
def recent(database: Path | None, config_path: Path | None, minutes: float) -> None:
    """Write the last scans to standard output, as a database that is sealed if the probe's is."""
    from passerby_agent.store.data_folder import DataFolderError
    from passerby_agent.store.recent import recent_scans

    if sys.stdout.isatty():
        raise click.UsageError("This writes a database. Add `> recent.db` to put it in a file.")
    with _explaining(DataFolderError):
        click.echo(recent_scans(database or load_config(config_path).database, minutes), nl=False)


@agent.command()
@click.option("--out", type=_FILE, default="event.key", show_default=True, help="A new file.")
@_json_option
def keygen(out: Path, as_json: bool) -> None:
    """Make the event key, which stays on the organiser's laptop and alone opens the scans."""
    with _explaining():
        from passerby_agent.privacy.proof import make_key

        key = make_key(out)
    if as_json:
        click.echo(json.dumps({"key_file": str(out), "key_fingerprint": key.fingerprint}, indent=2))
        click.echo(_KEEP_IT.format(out), err=True)
    else:
        click.echo(f"Wrote a new event key to {out}. Its fingerprint is {key.fingerprint}.")
        click.echo(_KEEP_IT.format(out))
        click.echo(
            "As a test, a scan was sealed as a probe would seal it, and this file opened it."
        )


@agent.command("probe-key")
@click.option("--key", type=_FILE, default="event.key", show_default=True, help="The event key.")
@click.option("--out", type=_FILE, default="probe.key", show_default=True, help="A new file.")
def probe_key(key: Path, out: Path) -> None:
    """Write the probes' half of the event key, which seals scans and cannot open them."""
    with _explaining():
        half = EventKey.read(key).for_probe()
        half.write(out)
    click.echo(f"Wrote the probes' half of event key {half.fingerprint} to {out}.")
    click.echo(f"Give this to every probe, and keep {key} off them.")


def main() -> None:
    use_utf8()
    start_logging()
    try:
        agent(prog_name="passerby-agent")
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        # What is still unwritten must go nowhere, or Python fails over it again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(f"Error: cannot write the output: {error.strerror}.")
