#!/bin/sh
# Gives the Python interpreter $1 the optional CHOLMOD back end, if that needs no prompting.
python=$1
log="$(dirname "$python")/../cholmod.log"

has_cholmod() {
    "$python" -c 'import sksparse.cholmod' 2>/dev/null
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo -n "$@"; fi
}

install_libraries() {
    if command -v brew >/dev/null && [ "$(uname)" = Darwin ]; then
        echo "Installing SuiteSparse with Homebrew"
        NONINTERACTIVE=1 brew install suite-sparse >>"$log" 2>&1
    elif ! as_root true 2>/dev/null; then
        return
    elif command -v apt-get >/dev/null; then
        installed=$(dpkg -s libsuitesparse-dev libopenblas-dev 2>/dev/null | grep -c 'ok installed')
        [ "$installed" = 2 ] && return
        echo "Installing libsuitesparse-dev and libopenblas-dev with apt-get"
        as_root apt-get update >>"$log" 2>&1
        as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install --yes libsuitesparse-dev libopenblas-dev >>"$log" 2>&1
    elif command -v dnf >/dev/null; then
        echo "Installing suitesparse-devel and openblas-devel with dnf"
        as_root dnf install --assumeyes suitesparse-devel openblas-devel >>"$log" 2>&1
    fi
}

build_wrapper() {
    for prefix in "$(brew --prefix 2>/dev/null)" /usr/local /usr; do
        [ -f "$prefix/include/suitesparse/cholmod.h" ] || continue
        echo "Building scikit-sparse against $prefix/include/suitesparse (log: $log)"
        # scikit-sparse 0.5 needs SuiteSparse 7.4, and 0.4 builds on older ones too.
        # No cache: a wheel built earlier may be linked to another SuiteSparse.
        SUITESPARSE_INCLUDE_DIR="$prefix/include/suitesparse" SUITESPARSE_LIBRARY_DIR="$prefix/lib" \
            "$python" -m pip install --no-cache-dir --no-deps --force-reinstall \
            "$("$python" scripts/list_extra.py cholmod),<0.5" >>"$log" 2>&1
        return
    done
}

has_cholmod && exit 0
install_libraries </dev/null
build_wrapper </dev/null
has_cholmod || { echo "scikit-sparse could not be built; see $log" >&2; exit 1; }
