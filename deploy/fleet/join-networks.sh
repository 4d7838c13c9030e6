#!/bin/bash
# Turn Wi-Fi on, with the country and the networks in a folder. Usage: join-networks.sh FOLDER
# No network is ever taken away, so a mistyped password cannot cut a probe off.
set -euo pipefail
shopt -s nullglob
# shellcheck source-path=SCRIPTDIR source=../common.sh
source "$(dirname "$0")/../common.sh"

country=$(<"$1/country")
setting=cfg80211.ieee80211_regdom
if [[ -n $country ]] && ! grep --quiet --word-regexp "$setting=$country" "$BOOT/cmdline.txt"; then
    sed --in-place -E "1 { s/ ?$setting=[^ ]*//g; s/\r?\$/ $setting=$country/ }" "$BOOT/cmdline.txt"
    sync
    iw reg set "$country" || true # It fails on a board without Wi-Fi.
fi
for network in "$1"/*.nmconnection; do
    install --mode=600 "$network" /etc/NetworkManager/system-connections
done
# Raspberry Pi OS starts with Wi-Fi off in NetworkManager, which undoes a bare `rfkill unblock`.
nmcli radio wifi on
nmcli connection reload
