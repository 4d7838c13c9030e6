#!/bin/bash
# Install a probe from what take-card.sh has taken, then reboot. Safe to run again after a failure.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR source=../common.sh
source "$(dirname "$0")/../common.sh"
SETUP=$SETTINGS/setup
STATE=/run/passerby-setup
REPORT=$BOOT/passerby/FAILED.txt

# The report is on the boot partition too, where any laptop can read it if the network is at fault.
report_failure() {
    (($?)) || return 0
    echo failed >"$STATE/light"
    {
        echo "The install failed while $doing. The probe keeps trying."
        tail --lines=15 "$STATE/log"
    } | tee "$STATE/failure" >&3
    cmp --silent "$STATE/failure" "$REPORT" || { cp "$STATE/failure" "$REPORT" && sync; }
    systemctl start --no-block passerby-light.service
}

# The host key has a name of its own, because Raspberry Pi OS replaces ssh_host_* at its first boot.
let_the_laptop_in() {
    local key=/etc/ssh/fleet_host_key settings=/etc/ssh/sshd_config.d/00-fleet.conf
    if ! cmp --silent "$SETUP/host_key" $key || ! systemctl is-active --quiet ssh.service; then
        install --mode=600 "$SETUP/host_key" $key
        printf '%s\n' "HostKey $key" 'PasswordAuthentication no' \
            'KbdInteractiveAuthentication no' >$settings
        systemctl enable --quiet --no-reload ssh.service
        systemctl restart ssh.service
        # It may have announced the name that the card had before.
        systemctl try-restart --no-block avahi-daemon.service 2>/dev/null || true
    fi
    # Raspberry Pi OS would otherwise wait for someone to type a user name.
    systemctl disable --quiet --now --no-reload userconfig.service 2>/dev/null || true
}

# The clock starts at the image's date, when today's certificates and signatures were not yet valid.
# It is moved on to the day of `fleet prepare`, and then given a minute to learn the true time.
set_clock() {
    local prepared_s
    prepared_s=$(<"$SETUP/prepared")
    (($(date +%s) >= prepared_s)) || date --set="@$prepared_s"
    systemctl is-active --quiet systemd-timesyncd.service || return 0
    for _ in {1..60}; do
        [[ ! -e /run/systemd/timesync/synchronized ]] || return 0
        sleep 1
    done
}

mkdir -p "$STATE"
[[ -e $STATE/light ]] || echo installing >"$STATE/light"
exec 3>&2 >"$STATE/log" 2>&1
trap report_failure EXIT
trap 'exit 1' TERM

doing="turning on SSH"
let_the_laptop_in
doing="joining the network. Check its name, its password and the country in the event file"
"$DEPLOY/fleet/join-networks.sh" "$SETUP"
nm-online --quiet --timeout=120
set_clock
doing="fetching and installing its programs, for which it needs the internet"
dpkg --configure --pending # A power cut may have stopped the last try.
[[ ! -e $SETUP/broker.pem ]] || install --mode=644 "$SETUP/broker.pem" "$SETTINGS"
mapfile -t options <"$SETUP/options"
# Nothing scans before the reboot, which takes swap off the card and turns the pins on.
"$DEPLOY/install.sh" --no-start --key "$SETUP/event.key" --config "$SETUP/agent.toml" \
    --opt-out "$SETUP/opt-out.txt" "${options[@]}"

rm -f "$SETUP/pending" "$REPORT"
sync
find "$SETUP" -type f ! -name options ! -name country -exec shred --iterations=1 --remove {} +
systemctl disable --quiet --no-reload passerby-setup.service
trap - EXIT TERM
systemctl --no-block reboot
