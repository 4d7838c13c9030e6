#!/bin/bash
# Build a Debian disk that stands in for a new Raspberry Pi OS Lite card.
# Usage: build_image.sh SUITE FOLDER. Leaves disk.img, vmlinuz and initrd.img in FOLDER.
set -euo pipefail
suite=$1
folder=$2

like_a_pi=systemd,systemd-sysv,udev,dbus,kmod,iproute2,bluez,network-manager,wpasupplicant
like_a_pi+=,wireless-regdb,openssh-server,sudo,python3-pip,iw,cloud-init,netplan.io,dosfstools,e2fsprogs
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

echo raspberrypi >"$root/etc/hostname"
printf '127.0.0.1 localhost raspberrypi\n' >"$root/etc/hosts"
: >"$root/etc/resolv.conf"
cat >"$root/etc/fstab" <<'FSTAB'
/dev/vda2 /              ext4 defaults                      0 0
/dev/vda1 /boot/firmware vfat defaults                      0 0
checkout  /mnt/checkout  9p   trans=virtio,msize=512000,ro  0 0
exchange  /mnt/exchange  9p   trans=virtio,msize=512000     0 0
FSTAB
mkdir "$root/mnt/checkout" "$root/mnt/exchange" "$root/boot/firmware"

# put PATH: write standard input to a file in the new root.
put() { install -D --mode=644 /dev/stdin "$root$1"; }

# As in Raspberry Pi OS: cloud-init reads the boot partition and leaves the network and the host's
# keys to others, sshd is off, and Wi-Fi is off until someone gives the country.
put /etc/cloud/cloud.cfg.d/99_like_a_pi.cfg <<'CLOUD'
datasource_list: [NoCloud, None]
datasource: {NoCloud: {seedfrom: "file:///boot/firmware/"}}
network: {config: disabled}
ssh_deletekeys: false
ssh_genkeytypes: []
apt: {preserve_sources_list: true}
CLOUD
for unit in cloud-init-main cloud-init-local; do
    printf '[Unit]\nRequiresMountsFor=/boot/firmware\n' |
        put "/etc/systemd/system/$unit.service.d/seed.conf"
done
chroot "$root" systemctl --quiet disable ssh.service
printf '[main]\nWirelessEnabled=false\n' | put /var/lib/NetworkManager/NetworkManager.state
# These stand in for PyPI, for the Pi's LED, and for udev's name for a USB Wi-Fi adapter.
printf '[global]\nno-index = true\nfind-links = /mnt/checkout/wheels\n' | put /etc/pip.conf
printf '[Service]\nEnvironment=PASSERBY_LED=input0::capslock\n' |
    put /usr/lib/systemd/system/passerby-light.service.d/led.conf
printf '[Match]\nOriginalName=wlan0\n[Link]\nName=wlx0a1b2c3d4e5f\n' |
    put /etc/systemd/network/10-usb.link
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

# The boot partition starts at 1 MiB, where machine.py looks for it, and the root at 65 MiB.
card=$folder/disk.partial
truncate --size=2113M "$card"
printf '1MiB,64MiB,c\n65MiB,,L\n' | sfdisk --quiet "$card"
mkfs.vfat -F 32 -s 1 -n bootfs --offset=2048 "$card" 65536 >/dev/null 2>&1
mke2fs -q -F -t ext4 -b 4096 -E offset=$((65 << 20)),nodiscard -d "$root" "$card" 2G
boot_file() { mcopy -i "$card@@1M" - "::$1"; }
printf '[cm5]\ndtoverlay=dwc2' | boot_file config.txt
echo 'console=serial0,115200 console=tty1 rootwait' | boot_file cmdline.txt
echo '#cloud-config' | boot_file user-data
echo 'dsmode: local' | boot_file meta-data
echo '# Nothing is set.' | boot_file network-config
mv "$card" "$folder/disk.img"
