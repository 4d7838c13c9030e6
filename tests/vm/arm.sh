#!/bin/bash
# Run deploy/install.sh in an ARM Debian root under QEMU, with no compiler, and replay a capture.
# `make test-arm` runs this with the project's Python on the PATH. It needs root.
#   PASSERBY_ARM       arm64 (the default) or armhf
#   PASSERBY_VM_SUITE  trixie (the default) or bookworm
set -euo pipefail
cd "$(dirname "$0")/../.."
export PATH=$PATH:/usr/sbin:/sbin

fail() {
    echo "$*" >&2
    exit 1
}

architecture=${PASSERBY_ARM:-arm64} suite=${PASSERBY_VM_SUITE:-trixie}
case $architecture in
arm64) processor=aarch64 ;;
armhf) processor=arm ;;
*) fail "PASSERBY_ARM must be arm64 or armhf." ;;
esac
rule=/usr/lib/binfmt.d/qemu-$processor.conf
[[ $EUID == 0 ]] || fail "This needs root."
if [[ ! -e $rule ]] || ! command -v mmdebstrap >/dev/null; then
    fail "First run: apt-get install qemu-user-static mmdebstrap"
fi

# The work is done in a mount namespace, so that its mounts end with it.
if (($# == 0)); then
    scratch=$(mktemp -d)
    trap 'rm -rf --one-file-system "$scratch"' EXIT
    unshare --mount tests/vm/arm.sh "$scratch"
    echo "$architecture, $suite: 1 passed, 0 failed"
    exit
fi
root=$1/root work=$1/root/srv/work
# shellcheck source-path=SCRIPTDIR source=mirror.sh
source tests/vm/mirror.sh

# The package registers QEMU through systemd, which a container does not run.
formats=/proc/sys/fs/binfmt_misc
[[ -e $formats/register ]] || mount --types binfmt_misc none $formats
[[ -e $formats/qemu-$processor ]] || cat "$rule" >$formats/register

mmdebstrap --variant=apt --architectures="$architecture" --skip=check/qemu \
    --include=systemd,python3,sudo --aptopt='Acquire::Retries "5"' --dpkgopt=force-unsafe-io \
    "$suite" "$root" "deb $mirror $suite main"
mount --types proc none "$root/proc"
mount --rbind /dev "$root/dev"
mkdir -p "$work" "$root/usr/sbin"
printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$root/usr/sbin/policy-rc.d"
cp --recursive agent deploy "$work"
cp --dereference /etc/hosts /etc/resolv.conf "$root/etc"
cp --dereference /etc/ssl/certs/ca-certificates.crt "$work/authorities.crt"

inside() {
    env --ignore-environment PATH=/usr/local/bin:/usr/bin:/usr/sbin LC_ALL=C.UTF-8 \
        PIP_CERT=/srv/work/authorities.crt ${PIP_INDEX_URL:+"PIP_INDEX_URL=$PIP_INDEX_URL"} \
        "$(command -v chroot)" "$root" env --chdir=/srv/work "$@"
}

python - "$work" <<'PYTHON'
import sys
from pathlib import Path

from tests.agent.packets import address, pcap, probe_frame
from tests.agent.probes import KEY

work = Path(sys.argv[1])
KEY.write(work / "event.key")
frames = (probe_frame(address(n % 300, 0x40 + n % 2 * 2), -30 - n % 61) for n in range(2000))
(work / "hall.pcap").write_bytes(pcap(enumerate(frames, start=1_784_656_800)))
for name in ("arm", "host"):
    (work / f"{name}.toml").write_text(f'name = "{name}"')
(work / "probe.toml").write_text('data_dir = "/var/lib/passerby"\nuplink.broker = "mqtt://localhost"')
PYTHON

inside deploy/install.sh --no-start --key event.key --config probe.toml
[[ $(inside dpkg --print-architecture) == "$architecture" ]] || fail "The root is not $architecture."
if inside sh -c 'command -v cc || command -v gcc || command -v clang'; then
    fail "Installing brought in a compiler."
fi
inside systemctl is-enabled passerby-agent.service
inside python3 -I -c 'import sys; sys.path[:0] = ["/opt/passerby/agent", "/opt/passerby/libraries"]
import passerby_agent.radios.bluetooth.bluez, passerby_agent.radios.bluetooth.kernel
import bleak.backends.bluezdbus.scanner, passerby_agent.uplink.sender'
inside passerby-agent run --config arm.toml --replay hall.pcap --fast
inside passerby-agent status arm.replay.db

python -m passerby_agent run --config "$work/host.toml" --replay "$work/hall.pcap" --fast 2>/dev/null
python - "$work" <<'PYTHON'
import sys

from tests.agent.probes import query

everything = "SELECT * FROM scans JOIN sightings ON scan_id = id ORDER BY id, pseudonym"
arm, host = (query(f"{sys.argv[1]}/{name}.replay.db", everything) for name in ("arm", "host"))
assert len(arm) == 2000 and arm == host, "ARM stored other scans than this machine did"
print(f"ARM stored the same {len(arm)} sightings as this machine.")
PYTHON
