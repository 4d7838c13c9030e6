#!/usr/bin/env bash
# Installs the last commit outside the checkout, from a wheel and from a git URL, and runs the demo.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv venv
pip() { venv/bin/pip --quiet --disable-pip-version-check "$@"; }
pip wheel --no-deps --wheel-dir wheels "git+file://$checkout"

for source in wheels/passerby-*.whl "git+file://$checkout"; do
    pip install "$source"
    venv/bin/passerby demo --out demo
    test -s demo/report.html
    venv/bin/passerby-agent --help >/dev/null
    venv/bin/passerby-agent keygen >/dev/null
    echo 'name = "Trial"' >event.toml
    venv/bin/passerby fleet prepare --agents 1 >/dev/null
    # Every file of deploy/ must have come with the package.
    diff <(git -C "$checkout" ls-tree -r --name-only HEAD deploy | sort) \
        <(tar --list --file=cards/agent-01/passerby/program.tar.gz | grep ^deploy/ | sort)
    pip uninstall --yes passerby
    rm -r demo cards event.key
done
echo "install: 2 passed, 0 failed"
