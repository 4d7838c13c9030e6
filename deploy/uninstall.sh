#!/bin/bash
# Undo install.sh. The databases, the settings, the key and the user who owns them stay.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$(dirname "$0")/common.sh"

if (($#)); then
    echo "Usage: sudo deploy/uninstall.sh" >&2
    exit 2
fi
require_root
require_systemd

retire passerby-setup.service "${UNITS[@]}"
if systemctl is-active --quiet var-lib-bluetooth.mount; then
    systemctl stop bluetooth.service var-lib-bluetooth.mount
fi
for file in $GPS_RECEIVER "${UPLINK_ACCESS[@]}" $(system_files); do
    rm -f "$file"
    [[ $file == /etc/sudoers.d/* ]] || rmdir "${file%/*}" 2>/dev/null || true
done
forget_boot_setting '.*'
rm -rf "$PROGRAM" "$LAUNCHER" "$WIFI_RELEASE" "$GPS_HOTPLUG"
systemctl daemon-reload
reload_network_manager
if systemctl is-enabled --quiet bluetooth.service; then
    systemctl start bluetooth.service
fi

echo "Passerby is removed. Its databases stay in $DATA, its settings and key in $SETTINGS."
