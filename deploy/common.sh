# shellcheck shell=bash disable=SC2034
# What install.sh and uninstall.sh share.

DEPLOY=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
PROGRAM=/opt/passerby
LAUNCHER=/usr/local/bin/passerby-agent
SETTINGS=/etc/passerby
DATA=/var/lib/passerby
WIFI_RELEASE=/etc/NetworkManager/conf.d/90-passerby.conf
GPS_RECEIVER=/etc/systemd/system/gpsd.service.d/passerby_receiver.conf
GPS_HOTPLUG=/etc/udev/rules.d/99-passerby.rules
UPLINK_ACCESS=(/etc/systemd/system/passerby-{agent,gate}.service.d/uplink.conf)
BOOT=/boot/firmware
UNITS=(passerby-{agent,gate,light}.service passerby-{restart-bluetooth,reboot}.path)
export PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
umask 022

fail() {
    echo "Error: $*" >&2
    exit 1
}

require_root() {
    [[ $EUID == 0 ]] || fail "run this with sudo."
}

require_systemd() {
    [[ -d /run/systemd/system ]] || fail "this needs a running systemd, as on Raspberry Pi OS."
}

# The files under deploy/etc, by the paths that they are installed at.
system_files() {
    find "$DEPLOY/etc" -type f -printf '/etc/%P\n'
}

retire() {
    local unit
    for unit in "$@"; do
        if [[ -e /etc/systemd/system/$unit ]]; then
            systemctl disable --quiet --no-reload "$unit"
            [[ ! -d /run/systemd/system ]] || systemctl stop "$unit"
        fi
    done
}

# forget_boot_setting PURPOSE: each takes three lines of config.txt, of which the first names it.
forget_boot_setting() {
    [[ ! -e $BOOT/config.txt ]] || sed --in-place "/^# Passerby: $1\$/,+2d" "$BOOT/config.txt"
}

reload_network_manager() {
    if systemctl is-active --quiet NetworkManager.service; then
        systemctl reload NetworkManager.service
    fi
}
