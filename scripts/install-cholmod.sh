#!/bin/sh
# Gives the Python interpreter $1 the CHOLMOD path, if that is possible without prompting.
# Never fails: without CHOLMOD everything runs on SuperLU.
python=$1
log="$(dirname "$python")/../cholmod.log"

has_cholmod() {
    "$python" -c 'from sksparse.cholmod import analyze' 2>/dev/null
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo -n "$@"; fi
}

install_libraries() {
    if command -v brew >/dev/null && [ "$(uname)" = Darwin ]; then
        echo "Installing SuiteSparse with Homebrew (CHOLMOD=no skips this)"
        NONINTERACTIVE=1 brew install suite-sparse >>"$log" 2>&1
    elif ! as_root true 2>/dev/null; then
        return
    elif command -v apt-get >/dev/null; then
        installed=$(dpkg -s libsuitesparse-dev libopenblas-dev 2>/dev/null | grep -c 'ok installed')
        [ "$installed" = 2 ] && return
        echo "Installing libsuitesparse-dev and libopenblas-dev with apt-get (CHOLMOD=no skips this)"
        as_root apt-get update >>"$log" 2>&1
        as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install --yes libsuitesparse-dev libopenblas-dev >>"$log" 2>&1
    elif command -v dnf >/dev/null; then
        echo "Installing suitesparse-devel and openblas-devel with dnf (CHOLMOD=no skips this)"
        as_root dnf install --assumeyes suitesparse-devel openblas-devel >>"$log" 2>&1
    fi
}

build_wrapper() {
    for prefix in "$(brew --prefix 2>/dev/null)" /usr/local /usr; do
        [ -f "$prefix/include/suitesparse/cholmod.h" ] || continue
        echo "Building scikit-sparse against $prefix/include/suitesparse (log: $log)"
        # No cache: a wheel built earlier may be linked to another SuiteSparse.
        SUITESPARSE_INCLUDE_DIR="$prefix/include/suitesparse" SUITESPARSE_LIBRARY_DIR="$prefix/lib" \
            "$python" -m pip install --no-cache-dir --no-deps --force-reinstall \
            "$("$python" scripts/list_extra.py cholmod)" >>"$log" 2>&1
        return
    done
}

has_cholmod && exit 0
if [ "${CHOLMOD:-auto}" != no ]; then
    install_libraries </dev/null
    build_wrapper </dev/null
fi
has_cholmod || "$python" -c 'from supnorm._linalg.factor.cholesky import FASTER_PATH; print(FASTER_PATH)'
exit 0
