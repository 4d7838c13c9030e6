"""A damaged folder. tests/vm boots a sound one."""

import os
import shutil
import subprocess

import pytest

import passerby
from passerby_agent.privacy.keys import EventKey

# Whatever it installs goes to memory that only it can see.
APART = ["unshare", "--map-root-user", "--mount", "sh", "-ec"]
HIDE = "for each in /opt /run /etc/systemd; do mount -t tmpfs none $each; done"


@pytest.mark.parametrize("name", ["program.tar.gz", "private/agent.toml", "SHA256SUMS"])
def test_a_folder_that_was_cut_short_fails_and_its_secrets_still_leave(tmp_path, name):
    if not shutil.which("unshare") or subprocess.run([*APART, HIDE]).returncode:
        pytest.skip("this system has no mount namespaces")
    EventKey.for_event().write(tmp_path / "event.key")
    (tmp_path / "event.toml").touch()
    passerby.prepare_fleet(tmp_path / "event.toml", tmp_path / "event.key", 1, tmp_path / "cards")
    card = tmp_path / "cards/agent-01/passerby"
    os.truncate(card / name, 20)
    (tmp_path / "blocks").hardlink_to(card / "private/event.key")
    for program in ("systemctl", "fstrim", "sync"):
        (tmp_path / program).symlink_to(shutil.which("true"))
    script = f"""{HIDE}; mkdir /etc/systemd/system
        PATH={tmp_path}:$PATH bash {card}/take-card.sh || cat /run/passerby-setup/light"""
    done = subprocess.run([*APART, script], capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "failed"
    assert "Copy it again" in (card / "FAILED.txt").read_text()
    assert [path for path in card.iterdir() if path.is_dir()] == []
    assert b"passerby" not in (tmp_path / "blocks").read_bytes()
