# shellcheck shell=bash
# Sets `mirror` to the Debian mirror to build from.

debian_mirror() {
    # shellcheck disable=SC2016  # apt expands this.
    apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p
}

mirror=${PASSERBY_VM_MIRROR:-$(debian_mirror)}
if [[ -z $mirror ]]; then
    echo "apt knows no Debian mirror. Run apt-get update, or set PASSERBY_VM_MIRROR." >&2
    exit 1
fi
