"""A fleet whose probes are folders, each behind OpenSSH's real server on a pipe.

Only what would change this machine is stood in for: sudo, systemd and the install scripts.
tests/vm runs those.
"""

import getpass
import os
import shutil
import sys
import tarfile
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest

import passerby
from passerby.fleet.ssh import public_half
from passerby_agent.privacy.keys import EventKey
from passerby_agent.scanning.clocks import boot_id, monotonic_s
from passerby_agent.store.data_folder import sole_writer
from passerby_agent.store.keeper import open_store
from passerby_agent.store.records import Clocks, Identity, Role
from tests.survey.builders import scan_at

EVENT = """
time_zone = "UTC"
site = [[6.19, 46.39], [6.21, 46.39], [6.21, 46.41], [6.19, 46.41]]
hours = { opens = 2020-01-01T00:00:00, closes = 2090-01-01T00:00:00 }
gates."Süd Tor".position = [6.2, 46.4]

[fleet]
country = "CH"
opt_out = "opt-out.txt"
networks = [{ name = "Fête", password = "correct horse" }]
"""
SSHD = shutil.which("sshd", path=f"{os.defpath}:/usr/sbin")
SSHD_CONFIG = """
HostKey {root}/host_key
AuthorizedKeysFile {root}/authorized_keys
StrictModes no
UsePAM yes
ForceCommand {root}/bin/session
"""
SCRIPTS = {
    "bin/session": """
        export PATH={root}/bin:$PATH PYTHONPATH={path}
        command=$(echo "$SSH_ORIGINAL_COMMAND" | sed -E 's#sudo -n (-u passerby )?##g
            s#(/usr/bin/)?python3#{python}#g; s# /(opt|var)/# {root}/\\1/#g')
        [ -e {root}/cut ] || exec sh -c "$command"
        sh -c "$command" | head -c 5000""",
    "bin/systemctl": 'echo "$*" >>{root}/systemctl.log; [ "$1" != is-enabled ] || echo enabled',
    "bin/journalctl": "",
    "bin/fstrim": "",
    "bin/sync": "",
    "usr/local/bin/passerby-agent": 'exec {python} -m passerby_agent "$@" "{database}"',
    "opt/passerby/source/deploy/install.sh": """
        [ ! -e {root}/broken ] || {{ echo "Error: no room" >&2; exit 1; }}
        cp "$2" {root}/etc/passerby/agent.toml""",
    "opt/passerby/source/deploy/fleet/join-networks.sh": """
        cp "$1"/*.nmconnection {root}/etc/NetworkManager/system-connections""",
}


class FolderProbe:
    """What the first boot leaves, made from the card's folder."""

    def __init__(self, root, card, role, login_key):
        self.root, self.name, self.role = root, card.name, Role(role)
        self.data, self.settings = root / "var/lib/passerby", root / "etc/passerby"
        self.networks = root / "etc/NetworkManager/system-connections"
        self.database = self.data / f"{self.name}.db"
        for folder in (self.data, self.settings / "setup", self.networks, root / "run"):
            folder.mkdir(parents=True)
        with tarfile.open(card / "passerby/program.tar.gz") as archive:
            archive.extractall(root / "opt/passerby/source", filter="data")
        homes = {"host_key": root, "options": self.settings / "setup"}
        homes["country"] = homes["options"]
        for file in (card / "passerby/private").iterdir():
            home = self.networks if file.suffix == ".nmconnection" else self.settings
            shutil.copy(file, homes.get(file.name, home))
        self.key = EventKey.read(self.settings / "event.key")
        (root / "authorized_keys").write_text(login_key)
        (root / "sshd_config").write_text(SSHD_CONFIG.format(root=root))
        values = {"root": root, "python": sys.executable, "database": self.database}
        values["path"] = os.pathsep.join(filter(None, sys.path))
        for name, script in SCRIPTS.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(f"#!/bin/sh\n{script.format(**values)}\n")
            (root / name).chmod(0o755)
        shutil.copytree(root / "opt/passerby/source/deploy/etc", root / "etc", dirs_exist_ok=True)

    def scan(self, devices=range(10), *, times=1, has_time=True, **changes):
        identity = Identity(self.name, self.role, self.key.fingerprint)
        with open_store(self.database, identity, self.key) as store:
            for _ in range(times):
                now_s = time.time()
                clocks = Clocks(boot_id(), monotonic_s(), now_s, now_s if has_time else None)
                store.add(replace(scan_at(0, devices, **changes), started=clocks))

    def switch_off(self):
        (self.root / "sshd_config").unlink()


@pytest.fixture
def event_folder(tmp_path, monkeypatch):
    (folder := tmp_path / "our 100% fête").mkdir()
    monkeypatch.chdir(folder)
    EventKey.for_event().write(Path("event.key"))
    Path("event.toml").write_text(EVENT, encoding="utf-8")
    Path("opt-out.txt").touch()
    return folder


@pytest.fixture
def fleet(event_folder, tmp_path):
    """Two agents and a gate, running, that have made three scans each."""
    if not (SSHD and shutil.which("ssh")):
        pytest.skip("OpenSSH is not installed")
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)
    prepared = passerby.prepare_fleet("event.toml", "event.key", 2)
    config = Path("cards/ssh_config")
    ours = f"User {getpass.getuser()}\nProxyCommand {SSHD} -i -f {tmp_path}/%n/sshd_config\n"
    config.write_text(ours + config.read_text())
    login_key = public_half(Path("cards/ssh_key").read_text())
    with ExitStack() as running:
        probes = {}
        for card in prepared.probes:
            root = tmp_path / card.address.removesuffix(".local")
            probes[card.name] = probe = FolderProbe(root, card.folder, card.role, login_key)
            probe.scan(times=3)
            running.enter_context(sole_writer(probe.data))
        yield probes
