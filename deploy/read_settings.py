"""Check a configuration and a key for install.sh, and print what it must set up for them.

Usage: read_settings.py CONFIG KEY OPT_OUT FOLDER. Writes the key and the opt-out list into FOLDER
as a card should hold them. Prints the role, the Classic back end, whether the uplink is on, and the
Wi-Fi interface. A second line says `reboot` if the probe may.
"""

import sys
from pathlib import Path

from passerby_agent.config.settings import DEFAULT_PATH, Config, load_config
from passerby_agent.config.toml_files import SettingsError
from passerby_agent.privacy.keys import EventKey, KeyFileError
from passerby_agent.privacy.opt_out import for_card

DATA_FOLDER = Path("/var/lib/passerby")


def check_paths(config: Config, path: Path) -> None:
    """The service can reach only the places that the install script prepares."""
    if config.data_dir != DATA_FOLDER:
        raise SettingsError(f'{path}: the service needs `data_dir = "{DATA_FOLDER}"` at the top')
    for key, name in (("key_file", "event.key"), ("opt_out_file", "opt-out.txt")):
        if getattr(config, key) not in (None, path.parent / name, DEFAULT_PATH.parent / name):
            raise SettingsError(f'{path}: the service needs `{key} = "{name}"`')
    certificate = config.uplink.ca_file if config.uplink else None
    if certificate and not (certificate.is_relative_to("/etc") and certificate.is_file()):
        raise SettingsError(f"{path}: copy the certificate into /etc, and give that as `ca_file`")


def _warn(text: str) -> None:
    print(f"Warning: {text}", file=sys.stderr)


def main(path: Path, key_file: Path, opt_out: Path, folder: Path) -> None:
    try:
        config = load_config(path)
        check_paths(config, path)
        key = EventKey.read(key_file)
        (folder / "opt-out.txt").write_text(for_card(opt_out, key))
    except (SettingsError, KeyFileError) as error:
        sys.exit(f"Error: {error}")
    if key.opens:
        _warn(f"{key_file} is the whole key, which opens every card. Shred this copy of it.")
    if not key.public:
        _warn(f"{key_file} is from an earlier release, so this card's scans will not be sealed.")
    (key.for_probe() if key.public else key).write(folder / "event.key")
    backend = config.classic.backend if config.classic.enabled else "none"
    uplink = "on" if config.uplink else "off"
    print(config.role, backend, uplink, config.wifi.interface if config.wifi.enabled else "")
    print("reboot" if config.recovery.reboot else "")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
