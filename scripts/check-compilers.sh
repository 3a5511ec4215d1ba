#!/usr/bin/env bash
# Builds the kernels with Clang, and for 64-bit ARM, and runs the tests that reach them: the second
# under emulation. Needs the environment that `make test` leaves, and Debian 12 with these packages:
#
#   apt-get install clang gcc-aarch64-linux-gnu qemu-user mmdebstrap
set -euo pipefail
cd "$(dirname "$0")/.."
python="$PWD/${VENV:-.venv}/bin/python"
pip="$python -m pip --disable-pip-version-check install --quiet --no-compile"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

build() {
    mkdir "$work/source-$1"
    tar --exclude='*.so' --exclude='*.egg-info' -c LICENSE README.md csrc pyproject.toml setup.py src |
        tar -xC "$work/source-$1"
    CC=$2 LDSHARED="$2 -shared" $pip --no-deps --target "$work/$1" "$work/source-$1"
}

build clang clang
PYTHONPATH="$work/clang" scripts/test-kernels.sh "$python"

# The stable ABI gives the modules the same names on both processors.
build arm aarch64-linux-gnu-gcc
mmdebstrap --quiet --variant=extract --architectures=arm64 --include=python3,libstdc++6 \
    bookworm "$work/root"
$pip --target "$work/libraries" --only-binary :all: --python-version 3.11 \
    --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 \
    $("$python" scripts/list_extra.py | sed 's/;.*//') pytest
# qemu cannot fork a process that has threads.
AVOID="or forked" PYTHONPATH="$work/arm:$work/libraries" \
    scripts/test-kernels.sh qemu-aarch64 -L "$work/root" "$work/root/usr/bin/python3.11"
