#!/bin/bash
# Make this machine a Passerby probe. Safe to run again, to update the code or the settings.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$(dirname "$0")/common.sh"

usage() {
    cat <<'USAGE'
Usage: sudo deploy/install.sh [--key FILE] [--config FILE] [--opt-out FILE] [--gps DEVICE]
                              [--stop-button GPIO] [--no-start]

  --key FILE      The probes' half of the event key, from `passerby-agent probe-key`. Needed the
                  first time. Of a whole key, only that half is installed.
  --config FILE   The settings; start from deploy/agent.toml (the default) or deploy/gate.toml.
  --opt-out FILE  Addresses never to record, one on each line.
  --gps DEVICE    A receiver that gpsd does not find by itself, such as /dev/serial0.
  --stop-button GPIO
                  Shut down when a button from that GPIO to ground is held for 2 s, or `none`.
  --no-start      Start nothing until the next boot, as when preparing an image in a chroot.

What is left out stays as it was installed before.
USAGE
}

parse_arguments() {
    key=$SETTINGS/event.key config=$SETTINGS/agent.toml opt_out=$SETTINGS/opt-out.txt gps='' button='' start=yes
    [[ -e $config ]] || config=$DEPLOY/agent.toml
    [[ -e $opt_out ]] || opt_out=/dev/null
    while (($#)); do
        case $1:${2:+value} in
        --key:value) key=$2 ;;
        --config:value) config=$2 ;;
        --opt-out:value) opt_out=$2 ;;
        --gps:value) gps=$2 ;;
        --stop-button:value) button=$2 ;;
        --no-start:*) start=no && shift && continue ;;
        -h:* | --help:*) usage && exit 0 ;;
        *) usage >&2 && exit 2 ;;
        esac
        shift 2
    done
}

check_arguments() {
    /usr/bin/python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "this needs Python 3.11: use Raspberry Pi OS bookworm or trixie."
    [[ -e $key ]] || fail "there is no event key at $key. Give the event's own with --key."
    [[ -e $opt_out ]] || fail "there is no opt-out list at $opt_out."
    [[ -z $gps || $gps =~ ^/dev/[[:alnum:]/_.:+-]+$ ]] || fail "--gps takes a path under /dev."
    [[ $button =~ ^(|none|[2-9]|1[0-9]|2[0-7])$ ]] ||
        fail "--stop-button takes a GPIO number from 2 to 27, or none."
    [[ ${button:-none} == none || -e $BOOT/config.txt ]] ||
        fail "--stop-button needs a Pi's $BOOT/config.txt."
}

# Everything else that can be refused is refused here, before the probe has changed.
check_settings() {
    local answer interface
    answer=$(PYTHONPATH=$DEPLOY/../agent:$libraries /usr/bin/python3 -B \
        "$DEPLOY/read_settings.py" "$config" "$key" "$opt_out" "$private")
    read -r role backend uplink wifi <<<"$answer"
    may_reboot=$(sed --quiet 2p <<<"$answer")
    [[ $start == yes ]] || return 0
    for interface in $(monitor_interfaces); do
        [[ -z $(ip route show dev "$interface" 2>/dev/null) ]] ||
            fail "$interface carries a network connection, which monitor mode would cut." \
                "Connect in another way, or name another as \`wifi.interface\`."
    done
}

# The interfaces that NetworkManager is to let go of: for "auto", all Wi-Fi but the Pi's own.
monitor_interfaces() {
    local link
    [[ $wifi == auto ]] || { echo "$wifi" && return; }
    for link in /sys/class/net/*/phy80211; do
        [[ -e $link && $(realpath "${link%/*}/device/driver") != */brcmfmac ]] || continue
        basename "${link%/*}"
    done
}

install_system_packages() {
    local wanted=(bluez gpsd iproute2 iw python3-cryptography rfkill)
    [[ $backend != pybluez ]] || wanted+=(python3-bluez)
    install_packages "${wanted[@]}"
}

install_packages() {
    local package missing=()
    for package in "$@"; do
        [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>&1) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}"
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
        -o DPkg::Lock::Timeout=300 "${missing[@]}"
}

# Reading the settings needs the libraries, so new ones wait in a temporary folder until then.
# Only a change of requirements or of Python needs the network again.
fetch_libraries() {
    libraries=$PROGRAM/libraries
    versions=$(/usr/bin/python3 --version && cat "$DEPLOY/requirements.txt")
    [[ $versions != "$(cat "$libraries/.installed" 2>/dev/null)" ]] || return 0
    install_packages python3-pip
    echo "Fetching the agent's Python libraries"
    staging=$(mktemp --directory --tmpdir=/var/tmp)
    libraries=$staging/libraries
    # Where dbus-fast has no wheel, its pure Python form needs no compiler.
    SKIP_CYTHON=1 /usr/bin/python3 -m pip install --quiet --no-cache-dir --prefer-binary \
        --disable-pip-version-check --root-user-action=ignore \
        --target "$libraries" --requirement "$DEPLOY/requirements.txt"
}

install_libraries() {
    [[ $libraries != "$PROGRAM/libraries" ]] || return 0
    rm -rf "$PROGRAM/libraries"
    mkdir -p "$PROGRAM"
    mv "$libraries" "$PROGRAM/libraries"
    echo "$versions" >"$PROGRAM/libraries/.installed"
}

# The same code is left in place, so that a power cut during a change of settings cannot take it.
install_agent() {
    local code=$DEPLOY/../agent/passerby_agent
    if ! diff -rq --exclude=__pycache__ "$code" "$PROGRAM/agent/passerby_agent" &>/dev/null; then
        rm -rf "$PROGRAM/agent"
        mkdir -p "$PROGRAM/agent"
        cp --recursive --no-preserve=mode "$code" "$PROGRAM/agent"
    fi
    /usr/bin/python3 -m compileall -q "$PROGRAM/agent"
    install -D "$DEPLOY/passerby-agent" "$LAUNCHER"
    install "$DEPLOY/light.sh" "$DEPLOY/snapshot.py" "$PROGRAM"
}

# install_private SOURCE NAME OWNER MODE
install_private() {
    local target=$SETTINGS/$2
    install --owner="$3" --group=passerby --mode="$4" "$1" "$target.new"
    sync "$target.new"
    mv --backup=simple --suffix=.old "$target.new" "$target"
    # Otherwise an old key would stay readable in the card's free blocks.
    [[ ! -e $target.old ]] || shred --iterations=1 --remove "$target.old"
}

install_settings() {
    getent passwd passerby >/dev/null ||
        useradd --system --user-group --home-dir "$DATA" --shell /usr/sbin/nologin passerby
    install --directory "$SETTINGS"
    install --directory --owner=passerby --group=passerby --mode=700 "$DATA"
    install_private "$private/event.key" event.key passerby 600
    install_private "$config" agent.toml root 640
    install_private "$private/opt-out.txt" opt-out.txt root 640
}

# gpsd forgets a receiver that goes missing, so udev hands it back when it is plugged in again.
name_gps_receiver() {
    local add='TAG+="systemd", ENV{SYSTEMD_WANTS}+="gpsdctl@%k.service"'
    printf '[Service]\nEnvironment="OPTIONS=-n %s"\n' "$gps" >"$GPS_RECEIVER"
    printf 'SUBSYSTEM=="tty", %s=="%s", %s\n' \
        KERNEL "${gps#/dev/}" "$add" SYMLINK "${gps#/dev/}" "$add" >"$GPS_HOTPLUG"
}

# set_boot_setting PURPOSE LINE
set_boot_setting() {
    forget_boot_setting "$1"
    [[ -z $(tail --bytes=1 "$BOOT/config.txt") ]] || echo >>"$BOOT/config.txt"
    printf '# Passerby: %s\n[all]\n%s\n' "$1" "$2" >>"$BOOT/config.txt"
}

# The serial pins are off on a new card, and a console on them would talk over the receiver.
set_up_pins() {
    [[ -e $BOOT/config.txt ]] || return 0
    case $gps in
    /dev/serial0 | /dev/ttyS0) set_boot_setting "GPS receiver" enable_uart=1 ;;&
    /dev/ttyAMA0) set_boot_setting "GPS receiver" dtparam=uart0=on ;;& # The pins of a Pi 5.
    /dev/serial0 | /dev/ttyS0 | /dev/ttyAMA0)
        sed --in-place -E 's/console=(serial0|ttyS0|ttyAMA0)(,[^ ]*)? ?//g' "$BOOT/cmdline.txt"
        ;;
    esac
    case $button in
    none) forget_boot_setting "stop button" ;;
    ?*) set_boot_setting "stop button" "dtoverlay=gpio-shutdown,gpio_pin=$button,debounce=2000" ;;
    esac
}

release_wifi() {
    local devices=interface-name:$wifi
    [[ $wifi != auto ]] || devices='type:wifi,except:driver:brcmfmac'
    rm -f "$WIFI_RELEASE"
    if [[ -n $wifi && -d ${WIFI_RELEASE%/*} ]]; then
        printf '[keyfile]\nunmanaged-devices+=%s\n' "$devices" >"$WIFI_RELEASE"
    fi
}

# Those that stay are never disabled, so that a power cut now cannot leave the probe idle for good.
stop_services() {
    local unit
    units=(passerby-restart-bluetooth.path "passerby-$role.service" passerby-light.service)
    [[ -z $may_reboot ]] || units+=(passerby-reboot.path)
    for unit in "${UNITS[@]}"; do
        [[ " ${units[*]} " == *" $unit "* ]] || retire "$unit"
    done
    if [[ -d /run/systemd/system && -e /etc/systemd/system/passerby-$role.service ]]; then
        systemctl stop "passerby-$role.service"
    fi
}

install_system_files() {
    local file
    for file in $(system_files); do
        install -D --mode=644 "$DEPLOY$file" "$file"
    done
    chmod 440 /etc/sudoers.d/passerby
    [[ -z $gps ]] || name_gps_receiver
    for file in "${UPLINK_ACCESS[@]}"; do # Without it, the service can reach no other machine.
        rm -f "$file"
        [[ $uplink == on ]] || continue
        mkdir -p "${file%/*}"
        printf '[Service]\nIPAddressAllow=any\n' >"$file"
    done
    systemctl enable --quiet --no-reload bluetooth.service gpsd.service "${units[@]}"
}

keep_addresses_off_the_card() {
    if systemctl is-active --quiet dphys-swapfile.service; then
        systemctl stop dphys-swapfile.service
    fi
    mountpoint --quiet /var/lib/bluetooth && return
    systemctl stop bluetooth.service
    mkdir -p /var/lib/bluetooth
    find /var/lib/bluetooth -path '*/cache/*' -type f -exec shred --iterations=1 --remove {} +
    systemctl start var-lib-bluetooth.mount
}

start_services() {
    systemctl restart gpsd.service systemd-journald.service
    journalctl --flush
    systemctl restart "${units[@]}" ||
        fail "the service did not start. See: journalctl -u passerby-$role"
}

parse_arguments "$@"
require_root
[[ $start == no ]] || require_systemd
check_arguments
staging='' private=$(mktemp --directory --tmpdir=/run) # In memory.
trap 'rm -rf "$staging" "$private"' EXIT
fetch_libraries
check_settings
install_system_packages
stop_services
install_libraries
install_agent
install_settings
install_system_files
set_up_pins
release_wifi
if [[ $start == yes ]]; then
    systemctl daemon-reload
    reload_network_manager
    keep_addresses_off_the_card
    start_services
    echo "passerby-$role is running, and starts at every boot."
else
    echo "passerby-$role starts at the next boot."
fi
sync
echo "Reboot once, then check this probe with: sudo passerby-agent doctor"
