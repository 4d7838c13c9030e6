"""Runs every check, in the order in which problems are best mended."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from passerby_agent.config.settings import load_config
from passerby_agent.config.toml_files import SettingsError
from passerby_agent.doctor import bluetooth, hardware, storage
from passerby_agent.doctor.verdicts import Check, Verdict
from passerby_agent.privacy.keys import EventKey, KeyFileError
from passerby_agent.scanning.gps import Gps
from passerby_agent.store.data_folder import has_writer
from passerby_agent.uplink.check import check_uplink


def examine(config_path: Path | None) -> Iterator[Check]:
    try:
        config = load_config(config_path)
    except SettingsError as error:
        remedy = "Mend the file, or run doctor with sudo if it cannot be read."
        yield Check("config", Verdict.FAIL, str(error), remedy)
        return
    yield Check("config", Verdict.OK, f"{config.role} {config.name}")
    fingerprint = None
    with suppress(KeyFileError):  # The key's own check reports it.
        fingerprint = EventKey.read(config.key_file).fingerprint
    yield storage.check_key(config)
    if config.opt_out_file:
        yield storage.check_opt_out(config)
    yield storage.check_permissions(config)
    yield storage.check_disk(config)
    yield storage.check_database(config, fingerprint)
    if config.ble.enabled or config.classic.enabled:
        yield storage.check_bluez_cache()
    yield from bluetooth.check_adapter(config)
    if config.uplink and fingerprint:
        yield check_uplink(config.uplink, EventKey.read(config.key_file))
    with Gps(config.gps) as gps:  # It looks for a fix while the radios are tried.
        if has_writer(config.data_dir):
            yield from hardware.judge_running_radios(config)
        else:
            yield from hardware.try_radios(config)
        yield hardware.check_gps(config, gps)
        yield hardware.check_clock(gps)
