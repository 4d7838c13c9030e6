#!/bin/bash
# Take a probe from `fleet prepare` to `fleet erase` in a virtual machine, with real cloud-init and
# Linux's real Bluetooth, Wi-Fi and GPS stacks.
# `make test-radios` runs this with the project's Python on the PATH. Arguments go to pytest.
#   PASSERBY_VM_SUITE   trixie (the default) or bookworm
#   PASSERBY_VM_LONG    if set: ten minutes of flood, the real 80 s period, and the slowest steps
#   PASSERBY_VM_MIRROR  a Debian mirror, if this machine's apt uses none
# The radios are a controller of our own on /dev/vhci, and mac80211_hwsim. The GPS receiver is a
# script on a terminal. KVM is used where it works, and the disk is cached in ~/.cache/passerby-vm.
# The first install fails on purpose, for want of PyPI. The first boot is untried with bookworm.
set -euo pipefail
cd "$(dirname "$0")/../.."
export PATH=$PATH:/usr/sbin:/sbin

suite=${PASSERBY_VM_SUITE:-trixie}
case $suite in
bookworm) python_version=3.11 ;;
trixie) python_version=3.13 ;;
*) echo "PASSERBY_VM_SUITE must be bookworm or trixie." >&2 && exit 2 ;;
esac

for program in qemu-system-x86_64 mmdebstrap mke2fs mkfs.vfat mcopy sfdisk ssh; do
    if ! command -v $program >/dev/null; then
        echo "$program is missing: apt-get install qemu-system-x86 mmdebstrap e2fsprogs" \
            "dosfstools mtools fdisk openssh-client" >&2
        exit 1
    fi
done

cache=${XDG_CACHE_HOME:-$HOME/.cache}/passerby-vm
image=$cache/$suite-image-$(sha256sum <tests/vm/build_image.sh | cut -c1-12)
wheels=$cache/$suite-wheels-$(sha256sum <deploy/requirements.txt | cut -c1-12)

build_image() {
    [[ $EUID == 0 ]] || { echo "Building the image needs root." >&2 && exit 1; }
    tests/vm/build_image.sh "$suite" "$1"
}

# The machine has no network, so its pip installs from these. Some come only as source, so all are
# built here first; the second step adds those that the machine's own Python needs.
download_wheels() {
    python -m pip wheel --quiet --requirement deploy/requirements.txt --wheel-dir "$1" || return
    python -m pip download --quiet --only-binary=:all: --python-version "$python_version" \
        --platform manylinux2014_x86_64 --platform manylinux_2_28_x86_64 \
        --requirement deploy/requirements.txt --find-links "$1" --dest "$1"
}

# fill FOLDER FUNCTION: make a cached folder unless it is there. Downloads get three tries.
fill() {
    [[ -d $1 ]] && return
    for _ in 1 2 3; do
        # This also clears what earlier versions and broken attempts left.
        rm -rf --one-file-system "${1%-*}"-*
        mkdir -p "$1.partial"
        "$2" "$1.partial" && mv "$1.partial" "$1" && return
    done
    return 1
}

fill "$image" build_image
fill "$wheels" download_wheels
PASSERBY_VM_IMAGE=$image PASSERBY_VM_WHEELS=$wheels \
    exec python -m pytest -p tests.vm.fixtures --verbose --exitfirst --timeout=1800 \
    tests/vm/day/{first_boot,setting_out,dense_crowd,trying,packing_up,by_hand}.py "$@"
