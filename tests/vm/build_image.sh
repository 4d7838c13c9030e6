#!/bin/bash
# Build a Debian disk that stands in for a new Raspberry Pi OS Lite card.
# Usage: build_image.sh SUITE FOLDER. Leaves disk.img, vmlinuz and initrd.img in FOLDER.
set -euo pipefail
suite=$1
folder=$2

like_a_pi=systemd,systemd-sysv,udev,dbus,kmod,iproute2,bluez,network-manager,wpasupplicant
like_a_pi+=,wireless-regdb,openssh-server,sudo,python3-pip,iw
for_the_test=linux-image-amd64,qemu-guest-agent,sqlite3
# Not installed, but in a repository on the disk: the install script has to ask for them.
on_offer="gpsd python3-bluez rfkill"

# shellcheck source-path=SCRIPTDIR source=mirror.sh
source "$(dirname "$0")/mirror.sh"

root=$(mktemp -d "$folder/root.XXXXXX")
trap 'rm -rf --one-file-system "$root"' EXIT
chmod 755 "$root"

# shellcheck disable=SC2016  # mmdebstrap gives each hook the new root as $1.
mmdebstrap --variant=apt --include="$like_a_pi,$for_the_test" \
    --aptopt='Acquire::Retries "5"' --dpkgopt=force-unsafe-io \
    --dpkgopt='path-exclude=/usr/share/locale/*' \
    --essential-hook='mkdir -p "$1/etc/initramfs-tools/conf.d" "$1/srv/packages/partial"' \
    --essential-hook='printf "MODULES=list\nRESUME=none\n" >"$1/etc/initramfs-tools/conf.d/vm"' \
    --customize-hook='printf "virtio_pci\nvirtio_blk\next4\n" >>"$1/etc/initramfs-tools/modules"' \
    --customize-hook='chroot "$1" update-initramfs -u' \
    --customize-hook='APT_CONFIG=$MMDEBSTRAP_APT_CONFIG apt-get install --yes --download-only \
        -o Dir::Cache::Archives="$1/srv/packages" '"$on_offer" \
    "$suite" "$root" "deb $mirror $suite main"

for package in "$root"/srv/packages/*.deb; do
    dpkg-deb --field "$package"
    echo "Filename: ./${package##*/}"
    echo "Size: $(stat --format=%s "$package")"
    echo "SHA256: $(sha256sum <"$package" | cut -d' ' -f1)"
    echo
done >"$root/srv/packages/Packages"
echo 'deb [trusted=yes] file:/srv/packages ./' >"$root/etc/apt/sources.list"

echo probe >"$root/etc/hostname"
printf '127.0.0.1 localhost probe\n' >"$root/etc/hosts"
: >"$root/etc/resolv.conf"
cat >"$root/etc/fstab" <<'FSTAB'
/dev/vda /             ext4 defaults                      0 0
checkout /mnt/checkout 9p   trans=virtio,msize=512000,ro  0 0
exchange /mnt/exchange 9p   trans=virtio,msize=512000     0 0
FSTAB
mkdir "$root/mnt/checkout" "$root/mnt/exchange"
printf '%s\n' 9p 9pnet_virtio hci_vhci algif_hash algif_skcipher cmac ecb mac80211_hwsim \
    >"$root/etc/modules-load.d/vm.conf"
# Emulation on a busy host is slower than any Pi.
mkdir -p "$root/etc/systemd/system.conf.d"
printf '[Manager]\nDefaultTimeoutStartSec=600\nDefaultDeviceTimeoutSec=600\n' \
    >"$root/etc/systemd/system.conf.d/vm.conf"
# Like Raspberry Pi OS, it forgets its log at a reboot, and its first user's sudo asks for a password.
mkdir -p "$root/usr/lib/systemd/journald.conf.d"
printf '[Journal]\nStorage=volatile\n' \
    >"$root/usr/lib/systemd/journald.conf.d/40-rpi-volatile-storage.conf"
chroot "$root" useradd --create-home --groups sudo --password '*' --shell /bin/bash pi
# wlan1 plays a phone.
printf '[device-phone]\nmatch-device=interface-name:wlan1\nmanaged=0\n' \
    >"$root/etc/NetworkManager/conf.d/vm.conf"
rm -f "$root"/etc/systemd/system/timers.target.wants/*

mv "$root"/boot/vmlinuz-* "$folder/vmlinuz"
mv "$root"/boot/initrd.img-* "$folder/initrd.img"
mke2fs -q -F -t ext4 -b 4096 -d "$root" "$folder/disk.partial" 2G
mv "$folder/disk.partial" "$folder/disk.img"
