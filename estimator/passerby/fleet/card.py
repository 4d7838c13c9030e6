"""What goes on one card's boot partition.

user-data, meta-data    cloud-init's host name, user and public SSH key, with no secret
passerby/               this laptop's version of the agent, and the scripts of the first boot
passerby/private/       the settings, the probes' half of the key, the opt-out marks, the
                        networks' keys and the SSH host key, which the first boot takes away
"""

import hashlib
import json
import time
from pathlib import Path

from passerby.fleet.program import program_archive, program_files
from passerby.fleet.roster import LOGIN, Member
from passerby.purging.shredding import shred

PRIVATE = "passerby/private"
_TAKE = "/boot/firmware/passerby/take-card.sh"
# These work before the archive is unpacked, so that the light can show that it is damaged.
_LOOSE = (
    "deploy/fleet/take-card.sh",
    "deploy/light.sh",
    "deploy/etc/systemd/system/passerby-light.service",
    "deploy/etc/systemd/system/passerby-setup.service",
)


def card_files(member: Member, login_key: str, private: dict[str, str]) -> dict[str, bytes]:
    """cloud-init keeps copies of its own files, so whatever is secret is in `private`."""
    now_s = int(time.time())
    ours = {name.rpartition("/")[2]: program_files()[name] for name in _LOOSE}
    ours["program.tar.gz"] = program_archive()
    private = private | {"prepared": str(now_s)}
    ours |= {f"private/{name}": text.encode() for name, text in private.items()}
    sums = "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in ours.items())
    user = {"name": LOGIN, "groups": "sudo", "shell": "/bin/bash", "lock_passwd": True}
    user |= {"sudo": "ALL=(ALL) NOPASSWD:ALL", "ssh_authorized_keys": [login_key]}
    user_data = {
        "hostname": member.host_name,
        "manage_etc_hosts": True,
        "users": [user],
        # Not `runcmd`, which waits for the network and leaves the secrets in place until then.
        "bootcmd": [["bash", _TAKE]],
    }
    # With a new ID, cloud-init sets up a card that has been used before.
    meta_data = {"instance-id": f"{member.host_name}-{now_s}", "dsmode": "local"}
    # JSON is YAML too, and in it text can only be text.
    return {
        "user-data": f"#cloud-config\n{json.dumps(user_data, indent=2)}\n".encode(),
        "meta-data": f"{json.dumps(meta_data, indent=2)}\n".encode(),
        "passerby/SHA256SUMS": sums.encode(),
    } | {f"passerby/{name}": data for name, data in ours.items()}


def destroy_secrets(folder: Path, *, sparing: frozenset[Path] = frozenset()) -> None:
    """Those in a card's folder on the laptop."""
    for path in (folder / PRIVATE).glob("*"):
        if path.is_file() and not path.is_symlink() and path not in sparing:
            shred(path)
