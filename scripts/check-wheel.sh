#!/usr/bin/env bash
# Builds the sdist and a wheel from it, and tries that outside the checkout: without CHOLMOD, and
# on the oldest versions that pyproject.toml allows.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1

python3 -m venv "$work/tools"
"$work/tools/bin/pip" install auditwheel build cibuildwheel patchelf
for platform in linux macos windows; do
    "$work/tools/bin/cibuildwheel" --print-build-identifiers --platform "$platform" | xargs
done
"$work/tools/bin/python" -m build --outdir "$work/dist" >"$work/log" 2>&1 || { cat "$work/log"; exit 1; }
PATH="$work/tools/bin:$PATH" auditwheel repair --wheel-dir "$work/repaired" "$work"/dist/*.whl

oldest=$(python3 scripts/list_extra.py --oldest)
testing=$(python3 scripts/list_extra.py --oldest plot excel sklearn)
cd "$work"
python3 -m venv empty
empty/bin/pip install repaired/*.whl $oldest
empty/bin/supnorm demo --size 30 --json 2>/dev/null | grep '"factorization": "ldl"' >/dev/null

empty/bin/pip install $oldest $testing pytest
tar -xzf dist/*.tar.gz
cd supnorm-*/
rm -r src
# The tests that lean most on the libraries. Old ones warn of each other's deprecations.
../empty/bin/python -m pytest --quiet -W ignore::DeprecationWarning \
    tests/test_interface.py tests/test_pickles.py tests/linalg/test_{cholesky,normal_equations}.py \
    tests/fitting/test_{linear,series,equalities}.py tests/step/test_highs.py \
    tests/minimax/test_interior.py tests/quadratic tests/cli/test_commands.py -k "not maros"
