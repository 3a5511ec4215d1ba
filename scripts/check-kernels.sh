#!/usr/bin/env bash
# Rebuilds the kernels with bounds checks, AddressSanitizer and UBSan, and runs the tests that
# reach them. Needs GCC on Linux, and the environment that `make test` leaves.
set -euo pipefail
cd "$(dirname "$0")/.."
python="$PWD/${VENV:-.venv}/bin/python"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

mkdir "$work/source"
tar --exclude='*.so' --exclude='*.egg-info' -c LICENSE README.md csrc pyproject.toml setup.py src | tar -xC "$work/source"
checks="-fsanitize=address,undefined -fno-sanitize-recover=all"
SUPNORM_BOUNDS_CHECKS=1 CFLAGS="$checks" LDFLAGS="$checks" \
    "$python" -m pip --disable-pip-version-check install --quiet --no-deps --target "$work/site" "$work/source"

# Python itself is not instrumented, so the runtime is loaded first. It never frees all it has.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)"
export LD_PRELOAD ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc PYTHONPATH="$work/site"
scripts/test-kernels.sh "$python"
