#!/usr/bin/env bash
# Builds the sdist and a wheel from it, and tries that in empty environments outside the checkout.
#
#   check-wheel.sh             some tests: on the newest Python found, and on the oldest dependencies
#   check-wheel.sh PYTHON...   all tests, on each of these interpreters
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1

# Those that lean most on the libraries.
SOME_TESTS=(
    tests/test_{interface,pickles}.py tests/linalg/test_{cholesky,normal_equations}.py
    tests/fitting/test_{linear,series,equalities}.py tests/step/test_highs.py
    tests/minimax/test_interior.py tests/model/test_shapes.py tests/cli/test_commands.py
    tests/quadratic tests/test_estimators.py -k "not maros"
)

newest_python() {
    for python in $(compgen -c python3) "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.*/bin/python3; do
        [[ $python =~ python3(\.[0-9]+)?$ ]] || continue
        "$python" -c 'import ensurepip, sys, sysconfig
if not sysconfig.get_config_var("Py_GIL_DISABLED"): print(sys.version_info[1], sys.executable)' \
            2>/dev/null || true
    done | sort -n | tail -1 | cut -d' ' -f2-
}

# Arguments: the interpreter, pinned dependencies, further packages, and those of pytest.
try_wheel() (
    python=$1 pinned=$2 further=$3
    shift 3
    cd "$(mktemp -d -p "$work")"
    "$python" -m venv empty
    empty/bin/pip install --no-compile "$work"/repaired/*.whl $pinned
    empty/bin/python -c 'import numpy, scipy, sys
print("Python", sys.version.split()[0], "NumPy", numpy.__version__, "SciPy", scipy.__version__)'
    empty/bin/supnorm demo --size 30 --json 2>/dev/null | grep '"factorization": "ldl"' >/dev/null

    empty/bin/pip install --no-compile $pinned $further pytest
    tar -xzf "$work"/dist/*.tar.gz --strip-components 1 --exclude '*/src'
    empty/bin/python -m pytest --quiet "$@"
)

python3 -m venv "$work/tools"
"$work/tools/bin/pip" install --no-compile auditwheel build cibuildwheel patchelf
for platform in linux macos windows; do
    "$work/tools/bin/cibuildwheel" --print-build-identifiers --platform "$platform" | xargs
done
"$work/tools/bin/python" -m build --outdir "$work/dist" >"$work/log" 2>&1 || { cat "$work/log"; exit 1; }
PATH="$work/tools/bin:$PATH" auditwheel repair --wheel-dir "$work/repaired" "$work"/dist/*.whl

extras() { python3 scripts/list_extra.py "$@"; }
for python in "$@"; do
    try_wheel "$python" "" "$(extras test)" --numprocesses auto -p no:benchmark
done
if [ $# = 0 ]; then
    try_wheel "$(newest_python)" "" "$(extras plot excel sklearn)" "${SOME_TESTS[@]}"
    if [ "$SECONDS" -gt "${LATEST_START:-$SECONDS}" ]; then
        echo "SKIPPED for lack of time: the oldest dependencies"
        exit
    fi
    # Old libraries warn of each other's deprecations.
    try_wheel python3 "$(extras --oldest)" "$(extras --oldest plot excel sklearn)" \
        -W ignore::DeprecationWarning "${SOME_TESTS[@]}"
fi
