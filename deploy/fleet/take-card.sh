#!/bin/bash
# Move what `passerby fleet prepare` made off the boot partition, and start the set-up.
# cloud-init runs this early in every boot. It needs no network, and does nothing to a card that
# has no new folder.
set -euo pipefail
card=$(cd "$(dirname "$0")" && pwd)
setup=/etc/passerby/setup
source=/opt/passerby/source

destroy() {
    [[ -e $1 ]] || return 0
    find "$1" -type f -exec shred --iterations=1 --remove {} +
    rm -rf "$1"
}

# Renamed first, so that a power cut cannot leave half-overwritten secrets to be taken for new ones.
# They go whatever else has happened: the laptop still has them.
leave_no_secrets() {
    destroy "$card/taken"
    [[ -d $card/private ]] || return 0
    sync
    mv "$card/private" "$card/taken"
    sync
    destroy "$card/taken"
    fstrim "$card/.." 2>/dev/null || true
    sync
}

finish() {
    local status=$?
    leave_no_secrets
    ((status)) || return 0
    echo failed >/run/passerby-setup/light
    echo "The card's folder is damaged or incomplete. Copy it again, and eject the card before" \
        "you take it out." | tee "$card/FAILED.txt" >&2
}

mkdir -p /run/passerby-setup
trap finish EXIT
[[ -d $card/private ]] || exit 0

echo installing >/run/passerby-setup/light
install -D "$card/light.sh" /opt/passerby/light.sh
install --mode=644 "$card"/passerby-{light,setup}.service /etc/systemd/system
systemctl daemon-reload
systemctl start --no-block passerby-light.service

(cd "$card" && sha256sum --check --quiet --strict SHA256SUMS)
rm -rf "$source"
mkdir -p "$source" "${setup%/*}"
tar --extract --file="$card/program.tar.gz" --directory="$source" --no-same-owner --touch
destroy "$setup"
install --directory --mode=700 "$setup"
install --mode=600 "$card"/private/* "$setup"
touch "$setup/pending"
rm -f "$card/FAILED.txt"
systemctl enable --quiet --no-reload passerby-setup.service passerby-light.service
leave_no_secrets
systemctl start --no-block passerby-setup.service
